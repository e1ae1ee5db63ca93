"""From an engine's answer to a schedule that can be trusted."""

import time
from dataclasses import dataclass
from typing import cast

import numpy as np

from schedmodel.engines import (
    Dispatch,
    EngineName,
    Method,
    SearchEngine,
    TimeLimitError,
    engine_named,
)
from schedmodel.errors import InfeasibleError, PlanningError
from schedmodel.obstacles import obstacle
from schedmodel.prices import Prices, utc_text
from schedmodel.schedule import Schedule, snapped
from schedmodel.state import State
from schedmodel.unit import Unit

BY_DP, BY_BOUND = "dp", "HiGHS bound"
"""The certificates of an optimum, as `Provenance.certified_by` and the store name them."""


@dataclass(frozen=True)
class Provenance:
    """How an optimum was found."""

    engine: str
    solver: str
    seconds: float
    horizon_profit: float
    certified_by: str | None = None
    """`BY_DP` if that engine reached the same optimum, or `BY_BOUND` if only HiGHS proved it."""
    remark: str | None = None


def certificate_text(certified_by: str | None) -> str:
    """Say in a sentence what vouches for a plan's optimum."""
    if certified_by == BY_BOUND:
        return "Certificate: HiGHS's bound proves the optimum. No second engine confirmed it."
    if certified_by:
        return f"Certificate: {certified_by} reached the same optimum."
    return "No second engine certified it."


def solve(
    unit: Unit,
    prices: Prices,
    state: State | None = None,
    engine: EngineName = "milp",
    *,
    certify: bool = True,
) -> Schedule:
    """Find the most profitable schedule over `prices`, from `state` or the unit's initial state.

    The schedule has passed the checker. Unless `certify` is off, `dp` has reached the same profit.
    """
    opening = unit.accept(state or unit.initial.state)
    return optimum(unit, opening, prices, Method(engine, certify=certify))[0]


def optimum(
    unit: Unit, opening: State, prices: Prices, method: Method
) -> tuple[Schedule, Provenance]:
    """Find a schedule that passes the checker, and whose accounts match the engine's objective.

    `dp` certifies the other engines. They get its schedule as a hint, and prove their own optimum.
    """
    engine: str = method.engine
    search = None if engine == "dp" else cast(SearchEngine, engine_named(engine))
    program = engine_named("dp") if method.certify or not search else None
    began, remark = time.perf_counter(), None
    try:
        found = exact = program(unit, opening, prices) if program else None
    except InfeasibleError:
        found = exact = None
    if search:
        try:
            found = search(unit, opening, prices, exact, method.time_limit_s)
        except InfeasibleError:
            found = None
        except TimeLimitError:
            reached = f"the {engine} engine reached its time limit of {method.time_limit_s:g} s"
            if not program:
                raise TimeLimitError(
                    f"unit {unit.name!r}: {reached}. Raise time_limit_s, or set certify = true so "
                    "that dp can stand in."
                ) from None
            # `dp` knows every rule of a unit, and nothing else reaches this function.
            engine, remark = "dp", f"{reached}, so this optimum comes from dp alone"
    seconds = time.perf_counter() - began
    if found is None and exact is None:
        raise InfeasibleError(obstacle(unit, opening, prices))
    schedule = found and checked(engine, unit, opening, prices, found)
    certified_by = None if engine == "dp" else BY_DP if program else BY_BOUND
    if not (found and schedule) or (
        certified_by == BY_DP and not (exact and same_profit(schedule, exact.profit))
    ):
        profits = (None if answer is None else answer.profit for answer in (found, exact))
        raise PlanningError(disagreement(engine, unit, prices, *profits))
    return schedule, Provenance(
        engine, found.solver, seconds, schedule.profit, certified_by, remark
    )


def checked(engine: str, unit: Unit, opening: State, prices: Prices, found: Dispatch) -> Schedule:
    """Turn a dispatch into a schedule, and refuse it if it breaks a rule or earns another sum."""
    schedule = snapped(unit, opening, prices, found)
    for violation in schedule.violations(whole_horizon=True):
        raise PlanningError(f"the {engine} engine's schedule was refused: {violation}.")
    if not same_profit(schedule, found.profit):
        raise PlanningError(
            f"the {engine} engine's schedule for unit {unit.name!r} was refused: it claims "
            f"a profit of {found.profit:.2f}, and its accounts give {schedule.profit:.2f}."
        )
    return schedule


def same_profit(schedule: Schedule, profit: float) -> bool:
    """Say whether a schedule earns an engine's profit, but for rounding.

    An engine takes the reserves that a unit holds as given, and does not count their revenue.
    """
    difference = abs(schedule.profit - float(schedule.accounts.reserve_revenue.sum()) - profit)
    if difference <= 1e-4:
        return True
    accounts = schedule.accounts
    turnover = float(np.abs(accounts.revenue).sum() + np.abs(accounts.cost).sum())
    return difference <= 1e-4 + 1e-8 * turnover


def disagreement(
    engine: str, unit: Unit, prices: Prices, profit: float | None, dp_profit: float | None
) -> str:
    """Word the fault that an engine and `dp` differ. A profit of None stands for no schedule."""
    one, other = (
        "no schedule" if found is None else f"a profit of {found:.4f}"
        for found in (profit, dp_profit)
    )
    return (
        f"the engines disagree on unit {unit.name!r} from {utc_text(prices.start)}: {engine} "
        f"finds {one}, and dp finds {other}. That is a fault in one of them. Report it; the dp "
        "engine alone still checks its schedule against every rule."
    )
