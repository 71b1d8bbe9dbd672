"""Run tasks on a Dask cluster. Dask waits for workers without end, so the waiting is done here."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any, TypeVar

from pmsopt._errors import StudyError, WorkersLostError

_Answer = TypeVar("_Answer")

_SECONDS_TO_CONNECT = 5.0
_SECONDS_WITHOUT_WORKERS = 10.0  # Long enough for a nanny to start another.
_SECONDS_OVERDUE = 3.0
_SECONDS_BETWEEN_LOOKS = 0.25


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client = client
        self.threads: int = sum(client.nthreads().values())

    def run(self, tasks: Sequence[Callable[[], _Answer]], deadline: Callable[[], float]) -> Iterator[_Answer]:
        """Yield the tasks' answers in order. Dask itself reruns those of a lost worker."""
        from distributed import KilledWorker
        from distributed.client import ClosedClientError
        from distributed.comm import CommClosedError

        try:
            for future in [self._client.submit(task, pure=False) for task in tasks]:
                yield self._answer(future, deadline)
        except KilledWorker:
            raise WorkersLostError("one task killed each Dask worker that took it; memory may be short") from None
        except (CancelledError, ClosedClientError, CommClosedError):
            raise WorkersLostError("the Dask cluster stopped answering") from None

    def _answer(self, future: Any, deadline: Callable[[], float]) -> Any:
        last_staffed = time.time()
        while True:
            try:
                return future.result(timeout=_SECONDS_TO_CONNECT if future.done() else _SECONDS_BETWEEN_LOOKS)
            except TimeoutError:
                if future.status == "error":
                    raise future.exception() from None
            staffed = self._has_workers()
            now = time.time()
            last_staffed = now if staffed else last_staffed
            if not staffed and (now > deadline() or now - last_staffed > _SECONDS_WITHOUT_WORKERS):
                raise WorkersLostError("the Dask cluster lost all its workers")
            if now > deadline() + _SECONDS_OVERDUE:
                raise WorkersLostError("the Dask workers did not answer within the time limit")

    def _has_workers(self) -> bool:
        client = self._client
        try:
            return bool(client.sync(client.scheduler.ncores, callback_timeout=_SECONDS_TO_CONNECT))
        except (OSError, AttributeError):  # A client that has lost its scheduler has None in its place.
            raise WorkersLostError("the Dask cluster stopped answering") from None


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Dask's client logs pages of them when its scheduler is gone, which the run reports in one sentence."""

    def is_plain(record: logging.LogRecord) -> bool:
        return not record.exc_info

    logger = logging.getLogger("distributed.client")
    logger.addFilter(is_plain)
    try:
        yield
    finally:
        logger.removeFilter(is_plain)


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    try:
        from distributed import Client
    except ImportError:
        raise StudyError(
            '--scheduler needs Dask: install pmsopt with its extra, as in pip install ".[cluster]"'
        ) from None
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise StudyError(
            f"no Dask scheduler answers at {address} ({error}); check the address, and that it runs"
        ) from None
    with _without_tracebacks(), client:
        try:
            client.wait_for_workers(1, timeout=_SECONDS_WITHOUT_WORKERS)
        except TimeoutError:
            raise StudyError(f"the scheduler at {address} has no workers; start `dask worker {address}`") from None
        yield Cluster(client)
