"""A pool of unlike units, by whichever of two exact routes has fewer states.

By step: the state is a count of failures for each kind. It suits few kinds and many binding phases.
By unit: the state is a count of failures for each binding phase. It suits many kinds and few such phases.
"""

import math

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._compile import helper, kernel
from pmsopt.evaluators.k_out_of_n.like_units import KEEP_SURVIVORS, MASS, advance, new_work
from pmsopt.evaluators.staircase import completions, list_states, successors

MAX_STATES = 5_000_000
MAX_OPERATIONS = 2e10


@kernel
def at_the_end(
    counts: Integers,
    hazard: Floats,
    uncovered: Floats,
    need: Integers,
    starts: Integers,
    by_failures: Floats,
    surviving: bool,
    trace: Floats,
) -> Floats:
    """As `after_each_step`, for the last step of each row of counts (B, K). NaN is past the limits of both routes.

    A `trace` of shape (S,) gets the figure after every step. The route is then by step, and the needs may rise.
    """
    values, lost = np.empty(len(counts)), KEEP_SURVIVORS if surviving else 0.0
    for row in range(len(counts)):
        first, n = starts[row], 0
        for kind in range(counts.shape[1]):
            n += counts[row, kind]
        allowed, most = np.empty(starts[row + 1] - first, dtype=np.int64), 0
        for step in range(len(allowed)):
            allowed[step] = n - need[first + step]
            most = max(most, allowed[step])
        states = 1.0
        for kind in range(counts.shape[1]):
            states *= min(counts[row, kind], most) + 1
        if len(trace):
            values[row] = _by_step(
                counts[row], hazard, uncovered, first, allowed, by_failures, lost, int(states), trace
            )
            continue
        if allowed[0] < 0:
            values[row] = not surviving
            continue
        by_step = states * len(allowed) * (30 * counts.shape[1] + n) if states <= MAX_STATES else math.inf
        ways = completions(allowed[:20])  # Twenty rising limits already have billions of states.
        by_unit = ways[0, 0] * len(allowed) * (n + len(allowed)) if ways[0, 0] <= MAX_STATES else math.inf
        if min(by_step, by_unit) > MAX_OPERATIONS:
            values[row] = math.nan
        elif by_step < by_unit:
            values[row] = _by_step(
                counts[row], hazard, uncovered, first, allowed, by_failures, lost, int(states), trace
            )
        else:
            values[row] = min(_by_unit(counts[row], hazard, uncovered, first, allowed, by_failures, lost, ways), 1.0)
    return values


@helper
def _by_step(
    counts: Integers,
    hazard: Floats,
    uncovered: Floats,
    first: int,
    allowed: Integers,
    by_failures: Floats,
    lost: float,
    states: int,
    trace: Floats,
) -> float:
    mass = np.zeros(states)
    failed = np.zeros(states, dtype=np.int64)
    stride, largest, most, total = 1, 0, 0, 0.0
    for each in allowed:
        most = max(most, each)
    for n in counts:
        size = min(n, most) + 1
        for state in range(stride, stride * size):
            failed[state] = failed[state - stride] + 1
        stride, largest = stride * size, max(largest, n)
    work = new_work(largest)
    mass[0] = 1.0
    for step in range(len(allowed)):
        stride = 1
        for kind, n in enumerate(counts):
            size = min(n, most) + 1
            added, escapes = hazard[kind, first + step], uncovered[kind, first + step]
            for line in range(states // size):
                base = line // stride * stride * size + line % stride
                spare = allowed[step] - failed[base]
                if spare < 0:
                    for count in range(size):
                        lost, mass[base + count * stride] = lost + mass[base + count * stride], 0.0
                    continue
                for count in range(size):
                    work[MASS, count] = mass[base + count * stride]
                lost, low, high = advance(work, min(spare, 0), size - 1, n, added, escapes, spare, lost)
                for count in range(size):
                    mass[base + count * stride] = work[MASS, count] if low <= count <= high else 0.0
            stride *= size
        total = max(lost, 0.0)
        if len(by_failures):
            for state in range(states):
                total += mass[state] * by_failures[failed[state]]
        if len(trace):
            trace[first + step] = min(total, 1.0)
    return min(total, 1.0)


@helper
def _by_unit(
    counts: Integers,
    hazard: Floats,
    uncovered: Floats,
    first: int,
    allowed: Integers,
    by_failures: Floats,
    lost: float,
    ways: Floats,
) -> float:
    states = list_states(allowed, ways)
    following = successors(allowed, ways, states, 1)
    mass = np.zeros(len(states))
    covered = np.zeros(len(allowed))
    mass[0] = 1.0
    for kind, n in enumerate(counts):
        survives, escapes = 1.0, 0.0
        for step in range(len(allowed)):
            fails = -survives * math.expm1(-hazard[kind, first + step])
            covered[step] = fails * (1 - uncovered[kind, first + step])
            escapes += fails * uncovered[kind, first + step]
            survives *= math.exp(-hazard[kind, first + step])
        for _ in range(n):
            fatal = 0.0
            for state in range(len(states) - 1, -1, -1):  # Failures lead to higher states, which are done already.
                here = mass[state]
                mass[state] = here * survives
                fatal += here * escapes
                for step in range(len(allowed)):
                    if following[state, step] < 0:
                        fatal += here * covered[step]
                    else:
                        mass[following[state, step]] += here * covered[step]
            lost += fatal
    lost = max(lost, 0.0)
    if len(by_failures):
        for state in range(len(states)):
            lost += mass[state] * by_failures[states[state, -1]]
    return lost
