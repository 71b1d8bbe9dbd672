"""Cumulative hazards H(t) = -ln(1 - F(t)) and their inverses, accurate in both tails."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._errors import StudyError
from pmsopt.evaluators.lifetime import Lifetime

_FAINT = 1e-280  # Below this a hazard is about to underflow, and its logarithm stands in for it.


class LifetimeTable:
    """Many lifetimes at once, so that each family costs one vectorized call."""

    def __init__(self, lifetimes: Sequence[Lifetime]) -> None:
        lifetimes = [counted_from_onset(each) for each in lifetimes]
        codes: dict[Any, int] = {}
        self._code = np.array([codes.setdefault(each.family, len(codes)) for each in lifetimes])
        self._families = list(codes)
        self._first = np.array([each.first for each in lifetimes], dtype=float)
        self._second = np.array([each.second for each in lifetimes], dtype=float)
        self._delayed = any(each.location for each in lifetimes)
        self.onset = np.array([each.location for each in lifetimes], dtype=float)
        """The age before which no unit fails."""

    def hazard(self, which: Integers, ages: Floats) -> Floats:
        """Return H at `ages` for the lifetimes numbered `which`, an array that broadcasts against them."""
        if self._delayed:
            ages = np.maximum(ages - self.onset.take(which, mode="clip"), 0.0)
        return self._apply(_hazard, which, ages)

    def age(self, which: Integers, hazards: Floats) -> Floats:
        """Invert `hazard`. Both are (N,)."""
        return np.asarray(self.onset[which] + self._apply(_age, which, hazards))

    def carried(self, old: Integers, new: Integers, ages: Floats) -> Floats:
        """Return the ages under the `new` lifetimes that have the same chance of failure, however small. All are (N,).

        Before its onset a unit has no such chance, and keeps the share of that time which it has used.
        """
        hazards = self.hazard(old, ages)
        carried = self.age(new, hazards)
        early = ages <= self.onset[old]
        if (faint := (hazards < _FAINT) & ~early).any():
            logs = self._apply(_faint_log_hazard, old[faint], ages[faint] - self.onset[old[faint]])
            carried[faint] = self.onset[new[faint]] + self._apply(_faint_age, new[faint], logs)
        carried[early] = ages[early] / np.maximum(self.onset[old[early]], 1e-300) * self.onset[new[early]]
        return carried

    def _apply(self, function: Any, which: Integers, values: Floats) -> Floats:
        with np.errstate(all="ignore"):
            if len(self._code) == 1:
                return np.asarray(function(self._families[0], self._first[0], self._second[0], values))
            if len(self._families) == 1:
                return np.asarray(function(self._families[0], self._first[which], self._second[which], values))
            which = np.broadcast_to(which, values.shape)
            result = np.empty(values.shape)
            codes = self._code[which]
            for code, family in enumerate(self._families):
                here = codes == code
                chosen = which[here]
                result[here] = function(family, self._first[chosen], self._second[chosen], values[here])
            return result


def hazard_from(unreliability: float, reliability: Callable[[], float]) -> float:
    """Return -ln(reliability). The reliability itself is summed only where one less the unreliability loses digits."""
    if unreliability < 0.9:
        return -math.log1p(-unreliability)
    surviving = reliability()
    return -math.log(surviving) if surviving > _FAINT else math.inf


def counted_from_onset(lifetime: Lifetime) -> Lifetime:
    """Give a frozen distribution the start of its support as `location`, and as `first` the shift that undoes it."""
    if isinstance(lifetime.family, str) or lifetime.first:
        return lifetime
    onset = max(float(lifetime.family.support()[0]), 0.0)
    return Lifetime(lifetime.family, onset, 0.0, onset)


def _hazard(family: Any, first: Any, second: Any, ages: Floats) -> Any:
    if family == "exponential":
        return first * ages
    if family == "weibull":
        return (ages / first) ** second
    from scipy import special  # A third of a second, which the two common families are spared.

    if family == "lognormal":
        return -special.log_ndtr((first - np.log(ages)) / second)
    if family == "gamma":
        return _gamma_hazard(np.broadcast_to(second, ages.shape), ages / first)
    failed = family.cdf(first + ages)
    hazards = np.where(failed < 0.5, -np.log1p(-failed), -family.logsf(first + ages))
    if np.isnan(hazards).any():
        raise StudyError(f"the lifetime scipy.stats.{family.dist.name} gives NaN: check its parameters")
    return hazards


def _gamma_hazard(shape: Floats, x: Floats) -> Floats:
    from scipy import special

    failed = special.gammainc(shape, x)
    hazards: Floats = -np.log1p(-failed)
    late = failed > 0.5
    if late.any():
        hazards[late] = -np.log(special.gammaincc(shape[late], x[late]))
        far = (hazards > 600) & np.isfinite(x)  # The upper incomplete gamma function underflows; Tricomi's does not.
        shape, x = shape[far], x[far]
        hazards[far] = x - shape * np.log(x) + special.gammaln(shape) - np.log(special.hyperu(1, 1 + shape, x))
    return hazards


def _age(family: Any, first: Any, second: Any, hazards: Floats) -> Any:
    if family == "exponential":
        return np.where(first > 0, hazards / first, 0.0)
    if family == "weibull":
        return first * hazards ** (1 / second)
    from scipy import special

    if family == "lognormal":
        return np.exp(first - second * special.ndtri_exp(-hazards))
    failed, left = -np.expm1(-hazards), np.exp(-hazards)
    if family == "gamma":
        return first * np.where(failed < 0.5, special.gammaincinv(second, failed), special.gammainccinv(second, left))
    return np.where(failed < 0.5, family.ppf(failed), family.isf(left)) - first


def log_density(family: Any, first: Any, second: Any, logs: Floats) -> Any:
    """Return the logarithm of the density of ln(life), at `logs` = ln(age past the onset)."""
    if family in ("exponential", "weibull"):
        shape, scaled = (1.0, logs + np.log(first)) if family == "exponential" else (second, logs - np.log(first))
        return np.log(shape) + shape * scaled - np.exp(shape * scaled)
    if family == "lognormal":
        return -(((logs - first) / second) ** 2) / 2 - np.log(second * math.sqrt(2 * math.pi))
    if family == "gamma":
        from scipy import special

        scaled = logs - np.log(first)
        return second * scaled - np.exp(scaled) - special.gammaln(second)
    return logs + family.logpdf(first + np.exp(logs))


def _faint_log_hazard(family: Any, first: Any, second: Any, ages: Floats) -> Any:
    """Return ln H where H is so small that it equals F."""
    logs = np.log(ages)
    if family == "lognormal":
        from scipy import special

        return special.log_ndtr((logs - first) / second)
    here = log_density(family, first, second, logs)
    if family in ("exponential", "weibull"):
        return here if family == "exponential" else here - np.log(second)
    # So far out the density falls away all but exponentially, and Gauss and Laguerre's rule integrates it.
    slope = (here - log_density(family, first, second, logs - 1e-4)) / 1e-4
    nodes, weights = np.polynomial.laguerre.laggauss(16)
    beyond = log_density(family, first, second, logs - nodes[:, None] / slope) - here + nodes[:, None]
    return np.fmax(here + np.log(weights @ np.exp(beyond) / slope), -np.inf)


def _faint_age(family: Any, first: Any, second: Any, log_hazards: Floats) -> Any:
    """Invert `_faint_log_hazard`."""
    if family == "exponential":
        return np.exp(log_hazards - np.log(first))
    if family == "weibull":
        return first * np.exp(log_hazards / second)
    if family == "lognormal":
        from scipy import special

        return np.exp(first + second * special.ndtri_exp(log_hazards))
    low, high = np.zeros(len(log_hazards)), _age(family, first, second, np.full(len(log_hazards), _FAINT))
    for _ in range(60 if len(low) else 0):
        middle = (low + high) / 2
        younger = _faint_log_hazard(family, first, second, middle) < log_hazards
        low, high = np.where(younger, middle, low), np.where(younger, high, middle)
    return low
