"""The distribution of the sum of j like lives, for j = 1, 2, ..., with its digits in both tails.

Gamma lives have a closed form. For any other, each distribution is the convolution of the one before with the
density. Its logarithm is kept on a grid that reaches far down in ln(time), and the integral is taken by the
double-exponential rule, which singular ends do not slow. Both grids are halved until nothing changes.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pmsopt._arrays import Floats
from pmsopt._compile import helper, kernel
from pmsopt._errors import LimitError
from pmsopt.evaluators.hazard import LifetimeTable, counted_from_onset, log_density
from pmsopt.evaluators.lifetime import Lifetime

TOLERANCE = 1e-8
MAX_OPERATIONS = 5e8

_STEPS = [0.5**power for power in range(4, 10)]
_SPAN = 55.0  # How far the grid reaches below the horizon, in ln(time). The upper half of that is checked.
_NOTHING = -1e5  # The logarithm that stands for 0.
_UNDERFLOW = -750.0
_CHECKED = -500.0
_POINTS = 8  # Of each interpolating polynomial. They are local, so that no error in a far tail spreads.

# Entry i maps _POINTS values to their polynomial in the distance from the i-th of them.
_FITS = np.linalg.inv((np.arange(_POINTS) - np.arange(_POINTS)[:, None])[:, :, None] ** np.arange(_POINTS))


def chances_of_sums(life: Lifetime, share: float, most: int, horizon: float, ages: Floats, within: bool) -> Floats:
    """Return (T, J): the chance that 1, 2, ..., J lives have all ended `within` each age, or else that they have not.

    The lives have the `share` of the lifetime's hazard. J is `most`, or less if no more could end by the `horizon`.
    """
    life = counted_from_onset(life)
    if life.family == "gamma" and share == 1 and not life.location:
        from scipy import special

        shapes = life.second * np.arange(1, most + 1)
        return np.asarray((special.gammainc if within else special.gammaincc)(shapes, ages[:, None] / life.first))
    if horizon <= life.location:
        return np.full((len(ages), 1), float(not within))
    # By this age every one of the lives has ended, for all that a double can tell. A grid past it would be wasted.
    longest = LifetimeTable([life]).age(np.zeros(1, dtype=np.int64), np.array([(45 if within else 700) / share]))
    all_ended = 1.01 * most * float(longest[0])
    horizon = min(horizon, all_ended)
    fits, step = _converged(life, share, most, horizon, within)
    past_onsets = ages[:, None] - life.location * np.arange(1, len(fits) + 1)
    with np.errstate(divide="ignore"):
        below = np.log((horizon - life.location) / np.maximum(past_onsets, 0.0))
    logs = _values_at(fits, np.arcsinh(np.clip(below, 0.0, _SPAN)) / step)
    # Past the grid's end, the logarithm goes on along its slope there.
    slopes = (fits[:, -1, 0] - fits[:, -2, 0]) / np.diff(np.sinh(step * np.arange(fits.shape[1])))[-1]
    logs += np.minimum(slopes, 0.0) * np.clip(below - _SPAN, 0.0, 1e4)
    chances = np.where(ages[:, None] > all_ended, float(within), np.exp(np.minimum(logs, 0.0)))
    return np.where(past_onsets > 0, chances, float(not within))


@lru_cache(maxsize=256)
def _converged(life: Lifetime, share: float, most: int, horizon: float, within: bool) -> tuple[Floats, float]:
    """Return the polynomials (J, nodes, _POINTS) of the logarithms, and the step of their grid."""
    if life.location:
        most = int(min(most, horizon / life.location))
    life, horizon, coarse = life._replace(location=0.0), horizon - life.location, None
    for step in _STEPS:
        fits, exact_first = _convolutions(life, share, most, horizon, within, step)
        if coarse is not None:
            count, nodes = min(len(coarse), len(fits)), np.arange(math.asinh(_SPAN / 2) / step, dtype=np.int64)
            logs = fits[:count, nodes, 0].T
            errors = np.abs(_values_at(coarse[:count], np.tile(nodes[:, None] / 2, count)) - logs)
            errors[:, 0] = np.maximum(errors[:, 0], np.abs(exact_first[nodes] - logs[:, 0]))
            if (errors[logs > _CHECKED] < TOLERANCE).all():
                return fits, step
        if 4 * len(fits) * fits.shape[1] ** 2 * 2 > MAX_OPERATIONS:
            break
        coarse = fits
    raise LimitError(
        f"the sums of these lifetimes under `standby` could not be found to a relative {TOLERANCE:.0e}: "
        "the density is too sharp or too rough, or the spares used are too many"
    )


@np.errstate(all="ignore")
def _convolutions(
    life: Lifetime, share: float, most: int, horizon: float, within: bool, step: float
) -> tuple[Floats, Floats]:
    """Return the polynomials on one grid, and the exact logarithms for one life, which show a rule cut too short."""
    table, only = LifetimeTable([life]), np.zeros(1, dtype=np.int64)
    below = np.sinh(step * np.arange(math.asinh(_SPAN) / step + 1))
    depths = np.array([0, 40, 80, 160, 320, 640])
    failed = -np.expm1(-table.hazard(only, horizon * np.exp(-depths)))
    depth = depths[min(max(1, (failed > 1e-15 * failed[0]).sum()), len(depths) - 1)]

    # The last life takes the share 1 / (1 + exp(-odds)) of the time.
    nodes = np.arange(-math.asinh(depth), math.asinh(40), step)
    odds = np.sinh(nodes)
    last, others = -np.logaddexp(0, -odds), -np.logaddexp(0, odds)
    logs = math.log(horizon) - below[:, None] + last
    weights = log_density(life.family, life.first, life.second, logs) + others + np.log(step * np.cosh(nodes))
    if share != 1:
        weights += math.log(share) + (1 - share) * table.hazard(only, np.exp(logs))
    weights = np.nan_to_num(weights, nan=_NOTHING, posinf=_NOTHING, neginf=_NOTHING)
    places = np.minimum(np.arcsinh(below[:, None] - others) / step, len(below) - 1)

    lasting = np.maximum(-share * table.hazard(only, horizon * np.exp(-below)), _NOTHING)
    fits = [_fit(np.zeros(len(below)) if within else lasting)]
    while len(fits) < most + within and (fits[-1][0, 0] > _UNDERFLOW or not within):
        values = _convolved(fits[-1], places, weights)
        fits.append(_fit(values if within else np.logaddexp(values, lasting)))
    return np.array(fits[within:]), np.log(-np.expm1(lasting)) if within else lasting


def _fit(values: Floats) -> Floats:
    """Return, for each node, the polynomial through the nodes around the step that follows it."""
    nodes = np.arange(len(values))
    firsts = np.clip(nodes - _POINTS // 2 + 1, 0, len(values) - _POINTS)
    around = sliding_window_view(values, _POINTS)[firsts] - values[:, None]
    fit: Floats = np.einsum("npq,nq->np", _FITS[nodes - firsts], around)
    fit[:, 0] = values
    return fit


@helper
def _value_at(fit: Floats, place: float) -> float:
    node = np.uint64(place)
    rest, value = place - node, 0.0
    for power in range(_POINTS - 1, -1, -1):
        value = value * rest + fit[node, power]
    # The functions are monotone. Holding them so keeps a wild fit in a far tail from becoming a likely event.
    return float(min(value, max(fit[node, 0], fit[min(node + np.uint64(1), np.uint64(len(fit) - 1)), 0])))


@kernel
def _values_at(fits: Floats, places: Floats) -> Floats:
    """Evaluate each of the J functions at its own column of `places` (T, J), which count steps of the grid."""
    values = np.empty(places.shape)
    for index in range(len(fits)):
        fit = fits[index]
        for row in range(len(places)):
            values[row, index] = _value_at(fit, places[row, index])
    return values


@kernel
def _convolved(fit: Floats, places: Floats, weights: Floats) -> Floats:
    """Return for each row the logarithm of the sum of exp(function at the places + weights)."""
    sums, terms = np.empty(len(places)), np.empty(places.shape[1])
    for row in range(len(places)):
        largest, total = _NOTHING, 0.0
        for node in range(len(terms)):
            terms[node] = _value_at(fit, places[row, node]) + weights[row, node]
            largest = max(largest, terms[node])
        for term in terms:
            if term > largest - 40:
                total += math.exp(term - largest)
        sums[row] = largest + math.log(total) if total > 0 else _NOTHING
    return sums
