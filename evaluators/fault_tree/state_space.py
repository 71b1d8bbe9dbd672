"""The states of a module, in which components that are alike in their data and in every tree are only counted."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate
from operator import mul
from typing import Any, NamedTuple

import numpy as np

from pmsopt._arrays import Flags, Integers
from pmsopt.evaluators.fault_tree.logic import Logic
from pmsopt.evaluators.fault_tree.structure import Module

MAX_STATES = 1 << 20


class Space:
    """A state is a number with a digit for each of `lumps`: how many of those nodes are true.

    A node is a component, or a member of a common-cause group that several components of the logic fail for good.
    Lumps of one come first, so that they are the low bits of a state.
    """

    def __init__(self, logic: Logic, lumps: Sequence[Sequence[int]]) -> None:
        self.logic, self.lumps = logic, sorted(lumps, key=len)
        self.radices = [len(lump) + 1 for lump in self.lumps]
        *self._strides, self.size = accumulate(self.radices, mul, initial=1)
        steps: dict[int, int] = {}
        counts: dict[int, int] = {}
        for lump, stride in zip(self.lumps, self._strides, strict=True):
            for event in logic.gates[lump[0]].inputs if lump[0] in logic.gates else lump[:1]:
                steps[event], counts[event] = steps.get(event, 0) + stride, len(lump)
        self.movers = np.array([(event, steps[event], counts[event]) for event in steps], dtype=np.int64).reshape(-1, 3)
        """(E, 3): a component, the strides of the digits that its failure raises, and how many it stands for."""
        self.depth = sum(map(len, self.lumps))
        self.work = float(self.size * (sum(counts.values()) + 2))
        """About the nanoseconds that one phase takes."""
        self.condensed = max(self.radices, default=0) > 9 or len(steps) > len(self.lumps) + 20
        """Whether it has far fewer states than its components would."""

    def apart(self, component: int) -> "Space":
        """Return the space in which the first component of a lump is told from the others."""
        lumps = [part for lump in self.lumps for part in ([lump[:1], lump[1:]] if lump[0] == component else [lump])]
        return Space(self.logic, [lump for lump in lumps if lump])

    def digits_under(self, top: int) -> list[int]:
        """Return the digits that a tree reads, and those that can fail together with them."""
        below, gates = set(self.logic.below([top])), self.logic.gates
        nodes = [lump[0] for lump in self.lumps]
        shared = {event for node in below.intersection(nodes) if node in gates for event in gates[node].inputs}
        return [
            digit
            for digit, node in enumerate(nodes)
            if node in below or (node in gates and not shared.isdisjoint(gates[node].inputs))
        ]

    def truth_table(self, top: int) -> Flags:
        """Return whether `top` is true in each state. Gates work on eight states a byte."""
        states = np.arange(self.size)
        truth: dict[int, Any] = {}
        for lump, stride, radix in zip(self.lumps, self._strides, self.radices, strict=True):
            digit = states // stride % radix
            truth |= {node: np.packbits(digit > rank) for rank, node in enumerate(lump)}
        width = (self.size + 7) // 8
        for node in self.logic.below([top]):
            if node in self.logic.gates and node not in truth:
                operator, inputs, threshold = self.logic.gates[node]
                tables = np.array([truth[child] for child in inputs], dtype=np.uint8).reshape(-1, width)
                if operator == "atleast":
                    truth[node] = np.packbits(np.unpackbits(tables, axis=1).sum(axis=0) >= threshold)
                elif operator == "not":
                    truth[node] = ~tables[0]
                else:
                    truth[node] = getattr(np, f"bitwise_{operator}").reduce(tables, axis=0)
        return np.unpackbits(truth[top], count=self.size).astype(bool)

    def moves(self, states: Integers) -> Iterator["Move"]:
        """Yield for each mover its failure, and then its repair."""
        for _, step, count in self.movers.tolist():
            if count == 1:
                yield Move(states | step, (states & step) != step)
                yield Move(states & ~step, (states & step) == step)
            else:
                down = states // step % (count + 1)
                yield Move(states + step, count - down)
                yield Move(states - step, down)


class Move(NamedTuple):
    """Where each state goes, and how many components can take it there."""

    targets: Integers
    able: Integers | Flags


def space_of(module: Module, kinds: Integers) -> Space | None:
    """Return None if the module has more than `MAX_STATES`. Components of unlike `kinds` are never lumped."""
    logic = module.logic
    struck = {event for member in module.members for event in logic.gates[member].inputs}
    single = [component for component in range(logic.components) if component not in struck]
    lumps = lumps_of(logic, set(module.tops), single, kinds, MAX_STATES >> len(module.members))
    return None if lumps is None else Space(logic, [*([member] for member in module.members), *lumps])


def lumps_of(
    logic: Logic, tops: set[int], components: list[int], kinds: Integers, most: int = MAX_STATES
) -> list[list[int]] | None:
    """Gather the components that are alike. Return None if they still have more than `most` states."""
    if 2 ** len(set(kinds[components].tolist())) > most:
        return None
    parents: dict[int, list[int]] = {node: [] for node in [*range(logic.components), *logic.gates]}
    for node, gate in logic.gates.items():
        for child in gate.inputs:
            parents[child].append(node)
    lumps = list[list[int]]()
    for component in components:
        like = (lump for lump in lumps if kinds[lump[0]] == kinds[component])
        if lump := next((lump for lump in like if _interchangeable(logic, parents, tops, lump[0], component)), None):
            lump.append(component)
        else:
            lumps.append([component])
        if math.prod(len(lump) + 1 for lump in lumps) > most:
            return None
    return lumps


def _interchangeable(logic: Logic, parents: dict[int, list[int]], tops: set[int], one: int, other: int) -> bool:
    """Whether swapping two components gives each top the same gates again."""
    if one in tops or other in tops or len(parents[one]) != len(parents[other]):
        return False
    if parents[one] == parents[other]:
        return True
    above, stack = set[int](), [one, other]
    while stack:
        fresh = set(parents[stack.pop()]) - above
        above |= fresh
        stack += fresh
    image = {one: other, other: one}
    for node in sorted(above):
        operator, inputs, threshold = logic.gates[node]
        swapped = logic.find(operator, [image.get(child, child) for child in inputs], threshold)
        if swapped is None or (node in tops and swapped != node):
            return False
        image[node] = swapped
    return True
