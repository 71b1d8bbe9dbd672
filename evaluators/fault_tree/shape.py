"""All that a mission's trees are, apart from their data. Trees that differ only in their data share one."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from pmsopt.evaluators.fault_tree.common_cause import SharedEvent, over_events
from pmsopt.evaluators.fault_tree.logic import Logic

if TYPE_CHECKING:
    from pmsopt.evaluators.fault_tree.solvers import Part


class Shape:
    """`logic` and `tops` are over independent events: each component's own failure, and then the `shared` ones."""

    def __init__(self, logic: Logic, tops: list[int], shared: Sequence[SharedEvent] = ()) -> None:
        self.written, self.shared = (logic, tops), shared
        self.logic, self.tops, self.member_gates = over_events(logic, tops, shared)
        self.parts: dict[object, list[Part]] = {}
        """The modules with their solvers, for the patterns of data that were met last."""

    @cached_property
    def independent(self) -> "Shape":
        return Shape(*self.written)
