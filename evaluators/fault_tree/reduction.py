"""Collapse the independent subtrees of events with fixed probabilities, each into one event.

Events that feed the same gates, all `and` or all `or`, act as one. Splicing nested gates of one kind reveals more.
"""

from collections import Counter

from pmsopt._arrays import Flags, Floats
from pmsopt.evaluators.fault_tree.logic import Logic

_MOST_PASSES = 8
_LIKELIEST = 0.99  # Nearer to one, the chance that the event does not happen would lose digits.


class Reduction:
    """A collapsed subtree takes the number of its first event, with the probability in `initial`."""

    def __init__(self, logic: Logic, tops: list[int], initial: Floats, fixed: Flags) -> None:
        self.logic, self.tops, self.initial = logic, tops, initial.copy()
        self._original, self._fixed = initial, fixed
        self.merged: list[tuple[int, int, bool]] = []
        """Each event that took another in, that other, and whether both are needed."""
        self._merges: list[tuple[int, int, float, float]] = []
        for _ in range(_MOST_PASSES if fixed.sum() > 1 else 0):
            size = len(self.logic.gates), len(self._merges)
            self._collapse()
            if size == (len(self.logic.gates), len(self._merges)):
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
                if first != event and self._merge(first, event, operators == {"and"}):
                    absorbed.add(event)
        logic, number = Logic(self.logic.components), dict[int, int]()
        for node, children in inputs.items():
            kept = [number.get(child, child) for child in children if child not in absorbed]
            number[node] = logic.add(gates[node].operator, kept, gates[node].threshold)
        self.logic, self.tops = logic, [number.get(top, top) for top in self.tops]

    def _merge(self, first: int, other: int, both: bool) -> bool:
        p, q = self.initial[first], self.initial[other]
        joined = p * q if both else p + (1 - p) * q
        if joined > _LIKELIEST:
            return False
        self.initial[first] = joined
        self.merged.append((first, other, both))
        self._merges.append((first, other, q, p) if both else (first, other, 1 - q, 1 - p))
        return True

    def expanded(self, gains: Floats) -> Floats:
        """Hand the sensitivities (2, N) of the collapsed events on to their members, by the chain rule."""
        for first, other, by_first, by_other in reversed(self._merges):
            gains[0, other], gains[0, first] = gains[0, first] * by_other, gains[0, first] * by_first
        gains[1, self._fixed] = gains[0, self._fixed] * self._original[self._fixed]
        return gains
