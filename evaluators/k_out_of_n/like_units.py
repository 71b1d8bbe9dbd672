"""The number of failed units among n like ones: a Markov chain with binomial steps.

The unreliability is a sum of positive terms. Only the band of counts that matters is kept: mass is dropped
when it is below 1e-18 of the unreliability found so far, or below 1e-305.
"""

import math

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._compile import helper, kernel

NEGLIGIBLE = 1e-18
SMALLEST = 1e-305
KEEP_SURVIVORS = -math.inf

# A slice of a step leaves all units working with a chance of e^-400 or more, so with this scale no term underflows.
_SLICE = 400.0
_SCALE = 2.0**600

# Rows of the work array, which has a column for each count of failed units.
MASS, _TERM, _NEXT, _RAMP = 0, 1, 2, 3


@helper
def new_work(n: int) -> Floats:
    """Return the work array of `advance` for up to n units."""
    work = np.empty((4, n + 2))
    for count in range(n + 2):
        work[_RAMP, count] = count
    return work


@helper
def advance(
    work: Floats, low: int, high: int, n: int, hazard: float, uncovered: float, allowed: int, lost: float
) -> tuple[float, int, int]:
    """Take the band work[MASS, low:high + 1] through one step. Return the total lost and the new band.

    Mass is lost to an uncovered fault, or when more than `allowed` units have failed. With `lost` at
    `KEEP_SURVIVORS` none is dropped for being small beside it.
    """
    while True:
        while high > allowed and high >= low:
            lost += work[MASS, high]
            high -= 1
        tolerance = max(NEGLIGIBLE * lost, SMALLEST)
        while high >= low and work[MASS, high] < tolerance:
            high -= 1
        while high >= low and work[MASS, low] < tolerance:
            low += 1
        if hazard <= 0 or high < low or low == n:
            return lost, low, high

        most = n - low
        piece = min(hazard, _SLICE / most)
        hazard -= piece
        odds = math.expm1(piece)
        stays = 1 / (1 + odds)
        escapes = odds * stays * uncovered

        # No failure at all, and any uncovered one, from the fewest survivors upwards.
        none = math.exp(-piece * (n - high)) * _SCALE
        some = -math.expm1((n - high) * math.log1p(-escapes)) if escapes > 0 and high < n else 0.0
        envelope = none
        for count in range(high, low - 1, -1):
            at = np.uint64(count)
            work[_NEXT, at] = work[_TERM, at] = work[MASS, at] * none
            lost += work[MASS, at] * some
            envelope = none
            none *= stays
            some = some * (1 - escapes) + escapes

        # Exactly d more failures, all covered: one vectorized pass over the band for each d.
        top, overflow = high, 0.0
        for failures in range(1, most + 1):
            factor = odds / failures
            envelope *= (most - failures + 1) * factor
            factor *= 1 - uncovered
            if top < n:
                top += 1
                work[_NEXT, top] = 0.0
            left, shift = float(n - failures + 1), np.uint64(failures)
            for index in range(np.uint64(low), np.uint64(min(high, n - failures) + 1)):
                term = work[_TERM, index] * ((left - work[_RAMP, index]) * factor)
                work[_TERM, index] = term
                work[_NEXT, index + shift] += term
            # Past its mode, the binomial of the most survivors bounds all that is still to come.
            ratio = (most - failures) * odds / (failures + 1)
            if top > allowed:
                overflow = work[_NEXT, allowed + 1]
            tolerance = max(NEGLIGIBLE * (lost * _SCALE + overflow), SMALLEST * _SCALE)
            if ratio < 1 and envelope * ratio < tolerance * (1 - ratio):
                break
        high = top
        for index in range(np.uint64(low), np.uint64(high + 1)):
            work[MASS, index] = work[_NEXT, index] * (1 / _SCALE)


@kernel
def after_each_step(
    counts: Integers,
    hazard: Floats,
    uncovered: Floats,
    need: Integers,
    starts: Integers,
    by_failures: Floats,
    surviving: bool,
) -> Floats:
    """Return the unreliability after every step, (S,), or if `surviving` the reliability, for counts[row, 0] units.

    `by_failures[i]` is the share of the missions left with i failed units that counts towards that figure. It is
    empty where all those shares are 0.
    """
    largest = 0
    for row in range(len(counts)):
        largest = max(largest, counts[row, 0])
    work = new_work(largest)
    values = np.empty(len(need))
    for row in range(len(counts)):
        n, lost, low, high = counts[row, 0], KEEP_SURVIVORS if surviving else 0.0, 0, 0
        work[MASS, 0] = 1.0
        for step in range(starts[row], starts[row + 1]):
            lost, low, high = advance(work, low, high, n, hazard[0, step], uncovered[0, step], n - need[step], lost)
            total = max(lost, 0.0)
            if len(by_failures):
                for count in range(low, high + 1):
                    total += work[MASS, count] * by_failures[count]
            values[step] = min(total, 1.0)
    return values
