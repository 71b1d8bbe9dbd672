"""Solve a wide block on a diagram of the whole mission, one subsystem after another."""

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt._errors import LimitError
from pmsopt.evaluators.protocol import Chain
from pmsopt.evaluators.system.chains import Course, entries_of
from pmsopt.evaluators.system.layers import FAILED, WORKS, Layers
from pmsopt.evaluators.system.unrolling import Unrolled, decisive, unroll

MAX_PHASES = 1000


class ByDiagram:
    """As `ByStates`. Each order has its own diagram, and so has each moment of a profile."""

    def __init__(self, layers: Layers, most_arcs: float) -> None:
        self._layers, self._roots, self._most_arcs = layers, layers.roots, most_arcs
        self._last: tuple[list[bytes], Unrolled] | None = None

    def _unrolled(self, order: Integers, courses: list[Course]) -> tuple[Unrolled, list[Floats]]:
        """Each layer's first two histories are up throughout and down throughout, with no chance of their own."""
        if len(order) > MAX_PHASES:
            raise LimitError(f"so many linked subsystems are limited to {MAX_PHASES:,} phases")
        asked = decisive(self._layers, self._roots[order], courses)
        roots, held = self._roots[order][asked], np.array([[False], [True]]).repeat(asked.sum(), axis=1)
        found = [course.histories(asked) for course in courses]
        histories: list[Flags] = [np.concatenate([held, each.down]) for each in found]
        key = [each.tobytes() for each in (roots, *histories)]
        if self._last is None or self._last[0] != key:
            self._last = key, unroll(self._layers, roots, histories, self._most_arcs)
        return self._last[1], [np.concatenate([np.zeros(2), each.chances]) for each in found]

    def _chance(self, order: Integers, courses: list[Course], terminal: int = FAILED) -> float:
        diagram, chances = self._unrolled(order, courses)
        chance = float(diagram.values(chances, terminal)[0][diagram.root])
        return chance if chance < 0.5 else 1 - float(diagram.values(chances, 1 - terminal)[0][diagram.root])

    def _through(self, order: Integers, courses: list[Course], last_steps: list[Floats]) -> list[float]:
        """Return the unreliability up to each position, at which each subsystem takes one of its `last_steps`."""
        values = []
        for position in range(len(order)):
            cut = [course.until(position, steps[position]) for course, steps in zip(courses, last_steps, strict=True)]
            values.append(self._chance(order[: position + 1], cut))
        return values

    def unreliability(self, orders: Integers, chains: list[Chain]) -> Floats:
        return np.array([self._chance(order, _courses(chains, row, order)) for row, order in enumerate(orders)])

    def at_ends(self, orders: Integers, chains: list[Chain]) -> Floats:
        values = np.empty(orders.shape)
        for row, order in enumerate(orders):
            values[row] = self._through(order, _courses(chains, row, order), [chain.steps[row] for chain in chains])
        return values

    def profile(self, order: Integers, chains: list[Chain]) -> Floats:
        at_start = self._through(order, _courses(chains, 0, order), [entries_of(chain)[0] for chain in chains])
        return np.array([at_start, self.at_ends(order[None], chains)[0]])

    def reliability(self, order: Integers, chains: list[Chain]) -> float:
        return self._chance(order, _courses(chains, 0, order), WORKS)

    def sensitivities(self, order: Integers, chains: list[Chain]) -> Floats:
        diagram, chances = self._unrolled(order, _courses(chains, 0, order))
        values, gains = diagram.values(chances), np.empty((2, len(chains)))
        reaching = np.eye(len(values[0]))[diagram.root]
        for layer, (arcs, own) in enumerate(zip(diagram.arcs, chances, strict=True)):
            below = values[layer + 1]
            up, down = below[arcs[:, 0]], below[arcs[:, 1]]
            gains[:, layer] = reaching @ (down - up), reaching @ (values[layer] - up)
            reaching = np.bincount(arcs.ravel(), np.outer(reaching, own).ravel(), minlength=len(below))
        return gains


def _courses(chains: list[Chain], row: int, order: Integers) -> list[Course]:
    return [Course.of(chain, row, order) for chain in chains]
