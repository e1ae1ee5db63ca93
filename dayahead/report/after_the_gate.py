"""What the report shows of sold days: positions, meters, trips, trades and imbalances."""

from collections import defaultdict
from typing import Any

import numpy as np

from dayahead.report.page import AfterTheGate, Cell, Grid, Heading
from db import report_queries
from db.events import event_rows, trade_rows
from db.positions import positions_shown
from db.queries import Rows, Selection
from db.series import meter_rows
from db.settlements import settlement_rows
from db.types import Connection
from schedmodel.market import Market
from schedmodel.series import NO_VALUES, Series
from schedmodel.trading.position import Position
from schedmodel.unit.availability import Window

_Row = dict[str, Any]
_EVENTS = {"trip": "Trip", "derate": "Derate", "unbid": "Orders never sent"}
_SETTLED = {
    "imbalance_mwh": Heading("Imbalance, MWh", ",.1f"),
    "auction_revenue": Heading("Auction"),
    "reserve_revenue": Heading("Reserves"),
    "trade_revenue": Heading("Trades"),
    "imbalance_revenue": Heading("Imbalance"),
    "cost": Heading("Cost"),
    "settled_profit": Heading("Settled profit"),
}


def after_the_gate(
    connection: Connection, selection: Selection, market: Market
) -> dict[str, AfterTheGate]:
    """Return it for each unit that has any. Each kind of record is read once for the fleet."""
    readers = (event_rows, trade_rows, meter_rows, settlement_rows, report_queries.imbalance_rows)
    events, trades, meters, settlements, imbalances = (
        _by_unit(read(connection, selection)) for read in readers
    )
    positions = defaultdict(list)
    for (unit, _), (_, position) in sorted(positions_shown(connection, selection).items()):
        positions[unit].append(position)
    return {
        unit: AfterTheGate(
            sold_mw=_sold(positions[unit]),
            metered_mw=_series(meters[unit], "output_mw"),
            imbalance_price=_series(imbalances[unit], "imbalance_price"),
            events={_window(row): row["kind"] for row in events[unit] if row["kind"] != "unbid"},
            happenings=_happenings(events[unit], trades[unit], market),
            unbalanced_days=_unbalanced_days(settlements[unit]),
        )
        for unit in {*positions, *events, *meters}
    }


def _by_unit(found: Rows) -> dict[str, list[_Row]]:
    rows = defaultdict(list)
    for row in found.rows:
        rows[row["unit"]].append(row)
    return rows


def _sold(positions: list[Position]) -> Series:
    days = [(p.edges_s[:-1], np.diff(p.edges_s) // 60, p.sold_mwh / p.hours) for p in positions]
    return Series(*map(np.concatenate, zip(*days, strict=True))) if days else NO_VALUES


def _series(rows: list[_Row], key: str) -> Series:
    return Series.of((row["start"], row["minutes"], row[key]) for row in rows)


def _window(event: _Row) -> Window:
    cap_mw = event["max_output_mw"] or 0.0
    return Window.parse({"from": event["start"], "to": event["until"], "max_output_mw": cap_mw})


def _happenings(events: list[_Row], trades: list[_Row], market: Market) -> Grid:
    def line(row: _Row) -> list[Cell]:
        times = market.local_text(row["start"]), market.local_text(row["until"])
        if "kind" in row:
            return [_EVENTS[row["kind"]], *times, row["max_output_mw"], None, row["note"]]
        what = f"{'Sale' if row['volume_mw'] > 0 else 'Purchase'} {row['id']}"
        return [what, *times, abs(row["volume_mw"]), row["price"], row["note"]]

    headings = [*map(Heading, ("After the gate", "From", "Until")), Heading("MW", ",.1f")]
    headings += [Heading(f"{market.currency}/MWh", ",.2f"), Heading("Note")]
    rows = sorted([*events, *trades], key=lambda row: row["start"])
    return Grid(headings, list(map(line, rows))).without_empty_columns()


def _unbalanced_days(settlements: list[_Row]) -> Grid:
    """List the settled days on which the auction was not the only source of money."""
    rows: list[list[Cell]] = [
        [str(day["date"]), *map(day.get, _SETTLED), "provisional" if day["provisional"] else None]
        for day in settlements
        if day["imbalance_mwh"] or day["trade_revenue"]
    ]
    return Grid([Heading("Day"), *_SETTLED.values(), Heading("")], rows).without_empty_columns()
