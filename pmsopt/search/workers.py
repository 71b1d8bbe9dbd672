"""Spread work through joblib, over local processes or a Dask cluster."""

import atexit
import gc
import signal
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._errors import StudyError
from pmsopt.search.memo import Memo
from pmsopt.search.protocol import Problem

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")

_SECONDS_WORTH_A_TRIP = 0.1  # A round trip through joblib costs about 10 ms.
_SECONDS_TO_CONNECT = 5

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


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle.
    gc.set_threshold(50_000)  # Importing numba is then much quicker.
    atexit.register(gc.freeze)  # The parent waits for the last collection.


class Workers:
    def __init__(self, asked: int | None, client: Any = None) -> None:
        self._asked, self._client = asked, client
        self.remote = client is not None
        self.started = False

    @cached_property
    def count(self) -> int:
        if self._client:
            return max(2, sum(self._client.nthreads().values()))
        import joblib

        return self._asked or int(joblib.cpu_count())

    def run(self, tasks: Sequence[Callable[[], _Answer]]) -> Iterator[_Answer]:
        """Yield the tasks' answers in order."""
        if self.count == 1 or len(tasks) == 1:
            yield from (task() for task in tasks)
            return
        import joblib

        self.started = True
        backend: dict[str, Any] = {"backend": "loky", "n_jobs": self.count, "initializer": _prepare_worker}
        if self._client:
            backend = {"backend": "dask", "n_jobs": -1, "client": self._client}
        try:
            with joblib.parallel_config(**backend):
                parallel = joblib.Parallel(batch_size=1, max_nbytes=None, return_as="generator")
                yield from parallel(joblib.delayed(task)() for task in tasks)
        except (OSError, CancelledError, RuntimeError) as error:
            if not self._client:
                raise
            raise StudyError(
                f"the Dask cluster stopped answering ({error}); with --out, --resume goes on from here"
            ) from None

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
        return
    try:
        from distributed import Client
    except ImportError:
        raise StudyError(
            '--scheduler needs Dask: install pmsopt with its extra, as in pip install ".[cluster]"'
        ) from None
    try:
        client = Client(scheduler, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise StudyError(
            f"no Dask scheduler answers at {scheduler} ({error}); check the address, and that it runs"
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=2 * _SECONDS_TO_CONNECT)
        except TimeoutError:
            raise StudyError(f"the scheduler at {scheduler} has no workers; start `dask worker {scheduler}`") from None
        yield Workers(count, client)
