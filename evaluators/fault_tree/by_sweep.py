"""Solve a module for any order in compiled code, from automata of its causes that are built only once."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Floats
from pmsopt.evaluators.fault_tree.by_diagram import ByDiagram
from pmsopt.evaluators.fault_tree.components import Flights
from pmsopt.evaluators.fault_tree.sweep_graph import Layout
from pmsopt.evaluators.fault_tree.sweep_kernels import BOTH, ENDS, GAINS, LAST, STEPS_AN_EDGE, trace
from pmsopt.evaluators.fault_tree.sweep_layout import questions_of

_ROOMS = (1 << 13, 1 << 16, 1 << 19, 1 << 22)
_NARROW = 400
"""With no more steps than this for each entry of its layout, a sweep gains nothing from a split."""


class _Sweep(NamedTuple):
    layout: Layout
    steps: int
    """What the listed order takes, about a nanosecond each."""


class BySweep(ByDiagram):
    """A whole diagram still serves for any order that is too much for the sweep."""

    @cached_property
    def _sweep(self) -> _Sweep | None:
        questions = questions_of(self._reduced.logic, self._tops, np.asarray(self._repaired.any(axis=1)))
        if questions is None:
            return None
        whole = questions.layout(None)
        if whole and (narrow := self._tried(whole, [_NARROW * len(whole.entries) // STEPS_AN_EDGE])):
            return narrow
        split = self._tried(questions.layout(self._builder.split), _ROOMS) if self._builder.split else None
        return self._tried(whole, [split.steps // STEPS_AN_EDGE] if split else _ROOMS) or split

    def _tried(self, layout: Layout | None, rooms: Sequence[int]) -> _Sweep | None:
        """Sweep the listed order, on numbers that make all happen that the pattern allows."""
        moving, repaired = self._moving.astype(float), self._repaired.astype(float)
        orders, initial = np.arange(len(self._tops))[None], np.column_stack([1 - moving[:, 0] / 2, moving[:, 0] / 2])
        flights = Flights(orders, orders >= 0, moving[:, None, 1:] / 1e3, repaired[:, 1:] / 1e3, initial)
        for room in rooms:
            if layout and (steps := trace(layout, *flights, LAST, room)[2]) >= 0:
                return _Sweep(layout, steps)
        return None

    @property
    def sweeps(self) -> bool:
        return self._sweep is not None

    def work(self, flights: Flights) -> float:
        return self._sweep.steps + 30.0 * self._moving.size if self._sweep else super().work(flights)

    def _swept(self, flights: Flights, wanted: int) -> tuple[Floats, Floats]:
        """Return what `trace` does, with more room for the orders that need it. Any that is left ends in NaN."""
        values, gains = np.full((len(flights.orders), 2, len(self._tops)), np.nan), np.empty(0)
        if not self._sweep:
            return values, gains
        flights = flights._replace(initial=self._reduced.collapsed(flights.initial)[0])
        listed = self._sweep.steps // STEPS_AN_EDGE
        for room in [room for room in _ROOMS if room >= listed] or [2 * listed]:
            left = np.flatnonzero(np.isnan(values[:, 1, -1]))
            some = flights if len(left) == len(values) else flights.rows(left)
            values[left], gains, _ = trace(self._sweep.layout, *some, wanted, room)
            if not np.isnan(values[:, 1, -1]).any():
                break
        return values, gains

    def unreliability(self, flights: Flights) -> Floats:
        values = self._swept(flights, LAST)[0][:, 1, -1]
        if len(left := np.flatnonzero(np.isnan(values))):
            values[left] = super().unreliability(flights.rows(left))
        return values

    def at_ends(self, flights: Flights) -> Floats:
        values = self._swept(flights, ENDS)[0][:, 1]
        if len(left := np.flatnonzero(np.isnan(values[:, -1]))):
            values[left] = super().at_ends(flights.rows(left))
        return values

    def profile(self, flights: Flights) -> Floats:
        values: Floats = self._swept(flights, BOTH)[0][0]
        return super().profile(flights) if np.isnan(values[1, -1]) else values

    def sensitivities(self, flights: Flights) -> Floats:
        values, gains = self._swept(flights, GAINS)
        if np.isnan(values[0, 1, -1]):
            return super().sensitivities(flights)
        return self._reduced.expanded(gains, flights.initial)
