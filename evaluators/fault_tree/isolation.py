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
from contextlib import suppress

from pmsopt.evaluators.fault_tree.construction import Attempt, Query, construct
from pmsopt.evaluators.fault_tree.flat_diagram import Diagram
from pmsopt.evaluators.fault_tree.logic import Logic

_READY = b"+"
_idle: dict[tuple[int, int], "subprocess.Popen[bytes]"] = {}


def construct_apart(logic: Logic, query: Query, attempt: Attempt) -> Diagram | int:
    """As `construct`, but return 0 if the attempt's seconds run out."""
    owner = os.getpid(), threading.get_ident()
    process = _idle.pop(owner, None)
    if process is None or process.poll() is not None:
        process = _start()
    assert process.stdin
    assert process.stdout
    try:
        pickle.dump((logic, query, attempt), process.stdin)
        process.stdin.flush()
        answer: Diagram | int | Exception = pickle.load(process.stdout)
    except BaseException as error:
        _stop(process)
        if isinstance(error, EOFError):
            return 0
        raise
    _idle[owner] = process
    if isinstance(answer, Exception):
        raise answer
    return answer


def _start() -> "subprocess.Popen[bytes]":
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        start_new_session=True,  # Ctrl-C is for the parent to handle.
    )
    if not process.stdout or process.stdout.read(1) != _READY:
        _stop(process)
        raise RuntimeError(f"{sys.executable} could not start the process that builds large decision diagrams")
    return process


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
        sys.stdout.buffer.write(_READY)
        while True:
            sys.stdout.buffer.flush()
            logic, query, attempt = pickle.load(sys.stdin.buffer)
            faulthandler.dump_traceback_later(attempt.budget.seconds, exit=True, file=nowhere)
            answer: Diagram | int | Exception
            try:
                answer = construct(logic, query, attempt, built=faulthandler.cancel_dump_traceback_later)
            except Exception as error:
                answer = error
            faulthandler.cancel_dump_traceback_later()
            pickle.dump(answer, sys.stdout.buffer)


if __name__ == "__main__":
    _serve()
