"""Spread work over local processes, through joblib, or over a Dask cluster."""

import atexit
import gc
import math
import os
import signal
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._errors import WorkersLostError
from pmsopt.search.cluster import Cluster, connect
from pmsopt.search.memo import Memo
from pmsopt.search.protocol import Problem

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")

_SECONDS_WORTH_A_TRIP = 0.1  # A round trip through joblib costs about 10 ms.
_MOST_DEATHS_IN_A_ROW = 5

_resident = threading.local()


class Shipment:
    """A problem on its way to the workers. Each keeps the last one that it got, with all that it has built for it."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.token = uuid.uuid4()
        self.seconds_each: list[float] = []


def _unpack(function: Callable[[Problem, Memo, _Item], _Answer], shipment: Shipment, item: _Item) -> _Answer:
    if getattr(_resident, "token", None) != shipment.token:
        _resident.token, _resident.problem = shipment.token, shipment.problem
        _resident.memo = Memo(shipment.problem.score)
    return function(_resident.problem, _resident.memo, item)


def _score(problem: Problem, memo: Memo, genomes: Integers) -> Floats:
    return problem.score(genomes)


def _prepare_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle.
    gc.set_threshold(50_000)  # Importing numba is then much quicker.
    atexit.register(gc.freeze)  # The parent waits for the last collection.
    if os.name == "posix":
        threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    """A parent that is killed outright cannot end its workers."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


@contextmanager
def _interrupts_held() -> Iterator[list[int]]:
    """Collect interrupts. joblib loses a worker whose start is broken into, and the exit then waits for it."""
    held: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    interrupting = [number for number in numbers if signal.getsignal(number) is signal.default_int_handler]
    for number in interrupting:
        signal.signal(number, lambda caught, _: held.append(caught))
    try:
        yield held
    finally:
        for number in interrupting:
            signal.signal(number, signal.default_int_handler)


class Workers:
    def __init__(self, asked: int | None, cluster: Cluster | None = None) -> None:
        self._asked, self._cluster = asked, cluster
        self.remote = cluster is not None
        self.started = False
        self.deadline: Callable[[], float] = lambda: math.inf
        """When to stop waiting for a cluster."""

    @cached_property
    def count(self) -> int:
        if self._cluster:
            return max(2, self._cluster.threads)
        import joblib

        return self._asked or int(joblib.cpu_count())

    def run(self, tasks: Sequence[Callable[[], _Answer]]) -> Iterator[_Answer]:
        """Yield the tasks' answers in order. A task may be run again, if its worker is lost."""
        if self.count == 1 or len(tasks) == 1:
            return (task() for task in tasks)
        self.started = True
        return self._cluster.run(tasks, self.deadline) if self._cluster else self._run_here(tasks)

    def _run_here(self, tasks: Sequence[Callable[[], _Answer]]) -> Iterator[_Answer]:
        import joblib

        done = deaths = 0
        while done < len(tasks):
            try:
                with joblib.parallel_config("loky", initializer=_prepare_worker, initargs=(os.getpid(),)):
                    parallel = joblib.Parallel(self.count, batch_size=1, max_nbytes=None, return_as="generator")
                with _interrupts_held() as held:
                    answers = parallel(joblib.delayed(task)() for task in tasks[done:])
                if held:
                    answers.throw(KeyboardInterrupt)  # So that joblib ends the workers.
                for answer in answers:
                    done, deaths = done + 1, 0
                    yield answer
            except BrokenExecutor as error:
                deaths += 1
                if deaths == _MOST_DEATHS_IN_A_ROW:
                    raise WorkersLostError(
                        f"the workers died {deaths} times in a row; if memory is short, try fewer --workers"
                    ) from error

    def map(
        self, function: Callable[[Problem, Memo, _Item], _Answer], shipment: Shipment, items: Sequence[_Item]
    ) -> list[_Answer]:
        return list(self.run([partial(_unpack, function, shipment, item) for item in items]))

    def score(self, shipment: Shipment, genomes: Integers) -> Floats:
        """Score a batch here, or on the workers if the last few batches show that this would repay the trip."""
        timings = shipment.seconds_each
        if len(timings) == 3 and min(timings) * len(genomes) > _SECONDS_WORTH_A_TRIP and self.count > 1:
            shares = np.array_split(genomes, min(self.count, len(genomes)))
            return np.concatenate(self.map(_score, shipment, shares))
        started = time.perf_counter()
        scores = shipment.problem.score(genomes)
        timings[:] = [*timings[-2:], (time.perf_counter() - started) / len(genomes)]
        return scores


@contextmanager
def hire(count: int | None, scheduler: str | None) -> Iterator[Workers]:
    """Yield local workers, or those of the Dask scheduler at an address."""
    if scheduler is None:
        yield Workers(count)
    else:
        with connect(scheduler) as cluster:
            yield Workers(count, cluster)
