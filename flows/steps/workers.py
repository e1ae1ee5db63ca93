"""Solving backlogs away from the store: in this process, or in one process for each core."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Protocol, Self

from flows.steps.availability import at_all_times, fleet_windows
from flows.steps.backlog import Backlog, DueDay, DueLimits
from flows.steps.carry import accept_carried, how_to_correct
from schedmodel.engines import Method
from schedmodel.errors import DayaheadError, InfeasibleError, PlanningError
from schedmodel.limits.planning import LimitedPlan, UnitDay, plan_station
from schedmodel.rolling import plan_day
from schedmodel.state import State
from schedmodel.trading.headroom import shortfall_text
from schedmodel.trading.reserve_market import blocks_inside
from schedmodel.trading.reserve_planning import planned_reserves
from schedmodel.trading.restrictions import Restriction
from schedmodel.trading.run_through import plan_around
from schedmodel.trading.situation import Situation
from schedmodel.unit import Unit

# Loading the solvers into a new process takes as long as about this many plans.
_DAYS_WORTH_A_POOL = 40
_DAYS_PER_BATCH = 16
_LEAST_BATCHES = 16


@dataclass(eq=False)
class Solved:
    """The plans of a backlog's first days, and the problem on the day after them, if any."""

    unit: str
    days: list[LimitedPlan] = field(default_factory=list)
    problem: str | None = None


def solve_backlogs(backlogs: list[Backlog], method: Method) -> list[Solved]:
    """Plan a station's days in order, each from the states in which the one before it ends."""
    states, limits = [backlog.opening.state for backlog in backlogs], backlogs[0].limits
    results, problem = [Solved(backlog.unit.name) for backlog in backlogs], None
    for dues in zip(*(backlog.due for backlog in backlogs), strict=True):
        day = dues[0].day
        if all(_holds(due, state, limits) for due, state in zip(dues, states, strict=True)):
            break  # the chain has come back to stored plans that hold
        try:
            days = [
                _unit_day(backlog.unit, state, due)
                for backlog, state, due in zip(backlogs, states, dues, strict=True)
            ]
            if limits:
                plans = _plan_together(limits, days, dues, method)
            else:
                plans = [_plan_alone(*days[0], dues[0], method)]
        except InfeasibleError as error:
            name = backlogs[0].unit.name if len(backlogs) == 1 else "UNIT"
            problem = f"{error} {how_to_correct(name, day)}"
        except DayaheadError as error:
            problem = str(error)
        except Exception as error:  # one station's fault must not hold back the others
            problem = f"an unexpected {type(error).__name__}: {error}. Try another engine."
        if problem:
            break
        for solved, plan, due in zip(results, plans, dues, strict=True):
            remarks = [plan.provenance.remark, shortfall_text(plan.schedule, due.reserves.holdings)]
            how = replace(plan.provenance, remark="; ".join(filter(None, remarks)) or None)
            solved.days.append(replace(plan, provenance=how))
        states = [plan.schedule.end_state for plan in plans]
    return [replace(solved, problem=problem) for solved in results]


def _holds(due: DueDay, state: State, limits: DueLimits | None) -> bool:
    if not due.old or due.causes or due.old.opening != state:
        return False
    return not (limits and limits.budget.changes_in_use(due.day, due.old.shares))


def _unit_day(unit: Unit, state: State, due: DueDay) -> UnitDay:
    opening, restrictions = accept_carried(unit, state), due.reserves.restrictions
    if due.events:  # the fleet file's windows may then have to give way
        unit, restrictions = at_all_times(unit), [*fleet_windows(unit), *due.events, *restrictions]
    return Situation(unit, opening, due.horizon, due.day_intervals), restrictions


def _plan_alone(
    situation: Situation, restrictions: Sequence[Restriction], due: DueDay, method: Method
) -> LimitedPlan:
    if not (restrictions or due.reserves.choices):
        found = plan_day(situation.unit, situation.opening, due.horizon, due.day_intervals, method)
        return LimitedPlan(*found)
    chosen = planned_reserves(situation, restrictions, due.reserves.choices, method)
    return LimitedPlan(*plan_around(situation, [*restrictions, *chosen], method))


def _plan_together(
    limits: DueLimits, days: Sequence[UnitDay], dues: Sequence[DueDay], method: Method
) -> list[LimitedPlan]:
    budget, day = limits.budget, dues[0].day
    reserves = {
        situation.unit.name: blocks_inside(due.reserves.choices, due.horizon)
        for (situation, _), due in zip(days, dues, strict=True)
    }
    plans = plan_station(
        budget,
        day,
        days,
        method,
        reserves=reserves,
        taken=limits.taken,
        limits_yield=limits.may_yield,
    )
    for plan in plans:
        budget.book(day, plan.schedule)
    return plans


class Batch:
    """One worker's share. It is no dataclass, because Prefect and Dask would take that apart."""

    def __init__(self, stations: list[list[Backlog]], method: Method) -> None:
        self.stations, self.method = stations, method

    def solve(self) -> list[Solved]:
        return [solved for each in self.stations for solved in solve_backlogs(each, self.method)]


def in_batches(backlogs: list[Backlog], method: Method) -> list[Batch]:
    """Divide the work. The backlogs of one station stay together."""
    stations = by_station(backlogs)
    longest = max(len(backlog.due) for backlog in backlogs)
    size = max(1, min(_DAYS_PER_BATCH // longest, len(stations) // _LEAST_BATCHES))
    return [Batch(stations[k : k + size], method) for k in range(0, len(stations), size)]


def by_station(backlogs: Iterable[Backlog]) -> list[list[Backlog]]:
    stations: dict[str, list[Backlog]] = {}
    for backlog in backlogs:
        stations.setdefault(backlog.station.units[0].name, []).append(backlog)
    return list(stations.values())


class Workers(Protocol):
    def solve(self, batches: list[Batch], days_left: int) -> Iterator[list[Solved]]:
        """Yield each batch's results, in any order."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class LocalWorkers:
    def __init__(self, count: int | None = None) -> None:
        self.count = count or cores()
        self._pool: ProcessPoolExecutor | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if self._pool:
            if failure:  # a solver in mid-search would not hear a polite request
                for process in list(self._pool._processes.values()):
                    process.kill()
            self._pool.shutdown(cancel_futures=True)

    def solve(self, batches: list[Batch], days_left: int) -> Iterator[list[Solved]]:
        pool = self.pool_for(len(batches), days_left)
        if pool is None:
            yield from map(Batch.solve, batches)
            return
        with lost_workers_explained():
            for future in as_completed([pool.submit(batch.solve) for batch in batches]):
                yield future.result()

    def pool_for(self, batches: int, days_left: int) -> ProcessPoolExecutor | None:
        if not self._pool and min(self.count, batches) > 1 and days_left >= _DAYS_WORTH_A_POOL:
            # Not forked: the parent has threads and database connections.
            context = multiprocessing.get_context("spawn")
            self._pool = ProcessPoolExecutor(self.count, context, initializer=_follow_parent)
        return self._pool


@contextmanager
def lost_workers_explained() -> Iterator[None]:
    try:
        yield
    except BrokenProcessPool:
        raise PlanningError(
            "a worker process died, perhaps for lack of memory. The plans made so far are "
            "stored. Run again, with fewer --workers if it recurs."
        ) from None


def _follow_parent() -> None:
    """A worker ends with its parent, even one that was killed outright."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
