"""Find the points that no other point matches or beats in every column."""

import math

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt._compile import kernel

_FEW = 100


def undominated(points: Floats, most_comparisons: float = math.inf) -> Integers:
    """Return the rows of the Pareto front of (points, columns), in dictionary order. Of equal rows the first stays.

    Past three columns the points are compared in pairs, and those still left after `most_comparisons` all stay.
    """
    if points.shape[1] == 0:
        return np.arange(min(len(points), 1))
    if points.shape[1] == 2 and len(points) > _FEW:
        rows = _not_clearly_beaten(points)
        order = rows[np.lexsort(points[rows].T[::-1])]
    else:
        order = np.lexsort(points.T[::-1])
    rest = points[order, 1:]
    if rest.shape[1] == 0:
        return order[:1]
    if rest.shape[1] == 1:
        keep = np.ones(len(order), dtype=bool)
        keep[1:] = rest[1:, 0] < np.minimum.accumulate(rest[:-1, 0])
    elif rest.shape[1] == 2:
        keep = _by_tree(np.searchsorted(np.sort(rest[:, 0]), rest[:, 0]) + 1, rest[:, 1].copy())
    else:
        keep = _by_pairs(np.ascontiguousarray(rest), float(most_comparisons))
    return order[keep]


def _not_clearly_beaten(points: Floats) -> Integers:
    """Thin out two columns with one plain sort, which is many times quicker than a stable sort by both."""
    order = points[:, 0].argsort()
    second = points[order, 1]
    return np.sort(order[second <= np.minimum.accumulate(second)])


@kernel
def _by_tree(ranks: Integers, values: Floats) -> Flags:
    """Keep each point that no earlier one matches in rank and value, with a Fenwick tree of the least values."""
    least, keep = np.empty(len(ranks) + 1), np.zeros(len(ranks), dtype=np.bool_)
    for node in range(len(least)):
        least[node] = np.inf
    for point in range(len(ranks)):
        node = ranks[point]
        while node > 0 and least[node] > values[point]:
            node -= node & -node
        if node == 0:
            keep[point], node = True, ranks[point]
            while node < len(least):
                least[node] = min(least[node], values[point])
                node += node & -node
    return keep


@kernel
def _by_pairs(points: Floats, most_comparisons: float) -> Flags:
    keep, kept, count = np.zeros(len(points), dtype=np.bool_), np.empty(len(points), dtype=np.int64), 0
    for point in range(len(points)):
        beaten = False
        for index in range(count - 1 if most_comparisons > 0 else -1, -1, -1):
            column, most_comparisons = 0, most_comparisons - 1
            while column < points.shape[1] and points[kept[index], column] <= points[point, column]:
                column += 1
            if column == points.shape[1]:
                beaten = True
                break
        if not beaten:
            keep[point], kept[count], count = True, point, count + 1
    return keep
