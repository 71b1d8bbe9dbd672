import random

import numpy as np
import pytest

import pmsopt
from benchmarks import studies
from pmsopt.problems.sequencing.branch_and_bound import BranchAndBound
from pmsopt.problems.sequencing.problem import SequencingProblem
from tests import cases, schedules
from tests.cases import close
from tests.schedules import Truth


def random_truth(seed):
    rng = random.Random(seed)
    draw = [schedules.clocked_pool, schedules.clocked_pool, schedules.standby_pool, schedules.any_subsystem][seed % 4]
    source = schedules.with_structure(rng, cases.constrain(rng, schedules.schedule(rng, 5, rng.randint(3, 4), draw)))
    return Truth.of(schedules.with_windows(rng, source) if seed % 3 == 0 else source)


@pytest.mark.parametrize("seed", range(48))
def test_each_bound_holds_for_every_order_that_ends_alike(seed):
    study, orders, _ = random_truth(seed)
    problem = SequencingProblem(study, study.listed_settings(), study.goal)
    linked = [each for each in problem.evaluators if hasattr(each, "block")]
    for bound, block in zip(problem.linked_bounds, linked, strict=True):
        for free in range(6):
            bounds = bound.hazards(np.column_stack([orders, np.full(len(orders), free)]))
            same_end = (orders[:, None, free:] == orders[:, free:]).all(axis=2)
            least = np.where(same_end, block.unreliability(orders), 1.0).min(axis=1)
            assert (-np.expm1(-bounds) <= least * (1 + 1e-10)).all()


@pytest.mark.parametrize("seed", range(48))
def test_branch_and_bound_ends_on_the_optimum_from_a_poor_start(seed):
    study, orders, values = random_truth(seed)
    tree = BranchAndBound(SequencingProblem(study, study.listed_settings(), study.goal), orders[values.argmax()])
    while not tree.finished:
        assert -np.expm1(-(tree.bound or 0)) <= values.min() * (1 + 1e-10)
        tree.step()
    assert values[orders.tolist().index(tree.order.tolist())] == close(values.min())


def test_twelve_phases_on_a_structure_are_proven_and_no_sort_is_a_baseline():
    search = pmsopt.optimize(pmsopt.load(studies.backed_up(12, seed=1)), method="exact").search
    assert search.proven_optimal
    assert list(search.baselines) == ["as_listed"]
