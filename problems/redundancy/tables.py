"""Exact sizing of subsystems in series. For a fixed order, their hazards and resources add."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt.problems.ranking import Figures, Ranking
from pmsopt.problems.redundancy import knapsack
from pmsopt.problems.redundancy.listing import Options
from pmsopt.problems.sequencing.precedence import Precedence
from pmsopt.study.design import Design, Order

Tick = Callable[[], None]
"""Is called often, and may raise to stop the work."""


class Sized(NamedTuple):
    """The best feasible sizing, or those of the front, or none: their figures, and their rows (points, subsystems)."""

    figures: Figures
    rows: Integers


class Sizing:
    """`options` has each subsystem's settings, with their amounts of the `resources`."""

    def __init__(self, options: list[Options], resources: list[str]) -> None:
        self.options, self._resources = options, resources
        self.settings = sum(len(each.amounts) for each in options)
        self._hazards: dict[Order, list[Floats]] = {}
        self.evaluations = 0

    def hazards(self, orders: list[Order], tick: Tick) -> Iterator[list[Floats]]:
        """Yield for each order the hazards of each subsystem's settings."""
        self.evaluations += len(orders) * self.settings
        return map(list, zip(*[each.hazards(np.array(orders), tick) for each in self.options], strict=True))

    def best(self, order: Order, ranking: Ranking, tick: Tick) -> list[Design]:
        """Return the best feasible design in this order, or the front, or nothing."""
        if order not in self._hazards:
            self._hazards[order] = next(self.hazards([order], tick))
        return [self.design(order, rows) for rows in self.solve(self._hazards[order], ranking, tick).rows.tolist()]

    def least_hazard(self, precedence: Precedence, ranking: Ranking, tick: Tick) -> float:
        """Return the hazard of the best design, were each subsystem flown in its own best order."""
        hazards = [each.least_hazards(precedence, tick) for each in self.options]
        return float(self.solve(hazards, ranking, tick).figures.hazard.min(initial=math.inf))

    def design(self, order: Order, rows: list[int]) -> Design:
        return Design(order, tuple(map(Options.setting, self.options, rows)))

    def solve(self, hazards: list[Floats], ranking: Ranking, tick: Tick) -> Sized:
        columns = [self._resources.index(name) for name in ranking.names]
        tables = [
            np.column_stack([own, each.amounts[:, columns]]) for own, each in zip(hazards, self.options, strict=True)
        ]
        caps = np.array([ranking.most_hazard, *(ranking.limits.get(name, math.inf) for name in ranking.names)])
        aim = 1 + ranking.names.index(ranking.aim) if ranking.aim else 0
        if ranking.traded:
            rows = knapsack.front(tables, caps, tick)[1]
        else:
            if ranking.maximizes:  # The most of an amount is the least shortfall from each table's greatest.
                tables = [np.column_stack([table, table[:, aim].max() - table[:, aim]]) for table in tables]
                caps, aim = np.append(caps, math.inf), len(caps)
            best = knapsack.best(tables, caps, aim, tick)
            rows = np.empty((0, len(tables)), dtype=np.int64) if best is None else best[None]
        hazard, *amounts = np.sum([table[picks] for table, picks in zip(tables, rows.T, strict=True)], axis=0).T
        return Sized(Figures(hazard, dict(zip(ranking.names, amounts, strict=False))), rows)
