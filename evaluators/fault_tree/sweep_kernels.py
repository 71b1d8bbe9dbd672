"""Sweep along the components, carrying what is left of every question that the mission asks.

A question is one cause of failure at one moment. Each cause has a small automaton over its components that no order
changes, so all that is left of a part's open questions fits into one integer, its key. The keys that can be reached
make a layered graph, whose edges have the chances of a component's histories.
"""

from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt._compile import helper, kernel
from pmsopt.evaluators.fault_tree.components import DOWN, UP, two_state_move

KEY_BITS = 56
"""Bit 0 of a key says that the component in hand is down. Above `KEY_BITS`, the questions come true are counted."""
LAST, ENDS, BOTH = 0, 1, 2
"""What `trace` is asked for: the end of the mission, the end of each position, or its start too."""
QUESTION, SHIFT, WIDTH, ROW = range(4)
COMPONENT, HISTORY = range(2)
SUMMED, STEPPED, REPAIRED = range(3)
"""A component's history: by a difference of summed hazards, phase by phase, or phase by phase with repair."""

_FAILED = 0
STEPS_AN_EDGE = 16  # What an edge costs, in steps through the shared components' histories.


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


class _Flight(NamedTuple):
    """One order, by position: (N, M) but for `summed`, (N, M + 1), and `initial`."""

    hazards: Floats
    summed: Floats
    repairs: Floats
    initial: Floats


class _Graph(NamedTuple):
    """The edges of a node run from its `first` to the next node's. Nodes come before those that they lead to."""

    key: Integers
    first: Integers
    failing: Floats
    target: Integers
    chance: Floats
    lookup: Integers


class _Histories(NamedTuple):
    """By shared level and for the level in hand, the last: the moments asked, and the chances of failing between."""

    moments: Integers
    chances: Floats
    counts: Integers
    branch: Integers
    """(shared, parts, histories): the edge that a history takes from a part's node."""
    nodes: Integers
    """(shared + 1, parts): where each part stands after the histories chosen so far."""


@kernel
def trace(
    layout: Layout,
    orders: Integers,
    judged: Flags,
    hazards: Floats,
    repairs: Floats,
    initial: Floats,
    wanted: int,
    room: int,
) -> tuple[Floats, int]:
    """Return the unreliability on entering and leaving each position, (B, 2, M), and the steps of the last sweep.

    An order that needs more than `room` edges, or their cost in steps, ends in NaN.
    """
    (components, rows, count), shared, parts = hazards.shape, layout.part_starts[0], len(layout.part_starts) - 1
    most, values, steps = min(len(layout.weaker), count + 1) + 1, np.zeros((rows, 2, count)), 0
    by_position = np.empty((components, count)), np.zeros((components, count + 1)), np.empty((components, count))
    flight = _Flight(by_position[0], by_position[1], by_position[2], initial)
    nodes = room + parts + 2
    graph = _Graph(
        np.empty(nodes, np.int64),
        np.empty(nodes, np.int64),
        np.empty(nodes),
        np.empty(room, np.int64),
        np.empty(room),
        np.empty(4 * room, np.int64),
    )
    histories = _Histories(
        np.empty((shared + 1, most), np.int64),
        np.empty((shared + 1, most, 2)),
        np.empty(shared + 1, np.int64),
        np.empty((shared, parts, most), np.int64),
        np.empty((shared + 1, parts), np.int64),
    )
    moments, ranked = np.empty((3, len(layout.weaker)), np.int64), np.arange(len(layout.entries))
    for row in range(rows):
        for own in range(components):
            for position in range(count):
                flight.hazards[own, position] = hazards[own, row, position]
                flight.repairs[own, position] = repairs[own, orders[row, position]]
                flight.summed[own, position + 1] = flight.summed[own, position] + hazards[own, row, position]
        for question in range(len(layout.weaker)):
            moments[0, question] = -1
        for turn in range(2 * count):
            position, end = turn // 2, turn % 2
            phase = orders[row, position]
            for index in range(layout.asked_starts[phase], layout.asked_starts[phase + 1]):
                if judged[row, position]:
                    moments[0, layout.asked[index]] = position + end
            if wanted == BOTH or (end and (wanted == ENDS or position == count - 1)):
                _drop_needless(layout.weaker, moments)
                values[row, end, position], steps = _solve(layout, ranked, moments[2], flight, graph, histories)
                if steps < 0:
                    values[row, 1, count - 1] = np.nan
                    break
    return values, steps


@helper
def _drop_needless(weaker: Integers, moments: Integers) -> None:
    """From the moments asked, row 0, find the last of any weaker question, row 1, and those still needed, row 2."""
    for question in range(len(weaker)):
        covered = moments[1, weaker[question]] if weaker[question] >= 0 else -1
        moments[1, question] = max(covered, moments[0, question])
        moments[2, question] = moments[0, question] if moments[0, question] > covered else -1


@helper
def _solve(
    layout: Layout, ranked: Integers, moment: Integers, flight: _Flight, graph: _Graph, histories: _Histories
) -> tuple[float, int]:
    """Return the unreliability and the steps taken, which are -1 if there is no room."""
    shared, nodes, edges = layout.part_starts[0], 1, 0
    entries, part, begin = layout.entries, -1, 1
    graph.first[_FAILED] = 0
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
                    return np.nan, -1
                born, edges = _expand(
                    layout, ranked[low:stop], moment, stop < high, graph, histories, begin, nodes, edges
                )
                begin, nodes = nodes, born
                if depth < shared:
                    _match(histories, depth, part)
            low = stop
    for node in range(nodes - 1, _FAILED, -1):
        graph.failing[_FAILED], total = 1.0, 0.0
        for edge in range(graph.first[node], graph.first[node + 1]):
            total += graph.chance[edge] * graph.failing[np.uint64(graph.target[edge])]
        graph.failing[node] = total
    if shared == 0:
        return min(graph.failing[histories.nodes[0, 0]], 1.0), edges * STEPS_AN_EDGE
    return _over_shared(graph, histories, edges * STEPS_AN_EDGE)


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
    flight: _Flight,
    histories: _Histories,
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
def _match(histories: _Histories, depth: int, part: int) -> None:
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
    graph: _Graph,
    histories: _Histories,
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
        graph.lookup[place] = _FAILED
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
            chance, target = histories.chances[-1, history, old & 1], _FAILED
            if chance > 0 and key >> KEY_BITS == 0:
                target = _node_of(graph, key + (carries and history == 0), size - 1, born)
                born += target == born
            graph.target[edges], graph.chance[edges], edges = target, chance, edges + 1
    return born, edges


@helper
def _node_of(graph: _Graph, key: int, mask: int, new: int) -> int:
    """Return the node of this layer that has a key. If there is none yet, it is `new`."""
    place = (key * 0x2545F4914F6CDD1D >> 38) & mask
    while graph.lookup[place] != _FAILED:
        if graph.key[graph.lookup[place]] == key:
            return int(graph.lookup[place])
        place = (place + 1) & mask
    graph.lookup[place], graph.key[new] = new, key
    return new


@helper
def _over_shared(graph: _Graph, histories: _Histories, steps: int) -> tuple[float, int]:
    """Sum over the histories of the shared components, given which the parts are independent."""
    last, parts = len(histories.branch) - 1, histories.nodes.shape[1]
    tried, sums, lost = np.zeros(last + 1, np.int64), np.zeros(last + 1), np.empty(histories.counts[last])
    depth = 0
    while steps <= STEPS_AN_EDGE * len(graph.target):
        if depth == last:
            for history in range(len(lost)):
                lost[history] = 0.0
            for part in range(parts):
                first = graph.first[histories.nodes[last, part]]
                for history in range(len(lost)):
                    target = graph.target[np.uint64(first + histories.branch[last, part, history])]
                    lost[history] += (1 - lost[history]) * graph.failing[np.uint64(target)]
            for history in range(len(lost)):
                sums[last] += histories.chances[last, history, UP] * lost[history]
            tried[last], steps = len(lost), steps + parts * len(lost)
        if tried[depth] == histories.counts[depth]:
            if depth == 0:
                return min(sums[0], 1.0), steps
            depth -= 1
            sums[depth] += histories.chances[depth, tried[depth] - 1, UP] * sums[depth + 1]
            continue
        history, alive = tried[depth], True
        tried[depth], steps = history + 1, steps + parts
        for part in range(parts):
            target = graph.target[graph.first[histories.nodes[depth, part]] + histories.branch[depth, part, history]]
            histories.nodes[depth + 1, part], alive = target, alive and target != _FAILED
        if not alive:
            sums[depth] += histories.chances[depth, history, UP]
        elif histories.chances[depth, history, UP] > 0:
            depth += 1
            tried[depth], sums[depth] = 0, 0.0
    return np.nan, -1
