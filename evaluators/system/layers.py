"""The decision diagram of a block's structures, with a layer of nodes for each subsystem.

In every layer node 0 is "works" and node 1 is "has failed". Without negation the diagrams stay small, so they are
built here, where their work can be counted and stopped.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt._errors import LimitError
from pmsopt.evaluators.fault_tree.logic import Logic
from pmsopt.evaluators.fault_tree.structure import component_orders

WORKS, FAILED = 0, 1
MAX_LINKED = 500
MAX_NODES = 500_000
_MOST_PAIRS = 100_000_000
_NARROW = 2  # With this many nodes a structure in a layer, no other order of the subsystems is worth trying.


class Graph(NamedTuple):
    """The N layers end to end, and then the terminals, as kernels take them."""

    nodes: Integers
    """(N + 2,): where each layer's nodes begin."""
    children: Integers
    pairs: Integers
    """(N + 2,): where each layer's square of `implies` begins."""
    implies: Flags
    """Entry [a, b] of a square says that node b fails whenever node a does."""

    def implied(self, roots: Integers) -> Flags:
        """Return the part of the first square that these nodes span."""
        return np.asarray(self.implies[roots[:, None] * self.nodes[1] + roots])


@dataclass(frozen=True, eq=False)
class Layers:
    members: list[int]
    """The subsystem that each layer asks about."""
    children: list[Integers]
    """(nodes, 2) for each layer: the next layer's node if the subsystem is up, and if it is down."""
    roots: Integers
    """The first layer's node for each listed phase."""

    @cached_property
    def graph(self) -> Graph | None:
        """None if it would take too much memory."""
        if _breadth(self) > _MOST_PAIRS:
            return None
        squares = [np.array([[True, True], [False, True]])]
        for up, down in (each.T for each in reversed(self.children)):
            squares.insert(0, squares[0][np.ix_(up, up)] & squares[0][np.ix_(down, down)])
        return Graph(
            np.array(list(accumulate(map(len, squares), initial=0))),
            np.concatenate(self.children),
            np.array(list(accumulate((each.size for each in squares), initial=0))),
            np.concatenate([each.ravel() for each in squares]),
        )

    def chance(self, up: Floats, down: Floats, terminal: int = FAILED) -> Floats:
        """Return the first phase's chance of `terminal`, from the subsystems' chances, (subsystems, B) each."""
        values = np.zeros((2, down.shape[1]))
        values[terminal] = 1.0
        for member, children in zip(self.members[::-1], self.children[::-1], strict=True):
            values = values[children[:, 0]] * up[member] + values[children[:, 1]] * down[member]
        return np.asarray(np.minimum(values[self.roots[0]], 1.0))

    def fatal_states(self, root: int, down: list[Flags]) -> Flags:
        """Return whether each joint state fails. `down` has each layer's states, and the last layer counts fastest."""
        nodes = np.array([root])
        for children, states in zip(self.children, down, strict=True):
            nodes = children[:, states.astype(np.int64)][nodes].ravel()
        return np.asarray(nodes == FAILED)


def layers_of(logic: Logic, tops: list[int]) -> Layers:
    """Try a few orders of the subsystems, and keep the narrowest diagram."""
    if logic.components > MAX_LINKED:
        raise LimitError(f"{logic.components:,} linked subsystems are past the limit of {MAX_LINKED}")
    best, budget = None, MAX_NODES
    for order in dict.fromkeys(map(tuple, [range(logic.components), *component_orders(logic, tops)])):
        with suppress(_OutOfNodesError):
            builder = _Builder(list(order), budget)
            found = builder.layered(builder.build(logic, tops))
            best = min(best or found, found, key=_breadth)
            budget = min(budget, 4 * builder.work)
        if best and max(map(len, best.children)) <= 2 + _NARROW * len(set(tops)):
            break
    if best is None:
        raise LimitError(f"their structures' diagram is past the limit of {MAX_NODES:,} nodes")
    return best


def _breadth(layers: Layers) -> int:
    return sum(len(each) ** 2 for each in layers.children)


class _OutOfNodesError(Exception):
    pass


class _Builder:
    """A node is (layer, child if up, child if down). The terminals lie below the last layer."""

    def __init__(self, order: list[int], budget: int) -> None:
        self._order, self._budget, self.work = order, budget, 0
        self._nodes = [(len(order), WORKS, WORKS), (len(order), FAILED, FAILED)]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._joined: dict[tuple[int, int, int], int] = {}

    def _spend(self, work: int) -> None:
        self.work += work
        if self.work > self._budget:
            raise _OutOfNodesError

    def _node(self, layer: int, up: int, down: int) -> int:
        if up == down:
            return up
        number = self._numbers.setdefault((layer, up, down), len(self._nodes))
        if number == len(self._nodes):
            self._nodes.append((layer, up, down))
        return number

    def _children(self, node: int, layer: int) -> tuple[int, int]:
        own, up, down = self._nodes[node]
        return (up, down) if own == layer else (node, node)

    def _join(self, decisive: int, one: int, other: int) -> int:
        """Return the `or` of two nodes if FAILED is decisive, and their `and` if WORKS is."""
        one, other = min(one, other), max(one, other)
        if one <= FAILED or one == other:
            return decisive if decisive in (one, other) else other if one <= FAILED else one
        if (decisive, one, other) not in self._joined:
            self._spend(1)
            layer = min(self._nodes[one][0], self._nodes[other][0])
            (up, down), (other_up, other_down) = self._children(one, layer), self._children(other, layer)
            children = self._join(decisive, up, other_up), self._join(decisive, down, other_down)
            self._joined[decisive, one, other] = self._node(layer, *children)
        return self._joined[decisive, one, other]

    def _vote(self, inputs: list[int], threshold: int) -> int:
        at_least = [FAILED] + [WORKS] * threshold
        for seen, node in enumerate(inputs, start=1):
            for count in range(min(seen, threshold), max(0, threshold - len(inputs) + seen - 1), -1):
                at_least[count] = self._join(FAILED, at_least[count], self._join(WORKS, at_least[count - 1], node))
        return at_least[threshold]

    def build(self, logic: Logic, tops: list[int]) -> list[int]:
        built = {member: self._node(layer, WORKS, FAILED) for layer, member in enumerate(self._order)}
        for gate, (operator, inputs, threshold) in logic.gates.items():
            deepest_first = sorted((built[each] for each in inputs), key=self._nodes.__getitem__, reverse=True)
            built[gate] = self._vote(deepest_first, {"and": len(inputs), "or": 1}.get(operator, threshold))
        return [built[top] for top in tops]

    def layered(self, roots: list[int]) -> Layers:
        def numbered(nodes: list[int]) -> tuple[dict[int, int], Integers]:
            places = {WORKS: WORKS, FAILED: FAILED}
            return places, np.array([places.setdefault(node, len(places)) for node in nodes])

        (places, first), children = numbered(roots), []
        for layer in range(len(self._order)):
            self._spend(len(places))
            places, following = numbered([child for node in places for child in self._children(node, layer)])
            children.append(following.reshape(-1, 2))
        return Layers(self._order, children, first)
