"""All that a mission's trees are, apart from their data. Trees that differ only in their data share one."""

from collections.abc import Sequence
from functools import cached_property

from pmsopt.evaluators.fault_tree.common_cause import SharedEvent, over_events
from pmsopt.evaluators.fault_tree.logic import Logic
from pmsopt.evaluators.fault_tree.structure import Module, modules


class Shape:
    """`logic` and `tops` are over independent events: each component's own failure, and then the `shared` ones."""

    def __init__(self, logic: Logic, tops: list[int], shared: Sequence[SharedEvent] = ()) -> None:
        self.written, self.shared = (logic, tops), shared
        self.logic, self.tops, self._member_gates = over_events(logic, tops, shared)

    @cached_property
    def independent(self) -> "Shape":
        return Shape(*self.written)

    @cached_property
    def modules(self) -> list[Module]:
        return modules(self.logic, self.tops)
