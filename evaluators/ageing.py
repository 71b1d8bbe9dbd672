"""Cumulative exposure: the hazard that each kind of unit takes on in each phase of an order."""

from collections.abc import Sequence

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._compile import kernel
from pmsopt.evaluators.hazard import LifetimeTable
from pmsopt.evaluators.lifetime import Lifetime, Wear

_UNIT_RATE = Lifetime("exponential", 1.0)


class Ageing:
    """K kinds of unit over M phases.

    A unit ages by acceleration x duration. Where its distribution changes, it enters the new one at the
    age that has the same probability of failure. An exponential unit counts its age in hazard, so that a
    change of rate is no change of distribution.
    """

    def __init__(self, wears: Sequence[Wear], durations: Floats) -> None:
        self.exposure = np.empty((len(wears), len(durations)))
        memoryless, changing, steady = [], [], []
        for kind, (lifetimes, accelerations) in enumerate(wears):
            if all(each.family == "exponential" for each in lifetimes):
                memoryless.append(kind)
                rates = [each.first for each in lifetimes]
                single = len(rates) == len(accelerations) == 1
                accelerations = [rates[0] * accelerations[0]] if single else np.multiply(rates, accelerations).tolist()
                lifetimes = [_UNIT_RATE]
            elif len(lifetimes) > 1:
                changing.append(kind)
            self.exposure[kind] = accelerations
            steady.append(lifetimes[0])
        self.exposure *= durations
        self._steady = LifetimeTable(steady)
        self._kinds = np.arange(len(wears))[:, None]
        self._memoryless = np.array(memoryless, dtype=np.int64)
        self._changing = np.array(changing, dtype=np.int64)
        self._by_phase = LifetimeTable([each for kind in changing for each in wears[kind].lifetimes])
        self.steady = not changing
        """Whether each kind's hazard is a function of its summed exposure alone."""
        paces = {
            tuple(wear.accelerations) for wear in wears if any(each != Lifetime("exponential") for each in wear[0])
        }
        shared = len(paces) <= 1 and all(len(wear.lifetimes) == 1 for wear in wears)
        self.one_clock = self.steady and (len(wears) == 1 or shared)
        """Whether one additive clock drives all the kinds, as the sorting theorem asks."""

    def cumulative(self, ages: Floats) -> Floats:
        """Map summed exposures (K, S) to cumulative hazards (K, S), for steady kinds."""
        return self._steady.hazard(self._kinds, ages)

    def hazards(self, orders: Integers) -> Floats:
        """Map orders (B, M) to the hazard taken on at each position, (K, B, M)."""
        if len(self._memoryless) == len(self.exposure):
            return self.exposure.take(orders, axis=1)
        ages = _running_sums(self.exposure, orders)
        hazards = self.cumulative(ages.reshape(len(ages), -1)).reshape(ages.shape)
        _difference(hazards)
        if len(self._memoryless):
            hazards[self._memoryless] = self.exposure[self._memoryless].take(orders, axis=1)
        if not self.steady:
            hazards[self._changing] = self._changing_hazards(orders)
        return hazards

    def _changing_hazards(self, orders: Integers) -> Floats:
        exposure = self.exposure[self._changing]
        offsets = np.arange(len(exposure))[:, None] * exposure.shape[1]
        hazards = np.empty((len(exposure), *orders.shape))
        so_far = np.zeros(hazards.shape[:2])
        for position, phases in enumerate(orders.T):
            which, added = offsets + phases, exposure[:, phases]
            reached = self._by_phase.hazard(which, self._by_phase.age(which, so_far) + added)
            hazards[:, :, position] = so_far = np.where(added > 0, np.fmax(reached, so_far), so_far)
        _difference(hazards)
        return hazards


@kernel
def _running_sums(exposure: Floats, orders: Integers) -> Floats:
    ages = np.empty((len(exposure), orders.shape[0], orders.shape[1]))
    for kind in range(len(exposure)):
        for row in range(orders.shape[0]):
            age = 0.0
            for position in range(orders.shape[1]):
                age += exposure[kind, np.uint64(orders[row, position])]
                ages[kind, row, position] = age
    return ages


@kernel
def _difference(hazards: Floats) -> None:
    """Turn cumulative hazards (K, B, M) into increments, in place. After an infinite one, nothing is left to add."""
    for kind in range(hazards.shape[0]):
        for row in range(hazards.shape[1]):
            before = 0.0
            for position in range(hazards.shape[2]):
                now = hazards[kind, row, position]
                hazards[kind, row, position] = now - before if now > before else 0.0
                before = now
