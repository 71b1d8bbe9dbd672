"""What the rest of pmsopt may ask of a model. Only `Evaluator` is required; each other protocol is an ability."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple, Protocol, TypeVar, cast, runtime_checkable

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers, rows_by
from pmsopt.evaluators.details import CutSets, Details

_Ability = TypeVar("_Ability")

_CACHE_SIZED = 1 << 16


class Profile(NamedTuple):
    """Cumulative unreliability on entering and on leaving each position of an order, (M,) each."""

    at_start: Floats
    at_end: Floats


class Chain(NamedTuple):
    """A small Markov chain of a subsystem, which goes on while the subsystem is down."""

    initial: Floats
    """(S,)"""
    steps: Floats
    """(B, M, S, S): from each state on entering a position of an order to each on leaving it."""
    down: Flags
    """(M, S): whether the subsystem is down in each state, by listed phase."""
    entering: Floats | None = None
    """(B, M, S, S): the part of each step that is over by the start of its phase, if there is any."""


class Evaluator(Protocol):
    """One subsystem with its choices made. Orders are rows of phase indices, in flown order."""

    def unreliability(self, orders: Integers) -> Floats:
        """Map orders (B, M) to unreliabilities (B,)."""

    def effort(self) -> float:
        """Estimate the microseconds that one order takes. No clock is read, so plans built on it repeat."""
        return 50.0


@runtime_checkable
class Profiled(Evaluator, Protocol):
    def profile(self, order: Integers) -> Profile | None:
        """Return the unreliability through the mission, if it is known."""


@runtime_checkable
class Traced(Evaluator, Protocol):
    def at_ends(self, orders: Integers) -> Floats:
        """Map orders (B, M) to the unreliability at the end of each position, (B, M)."""


@runtime_checkable
class Surviving(Evaluator, Protocol):
    def hazard(self, order: Integers) -> float:
        """Return -ln(reliability), with its digits even where failure is all but certain."""


@runtime_checkable
class Fallible(Evaluator, Protocol):
    def can_fail(self, order: Integers) -> bool:
        """Whether the unreliability is above 0, be it too small for a double."""


@runtime_checkable
class Counted(Evaluator, Protocol):
    def needed_units(self) -> Integers:
        """Return the units that must work in each phase, (M,)."""


@runtime_checkable
class Sortable(Evaluator, Protocol):
    def demand(self) -> Integers:
        """Return how much each phase asks of the subsystem, (M,): the key of the sorting baselines."""

    def sorting_theorem(self) -> str | None:
        """Say why falling `demand` is the best order, or return None where that is not proven.

        An answer also promises that delaying a phase until just before one of no less demand does no harm.
        """

    def relaxation(self) -> "Sortable | None":
        """Return a model that obeys the sorting theorem and is in no order less reliable than this one."""
        return self if self.sorting_theorem() else None


@runtime_checkable
class Resizable(Evaluator, Protocol):
    def configured(self, counts: tuple[int, ...], arrangement: tuple[int, ...]) -> Evaluator:
        """Return the same model with other counts of its kinds of unit, in another arrangement."""

    def unreliability_of(self, orders: Integers, counts: Integers, arrangements: Integers) -> Floats:
        """Evaluate rows that each have their own order (B, M), counts (B, K) and arrangement (B, K)."""
        rows = rows_by(zip(map(tuple, counts.tolist()), map(tuple, arrangements.tolist()), strict=True))
        values = np.empty(len(orders))
        for setting, same in rows.items():
            values[same] = self.configured(*setting).unreliability(orders[same])
        return values


@runtime_checkable
class Arrangeable(Evaluator, Protocol):
    def reversible(self) -> bool:
        """Whether an arrangement read backwards is the same arrangement."""

    def invariant_arrangement(self) -> tuple[tuple[int, ...], bool] | None:
        """Return the textbook arrangement of the units, and whether it is proven best for this model."""


@runtime_checkable
class Recovering(Evaluator, Protocol):
    def chain(self, orders: Integers) -> Chain | None:
        """Return None if the subsystem, once down, is never up again."""


@runtime_checkable
class Covered(Evaluator, Protocol):
    def with_perfect_coverage(self) -> Evaluator:
        """Return the model with every fault covered: itself, if they are."""


@runtime_checkable
class Coupled(Evaluator, Protocol):
    def with_independent_units(self) -> Evaluator:
        """Return the model with no common cause: itself, if it has none."""


@runtime_checkable
class Explained(Evaluator, Protocol):
    def details(self, order: Integers) -> Details:
        """Return the model's own figures for the subsystem's entry in a result."""


@runtime_checkable
class Boolean(Evaluator, Protocol):
    def cut_sets(self, order: Integers, phases: Sequence[str], likeliest: int, quick: bool) -> CutSets:
        """Raises a StudyError that says why if there are none to give, or if `quick` and they are costly."""


_has = cache(issubclass)  # `isinstance` on a protocol takes longer than many an evaluation.


def ability(evaluator: Evaluator, protocol: type[_Ability]) -> _Ability | None:
    """Return the evaluator, if it has this ability."""
    return cast(_Ability, evaluator) if _has(cast(Any, type(evaluator)), cast(Any, protocol)) else None


def configured(evaluator: Evaluator, counts: tuple[int, ...], arrangement: tuple[int, ...]) -> Evaluator:
    resizable = ability(evaluator, Resizable)
    return resizable.configured(counts, arrangement) if resizable else evaluator


def of_settings(evaluator: Evaluator, orders: Integers, counts: Integers, arrangements: Integers) -> Floats:
    """As `Resizable.unreliability_of`, for any model."""
    resizable = ability(evaluator, Resizable)
    return resizable.unreliability_of(orders, counts, arrangements) if resizable else evaluator.unreliability(orders)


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
