"""Follow every history of the shared components, and under each push every part's own states through the phases."""

from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt._compile import helper, kernel
from pmsopt.evaluators.fault_tree.components import DOWN, UP, two_state_move
from pmsopt.evaluators.fault_tree.state_kernels import move_lump, move_one

_STEPS_A_BRANCH = 20


class Tables(NamedTuple):
    """The parts' states stand one after another. A set of the S `shared` components is a number with a bit for each."""

    shared: Integers
    starts: Integers
    """Where each part's states begin, and where the last one's end."""
    movers: Integers
    """(lumps, 4): a component, its stride, how many it stands for, and its part."""
    fatal: Flags
    """(trees, 2 ** S, states): by the shared components that are down."""
    doomed: Flags
    """(trees, 2 ** S): whether those alone make the tree true."""
    which: Integers
    """Each phase's tree."""


@kernel
def follow(
    tables: Tables, orders: Integers, judged: Flags, hazards: Floats, repairs: Floats, initial: Floats, most: float
) -> tuple[Floats, Floats, int]:
    """Return what is fatal on entering and by the end of each position (B, 2, M), what survives (B,), and the steps.

    The search is depth first. Depth 0 draws what is down from the start, and depth d flies position d - 1. An order
    that takes more than `most` steps has NaN in all its figures. The steps are the last order's.
    """
    (rows, count), shared, size, steps = orders.shape, tables.shared, tables.starts[-1], 0
    losses, survives = np.zeros((rows, 2, count)), np.zeros(rows)
    moves, states = np.zeros((count + 1, len(initial), 3)), np.zeros((count + 2, size))
    down, tried = np.zeros(count + 1, np.int64), np.zeros(count + 1, np.int64)
    weight, alive = np.ones(count + 1), np.ones(count + 1)
    for own in range(len(initial)):
        moves[0, own, 0], moves[0, own, 1] = initial[own, UP], initial[own, DOWN]
    for part in range(len(tables.starts) - 1):
        states[0, tables.starts[part]] = 1.0
    _move(tables, states[0], moves[0])
    for row in range(rows):
        for position in range(count):
            for own in range(len(initial)):
                move = two_state_move(hazards[own, row, position], repairs[own, orders[row, position]])
                moves[position + 1, own, 0], moves[position + 1, own, 1], moves[position + 1, own, 2] = move
        depth, steps, tried[0] = 0, 0, 0
        while depth >= 0 and steps <= most:
            now = tried[depth]
            if now >> len(shared):
                depth -= 1
                continue
            tried[depth] = (now + 1) | down[depth]  # The next set that holds all those already down.
            chance, kept, steps = weight[depth], alive[depth], steps + _STEPS_A_BRANCH
            for bit in range(len(shared)):
                if not down[depth] >> bit & 1:
                    chance *= moves[depth, shared[bit], now >> bit & 1]
            tree, counts = tables.which[orders[row, depth - 1]], depth > 0 and judged[row, depth - 1]
            if chance == 0 or (counts and tables.doomed[tree, now]):
                losses[row, 1, depth - 1] += chance * kept
                continue
            after, steps = states[depth + 1], steps + 3 * size
            for state in range(size):
                after[state] = states[depth, state]
            if counts:
                lost, kept = _judge(after, tables.fatal[tree, now], tables.starts, True)
                losses[row, 1, depth - 1] += chance * lost
            if depth == count:
                survives[row] += chance * kept
            elif kept > 0:
                fatal = tables.fatal[tables.which[orders[row, depth]], now]
                losses[row, 0, depth] += chance * _judge(after, fatal, tables.starts, False)[0]
                depth += 1
                down[depth], tried[depth], weight[depth], alive[depth] = now, now, chance, kept
                steps += _move(tables, after, moves[depth])
        if depth >= 0:
            losses[row], survives[row] = np.nan, np.nan
    return losses, survives, steps


@helper
def _move(tables: Tables, states: Floats, moves: Floats) -> int:
    """Return the steps taken."""
    steps = 0
    for mover in range(len(tables.movers)):
        own, stride, count, part = tables.movers[mover]
        of_part = states[tables.starts[part] : tables.starts[part + 1]]
        still, fails, mended = moves[own, 0], moves[own, 1], moves[own, 2]
        if fails + mended == 0:
            continue
        if count == 1:
            move_one(of_part, stride, still, fails, mended)
        else:
            move_lump(of_part, stride, count, still, fails, mended)
        steps += len(of_part) * (count + 1 if count > 1 else 1)
    return steps


@helper
def _judge(states: Floats, fatal: Flags, starts: Integers, remove: bool) -> tuple[float, float]:
    """Return the chances that some part is in a fatal state, and that none is. No difference is taken."""
    lost, kept = 0.0, 1.0
    for part in range(len(starts) - 1):
        bad, good = 0.0, 0.0
        for state in range(np.uint64(starts[part]), np.uint64(starts[part + 1])):
            if fatal[state]:
                bad += states[state]
                if remove:
                    states[state] = 0.0
            else:
                good += states[state]
        lost, kept = lost * (bad + good) + kept * bad, kept * good
    return lost, kept
