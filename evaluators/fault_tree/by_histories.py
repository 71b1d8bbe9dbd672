"""Solve a module with repair part by part, under each history of the components that the parts share."""

from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Floats
from pmsopt.evaluators.fault_tree.by_states import ByStates
from pmsopt.evaluators.fault_tree.by_sweep import BySweep
from pmsopt.evaluators.fault_tree.components import DOWN, UP, Flights, Pattern
from pmsopt.evaluators.fault_tree.history_kernels import Tables, follow
from pmsopt.evaluators.fault_tree.state_space import Space, lumps_of
from pmsopt.evaluators.fault_tree.structure import Module, Split, split_at_shared

_QUICK_ENOUGH = 3e5
_MOST_STEPS = 1e9
_MOST_CELLS = 1 << 25
_MOST_SHARED = 10


class _Plan(NamedTuple):
    split: Split
    lumps: list[list[list[int]]]
    """Each part's own."""
    tables: Tables
    steps: int
    """What the listed order takes, about a nanosecond each."""


class ByHistories:
    """Given when the shared components fail, the parts are independent: their numbers of states add, not multiply.

    Few histories last long, since few losses of shared components are survived. Where too many do, `whole` serves.
    Only the ends of the phases are judged, so no phase may need a joint chain.
    """

    def __init__(self, module: Module, pattern: Pattern, whole: ByStates | BySweep) -> None:
        self._module, self._pattern, self._whole = module, pattern, whole

    @cached_property
    def _plan(self) -> _Plan | None:
        logic, tops, pattern = self._module.logic, self._module.tops, self._pattern
        down, orders = pattern.starts_down / 2, np.arange(len(tops))[None]
        rates = pattern.moving[:, None] / 1e3, pattern.repaired / 1e3
        possible = Flights(orders, orders >= 0, *rates, np.column_stack([1 - down, down]))
        unswept = isinstance(self._whole, BySweep) and not self._whole.sweeps  # A diagram doubles with each phase.
        rival = _MOST_STEPS if unswept else min(self._whole.work(possible), _MOST_STEPS)
        split = split_at_shared(logic, tops) if rival > _QUICK_ENOUGH else None
        if not split or len(split.shared) > _MOST_SHARED or pattern.repaired[split.shared].any():
            return None
        lumps = []
        for part in split.parts:
            own = [node for node in logic.below(part.values()) if node < logic.components and node not in split.shared]
            if (found := lumps_of(logic, set(part.values()), own, pattern.kinds)) is None:
                return None
            lumps.append(found)
        if (tables := self._tables(split, lumps)) is None:
            return None
        steps = follow(tables, *possible, rival)[2]
        return _Plan(split, lumps, tables, steps) if steps < rival else None

    def _tables(self, split: Split, lumps: list[list[list[int]]]) -> Tables | None:
        logic, trees = self._module.logic, list(dict.fromkeys(self._module.tops))
        spaces, sets = [Space(logic, own) for own in lumps], 2 ** len(split.shared)
        starts = list(accumulate((space.size for space in spaces), initial=0))
        if (len(trees) * sets + len(self._module.tops)) * starts[-1] > _MOST_CELLS:
            return None
        fatal = np.empty((len(trees), sets, starts[-1]), dtype=bool)
        doomed = np.zeros((len(trees), sets), dtype=bool)
        for part, space, start in zip(split.parts, spaces, starts[:-1], strict=True):
            with_shared = Space(logic, [*([each] for each in split.shared), *space.lumps])
            own = np.array([with_shared.truth_table(part[top]).reshape(-1, sets).T for top in trees])
            fatal[:, :, start : start + space.size] = own
            doomed |= own.all(axis=2)
        movers = [(*mover, part) for part, space in enumerate(spaces) for mover in space.movers.tolist()]
        which = np.array([trees.index(top) for top in self._module.tops])
        return Tables(np.array(split.shared), np.array(starts), np.array(movers), fatal, doomed, which)

    def _followed(self, flights: Flights, tables: Tables | None = None) -> tuple[Floats, Floats]:
        """Return the losses and the survivors of `follow`. They are NaN where `whole` must serve."""
        if not self._plan:
            rows, count = flights.orders.shape
            return np.full((rows, 2, count), np.nan), np.full(rows, np.nan)
        return follow(tables or self._plan.tables, *flights, _MOST_STEPS)[:2]

    @property
    def reruns(self) -> int:
        if not self._plan:
            return self._whole.reruns
        return 2 * (len(self._plan.tables.movers) + len(self._plan.split.shared))

    def work(self, flights: Flights) -> float:
        return self._plan.steps + 30.0 * self._pattern.moving.size if self._plan else self._whole.work(flights)

    def unreliability(self, flights: Flights) -> Floats:
        return self.at_ends(flights)[:, -1] if self._plan else self._whole.unreliability(flights)

    def at_ends(self, flights: Flights) -> Floats:
        values: Floats = self._followed(flights)[0][:, 1].cumsum(axis=1).clip(max=1.0)
        if len(left := np.flatnonzero(np.isnan(values[:, -1]))):
            values[left] = self._whole.at_ends(flights.rows(left))
        return values

    def reliability(self, flights: Flights) -> float:
        survives = float(self._followed(flights)[1][0])
        return self._whole.reliability(flights) if np.isnan(survives) else survives

    def profile(self, flights: Flights) -> Floats:
        curves: Floats = self._followed(flights)[0][0]
        curves[1] = curves[1].cumsum()
        curves[0, 1:] += curves[1, :-1]
        return self._whole.profile(flights) if np.isnan(curves[1, -1]) else np.minimum(curves, 1.0)

    def last_failures(self, flights: Flights) -> Floats:
        return self._whole.last_failures(flights)

    def sensitivities(self, flights: Flights) -> Floats:
        if not self._plan:
            return self._whole.sensitivities(flights)
        (split, lumps, tables, _), gains = self._plan, np.zeros((2, len(flights.initial)))
        whole = self.unreliability(flights)[0]
        for lump in [*([each] for each in split.shared), *(lump for own in lumps for lump in own)]:
            apart: Tables | None = tables
            if len(lump) > 1:
                halves = [lump[:1], lump[1:]]
                others = [[*(each for each in own if each != lump), *halves] if lump in own else own for own in lumps]
                apart = self._tables(split, others)
            held = (flights.held(lump[0], state) for state in (UP, DOWN))
            up, down = (self._followed(each, apart)[0][0, 1].sum() if apart else np.nan for each in held)
            gains[:, lump] = [[down - up], [whole - up]]
        return self._whole.sensitivities(flights) if np.isnan(gains).any() else gains
