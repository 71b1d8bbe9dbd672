"""The forward recursion on the number of failed units, which equals the paper's sum over failure paths."""

import math

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._compile import helper, kernel
from pmsopt.evaluators.k_out_of_n.like_units import KEEP_SURVIVORS
from pmsopt.evaluators.load_sharing.birth_chain import advance

Law = tuple[bool, float, bool]
"""Whether tampering is exponential (else a power), its exponent, and whether the survivors set the pace."""

_INSTANT = 1e20  # A state left at this rate takes up no time that a double could tell.


@kernel
def fill_rates(rates: Floats, low: int, n: int, load: float, clock: float, law: Law) -> None:
    """Set rates[low:] for a phase that lasts `clock` on the baseline's hazard scale, under `load` rated loads."""
    exponential, exponent, paced = law
    for failed in range(low, len(rates)):
        survivors, rate = n - failed, 0.0
        if survivors > 0 and clock > 0:
            share = load / survivors
            tampering = math.exp(exponent * (share - 1)) if exponential else share**exponent
            if tampering > 0:
                rate = min(tampering * clock * (1 if paced else survivors), _INSTANT)
        rates[failed] = rate


@kernel
def by_matrices(orders: Integers, allowed: Integers, matrices: Floats, trace: Floats) -> Floats:
    """Return the unreliability of each order, given each phase's transition matrix, (M, m, m + 1).

    A `trace` of shape (B, M) gets the unreliability on leaving each position.
    """
    size = matrices.shape[1]
    values, mass = np.empty(len(orders)), np.empty(size)
    ceiling = np.empty(orders.shape[1], dtype=np.int64)
    for row in range(len(orders)):
        _look_ahead(orders, row, allowed, ceiling)
        for state in range(size):
            mass[state] = 0.0
        mass[0], lost, high = 1.0, 0.0, 0
        for position in range(orders.shape[1]):
            phase, top = np.uint64(orders[row, position]), ceiling[position]
            if trace.size:
                top = allowed[phase]
                while high > top:
                    lost += mass[high]
                    mass[high], high = 0.0, high - 1
            for state in range(high, -1, -1):
                at = np.uint64(state)
                here, fatal = mass[at], 0.0
                mass[at] = 0.0
                for reached in range(at, np.uint64(top + 1)):
                    mass[reached] += here * matrices[phase, at, reached]
                for reached in range(np.uint64(top + 1), np.uint64(size + 1)):
                    fatal += matrices[phase, at, reached]
                lost += here * fatal
            high = top
            if trace.size:
                trace[row, position] = min(lost, 1.0)
        values[row] = min(lost, 1.0)
    return values


@kernel
def by_chains(
    orders: Integers,
    allowed: Integers,
    n: int,
    load: Floats,
    clocks: Floats,
    uncovered: Floats,
    law: Law,
    trace: Floats,
    surviving: bool,
) -> Floats:
    """Return each order's unreliability, or if `surviving` its reliability, given each position's clock, (B, M).

    A `trace` of shape (2, B, M) gets the unreliability on entering and leaving each position. An empty one lets
    the recursion drop at once the states that a later phase would refuse.
    """
    values, work, rates = np.empty(len(orders)), np.zeros((2, n + 1)), np.zeros(n + 1)
    ceiling = np.empty(orders.shape[1], dtype=np.int64)
    for row in range(len(orders)):
        _look_ahead(orders, row, allowed, ceiling)
        work[0, 0], lost, low, high = 1.0, KEEP_SURVIVORS if surviving else 0.0, 0, 0
        for position, phase in enumerate(orders[row]):
            top = allowed[phase] if trace.size else ceiling[position]
            while high > top and high >= low:
                lost += work[0, high]
                high -= 1
            entering = lost
            fill_rates(rates[: top + 1], low, n, load[phase], clocks[row, position], law)
            lost, low, high = advance(work, rates, low, high, top, uncovered[phase], lost)
            if trace.size:
                trace[0, row, position], trace[1, row, position] = entering, lost
        if lost == KEEP_SURVIVORS:
            lost = 0.0
            for state in range(low, high + 1):
                lost += work[0, state]
        values[row] = lost
    return values


@helper
def _look_ahead(orders: Integers, row: int, allowed: Integers, ceiling: Integers) -> None:
    """Equation 1 of the paper: a position tolerates no more failures than any later one."""
    least = allowed[orders[row, -1]]
    for position in range(orders.shape[1] - 1, -1, -1):
        ceiling[position] = least = min(least, allowed[np.uint64(orders[row, position])])
