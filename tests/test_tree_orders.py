import random

import numpy as np
import pytest

import pmsopt
from benchmarks.cut_sets import tasks_on_groups
from benchmarks.studies import mission
from pmsopt.evaluators.fault_tree.cut_sets import summing
from pmsopt.evaluators.system.series import hazard_of
from pmsopt.problems.sequencing import tree_bound
from pmsopt.problems.sequencing.birth_chains import chain_of
from pmsopt.problems.sequencing.problem import SequencingProblem
from pmsopt.problems.sequencing.tree_annealing import annealed
from pmsopt.problems.sequencing.tree_terms import packed, sum_of_pool
from pmsopt.search.checkpoint import Checkpoint
from pmsopt.solve.ordering import trees
from tests import cases, schedules
from tests.cases import close, one
from tests.schedules import Truth

TREE = {"model": "fault_tree"}


@pytest.fixture(autouse=True)
def however_small(monkeypatch):
    monkeypatch.setattr(trees, "_MICROSECONDS_TO_TRY_EVERY_ORDER", 0)


def lasting_tree(rng, count):
    """A tree with no repair or negation, from all but safe to likely to fail, and at times with common cause."""
    scale = rng.choice([300, 3000, 1e7])

    def component():
        if (draw := rng.random()) < 0.15:
            return {"probability": rng.choice([0, 1, 0.1, 20 / scale])}
        if draw < 0.4:
            return {"failure_rate": [rng.choice([0, 1, 1]) * rng.uniform(0, 2) / scale for _ in range(count)]}
        return {"lifetime": cases.law(rng, scale), "acceleration": [rng.uniform(0, 3) for _ in range(count)]}

    components = {f"c{index}": component() for index in range(rng.randint(4, 8))}
    causes = [cases.formula(rng, list(components), False, rng.randint(1, 2)) for _ in range(6)]
    tree = cases.tree_of(components, [("or", *rng.sample(causes, 2)) for _ in range(count)], rng.random() < 0.5)
    if rng.random() < 0.3:
        components["c1"] = components["c2"] = components["c0"]
        tree["common_cause"] = {"group": {"members": ["c0", "c1", "c2"], "mgl": [0.2, 0.3]}}
    return tree


def draw(rng):
    count = rng.randint(3, 6)
    systems = {"tree": lasting_tree(rng, count)}
    for index in range(rng.choice([0, 0, 1, 2])):
        systems[f"s{index}"] = rng.choice([lasting_tree, schedules.clocked_pool, schedules.any_subsystem])(rng, count)
    source = mission(cases.durations_for(rng, count), systems, order="free")
    source = cases.constrain(rng, source) if rng.random() < 0.5 else source
    return schedules.with_windows(rng, source) if rng.random() < 0.3 else source


def problem_of(study):
    return SequencingProblem(study, study.listed_settings(), study.goal)


def sums_of(problem):
    return tree_bound.cut_sums(problem, lambda: None)


@pytest.mark.parametrize("seed", range(60))
def test_the_bound_holds_for_every_end_of_an_order_and_the_proof_finds_the_best_from_the_worst(seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(tree_bound, "_LARGEST_GROUP", rng.choice([2, 18]))
    monkeypatch.setattr(summing, "_MOST_SETS", rng.choice([6, 1000, 1000]))
    monkeypatch.setattr(summing, "_MOST_TERMS", rng.choice([4, 1000, 1000]))
    study, orders, _ = Truth.of(draw(rng))
    problem = problem_of(study)
    hazards = problem.hazards(orders)
    search = tree_bound.TreeBranchAndBound(problem, orders[hazards.argmax()], sums_of(problem), lambda: None)
    for free in range(1, orders.shape[1] + 1):
        bounds = search._bound(np.column_stack([orders, np.full(len(orders), free)]))
        assert (bounds <= hazards * (1 + 1e-10))[hazards < 10].all()
    while not search.finished:
        search.step()
    assert search.order.tolist() in orders.tolist()
    assert -np.expm1(-search.hazard) == close(-np.expm1(-hazards.min()))


@pytest.mark.parametrize("seed", range(30))
def test_a_run_claims_no_more_than_is_true_of_any_tree(seed):
    rng = random.Random(seed)
    source = draw(rng)
    if seed % 2:  # With repair, negation or lifetimes that change.
        source["subsystems"]["other"] = cases.MODELS["tree"](rng, len(source["phases"]))
    truth = Truth.of(source)
    for method in ("auto", "exact"):
        result = pmsopt.optimize(truth.study, method=method)
        assert truth.allows(result.design["order"])
        assert result.search.proven_optimal
        assert result.unreliability == close(truth.unreliabilities.min())


WEIBULLS = [{"distribution": "weibull", "scale": 900, "shape": shape} for shape in (1, 3)]


@pytest.mark.parametrize(
    ("part", "fails_when"),
    [
        ({"failure_rate": 1e-3, "repair_rate": [0, 0.1]}, "a and b"),
        ({"failure_rate": 1e-3}, "a and not b"),
        ({"lifetime": WEIBULLS}, "a and b"),
    ],
    ids=["repair", "negation", "a lifetime for each phase"],
)
def test_there_is_no_sum_where_its_conditions_fail(part, fails_when):
    tree = TREE | {"components": {"a": part, "b": {"failure_rate": 1e-3}}, "fails_when": ["a", fails_when]}
    assert sums_of(problem_of(one(tree, [10, 20], order="free"))) == [None]


def test_the_bound_is_close_where_failures_are_rare_and_annealing_finds_the_best_order():
    study, orders, values = Truth.of(tasks_on_groups(6, 3, 3, 2, seed=3))
    problem, worst = problem_of(study), orders[values.argmax()]
    sums, least = sums_of(problem), hazard_of(values.min())
    assert 0.8 * least < tree_bound.TreeBranchAndBound(problem, worst, sums, lambda: None).bound <= least
    terms = packed(sums, problem.precedence, least=False)
    order, _ = annealed(problem, terms, worst, 2000, np.random.default_rng(0), lambda: None)
    assert pmsopt.evaluate_orders(study, [order])[0] < 1.005 * values.min() < values.max()


@pytest.mark.parametrize("seed", range(10))
def test_annealing_keeps_every_constraint(seed):
    rng = random.Random(seed)
    truth = Truth.of(schedules.with_windows(rng, cases.constrain(rng, tasks_on_groups(5, 2, 3, 1, seed))))
    problem = problem_of(truth.study)
    terms = packed(sums_of(problem), problem.precedence, least=False)
    order, _ = annealed(problem, terms, truth.orders[-1], 2000, np.random.default_rng(seed), lambda: None)
    assert order.tolist() in truth.orders.tolist()
    assert pmsopt.evaluate_orders(truth.study, [order])[0] < 1.02 * truth.unreliabilities.min()


def test_a_pool_is_estimated_by_the_chance_to_be_short_of_each_need():
    pool = {"model": "k_out_of_n", "n": 3, "need": [3, 1], "failure_rate": 1e-2}
    estimate = sum_of_pool(chain_of(problem_of(one(pool, [10, 20], order="free")).evaluators[0]))
    chances = estimate.happened(estimate.exposure.sum(axis=1, keepdims=True))[:, 0]
    assert chances.tolist() == close([-np.expm1(-0.9), -(np.expm1(-0.3) ** 3)])
    assert estimate.cut_in.tolist() == [[True, False], [True, True]]


def test_twelve_linked_phases_are_proven_and_a_bound_rules_a_target_out():
    study = pmsopt.load(tasks_on_groups(12, 6, 3, 2, seed=1))
    result = pmsopt.optimize(study)
    assert result.search.proven_optimal
    assert "cut sets" in result.search.reason
    assert pmsopt.optimize(study, seed=5).unreliability == close(result.unreliability)
    with pytest.raises(pmsopt.InfeasibleError):
        pmsopt.optimize(study, max_unreliability=result.unreliability / 2)


@pytest.mark.parametrize("records", [1, 3, 5])
def test_an_interrupted_run_resumes_to_the_same_result(tmp_path, monkeypatch, records):
    study = pmsopt.load(tasks_on_groups(9, 5, 3, 2, seed=1))
    record, calls = Checkpoint.record, iter(range(records - 1, -99_999, -1))

    def interrupted_once(*arguments):
        record(*arguments)
        if next(calls) == 0:
            raise KeyboardInterrupt

    unbroken = pmsopt.optimize(study)
    monkeypatch.setattr(Checkpoint, "record", interrupted_once)
    with pytest.raises(pmsopt.Interrupted) as caught:
        pmsopt.optimize(study, checkpoint=tmp_path / "c.json")
    assert not caught.value.result.search.proven_optimal
    resumed = pmsopt.optimize(study, checkpoint=tmp_path / "c.json")
    assert (resumed.design, resumed.search.history) == (unbroken.design, unbroken.search.history)
    assert resumed.search.proven_optimal


def test_a_tree_is_ordered_while_a_pool_beside_it_is_sized():
    source = tasks_on_groups(5, 3, 3, 2, seed=2)
    pool = {"model": "k_out_of_n", "need": [1, 2, 3, 1, 2], "failure_rate": 2e-4, "per_unit": {"cost": 1}}
    with_three = source | {"subsystems": source["subsystems"] | {"pool": pool | {"n": 3}}}
    source["subsystems"]["pool"] = pool | {"n": {"min": 3, "max": 6}}
    result = pmsopt.optimize(pmsopt.load(source), limits={"cost": 3})
    assert result.unreliability == close(Truth.of(with_three).unreliabilities.min())


@pytest.mark.parametrize("share", [0.0, 0.5])
def test_value_is_maximized_within_a_target(share):
    truth = Truth.of(schedules.with_values(random.Random(1), tasks_on_groups(5, 3, 3, 2, seed=2)))
    target = float(np.quantile(truth.unreliabilities, share)) * (1 + 1e-9)
    result = pmsopt.optimize(truth.study, maximize="expected_value", max_unreliability=target)
    assert result.search.proven_optimal
    assert result.expected_loss == close(truth.losses()[truth.unreliabilities <= target].min())
