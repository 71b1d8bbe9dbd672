"""What the shape of a mission's trees allows: independent modules, and good orders of the variables."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from pmsopt.evaluators.fault_tree.logic import Logic


class Module(NamedTuple):
    """A part of the mission that shares no component with the rest, and whose failure alone ends it."""

    logic: Logic
    tops: list[int]
    components: list[int]
    """The mission's number for each of the module's components."""


def modules(logic: Logic, tops: list[int]) -> list[Module]:
    """Split the `or` at the top of every phase's tree into groups that share no component."""
    causes = {top: _causes(logic, top) for top in dict.fromkeys(tops)}
    nodes = logic.below(cause for each in causes.values() for cause in each)
    leader = {node: node for node in nodes}

    def find(node: int) -> int:
        while leader[node] != node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    for node in nodes:
        for child in logic.gates[node].inputs if node in logic.gates else ():
            leader[find(child)] = node
    members: dict[int, list[int]] = {}
    for node in nodes:
        members.setdefault(find(node), []).append(node)
    own_causes: dict[tuple[int, int], list[int]] = {}
    for top, each in causes.items():
        for cause in each:
            own_causes.setdefault((find(cause), top), []).append(cause)

    found = []
    for group, own in members.items():
        components = [node for node in own if node < logic.components]
        part = Logic(len(components))
        number = {node: index for index, node in enumerate(components)}
        for node in own[len(components) :]:
            operator, inputs, threshold = logic.gates[node]
            number[node] = part.add(operator, [number[child] for child in inputs], threshold)
        new_top = {top: part.add("or", [number[each] for each in own_causes.get((group, top), ())]) for top in causes}
        found.append(Module(part, [new_top[top] for top in tops], components))
    return found


def _causes(logic: Logic, top: int) -> list[int]:
    causes, seen, stack = [], set(), [top]
    while stack:
        node = stack.pop()
        if node not in seen:
            seen.add(node)
            if node in logic.gates and logic.gates[node].operator == "or":
                stack.extend(reversed(logic.gates[node].inputs))
            else:
                causes.append(node)
    return causes


def component_orders(logic: Logic, tops: list[int]) -> Iterator[list[int]]:
    """Yield depth-first orders of the components, which keep every independent subtree together.

    No one rule suits all trees: on the Aralia set each is thirty times better than another somewhere.
    """
    weight = [1.0] * logic.components
    for gate in logic.gates.values():
        weight.append(sum([weight[child] for child in gate.inputs]))
    heaviest_first = _depth_first(logic, tops, lambda node: -weight[node])
    yield heaviest_first
    yield _depth_first(logic, tops, weight.__getitem__)
    uses = Counter(child for gate in logic.gates.values() for child in gate.inputs)
    yield _depth_first(logic, tops, lambda node: -uses[node])
    shared = {node for node in heaviest_first if uses[node] > 2 * min(uses[each] for each in heaviest_first[-8:])}
    yield sorted(heaviest_first, key=lambda node: node not in shared)


def _depth_first(logic: Logic, tops: list[int], key: Callable[[int], float]) -> list[int]:
    order, seen, stack = [], set(), sorted(dict.fromkeys(tops), key=key)[::-1]
    while stack:
        node = stack.pop()
        if node not in seen:
            seen.add(node)
            if node < logic.components:
                order.append(node)
            else:
                stack.extend(sorted(logic.gates[node].inputs, key=key)[::-1])
    return order
