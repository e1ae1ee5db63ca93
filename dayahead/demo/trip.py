"""The demo's day that goes wrong: a sold unit trips, and its meter is read afterwards."""

import datetime as dt

from dayahead.cli.output import emit
from dayahead.demo import series
from db.queries import Selection, price_rows, schedule_rows
from db.settlements import settlement_rows
from flows.steps.events import catch_up, record_restriction
from flows.steps.ingest import ingest_all
from flows.steps.outcome import Outcome
from flows.steps.settle import settle_fleet
from flows.workspace import Kind, Workspace
from marketfiles.options import ReadOptions
from schedmodel.errors import InputError, PlanningError

# The guide to trips has the gas plant fail a day later, and counts on finding that day untouched.
UNIT, DAY = "coal", dt.date(2025, 10, 23)
AT, UNTIL = (dt.datetime.fromisoformat(f"{DAY}T{time}+02:00") for time in ("05:20", "12:00"))
_THAT_DAY = Selection(UNIT, DAY, DAY, price_kind="cleared")


def trip(workspace: Workspace) -> None:
    """Record the trip, store the day's meter readings and imbalance prices, and settle again."""
    recorded = record_restriction(workspace, UNIT, "trip", AT, UNTIL, note="a feed pump failed")
    print(f"\nOne day goes wrong. {recorded.summary}")
    _require_success(catch_up(workspace, [UNIT], DAY))
    with workspace.store() as store, store.reading() as connection:
        schedule, cleared = (read(connection, _THAT_DAY) for read in (schedule_rows, price_rows))
    _ingest(workspace, "metered", series.synthetic_meter(schedule.rows), UNIT)
    _ingest(workspace, "imbalance", series.synthetic_imbalance_prices(cleared.rows))
    _require_success(settle_fleet(workspace, DAY))
    with workspace.store() as store, store.reading() as connection:
        (day,) = settlement_rows(connection, _THAT_DAY).rows
    print("\nThat day, settled again with a synthetic meter and imbalance prices, in EUR\n")
    keys = ("imbalance_mwh", "auction_revenue", "imbalance_revenue", "cost", "settled_profit")
    emit([{key: day[key] for key in ("unit", "date", *keys)}], "table")


def _ingest(workspace: Workspace, kind: Kind, text: str, unit: str | None = None) -> None:
    path = workspace.folder / f"synthetic-{kind}.csv"
    path.write_text(text, encoding="utf-8")
    for refusal in ingest_all(workspace, [path], kind, ReadOptions(), unit=unit).refused:
        raise InputError(refusal)


def _require_success(outcome: Outcome) -> None:
    for failure in outcome.failures:
        raise PlanningError(failure)
