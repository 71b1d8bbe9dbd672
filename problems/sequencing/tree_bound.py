"""Prove an order of fault trees: the phases fixed at the end are judged exactly, and tables bound the rest.

The milestones still open are charged for their cut sets, in the order that costs least. That is a shortest path over
the subsets of the milestones, so they are taken in groups, the weightiest together, and the groups' least costs add.
"""

from collections.abc import Callable, Sequence

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt._compile import kernel
from pmsopt.evaluators.cut_sum import CutSum, Summed
from pmsopt.evaluators.protocol import Sortable, ability
from pmsopt.evaluators.system.series import hazard_of
from pmsopt.problems.sequencing.branch_and_bound import BranchAndBound
from pmsopt.problems.sequencing.problem import SequencingProblem
from pmsopt.problems.sequencing.sorting import relaxed
from pmsopt.problems.sequencing.tree_terms import Terms, charge, packed

_LARGEST_GROUP = 18
_OPERATIONS_A_TABLE = 6e8
"""For the first. Each later table gets a quarter of the one before, or its share of the operations if that is more."""


class TreeBranchAndBound(BranchAndBound):
    """`sums` are the problem's `cut_sums`. A block without one is bounded as in any other mission."""

    def __init__(
        self, problem: SequencingProblem, incumbent: Integers, sums: Sequence[CutSum | None], tick: Callable[[], None]
    ) -> None:
        blocks = list(zip(problem.evaluators, sums, strict=True))
        self._trees = [tree for each, own in blocks if own and (tree := ability(each, Summed))]
        terms = packed([each for each in sums if each], problem.precedence, least=True)
        self._tables = _tables(terms, tick) if terms else []
        super().__init__(problem, incumbent)
        others = [ability(each, Sortable) for each, own in blocks if not own]
        if all(each and each.sorting_theorem() for each in others):
            rows = [*(each.demands for each in sums if each), *(each.demand()[None] for each in others if each)]
            self._dominance, self._linked_rows = np.concatenate(rows).astype(np.int64, order="C"), 0

    @property
    def _bounded(self) -> bool:
        return True

    def _bound(self, nodes: Integers) -> Floats:
        orders, free = np.ascontiguousarray(nodes[:, :-1]), nodes[:, -1].copy()
        bounds = super()._bound(nodes) + sum(hazard_of(each.judged_from(orders, free)) for each in self._trees)
        fixed = np.argsort(orders, axis=1) >= free[:, None]
        for phases, table in self._tables:
            is_open = ~(fixed @ phases.T)
            bounds += table[is_open @ (1 << np.arange(len(phases)))]
        return bounds


def cut_sums(problem: SequencingProblem, tick: Callable[[], None]) -> list[CutSum | None]:
    """Return each block's sum, or None where it has none, or where the sorting theorem already bounds it."""
    trees = (None if relaxed(each) else ability(each, Summed) for each in problem.evaluators)
    return [each.cut_sum(tick) if each else None for each in trees]


def _tables(terms: Terms, tick: Callable[[], None]) -> list[tuple[Flags, Floats]]:
    """Return the phases of each group's milestones, and the least cost of every subset of them."""
    count, milestones = terms.phases.shape[1], np.arange(len(terms.phases))
    at_the_end = terms._replace(phases=np.ones_like(terms.phases))
    stakes = [_least_costs(at_the_end, each)[1] - _least_costs(terms, each)[1] for each in milestones[:, None]]
    left = np.argsort(np.negative(stakes), kind="stable")
    work = 10 * np.diff(terms.event_starts) + np.diff(terms.term_starts) * terms.members.shape[1]
    tables, budget = [], _OPERATIONS_A_TABLE
    while len(left):
        tick()
        head = left[: min(_LARGEST_GROUP, count + 2)]
        operations = 2.0 ** np.arange(1, len(head) + 1) * (terms.exposure.size / 4 + work[head].cumsum() / 2)
        size = max(1, int((operations <= budget).sum()))
        group, left = left[:size], left[size:]
        tables.append((terms.phases[group], _least_costs(terms, group)))
        budget = max(budget / 4, _OPERATIONS_A_TABLE / len(milestones) / 4)
    return tables


@kernel
def _least_costs(terms: Terms, group: Integers) -> Floats:
    """Whichever milestone of a subset is the last, the phases of them all have been flown by then."""
    count, events = terms.exposure.shape
    needed_by = np.zeros(count, dtype=np.int64)
    for bit in range(len(group)):
        for phase in range(count):
            needed_by[phase] |= terms.phases[group[bit], phase] << bit
    least, ages, chances = np.zeros(1 << len(group)), np.zeros(events), np.ones(events + 1)
    for subset in range(1, len(least)):
        for event in range(events):
            ages[event] = 0.0
        for phase in range(count):
            if needed_by[phase] & subset:
                for event in range(events):
                    ages[event] += terms.exposure[phase, event]
        least[subset] = np.inf
        for bit in range(len(group)):
            if subset >> bit & 1 and least[subset ^ 1 << bit] < least[subset]:
                least[subset] = min(least[subset], least[subset ^ 1 << bit] + charge(terms, group[bit], ages, chances))
    return least
