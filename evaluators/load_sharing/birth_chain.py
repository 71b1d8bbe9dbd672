"""A pure birth chain over one phase, from positive terms only.

State a is the number of failed units. `rates[a]` is the rate of leaving it, times the phase's length on the
baseline's hazard scale. Uniformization is the Poisson form of the paper where the rates are equal, and stays
accurate where they are close, which its closed forms do not. Rates far apart take scaled squaring.
"""

import math

import numpy as np

from pmsopt._arrays import Floats
from pmsopt._compile import helper, kernel
from pmsopt.evaluators.k_out_of_n.like_units import NEGLIGIBLE, SMALLEST

MAX_MATRIX_STATES = 1000
MAX_OPERATIONS = 5e9

_SLICE = 300.0
_MOST_JUMPS = 1500  # A Poisson count of mean _SLICE is past this with a chance below SMALLEST.


@helper
def _uniformize(
    work: Floats,
    rates: Floats,
    low: int,
    high: int,
    allowed: int,
    fastest: float,
    time: float,
    uncovered: float,
    lost: float,
    negligible: float,
) -> tuple[float, int]:
    """Advance the band work[0, low:high + 1] by `time`. Return the total lost and the band's new top."""
    mean = fastest * time
    weight = math.exp(-mean)
    for state in range(low, high + 1):
        work[1, state] = work[0, state]
        work[0, state] *= weight
    gone, slowness = 0.0, 1 / fastest
    for jumps in range(1, _MOST_JUMPS):
        weight *= mean / jumps
        if high < allowed:
            high += 1
            work[0, high] = work[1, high] = 0.0
        arriving = moved = 0.0
        for state in range(np.uint64(low), np.uint64(high + 1)):
            chance = min(rates[state] * slowness, 1.0)
            leaving = work[1, state] * chance
            work[1, state] = work[1, state] * (1 - chance) + arriving
            work[0, state] += weight * work[1, state]
            arriving = leaving * (1 - uncovered)
            moved += leaving
        gone += moved * uncovered + arriving
        lost += weight * gone
        ratio = mean / (jumps + 1)
        if ratio < 1 and weight * ratio < max(negligible * lost, SMALLEST) * (1 - ratio):
            break
    return lost, high


@kernel
def transition_matrix(rates: Floats, uncovered: float) -> Floats:
    """Return (m, m + 1) chances of going from state to state. The last column is an uncovered fault, or state m."""
    size, fastest = len(rates), SMALLEST
    for rate in rates:
        fastest = max(fastest, rate)
    squarings = max(0, math.ceil(math.log2(fastest / 16)))
    time = 0.5**squarings
    matrix = np.zeros((size, size + 1))
    work = np.zeros((2, size))
    for state in range(size):
        work[0, state] = 1.0
        matrix[state, size], high = _uniformize(work, rates, state, state, size - 1, fastest, time, uncovered, 0.0, 0.0)
        for reached in range(state, high + 1):
            matrix[state, reached] = work[0, reached]
    for _ in range(squarings):
        time *= 2
        squared = np.zeros((size, size + 1))
        for state in range(size):
            squared[state, size] = matrix[state, size]
            for middle in range(state, size):
                chance = matrix[state, middle]
                for onward in range(np.uint64(middle), np.uint64(size + 1)):
                    squared[state, onward] += chance * matrix[middle, onward]
            squared[state, state] = math.exp(-rates[state] * time)  # Rounding errors would double with each squaring.
        matrix = squared
    return matrix


@helper
def advance(
    work: Floats, rates: Floats, low: int, high: int, allowed: int, uncovered: float, lost: float
) -> tuple[float, int, int]:
    """Take the band work[0, low:high + 1] through a phase. Return the total lost (NaN past the limit) and the band."""
    left = 1.0
    while left > 0 and low <= high:
        fastest, width = 0.0, allowed + 1 - low
        for state in range(low, min(allowed, high + _MOST_JUMPS) + 1):
            fastest = max(fastest, rates[state])
        if fastest < SMALLEST:
            break
        if width <= MAX_MATRIX_STATES and fastest * left > _SLICE + width * (30 + width / 2):
            remaining = np.zeros(width)
            for state in range(width):
                remaining[state] = rates[low + state] * left
            matrix = transition_matrix(remaining, uncovered)
            for state in range(allowed, low - 1, -1):
                here = work[0, state] if state <= high else 0.0
                work[0, state] = 0.0
                lost += here * matrix[state - low, width]
                for reached in range(state, allowed + 1):
                    work[0, reached] += here * matrix[state - low, reached - low]
            return lost, low, allowed
        if fastest * left * width > MAX_OPERATIONS:
            return math.nan, low, low - 1
        time = min(left, _SLICE / fastest)
        left -= time
        lost, high = _uniformize(work, rates, low, high, allowed, fastest, time, uncovered, lost, NEGLIGIBLE)
        tolerance = max(NEGLIGIBLE * lost, SMALLEST)
        while high >= low and work[0, high] < tolerance:
            high -= 1
        while high >= low and work[0, low] < tolerance:
            low += 1
    return lost, low, high
