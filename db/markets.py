"""The settings that give stored days their meaning: time zone, currency and bidding strategy."""

import datetime as dt

from sqlalchemy import Connection, select

from db.ledger import Entry
from db.store import Store
from db.tables import markets, strategies
from db.versions import known_at
from schedmodel.errors import InputError
from schedmodel.market import Market


def stored_market(connection: Connection) -> Market | None:
    row = connection.execute(select(markets)).first()
    return Market(timezone=row.timezone, currency=row.currency) if row else None


def require_market(connection: Connection, market: Market) -> bool:
    """Refuse another market than the store's. Say whether the store has one yet."""
    stored = stored_market(connection)
    for key in ("timezone", "currency"):
        if stored and getattr(stored, key) != getattr(market, key):
            raise InputError(
                f"fleet.toml: market, {key} is {getattr(market, key)}, but the store was filled "
                f"with {getattr(stored, key)}. Change it back, or start another workspace."
            )
    return stored is not None


def bind_market(entry: Entry, market: Market) -> None:
    if not require_market(entry.connection, market):
        entry.add(markets, timezone=market.timezone, currency=market.currency)


def strategy_at(connection: Connection, instant: dt.datetime | None = None) -> str | None:
    """Return the fleet file's strategy as a command had last seen it by then."""
    query = select(strategies.c.strategy).where(known_at(strategies, instant))
    strategy: str | None = connection.scalar(query.order_by(strategies.c.id.desc()).limit(1))
    return strategy


def note_strategy(entry: Entry, strategy: str | None) -> None:
    """Record a change of strategy, which decides whether a day without orders sells anything."""
    if strategy_at(entry.connection) != strategy:
        entry.add(strategies, strategy=strategy)


def note_any_new_strategy(store: Store, strategy: str | None) -> None:
    """Record a change of strategy in an entry of its own, for a command that may write no other."""
    with store.reading() as connection:
        is_new = strategy_at(connection) != strategy
    if is_new:
        with store.writing("strategy") as entry:
            note_strategy(entry, strategy)
