"""Exact sizing. For a fixed order, hazards add over the independent blocks, and resources over the subsystems."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Integers
from pmsopt.evaluators.system.series import System
from pmsopt.problems.ranking import Figures, Ranking
from pmsopt.problems.redundancy.listing import Options, Tick
from pmsopt.problems.redundancy.parts import Part, source_of
from pmsopt.problems.redundancy.structured import Allowance, Structured
from pmsopt.problems.sequencing.precedence import Precedence
from pmsopt.study.design import Design, Order


class Sized(NamedTuple):
    """The best feasible sizing, or those of the front, or none: their figures, and their rows (points, subsystems)."""

    figures: Figures
    rows: Integers


class Sizing:
    """`options` has each subsystem's settings, with their amounts of the `resources`.

    `most_work` is about the nanoseconds that all searches of linked blocks may take together.
    """

    def __init__(self, system: System, options: list[Options], resources: list[str], most_work: float) -> None:
        self.options, self._resources = options, resources
        self.settings = sum(len(each.amounts) for each in options)
        self._sources = [source_of(block, options) for block in system.blocks]
        self._parts: dict[Order, list[Part]] = {}
        self._allowance, self._evaluated = Allowance(most_work), 0

    @property
    def evaluations(self) -> int:
        return self._evaluated + self._allowance.nodes

    @property
    def monotone(self) -> bool:
        """Whether the mission depends only on each subsystem's own unreliability, and rises with each."""
        return all(source.monotone for source in self._sources)

    def effort(self) -> float:
        """Estimate the microseconds that evaluating every setting in one order takes."""
        return sum(source.effort() for source in self._sources)

    def parts(self, orders: list[Order], tick: Tick) -> Iterator[list[Part]]:
        """Yield for each order every setting, evaluated."""
        self._evaluated += len(orders) * self.settings
        for by_block in zip(*[source.parts(np.array(orders), tick) for source in self._sources], strict=True):
            yield [part for own in by_block for part in own]

    def best(
        self, order: Order, ranking: Ranking, tick: Tick, found: Callable[[Design], None] = lambda _: None
    ) -> list[Design]:
        """Return the best feasible design in this order, or the front, or nothing. `found` hears of the best so far."""
        if order not in self._parts:
            self._parts[order] = next(self.parts([order], tick))
        sized = self.solve(self._parts[order], ranking, tick, lambda rows: found(self.design(order, rows.tolist())))
        return [self.design(order, rows) for rows in sized.rows.tolist()]

    def least_hazard(self, precedence: Precedence, ranking: Ranking, tick: Tick) -> float:
        """Return the hazard of the best design, were each subsystem flown in its own best order."""
        parts = [part for source in self._sources for part in source.optimistic_parts(precedence, tick)]
        return float(self.solve(parts, ranking, tick).figures.hazard.min(initial=math.inf))

    def design(self, order: Order, rows: list[int]) -> Design:
        return Design(order, tuple(map(Options.setting, self.options, rows)))

    def solve(
        self, parts: list[Part], ranking: Ranking, tick: Tick, found: Callable[[Integers], None] = lambda _: None
    ) -> Sized:
        columns = [self._resources.index(name) for name in ranking.names]
        amounts = [each.amounts[:, columns] for each in self.options]
        caps = np.array([ranking.most_hazard, *(ranking.limits.get(name, math.inf) for name in ranking.names)])
        aim = 1 + ranking.names.index(ranking.aim) if ranking.aim else 0
        if ranking.maximizes:  # The most of an amount is the least shortfall from each subsystem's greatest.
            amounts = [np.column_stack([each, each[:, aim - 1].max() - each[:, aim - 1]]) for each in amounts]
            caps, aim = np.append(caps, math.inf), len(caps)
        problem = Structured(parts, amounts, caps, self._allowance, tick)
        totals, rows = problem.front(len(ranking.traded)) if ranking.traded else problem.best(aim, found)
        return Sized(Figures(totals[:, 0], dict(zip(ranking.names, totals.T[1:], strict=False))), rows)
