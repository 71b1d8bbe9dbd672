"""The one place that says how numba compiles a kernel, and keeps its machine code."""

import pickle
import time
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numba.extending
from numba.core import event, serialize

_Function = TypeVar("_Function", bound=Callable[..., Any])

# There is no `fastmath`: it may undo careful sums.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}

_COMPILING = "Compiling the kernels that this study needs."
_UNKEPT = "They cannot be saved, so every run compiles them.\nTo keep them, set NUMBA_CACHE_DIR to a writable folder."


def kernel(function: _Function) -> _Function:
    """Compile on first call, without the GIL, and keep the machine code if there is somewhere to write it."""
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except (RuntimeError, OSError):
        compiling.keeps = False
        return cast(_Function, numba.njit(**_OPTIONS)(function))
    with suppress(AttributeError):  # Numba has no public hook for this, and no cache under NUMBA_DISABLE_JIT.
        compiled._cache._cache_file = _CheckedFiles(compiled._cache._cache_file)
        compiled._cache.save_overload = _if_possible(compiled._cache.save_overload)
    return cast(_Function, compiled)


def helper(function: _Function) -> _Function:
    """Compile as part of the kernels that call it. From Python it is the plain function."""
    return cast(_Function, numba.extending.register_jitable(**_OPTIONS)(function))


class _CheckedFiles:
    """Numba trusts its cache, and would run damaged machine code. Here a damaged entry counts as missing."""

    def __init__(self, files: Any) -> None:
        self._files, self.flush = files, files.flush

    def save(self, key: Any, data: Any) -> None:
        code = serialize.dumps(data)
        self._files.save(key, (key, zlib.crc32(code), code))

    def load(self, key: Any) -> Any:
        try:
            if (entry := self._files.load(key)) is None:
                return None
            own_key, checksum, code = entry
            # Two processes that compile at once may file different signatures under one name.
            return pickle.loads(code) if own_key == key and checksum == zlib.crc32(code) else None
        except Exception:  # A damaged pickle can raise anything.
            with suppress(OSError):
                self.flush()
            return None


def _if_possible(save: Callable[..., None]) -> Callable[..., None]:
    def attempt(*arguments: Any) -> None:
        try:
            save(*arguments)
        except Exception:  # The disk is full, say, or a damaged index could not be replaced.
            if compiling.keeps and compiling.say:
                compiling.say(_UNKEPT)
            compiling.keeps = False

    return attempt


class CompileClock(event.Listener):  # type: ignore[misc]
    """Adds up the time spent compiling, and tells `say` when that first begins."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self.keeps = True
        """Whether the machine code can be saved, as far as is known."""
        self.say: Callable[[str], None] | None = None
        self._starts: list[float] = []

    def on_start(self, _: Any) -> None:
        if self.say and not (self._starts or self.seconds):
            self.say(f"{_COMPILING} This happens once." if self.keeps else f"{_COMPILING}\n{_UNKEPT}")
        self._starts.append(time.time())

    def on_end(self, _: Any) -> None:
        started = self._starts.pop()
        if not self._starts:
            self.seconds += time.time() - started


compiling = CompileClock()
event.register("numba:compile", compiling)
