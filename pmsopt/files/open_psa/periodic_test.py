"""The chance that a component is down at a time, if its failures show only in periodic tests.

It is working, failed unseen, or in repair. A step is the matrix of the chances to go from each of these to each.
"""

import math
from functools import reduce

_Step = list[list[float]]


def _tests(interval: float, first: float, time: float) -> tuple[int, float]:
    """Return the whole intervals since the first test, and the time left. Rounding must not move a test."""
    whole = round((time - first) / interval)
    if math.isclose(first + whole * interval, time, rel_tol=1e-14):
        return whole, 0.0
    intervals, left = divmod(time - first, interval)
    return int(intervals), left


def untested_time(interval: float, first: float, time: float) -> float:
    """At the very moment of a test, the component has not been repaired yet."""
    if time <= first:
        return time
    intervals, left = _tests(interval, first, time)
    return left or (interval if intervals else time)


def with_repair(failure: float, repair: float, interval: float, first: float, time: float) -> float:
    return in_full(failure, 0, repair, interval, first, 0, 0, 1, 1, 0, time)


def in_full(
    failure: float,
    failure_under_test: float,
    repair: float,
    interval: float,
    first: float,
    failure_by_test: float,
    duration: float,
    available: float,
    detection: float,
    bad_restart: float,
    time: float,
) -> float:
    def running(span: float) -> _Step:
        repaired = -math.expm1(-repair * span)
        working = (1 - bad_restart) * _repaired_and_working(failure * span, repair * span)
        return [
            [math.exp(-failure * span), -math.expm1(-failure * span), 0],
            [0, 1, 0],
            [working, max(0, repaired - working), math.exp(-repair * span)],
        ]

    def testing(span: float) -> _Step:
        failed = failure_by_test - (1 - failure_by_test) * math.expm1(-failure_under_test * span)
        seen = [0, 1 - detection, detection]
        return [[1 - failed, failed * seen[1], failed * seen[2]], seen, running(span)[2]]

    if time <= first:
        return -math.expm1(-failure * time)
    intervals, left = _tests(interval, first, time)
    cycle = _then(testing(duration), running(interval - duration))
    state = _repeated(running(first)[:1], cycle, intervals)
    if left > duration:
        state = reduce(_then, [state, testing(duration), running(left - duration)])
    elif available:
        state = _then(state, testing(left))
    else:  # Only a component that was in repair, and so missed the test, can be working.
        return 1 - state[0][2] * running(left)[2][0]
    return min(1.0, state[0][1] + state[0][2])


def _repaired_and_working(failures: float, repairs: float) -> float:
    """The chance of a repair with no failure after it, in a span that expects so many of each."""
    gap = abs(repairs - failures)
    return repairs * math.exp(-min(failures, repairs)) * (-math.expm1(-gap) / gap if gap else 1)


def _then(first: _Step, second: _Step) -> _Step:
    rows = [[sum(row[via] * second[via][to] for via in range(3)) for to in range(3)] for row in first]
    return [[each / sum(row) for each in row] for row in rows]  # Or squaring would double the rounding each time.


def _repeated(state: _Step, step: _Step, count: int) -> _Step:
    while count:
        count, odd = divmod(count, 2)
        state, step = _then(state, step) if odd else state, _then(step, step)
    return state
