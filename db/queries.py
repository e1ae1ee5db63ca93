"""Audit queries. Each gives flat rows of what counts now, or counted at an earlier instant."""

import datetime as dt
import json
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, Table, case, null, select, true

from db.fuel import is_withdrawal
from db.prices import WITHDRAWN
from db.states import state_columns
from db.tables import (
    corrections,
    entries,
    fuel_prices,
    metered_states,
    plan_intervals,
    plans,
    price_intervals,
    price_versions,
    run_results,
    runs,
    settlements,
    sources,
    states,
)
from db.versions import between, current, known_at

PARTS = ("revenue", "variable_cost", "no_load_cost", "startup_cost", "shutdown_cost")
"""The revenue and the four costs."""
MONEY = (*PARTS, "cost", "profit")

_RUN_KEYS = (
    *("run", "started_at", "engine", "forced", "unit"),
    *("days_planned", "first_day", "last_day", "status", "problem"),
)


@dataclass(frozen=True)
class Rows:
    columns: list[str]
    rows: list[dict[str, Any]]


@dataclass(frozen=True)
class Selection:
    unit: str | None = None
    first: dt.date | None = None
    last: dt.date | None = None
    as_of: dt.datetime | None = None
    price_kind: str = "forecast"

    def of_unit(self, table: Table) -> ColumnElement[bool]:
        return table.c.unit == self.unit if self.unit is not None and "unit" in table.c else true()

    def of(self, table: Table) -> ColumnElement[bool]:
        """Select the current rows of a versioned table for this unit and these days."""
        return (
            self.of_unit(table) & between(table, self.first, self.last) & current(table, self.as_of)
        )


def schedule_rows(connection: Connection, selection: Selection) -> Rows:
    keys = ("start", "minutes", "price", "output_mw", "energy_mwh", "online", "phase", "profit")
    query = select(plans.c.unit, *plan_intervals.c[*keys, "reserve_mw", "reserve_revenue"])
    query = query.join_from(plans, plan_intervals).where(selection.of(plans))
    rows = rows_of(connection, query, "unit", "start").rows
    for row in rows:
        held, revenue = row.pop("reserve_mw"), row.pop("reserve_revenue")
        if held:
            row |= {f"reserve_{name}_mw": mw for name, mw in json.loads(held).items()}
            row["reserve_revenue"] = revenue
    if any("reserve_revenue" in row for row in rows):
        from schedmodel.schedule import with_same_reserves  # `show` starts sooner without it

        rows = with_same_reserves(rows)
    return Rows(list(rows[0]) if rows else ["unit", *keys], rows)


def profit_rows(connection: Connection, selection: Selection) -> Rows:
    same_day = (settlements.c.unit == plans.c.unit) & (settlements.c.date == plans.c.date)
    query = select(
        *plans.c["unit", "date", "revenue", "cost", "profit"],
        settlements.c.profit.label("settled_profit"),
        *plans.c["energy_mwh", *PARTS[1:], "fuel_mwh", "co2_t", "guessed_days"],
        *(settlements.c[key].label(f"settled_{key}") for key in PARTS),
        *settlements.c["imbalance_mwh", "imbalance_cost"],
        plans.c.reserve_revenue,
        settlements.c.reserve_revenue.label("settled_reserve_revenue"),
    ).outerjoin_from(plans, settlements, same_day & current(settlements, selection.as_of))
    found = rows_of(connection, query.where(selection.of(plans)), "unit", "date")
    if any(row["reserve_revenue"] is not None for row in found.rows):
        return found
    keys = found.columns[:-2]  # a fleet without reserves does not see their columns
    return Rows(keys, [{key: row[key] for key in keys} for row in found.rows])


def end_state_rows(connection: Connection, selection: Selection) -> dict[str, Rows]:
    """Return the candidates for each day's end state, by where they come from."""
    state = [states.c.unit, states.c.date, *state_columns(states), states.c.origin]
    scheduled = select(*state, null().label("note")).join_from(
        plans, states, states.c.id == plans.c.end_state_id
    )
    metered = select(*state, null().label("note")).join_from(metered_states, states)
    corrected = select(*state, corrections.c.note).join_from(corrections, states)
    return {
        "scheduled": rows_of(connection, scheduled.where(selection.of(plans))),
        "metered": rows_of(connection, metered.where(selection.of(metered_states))),
        "corrected": rows_of(connection, corrected.where(selection.of(corrections))),
    }


def plan_rows(connection: Connection, selection: Selection) -> Rows:
    """List every version of the selected plans, including the superseded ones."""
    query = select(
        *plans.c["unit", "date", "version"],
        current(plans, selection.as_of).label("current"),
        entries.c.recorded_at.label("made_at"),
        *plans.c["reason", "forced", "profit", "known_days", "guessed_days", "engine", "solver"],
        *plans.c["seconds", "certified_by", "remark"],
        plans.c.run_id.label("run"),
        case((plans.c.run_id.is_(None), "dispatch"), else_="plan").label("kind"),
    ).join_from(plans, entries, entries.c.id == plans.c.entry_id)
    days = between(plans, selection.first, selection.last)
    wanted = query.where(selection.of_unit(plans), days, known_at(plans, selection.as_of))
    return rows_of(connection, wanted, "unit", "date", "version")


def schedule_ids(connection: Connection, selection: Selection) -> dict[tuple[str, dt.date], int]:
    query = select(*plans.c["unit", "date", "id"]).where(selection.of(plans))
    return {(row.unit, row.date): row.id for row in connection.execute(query)}


def cleared_ids(connection: Connection, selection: Selection) -> dict[dt.date, int]:
    own = price_versions.c
    wanted = (own.kind == "cleared", own.digest != WITHDRAWN, selection.of(price_versions))
    return {row.date: row.id for row in connection.execute(select(own.date, own.id).where(*wanted))}


def price_rows(connection: Connection, selection: Selection) -> Rows:
    query = (
        select(*price_intervals.c["start", "minutes", "price"], price_versions.c.version)
        .add_columns(sources.c.name.label("source"))
        .join_from(price_versions, price_intervals)
        .join(sources, sources.c.id == price_versions.c.source_id)
    )
    wanted = query.where(
        price_versions.c.kind == selection.price_kind, selection.of(price_versions)
    )
    return rows_of(connection, wanted, "start")


def fuel_rows(connection: Connection, selection: Selection) -> Rows:
    query = select(
        *fuel_prices.c["date", "name", "price", "version"], sources.c.name.label("source")
    )
    wanted = query.join_from(fuel_prices, sources).where(
        selection.of(fuel_prices), ~is_withdrawal()
    )
    return rows_of(connection, wanted, "date", "name")


def run_rows(connection: Connection, selection: Selection) -> Rows:
    """List each unit that a run planned or failed on. A run that was killed is `unfinished`."""
    as_of = selection.as_of
    days = between(plans, selection.first, selection.last)
    made = select(*plans.c["run_id", "unit", "date"]).where(
        selection.of_unit(plans), days, known_at(plans, as_of)
    )
    # Grouped here, because SQLite would walk the whole history for the sake of its order.
    planned: dict[tuple[int, str], list[dt.date]] = defaultdict(list)
    for run, unit, day in connection.execute(made):
        if run is not None:
            planned[run, unit].append(day)
    ended = select(run_results).where(selection.of_unit(run_results), known_at(run_results, as_of))
    blocked = run_results.c.blocked_on.between(
        selection.first or dt.date.min, selection.last or dt.date.max
    )
    failed = {(row.run_id, row.unit) for row in connection.execute(ended.where(blocked))}
    keys = sorted(planned.keys() | failed)
    span = (keys[0][0], keys[-1][0]) if keys else (0, 0)
    within = connection.execute(ended.where(run_results.c.run_id.between(*span)))
    results = {(row.run_id, row.unit): row for row in within}
    heads = {
        row.id: row for row in connection.execute(select(runs).where(runs.c.id.between(*span)))
    }
    rows = []
    for run, unit in keys:
        head, result, dates = heads[run], results.get((run, unit)), planned[run, unit]
        status = "unfinished" if result is None else "failed" if result.problem else "done"
        extent = (len(dates), min(dates, default=None), max(dates, default=None))
        values = (run, head.started_at, head.engine, head.forced, unit, *extent, status)
        rows.append(dict(zip(_RUN_KEYS, (*values, result and result.problem), strict=True)))
    return Rows(list(_RUN_KEYS), rows)


def rows_of(connection: Connection, query: Select[*tuple[Any, ...]], *order: str) -> Rows:
    """Run a query and sort its rows in Python, because databases disagree on the order of names."""
    result = connection.execute(query)
    keys = [str(key) for key in result.keys()]  # noqa: SIM118
    rows = [dict(zip(keys, row, strict=True)) for row in result]
    return Rows(keys, sorted(rows, key=lambda row: [row[key] for key in order]))
