"""Time windows on a mission that never waits: how far an order misses them, and how to mend it."""

from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._compile import helper, kernel
from pmsopt.study.phases import Phases

_ROUNDING = 1e-12  # Phases of 0.1 and 0.2 do finish by 0.3.


class Windows(NamedTuple):
    """Each is (M,)."""

    durations: Floats
    earliest: Floats
    """The earliest start."""
    latest: Floats
    """The latest end."""

    @classmethod
    def of(cls, phases: Phases) -> "Windows":
        count = len(phases.names)
        return cls(
            np.array(phases.durations, dtype=float),
            np.array(phases.not_before or [0.0] * count, dtype=float) * (1 - _ROUNDING),
            np.array(phases.finish_by or [np.inf] * count, dtype=float) * (1 + _ROUNDING),
        )


@kernel
def missed_time(orders: Integers, windows: Windows) -> Floats:
    """Return by how much, in all, each order starts its phases too early and ends them too late."""
    missed = np.empty(len(orders))
    for row in range(len(orders)):
        missed[row] = _missed(orders[row], windows)
    return missed


@helper
def _missed(order: Integers, windows: Windows) -> float:
    time = missed = 0.0
    for phase in order:
        missed += max(windows.earliest[phase] - time, 0.0)
        time += windows.durations[phase]
        missed += max(time - windows.latest[phase], 0.0)
    return missed


@kernel
def mended(
    orders: Integers, windows: Windows, by_deadline: Integers, starts: Integers, successors: Integers
) -> Integers:
    """Always fly the row's first phase that may start, and that leaves room to meet every deadline.

    An order that keeps its windows stays as it is. With `finish_by` alone or `not_before` alone this finds an order
    that keeps them if there is one. With both it may not, since that is NP-hard.
    """
    count, result = orders.shape[1], orders.copy()
    waiting, room = np.empty(count, dtype=np.int64), np.empty(count)
    for row in range(len(orders)):
        if _missed(orders[row], windows) == 0:
            continue
        for phase in range(count):
            waiting[phase] = 0
        for successor in successors:
            waiting[successor] += 1
        order, time, spare = result[row], 0.0, -np.inf
        for position in range(count):
            chosen, plight, measured = position, (np.inf, np.inf), False
            for place in range(position, count):
                phase = order[place]
                if waiting[phase] != 0:
                    continue
                early, latest = max(windows.earliest[phase] - time, 0.0), windows.latest[phase]
                if early == 0 and windows.durations[phase] > spare and not measured:
                    spare, measured = _measure_room(room, time, windows, by_deadline, waiting), True
                if early == 0 and windows.durations[phase] <= (room[phase] if measured and latest < np.inf else spare):
                    chosen = place
                    break
                if (early, latest) < plight:
                    chosen, plight = place, (early, latest)
            phase = order[chosen]
            for place in range(chosen, position, -1):
                order[place] = order[place - 1]
            order[position], waiting[phase] = phase, -1
            time, spare = time + windows.durations[phase], spare - windows.durations[phase]
            for edge in range(starts[phase], starts[phase + 1]):
                waiting[successors[edge]] -= 1
    return result


@helper
def _measure_room(room: Floats, time: float, windows: Windows, by_deadline: Integers, waiting: Integers) -> float:
    """Return the least slack of the deadlines still to be met. `room` gets that of the ones before each phase's own."""
    least_slack = np.inf
    for phase in by_deadline:
        if waiting[phase] >= 0:
            room[phase], time = least_slack, time + windows.durations[phase]
            least_slack = min(least_slack, windows.latest[phase] - time)
    return least_slack
