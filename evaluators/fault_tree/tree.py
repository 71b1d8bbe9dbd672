"""The evaluator of a mission with a fault tree for each phase."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._errors import LimitError
from pmsopt.evaluators.clocks import Memoryless
from pmsopt.evaluators.cut_sum import CutSum
from pmsopt.evaluators.details import CutSets, Details, Importance
from pmsopt.evaluators.fault_tree.common_cause import Group
from pmsopt.evaluators.fault_tree.components import Components, Flights
from pmsopt.evaluators.fault_tree.logic import Logic
from pmsopt.evaluators.fault_tree.shape import Shape
from pmsopt.evaluators.fault_tree.solvers import Part, Solver, parts_of
from pmsopt.evaluators.fault_tree.structure import causes_of
from pmsopt.evaluators.hazard import hazard_from
from pmsopt.evaluators.lifetime import NO_WEAR
from pmsopt.evaluators.protocol import (
    Coupled,
    Explained,
    Fallible,
    Profile,
    Profiled,
    Sortable,
    Surviving,
    Traced,
    in_chunks,
    in_series,
)

_QUICK_IMPORTANCE = 3e9


@dataclass(frozen=True, eq=False)
class FaultTree(Profiled, Traced, Surviving, Fallible, Sortable, Explained, Coupled, Memoryless):
    """If `always`, the mission ends the moment that its phase's tree is true, and otherwise only at the phase's end."""

    shape: Shape
    listed: Components
    """The components as the study lists them, before common cause takes its share."""
    always: bool
    groups: Sequence[Group] = ()

    @cached_property
    def components(self) -> Components:
        """The independent events, which are the leaves of `logic`."""
        return self.listed.split(self.groups, self.shape.shared) if self.groups else self.listed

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
    def _parts(self) -> list[Part]:
        return parts_of(self.shape, self.components.pattern, self.always, self.names)

    def _by_part(self, flights: Flights) -> list[tuple[Solver, Flights]]:
        return [(solver, flights.of(own)) for own, solver in self._parts]

    def _in_order(self, order: Integers) -> list[tuple[Solver, Flights]]:
        return self._by_part(self.components.flights(order[None]))

    def failing(self, flights: Flights) -> Floats:
        parts = (solver.unreliability(own) for solver, own in self._by_part(flights))
        return np.full(len(flights.orders), in_series(parts))

    def _batched(self, function: Callable[..., Floats], *batches: Integers) -> Floats:
        return in_chunks(function, 2 * self.components.repairs.size, *batches)

    @cached_property
    def order_free(self) -> bool:
        parts = self.components
        if not parts.moving.any():
            return True
        one_tree = len(set(self.tops)) == 1 and not parts.moving[self.logic.negated(self.tops[0])].any()
        return one_tree and parts.ageing.steady and not parts.repairs.any()

    @cached_property
    def _as_listed(self) -> Floats:
        return self.failing(self.components.flights(np.arange(len(self.tops))[None]))

    def unreliability(self, orders: Integers) -> Floats:
        if self.order_free or not len(orders):
            return self._as_listed.repeat(len(orders))
        return self._batched(lambda some: self.failing(self.components.flights(some)), orders)

    def judged_from(self, orders: Integers, unjudged: Integers) -> Floats:
        """As `unreliability`, where the first `unjudged` (B,) positions only wear and repair the components."""

        def failing(some: Integers, skipped: Integers) -> Floats:
            return self.failing(self.components.flights(some, np.arange(len(self.tops)) >= skipped[:, None]))

        return self._batched(failing, orders, unjudged) if len(orders) else np.zeros(0)

    def at_ends(self, orders: Integers) -> Floats:
        def failing(some: Integers) -> Floats:
            parts = self._by_part(self.components.flights(some))
            return np.full(some.shape, in_series(solver.at_ends(own) for solver, own in parts))

        return self._batched(failing, orders) if len(orders) else np.zeros(orders.shape)

    def profile(self, order: Integers) -> Profile:
        curves = in_series(solver.profile(own) for solver, own in self._in_order(order))
        return Profile(*(np.zeros((2, len(order))) + curves))

    def hazard(self, order: Integers) -> float:
        return sum(
            hazard_from(float(solver.unreliability(own)[0]), partial(solver.reliability, own))
            for solver, own in self._in_order(order)
        )

    def can_fail(self, order: Integers) -> bool:
        """Fly the mission with every failure that can happen made likely: less so where one could help."""
        parts, flights = self.components, self.components.flights(order[None])
        helps = np.zeros(len(self.names), dtype=bool)
        helps[[component for top in set(self.tops) for component in self.logic.negated(top)]] = True
        wearing = parts.ageing.wearing(order) * np.where(helps, 1 / len(order), 7.0)[:, None]
        hazards = np.where(flights.hazards == np.inf, np.inf, wearing[:, None])
        down = np.where(parts.initial % 1 == 0, parts.initial, np.where(helps, 0.5, 0.999))
        likely = flights._replace(
            hazards=hazards, repairs=(parts.repairs > 0) / 1e3, initial=np.column_stack([1 - down, down])
        )
        return bool(self.failing(likely)[0] > 0)

    def phase_failure_combinations(self, order: Integers) -> Floats:
        """Return Somani's PFC probabilities: the tree is true at the end of this phase and of no later one."""
        last = np.zeros(len(order))
        for solver, flights in replace(self, always=False)._in_order(order):
            own = solver.last_failures(flights)
            own_from, other_from = own[::-1].cumsum()[::-1], last[::-1].cumsum()[::-1]
            last = last * (1 - own_from + own) + own * (1 - other_from)
        return last

    def importance(self, order: Integers, quick: bool = False) -> dict[str, Importance]:
        """Return each event's Birnbaum and criticality importance. If `quick`, costly ones are None."""
        gains, parts = np.zeros((2, len(self.names))), self._in_order(order)
        failing = np.array([solver.unreliability(own)[0] for solver, own in parts])
        before, after = np.cumprod([1.0, *(1 - failing)]), np.cumprod([1.0, *(1 - failing[::-1])])[::-1]
        for index, (solver, own) in enumerate(parts):
            others_survive = before[index] * after[index + 1]
            gains[:, self._parts[index].components] = _sensitivities(solver, own, quick) * others_survive
        gains[1] /= in_series(failing) or np.nan  # With no risk, there is no share of it.
        return {
            name: Importance(*(None if math.isnan(each) else each for each in own))
            for name, own in zip(self.names, gains.T.tolist(), strict=True)
        }

    def details(self, order: Integers) -> Details:
        return Details(importance=self.importance(order, quick=True))

    def cut_sets(self, order: Integers, phases: Sequence[str], likeliest: int, quick: bool) -> CutSets:
        from pmsopt.evaluators.fault_tree.cut_sets.listing import of_mission

        return of_mission(self, order, phases, likeliest, quick)

    def cut_sum(self, tick: Callable[[], None]) -> CutSum | None:
        from pmsopt.evaluators.fault_tree.cut_sets.summing import cut_sum

        return cut_sum(self, tick)

    def phase_hazards(self) -> Floats | None:
        """Only components in series throughout, with constant rates, leave nothing behind for a later phase."""
        pattern, causes = self.components.pattern, causes_of(self.logic, self.tops[0])
        if len(set(self.tops)) > 1 or any(cause in self.logic.gates for cause in causes):
            return None
        mends = pattern.repaired[causes].any() and not self.always
        if mends or pattern.starts_down[causes].any() or not pattern.memoryless[causes].all():
            return None
        return np.asarray(self.components.ageing.exposure[causes].sum(axis=0))

    def effort(self) -> float:
        if self.order_free:
            return 0.1
        return sum(0.5 + solver.work(own) / 1000 for solver, own in self._in_order(np.arange(len(self.tops))))

    @cached_property
    def _demand(self) -> Integers:
        """Rank the phases by the chance that their tree is true after a whole mission's wear, without repair."""
        if self.order_free:
            return np.zeros(len(self.tops), dtype=np.int64)
        parts, (logic, tops) = self.listed, self.shape.written
        worn = -np.expm1(-parts.ageing.hazards(np.arange(len(tops))[None])[:, 0].sum(axis=1)) + parts.initial
        frozen = Components(parts.names, np.zeros(1), [NO_WEAR] * len(worn), np.zeros((len(worn), 1)), worn)
        alone = {
            top: FaultTree(Shape(logic, [top], self.shape.shared), frozen, True, self.groups)._as_listed[0]
            for top in set(tops)
        }
        return np.unique([alone[top] for top in tops], return_inverse=True)[1]

    def demand(self) -> Integers:
        return self._demand

    def sorting_theorem(self) -> str | None:
        return "its reliability does not depend on the order" if self.order_free else None


def _sensitivities(solver: Solver, flights: Flights, quick: bool) -> Floats:
    try:
        if not quick or not solver.reruns or solver.work(flights) * solver.reruns <= _QUICK_IMPORTANCE:
            return solver.sensitivities(flights)
    except LimitError:
        if not quick:
            raise
    return np.full((2, len(flights.initial)), np.nan)
