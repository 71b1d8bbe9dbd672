"""Evaluate a block from its members' chains, by the quicker of two exact routes."""

import math
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._errors import LimitError
from pmsopt.evaluators.protocol import Chain
from pmsopt.evaluators.system import by_states
from pmsopt.evaluators.system.by_diagram import ByDiagram
from pmsopt.evaluators.system.layers import Layers
from pmsopt.evaluators.system.unrolling import MAX_ARCS

_Answer = TypeVar("_Answer")
_Solver = by_states.ByStates | ByDiagram

_NANOSECONDS_A_HISTORY_STEP = 30_000
_NANOSECONDS_AN_ARC = 10


class Solving:
    """For chains with the states of these, one for each member. `microseconds` estimates the time of an order.

    If a diagram grows past the work that the joint states would take, those take over.
    """

    def __init__(self, layers: Layers, chains: Sequence[Chain]) -> None:
        self._layers = layers
        by_layer = [chains[member] for member in self._layers.members]
        self._operations = by_states.operations(by_layer)
        least_for_a_diagram = _NANOSECONDS_A_HISTORY_STEP * len(chains) * len(layers.roots)
        self.microseconds = min(self._operations, 2 * least_for_a_diagram) / 1000
        self._solver: _Solver
        if self._operations <= least_for_a_diagram:
            self._solver = by_states.ByStates(self._layers, by_layer)
        else:
            self._solver = ByDiagram(self._layers, min(MAX_ARCS, self._operations / _NANOSECONDS_AN_ARC))

    def _ask(self, question: Callable[[_Solver, list[Chain]], _Answer], chains: Sequence[Chain]) -> _Answer:
        by_layer = [chains[member] for member in self._layers.members]
        try:
            return question(self._solver, by_layer)
        except LimitError:
            if math.isinf(self._operations):
                raise
        self._solver = by_states.ByStates(self._layers, by_layer)
        return question(self._solver, by_layer)

    def unreliability(self, orders: Integers, chains: Sequence[Chain]) -> Floats:
        return self._ask(lambda solver, by_layer: solver.unreliability(orders, by_layer), chains)

    def at_ends(self, orders: Integers, chains: Sequence[Chain]) -> Floats:
        return self._ask(lambda solver, by_layer: solver.at_ends(orders, by_layer), chains)

    def profile(self, order: Integers, chains: Sequence[Chain]) -> Floats:
        return self._ask(lambda solver, by_layer: solver.profile(order, by_layer), chains)

    def reliability(self, order: Integers, chains: Sequence[Chain]) -> float:
        return self._ask(lambda solver, by_layer: solver.reliability(order, by_layer), chains)

    def sensitivities(self, order: Integers, chains: Sequence[Chain]) -> Floats:
        gains = self._ask(lambda solver, by_layer: solver.sensitivities(order, by_layer), chains)
        return gains[:, np.argsort(self._layers.members)]
