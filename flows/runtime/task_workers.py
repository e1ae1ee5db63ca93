"""Batches of backlogs as Prefect tasks, on this machine or on a Dask cluster."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.futures import as_completed
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from flows.steps.workers import Batch, LocalWorkers, Solved, Workers, lost_workers_explained
from schedmodel.errors import DayaheadError, InputError

_CLUSTER_WAIT_S = 30


@task(cache_policy=NO_CACHE, persist_result=False)
def solve(batch: Batch, pool: Executor | None = None) -> list[Solved]:
    return pool.submit(batch.solve).result() if pool else batch.solve()


class _OnThisMachine:
    """Each task is a thread that waits for a solver process."""

    def __init__(self, local: LocalWorkers, threads: TaskRunner[Any]) -> None:
        self._local, self._threads = local, threads

    def solve(self, batches: list[Batch], days_left: int) -> Iterator[list[Solved]]:
        pool = self._local.pool_for(len(batches), days_left)
        if pool is None:
            yield from map(solve, batches)
            return
        with lost_workers_explained():
            yield from _submit(self._threads, batches, pool)


class _OnDask:
    """The cluster is only called on once there is something to solve."""

    def __init__(self, address: str, stack: ExitStack) -> None:
        self._address, self._stack = address, stack
        self._runner: TaskRunner[Any] | None = None

    def solve(self, batches: list[Batch], days_left: int) -> Iterator[list[Solved]]:
        self._runner = self._runner or self._connect()
        try:
            yield from _submit(self._runner, batches, None)
        except Exception as error:  # a unit's own fault comes back as a result
            raise DayaheadError(
                f"the Dask cluster at {self._address} failed: {error!r:.300}. The plans made so "
                "far are stored. Check that its workers have this release and can reach Prefect."
            ) from None

    def _connect(self) -> TaskRunner[Any]:
        try:
            from prefect_dask.task_runners import DaskTaskRunner
        except ImportError:
            raise InputError(
                "--dask needs prefect-dask. Install dayahead with its dask extra."
            ) from None
        runner = DaskTaskRunner(address=self._address, client_kwargs={"timeout": _CLUSTER_WAIT_S})
        try:
            self._stack.enter_context(runner).client.wait_for_workers(1, timeout=_CLUSTER_WAIT_S)
        except (OSError, ValueError) as error:
            raise DayaheadError(
                f"the Dask scheduler at {self._address} has no worker or does not answer "
                f"({error}). Start them, or leave out --dask."
            ) from None
        return runner


def _submit(
    runner: TaskRunner[Any], batches: list[Batch], pool: Executor | None
) -> Iterator[list[Solved]]:
    futures = [runner.submit(solve, {"batch": batch, "pool": pool}) for batch in batches]
    for future in as_completed(futures):
        yield future.result()


@contextmanager
def task_workers(count: int | None, dask: str | None) -> Iterator[Workers]:
    with ExitStack() as stack:
        if dask:
            yield _OnDask(dask, stack)
            return
        local = LocalWorkers(count)
        threads = stack.enter_context(ThreadPoolTaskRunner[Any](max_workers=local.count + 1))
        yield _OnThisMachine(stack.enter_context(local), threads)
