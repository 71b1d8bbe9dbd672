"""The evaluator of a pool of units, of which each phase needs a number."""

from collections.abc import Sequence
from copy import copy

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._errors import LimitError
from pmsopt.evaluators.ageing import Ageing
from pmsopt.evaluators.k_out_of_n import like_units, unlike_units
from pmsopt.evaluators.k_out_of_n.steps import Steps, steps_by_age, steps_by_phase
from pmsopt.evaluators.lifetime import Wear
from pmsopt.evaluators.protocol import Counted, Covered, Profile, Profiled, Resizable, Sortable, in_chunks


class Pool(Profiled, Sortable, Counted, Resizable, Covered):
    """K kinds of unit over M phases.

    `counts` is (K,), `need` is (M,) and `coverage` is (K, M). `coverage_by_fault`, if not empty, is the
    coverage of the first, second, ... fault in the pool; its last value repeats.
    """

    def __init__(
        self,
        durations: Floats,
        counts: Sequence[int],
        wears: Sequence[Wear],
        need: Integers,
        coverage: Floats,
        coverage_by_fault: Sequence[float] = (),
    ) -> None:
        self.durations = durations
        self.counts = np.array(counts, dtype=np.int64)
        self.wears = wears
        self.need = need
        self._ageing = Ageing(wears, durations)
        self._cover(coverage, coverage_by_fault)

    def _cover(self, coverage: Floats, coverage_by_fault: Sequence[float]) -> None:
        self.coverage = coverage
        self.coverage_by_fault = coverage_by_fault
        self._uncovered = 1 - coverage
        self._same_coverage = bool((coverage == coverage[:, :1]).all())

    def _covered(self, coverage: Floats, coverage_by_fault: Sequence[float]) -> "Pool":
        other = copy(self)
        other._cover(coverage, coverage_by_fault)
        return other

    def unreliability(self, orders: Integers) -> Floats:
        return self.unreliability_of(orders, self.counts[None].repeat(len(orders), axis=0), orders)

    def unreliability_of(self, orders: Integers, counts: Integers, arrangements: Integers) -> Floats:
        return in_chunks(self._unreliability, self.coverage.size, orders, counts)

    def _unreliability(self, orders: Integers, counts: Integers) -> Floats:
        if self._ageing.steady and self._same_coverage:
            steps = steps_by_age(self._ageing, self._uncovered[:, 0].copy(), self.need, orders)
        else:
            steps = steps_by_phase(self._ageing.hazards(orders), self._uncovered, self.need, orders)
        return self._solve(counts, steps)

    def _solve(self, counts: Integers, steps: Steps) -> Floats:
        if len(self.wears) == 1:
            return like_units.after_each_step(counts, *steps, self._escaped_by(counts))[steps.starts[1:] - 1]
        values = unlike_units.at_the_end(counts, *steps, self._escaped_by(counts))
        if np.isnan(values).any():
            raise LimitError(
                f"this pool of unlike units is past the limit of {unlike_units.MAX_STATES:,} states or "
                f"{unlike_units.MAX_OPERATIONS:.0e} operations; fewer kinds, or fewer levels of need, would shrink it"
            )
        return values

    def _escaped_by(self, counts: Integers) -> Floats:
        """Return the chance that one of the first 0, 1, 2, ... faults is uncovered."""
        if not self.coverage_by_fault:
            return np.empty(0)
        faults = np.minimum(np.arange(counts.sum(axis=1).max()), len(self.coverage_by_fault) - 1)
        with np.errstate(divide="ignore"):
            return np.concatenate([[0.0], -np.expm1(np.log(self.coverage_by_fault)[faults].cumsum())])

    def profile(self, order: Integers) -> Profile:
        # Each phase is two steps: entering it, which takes no time, and flying it.
        counts = self.counts[None]
        hazard = self._ageing.hazards(order[None])[:, 0].repeat(2, axis=1)
        hazard[:, ::2] = 0.0
        uncovered, need = self._uncovered.take(order, axis=1).repeat(2, axis=1), self.need[order].repeat(2)
        if len(self.wears) == 1:
            starts = np.array([0, len(need)])
            values = like_units.after_each_step(counts, hazard, uncovered, need, starts, self._escaped_by(counts))
        else:
            prefixes = (np.arange(length)[None] for length in range(1, len(need) + 1))
            steps = (steps_by_phase(hazard[:, None], uncovered, need, prefix) for prefix in prefixes)
            values = np.concatenate([self._solve(counts, each) for each in steps])
        return Profile(values[::2], values[1::2])

    def effort(self) -> float:
        kinds, phases = self.coverage.shape
        per_phase = 0.002 if self._ageing.steady and self._same_coverage else 0.03 if self._ageing.steady else 0.5
        return float(kinds * phases * per_phase + kinds**2 * (1 + self.counts.sum() / 30) ** 1.5)

    def needed_units(self) -> Integers:
        return self.need

    def demand(self) -> Integers:
        return self.need

    def sorting_theorem(self) -> str | None:
        if self._ageing.one_clock and self._same_coverage:
            return "its units age on one clock and their coverage is the same in every phase"
        return None

    def relaxation(self) -> Sortable | None:
        if not self._ageing.one_clock:
            return None
        best = self.coverage.max(axis=1, keepdims=True).repeat(len(self.need), axis=1)
        return self if self._same_coverage else self._covered(best, self.coverage_by_fault)

    def configured(self, counts: tuple[int, ...], arrangement: tuple[int, ...]) -> "Pool":
        other = copy(self)
        other.counts = np.array(counts, dtype=np.int64)
        return other

    def with_perfect_coverage(self) -> "Pool":
        if not self.coverage_by_fault and not self._uncovered.any():
            return self
        return self._covered(np.ones_like(self.coverage), ())
