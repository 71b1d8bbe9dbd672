"""Cumulative exposure: the hazard that each kind of unit takes on in each phase of an order."""

import math
from collections.abc import Sequence

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt._compile import kernel
from pmsopt.evaluators.hazard import LifetimeTable
from pmsopt.evaluators.lifetime import Lifetime, Wear, complement

_UNIT_RATE = Lifetime("exponential", 1.0)
_IMMORTAL = Lifetime("exponential", 0.0)
_WIDEST_PACE = 1e30


class Ageing:
    """K kinds of unit over M phases.

    A unit ages by acceleration x duration. Where its distribution changes, it enters the new one at the
    age that has the same probability of failure. An exponential unit counts its age in hazard, so that a
    change of rate is no change of distribution.
    """

    def __init__(self, wears: Sequence[Wear], durations: Floats) -> None:
        wears = [_on_one_lifetime(wear) for wear in wears]
        self.exposure = np.empty((len(wears), len(durations)))
        memoryless, changing, steady, shares = [], [], [], []
        for kind, (lifetimes, accelerations, share) in enumerate(wears):
            if all(each.family == "exponential" for each in lifetimes):
                memoryless.append(kind)
                rates = [each.first * share for each in lifetimes]
                single = len(rates) == len(accelerations) == 1
                accelerations = [rates[0] * accelerations[0]] if single else np.multiply(rates, accelerations).tolist()
                lifetimes, share = [_UNIT_RATE], 1.0
            elif len(lifetimes) > 1:
                changing.append(kind)
                accelerations = np.where([each == _IMMORTAL for each in lifetimes], 0.0, accelerations).tolist()
            self.exposure[kind] = accelerations if share else 0.0
            steady.append(lifetimes[0])
            shares.append(share)
        self.exposure *= durations
        self._steady = LifetimeTable(steady)
        self.onset = self._steady.onset
        """(K,): the age before which no unit of a steady kind fails."""
        self._shares = np.array(shares)[:, None] if any(share != 1 for share in shares) else None
        self._kinds = np.arange(len(wears))[:, None]
        self._memoryless = np.array(memoryless, dtype=np.int64)
        self._changing = np.array(changing, dtype=np.int64)
        if changing:
            numbers: dict[Lifetime, int] = {}
            laws = [[numbers.setdefault(each, len(numbers)) for each in wears[kind].lifetimes] for kind in changing]
            self._laws, self._by_law = np.array(laws), LifetimeTable(list(numbers))
        self.memoryless = len(memoryless) == len(wears)
        self.steady = not changing
        """Whether each kind's hazard is a function of its summed exposure alone."""
        paces = {tuple(wear.accelerations) for wear in wears if any(each != _IMMORTAL for each in wear.lifetimes)}
        shared = len(paces) <= 1 and all(len(wear.lifetimes) == 1 for wear in wears)
        self.one_clock = self.steady and (len(wears) == 1 or shared)
        """Whether one additive clock drives all the kinds, as the sorting theorem asks."""

    def cumulative(self, ages: Floats) -> Floats:
        """Map summed exposures (K, S) to cumulative hazards (K, S), for steady kinds."""
        hazards = self._steady.hazard(self._kinds, ages)
        return hazards if self._shares is None else hazards * self._shares

    def hazards(self, orders: Integers) -> Floats:
        """Map orders (B, M) to the hazard taken on at each position, (K, B, M)."""
        if self.memoryless:
            return self.exposure.take(orders, axis=1)
        ages = _running_sums(self.exposure, orders)
        hazards = self.cumulative(ages.reshape(len(ages), -1)).reshape(ages.shape)
        _difference(hazards)
        if len(self._memoryless):
            hazards[self._memoryless] = self.exposure[self._memoryless].take(orders, axis=1)
        if not self.steady:
            hazards[self._changing] = self._changing_hazards(orders)
        return hazards

    def wearing(self, order: Integers) -> Flags:
        """Return whether any hazard is taken on at each position, be it too small for a double, (K, M)."""
        exposure = self.exposure[:, order]
        past_onset = exposure.cumsum(axis=1) > self.onset[:, None]
        if not self.steady:
            laws, ages = self._changing_ages(order[None])
            past_onset[self._changing] = (ages > self._by_law.onset[laws])[:, 0]
        return past_onset & (exposure > 0)

    def _changing_hazards(self, orders: Integers) -> Floats:
        hazards = np.fmax.accumulate(self._by_law.hazard(*self._changing_ages(orders)), axis=2)
        _difference(hazards)
        return hazards if self._shares is None else hazards * self._shares[self._changing, None]

    def _changing_ages(self, orders: Integers) -> tuple[Integers, Floats]:
        """Return the lifetime that each changing kind last aged under by each position's end, and its age under it."""
        laws, ages = self._laws.take(orders, axis=1), self.exposure[self._changing].take(orders, axis=1)
        for position in range(1, orders.shape[1]):
            old, new, age = laws[:, :, position - 1], laws[:, :, position], ages[:, :, position - 1].copy()
            np.copyto(new, old, where=ages[:, :, position] == 0)
            if (changes := old != new).any():
                age[changes] = self._by_law.carried(old[changes], new[changes], age[changes])
            ages[:, :, position] += age
        return laws, ages


def _on_one_lifetime(wear: Wear) -> Wear:
    """Where a unit's lifetimes differ only in scale, keep the first and change the pace. Its ages then simply add."""
    first = wear.lifetimes[0]
    if len(wear.lifetimes) == 1 or first.family == "exponential":
        return wear
    paces = [_pace(first, each) for each in wear.lifetimes]
    if not all(1 / _WIDEST_PACE < each < _WIDEST_PACE for each in paces):
        return wear
    return Wear([first], np.multiply(paces, wear.accelerations).tolist(), wear.share)


def _pace(first: Lifetime, other: Lifetime) -> float:
    """Return how many times faster time passes under the other lifetime, or NaN if they differ in more than that."""
    if first == other:
        return 1.0
    if (first.family, first.second) != (other.family, other.second) or first.location or other.location:
        return math.nan
    return math.exp(min(first.first - other.first, 700)) if first.family == "lognormal" else first.first / other.first


def complements(probabilities: Floats) -> Floats:
    """As `complement`, for an array. Below 0.99 plain subtraction is as good, to 1e-14."""
    rest = 1 - probabilities
    near_one = (rest > 0) & (rest < 0.01)
    if near_one.any():
        values = probabilities[near_one].tolist()
        known = {each: complement(each) for each in set(values)}
        rest[near_one] = [known[each] for each in values]
    return rest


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
