"""Sample when units fail, by inverse transform under cumulative exposure."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import stats

from pmsopt._arrays import Floats, Integers
from pmsopt.evaluators.lifetime import Lifetime, Wear, in_phase


@lru_cache(maxsize=1024)
def distribution(lifetime: Lifetime) -> Any:
    family, first, second = lifetime
    if family == "exponential":
        return stats.expon(scale=1 / max(first, 1e-300))
    if family == "weibull":
        return stats.weibull_min(second, scale=first)
    if family == "lognormal":
        return stats.lognorm(second, scale=math.exp(min(first, 700)))
    return stats.gamma(second, scale=first) if family == "gamma" else family


class Life:
    """A unit whose luck is u, uniform on [0, 1), fails when the share of its population that has failed passes u."""

    def __init__(self, wear: Wear, durations: Floats) -> None:
        self._laws = [distribution(in_phase(wear.lifetimes, phase)) for phase in range(len(durations))]
        self._exposures = durations * wear.accelerations
        self._entry_ages, self._failed = np.zeros(len(durations)), np.zeros(len(durations))
        age = failed = 0.0
        for phase, law in enumerate(self._laws):
            if phase and law is not self._laws[phase - 1]:
                age = float(law.ppf(failed)) if failed else 0.0
            self._entry_ages[phase] = age
            age += self._exposures[phase]
            with np.errstate(over="ignore"):
                self._failed[phase] = failed = max(failed, float(law.cdf(age)))

    def phases(self, luck: Floats) -> Integers:
        """Return the phase in which each unit fails, or M if it never does."""
        return np.searchsorted(self._failed, luck, side="right")

    def times(self, luck: Floats) -> Floats:
        """Return the phase in which each unit fails plus the share of it that has gone by, or M if it never does."""
        phases = self.phases(luck)
        times = phases.astype(float)
        for phase in np.unique(phases[phases < len(self._laws)]):
            here = phases == phase
            within = (self._laws[phase].ppf(luck[here]) - self._entry_ages[phase]) / self._exposures[phase]
            times[here] += np.clip(within, 1e-9, 1 - 1e-9)
        return times
