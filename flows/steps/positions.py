"""Sold, scheduled and metered energy side by side, as they stand or stood at an instant."""

import datetime as dt
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from db.positions import PositionSource, positions_shown
from db.queries import Rows, Selection, cleared_ids, schedule_ids
from db.records import Records
from db.series import SeriesKind, load_series, series_ids
from db.settlements import settlements_shown
from db.types import Connection
from schedmodel.schedule import Schedule
from schedmodel.trading.rules import Bidding
from schedmodel.trading.settlement import Outturn, Settlement, settle

_COLUMNS = (
    *("unit", "date", "start", "minutes", "sold_mwh", "traded_mwh", "scheduled_mwh"),
    *("metered_mwh", "imbalance_mwh", "imbalance_price", "source"),
)


@dataclass(frozen=True, eq=False)
class Balance:
    """One unit's day, valued with all that is known, whether or not it is settled yet."""

    unit: str
    day: dt.date
    source: PositionSource
    schedule: Schedule
    outturn: Outturn
    value: Settlement
    has_cleared: bool
    """Without cleared prices, the forecast stands in for them."""


def balances(
    connection: Connection, selection: Selection, bidding: Bidding | None = None
) -> Iterator[Balance]:
    """Yield each selected day that has a position, by unit and then by day."""
    records, usual = Records(connection), (bidding or Bidding()).imbalance_cost_per_mwh
    schedules, cleared = schedule_ids(connection, selection), cleared_ids(connection, selection)
    settled = settlements_shown(connection, selection)
    costs = {(each.unit, each.date): each.imbalance_cost_per_mwh for each in settled}
    for (unit, day), (source, position) in sorted(positions_shown(connection, selection).items()):
        names: list[tuple[SeriesKind, str]] = [
            ("metered", unit),
            ("imbalance", "long"),
            ("imbalance", "short"),
        ]
        ids = (series_ids(connection, *name, day, day, selection.as_of).get(day) for name in names)
        outturn = Outturn(*(load_series(connection, version_id) for version_id in ids))
        schedule, cost = records.plan(schedules[unit, day]).schedule, costs.get((unit, day))
        prices = records.prices(cleared[day]) if day in cleared else schedule.prices
        value = settle(schedule, position, prices, usual if cost is None else cost, outturn)
        yield Balance(unit, day, source, schedule, outturn, value, day in cleared)


def position_rows(
    connection: Connection, selection: Selection, bidding: Bidding | None = None
) -> Rows:
    """The imbalance price is empty until either it or the cleared price is stored."""
    rows = []
    for each in balances(connection, selection, bidding):
        value, price = each.value, each.value.imbalance_price
        if not each.has_cleared:
            unknown = replace(value.cleared, values=np.full(len(price), math.nan))
            price = settle(each.schedule, value.position, unknown, 0, each.outturn).imbalance_price
        columns = (
            value.cleared.minutes,
            value.position.sold_mwh,
            value.position.traded_mw * value.position.hours,
            value.delivery.scheduled_mwh,
            value.delivery.metered_mwh,
            value.imbalance_mwh,
            price,
        )
        for start, *numbers in zip(
            value.cleared.starts(), *(c.tolist() for c in columns), strict=True
        ):
            known = [None if math.isnan(number) else number for number in numbers]
            rows.append(
                dict(zip(_COLUMNS, (each.unit, each.day, start, *known, each.source), strict=True))
            )
    return Rows(list(_COLUMNS), rows)
