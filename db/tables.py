"""The tables. Rows are only ever added, and each one belongs to an entry of the ledger."""

from typing import Any

from sqlalchemy import (
    Boolean,
    Column,
    Date,
    Double,
    ForeignKey,
    Index,
    Integer,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
)
from sqlalchemy.schema import SchemaItem

from db.types import Instant

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)


def _id() -> Column[int]:
    return Column("id", Integer, primary_key=True, autoincrement=False)


def _needs(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name in names]


def _may_have(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind) for name in names]


def _link(name: str, table: str, key: bool = False, optional: bool = False) -> Column[int]:
    return Column(name, Integer, ForeignKey(f"{table}.id"), primary_key=key, nullable=optional)


def _table(name: str, *items: SchemaItem) -> Table:
    columns = [item for item in items if isinstance(item, Column)]
    rest = [item for item in items if not isinstance(item, Column)]
    return Table(name, metadata, *columns, _link("entry_id", "entries"), *rest)


def _versioned(name: str, key: tuple[str, ...], *items: SchemaItem) -> Table:
    """Define a table in which, of the rows with the same key, the highest version counts."""
    constraints = UniqueConstraint(*key, "version"), Index(None, "entry_id")
    return _table(name, _id(), *items, *_needs(Integer, "version"), *constraints)


def _daily(name: str, *items: SchemaItem) -> Table:
    day = *_needs(Text, "unit"), *_needs(Date, "date"), Index(None, "date")
    return _versioned(name, ("unit", "date"), *day, *items)


def _intervals(name: str, link: str, owner: str, *items: SchemaItem) -> Table:
    key = _link(link, owner, key=True), Column("start", Instant, primary_key=True)
    return _table(name, *key, *_needs(Integer, "minutes"), *items)


def _span() -> list[SchemaItem]:
    return [
        *_needs(Text, "unit"),
        *_needs(Date, "date", "last_date"),
        *_needs(Instant, "start", "until"),
        *_needs(Boolean, "withdrawn"),
        *_may_have(Text, "note"),
        Index(None, "unit", "last_date"),
    ]


entries = Table(
    "entries", metadata, _id(), *_needs(Instant, "recorded_at"), *_needs(Text, "action", "seal")
)

markets = _table("markets", _id(), *_needs(Text, "timezone", "currency"))

sources = _table(
    "sources",
    _id(),
    *_needs(Text, "kind", "name", "sha256", "format"),
    *_may_have(Text, "price_column"),
)

price_versions = _table(
    "price_versions",
    _id(),
    *_needs(Text, "kind", "digest"),
    *_needs(Date, "date"),
    *_needs(Integer, "version"),
    _link("source_id", "sources"),
    UniqueConstraint("kind", "date", "version"),
    Index(None, "entry_id"),
)

price_intervals = _intervals(
    "price_intervals",
    "price_version_id",
    "price_versions",
    *_needs(Double, "price"),
)

fuel_prices = _table(
    "fuel_prices",
    _id(),
    *_needs(Text, "name"),
    *_needs(Date, "date"),
    *_needs(Integer, "version"),
    *_needs(Double, "price"),
    _link("source_id", "sources"),
    UniqueConstraint("name", "date", "version"),
    Index(None, "entry_id"),
)

unit_versions = _table(
    "unit_versions",
    _id(),
    *_needs(Text, "unit", "spec"),
    *_needs(Integer, "version"),
    UniqueConstraint("unit", "version"),
)

states = _table(
    "states",
    _id(),
    *_needs(Text, "unit", "origin", "phase"),
    *_needs(Date, "date"),
    *_needs(Double, "hours", "output_mw"),
    *_may_have(Double, "trajectory_h"),
    *_may_have(Text, "startup"),
    Index(None, "unit", "date"),
)

corrections = _table(
    "corrections",
    _id(),
    *_needs(Text, "unit"),
    *_needs(Date, "date"),
    *_needs(Integer, "version"),
    _link("state_id", "states", optional=True),
    *_may_have(Text, "note"),
    *_may_have(Date, "first_day"),
    UniqueConstraint("unit", "date", "version"),
)

metered_states = _daily("metered_states", _link("state_id", "states", optional=True))

runs = _table(
    "runs",
    _id(),
    *_needs(Instant, "started_at"),
    *_needs(Text, "engine", "release"),
    *_needs(Boolean, "forced"),
    *_may_have(Date, "to_date"),
)

run_results = _table(
    "run_results",
    _link("run_id", "runs", key=True),
    Column("unit", Text, primary_key=True),
    *_may_have(Date, "blocked_on"),
    *_may_have(Text, "problem"),
    Index(None, "unit", "run_id"),
    Index(None, "blocked_on"),
)

plans = _table(
    "plans",
    _id(),
    *_needs(Text, "unit"),
    *_needs(Date, "date"),
    *_needs(Integer, "version", "sequence"),
    _link("run_id", "runs", optional=True),
    _link("supersedes_id", "plans", optional=True),
    *_needs(Text, "reason"),
    *_needs(Boolean, "forced"),
    *_may_have(Text, "kind"),
    # What it came from
    _link("unit_version_id", "unit_versions"),
    _link("opening_state_id", "states"),
    _link("inputs_entry_id", "entries"),
    *_needs(Integer, "known_days", "guessed_days"),
    *_may_have(
        Text, "guessed_prices", "fuel_digest", "events_digest", "guess_digest", "availability"
    ),
    *_may_have(Text, "reserve_digest"),
    *_needs(Text, "price_digest", "settings_digest"),
    # How it was found
    *_needs(Text, "engine", "solver"),
    *_needs(Double, "seconds", "horizon_profit"),
    *_may_have(Text, "certified_by", "remark"),
    # What it gives
    _link("end_state_id", "states"),
    *_needs(Double, "energy_mwh", "revenue", "variable_cost", "no_load_cost"),
    *_needs(Double, "startup_cost", "shutdown_cost", "cost", "profit"),
    *_may_have(Double, "fuel_mwh", "co2_t", "reserve_revenue"),
    *_may_have(Text, "drops"),
    # What limits count, and what they left to the unit
    *_may_have(Double, "starts", "online_h"),
    *_may_have(Text, "limits_digest", "shares"),
    UniqueConstraint("unit", "date", "version"),
    UniqueConstraint("unit", "sequence"),
    Index(None, "date"),
    Index(None, "run_id", "unit"),
    Index(None, "unit", "entry_id"),
)

plan_intervals = _intervals(
    "plan_intervals",
    "plan_id",
    "plans",
    *_needs(Double, "price", "output_mw", "energy_mwh", "profit"),
    *_needs(Boolean, "online"),
    *_needs(Text, "phase"),
    *_may_have(Text, "reserve_mw"),
    *_may_have(Double, "reserve_revenue"),
)

plan_prices = _table(
    "plan_prices",
    _link("plan_id", "plans", key=True),
    _link("price_version_id", "price_versions", key=True),
    *_needs(Boolean, "in_horizon"),
)

plan_fuel_prices = _table(
    "plan_fuel_prices",
    _link("plan_id", "plans", key=True),
    _link("fuel_price_id", "fuel_prices", key=True),
)

bids = _table(
    "bids",
    _id(),
    *_needs(Text, "unit"),
    *_needs(Date, "date"),
    *_needs(Integer, "version"),
    _link("plan_id", "plans"),
    *_needs(Text, "strategy", "inputs_digest"),
    *_needs(Boolean, "by_hand", "late"),
    *_needs(Double, "volume_tick_mw"),
    *_may_have(Text, "remark"),
    *_may_have(Date, "span_first", "span_last"),
    UniqueConstraint("unit", "date", "version"),
    Index(None, "date"),
    Index(None, "unit", "entry_id"),
)

bid_prices = _table(
    "bid_prices",
    _link("bid_id", "bids", key=True),
    _link("price_version_id", "price_versions", key=True),
)

orders = _table(
    "orders",
    _id(),
    _link("bid_id", "bids"),
    *_needs(Text, "name", "type"),
    *_may_have(Text, "exclusive_group", "schedule"),
    UniqueConstraint("bid_id", "name"),
    Index(None, "name"),
    Index(None, "exclusive_group"),
)

order_intervals = _intervals(
    "order_intervals",
    "order_id",
    "orders",
    *_needs(Double, "volume_mw", "limit_price"),
)

strategies = _table("strategies", _id(), *_may_have(Text, "strategy"))

events = _versioned(
    "events",
    ("unit", "kind", "start"),
    *_span(),
    *_needs(Text, "kind"),
    *_may_have(Double, "max_output_mw"),
)

trades = _versioned(
    "trades",
    ("number",),
    *_span(),
    *_needs(Integer, "number"),
    *_needs(Double, "volume_mw", "price"),
)

series_versions = _versioned(
    "series_versions",
    ("kind", "name", "date"),
    *_needs(Text, "kind", "name", "digest"),
    *_needs(Date, "date"),
    _link("source_id", "sources"),
    Index(None, "date"),
)

series_intervals = _intervals(
    "series_intervals", "series_version_id", "series_versions", *_needs(Double, "value")
)

positions = _daily(
    "positions",
    *_needs(Text, "source", "trade_ids"),
    _link("plan_id", "plans"),
    _link("bid_id", "bids", optional=True),
    _link("price_version_id", "price_versions", optional=True),
    *_may_have(Text, "accepted_block"),
    *_needs(Boolean, "by_hand"),
    *_needs(Double, "volume_tick_mw"),
)

position_intervals = _intervals(
    "position_intervals",
    "position_id",
    "positions",
    *_needs(Double, "auction_mw", "traded_mw", "trade_revenue"),
)

dispatches = _daily(
    "dispatches",
    _link("plan_id", "plans"),
    _link("position_id", "positions"),
    _link("next_position_id", "positions", optional=True),
    _link("meter_version_id", "series_versions", optional=True),
    _link("inputs_entry_id", "entries"),
    *_needs(Text, "restrictions", "windows_digest"),
    *_needs(Boolean, "as_sold"),
    *_may_have(Text, "limits_digest", "metered_usage"),
    Index(None, "unit", "id"),
)

schedule_documents = _versioned(
    "schedule_documents", ("date",), *_needs(Date, "date"), *_needs(Text, "mrid", "xml")
)

reserve_sales = _versioned(
    "reserve_sales",
    ("unit", "date", "reserve", "kind"),
    *_needs(Text, "unit", "reserve", "kind", "direction", "paid"),
    *_needs(Date, "date"),
    *_may_have(Text, "inputs_digest"),
)

reserve_blocks = _intervals(
    "reserve_blocks", "reserve_sale_id", "reserve_sales", *_needs(Double, "mw", "price")
)

_REVENUES = ("auction_revenue", "trade_revenue", "imbalance_revenue", "reserve_revenue")

settlements = _table(
    "settlements",
    _id(),
    *_needs(Text, "unit"),
    *_needs(Date, "date"),
    *_needs(Integer, "version"),
    _link("plan_id", "plans"),
    _link("price_version_id", "price_versions"),
    *_needs(Double, "revenue", "variable_cost", "no_load_cost", "startup_cost", "shutdown_cost"),
    *_needs(Double, "imbalance_mwh", "imbalance_cost", "profit"),
    _link("bid_id", "bids", optional=True),
    *_may_have(Text, "accepted_block"),
    *_may_have(Boolean, "by_hand"),
    _link("inputs_entry_id", "entries", optional=True),
    # These are empty in settlements of the first two formats.
    _link("position_id", "positions", optional=True),
    _link("meter_version_id", "series_versions", optional=True),
    _link("long_version_id", "series_versions", optional=True),
    _link("short_version_id", "series_versions", optional=True),
    *_may_have(Double, *_REVENUES, "delivered_mwh", "imbalance_cost_per_mwh"),
    *_may_have(Boolean, "provisional"),
    UniqueConstraint("unit", "date", "version"),
    Index(None, "date"),
    Index(None, "unit", "id"),
)

settlement_intervals = _intervals(
    "settlement_intervals",
    "settlement_id",
    "settlements",
    *_needs(Double, "price", "sold_mwh", "energy_mwh", "imbalance_mwh", "profit"),
    *_may_have(Double, *_REVENUES, "cost", "scheduled_mwh", "metered_mwh", "imbalance_price"),
)
