"""Exact reliability and optimization of phased-mission systems.

The public names are those in `__all__`, and in the `__all__` of `pmsopt.analysis`, `pmsopt.gert` and `pmsopt.plots`.
They load on first use, so that the command's help and its errors do not wait for NumPy and numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pmsopt._errors import InfeasibleError, StudyError
from pmsopt._version import VERSION as __version__

if TYPE_CHECKING:
    from pmsopt._api import evaluate, evaluate_orders, optimize, simulate
    from pmsopt._batches import compare, sweep
    from pmsopt.result.result import Interrupted, Result
    from pmsopt.schema.reader import load
    from pmsopt.study.study import Study

__all__ = [
    "InfeasibleError",
    "Interrupted",
    "Result",
    "Study",
    "StudyError",
    "__version__",
    "compare",
    "evaluate",
    "evaluate_orders",
    "load",
    "optimize",
    "simulate",
    "sweep",
]

_HOMES = {
    "_api": ("evaluate", "evaluate_orders", "optimize", "simulate"),
    "_batches": ("compare", "sweep"),
    "result.result": ("Interrupted", "Result"),
    "schema.reader": ("load",),
    "study.study": ("Study",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"pmsopt.{module}"), name)
    if name in ("analysis", "gert", "plots"):
        return import_module(f"pmsopt.{name}")
    raise AttributeError(f"module 'pmsopt' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "analysis", "gert", "plots"]
