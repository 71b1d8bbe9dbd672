"""Cumulative hazards H(t) = -ln(1 - F(t)) and their inverses, accurate in both tails."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._errors import StudyError
from pmsopt.evaluators.lifetime import Lifetime


class LifetimeTable:
    """Many lifetimes at once, so that each family costs one vectorized call."""

    def __init__(self, lifetimes: Sequence[Lifetime]) -> None:
        codes: dict[Any, int] = {}
        self._code = np.array([codes.setdefault(each.family, len(codes)) for each in lifetimes])
        self._families = list(codes)
        self._first = np.array([each.first for each in lifetimes], dtype=float)
        self._second = np.array([each.second for each in lifetimes], dtype=float)

    def hazard(self, which: Integers, ages: Floats) -> Floats:
        """Return H at `ages` for the lifetimes numbered `which`, an array that broadcasts against them."""
        return self._apply(_hazard, which, ages)

    def age(self, which: Integers, hazards: Floats) -> Floats:
        """Invert `hazard`."""
        return self._apply(_age, which, hazards)

    def _apply(self, function: Any, which: Integers, values: Floats) -> Floats:
        with np.errstate(all="ignore"):
            if len(self._code) == 1:
                return np.asarray(function(self._families[0], self._first[0], self._second[0], values))
            which = np.broadcast_to(which, values.shape)
            result = np.empty(values.shape)
            codes = self._code[which]
            for code, family in enumerate(self._families):
                here = codes == code
                chosen = which[here]
                result[here] = function(family, self._first[chosen], self._second[chosen], values[here])
            return result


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
    failed = family.cdf(ages)
    hazards = np.where(failed < 0.5, -np.log1p(-failed), -family.logsf(ages))
    if np.isnan(hazards).any():
        raise StudyError(f"the lifetime scipy.stats.{family.dist.name} gives NaN: check its parameters")
    return hazards


def _gamma_hazard(shape: Floats, x: Floats) -> Floats:
    from scipy import special

    failed = special.gammainc(shape, x)
    hazards: Floats = -np.log1p(-failed)
    late = failed > 0.5
    hazards[late] = -np.log(special.gammaincc(shape[late], x[late]))
    far = (hazards > 600) & np.isfinite(x)  # The upper incomplete gamma function underflows; Tricomi's form does not.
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
    return np.where(failed < 0.5, np.where(failed > 0, family.ppf(failed), 0.0), family.isf(left))
