"""The unreliability and the importances of a module in any order, from the graphs of its parts."""

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt._compile import helper, kernel
from pmsopt.evaluators.fault_tree.components import UP
from pmsopt.evaluators.fault_tree.sweep_graph import COMPONENT, FAILED, Flight, Graph, Histories, Layout, grow

LAST, ENDS, BOTH, GAINS = range(4)
"""What `trace` is asked for: the end of the mission, the end of each position, its start too, or sensitivities."""
STEPS_AN_EDGE = 16
"""What an edge costs, in steps through the shared components' histories."""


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
) -> tuple[Floats, Floats, int]:
    """Return the unreliability on entering and leaving each position, (B, 2, M), then `GAINS` and the steps taken.

    Those two are of the last sweep. An order that needs more than `room` edges, or their cost in steps, ends in NaN.
    """
    (components, rows, count), shared, parts = hazards.shape, layout.part_starts[0], len(layout.part_starts) - 1
    most, values, steps = min(len(layout.weaker), count + 1) + 1, np.zeros((rows, 2, count)), 0
    by_position = np.empty((components, count)), np.zeros((components, count + 1)), np.empty((components, count))
    flight = Flight(by_position[0], by_position[1], by_position[2], initial)
    nodes = room + parts + 2
    graph = Graph(
        np.empty(nodes, np.int64),
        np.empty(nodes, np.int64),
        np.empty(nodes),
        np.empty(room, np.int64),
        np.empty(room),
        np.empty(4 * room, np.int64),
        np.empty((len(layout.levels), 3), np.int64),
    )
    histories = Histories(
        np.empty((shared + 1, most), np.int64),
        np.empty((shared + 1, most, 2)),
        np.empty(shared + 1, np.int64),
        np.empty((shared, parts, most), np.int64),
        np.empty((shared + 1, parts), np.int64),
    )
    moments, ranked = np.empty((3, len(layout.weaker)), np.int64), np.arange(len(layout.entries))
    gains, given, reach = np.zeros((2, components)), np.zeros((shared, most)), np.zeros(nodes * (wanted == GAINS))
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
            if not (wanted == BOTH or (end and (wanted == ENDS or position == count - 1))):
                continue
            _drop_needless(layout.weaker, moments)
            steps = STEPS_AN_EDGE * grow(layout, ranked, moments[2], flight, graph, histories, wanted == GAINS)
            failing = graph.failing[histories.nodes[0, 0]]
            if shared and steps >= 0:
                failing, steps = _over_shared(graph, histories, steps, given, reach)
            if steps < 0:
                values[row, 1, count - 1] = np.nan
                break
            values[row, end, position] = min(failing, 1.0)
    if wanted == GAINS and steps >= 0:
        reach[histories.nodes[0, 0]] = 1.0  # With shared components, nothing starts from here.
        _find_gains(layout, graph, histories, given, reach, gains)
    return values, gains, steps


@helper
def _drop_needless(weaker: Integers, moments: Integers) -> None:
    """From the moments asked, row 0, find the last of any weaker question, row 1, and those still needed, row 2."""
    for question in range(len(weaker)):
        covered = moments[1, weaker[question]] if weaker[question] >= 0 else -1
        moments[1, question] = max(covered, moments[0, question])
        moments[2, question] = moments[0, question] if moments[0, question] > covered else -1


@helper
def _over_shared(graph: Graph, histories: Histories, steps: int, given: Floats, reach: Floats) -> tuple[float, int]:
    """Sum over the histories of the shared components, given which the parts are independent.

    `given` gets the unreliability under each history of each, but for what those before it settle. Unless `reach`
    is empty, it gets the chance of entering a part's own components at each node while the other parts survive.
    """
    last, parts = len(histories.branch) - 1, histories.nodes.shape[1]
    tried, sums, mass = np.zeros(last + 1, np.int64), np.zeros(last + 1), np.zeros(last + 1)
    lost = np.zeros((parts + 1, histories.counts[last]))  # Row p is for the parts before p.
    depth, mass[0] = 0, 1.0
    while steps <= STEPS_AN_EDGE * len(graph.target):
        history = tried[depth]
        if history == histories.counts[depth]:
            if depth == 0:
                return sums[0], steps
            failing, depth = sums[depth], depth - 1
            history = tried[depth]
        elif depth == last:
            if history == 0:
                _join_parts(graph, histories, lost, mass[last], reach)
                steps += lost.size
            failing = lost[parts, history]
        else:
            failing, steps, chance = 0.0, steps + parts, histories.chances[depth, history, UP]
            for part in range(parts):
                histories.nodes[depth + 1, part] = _next_node(graph, histories, depth, part, history)
                if histories.nodes[depth + 1, part] == FAILED:
                    failing = 1.0
            if not failing and (chance > 0 or len(reach)):
                depth += 1
                tried[depth], sums[depth], mass[depth] = 0, 0.0, mass[depth - 1] * chance
                continue
        sums[depth] += histories.chances[depth, history, UP] * failing
        given[depth, history] += mass[depth] * failing
        tried[depth] = history + 1
    return np.nan, -1


@helper
def _next_node(graph: Graph, histories: Histories, depth: int, part: int, history: int) -> int:
    edge = graph.first[histories.nodes[depth, part]] + histories.branch[depth, part, history]
    return int(graph.target[np.uint64(edge)])


@helper
def _join_parts(graph: Graph, histories: Histories, lost: Floats, mass: float, reach: Floats) -> None:
    """Find the chance that some part fails, under each history of the last shared component."""
    last, parts = len(histories.branch) - 1, len(lost) - 1
    for part in range(parts):
        first = graph.first[histories.nodes[last, part]]
        for history in range(lost.shape[1]):
            target = graph.target[np.uint64(first + histories.branch[last, part, history])]
            lost[part + 1, history] = lost[part, history] + (1 - lost[part, history]) * graph.failing[np.uint64(target)]
    for history in range(lost.shape[1] if len(reach) else 0):
        later_survive = mass * histories.chances[last, history, UP]
        for part in range(parts - 1, -1, -1):
            node = _next_node(graph, histories, last, part, history)
            reach[node] += later_survive * (1 - lost[part, history])
            later_survive *= 1 - graph.failing[node]


@helper
def _find_gains(
    layout: Layout, graph: Graph, histories: Histories, given: Floats, reach: Floats, gains: Floats
) -> None:
    """A component held down takes the first edge of each of its nodes, and one held up the last."""
    shared = layout.part_starts[0]
    for depth in range(shared):
        own, never = layout.levels[depth, COMPONENT], histories.counts[depth] - 1
        gains[0, own] = given[depth, 0] - given[depth, never]
        for history in range(never):
            gains[1, own] += histories.chances[depth, history, UP] * (given[depth, history] - given[depth, never])
    for part in range(len(layout.part_starts) - 1):
        for level in range(layout.part_starts[part] + shared, layout.part_starts[part + 1]):
            own, begin, end = layout.levels[level, COMPONENT], graph.layers[level, 0], graph.layers[level, 2]
            for node in range(begin, end):
                for edge in range(graph.first[node], graph.first[node + 1]):
                    reach[graph.target[edge]] += reach[node] * graph.chance[edge]
            for node in range(begin, min(graph.layers[level, 1], end)):
                down = up = node
                while begin <= down < end:
                    down = graph.target[graph.first[down]]
                while begin <= up < end:
                    up = graph.target[graph.first[up + 1] - 1]
                gains[0, own] += reach[node] * (graph.failing[down] - graph.failing[up])
                gains[1, own] += reach[node] * (graph.failing[node] - graph.failing[up])
