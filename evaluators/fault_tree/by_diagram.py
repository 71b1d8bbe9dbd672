"""Solve a module on a decision diagram: it fails if any phase's tree is true at that phase's end."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Floats
from pmsopt.evaluators.fault_tree import construction
from pmsopt.evaluators.fault_tree import diagram_kernels as kernels
from pmsopt.evaluators.fault_tree.builder import Builder
from pmsopt.evaluators.fault_tree.components import Flights, Pattern
from pmsopt.evaluators.fault_tree.flat_diagram import Diagram
from pmsopt.evaluators.fault_tree.reduction import Reduction
from pmsopt.evaluators.fault_tree.structure import Module

_OFTEN = 5
"""Where trees recur this often, a small diagram for each moment beats one for all, which grows as phases squared."""

Questions = list[tuple[int, int]]


class _Solved(NamedTuple):
    diagram: Diagram
    chains: Floats
    chance: Floats

    @property
    def roots(self) -> Floats:
        return np.asarray(self.chance[self.diagram.roots, 2])


class ByDiagram:
    """A new order is a new diagram. The last whole one is kept, as new data of the same pattern need no other."""

    reruns = 0

    def __init__(self, module: Module, pattern: Pattern) -> None:
        fixed = np.logical_not(pattern.moving.any(axis=1))
        self._reduced = Reduction(module.logic, module.tops, fixed)
        self._tops = self._reduced.tops
        self._moving = np.column_stack([pattern.starts_down | fixed, pattern.moving])
        self._repaired = np.column_stack([np.zeros_like(fixed), pattern.repaired])
        self._builder = Builder(self._reduced.logic, self._tops)
        self._kept: dict[bytes, _Solved] = {}
        self._work = 3e3 * len(module.logic.gates) * len(module.tops) + 1e6

    def work(self, flights: Flights) -> float:
        return self._work

    def _built(self, flights: Flights, questions: Questions, combine: construction.Combine) -> _Solved:
        moments = [0, *(flights.orders[0] + 1).tolist()]
        query = construction.Query(questions, self._moving[:, moments], self._repaired[:, moments], combine)
        return self._solved(self._builder.build(query), flights)

    def _solved(self, diagram: Diagram, flights: Flights, before: _Solved | None = None) -> _Solved:
        initial = self._reduced.collapsed(flights.initial)[0]
        chains = kernels.variable_chains(
            diagram.component, diagram.moment, flights.orders, flights.hazards, flights.repairs, initial
        )
        if before and before.chains.tobytes() == chains.tobytes():
            return before
        chance = kernels.node_chances(diagram.variable, diagram.children, diagram.component, chains, True)
        return _Solved(diagram, chains, chance)

    def _ends(self, flights: Flights) -> Questions:
        order, judged = flights.orders[0].tolist(), flights.judged[0].tolist()
        return [(self._tops[phase], position + 1) for position, phase in enumerate(order) if judged[position]]

    @cached_property
    def _lasting(self) -> set[int]:
        """The trees that stay true once they are, so that only their last phase need be asked about."""
        if self._repaired.any():
            return set()
        return {top for top in set(self._tops) if not self._reduced.logic.negated(top)}

    def _decisive(self, questions: Questions) -> Questions:
        last = dict(questions)
        return [(top, moment) for top, moment in questions if moment == last[top] or top not in self._lasting]

    def _any_of(self, flights: Flights, questions: Questions) -> _Solved:
        return self._built(flights, self._decisive(questions)[::-1], construction.any_of)

    def _whole(self, flights: Flights, profiled: bool = False) -> _Solved:
        """The last root is the mission's. If `profiled`, there is one for entering and leaving each position."""
        key = flights.orders.tobytes() + flights.judged.tobytes()
        kept = self._kept.get(key)
        if kept and (len(kept.diagram.roots) > 1 or not profiled):
            solved = self._solved(kept.diagram, flights, kept)
        elif profiled:
            solved = self._built(flights, _both_ends(self._ends(flights)), construction.on_entering_and_leaving)
        else:
            solved = self._any_of(flights, self._ends(flights))
        self._kept = {key: solved}
        return solved

    def unreliability(self, flights: Flights) -> Floats:
        rows = (flights.rows(slice(row, row + 1)) for row in range(len(flights.orders)))
        return np.array([self._whole(one).roots[-1] if one.judged.any() else 0.0 for one in rows])

    def at_ends(self, flights: Flights) -> Floats:
        rows = (flights.rows(slice(row, row + 1)) for row in range(len(flights.orders)))
        return np.array([ByDiagram.profile(self, one)[1] for one in rows])

    def reliability(self, flights: Flights) -> float:
        (variable, children, roots, component, _), chains, _ = self._whole(flights)
        return float(kernels.node_chances(variable, children, component, chains, False)[roots[-1], 2])

    def profile(self, flights: Flights) -> Floats:
        ends = self._ends(flights)
        if len(ends) < _OFTEN * len(self._decisive(ends)):
            return self._whole(flights, profiled=True).roots.reshape(-1, 2).T
        each = (self._any_of(flights, [*ends[: index // 2], last]) for index, last in enumerate(_both_ends(ends)))
        return np.array([solved.roots[-1] for solved in each]).reshape(-1, 2).T

    def last_failures(self, flights: Flights) -> Floats:
        ends = self._ends(flights)[::-1]
        so_far = self._built(flights, ends, construction.any_so_far)
        if self._builder.splits:  # Only differences are to be had, good to 1e-15 of the unreliability.
            return np.diff(so_far.roots, prepend=0.0).clip(min=0.0)[::-1]
        return self._built(flights, ends, construction.first_of).roots[::-1]

    def sensitivities(self, flights: Flights) -> Floats:
        (variable, children, roots, component, _), chains, chance = self._whole(flights)
        count = len(flights.initial)
        gains = kernels.sensitivities(variable, children, component, chains, chance, int(roots[-1]), count)
        return self._reduced.expanded(gains, flights.initial)


def _both_ends(ends: Questions) -> Questions:
    return [(top, moment - before) for top, moment in ends for before in (1, 0)]
