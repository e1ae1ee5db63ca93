"""The page for what a store holds."""

from collections import defaultdict
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from dayahead.audit.lookup import require_unit
from dayahead.audit.wording import Wording
from dayahead.report.fleet import Planned, fleet_page
from dayahead.report.orders import orders_of
from dayahead.report.page import Orders, Page, Track
from db import queries, report_queries
from db.markets import stored_market
from db.orders import order_rows
from db.queries import Selection
from db.snapshot import snapshot
from db.types import Connection
from db.units import load_unit
from flows.workspace import Workspace
from schedmodel.errors import InputError
from schedmodel.market import Market


def stored_page(workspace: Workspace, selection: Selection) -> Page:
    with workspace.store() as store, snapshot(store) as connection:
        days = queries.profit_rows(connection, selection).rows
        market = stored_market(connection)
        if not days or market is None:
            if selection.unit is not None:
                require_unit(workspace, connection, selection.unit)
            raise InputError(
                "there is no plan to report on. Run `dayahead run`, or ask for other days."
            )
        market = workspace.with_local_zone(market)
        first, last = (end(day["date"] for day in days) for end in (min, max))
        span = replace(selection, first=first, last=last)
        units = [
            _planned(connection, replace(span, unit=name), market, list(own))
            for name, own in groupby(days, lambda day: day["unit"])
        ]
        cleared = queries.price_rows(connection, replace(span, price_kind="cleared")).rows
        moment = Wording(market, last).moment(selection.as_of or store.clock())
    columns: dict[str, list[float]] = defaultdict(list)
    for row in cleared:
        columns["start_s"].append(int(row["start"].timestamp()))
        columns["minutes"].append(row["minutes"])
        columns["price"].append(round(row["price"], 2))
    return fleet_page("Day-ahead report", f"as of {moment}", market, units, cleared=columns)


def _planned(
    connection: Connection, selection: Selection, market: Market, days: list[dict[str, Any]]
) -> Planned:
    openings = report_queries.plan_openings(connection, selection)
    columns = report_queries.interval_columns(connection, selection)
    output, phase = np.array(columns["output_mw"]), np.array(columns["phase"], dtype="U8")
    opening_mw, opening_phase = np.roll(output, 1), np.roll(phase, 1)
    midnights = np.flatnonzero(np.diff(columns["plan_id"], prepend=0))
    opening_mw[midnights] = [plan.output_mw for plan in openings]
    opening_phase[midnights] = [plan.phase for plan in openings]
    track = Track(
        start_s=np.array([start.timestamp() for start in columns["start"]], dtype=np.int64),
        minutes=np.array(columns["minutes"]),
        price=np.array(columns["price"]),
        profit=np.array(columns["profit"]),
        opening_mw=opening_mw,
        output_mw=output,
        opening_phase=opening_phase,
        phase=phase,
    )
    unit = load_unit(connection, openings[-1].unit_version_id)
    return Planned(unit, track, days, _latest_orders(connection, selection, market))


def _latest_orders(connection: Connection, selection: Selection, market: Market) -> Orders | None:
    bid = report_queries.latest_bid(connection, selection)
    if bid is None:
        return None
    that_day = replace(selection, first=bid.date, last=bid.date)
    rows = order_rows(connection, that_day).rows
    accepted = report_queries.accepted_blocks(connection, that_day)
    return Orders(bid.date, bid.strategy, orders_of(rows, accepted, Wording(market, bid.date)))
