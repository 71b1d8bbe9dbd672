"""Collapse the independent subtrees of events with fixed probabilities, each into one event.

Events that feed the same gates, all `and` or all `or`, act as one. Splicing nested gates of one kind reveals more.
"""

from collections import Counter

import numpy as np

from pmsopt._arrays import Flags, Floats
from pmsopt.evaluators.fault_tree.logic import Logic

_MOST_PASSES = 8


class Reduction:
    """A collapsed subtree takes the number of its first event. Only the `fixed` events are collapsed."""

    def __init__(self, logic: Logic, tops: list[int], fixed: Flags) -> None:
        self.logic, self.tops, self._fixed = logic, tops, fixed
        self.merged: list[tuple[int, int, bool]] = []
        """Each event that took another in, that other, and whether both are needed."""
        for _ in range(_MOST_PASSES if fixed.sum() > 1 else 0):
            size = len(self.logic.gates), len(self.merged)
            self._collapse()
            if size == (len(self.logic.gates), len(self.merged)):
                break

    def _collapse(self) -> None:
        gates = self.logic.gates
        uses = Counter([*self.tops, *(child for gate in gates.values() for child in gate.inputs)])
        inputs: dict[int, list[int]] = {}
        for node, (operator, direct, _) in gates.items():
            inputs[node] = []
            for child in direct:
                nested = operator in ("and", "or") and uses[child] == 1 and child in gates
                inputs[node] += inputs.pop(child) if nested and gates[child].operator == operator else [child]
        parents: dict[int, list[int]] = {}
        for node, children in inputs.items():
            for child in children:
                if child not in gates and self._fixed[child]:
                    parents.setdefault(child, []).append(node)
        firsts: dict[tuple[int, ...], int] = {}
        absorbed, tops = set(), set(self.tops)
        for event, fed in parents.items():
            operators = {gates[node].operator for node in fed}
            if event not in tops and operators in ({"and"}, {"or"}):
                first = firsts.setdefault(tuple(fed), event)
                if first != event:
                    self.merged.append((first, event, operators == {"and"}))
                    absorbed.add(event)
        logic, number = Logic(self.logic.components), dict[int, int]()
        for node, children in inputs.items():
            kept = [number.get(child, child) for child in children if child not in absorbed]
            number[node] = logic.add(gates[node].operator, kept, gates[node].threshold)
        self.logic, self.tops = logic, [number.get(top, top) for top in self.tops]

    def collapsed(self, initial: Floats) -> tuple[Floats, list[tuple[float, float]]]:
        """Map the chances of up and down (N, 2) to those after collapsing. Also return each merge's two slopes."""
        if not self.merged:
            return initial, []
        chances, slopes = initial.tolist(), []
        for first, other, both in self.merged:
            (up, down), (other_up, other_down) = chances[first], chances[other]
            if both:
                chances[first] = up + down * other_up, down * other_down
            else:
                chances[first] = up * other_up, down + up * other_down
            slopes.append((other_down, down) if both else (other_up, up))
        return np.array(chances), slopes

    def expanded(self, gains: Floats, initial: Floats) -> Floats:
        """Hand the sensitivities (2, N) of the collapsed events on to their members, by the chain rule."""
        slopes = self.collapsed(initial)[1]
        for (first, other, _), (by_first, by_other) in zip(reversed(self.merged), reversed(slopes), strict=True):
            gains[0, other], gains[0, first] = gains[0, first] * by_other, gains[0, first] * by_first
        gains[1, self._fixed] = gains[0, self._fixed] * initial[self._fixed, 1]
        return gains
