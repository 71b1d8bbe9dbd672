"""What the rest of pmsopt may ask of a model."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, Protocol

import numpy as np

from pmsopt._arrays import Floats, Integers

_CACHE_SIZED = 1 << 16


class Profile(NamedTuple):
    """Cumulative unreliability on entering and on leaving each position of an order, (M,) each."""

    at_start: Floats
    at_end: Floats


class Evaluator(Protocol):
    """One subsystem with its choices made. Orders are rows of phase indices, in flown order.

    A model inherits from this class, gives `unreliability`, and overrides whatever else it can answer.
    """

    def unreliability(self, orders: Integers) -> Floats:
        """Map orders (B, M) to unreliabilities (B,)."""

    def profile(self, order: Integers) -> Profile | None:
        """Return the unreliability through the mission, if the model knows it."""
        return None

    def effort(self) -> float:
        """Estimate the microseconds that one order takes. No clock is read, so plans built on it repeat."""
        return 50.0

    def needed_units(self) -> Integers | None:
        """Return the units that must work in each phase, (M,), if the model counts units."""
        return None

    def demand(self) -> Integers | None:
        """Return how much each phase asks of the subsystem, (M,): the key of the sorting baselines."""
        return self.needed_units()

    def sorting_theorem(self) -> str | None:
        """Say why falling `demand` is the best order, or return None where that is not proven.

        An answer also promises that delaying a phase until just before one of no less demand does no harm.
        """
        return None

    def relaxation(self) -> "Evaluator | None":
        """Return a model that obeys the sorting theorem and is in no order less reliable than this one."""
        return self if self.sorting_theorem() else None

    def configured(self, counts: tuple[int, ...], arrangement: tuple[int, ...]) -> "Evaluator":
        """Return the same model with other counts of its kinds of unit, in another arrangement."""
        return self

    def unreliability_of(self, orders: Integers, counts: Integers, arrangements: Integers) -> Floats:
        """Evaluate rows that each have their own order (B, M), counts (B, K) and arrangement (B, K)."""
        rows: dict[tuple[tuple[int, ...], tuple[int, ...]], list[int]] = {}
        for row, (count, arrangement) in enumerate(zip(counts.tolist(), arrangements.tolist(), strict=True)):
            rows.setdefault((tuple(count), tuple(arrangement)), []).append(row)
        values = np.empty(len(orders))
        for setting, same in rows.items():
            values[same] = self.configured(*setting).unreliability(orders[same])
        return values

    def invariant_arrangement(self) -> tuple[tuple[int, ...], bool] | None:
        """Return the textbook arrangement of the units, and whether it is proven best for this model."""
        return None

    def with_perfect_coverage(self) -> "Evaluator | None":
        """Return the model with every fault covered, or None where coverage means nothing."""
        return None

    def details(self, order: Integers) -> dict[str, Any]:
        """Return the model's own figures for the subsystem's entry in a result."""
        return {}


def in_chunks(function: Callable[..., Floats], numbers_per_row: int, *batches: Integers) -> Floats:
    """Apply `function` to a few rows of the batches at a time, so that its arrays stay in the processor's cache."""
    rows = max(1, _CACHE_SIZED // numbers_per_row)
    if len(batches[0]) <= rows:
        return function(*batches)
    starts = range(0, len(batches[0]), rows)
    return np.concatenate([function(*(batch[start : start + rows] for batch in batches)) for start in starts])


def in_series(unreliabilities: Iterable[Any]) -> Any:
    """Combine independent parts that must all work, with no cancellation."""
    total = 0.0
    for part in unreliabilities:
        total = total + (1 - total) * part
    return total
