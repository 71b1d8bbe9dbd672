"""The tables of a sweep, which no order and no data of the same pattern change."""

from bisect import bisect
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Flags, Integers
from pmsopt.evaluators.fault_tree.construction import Attempt, Budget, Query, construct, each_of
from pmsopt.evaluators.fault_tree.flat_diagram import Diagram
from pmsopt.evaluators.fault_tree.logic import Logic
from pmsopt.evaluators.fault_tree.structure import Split, causes_of, component_orders
from pmsopt.evaluators.fault_tree.sweep_graph import KEY_BITS, REPAIRED, STEPPED, SUMMED, Layout

_MOST_NODES_VISITED = 500_000
_MOST_ROWS = 200_000
_LEAST_NODES, _NODES_A_COMPONENT = 1 << 14, 32

_Entry = tuple[int, int, int, int]


class _Automaton(NamedTuple):
    """The row of the table at which each of a cause's components begins, and the bits that its states take."""

    rows: list[int]
    bits: int


class Questions:
    """A cause that stays true is one question, asked in its last phase. Any other is one in each of its phases."""

    def __init__(self, logic: Logic, tops: list[int], repaired: Flags, below: dict[int, list[int]]) -> None:
        self._logic, self._below, self._order = logic, below, next(component_orders(logic, tops))
        self._support = {cause: own[: bisect(own, logic.components - 1)] for cause, own in below.items()}
        causes = {top: causes_of(logic, top) for top in set(tops)}
        mending = set(np.flatnonzero(repaired).tolist())
        negated = {cause for cause in self._support if logic.negated(cause)}
        passing = negated | {cause for cause, own in self._support.items() if not mending.isdisjoint(own)}
        # A difference of summed hazards keeps enough digits only where failing earlier is never better.
        self._history = [REPAIRED if each else STEPPED if negated else SUMMED for each in repaired.tolist()]
        self._weaker: list[int] = []
        self._of_cause: dict[int, list[int]] = {cause: [] for cause in self._support}
        weakest: dict[tuple[int, ...], int] = {}
        for inputs, _, cause in sorted(_as_vote(logic, cause) for cause in self._support if cause not in passing):
            weakest[inputs] = self._add(cause, weakest.get(inputs, -1))
        self._asked = [
            [self._add(cause, -1) if cause in passing else self._of_cause[cause][0] for cause in causes[top]]
            for top in tops
        ]

    def _add(self, cause: int, weaker: int) -> int:
        self._of_cause[cause].append(len(self._weaker))
        self._weaker.append(weaker)
        return len(self._weaker) - 1

    def layout(self, split: Split | None) -> Layout | None:
        """Return None if the causes are too large, or too many are open at once."""
        shared, parts = split.shared if split else [], self._parts(split)
        if any(self._history[component] == REPAIRED for component in shared):
            return None
        order = [*shared, *chain(*(own for own, _ in parts))]
        rank = {component: index for index, component in enumerate(order)}
        read = {cause: sorted(own or order[:1], key=rank.__getitem__) for cause, own in self._support.items()}
        spans = {cause: (rank[components[0]], rank[components[-1]]) for cause, components in read.items()}
        columns = [
            _columns({each: spans[cause] for cause in causes for each in self._of_cause[cause]}) for _, causes in parts
        ]
        if max(max(each.values(), default=0) for each in columns) >= KEY_BITS // 2:
            return None
        table: list[tuple[int, int]] = []
        like = self._first_alike(read)
        if (automata := _automata(self._logic, {cause: read[cause] for cause in like.values()}, order, table)) is None:
            return None

        levels: list[tuple[int, list[_Entry]]] = [(component, []) for component in shared]
        part_starts = [len(levels)]
        for (own, causes), column in zip(parts, columns, strict=True):
            bits = max((automata[like[cause]].bits for cause in causes), default=0)
            if 1 + bits * (max(column.values(), default=0) + 1) > KEY_BITS:
                return None
            entries: dict[int, list[_Entry]] = {component: [] for component in [*shared, *own]}
            for cause in causes:
                for component, row in zip(read[cause], automata[like[cause]].rows, strict=True):
                    entries[component] += [
                        (each, 1 + bits * column[each], 2**bits - 1, row) for each in self._of_cause[cause]
                    ]
            for component, of_all_parts in levels[: len(shared)]:
                of_all_parts += entries[component]
            levels += entries.items()
            part_starts.append(len(levels))
        return Layout(
            *_flattened(self._asked),
            np.array(self._weaker, dtype=np.int64),
            *_flattened([entries for _, entries in levels]),
            np.array(table, dtype=np.int64),
            np.array([(component, self._history[component]) for component, _ in levels], dtype=np.int64),
            np.array(part_starts, dtype=np.int64),
        )

    def _first_alike(self, read: dict[int, list[int]]) -> dict[int, int]:
        """Map each cause to the first that has the same gates over its components, as they are read."""
        firsts: dict[object, int] = {}
        like = {}
        for cause, components in read.items():
            gates = self._below[cause][len(self._support[cause]) :]
            place = {node: index for index, node in enumerate([*components, *gates])}
            form = tuple(
                (operator, threshold, *sorted(map(place.__getitem__, inputs)))
                for operator, inputs, threshold in map(self._logic.gates.__getitem__, gates)
            )
            like[cause] = firsts.setdefault((len(components), form), cause)
        return like

    def _parts(self, split: Split | None) -> list[tuple[list[int], list[int]]]:
        """Return each part's own components, in order, and its causes."""
        if split is None:
            return [(self._order, list(self._support))]
        parts, rank = [], {component: index for index, component in enumerate(self._order)}
        for part in split.parts:
            causes = list(dict.fromkeys(cause for top in part.values() for cause in causes_of(self._logic, top)))
            own = {component for cause in causes for component in self._support[cause]}.difference(split.shared)
            parts.append((sorted(own, key=rank.__getitem__), causes))
        return parts


def questions_of(logic: Logic, tops: list[int], repaired: Flags) -> Questions | None:
    """Return None if the causes overlap so much that a sweep could not pay. `repaired` is (N,)."""
    below, visited = {}, 0
    for cause in dict.fromkeys(cause for top in dict.fromkeys(tops) for cause in causes_of(logic, top)):
        below[cause] = logic.below([cause])
        if (visited := visited + len(below[cause])) > _MOST_NODES_VISITED:
            return None
    return Questions(logic, tops, repaired, below) if logic.components else None


def _as_vote(logic: Logic, cause: int) -> tuple[tuple[int, ...], int, int]:
    """Of two votes over the same inputs, the one that takes fewer is true whenever the other is."""
    if cause not in logic.gates:
        return (cause,), 1, cause
    operator, inputs, threshold = logic.gates[cause]
    if operator not in ("and", "atleast"):
        return (cause,), 1, cause
    return tuple(sorted(inputs)), len(inputs) if operator == "and" else threshold, cause


def _columns(spans: dict[int, tuple[int, int]]) -> dict[int, int]:
    """Give each question a column from its first level to its last, and then hand the column on."""
    events = sorted((level, closes, each) for each, span in spans.items() for closes, level in enumerate(span))
    columns: dict[int, int] = {}
    free, used = list[int](), 0
    for _, closes, question in events:
        if closes:
            free.append(columns[question])
        elif free:
            columns[question] = free.pop()
        else:
            columns[question], used = used, used + 1
    return columns


def _automata(
    logic: Logic, read: dict[int, list[int]], order: list[int], table: list[tuple[int, int]]
) -> dict[int, _Automaton] | None:
    """Number the nodes of each cause's diagram afresh at each of its components, and add their moves to `table`.

    State 0 is the root at the first component, and false at the others.
    """
    moving = np.ones((logic.components, 1), dtype=bool)
    query = Query([(cause, 0) for cause in read], moving, ~moving, each_of)
    room = _LEAST_NODES + _NODES_A_COMPONENT * sum(map(len, read.values()))
    diagram = construct(logic, query, Attempt(tuple(order), Budget(room, cache=_LEAST_NODES, seconds=0)))
    if not isinstance(diagram, Diagram):
        return None
    asks, children = np.append(diagram.component, -1)[diagram.variable].tolist(), diagram.children.tolist()
    automata = {}
    for (cause, components), root in zip(read.items(), diagram.roots.tolist(), strict=True):
        rows, nodes, most = [], [root], 1
        for component in components:
            rows.append(len(table))
            states = {1: -1, 0: 0}
            for node in nodes:
                up, down = children[node] if asks[node] == component else (node, node)
                table.append((states.setdefault(up, len(states) - 1), states.setdefault(down, len(states) - 1)))
            nodes = list(states)[1:]
            most = max(most, len(nodes) - 1)
            if len(table) > _MOST_ROWS:
                return None
        automata[cause] = _Automaton(rows, most.bit_length())
    return automata


def _flattened(lists: list[list[int]] | list[list[_Entry]]) -> tuple[Integers, Integers]:
    starts = list(accumulate(map(len, lists), initial=0))
    return np.array(list(chain(*lists)), dtype=np.int64), np.array(starts, dtype=np.int64)
