"""Solving backlogs away from the store: in this process, or in one process for each core."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Protocol, Self

from flows.steps.availability import at_all_times, fleet_windows
from flows.steps.backlog import Backlog, DueDay
from flows.steps.carry import accept_carried, how_to_correct
from schedmodel.errors import DayaheadError, InfeasibleError, PlanningError
from schedmodel.rolling import plan_day
from schedmodel.schedule import Schedule
from schedmodel.solving import Method, Provenance
from schedmodel.state import State
from schedmodel.trading.headroom import shortfall_text
from schedmodel.trading.reserve_planning import planned_reserves
from schedmodel.trading.restrictions import plan_around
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
    days: list[tuple[Schedule, Provenance]] = field(default_factory=list)
    problem: str | None = None


def solve_backlog(backlog: Backlog, method: Method) -> Solved:
    """Plan the days in order, each from the state in which the one before it ends."""
    unit, state, solved = backlog.unit, backlog.opening.state, Solved(backlog.unit.name)
    for due in backlog.due:
        if due.old and not due.causes and due.old.opening == state:
            break  # the chain has come back to a stored plan that holds
        try:
            opening = accept_carried(unit, state)
            solved.days.append(_plan(unit, opening, due, method))
        except InfeasibleError as error:
            solved.problem = f"{error} {how_to_correct(unit.name, due.day)}"
        except DayaheadError as error:
            solved.problem = str(error)
        except Exception as error:  # one unit's fault must not hold back the others
            solved.problem = f"an unexpected {type(error).__name__}: {error}. Try another engine."
        if solved.problem:
            break
        state = solved.days[-1][0].end_state
    return solved


def _plan(unit: Unit, opening: State, due: DueDay, method: Method) -> tuple[Schedule, Provenance]:
    if not (due.events or due.reserves.holdings or due.reserves.choices):
        return plan_day(unit, opening, due.horizon, due.day_intervals, method)
    restrictions = due.reserves.restrictions
    if due.events:  # the fleet file's windows may then have to give way
        unit, restrictions = at_all_times(unit), [*fleet_windows(unit), *due.events, *restrictions]
    situation = Situation(unit, opening, due.horizon, due.day_intervals)
    restrictions += planned_reserves(situation, restrictions, due.reserves.choices, method)
    plan, provenance = plan_around(situation, restrictions, method)
    remarks = [provenance.remark, shortfall_text(plan, due.reserves.holdings)]
    return plan, replace(provenance, remark="; ".join(filter(None, remarks)) or None)


class Batch:
    """One worker's share. It is no dataclass, because Prefect and Dask would take that apart."""

    def __init__(self, backlogs: list[Backlog], method: Method) -> None:
        self.backlogs, self.method = backlogs, method

    def solve(self) -> list[Solved]:
        return [solve_backlog(backlog, self.method) for backlog in self.backlogs]


def in_batches(backlogs: list[Backlog], method: Method) -> list[Batch]:
    longest = max(len(backlog.due) for backlog in backlogs)
    size = max(1, min(_DAYS_PER_BATCH // longest, len(backlogs) // _LEAST_BATCHES))
    return [Batch(backlogs[k : k + size], method) for k in range(0, len(backlogs), size)]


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
