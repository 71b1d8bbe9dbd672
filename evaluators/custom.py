"""A user's own evaluator, adapted to the protocol and checked on every call."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._errors import StudyError
from pmsopt.evaluators.protocol import Profile, Profiled, Resizable, Traced


@dataclass(frozen=True, eq=False)
class Custom(Profiled, Traced, Resizable):
    """Wraps an object with `unreliability(orders)`, or, if `n` is given, a function from n to such an object."""

    supplied: Any
    n: int | None

    @cached_property
    def _model(self) -> Any:
        return self.supplied if self.n is None else self.supplied(self.n)

    def unreliability(self, orders: Integers) -> Floats:
        return _checked(self._model.unreliability(orders.copy()), (len(orders),), "unreliability")

    def profile(self, order: Integers) -> Profile | None:
        if not hasattr(self._model, "profile"):
            return None
        return Profile(*_checked(self._model.profile(order.copy()), (2, len(order)), "profile"))

    def at_ends(self, orders: Integers) -> Floats:
        ends = np.empty(orders.shape)
        for row, order in enumerate(orders):
            if (profile := self.profile(order)) is None:
                raise StudyError("values and structures need the custom evaluator to have a method `profile(order)`")
            ends[row] = profile.at_end
        return ends

    def configured(self, counts: tuple[int, ...], arrangement: tuple[int, ...]) -> "Custom":
        return self if self.n is None else replace(self, n=counts[0])


def _checked(answer: Any, shape: tuple[int, ...], method: str) -> Floats:
    values = np.asarray(answer, dtype=float)
    if values.shape != shape:
        raise StudyError(f"the custom evaluator's `{method}` must return shape {shape}, not {values.shape}")
    if not ((values >= 0) & (values <= 1)).all():
        raise StudyError(f"the custom evaluator's `{method}` returned a value that is not between 0 and 1")
    return values
