"""Join the phases' diagrams into one for the mission, whose arcs are the subsystems' whole histories.

A node stands for a node of each phase's diagram: what is still to be decided in that phase. The mission fails if any
of them does, so one that implies another is left out.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt._compile import helper, kernel
from pmsopt.evaluators.system.layers import FAILED, WORKS, Graph

MAX_ARCS = 50_000_000
ROOT = 2
_MOST_NUMBERS = 50_000_000

Nodes = NDArray[np.int32]


class Unrolled(NamedTuple):
    root: int
    arcs: list[Nodes]
    """(nodes, histories) for each layer: the next layer's node."""


def showing(graph: Graph, roots: Integers, down: Flags) -> Flags:
    """Entry [a, b] says that a mission which has failed in listed phase a would fail in a later phase b too."""
    states = down.astype(np.float32)
    return np.asarray(graph.implied(roots) & (states @ (1 - states.T) == 0))


@kernel
def decisive(shows: Flags, order: Integers) -> Integers:
    """Return the positions whose failure no later position would show."""
    asked, first = np.empty(len(order), dtype=np.int64), len(order)
    for position in range(len(order) - 1, -1, -1):
        later = first
        while later < len(order) and not shows[order[position], order[asked[later]]]:
            later += 1
        if later == len(order):
            first -= 1
            asked[first] = position
    return asked[first:]


@helper
def unroll(graph: Graph, roots: Integers, histories: list[Flags], most_arcs: int) -> list[Nodes]:
    """Return the arcs from `ROOT`, or those of too few layers if there would be more than `most_arcs`.

    `roots` has a node for each of Q moments, and `histories` is (H, Q) for each layer.
    """
    exceptions = np.zeros((len(roots), len(roots)), dtype=np.int64)
    for layer in range(len(histories)):
        _note_exceptions(histories[layer], layer, exceptions)
    nodes = np.empty((ROOT + 1, len(roots)), dtype=np.int32)
    for moment in range(len(roots)):
        nodes[WORKS, moment], nodes[FAILED, moment], nodes[ROOT, moment] = WORKS, FAILED, roots[moment]
    found = []
    for layer in range(len(histories)):
        most_arcs -= len(nodes) * len(histories[layer])
        if most_arcs < 0 or not len(histories[layer]):
            break
        arcs, nodes = _expand(graph, layer, nodes, histories[layer], exceptions)
        if not len(nodes):
            break
        found.append(arcs)
    return found


@helper
def node_values(arcs: list[Nodes], chances: list[Floats], terminal: int) -> list[Floats]:
    """Return each node's chance of `terminal`, the last layer first, from each layer's chances of its histories."""
    values = [np.zeros(2)]
    values[0][terminal] = 1.0
    for layer in range(len(arcs) - 1, -1, -1):
        values.append(_expected(arcs[layer], chances[layer], values[-1]))
    return values


@kernel
def _note_exceptions(down: Flags, layer: int, exceptions: Integers) -> None:
    """Make entry [a, b] this layer if its subsystem can be down at moment a and up at moment b."""
    for history in range(len(down)):
        for first in range(down.shape[1]):
            for second in range(down.shape[1] if down[history, first] else 0):
                if not down[history, second]:
                    exceptions[first, second] = layer


@kernel
def _expand(graph: Graph, layer: int, nodes: Nodes, histories: Flags, exceptions: Integers) -> tuple[Nodes, Nodes]:
    """Return a layer's arcs and the nodes that follow, of which there are none if they take too much memory."""
    moments, children = nodes.shape[1], graph.children[graph.nodes[layer] :]
    implies, width = graph.implies[graph.pairs[layer + 1] :], np.uint64(graph.nodes[layer + 2] - graph.nodes[layer + 1])

    # At the second moment of such a pair, every later subsystem is down if it is at the first.
    pairs, paired = np.empty((moments**2, 2), dtype=np.uint32), 0
    for first in range(moments):
        for second in range(moments):
            if first != second and exceptions[first, second] <= layer:
                pairs[paired, 0], pairs[paired, 1], paired = first, second, paired + 1

    room, slot_count = min(len(nodes) * len(histories) + 2, _MOST_NUMBERS // moments), 4
    while slot_count < 2 * room:
        slot_count *= 2
    arcs, following = np.empty((len(nodes), len(histories)), np.int32), np.empty((room, moments), np.int32)
    slots, mask, count = np.zeros(slot_count, np.int32), np.uint64(slot_count - 1), 2  # A hash table of the nodes.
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
            for pair in range(paired):
                if implies[reached[pairs[pair, 0]] * width + reached[pairs[pair, 1]]]:
                    reached[pairs[pair, 0]] = WORKS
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
                if count == room:
                    return arcs, following[:0]
                for moment in range(moments):
                    following[count, moment] = reached[moment]
                slots[slot], count = count, count + 1
            arcs[node, history] = slots[slot]
    return arcs, following[:count]


@kernel
def _expected(arcs: Nodes, chances: Floats, below: Floats) -> Floats:
    values = np.zeros(len(arcs))
    for node in range(len(arcs)):
        for history in range(len(chances)):
            values[node] += chances[history] * below[np.uint64(arcs[node, history])]
    return values
