"""Move the probabilities of a module's states, one component or lump of them at a time."""

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt._compile import helper, kernel
from pmsopt.evaluators.fault_tree.components import DOWN, UP, two_state_move

START = -1
"""In place of a position: the draw of the components that are down from the start."""


@kernel
def fly(
    mass: Floats,
    losses: Floats,
    movers: Integers,
    inside: Flags,
    fatal: Flags,
    which: Integers,
    orders: Integers,
    judged: Flags,
    hazards: Floats,
    repairs: Floats,
    initial: Floats,
    absorbing: bool,
    first: int,
    last: int,
) -> None:
    """Take `mass` (B, S) through some positions, and note in `losses` (B, 2, M) what is fatal on entering and within.

    Components that are `inside` a phase's joint chain are left for that to move.
    """
    for row in range(len(mass)):
        states = mass[row]
        for position in range(first, last):
            phase = orders[row, position]
            counts = position != START and judged[row, position]
            if position == START:
                states[0] = 1.0
            elif counts:
                losses[row, 0, position] = _sum_fatal(states, fatal[which[phase]], absorbing)
            for mover in range(len(movers)):
                own, step, count = movers[mover, 0], movers[mover, 1], movers[mover, 2]
                if position == START:
                    still, fails, mended = initial[own, UP], initial[own, DOWN], 0.0
                else:
                    still, fails, mended = two_state_move(hazards[own, row, position], repairs[own, phase])
                if fails + mended == 0 or (counts and inside[own, phase]):
                    continue
                if count > 1:
                    move_lump(states, step, count, still, fails, mended)
                elif step & (step - 1):
                    _strike(states, step, still, fails)
                else:
                    move_one(states, step, still, fails, mended)
            if counts:
                removed = _sum_fatal(states, fatal[which[phase]], True)
                losses[row, 1, position] = removed + losses[row, 0, position] * absorbing


@helper
def _sum_fatal(states: Floats, fatal: Flags, remove: bool) -> float:
    total = 0.0
    for state in range(len(states)):
        if fatal[state]:
            total += states[state]
            if remove:
                states[state] = 0.0
    return total


@helper
def move_one(states: Floats, stride: int, still: float, fails: float, mended: float) -> None:
    stays_up, stays_down = still + mended, still + fails
    for block in range(0, len(states), 2 * stride):
        for state in range(np.uint64(block), np.uint64(block + stride)):
            up, down = states[state], states[state + np.uint64(stride)]
            states[state] = up * stays_up + down * mended
            states[state + np.uint64(stride)] = up * fails + down * stays_down


@helper
def _strike(states: Floats, bits: int, spares: float, strikes: float) -> None:
    """Fail several members at once, and for good."""
    for state in range(len(states)):
        if state & bits != bits:
            states[np.uint64(state | bits)] += states[state] * strikes
            states[state] *= spares


@helper
def move_lump(states: Floats, stride: int, count: int, still: float, fails: float, mended: float) -> None:
    """A move is a round of repairs, and then one of failures."""
    stays_up = still + mended
    for block in range(0, len(states), stride * (count + 1)):
        for none_down in range(block, block + stride):
            if mended:
                _thin(states, none_down, stride, count, still / stays_up, mended / stays_up)
            _thin(states, none_down + count * stride, -stride, count, stays_up, fails)


@helper
def _thin(states: Floats, zero: int, stride: int, count: int, keeps: float, drops: float) -> None:
    """Keep each of a counted number with some chance. Horner's rule puts drops + keeps x for x in its polynomial."""
    for lowest in range(count - 1, -1, -1):
        for place in range(zero + lowest * stride, zero + count * stride, stride):
            states[np.uint64(place)] += drops * states[np.uint64(place + stride)]
            states[np.uint64(place + stride)] *= keeps
