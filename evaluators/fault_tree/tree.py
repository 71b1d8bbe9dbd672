"""The evaluator of a mission with a fault tree for each phase."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._errors import LimitError
from pmsopt.evaluators.details import CutSets, Details, Importance
from pmsopt.evaluators.fault_tree.by_diagram import ByDiagram
from pmsopt.evaluators.fault_tree.by_states import MAX_COMPONENTS, ByStates
from pmsopt.evaluators.fault_tree.common_cause import Group
from pmsopt.evaluators.fault_tree.components import Components
from pmsopt.evaluators.fault_tree.logic import Logic
from pmsopt.evaluators.fault_tree.shape import Shape
from pmsopt.evaluators.fault_tree.structure import Module
from pmsopt.evaluators.lifetime import NO_WEAR
from pmsopt.evaluators.protocol import Coupled, Explained, Profile, Profiled, Sortable, in_series

_QUICK_IMPORTANCE = 3e9


class _Solver(Protocol):
    work: float
    """About the nanoseconds that one order takes."""
    reruns: int
    """How many times over `sensitivities` does that work again."""

    def unreliability(self, orders: Integers) -> Floats: ...

    def profile(self, order: Integers) -> Floats:
        """Return (2, M): the unreliability on entering and on leaving each position."""

    def last_failures(self, order: Integers) -> Floats:
        """Return (M,): the chance that the tree is true at this phase's end and at no later one."""

    def sensitivities(self, order: Integers) -> Floats:
        """Return (2, N): the unreliability with a component held down, and as it is, less that with it held up."""


@dataclass(frozen=True, eq=False)
class FaultTree(Profiled, Sortable, Explained, Coupled):
    """If `always`, the mission ends the moment that its phase's tree is true, and otherwise only at the phase's end."""

    shape: Shape
    listed: Components
    """The components as the study lists them, before common cause takes its share."""
    always: bool
    groups: Sequence[Group] = ()

    @cached_property
    def components(self) -> Components:
        """The independent events, which are the leaves of `logic`."""
        return self.listed.split(self.groups, self.shape.shared) if self.shape.shared else self.listed

    @property
    def names(self) -> list[str]:
        return self.components.names

    @property
    def logic(self) -> Logic:
        return self.shape.logic

    @property
    def tops(self) -> list[int]:
        """Each phase's node in `logic`."""
        return self.shape.tops

    def with_independent_units(self) -> "FaultTree":
        return FaultTree(self.shape.independent, self.listed, self.always) if self.shape.shared else self

    @cached_property
    def _solvers(self) -> list[tuple[Module, _Solver]]:
        return [(module, self._solver(module)) for module in self.shape.modules]

    def _solver(self, module: Module) -> _Solver:
        parts, count = self.components.subset(module.components or [0]), len(module.components)
        if not count:
            return ByDiagram(module, parts)
        if joint := self._joint_phases(module, parts):
            return ByStates(module, parts, joint, self.always)
        # With repair a diagram doubles with each phase, and a state vector with each component.
        if count <= (12 if len(self.tops) > 1 else 4) or (count <= min(len(self.tops), 18) and parts.repairs.any()):
            return ByStates(module, parts, [], self.always)
        return ByDiagram(module, parts)

    def _joint_phases(self, module: Module, parts: Components) -> list[int]:
        """Return the phases within which the tree can turn true and then false again, if that would matter."""
        if not (self.always and (parts.repairs.any() or any(map(module.logic.negated, set(module.tops))))):
            return []
        logic, joint = module.logic, []
        used = {top: [node for node in logic.below([top]) if node < logic.components] for top in set(module.tops)}
        negated = {top: logic.negated(top) for top in used}
        for phase, top in enumerate(module.tops):
            if parts.repairs[used[top], phase].any() or parts.moving[negated[top], phase].any():
                joint.append(phase)
                self._check_joint(module, [each for each in used[top] if parts.moving[each, phase]])
        return joint

    def _check_joint(self, module: Module, moving: list[int]) -> None:
        why = "with `judged: always`, repair in use or negation needs a joint Markov chain, which"
        advice = "`judged: at_phase_end` has no such limit"
        if len(module.components) > MAX_COMPONENTS:
            raise LimitError(
                f"{why} is limited to {MAX_COMPONENTS} linked components, and {len(module.components)} are linked "
                f"to '{self.names[module.components[0]]}'; {advice}"
            )
        for component in (module.components[each] for each in moving):
            if any(each.family != "exponential" for each in self.components.wears[component].lifetimes):
                name = self.names[component]
                raise LimitError(f"{why} is limited to constant failure rates, and '{name}' has none; {advice}")

    @cached_property
    def _order_free(self) -> bool:
        parts = self.components
        if not parts.moving.any():
            return True
        one_tree = len(set(self.tops)) == 1 and not parts.moving[self.logic.negated(self.tops[0])].any()
        return one_tree and parts.ageing.steady and not parts.repairs.any()

    @cached_property
    def _as_listed(self) -> Floats:
        return self._in_series(np.arange(len(self.tops))[None])

    def _in_series(self, orders: Integers) -> Floats:
        return np.full(len(orders), in_series(solver.unreliability(orders) for _, solver in self._solvers))

    def unreliability(self, orders: Integers) -> Floats:
        return self._as_listed.repeat(len(orders)) if self._order_free else self._in_series(orders)

    def profile(self, order: Integers) -> Profile:
        return Profile(*(np.zeros((2, len(order))) + in_series(each.profile(order) for _, each in self._solvers)))

    def phase_failure_combinations(self, order: Integers) -> Floats:
        """Return Somani's PFC probabilities: the tree is true at the end of this phase and of no later one."""
        last = np.zeros(len(order))
        for _, solver in replace(self, always=False)._solvers:
            own = solver.last_failures(order)
            own_from, other_from = own[::-1].cumsum()[::-1], last[::-1].cumsum()[::-1]
            last = last * (1 - own_from + own) + own * (1 - other_from)
        return last

    def importance(self, order: Integers, quick: bool = False) -> dict[str, Importance]:
        """Return each component's Birnbaum and criticality importance. If `quick`, costly ones are None."""
        gains = np.zeros((2, len(self.names)))
        failing = np.array([solver.unreliability(order[None])[0] for _, solver in self._solvers])
        before, after = np.cumprod([1.0, *(1 - failing)]), np.cumprod([1.0, *(1 - failing[::-1])])[::-1]
        for index, (module, solver) in enumerate(self._solvers):
            if quick and solver.work * solver.reruns > _QUICK_IMPORTANCE:
                gains[:, module.components] = np.nan
            elif module.components:
                gains[:, module.components] = solver.sensitivities(order) * before[index] * after[index + 1]
        gains[1] /= in_series(failing) or 1.0
        return {
            name: Importance(None, None) if np.isnan(birnbaum) else Importance(birnbaum, criticality)
            for name, birnbaum, criticality in zip(self.names, *gains.tolist(), strict=True)
        }

    def details(self, order: Integers) -> Details:
        return Details(importance=self.importance(order, quick=True))

    def cut_sets(self, order: Integers, phases: Sequence[str], likeliest: int, quick: bool) -> CutSets:
        from pmsopt.evaluators.fault_tree.cut_sets.listing import of_mission

        return of_mission(self, order, phases, likeliest, quick)

    def effort(self) -> float:
        return 0.1 if self._order_free else sum(2 + solver.work / 1000 for _, solver in self._solvers)

    @cached_property
    def _demand(self) -> Integers:
        """Rank the phases by the chance that their tree is true after a whole mission's wear, without repair."""
        if self._order_free:
            return np.zeros(len(self.tops), dtype=np.int64)
        parts, one = self.components, np.zeros((1, 1), dtype=np.int64)
        worn = -np.expm1(-parts.ageing.hazards(np.arange(len(self.tops))[None])[:, 0].sum(axis=1))
        frozen = Components(
            parts.names, np.zeros(1), [NO_WEAR] * len(worn), np.zeros((len(worn), 1)), worn + parts.initial
        )
        alone = {top: FaultTree(Shape(self.logic, [top]), frozen, True).unreliability(one)[0] for top in set(self.tops)}
        return np.unique([alone[top] for top in self.tops], return_inverse=True)[1]

    def demand(self) -> Integers:
        return self._demand

    def sorting_theorem(self) -> str | None:
        return "its reliability does not depend on the order" if self._order_free else None
