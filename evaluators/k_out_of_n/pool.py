"""The evaluator of a pool of units, of which each phase needs a number."""

import math
from collections.abc import Sequence
from copy import copy

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._errors import LimitError
from pmsopt.evaluators import protocol
from pmsopt.evaluators.ageing import Ageing, complements
from pmsopt.evaluators.clocks import BirthChain, Clocked, Memoryless
from pmsopt.evaluators.details import Details
from pmsopt.evaluators.hazard import hazard_from
from pmsopt.evaluators.k_out_of_n import like_units, unlike_units
from pmsopt.evaluators.k_out_of_n.steps import Steps, steps_by_age, steps_by_phase
from pmsopt.evaluators.lifetime import Wear
from pmsopt.evaluators.protocol import Chain, Profile, in_chunks

# Past these, a pass through every phase is slower than solving each prefix by its few binding phases.
_MOST_KINDS_IN_ONE_PASS = 3
_MOST_STATES_IN_ONE_PASS = 20_000


class Pool(
    protocol.Profiled,
    protocol.Traced,
    protocol.Surviving,
    protocol.Fallible,
    protocol.Sortable,
    protocol.Counted,
    protocol.Resizable,
    protocol.Arrangeable,
    protocol.Recovering,
    protocol.Covered,
    protocol.Explained,
    Clocked,
    Memoryless,
):
    """K kinds of independent, hot unit over M phases. An order may use only some of the phases.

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
        self.ageing = Ageing(wears, durations)
        self._cover(coverage, coverage_by_fault)

    def _cover(self, coverage: Floats, coverage_by_fault: Sequence[float]) -> None:
        self.coverage = coverage
        self.coverage_by_fault = coverage_by_fault
        self.uncovered = complements(coverage)
        self.uncovered_by_fault = complements(np.array(coverage_by_fault, dtype=float))
        self.same_coverage = bool((coverage == coverage[:, :1]).all())

    def _covered(self, coverage: Floats, coverage_by_fault: Sequence[float]) -> "Pool":
        other = copy(self)
        other._cover(coverage, coverage_by_fault)
        return other

    def unreliability(self, orders: Integers) -> Floats:
        return self.unreliability_of(orders, self.counts[None].repeat(len(orders), axis=0), orders)

    def unreliability_of(self, orders: Integers, counts: Integers, arrangements: Integers) -> Floats:
        return in_chunks(self._unreliability, len(self.wears) * orders.shape[1], orders, counts)

    def _unreliability(self, orders: Integers, counts: Integers) -> Floats:
        return self._solve(counts, self._steps(orders))

    def _steps(self, orders: Integers) -> Steps:
        if self.ageing.steady and self.same_coverage:
            return steps_by_age(self.ageing, self.uncovered[:, 0].copy(), self.need, orders)
        return steps_by_phase(self.ageing.hazards(orders), self.uncovered, self.need, orders)

    def _solve(self, counts: Integers, steps: Steps, surviving: bool = False) -> Floats:
        by_failures = self._by_failures(counts, surviving)
        if len(self.wears) == 1:
            return like_units.after_each_step(counts, *steps, by_failures, surviving)[steps.starts[1:] - 1]
        values = unlike_units.at_the_end(counts, *steps, by_failures, surviving, np.empty(0))
        if np.isnan(values).any():
            raise LimitError(
                f"this pool of unlike units is past the limit of {unlike_units.MAX_STATES:,} states or "
                f"{unlike_units.MAX_OPERATIONS:.0e} operations; fewer kinds, or fewer levels of need, would shrink it"
            )
        return values

    def _by_failures(self, counts: Integers, surviving: bool) -> Floats:
        """Return the chance that `coverage_by_fault` misses one of 0, 1, 2, ... faults, or if `surviving` none."""
        if not self.coverage_by_fault:
            return np.ones(counts.sum() + 1) if surviving else np.empty(0)
        uncovered = self.uncovered_by_fault.take(np.arange(counts.sum(axis=1).max()), mode="clip")
        with np.errstate(divide="ignore"):
            logs = np.concatenate([[0.0], np.log1p(-uncovered).cumsum()])
        return np.asarray(np.exp(logs) if surviving else -np.expm1(logs))

    def _trace(self, hazards: Floats, orders: Integers) -> Floats:
        """Return the unreliability after each position of the orders (B, M), given their hazards (K, B, M)."""
        counts, length = self.counts[None].repeat(len(orders), axis=0), orders.shape[1]
        kinds, states = len(self.wears), math.prod(count + 1 for count in self.counts.tolist())
        if kinds > _MOST_KINDS_IN_ONE_PASS or (kinds > 1 and states > _MOST_STATES_IN_ONE_PASS):
            prefixes = (orders[:, :flown].copy() for flown in range(1, length + 1))
            return np.column_stack(
                [self._solve(counts, steps_by_phase(hazards, self.uncovered, self.need, each)) for each in prefixes]
            )
        phases, starts = orders.ravel(), np.arange(len(orders) + 1) * length
        steps = Steps(hazards.reshape(kinds, -1), self.uncovered.take(phases, axis=1), self.need[phases], starts)
        by_failures, trace = self._by_failures(counts, False), np.empty(orders.size)
        if kinds == 1:
            trace = like_units.after_each_step(counts, *steps, by_failures, False)
        else:
            unlike_units.at_the_end(counts, *steps, by_failures, False, trace)
        return trace.reshape(orders.shape)

    def at_ends(self, orders: Integers) -> Floats:
        size = len(self.wears) * orders.shape[1]
        return in_chunks(lambda some: self._trace(self.ageing.hazards(some), some), size, orders)

    def profile(self, order: Integers) -> Profile:
        # Each phase is two steps: entering it, which takes no time, and flying it.
        hazards = self.ageing.hazards(order[None]).repeat(2, axis=2)
        hazards[:, :, ::2] = 0.0
        values = self._trace(hazards, order.repeat(2)[None])[0]
        return Profile(values[::2], values[1::2])

    def hazard(self, order: Integers) -> float:
        counts, steps = self.counts[None], self._steps(order[None])
        return hazard_from(self._solve(counts, steps)[0], lambda: self._solve(counts, steps, surviving=True)[0])

    def can_fail(self, order: Integers) -> bool:
        wearing = self.ageing.wearing(order) & (self.counts > 0)[:, None]
        mortal = self.counts @ np.logical_or.accumulate(wearing, axis=1)
        runs_out = (self.counts.sum() - mortal < self.need[order]).any()
        return bool(runs_out or self.uncovered[:, order][wearing].any() or self.uncovered_by_fault[: mortal[-1]].any())

    def chain(self, orders: Integers) -> Chain | None:
        if self.need.min() == self.need.max():
            return None
        # Only a structure asks, so other studies are spared loading these kernels.
        from pmsopt.evaluators.k_out_of_n.binomial_chain import MAX_UNITS, binomial_chain
        from pmsopt.evaluators.k_out_of_n.chain import PoolChain

        n = int(self.counts[0])
        if len(self.wears) == 1 and n <= MAX_UNITS and not self.coverage_by_fault:
            return binomial_chain(n, self.need, self.ageing.hazards(orders)[0], self.uncovered[0, orders])
        return PoolChain(self, np.zeros(len(self.wears)), None, range(len(self.wears))).chain(orders)

    def uncovered_at_each_fault(self, faults: int) -> Floats:
        """For like units with one coverage: the chance that the first, second, ... fault is not covered."""
        by_fault = self.uncovered_by_fault if self.coverage_by_fault else self.uncovered[0, :1]
        return by_fault.take(np.arange(faults), mode="clip")

    def birth_chain(self) -> BirthChain | None:
        n, ageing = int(self.counts[0]), self.ageing
        if len(self.wears) > 1 or n < self.need.max() or not self.sorting_theorem():
            return None
        failed = np.arange(n - self.need.min() + 1)
        uncovered = self.uncovered_at_each_fault(len(failed))
        rising, fatal = (n - failed) * (1 - uncovered), (n - failed) * uncovered
        return BirthChain(
            ageing.exposure[0], lambda ages: ageing.cumulative(ages[None])[0], n - self.need, rising, fatal
        )

    def phase_hazards(self) -> Floats | None:
        if self.ageing.memoryless and (self.need == self.counts.sum()).all():
            return np.asarray(self.counts @ self.ageing.exposure)
        return None

    def details(self, order: Integers) -> Details:
        if np.count_nonzero(self.counts) != 1:
            return Details()
        hazard = self.ageing.hazards(order[None])[self.counts.argmax()].sum()
        return Details(unit_unreliability=-math.expm1(-hazard))

    def effort(self) -> float:
        kinds, phases = self.coverage.shape
        per_phase = 0.002 if self.ageing.steady and self.same_coverage else 0.03 if self.ageing.steady else 0.5
        return float(kinds * phases * per_phase + kinds**2 * (1 + self.counts.sum() / 30) ** 1.5)

    def needed_units(self) -> Integers:
        return self.need

    def demand(self) -> Integers:
        return self.need

    def sorting_theorem(self) -> str | None:
        if self.ageing.one_clock and self.same_coverage:
            return "its units age on one clock and their coverage is the same in every phase"
        return None

    def relaxation(self) -> "Pool | None":
        if not self.ageing.one_clock:
            return None
        best = self.coverage.max(axis=1, keepdims=True).repeat(len(self.need), axis=1)
        return self if self.same_coverage else self._covered(best, self.coverage_by_fault)

    def configured(self, counts: tuple[int, ...], arrangement: tuple[int, ...]) -> "Pool":
        other = copy(self)
        other.counts = np.array(counts, dtype=np.int64)
        return other

    def reversible(self) -> bool:
        return True

    def invariant_arrangement(self) -> tuple[tuple[int, ...], bool]:
        """Hot units are never called, so their listed order is as good as any."""
        return tuple(range(len(self.counts))), True

    def with_perfect_coverage(self) -> "Pool":
        if not self.coverage_by_fault and not self.uncovered.any():
            return self
        return self._covered(np.ones_like(self.coverage), ())
