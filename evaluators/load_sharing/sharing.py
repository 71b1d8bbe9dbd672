"""The evaluator of like units that share each phase's load equally."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._errors import LimitError
from pmsopt.evaluators.ageing import complements
from pmsopt.evaluators.clocks import BirthChain, Clocked, Memoryless
from pmsopt.evaluators.hazard import LifetimeTable, hazard_from
from pmsopt.evaluators.lifetime import Lifetime
from pmsopt.evaluators.load_sharing import birth_chain, recursion
from pmsopt.evaluators.protocol import (
    Counted,
    Covered,
    Fallible,
    Profile,
    Profiled,
    Resizable,
    Sortable,
    Surviving,
    Traced,
    in_chunks,
)

_TABULATED_STATES = 64
_TABULATED_NUMBERS = 4_000_000
_NO_TRACE = np.empty((0, 0, 0))


@dataclass(frozen=True, eq=False)
class LoadSharing(Profiled, Traced, Surviving, Fallible, Sortable, Clocked, Memoryless, Counted, Resizable, Covered):
    """n units over M phases. The arrays are (M,), and `lifetimes` has one entry or M."""

    durations: Floats
    n: int
    need: Integers
    load: Floats
    lifetimes: list[Lifetime]
    coverage: Floats
    law: str = "power"
    exponent: float = 1.0
    rated_load: float = 1.0
    aged: bool = False
    capacity: float | None = None
    exact_pace: bool = False

    @cached_property
    def _law(self) -> recursion.Law:
        return self.law == "exponential", float(self.exponent), self.exact_pace

    @cached_property
    def _uncovered(self) -> Floats:
        return complements(self.coverage)

    @cached_property
    def _remembers(self) -> bool:
        return self.aged and any(each.family != "exponential" for each in self.lifetimes)

    @cached_property
    def _table(self) -> LifetimeTable:
        return LifetimeTable(self.lifetimes)

    @cached_property
    def _times(self) -> Floats:
        """Each phase's running time. At the exact pace it is that of one unit, which the survivors divide."""
        if self.capacity is None:
            return self.durations
        return self.load / (self.capacity * (1 if self.exact_pace else np.maximum(self.need, 1)))

    def _clocks(self, orders: Integers) -> Floats:
        """Return each position's length on the baseline's hazard scale, (B, M)."""
        if not self._remembers:
            return self._table.hazard(np.arange(len(self.need)), self._times).take(orders)
        ends = self._times.take(orders).cumsum(axis=1)
        starts = np.zeros_like(ends)
        starts[:, 1:] = ends[:, :-1]
        before, after = self._table.hazard(orders, starts), self._table.hazard(orders, ends)
        with np.errstate(invalid="ignore"):
            return np.where(ends > starts, np.where(np.isinf(after), np.inf, np.maximum(after - before, 0.0)), 0.0)

    def transition_matrices(self, order: Integers) -> Iterator[Floats]:
        """Yield each position's chances of going from one number of failed units to another, all faults covered."""
        rates = np.zeros(self.n - int(self.need.min()) + 1)
        for phase, clock in zip(order, self._clocks(order[None])[0], strict=True):
            recursion.fill_rates(rates, 0, self.n, self.load[phase] / self.rated_load, clock, self._law)
            yield birth_chain.transition_matrix(rates, self._uncovered[phase])

    @cached_property
    def _matrices(self) -> Floats | None:
        """Every phase's matrix, where they do not depend on the order and are small enough to keep."""
        size = self.n - int(self.need.min()) + 1
        if self._remembers or size > _TABULATED_STATES or size**2 * len(self.need) > _TABULATED_NUMBERS:
            return None
        if self.n < self.need.max():
            return None
        return np.array(list(self.transition_matrices(np.arange(len(self.need)))))

    def unreliability(self, orders: Integers) -> Floats:
        if self._matrices is not None:
            return recursion.by_matrices(orders, self.n - self.need, self._matrices, np.empty((0, 0)))
        return in_chunks(lambda some: self._by_chains(some, _NO_TRACE), len(self.need), orders)

    def _by_chains(self, orders: Integers, trace: Floats, surviving: bool = False) -> Floats:
        load, clocks = self.load / self.rated_load, self._clocks(orders)
        values = recursion.by_chains(
            orders, self.n - self.need, self.n, load, clocks, self._uncovered, self._law, trace, surviving
        )
        if np.isnan(values).any():
            raise LimitError(
                f"failure rates this far apart can be solved for at most {birth_chain.MAX_MATRIX_STATES:,} spare units"
            )
        return np.minimum(values, 1.0)

    def _trace(self, orders: Integers) -> Floats:
        trace = np.empty((2, *orders.shape))
        self._by_chains(orders, trace)
        return np.minimum(trace, 1.0)

    def at_ends(self, orders: Integers) -> Floats:
        if self._matrices is None:
            return np.asarray(self._trace(orders)[1])
        trace = np.empty(orders.shape)
        recursion.by_matrices(orders, self.n - self.need, self._matrices, trace)
        return trace

    def profile(self, order: Integers) -> Profile:
        return Profile(*self._trace(order[None])[:, 0])

    def hazard(self, order: Integers) -> float:
        return hazard_from(self.unreliability(order[None])[0], lambda: self._by_chains(order[None], _NO_TRACE, True)[0])

    def can_fail(self, order: Integers) -> bool:
        times, need = self._times[order], self.need[order]
        ages = times.cumsum() if self._remembers else times
        mortal = np.array([each != Lifetime("exponential") for each in self.lifetimes]).take(order, mode="clip")
        stressed = (self.load[order] > 0) | (self.law != "power" or self.exponent == 0)
        wearing = mortal & stressed & (times > 0) & (ages > self._table.onset.take(order, mode="clip")) & (self.n > 0)
        left = np.where(np.logical_or.accumulate(wearing), 0, self.n)
        return bool((left < need).any() or self._uncovered[order][wearing].any())

    def _first_rates(self) -> Floats:
        """Return the rate of each phase's first failure, where it does not depend on the order."""
        rates, clocks = np.empty((len(self.need), 1)), self._clocks(np.arange(len(self.need))[None])[0]
        for rate, load, clock in zip(rates, self.load / self.rated_load, clocks, strict=True):
            recursion.fill_rates(rate, 0, self.n, load, clock, self._law)
        return rates[:, 0]

    def birth_chain(self) -> BirthChain | None:
        if self.n < max(self.need.max(), 1) or not self.sorting_theorem():
            return None
        # Under the power law every rate is the same multiple of the first in all phases.
        survivors = np.arange(self.n, self.need.min() - 1, -1)
        power = (0 if self.exact_pace else 1) - self.exponent
        with np.errstate(over="ignore"):
            rates = np.where(survivors > 0, (np.maximum(survivors, 1) / self.n) ** float(power), 0.0)
        if not np.isfinite(rates).all():
            return None
        uncovered = self._uncovered[0]
        return BirthChain(
            self._first_rates(), np.asarray, self.n - self.need, rates * (1 - uncovered), rates * uncovered
        )

    def phase_hazards(self) -> Floats | None:
        return None if self._remembers or (self.need != self.n).any() else self._first_rates()

    def effort(self) -> float:
        size = self.n - float(self.need.mean()) + 1
        return len(self.need) * (size * 0.1 if self._remembers or size > _TABULATED_STATES else size**2 * 0.001 + 0.02)

    def needed_units(self) -> Integers:
        return self.need

    def demand(self) -> Integers:
        return self.need

    def sorting_theorem(self) -> str | None:
        if self.law == "power" and not self._remembers and (self.coverage == self.coverage[0]).all():
            return "the power law makes every load a change of one clock, and coverage is the same in every phase"
        return None

    def relaxation(self) -> Sortable | None:
        if self.sorting_theorem():
            return self
        relaxed = replace(self, coverage=np.full_like(self.coverage, self.coverage.max()))
        return relaxed if relaxed.sorting_theorem() else None

    def configured(self, counts: tuple[int, ...], arrangement: tuple[int, ...]) -> "LoadSharing":
        return self if counts[0] == self.n else replace(self, n=counts[0])

    def with_perfect_coverage(self) -> "LoadSharing":
        return self if (self.coverage == 1).all() else replace(self, coverage=np.ones_like(self.coverage))
