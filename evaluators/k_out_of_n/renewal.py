"""Like units that wear, with cold spares and one need: each running place is a renewal process."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._compile import helper, kernel
from pmsopt._errors import LimitError
from pmsopt.evaluators.hazard import hazard_from
from pmsopt.evaluators.k_out_of_n.chain import Standby
from pmsopt.evaluators.k_out_of_n.dependent import DependentPool, obstacles_to_renewal
from pmsopt.evaluators.k_out_of_n.pool import Pool
from pmsopt.evaluators.k_out_of_n.sums import chances_of_sums
from pmsopt.evaluators.lifetime import complement
from pmsopt.evaluators.protocol import Profile, in_chunks


@dataclass(frozen=True, eq=False)
class RenewedPool(DependentPool):
    """Only the number of failures matters, and that depends only on the summed exposure.

    A shock has `beta` times the mean hazard of the running units, so it is one more kind of failure of a place.
    """

    most_units: int
    """The largest count that may be asked about, so that all counts share one set of convolutions."""

    @staticmethod
    def suits(pool: Pool, standby: Standby) -> bool:
        return not pool.ageing.memoryless and not obstacles_to_renewal(pool, standby)

    @cached_property
    def _places(self) -> int:
        return int(self.pool.need[0])

    @cached_property
    def _shares(self) -> tuple[float, float]:
        """The shares of a unit's hazard that reach its place as a shock, and as its own fault."""
        return float(self.beta[0]) / max(self._places, 1), complement(self.beta[0])

    @cached_property
    def _horizon(self) -> float:
        return float(self.pool.ageing.exposure.sum())

    def _failures(self, ages: Floats, within: bool) -> Floats:
        """Return (2, T, J): the chances of exactly and of at least 0, 1, ... failures in all, given endless spares.

        If `within`, the second keeps its digits, and if not the first.
        """
        life, most = self.pool.wears[0].lifetimes[0], max(self.most_units - self._places, 0) + 1
        sums = chances_of_sums(life, sum(self._shares), most, self._horizon, ages, within)
        ends = np.ones((len(ages), 1))
        sums = np.hstack([ends, sums, 0 * ends] if within else [0 * ends, sums, ends])
        return _pooled(
            np.abs(np.diff(sums)), sums[:, :-1].copy(), self._places, min(most, sums.shape[1] * self._places) + 1
        )

    def _odds(self, units: int, count: int) -> tuple[Floats, Floats]:
        """Return the chances that the pool outlives each number of failures below `count`, and that it ends at it."""
        assert self.standby is not None
        pool, (shock, own), spares = self.pool, self._shares, units - self._places
        by_fault = pool.uncovered_at_each_fault(count)
        return _odds(spares, complement(self.standby.start[0]), by_fault, shock / (shock + own), count)

    @cached_property
    def _at_horizon(self) -> Floats:
        return np.asarray(self._failures(np.array([self._horizon]), within=True)[1, 0])

    def _unreliability(self, units: int) -> float:
        return min(float(self._at_horizon @ self._odds(units, len(self._at_horizon))[1]), 1.0)

    def unreliability(self, orders: Integers) -> Floats:
        if orders.shape[1] < len(self.pool.need):
            return np.asarray(self.at_ends(orders)[:, -1])
        return np.full(len(orders), self._unreliability(int(self.pool.counts[0])))

    def unreliability_of(self, orders: Integers, counts: Integers, arrangements: Integers) -> Floats:
        if orders.shape[1] < len(self.pool.need):
            return super().unreliability_of(orders, counts, arrangements)
        units = counts[:, 0].tolist()
        values = {each: self._unreliability(each) for each in set(units)}
        return np.array([values[each] for each in units])

    def at_ends(self, orders: Integers) -> Floats:
        def solve(orders: Integers) -> Floats:
            at_least = self._failures(self.pool.ageing.exposure[0, orders].cumsum(axis=1).ravel(), within=True)[1]
            values = at_least @ self._odds(int(self.pool.counts[0]), at_least.shape[1])[1]
            return np.asarray(np.minimum(values, 1.0)).reshape(orders.shape)

        return in_chunks(solve, orders.shape[1] * len(self._at_horizon), orders)

    def profile(self, order: Integers) -> Profile:
        ends = self.at_ends(order[None])[0]
        return Profile(np.append(float(self.pool.counts[0] < self._places), ends[:-1]), ends)

    def hazard(self, order: Integers) -> float:
        unreliability = self._unreliability(int(self.pool.counts[0]))

        def reliability() -> float:
            try:
                exactly = self._failures(np.array([self._horizon]), within=False)[0, 0]
            except LimitError:  # The far tail is too steep for the grid, so the unreliability's digits must do.
                return 1 - unreliability
            return float(exactly @ self._odds(int(self.pool.counts[0]), len(exactly))[0])

        return hazard_from(unreliability, reliability)

    def can_fail(self, order: Integers) -> bool:
        """A failure-free period bounds the failures of a place."""
        units, onset = int(self.pool.counts[0]), float(self.pool.ageing.onset[0])
        each = min(np.ceil(self._horizon / onset) - 1, units + 1) if onset else (units + 1) * (self._horizon > 0)
        failures = int(min(max(each, 0) * self._places, units + 1))
        return bool(self._odds(units, failures + 1)[1].any())

    def effort(self) -> float:
        return 0.5


@helper
def _together(one: Floats, other: Floats) -> Floats:
    """Add two independent counts, each (2, J): the chances of exactly and of at least each number."""
    both = np.zeros(one.shape)
    for first in range(one.shape[1]):
        both[1, first] += one[1, first]
        for second in range(one.shape[1] - first):
            both[0, first + second] += one[0, first] * other[0, second]
            if second:
                both[1, first + second] += one[0, first] * other[1, second]
    return both


@kernel
def _pooled(exactly: Floats, at_least: Floats, places: int, size: int) -> Floats:
    """Map one place's chances (T, J) to those of all the places together, (2, T, size)."""
    pooled = np.empty((2, len(exactly), size))
    for row in range(len(exactly)):
        total, power, left = np.zeros((2, size)), np.zeros((2, size)), places
        total[0, 0] = total[1, 0] = 1.0
        for count in range(min(size, exactly.shape[1])):
            power[0, count], power[1, count] = exactly[row, count], at_least[row, count]
        while left:
            if left & 1:
                total = _together(total, power)
            if left := left >> 1:
                power = _together(power, power)
        for count in range(size):
            pooled[0, row, count], pooled[1, row, count] = total[0, count], total[1, count]
    return pooled


@kernel
def _odds(spares: int, unstarted: float, uncovered: Floats, shock: float, count: int) -> tuple[Floats, Floats]:
    """The m-th failure is outlived if it is a covered fault, and m of the spares would start."""
    outlives, ends = np.zeros(count), np.zeros(count)
    if spares < 0:
        ends[0] = 1.0
        return outlives, ends
    starting, at_least = np.zeros(spares + 1), np.zeros(spares + 2)
    for good in range(spares, -1, -1):
        ways = math.lgamma(spares + 1.0) - math.lgamma(good + 1.0) - math.lgamma(spares - good + 1.0)
        started = good * math.log1p(-unstarted) if good else 0.0
        starting[good] = math.exp(ways + started + ((spares - good) * math.log(unstarted) if good < spares else 0.0))
        at_least[good] = at_least[good + 1] + starting[good]
    contained = 1.0
    for failures in range(min(count, spares + 2)):
        outlives[failures] = contained * at_least[failures]
        if failures <= spares and failures + 1 < count:
            fatal = shock + (1 - shock) * uncovered[failures]
            ends[failures + 1] = contained * (at_least[failures] * fatal + starting[failures] * (1 - fatal))
            contained *= 1 - fatal
    return outlives, ends
