"""NSGA-II's choice of parents."""

from collections import Counter

import pytest

from pmsopt.search.individuals import Individual, seeded
from pmsopt.search.pareto import crowded_tournament


def test_parents_are_picked_by_front_then_by_crowding_and_the_infeasible_last():
    ends, roomy, crowded = [(0, 0, 10), (0, 10, 0)], (0, 2, 8), (0, 1, 9)
    dominated, nearly_feasible, far_off = (0, 11, 11), (1, 0, 0), (2, 0, 0)
    scores = [far_off, crowded, *ends, dominated, roomy, nearly_feasible]
    with seeded(1):
        pick = crowded_tournament([Individual([gene], score) for gene, score in enumerate(scores)])
        picked = Counter(pick().score for _ in range(49_000))
    # Of 7, the k-th worst wins 2 k - 1 of the 49 pairs.
    found = [picked[each] for each in (far_off, nearly_feasible, dominated, crowded, roomy)]
    found.append(picked[ends[0]] + picked[ends[1]])
    assert found == pytest.approx([1000, 3000, 5000, 7000, 9000, 24_000], rel=0.1)
