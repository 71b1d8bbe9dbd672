"""Build large diagrams in a process of their own.

A cap on nodes does not bound the time: an operation that overflows oxidd's cache can take exponential time without
making a node, and cannot be interrupted. So the process ends itself when its time is up.
"""

import atexit
import faulthandler
import os
import pickle
import subprocess
import sys
import threading
import time
from contextlib import suppress

from pmsopt._errors import LimitError
from pmsopt.evaluators.fault_tree.construction import Attempt, Query, construct
from pmsopt.evaluators.fault_tree.flat_diagram import Diagram
from pmsopt.evaluators.fault_tree.logic import Logic

_OUT_OF_TIME = 1  # The status with which `faulthandler` ends a process.
_SECONDS_TO_END = 5
_idle: dict[tuple[int, int], "subprocess.Popen[bytes]"] = {}


class _DiedError(Exception):
    """The process ended before its time was up. The argument is its exit status."""


def construct_apart(logic: Logic, query: Query, attempt: Attempt) -> Diagram | int:
    """As `construct`, but return 0 if the attempt's seconds run out. A process that dies is replaced, once."""
    with suppress(_DiedError):
        return _ask(logic, query, attempt)
    try:
        return _ask(logic, query, attempt)
    except _DiedError as death:
        (status,) = death.args
        how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
        raise LimitError(
            f"the process that builds the tree's decision diagram {how}, twice; most likely memory ran out"
        ) from None


def _ask(logic: Logic, query: Query, attempt: Attempt) -> Diagram | int:
    owner = os.getpid(), threading.get_ident()
    process = _idle.pop(owner, None)
    if process is None or process.poll() is not None:
        process = _start()
    assert process.stdin
    assert process.stdout
    started = time.monotonic()
    try:
        pickle.dump((logic, query, attempt), process.stdin)
        process.stdin.flush()
        answer: Diagram | int | Exception = pickle.load(process.stdout)
    except (EOFError, OSError, pickle.UnpicklingError):
        with suppress(subprocess.TimeoutExpired):
            process.wait(_SECONDS_TO_END)
        _stop(process)
        if process.returncode == _OUT_OF_TIME and time.monotonic() - started >= attempt.budget.seconds:
            return 0
        raise _DiedError(process.returncode) from None
    except BaseException:
        _stop(process)
        raise
    _idle[owner] = process
    if isinstance(answer, MemoryError):
        raise LimitError("memory ran out while the tree's decision diagram was built")
    if isinstance(answer, Exception):
        raise answer
    return answer


def _start() -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        start_new_session=True,  # Ctrl-C is for the parent to handle.
    )


def _stop(process: "subprocess.Popen[bytes]") -> None:
    with suppress(OSError), process:
        process.kill()


@atexit.register
def _stop_all() -> None:
    for (parent, _), process in _idle.items():
        if parent == os.getpid():
            _stop(process)


def _serve() -> None:
    with open(os.devnull, "w") as nowhere, suppress(EOFError, BrokenPipeError):
        os.dup2(nowhere.fileno(), sys.stderr.fileno())  # The parent says what went wrong.
        while True:
            logic, query, attempt = pickle.load(sys.stdin.buffer)
            faulthandler.dump_traceback_later(attempt.budget.seconds, exit=True, file=nowhere)
            answer: Diagram | int | Exception
            try:
                answer = construct(logic, query, attempt, built=faulthandler.cancel_dump_traceback_later)
            except Exception as error:
                answer = error
            faulthandler.cancel_dump_traceback_later()
            pickle.dump(answer, sys.stdout.buffer)
            sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
