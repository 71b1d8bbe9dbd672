"""Exact sizing. For a fixed order, hazards and resources add over the subsystems."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt.problems.ranking import Objective
from pmsopt.problems.redundancy import knapsack
from pmsopt.problems.redundancy.listing import Options
from pmsopt.problems.sequencing.precedence import Precedence
from pmsopt.study.design import Design

Order = tuple[int, ...]


class Sizing:
    """`tick` is called often, and may raise to stop the work."""

    def __init__(self, options: list[Options], objective: Objective, tick: Callable[[], None]) -> None:
        self.options, self._objective, self.tick = options, objective, tick
        self._tables: dict[Order, list[Floats]] = {}
        self.settings = sum(len(each.amounts) for each in options)
        self.evaluations = 0

    def tables(self, orders: list[Order]) -> Iterator[list[Floats]]:
        """Yield for each order each subsystem's table: a row a setting, with its hazard and its resources."""
        hazards = [each.hazards(np.array(orders), self.tick) for each in self.options]
        self.evaluations += len(orders) * self.settings
        for rows in zip(*hazards, strict=True):
            yield [np.column_stack([row, each.amounts]) for row, each in zip(rows, self.options, strict=True)]

    def tables_for(self, order: Order) -> list[Floats]:
        if order not in self._tables:
            self._tables[order] = next(self.tables([order]))
        return self._tables[order]

    def _design(self, order: Order, rows: Integers) -> Design:
        return Design(order, tuple(each.setting(row) for each, row in zip(self.options, rows.tolist(), strict=True)))

    def solve(self, order: Order, tables: list[Floats]) -> list[tuple[Floats, Callable[[], Design]]]:
        """Return the totals of the best design, or of each point of the front, with the means to spell it out."""
        objective = self._objective
        if objective.traded:
            points = zip(*knapsack.front(tables, objective.caps, self.tick), strict=True)
            return [(totals, partial(self._design, order, rows)) for totals, rows in points]
        rows = knapsack.best(tables, objective.caps, objective.minimized, self.tick)
        return [] if rows is None else [(_totals(tables, rows), partial(self._design, order, rows))]

    def least(self, tables: list[Floats], column: int, lifted: list[int]) -> Floats | None:
        """Return the totals with the least in one column, when the caps of some columns are lifted."""
        caps = self._objective.caps.copy()
        caps[lifted] = np.inf
        used = [index for index in range(len(caps)) if index == column or np.isfinite(caps[index])]
        rows = knapsack.best([table[:, used] for table in tables], caps[used], used.index(column), self.tick)
        return None if rows is None else _totals(tables, rows)

    def optimistic_tables(self, precedence: Precedence) -> list[Floats]:
        """Return the tables as if each setting of each subsystem could have its own best order."""
        return [np.column_stack([each.least_hazards(precedence, self.tick), each.amounts]) for each in self.options]


def _totals(tables: list[Floats], rows: Integers) -> Floats:
    return np.asarray(np.sum([table[row] for table, row in zip(tables, rows, strict=True)], axis=0))
