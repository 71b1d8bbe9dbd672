"""The graph of one order, found by carrying along the components what is left of every question.

A question is one cause of failure at one moment. Each cause has a small automaton over its components that no order
changes, so all that is left of a part's open questions fits into one integer, its key. The keys that can be reached
make a layered graph, whose edges have the chances of a component's histories.
"""

from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._compile import helper
from pmsopt.evaluators.fault_tree.components import DOWN, UP, two_state_move

KEY_BITS = 56
"""Bit 0 of a key says that the component in hand is down. Above `KEY_BITS`, the questions come true are counted."""
QUESTION, SHIFT, WIDTH, ROW = range(4)
COMPONENT, HISTORY = range(2)
SUMMED, STEPPED, REPAIRED = range(3)
"""A component's history: by a difference of summed hazards, phase by phase, or phase by phase with repair."""

FAILED = 0
"""The node at which some question has come true."""


class Layout(NamedTuple):
    """The first levels are the shared components'. Each part follows, with those again and then with its own."""

    asked: Integers
    asked_starts: Integers
    """The questions of each phase."""
    weaker: Integers
    """For each question, an earlier one that is true whenever it is, or -1."""
    entries: Integers
    entry_starts: Integers
    """(entries, 4), by level: a question, where it stands in a key, and its first row of `table` for this level."""
    table: Integers
    """(rows, 2): the next state if the component is up, and if down. It is 0 for false, and -1 for true."""
    levels: Integers
    """(levels, 2)"""
    part_starts: Integers


class Flight(NamedTuple):
    """One order, by position: (N, M) but for `summed`, (N, M + 1), and `initial`."""

    hazards: Floats
    summed: Floats
    repairs: Floats
    initial: Floats


class Graph(NamedTuple):
    """The edges of a node run from its `first` to the next node's. Nodes come before those that they lead to."""

    key: Integers
    first: Integers
    failing: Floats
    target: Integers
    chance: Floats
    lookup: Integers
    layers: Integers
    """(levels, 3): where the nodes of a level begin, where their first layer ends, and where they all end."""


class Histories(NamedTuple):
    """By shared level and for the level in hand, the last: the moments asked, and the chances of failing between."""

    moments: Integers
    chances: Floats
    counts: Integers
    branch: Integers
    """(shared, parts, histories): the edge that a history takes from a part's node."""
    nodes: Integers
    """(shared + 1, parts): where each part stands after the histories chosen so far."""


@helper
def grow(
    layout: Layout, ranked: Integers, moment: Integers, flight: Flight, graph: Graph, histories: Histories, whole: bool
) -> int:
    """Find each part's graph, and its nodes' chances of `failing`. Return the edges, or -1 if there is no room.

    If `whole`, histories that have no chance are followed too.
    """
    shared, nodes, edges = layout.part_starts[0], 1, 0
    entries, part, begin = layout.entries, -1, 1
    graph.first[FAILED], graph.failing[FAILED] = 0, 1.0
    for level in range(len(layout.levels) + 1):
        if level == layout.part_starts[part + 1]:
            for node in range(begin, nodes + 1):  # These have no open question left.
                graph.first[node] = edges
            if level == len(layout.levels):
                break
            part, begin, nodes = part + 1, nodes, nodes + 1
            graph.key[begin], histories.nodes[0, part] = 0, begin
        low, high = layout.entry_starts[level], layout.entry_starts[level + 1]
        low = _rank(entries, ranked, moment, low, high)
        depth = level if part < 0 else level - layout.part_starts[part]
        since, pending = -1, depth < shared
        graph.layers[level, 0], graph.layers[level, 1] = begin, nodes
        while low < high or pending:
            # Without repair, one step takes all of a component's moments. With it, each has its own.
            stop, slot, pending = high, min(level, shared), False
            if layout.levels[level, HISTORY] == REPAIRED:
                stop = low + 1
                while stop < high and moment[entries[ranked[stop], QUESTION]] == moment[entries[ranked[low], QUESTION]]:
                    stop += 1
            since = _weigh(layout, level, ranked[low:stop], moment, since, flight, histories, slot)
            if part >= 0:
                if edges + (nodes - begin) * histories.counts[slot] > len(graph.target):
                    return -1
                born, edges = _expand(
                    layout, ranked[low:stop], moment, stop < high, whole, graph, histories, begin, nodes, edges
                )
                begin, nodes = nodes, born
                if depth < shared:
                    _match(histories, depth, part)
            low = stop
        graph.layers[level, 2] = begin
    for node in range(nodes - 1, FAILED, -1):
        total = 0.0
        for edge in range(graph.first[node], graph.first[node + 1]):
            total += graph.chance[edge] * graph.failing[np.uint64(graph.target[edge])]
        graph.failing[node] = total
    return edges


@helper
def _rank(entries: Integers, ranked: Integers, moment: Integers, low: int, high: int) -> int:
    """Sort a level's entries by their moments, and return where those that are asked begin."""
    first = low
    for index in range(low, high):
        entry, place = ranked[index], index
        own = moment[entries[entry, QUESTION]]
        while place > low and moment[entries[ranked[place - 1], QUESTION]] > own:
            ranked[place] = ranked[place - 1]
            place -= 1
        ranked[place] = entry
        first += own < 0
    return first


@helper
def _weigh(
    layout: Layout,
    level: int,
    ranked: Integers,
    moment: Integers,
    since: int,
    flight: Flight,
    histories: Histories,
    slot: int,
) -> int:
    """Note the chances of being first seen down at each moment, or at none, if up or down `since`. Return the last."""
    own, count, alive, mended = layout.levels[level, COMPONENT], 0, 1.0, 0.0
    for entry in ranked:
        now = moment[layout.entries[entry, QUESTION]]
        if now == since:
            continue
        still, fails, mended = 1.0, 0.0, 0.0
        if since < 0:
            still, fails, since = flight.initial[own, UP], flight.initial[own, DOWN], 0
        while since < now:
            hazard, repair, until = flight.hazards[own, since], flight.repairs[own, since], since + 1
            if layout.levels[level, HISTORY] == SUMMED:
                before, after, until = flight.summed[own, since], flight.summed[own, now], now
                hazard = after - before if after > before else 0.0
            stays, falls, rises = two_state_move(hazard, repair)
            still, fails, mended, since = still * stays, fails * stays + falls, mended * stays + rises, until
        histories.moments[slot, count] = now
        histories.chances[slot, count, UP], histories.chances[slot, count, DOWN] = alive * fails, still + fails
        alive, count = alive * (still + mended), count + 1
    histories.moments[slot, count], histories.counts[slot] = flight.summed.shape[1], count + 1
    histories.chances[slot, count, UP], histories.chances[slot, count, DOWN] = alive, mended
    return since


@helper
def _match(histories: Histories, depth: int, part: int) -> None:
    """Find which of the histories that a part tells apart each history of a shared component is."""
    branch = 0
    for history in range(histories.counts[depth]):
        branch += histories.moments[-1, branch] < histories.moments[depth, history]
        histories.branch[depth, part, history] = branch


@helper
def _field(layout: Layout, entry: int, key: int, down: int) -> int:
    """Return what a question adds to the next key."""
    shift = layout.entries[entry, SHIFT]
    state = layout.table[layout.entries[entry, ROW] + (key >> shift & layout.entries[entry, WIDTH]), down]
    return int(1 << KEY_BITS if state < 0 else state << shift)


@helper
def _expand(
    layout: Layout,
    ranked: Integers,
    moment: Integers,
    carries: bool,
    whole: bool,
    graph: Graph,
    histories: Histories,
    begin: int,
    end: int,
    edges: int,
) -> tuple[int, int]:
    """Give the nodes from `begin` to `end` an edge for each history. Return the new counts of nodes and edges."""
    count, born, others, size = histories.counts[-1], end, ~1, 4
    for entry in ranked:
        others &= ~(layout.entries[entry, WIDTH] << layout.entries[entry, SHIFT])
    while size < 2 * count * (end - begin):
        size *= 2
    for place in range(size):
        graph.lookup[place] = FAILED
    for node in range(begin, end):
        graph.first[node], old, index = edges, graph.key[node], 0
        key = old & others
        for entry in ranked:
            key += _field(layout, entry, old, DOWN)
        for history in range(count):
            while (
                index < len(ranked) and moment[layout.entries[ranked[index], QUESTION]] < histories.moments[-1, history]
            ):
                key += _field(layout, ranked[index], old, UP) - _field(layout, ranked[index], old, DOWN)
                index += 1
            chance, target = histories.chances[-1, history, old & 1], FAILED
            if (whole or chance > 0) and key >> KEY_BITS == 0:
                target = _node_of(graph, key + (carries and history == 0), size - 1, born)
                born += target == born
            graph.target[edges], graph.chance[edges], edges = target, chance, edges + 1
    return born, edges


@helper
def _node_of(graph: Graph, key: int, mask: int, new: int) -> int:
    """Return the node of this layer that has a key. If there is none yet, it is `new`."""
    place = (key * 0x2545F4914F6CDD1D >> 38) & mask
    while graph.lookup[place] != FAILED:
        if graph.key[graph.lookup[place]] == key:
            return int(graph.lookup[place])
        place = (place + 1) & mask
    graph.lookup[place], graph.key[new] = new, key
    return new
