"""Join the phases' diagrams into one for the mission, whose arcs are the subsystems' whole histories.

A node stands for a node of each phase's diagram: what is still to be decided in that phase. The mission fails if any
of them does, so one that implies another is left out.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt._compile import kernel
from pmsopt._errors import LimitError
from pmsopt.evaluators.system.chains import Course
from pmsopt.evaluators.system.layers import FAILED, WORKS, Layers

MAX_ARCS = 50_000_000
_MOST_NUMBERS = 50_000_000

Nodes = NDArray[np.int32]


class Unrolled(NamedTuple):
    root: int
    arcs: list[Nodes]
    """(nodes, histories) for each layer: the next layer's node."""

    def values(self, chances: list[Floats], terminal: int = FAILED) -> list[Floats]:
        """Return each node's chance of `terminal`, by layer, from each layer's chances of its histories."""
        values = [np.eye(2)[terminal]]
        for arcs, own in zip(self.arcs[::-1], chances[::-1], strict=True):
            values.append(_expected(arcs, own, values[-1]))
        return values[::-1]


def decisive(layers: Layers, roots: Integers, courses: list[Course]) -> Flags:
    """Return the positions whose failure, unless it is the mission's first, no later position would show."""
    shown = np.triu(layers.implies[0][np.ix_(roots, roots)], 1)
    for course in courses:
        if shown.any():
            shown &= course.stays_down()
    return np.asarray(~shown.any(axis=1))


def unroll(layers: Layers, roots: Integers, histories: list[Flags], most_arcs: float = MAX_ARCS) -> Unrolled:
    """`roots` has a node for each of Q moments, and `histories` is (H, Q) for each layer."""
    follows = [~np.eye(len(roots), dtype=bool)]
    for down in histories[:0:-1]:
        follows.append(follows[-1] & ~(down.T @ ~down))
    nodes = np.array([[WORKS] * len(roots), [FAILED] * len(roots), roots], dtype=np.int32)
    arcs, spent = [], 0
    for layer, down in enumerate(histories):
        spent += len(nodes) * len(down)
        room = min(len(nodes) * len(down) + 2, _MOST_NUMBERS // len(roots))
        count = -1
        if spent <= most_arcs:
            arcs.append(np.empty((len(nodes), len(down)), dtype=np.int32))
            following, slots = np.empty((room, len(roots)), np.int32), np.zeros(2 << room.bit_length(), np.int32)
            pairs, implies = np.argwhere(follows[-1 - layer]).copy(), layers.implies[layer + 1].copy()
            count = _expand(nodes, down, layers.children[layer], pairs, implies, arcs[-1], following, slots)
        if count < 0:
            raise LimitError(f"over these phases their diagram is past the limit of {MAX_ARCS:,} arcs")
        nodes = following[:count]
    return Unrolled(2, arcs)


@kernel
def _expand(
    nodes: Nodes,
    histories: Flags,
    children: Integers,
    pairs: Integers,
    implies: Flags,
    arcs: Nodes,
    following: Nodes,
    slots: Nodes,
) -> int:
    """Fill `arcs` and the `following` nodes, and return how many those are, or -1 if there is no room.

    At the second moment of each of the `pairs`, every later subsystem is down if it is at the first. `slots` is a
    hash table of the nodes so far.
    """
    moments, count, mask = nodes.shape[1], 2, np.uint64(len(slots) - 1)
    reached, either = np.empty(moments, dtype=np.uint32), np.empty((2, moments), dtype=np.uint32)
    for moment in range(moments):
        following[WORKS, moment], following[FAILED, moment] = WORKS, FAILED
    for node in range(len(nodes)):
        for moment in range(moments):
            either[0, moment], either[1, moment] = children[nodes[node, moment], 0], children[nodes[node, moment], 1]
        for history in range(len(histories)):
            failed, undecided = False, False
            for moment in range(moments):
                child = either[np.uint8(histories[history, moment]), moment]
                reached[moment], failed, undecided = child, failed | (child == FAILED), undecided | (child != WORKS)
            if failed or not undecided:
                arcs[node, history] = FAILED if failed else WORKS
                continue
            for pair in range(len(pairs)):
                first, second = np.uint64(pairs[pair, 0]), np.uint64(pairs[pair, 1])
                if implies[reached[first], reached[second]]:
                    reached[first] = WORKS
            slot = np.uint64(0)
            for moment in range(moments):
                slot = (slot + reached[moment]) * np.uint64(0x9E3779B97F4A7C15)
            slot = slot >> np.uint64(32) & mask
            while slots[slot]:
                other, same = np.uint64(slots[slot]), True
                for moment in range(moments):
                    same &= following[other, moment] == reached[moment]
                if same:
                    break
                slot = slot + np.uint64(1) & mask
            if not slots[slot]:
                if count == len(following):
                    return -1
                for moment in range(moments):
                    following[count, moment] = reached[moment]
                slots[slot], count = count, count + 1
            arcs[node, history] = slots[slot]
    return count


@kernel
def _expected(arcs: Nodes, chances: Floats, below: Floats) -> Floats:
    values = np.zeros(len(arcs))
    for node in range(len(arcs)):
        for history in range(len(chances)):
            values[node] += chances[history] * below[np.uint64(arcs[node, history])]
    return values
