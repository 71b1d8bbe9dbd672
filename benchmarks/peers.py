"""The papers' own methods, written plainly and compiled."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

Array = NDArray[np.float64]


@njit
def recursion(n: int, need: NDArray[np.int64], exposure: Array, coverage: Array, scale: float, shape: float) -> float:
    """Xing, Amari and Wang, equations 2 to 19, for a Weibull lifetime."""
    failed_by = -np.expm1(-((np.cumsum(exposure) / scale) ** shape))
    first_fails = failed_by.copy()
    first_fails[1:] -= failed_by[:-1]
    never_uncovered = 1 - (first_fails * (1 - coverage)).sum()
    states, remaining = np.ones(1), never_uncovered
    for phase, covered in enumerate(first_fails * coverage):
        q = covered / remaining
        remaining -= covered
        odds, reached = q / (1 - q), np.zeros(n - need[phase] + 1)
        for before in range(min(len(states), len(reached))):
            chance = states[before] * (1 - q) ** (n - before)
            for after in range(before, len(reached)):
                reached[after] += chance
                chance *= (n - after) / (after - before + 1) * odds
        states = reached
    return 1 - states.sum() * never_uncovered**n


@njit
def path_sum(fails_at: NDArray[np.int64], mean_failures: Array) -> float:
    """Chen, He and Wei: list the paths by Algorithm 1, then add up equation 8 from a table of equation 22."""
    paths, totals = np.zeros((1, 0), dtype=np.int8), np.zeros(1, dtype=np.int64)
    for phase in range(len(fails_at)):
        limit = fails_at[phase:].min()
        count = (limit - totals).sum()
        longer, sums, row = np.empty((count, phase + 1), dtype=np.int8), np.empty(count, dtype=np.int64), 0
        for path in range(len(paths)):
            for more in range(limit - totals[path]):
                for earlier in range(phase):
                    longer[row, earlier] = paths[path, earlier]
                longer[row, phase], sums[row] = more, totals[path] + more
                row += 1
        paths, totals = longer, sums
    exactly = np.empty((len(fails_at), fails_at.max()))
    for phase, mean in enumerate(mean_failures):
        for failures in range(fails_at.max()):
            exactly[phase, failures] = mean**failures * math.exp(-mean) / math.gamma(failures + 1)
    reliability = 0.0
    for path in range(len(paths)):
        chance = 1.0
        for phase in range(len(fails_at)):
            chance *= exactly[phase, paths[path, phase]]
        reliability += chance
    return 1 - reliability
