"""Evaluate a block from its members' chains, by the quicker of two exact routes.

The joint states take a time that is known beforehand. The diagram is tried for a fraction of it, order by order, so
that no figure depends on what was asked before.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._errors import LimitError
from pmsopt.evaluators.protocol import Chain, Profile
from pmsopt.evaluators.system import by_diagram, by_states, unrolling
from pmsopt.evaluators.system.chains import MAX_HISTORIES, Chains, held_chain, packed, packed_entries
from pmsopt.evaluators.system.layers import FAILED, Layers

MAX_PHASES = 2000

_NANOSECONDS_A_LAYER = 3000
_NANOSECONDS_SAVED_AN_ARC = 100
_ROUNDING = 1e-14
_NO_ENTRIES = np.empty((0, 0, 0))


class Solving:
    """For any chains that are down in the same states as these. There is one for each layer, here and below."""

    def __init__(self, layers: Layers, chains: Sequence[Chain]) -> None:
        self._layers, self._downs = layers, [chain.down for chain in chains]
        self._operations = by_states.operations([len(chain.initial) for chain in chains], len(layers.roots))

    def suits(self, chains: Sequence[Chain]) -> bool:
        return all(own.tobytes() == chain.down.tobytes() for own, chain in zip(self._downs, chains, strict=True))

    @cached_property
    def _verdicts(self) -> by_states.Verdicts:
        if math.isinf(self._operations):
            raise LimitError(
                f"these {len(self._downs)} linked subsystems have too many joint states, and their diagram is past the "
                f"limit of {unrolling.MAX_ARCS:,} arcs, {MAX_HISTORIES:,} histories of one or {MAX_PHASES:,} phases"
            )
        return by_states.Verdicts.of(self._layers, self._downs)

    @cached_property
    def _wiring(self) -> by_diagram.Wiring | None:
        roots = self._layers.roots
        if len(roots) > MAX_PHASES or (graph := self._layers.graph) is None:
            return None
        return by_diagram.Wiring(graph, roots, unrolling.showing(graph, roots, np.hstack(self._downs)))

    def _worth(self, diagrams: float) -> int:
        """Return how many arcs each of so many diagrams may have, before the joint states would have been quicker."""
        each = self._operations / diagrams
        if each <= _NANOSECONDS_A_LAYER * len(self._downs):
            return 0
        return int(min(unrolling.MAX_ARCS, each / _NANOSECONDS_SAVED_AN_ARC))

    def _by_diagram(self, chains: Chains, orders: Integers, first: int, most_arcs: int) -> Floats:
        if not most_arcs or self._wiring is None:
            return np.full((2, len(orders), orders.shape[1] - first), np.nan)
        return by_diagram.fly(self._wiring, chains, orders, first, most_arcs)

    def figures(self, orders: Integers, chains: Sequence[Chain], first: int) -> Floats:
        """Return (2, B, M - first): the reliability and the unreliability after each position from `first` on."""
        together, orders = packed(chains), np.ascontiguousarray(orders)
        figures = self._by_diagram(together, orders, first, self._worth(orders.shape[1] - first))
        if (left := np.isnan(figures[FAILED, :, 0])).any():
            rest = together if left.all() else together._replace(steps=together.steps[left])
            figures[:, left] = by_states.fly(self._verdicts, rest, orders[left], _NO_ENTRIES)[:2, :, first:]
        return figures

    def profile(self, order: Integers, chains: Sequence[Chain]) -> Profile:
        together, entries, orders = packed(chains), packed_entries(chains), np.ascontiguousarray(order[None])
        most_arcs = self._worth(len(order))
        at_start, at_end = np.empty(len(order)), self._by_diagram(together, orders, 0, most_arcs)[FAILED, 0]
        for last in range(len(order)):
            if not np.isnan(at_end[0]):
                steps = np.concatenate([together.steps[:, :last], entries[:, last : last + 1]], axis=1)
                cut = self._by_diagram(together._replace(steps=steps), orders[:, : last + 1].copy(), last, most_arcs)
                at_start[last] = cut[FAILED, 0, 0]
            if np.isnan(at_end[0] + at_start[last]):
                _, at_end, at_start = by_states.fly(self._verdicts, together, orders, entries)[:, 0]
                break
        return Profile(at_start, at_end)

    def sensitivities(self, order: Integers, chains: Sequence[Chain]) -> Floats:
        """Return (2, N): the unreliability with each layer held down, and as it is, less that with it held up."""
        if self._worth(1) and self._wiring:
            most_arcs = 3 * self._worth(1 / len(chains))  # It has two more histories a layer.
            if (gains := by_diagram.sensitivities(self._wiring, packed(chains), order, most_arcs)) is not None:
                return gains

        def unreliability(changed: Sequence[Chain]) -> float:
            return float(Solving(self._layers, changed).figures(order[None], changed, len(order) - 1)[FAILED, 0, 0])

        def held(layer: int, down: bool) -> float:
            return unreliability([*chains[:layer], held_chain(down, order[None]), *chains[layer + 1 :]])

        up, down = (np.array([held(layer, state) for layer in range(len(chains))]) for state in (False, True))
        gains = np.array([down - up, unreliability(chains) - up])
        return np.where(gains > _ROUNDING * up, gains, 0.0)

    def microseconds(self, chains: Sequence[Chain]) -> float:
        """Estimate the time of an order, from the arcs that the listed order takes."""
        listed, most_arcs = np.arange(len(self._layers.roots))[None], 30 * len(chains)
        while most_arcs < self._worth(1):
            if not np.isnan(self._by_diagram(packed(chains), listed, listed.size - 1, most_arcs)[FAILED, 0, 0]):
                break
            most_arcs *= 4
        by_arcs = _NANOSECONDS_A_LAYER * len(chains) + _NANOSECONDS_SAVED_AN_ARC / 4 * most_arcs
        return (by_arcs if most_arcs < self._worth(1) else min(self._operations, by_states.MAX_OPERATIONS)) / 1000
