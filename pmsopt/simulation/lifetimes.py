"""Sample when units fail, by inverse transform under cumulative exposure."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special, stats

from pmsopt._arrays import Floats, Integers
from pmsopt.evaluators.lifetime import Lifetime, Wear, in_phase

_FAINT = 1e-280


@lru_cache(maxsize=1024)
def distribution(lifetime: Lifetime) -> Any:
    family, first, second, location = lifetime
    if family == "exponential":
        return stats.expon(scale=1 / max(first, 1e-300))
    if family == "weibull":
        return stats.weibull_min(second, location, first)
    if family == "lognormal":
        return stats.lognorm(second, scale=math.exp(min(first, 700)))
    return stats.gamma(second, scale=first) if family == "gamma" else family


@lru_cache(maxsize=256)
def _early_tail(law: Any) -> tuple[Floats, Floats]:
    """Tabulate ln(age past the onset) and ln F up to where F can be told from 0, by integrating the density."""
    onset = law.support()[0]
    logs = math.log(max(law.ppf(_FAINT) - onset, 1e-300)) - np.linspace(6, 0, 4000) ** 2
    density = np.maximum(law.logpdf(onset + np.exp(logs)) + logs, -1e12)
    pieces = density[1:] + np.log(special.exprel(-np.abs(np.diff(density))) * np.diff(logs))
    return logs[1:], np.logaddexp.accumulate(pieces)


def carried(old: Any, new: Any, ages: Floats) -> Floats:
    """Return the ages under `new` with as many failed as under `old`, or before the onset as much of it used."""
    onset, new_onset = max(old.support()[0], 0.0), max(new.support()[0], 0.0)
    with np.errstate(all="ignore"):
        failed = old.cdf(ages)
        result = np.where(failed < 0.5, new.ppf(failed), new.isf(old.sf(ages)))
        if (faint := (failed < _FAINT) & (ages > onset)).any():
            logs = np.interp(np.log(ages[faint] - onset), *_early_tail(old))
            result[faint] = new_onset + np.exp(np.interp(logs, *_early_tail(new)[::-1]))
    return np.where(ages > onset, result, new_onset * np.minimum(ages, onset) / (onset or 1))


def laws_and_exposures(wear: Wear, durations: Floats) -> tuple[list[Any], Floats]:
    """Return each phase's distribution and exposure. A phase in which nothing ages keeps the one before it."""
    laws: list[Any] = []
    exposures = durations * wear.accelerations
    for phase in range(len(durations)):
        lifetime = in_phase(wear.lifetimes, phase)
        exposures[phase] *= lifetime != Lifetime("exponential", 0.0)
        laws.append(distribution(lifetime) if exposures[phase] or not phase else laws[-1])
    return laws, exposures


class Life:
    """A unit whose luck is u, uniform on [0, 1), fails when the share of its population that has failed passes u."""

    def __init__(self, wear: Wear, durations: Floats) -> None:
        self._laws, self._exposures = laws_and_exposures(wear, durations)
        self._share = wear.share
        self._entry_ages, self._failed = np.zeros(len(durations)), np.zeros(len(durations))
        age = failed = 0.0
        for phase, law in enumerate(self._laws if wear.share else ()):
            if phase and law is not self._laws[phase - 1]:
                age = float(carried(self._laws[phase - 1], law, np.array([age]))[0])
            self._entry_ages[phase] = age
            age += self._exposures[phase]
            with np.errstate(all="ignore"):
                self._failed[phase] = failed = max(failed, -math.expm1(wear.share * law.logsf(age)))

    def phases(self, luck: Floats) -> Integers:
        """Return the phase in which each unit fails, or M if it never does."""
        return np.searchsorted(self._failed, luck, side="right")

    def times(self, luck: Floats) -> Floats:
        """Return the phase in which each unit fails plus the share of it that has gone by, or M if it never does."""
        phases = self.phases(luck)
        times = phases.astype(float)
        for phase in np.unique(phases[phases < len(self._laws)]):
            here = phases == phase
            ages = self._laws[phase].isf((1 - luck[here]) ** (1 / self._share))
            within = (ages - self._entry_ages[phase]) / self._exposures[phase]
            times[here] += np.clip(within, 1e-9, 1 - 1e-9)
        return times
