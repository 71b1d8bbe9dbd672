"""The sorting theorems: baselines, proofs and bounds from each subsystem's own best order."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pmsopt._arrays import Integers
from pmsopt.evaluators.protocol import Evaluator
from pmsopt.problems.precedence import Precedence

_MOST_SORTS = 30


class Sorting:
    def __init__(self, evaluators: Sequence[Evaluator], precedence: Precedence) -> None:
        self._precedence = precedence
        demands = (evaluator.demand() for evaluator in evaluators)
        ranks = {np.unique(each, return_inverse=True)[1].tobytes() for each in demands if each is not None}
        rows = [np.frombuffer(each, dtype=np.int64) for each in sorted(ranks)]
        self.demands: Integers = np.array(rows, dtype=np.int64).reshape(-1, precedence.count)
        """(D, M): the distinct ways in which the subsystems rank the phases, from 0."""
        self.theorems = [evaluator.sorting_theorem() for evaluator in evaluators]
        self.all_obey = all(self.theorems)
        """Whether every subsystem obeys the theorem, though each may want another order."""

    @cached_property
    def _raised(self) -> Integers:
        return self._precedence.raised(self.demands)

    @cached_property
    def overall(self) -> Integers:
        """The order by the sum of the subsystems' ranks, each on a scale of 0 to 1."""
        scaled = self._raised / np.maximum(self._raised.max(axis=1, keepdims=True), 1)
        return self._precedence.falling(scaled.sum(axis=0))

    @property
    def proven(self) -> bool:
        """Whether `overall` is sorted for every subsystem, and so optimal."""
        return self.all_obey and bool((np.diff(self._raised[:, self.overall], axis=1) <= 0).all())

    def orders(self) -> Integers:
        """Return the overall sort, and each subsystem's own with ties broken by the overall one."""
        overall = self.overall
        return np.array(
            [overall, *(overall[np.argsort(-row[overall], kind="stable")] for row in self._raised[:_MOST_SORTS])]
        )


def best_order(evaluator: Evaluator, precedence: Precedence) -> Integers:
    """Return the optimal order of a subsystem that obeys the sorting theorem."""
    demand = evaluator.demand()
    assert demand is not None
    return precedence.falling(precedence.raised(demand[None])[0])
