"""Boolean formulas over components, as one shared graph."""

from collections.abc import Iterable
from typing import NamedTuple


class Gate(NamedTuple):
    """`and`, `or`, `not`, `xor`, or `atleast` with its threshold. An empty `and` is true, an empty `or` false."""

    operator: str
    inputs: tuple[int, ...]
    threshold: int = 0


class Logic:
    """Nodes below `components` are components. The gates follow, each after its inputs."""

    def __init__(self, components: int) -> None:
        self.components = components
        self.gates: dict[int, Gate] = {}
        self._numbers: dict[tuple[str | int, ...], int] = {}
        self.negates = False

    def add(self, operator: str, inputs: Iterable[int], threshold: int = 0) -> int:
        """Return the node of a gate. Gates that differ only in the order of their inputs are one node."""
        gate = Gate(operator, tuple(inputs), threshold)
        if operator in ("and", "or") and len(gate.inputs) == 1:
            return gate.inputs[0]
        node = self._numbers.setdefault((operator, threshold, *sorted(gate.inputs)), self.components + len(self.gates))
        self.gates.setdefault(node, gate)
        self.negates = self.negates or operator in ("not", "xor")
        return node

    def find(self, operator: str, inputs: Iterable[int], threshold: int) -> int | None:
        """Return the node of a gate, if there is one."""
        return self._numbers.get((operator, threshold, *sorted(inputs)))

    def below(self, tops: Iterable[int]) -> list[int]:
        """Return the tops and all that feeds them, inputs first."""
        seen = set(tops)
        stack = list(seen)
        while stack:
            gate = self.gates.get(stack.pop())
            for node in gate.inputs if gate else ():
                if node not in seen:
                    seen.add(node)
                    stack.append(node)
        return sorted(seen)

    def negated(self, top: int) -> list[int]:
        """Return the components whose failure may make `top` false."""
        if not self.negates:
            return []
        seen, stack = {(top, False)}, [(top, False)]
        while stack:
            node, negative = stack.pop()
            if gate := self.gates.get(node):
                signs = (False, True) if gate.operator == "xor" else (negative != (gate.operator == "not"),)
                fresh = {(child, sign) for child in gate.inputs for sign in signs} - seen
                seen |= fresh
                stack.extend(fresh)
        return [node for node, negative in seen if negative and node < self.components]
