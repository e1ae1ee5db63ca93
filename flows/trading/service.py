"""Trading as the service does it. Each step works out what is due, so it can run at any time."""

import datetime as dt

from sqlalchemy import Connection

from db.store import Store
from flows.fleet import Fleet
from flows.planning.fleet_survey import survey_fleet
from flows.planning.survey import Scope
from flows.steps.status import next_gate_day
from flows.trading.bidder import Bidder
from flows.trading.due import unchecked
from flows.trading.outbox import export, missing_content, path_of
from flows.trading.outcome import Outcome
from flows.workspace import Workspace
from schedmodel.market import DAY, days_between
from schedmodel.unit import Unit


def write_outbox(workspace: Workspace) -> Outcome:
    """Stores and exports the orders of the days that are open for bids. A row for each new file."""
    fleet, outcome = workspace.fleet(), Outcome()
    with workspace.store() as store:
        bidder = Bidder(store, fleet)
        for unit, day in _open_days(store, fleet):
            with outcome.attempt(unit):
                with store.reading() as connection:
                    basis = bidder.basis(connection, unit, day)
                if basis.is_closed:
                    continue
                bidder.bid(unit, day, outcome)
                if export(workspace, store, unit, day):
                    file = path_of(workspace, unit, day).relative_to(workspace.folder).as_posix()
                    row = {"unit": unit, "date": day, "strategy": basis.strategy, "file": file}
                    outcome.rows.append(row)
    return outcome


def settle_due(workspace: Workspace) -> Outcome:
    """Settles all that has cleared prices. A row for each unit and day."""
    from flows.trading.settle import settle_fleet  # numba is slow to load

    return settle_fleet(workspace)


def has_trading_work(workspace: Workspace) -> bool:
    """Whether either step would store or write something. A unit that waits for prices has none."""
    fleet = workspace.fleet()
    with workspace.store() as store:
        for unit in fleet.units:
            with store.reading() as connection:
                if _can_settle(connection, unit):
                    return True
        bidder = Bidder(store, fleet)
        for name, day in _open_days(store, fleet):
            with store.reading() as connection:
                basis = bidder.basis(connection, name, day)
                if not basis.is_closed and (
                    not basis.is_stored or missing_content(workspace, connection, name, day)
                ):
                    return True
    return False


def _can_settle(connection: Connection, unit: Unit) -> bool:
    days = unchecked(connection, unit, None, {})
    return next((day.is_due for day in days if day.is_due or day.is_undecided), False)


def _open_days(store: Store, fleet: Fleet) -> list[tuple[str, dt.date]]:
    """Those whose plans hold, nearest gate first. A stale one waits for the next run."""
    if fleet.bidding.strategy is None:
        return []
    first = next_gate_day(fleet.market, store.clock())
    days = [
        (outlook.unit.name, day)
        for outlook in survey_fleet(store, fleet.market, fleet.units, Scope())
        for day in days_between(max(first, outlook.unit.initial.date or first), outlook.day - DAY)
    ]
    return sorted(days, key=lambda pair: pair[1])
