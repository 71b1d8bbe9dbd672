"""The wait for a fatal run in an endless sequence of like units."""

import math


def mean_units_to_failure(q_open: float, q_short: float, open_run: int, short_run: int | None) -> float:
    """Return the mean number of units up to and including the one that completes a fatal run.

    Runs of the two modes cannot overlap, so their rates of occurrence add.
    """
    rate = _occurrence(q_open, open_run) + (_occurrence(q_short, short_run) if short_run else 0.0)
    return 1 / rate if rate > 0 else math.inf


def _occurrence(q: float, run: int) -> float:
    if q in (0, 1):
        return q / run
    return q**run * (1 - q) / -math.expm1(run * math.log(q))
