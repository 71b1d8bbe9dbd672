"""What the shape of a mission's trees allows: independent modules, and good orders of the variables."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

from pmsopt.evaluators.fault_tree.logic import Logic

_MOST_SHARED = 24
_MOST_CAUSES = 3000


class Module(NamedTuple):
    """A part of the mission that shares no component with the rest, and whose failure alone ends it."""

    logic: Logic
    tops: list[int]
    components: list[int]
    """The mission's number for each of the module's components."""
    members: Sequence[int] = ()
    """The module's nodes for the gates that were kept whole."""


def modules(logic: Logic, tops: list[int], whole: Collection[int] = ()) -> list[Module]:
    """Split the `or` at the top of every phase's tree into groups that share no component."""
    causes = {top: causes_of(logic, top, whole) for top in dict.fromkeys(tops)}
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
        kept = [number[node] for node in own if node in whole]
        found.append(Module(part, [new_top[top] for top in tops], components, kept))
    return found


def causes_of(logic: Logic, top: int, whole: Collection[int] = ()) -> list[int]:
    """Return what the `or` gates at the top of a tree join. Those in `whole` are not opened."""
    causes, seen, stack = [], set(), [top]
    while stack:
        node = stack.pop()
        if node not in seen:
            seen.add(node)
            if node in logic.gates and logic.gates[node].operator == "or" and node not in whole:
                stack.extend(reversed(logic.gates[node].inputs))
            else:
                causes.append(node)
    return causes


class Split(NamedTuple):
    """Parts of a module that have only the `shared` components in common. Each maps every top to its own part of it."""

    shared: list[int]
    parts: list[dict[int, int]]


def split_at_shared(logic: Logic, tops: list[int]) -> Split | None:
    """Find a few much-used components, such as power and control, without which the module would fall apart."""
    causes = {top: causes_of(logic, top) for top in dict.fromkeys(tops)}
    support = [1 << component for component in range(logic.components)]
    for gate in logic.gates.values():
        support.append(reduce(or_, (support[child] for child in gate.inputs), 0))
    masks = {support[cause] for each in causes.values() for cause in each}
    if len(masks) > _MOST_CAUSES:
        return None
    uses = dict.fromkeys(range(logic.components), 0)
    for mask in masks:
        while mask:
            uses[mask.bit_length() - 1] += 1
            mask ^= 1 << mask.bit_length() - 1
    ranked = sorted(uses, key=uses.__getitem__, reverse=True)
    size, count, groups = 0.6 * sum(map(bool, uses.values())), 0, list[int]()
    for taken in range(1, min(_MOST_SHARED, len(ranked)) + 1):
        if taken >= size:
            break
        shared = sum(1 << component for component in ranked[:taken])
        found = _overlapping({mask & ~shared for mask in masks})
        if (largest := taken + max(each.bit_count() for each in found)) < size:
            size, count, groups = largest, taken, found
    if len(groups) < 2:
        return None

    def group_of(cause: int) -> int:
        return next((index for index, group in enumerate(groups) if support[cause] & group), 0)

    parts: list[dict[int, int]] = [{} for _ in groups]
    for top, each in causes.items():
        owners = list(map(group_of, each))
        for index, part in enumerate(parts):
            part[top] = logic.add("or", [cause for cause, owner in zip(each, owners, strict=True) if owner == index])
    return Split(ranked[:count], parts)


def _overlapping(masks: set[int]) -> list[int]:
    groups: list[int] = []
    for mask in sorted(masks):
        groups = [each for each in groups if not each & mask] + [
            reduce(or_, (each for each in groups if each & mask), mask)
        ]
    return groups


def component_orders(logic: Logic, tops: list[int]) -> Iterator[list[int]]:
    """Yield depth-first orders of the components, which keep every independent subtree together.

    No one rule suits all trees: on the Aralia set each is thirty times better than another somewhere.
    """
    weight = [1.0] * logic.components
    for gate in logic.gates.values():
        weight.append(sum([weight[child] for child in gate.inputs]))
    yield _depth_first(logic, tops, lambda node: -weight[node])
    yield _depth_first(logic, tops, weight.__getitem__)
    uses = Counter(child for gate in logic.gates.values() for child in gate.inputs)
    yield _depth_first(logic, tops, lambda node: -uses[node])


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
