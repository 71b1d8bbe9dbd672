"""Which phases must come before which, and orders that respect it."""

from collections.abc import Iterator

import numpy as np

from pmsopt._arrays import Integers
from pmsopt._compile import kernel


class Precedence:
    """The successors of phase j are `successors[starts[j]:starts[j + 1]]`."""

    def __init__(self, count: int, sorted_pairs: list[tuple[int, int]]) -> None:
        pairs = np.array(sorted_pairs, dtype=np.int64).reshape(-1, 2)
        self.count = count
        self.starts = np.searchsorted(pairs[:, 0], np.arange(count + 1))
        self.successors = pairs[:, 1].copy()
        self.listed = self.repaired(np.arange(count)[None])[0]
        """The listed order, with each phase that comes too early put off until it may be flown."""

    def repaired(self, orders: Integers) -> Integers:
        return _repair(orders, self.starts, self.successors) if len(self.successors) else orders

    def raised(self, demands: Integers) -> Integers:
        """Raise each phase's demands (D, M) to the largest among the phases that must follow it."""
        demands = demands.copy()
        for phase in self.listed[::-1] if len(self.successors) else ():
            following = self.successors[self.starts[phase] : self.starts[phase + 1]]
            demands[:, phase] = demands[:, [phase, *following]].max(axis=1)
        return demands

    def falling(self, raised_demand: Integers) -> Integers:
        """Sort by falling raised demand (M,), breaking ties so that every precedence holds."""
        return np.asarray(self.listed[np.argsort(-raised_demand[self.listed], kind="stable")])

    def all_orders(self) -> Iterator[tuple[int, ...]]:
        following = [self.successors[self.starts[j] : self.starts[j + 1]].tolist() for j in range(self.count)]
        stack: list[tuple[int, ...]] = [()]
        while stack:
            suffix = stack.pop()
            if len(suffix) == self.count:
                yield suffix
            placed = set(suffix)
            ready = (j for j in range(self.count) if j not in placed and placed.issuperset(following[j]))
            stack.extend((phase, *suffix) for phase in ready)


@kernel
def _repair(orders: Integers, starts: Integers, successors: Integers) -> Integers:
    """Always fly the earliest phase of the row whose predecessors have all been flown."""
    repaired = np.empty_like(orders)
    waiting, place = np.zeros(orders.shape[1], dtype=np.int64), np.empty(orders.shape[1], dtype=np.int64)
    for row in range(len(orders)):
        for position in range(orders.shape[1]):
            place[orders[row, position]], waiting[position] = position, 0
        for successor in successors:
            waiting[successor] += 1
        cursor = 0
        for position in range(orders.shape[1]):
            while waiting[orders[row, cursor]] != 0:
                cursor += 1
            repaired[row, position] = phase = orders[row, cursor]
            waiting[phase] = -1
            for edge in range(starts[phase], starts[phase + 1]):
                waiting[successors[edge]] -= 1
                if waiting[successors[edge]] == 0:
                    cursor = min(cursor, place[successors[edge]])
    return repaired
