"""Solve a module on a decision diagram: it fails if any phase's tree is true at that phase's end."""

from functools import cached_property

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt.evaluators.fault_tree import construction
from pmsopt.evaluators.fault_tree import diagram_kernels as kernels
from pmsopt.evaluators.fault_tree.builder import Builder
from pmsopt.evaluators.fault_tree.components import Components
from pmsopt.evaluators.fault_tree.flat_diagram import Diagram
from pmsopt.evaluators.fault_tree.reduction import Reduction
from pmsopt.evaluators.fault_tree.structure import Module

_OFTEN = 5
"""Where trees recur this often, a small diagram for each moment beats one for all, which grows as phases squared."""


class ByDiagram:
    """A new order is a new diagram, so the one that was last profiled is kept."""

    def __init__(self, module: Module, components: Components) -> None:
        fixed = np.logical_not(components.moving.any(axis=1))
        self._reduced = Reduction(module.logic, module.tops, components.initial, fixed)
        self._tops = self._reduced.tops
        self._components = components
        self._builder = Builder(self._reduced.logic, self._tops)
        self._profiled: dict[bytes, tuple[Diagram, Floats, Floats]] = {}
        self.reruns = 0
        self.work = 3e3 * len(module.logic.gates) * len(module.tops) + 1e6

    def _solve(
        self, order: Integers, questions: list[tuple[int, int]], combine: construction.Combine
    ) -> tuple[Diagram, Floats, Floats]:
        parts = self._components
        moving = np.column_stack([self._reduced.initial > 0, parts.moving[:, order]])
        repaired = np.column_stack([np.zeros(len(moving), dtype=bool), parts.repairs[:, order] > 0])
        diagram = self._builder.build(construction.Query(questions, moving, repaired, combine))
        transitions = parts.transitions(order[None])[:, 0].copy()
        chains = kernels.variable_chains(diagram.component, diagram.moment, self._reduced.initial, transitions)
        return diagram, chains, kernels.node_chances(diagram.variable, diagram.children, diagram.component, chains)

    def _ends(self, order: Integers) -> list[tuple[int, int]]:
        return [(self._tops[phase], position + 1) for position, phase in enumerate(order.tolist())]

    @cached_property
    def _lasting(self) -> set[int]:
        """The trees that stay true once they are, so that only their last phase need be asked about."""
        if self._components.repairs.any():
            return set()
        return {top for top in set(self._tops) if not self._reduced.logic.negated(top)}

    def _decisive(self, questions: list[tuple[int, int]]) -> list[tuple[int, int]]:
        last = dict(questions)
        return [(top, moment) for top, moment in questions if moment == last[top] or top not in self._lasting]

    def _any_of(self, order: Integers, questions: list[tuple[int, int]]) -> tuple[Diagram, Floats, Floats]:
        return self._solve(order, self._decisive(questions)[::-1], construction.any_of)

    def _whole(self, order: Integers) -> tuple[Diagram, Floats, Floats]:
        if order.tobytes() in self._profiled:
            return self._profiled[order.tobytes()]
        return self._any_of(order, self._ends(order))

    def unreliability(self, orders: Integers) -> Floats:
        return np.array([chance[diagram.roots[-1], 2] for diagram, _, chance in map(self._whole, orders)])

    def profile(self, order: Integers) -> Floats:
        ends = self._ends(order)
        questions = [(top, moment - before) for top, moment in ends for before in (1, 0)]
        if len(ends) >= _OFTEN * len(self._decisive(ends)):
            each = (self._any_of(order, [*ends[: index // 2], last]) for index, last in enumerate(questions))
            return np.array([chance[diagram.roots[-1], 2] for diagram, _, chance in each]).reshape(-1, 2).T
        diagram, _, chance = solved = self._solve(order, questions, construction.on_entering_and_leaving)
        self._profiled = {order.tobytes(): solved}
        return chance[:, 2].take(diagram.roots).reshape(-1, 2).T

    def last_failures(self, order: Integers) -> Floats:
        ends = self._ends(order)[::-1]
        diagram, _, chance = self._solve(order, ends, construction.any_so_far)
        if self._builder.splits:  # Only differences are to be had, good to 1e-15 of the unreliability.
            return np.diff(chance[:, 2].take(diagram.roots), prepend=0.0).clip(min=0.0)[::-1]
        diagram, _, chance = self._solve(order, ends, construction.first_of)
        return chance[:, 2].take(diagram.roots[::-1])

    def sensitivities(self, order: Integers) -> Floats:
        (variable, children, roots, component, _), chains, chance = self._whole(order)
        count = len(self._components.initial)
        gains = kernels.sensitivities(variable, children, component, chains, chance, int(roots[-1]), count)
        return self._reduced.expanded(gains)
