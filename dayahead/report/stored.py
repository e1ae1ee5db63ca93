"""The page for what a store holds."""

from dataclasses import replace
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from dayahead.audit.lookup import require_unit
from dayahead.audit.wording import Wording
from dayahead.report.after_the_gate import after_the_gate
from dayahead.report.fleet import UnitDays, fleet_page
from dayahead.report.orders import orders_of
from dayahead.report.page import AfterTheGate, Orders, Output, Page
from db import queries, report_queries
from db.markets import stored_market
from db.orders import order_rows
from db.queries import Selection
from db.records import Records
from db.snapshot import snapshot
from db.types import Connection
from flows.workspace import Workspace
from schedmodel.errors import InputError
from schedmodel.market import Market
from schedmodel.series import Series
from schedmodel.unit.availability import Window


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
        span, records = replace(selection, first=first, last=last), Records(connection)
        sales = after_the_gate(connection, span, market)
        units = [
            _unit_days(records, replace(span, unit=name), market, list(own), sales.get(name))
            for name, own in groupby(days, lambda day: day["unit"])
        ]
        prices = queries.price_rows(connection, replace(span, price_kind="cleared")).rows
        moment = Wording(market, last).moment(selection.as_of or store.clock())
    cleared = Series.of((row["start"], row["minutes"], row["price"]) for row in prices)
    return fleet_page("Day-ahead report", f"as of {moment}", market, units, cleared=cleared)


def _unit_days(
    records: Records,
    selection: Selection,
    market: Market,
    days: list[dict[str, Any]],
    sale: AfterTheGate | None,
) -> UnitDays:
    plans = report_queries.plan_openings(records.connection, selection)
    unit = records.unit(plans[-1].unit_version_id)
    # A day that is sold keeps its windows, even if they have left the fleet file since.
    windows: list[Window] = []
    for plan in (records.plan(each.id) for each in plans if each.availability):
        end_s = market.end_of(plan.row.date).timestamp()  # later days have their own reserves
        own = (each for each in plan.unit.holdings if each.span_s[0] < end_s)
        windows += plan.unit.holding(own).availability
    unit = unit.model_copy(update={"availability": (*unit.availability, *windows)})
    orders = _latest_orders(records.connection, selection, market)
    return UnitDays(unit, _output(records, selection, plans), days, orders, sale)


def _output(records: Records, selection: Selection, plans: list[Any]) -> Output:
    """Read all intervals in one query. Only a day on which the output drops is read in full."""
    columns = report_queries.interval_columns(records.connection, selection)
    output_mw, phase = np.array(columns["output_mw"]), np.array(columns["phase"], dtype="U8")
    opening_mw, opening_phase = np.roll(output_mw, 1), np.roll(phase, 1)
    midnights = np.flatnonzero(np.diff(columns["plan_id"], prepend=0))
    opening_mw[midnights] = [plan.output_mw for plan in plans]
    opening_phase[midnights] = [plan.phase for plan in plans]
    stored = Output(
        start_s=np.array([start.timestamp() for start in columns["start"]], dtype=np.int64),
        minutes=np.array(columns["minutes"]),
        price=np.array(columns["price"]),
        profit=np.array(columns["profit"]),
        opening_mw=opening_mw,
        output_mw=output_mw,
        opening_phase=opening_phase,
        phase=phase,
    )
    spans = zip(plans, pairwise([*midnights.tolist(), len(phase)]), strict=True)
    return Output.join(
        Output.of(records.plan(plan.id).schedule) if plan.drops else stored.part(first, stop)
        for plan, (first, stop) in spans
    )


def _latest_orders(connection: Connection, selection: Selection, market: Market) -> Orders | None:
    bid = report_queries.latest_bid(connection, selection)
    if bid is None:
        return None
    that_day = replace(selection, first=bid.date, last=bid.date)
    rows = order_rows(connection, that_day).rows
    accepted = report_queries.accepted_blocks(connection, that_day)
    return Orders(bid.date, bid.strategy, orders_of(rows, accepted, Wording(market, bid.date)))
