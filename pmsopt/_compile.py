"""The one place that says how numba compiles a kernel."""

import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numba.extending
from numba.core import event

_Function = TypeVar("_Function", bound=Callable[..., Any])

# There is no `fastmath`: it may undo careful sums.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compile on first call, without the GIL, and keep the machine code if there is somewhere to write it."""
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        compiled = numba.njit(**_OPTIONS)(function)
    return cast(_Function, compiled)


def helper(function: _Function) -> _Function:
    """Compile as part of the kernels that call it. From Python it is the plain function."""
    return cast(_Function, numba.extending.register_jitable(**_OPTIONS)(function))


class CompileClock(event.Listener):  # type: ignore[misc]
    """Adds up the time spent compiling, and calls `on_first` when that begins."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self.on_first: Callable[[], None] | None = None
        self._starts: list[float] = []

    def on_start(self, _: Any) -> None:
        self._starts.append(time.time())
        announce, self.on_first = self.on_first, None
        if announce:
            announce()

    def on_end(self, _: Any) -> None:
        started = self._starts.pop()
        if not self._starts:
            self.seconds += time.time() - started


compiling = CompileClock()
event.register("numba:compile", compiling)
