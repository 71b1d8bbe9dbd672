"""Families of sets of events as one flat graph, which is counted and searched without being listed."""

import heapq
from collections.abc import Iterator

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._compile import kernel

NO_SET, EMPTY_SET, FIRST_EVENT = 0, 1, 2

_IMPOSSIBLE = 1e4  # The cost of an event that cannot happen. It is finite, so that its sets still come, but last.


class Families:
    """Node FIRST_EVENT + e is the one set {e}.

    Each later node is a row (rest, left, right): the sets of `rest`, and every set of `left` joined to every set of
    `right`. No set comes twice. A node of a zero-suppressed diagram is the row (low, its event, high).
    """

    def __init__(self, events: int) -> None:
        self._first_row = FIRST_EVENT + events
        self._rows: list[list[int]] = []

    def __len__(self) -> int:
        return self._first_row + len(self._rows)

    def add(self, rest: int, left: int, right: int) -> int:
        self._rows.append([rest, left, right])
        return len(self) - 1

    def extend(self, rows: Integers) -> None:
        self._rows += rows.tolist()

    def union(self, one: int, other: int) -> int:
        return self.add(one, other, EMPTY_SET) if one and other else one or other

    def counts(self) -> list[int]:
        """Return the number of sets of each node, in Python's integers, which do not overflow."""
        counts = [0] + [1] * (self._first_row - 1)
        for rest, left, right in self._rows:
            counts.append(counts[rest] + counts[left] * counts[right])
        return counts

    def likeliest(self, roots: list[int], chances: Floats, most: int) -> Iterator[tuple[int, list[int]]]:
        """Yield each root's index with its `most` likeliest sets, under its own row of `chances` (roots, events)."""
        rows = np.array(self._rows, dtype=np.int64).reshape(-1, 3)
        with np.errstate(divide="ignore"):
            costs = np.minimum(-np.log(chances), _IMPOSSIBLE)
        worst_kept: list[float] = []  # The negated costs of the best sets so far, which later roots must beat.
        for index, root in enumerate(roots):
            for cost, events in self._by_rising_cost(root, _least_costs(rows, costs[index], root)):
                if len(worst_kept) < most:
                    heapq.heappush(worst_kept, -cost)
                elif not most or heapq.heappushpop(worst_kept, -cost) == -cost:
                    break
                yield index, events

    def _by_rising_cost(self, root: int, least: Floats) -> Iterator[tuple[float, list[int]]]:
        """Follow the cheapest way to a whole set, and queue each turn not taken at the cost of its best completion."""
        queue: list[tuple[float, tuple[int, ...], tuple[int, ...]]] = [(least[root], (), (root,))] if root else []
        while queue:
            cost, chosen, unopened = heapq.heappop(queue)
            events, pending = list(chosen), list(unopened)
            while pending:
                node = pending.pop()
                if node >= self._first_row:
                    rest, left, right = self._rows[node - self._first_row]
                    ways = [(least[left] + least[right], (right, left)), (least[rest], (rest,))]
                    (best, taken), (other, passed) = ways if ways[0][0] <= ways[1][0] else ways[::-1]
                    if rest != NO_SET:
                        heapq.heappush(queue, (cost + (other - best), tuple(events), (*pending, *passed)))
                    pending += taken
                elif node != EMPTY_SET:
                    events.append(node - FIRST_EVENT)
            yield cost, sorted(events)


@kernel
def _least_costs(rows: Integers, costs: Floats, last: int) -> Floats:
    """Return the least sum of its events' costs among the sets of each node up to `last`."""
    first_row = FIRST_EVENT + len(costs)
    least = np.empty(max(last + 1, first_row))
    least[NO_SET], least[EMPTY_SET] = np.inf, 0.0
    for event in range(len(costs)):
        least[FIRST_EVENT + event] = costs[event]
    for row in range(last + 1 - first_row):
        least[first_row + row] = min(least[rows[row, 0]], least[rows[row, 1]] + least[rows[row, 2]])
    return least
