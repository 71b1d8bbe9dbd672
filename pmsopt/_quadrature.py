"""Integrate functions that never rise, with few evaluations.

SciPy's rules skip the ends of an interval, and so can miss a steep fall just inside one. Clenshaw and Curtis's has
them, and with them the function's monotony bounds the error even where no polynomial fits.
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from pmsopt._errors import LimitError

_HIGHEST_DEGREE = 16
_MOST_REFINEMENTS = 2000


class Stretch(NamedTuple):
    """A function on an interval. It is asked about some points twice, so it should remember them."""

    function: Callable[[float], float]
    low: float
    high: float


class _Estimate(NamedTuple):
    error: float
    area: float
    degree: int
    stretch: Stretch


def integral(stretches: Iterable[Stretch], tolerance: float) -> float:
    """Return the sum of the integrals, to a relative tolerance. The worst estimate is refined first."""
    estimates = [_estimate(each, 1) for each in stretches]
    for _ in range(_MOST_REFINEMENTS + 4 * len(estimates)):
        total = math.fsum(each.area for each in estimates)
        if sum(each.error for each in estimates) <= tolerance * total:
            return total
        _, _, degree, stretch = estimates.pop(max(range(len(estimates)), key=lambda index: estimates[index].error))
        if degree < _HIGHEST_DEGREE:
            estimates.append(_estimate(stretch, max(4, 2 * degree)))
        else:
            # A hazard that starts out infinite is the usual trouble, so a cut near 0 isolates it sooner.
            cut = math.sqrt(stretch.low) * math.sqrt(stretch.high) if stretch.low else stretch.high / 8
            estimates += [_estimate(stretch._replace(high=cut), 1), _estimate(stretch._replace(low=cut), 1)]
    raise LimitError(f"the reliability cannot be integrated to a relative {tolerance:g}")


def _estimate(stretch: Stretch, degree: int) -> _Estimate:
    function, low, high = stretch
    shares = np.sin(np.arange(degree + 1) / degree * np.pi / 2) ** 2
    times = [low, *(low + (high - low) * shares[1:-1]).tolist(), high]
    values = np.array([function(time) for time in times])
    if degree == 1:
        return _Estimate(abs(values[0] - values[1]) * (high - low) / 2, values.mean() * (high - low), 1, stretch)
    series = chebyshev.chebfit(2 * shares - 1, values, degree)
    mean = (series[::2] / (1 - np.arange(0, degree + 1, 2) ** 2)).sum()
    return _Estimate(np.abs(series[-2:]).sum() * (high - low), mean * (high - low), degree, stretch)
