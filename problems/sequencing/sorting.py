"""The sorting theorems: baselines, proofs and bounds from each subsystem's own best order."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pmsopt._arrays import Integers
from pmsopt._compile import kernel
from pmsopt.evaluators.protocol import Evaluator, Sortable, ability
from pmsopt.problems.sequencing.precedence import Precedence

_MOST_SORTS = 30


class Sorting:
    """`linked` has the subsystems within those of the `evaluators` that are several. They guide, but prove nothing."""

    def __init__(
        self, evaluators: Sequence[Evaluator], precedence: Precedence, linked: Sequence[Evaluator] = ()
    ) -> None:
        self._precedence = precedence
        sortable = [ability(each, Sortable) for each in evaluators]
        guides = [*sortable, *(ability(each, Sortable) for each in linked)]
        ranks = {np.unique(each.demand(), return_inverse=True)[1].tobytes() for each in guides if each}
        rows = [np.frombuffer(each, dtype=np.int64) for each in sorted(ranks)]
        self.demands: Integers = np.array(rows, dtype=np.int64).reshape(-1, precedence.count)
        """(D, M): the distinct ways in which the subsystems rank the phases, from 0."""
        self.theorems = [each.sorting_theorem() if each else None for each in sortable]
        self.all_obey = all(self.theorems)
        """Whether every subsystem obeys the theorem, though each may want another order."""

    @cached_property
    def _raised(self) -> Integers:
        return self._precedence.raised(self.demands)

    @cached_property
    def overall(self) -> Integers:
        """The order by the sum of the subsystems' ranks, each on a scale of 0 to 1."""
        scaled = self._raised / np.maximum(self._raised.max(axis=1, keepdims=True), 1)
        return np.asarray(self._precedence.repaired(self._precedence.falling(scaled.sum(axis=0))[None])[0])

    @property
    def proven(self) -> bool:
        """Whether `overall` keeps the windows and is the best order for every subsystem, and so the most reliable."""
        in_time = self._precedence.lateness(self.overall[None])[0] == 0
        return self.all_obey and in_time and bool((np.diff(self._raised[:, self.overall], axis=1) <= 0).all())

    def orders(self) -> Integers:
        """Return the overall sort, and each subsystem's own with ties broken by the overall one."""
        own = (self._precedence.falling(row, self.overall) for row in self._raised[:_MOST_SORTS])
        return self._precedence.repaired(np.array([self.overall, *own]))


def relaxed(evaluator: Evaluator) -> Sortable | None:
    """Return a model that obeys the sorting theorem and bounds this one, if there is one."""
    sortable = ability(evaluator, Sortable)
    return sortable.relaxation() if sortable else None


def best_order(evaluator: Sortable, precedence: Precedence) -> Integers:
    """Return the optimal order of a subsystem that obeys the sorting theorem, were there no `not_before`."""
    return precedence.falling(precedence.raised(evaluator.demand()[None])[0])


@kernel
def completed(nodes: Integers, best: Integers) -> Integers:
    """Arrange the free phases of each node as in `best`. A node is an order, followed by how much of it is free."""
    count = len(best)
    orders, fixed_in = np.empty((len(nodes), count), dtype=np.int64), np.zeros(count, dtype=np.int64)
    for row in range(len(nodes)):
        for position in range(nodes[row, count], count):
            orders[row, position] = nodes[row, position]
            fixed_in[nodes[row, position]] = row + 1
        position = 0
        for phase in best:
            if fixed_in[phase] != row + 1:
                orders[row, position] = phase
                position += 1
    return orders
