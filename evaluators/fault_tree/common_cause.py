"""Common-cause groups: each set of members has an event of its own, which fails them all."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from pmsopt.evaluators.fault_tree.logic import Logic
from pmsopt.evaluators.lifetime import complement

MODELS = ("beta", "mgl", "alpha", "phi")


class Group(NamedTuple):
    """`members` are the numbers of like components, and `model` is one of `MODELS`."""

    name: str
    members: tuple[int, ...]
    model: str
    factors: tuple[float, ...]

    def shares(self) -> dict[int, float]:
        """Return the share of a member's failures that each event of k members has. Only k = 1 is listed at 0."""
        count, factors = len(self.members), self.factors
        if self.model == "beta":
            by_size = {1: complement(factors[0]), count: factors[0]}
        elif self.model == "mgl":
            by_size, reached = {}, 1.0
            for size, further in enumerate((*factors, 0.0), start=1):
                by_size[size], reached = reached * complement(further), reached * further
        elif self.model == "alpha":
            total = math.fsum(size * factor for size, factor in enumerate(factors, start=1))
            by_size = {size: size * factor / total for size, factor in enumerate(factors, start=1)}
        else:
            return {size: factor for size, factor in enumerate(factors, start=1) if factor or size == 1}
        # Whole numbers divide without overflow, however many sets there are.
        return {
            size: each * (1 / math.comb(count - 1, size - 1)) for size, each in by_size.items() if each or size == 1
        }


class SharedEvent(NamedTuple):
    """An event that fails several members of the group of this number."""

    group: int
    members: tuple[int, ...]


def shared_events(groups: Sequence[Group]) -> tuple[SharedEvent, ...]:
    return tuple(
        SharedEvent(index, members)
        for index, group in enumerate(groups)
        for size in group.shares()
        if size > 1
        for members in combinations(group.members, size)
    )


def over_events(logic: Logic, tops: list[int], shared: Sequence[SharedEvent]) -> tuple[Logic, list[int], list[int]]:
    """Return the logic and tops with each member as the `or` of its events, and those gates.

    A component's own failure keeps its number, and the shared events follow.
    """
    if not shared:
        return logic, tops, []
    causes = [[component] for component in range(logic.components)]
    for event, (_, members) in enumerate(shared, start=logic.components):
        for member in members:
            causes[member].append(event)
    expanded = Logic(logic.components + len(shared))
    number = [expanded.add("or", events) for events in causes]
    member_gates = list(expanded.gates)
    for operator, inputs, threshold in logic.gates.values():
        number.append(expanded.add(operator, [number[child] for child in inputs], threshold))
    return expanded, [number[top] for top in tops], member_gates
