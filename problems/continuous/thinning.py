"""A front over continuous decisions is a curve, of which some evenly spaced points are kept."""

from collections.abc import Sequence

import numpy as np

from pmsopt.search.protocol import Score

MOST_POINTS = 60


def thinned(scores: Sequence[Score]) -> list[int]:
    """Return the rows to keep of a front: the best in each objective, then always that farthest from those kept."""
    if len(scores) <= MOST_POINTS:
        return list(range(len(scores)))
    points = np.array(scores)[:, 1:]
    for column in points.T:
        if column.min() > 0:  # Hazards span decades, and so does the price of the last nines.
            column[:] = np.log(column)
        column[:] = (column - column.min()) / (np.ptp(column) or 1.0)
    kept = list(dict.fromkeys(points.argmin(axis=0).tolist()))
    distances = np.min([np.abs(points - points[row]).sum(axis=1) for row in kept], axis=0)
    while len(kept) < MOST_POINTS and distances.any():
        kept.append(int(distances.argmax()))
        distances = np.minimum(distances, np.abs(points - points[kept[-1]]).sum(axis=1))
    return sorted(kept)
