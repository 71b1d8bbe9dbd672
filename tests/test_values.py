import itertools
import math
import random

import numpy as np
import pytest
from ruamel.yaml import YAML

import pmsopt
from benchmarks import studies
from benchmarks.studies import mission
from pmsopt.problems.sequencing.problem import SequencingProblem
from pmsopt.problems.sequencing.value_tree import ValueTree
from tests import cases, schedules
from tests.cases import CONFIGS, close
from tests.schedules import Truth

MOST_VALUE = {"maximize": "expected_value"}
QUICK = {"population": 12, "offspring": 60, "cycles": 3}


def random_study(seed, most_phases=5):
    rng = random.Random(seed)
    draw = rng.choice([schedules.clocked_pool, schedules.any_subsystem])
    source = cases.constrain(rng, schedules.schedule(rng, rng.randint(2, most_phases), rng.randint(1, 3), draw))
    if len(source["subsystems"]) == 3 and rng.random() < 0.6:
        schedules.with_structure(rng, source)
    if rng.random() < 0.4:
        schedules.with_windows(rng, source)
    return schedules.with_values(rng, source)


def test_the_expected_loss_keeps_its_digits():
    source = mission([1, 2], {"s": {"model": "k_out_of_n", "n": 2, "need": 1, "failure_rate": 1e-9}})
    source["phases"][0]["value"], source["phases"][1]["value"] = 5, 7
    result = pmsopt.evaluate(pmsopt.load(source))
    assert result.expected_loss == close(5 * math.expm1(-1e-9) ** 2 + 7 * math.expm1(-3e-9) ** 2, 1e-12)
    assert result.expected_value == close(12)


@pytest.mark.parametrize("seed", range(40))
def test_every_claim_on_value_holds_against_all_orders(seed):
    source = random_study(seed) | {"optimize": MOST_VALUE}
    truth = Truth.of(source)
    losses, allowed = truth.losses(), truth.unreliabilities >= 0
    if seed % 2 and 0 < (target := float(np.median(truth.unreliabilities)) * (1 + 1e-9)) < 0.999:
        source["optimize"] = MOST_VALUE | {"max_unreliability": target}
        allowed = truth.unreliabilities <= target
    for method in ("auto",) if seed % 2 else ("auto", "sort", "genitor"):
        result = pmsopt.optimize(pmsopt.load(source), method=method, genitor=QUICK)
        assert truth.allows(result.design["order"])
        assert result.search.proven_optimal or method != "auto"
        assert not result.search.proven_optimal or result.expected_loss == close(losses[allowed].min())
        assert (result.search.expected_loss_bound or 0) <= losses[allowed].min() * (1 + 1e-10)


@pytest.mark.parametrize("seed", range(100, 120))
def test_the_front_of_value_is_that_of_all_orders(seed):
    truth = Truth.of(random_study(seed) | {"optimize": {"tradeoff": ["expected_value"]}})
    result, every = pmsopt.optimize(truth.study), np.column_stack([truth.unreliabilities, truth.losses()])
    front = np.array([(each.unreliability, each.expected_loss) for each in result.front]).reshape(-1, 2)
    assert result.search.proven_optimal
    for point in every[every[:, 0] < 1 - 1e-9]:
        assert (front <= point * (1 + 1e-10)).all(axis=1).any()
    for point in front:
        assert not (every < point * (1 - 1e-10)).all(axis=1).any()


@pytest.mark.parametrize("seed", range(200, 215))
def test_the_bound_on_the_loss_holds_at_every_step_from_a_poor_start(seed, monkeypatch):
    monkeypatch.setattr("pmsopt.problems.sequencing.value_tree._MICROSECONDS_A_STEP", 200)
    truth = Truth.of(random_study(seed, most_phases=6) | {"optimize": MOST_VALUE})
    study, losses = truth.study, truth.losses()
    tree = ValueTree(SequencingProblem(study, study.listed_settings(), study.goal), truth.orders[[losses.argmax()]])
    while not tree.finished:
        assert (tree.loss_bound or 0) <= losses.min() * (1 + 1e-10)
        tree.step()
    assert losses[truth.orders.tolist().index(tree.orders[0].tolist())] == close(losses.min())


def memoryless(rng, count):
    rates = [rng.choice([0, 1, 1, 1]) * rng.uniform(1e-4, 1e-2) for _ in range(count)]
    n = rng.randint(1, 3)
    return {"model": "k_out_of_n", "n": n, "need": n, "failure_rate": 1, "acceleration": rates}


@pytest.mark.parametrize("seed", range(20))
def test_the_ratio_rule_proves_where_nothing_stands_in_its_way(seed):
    rng = random.Random(seed)
    source = schedules.with_values(rng, schedules.schedule(rng, 5, 2, memoryless)) | {"optimize": MOST_VALUE}
    if seed % 2:
        schedules.with_windows(rng, cases.constrain(rng, source))
    truth = Truth.of(source)
    result, least = pmsopt.optimize(truth.study, method="sort"), truth.losses().min()
    assert result.search.proven_optimal or seed % 2
    assert result.search.expected_loss_bound <= least * (1 + 1e-10)
    if result.search.proven_optimal:
        assert result.expected_loss == close(least)
        assert result.search.baseline_losses["ratio_rule"] == close(least)


@pytest.mark.parametrize(
    "change", [{"n": 3}, {"lifetime": {"distribution": "weibull", "scale": 90, "shape": 2}}, {"need": [2, 0, 2]}]
)
def test_the_ratio_rule_is_only_a_baseline_where_the_past_matters(change):
    pool = {"model": "k_out_of_n", "n": 2, "need": 2, "lifetime": {"distribution": "exponential", "rate": 0.01}}
    source = schedules.with_values(random.Random(1), mission([9, 5, 7], {"s": pool | change}, order="free"))
    search = pmsopt.optimize(pmsopt.load(source | {"optimize": MOST_VALUE}), method="sort").search
    assert "ratio_rule" in search.baselines
    assert not search.proven_optimal
    assert search.expected_loss_bound is None


@pytest.mark.parametrize("seed", range(6))
def test_value_is_maximized_over_counts_and_orders_within_a_budget(seed):
    rng = random.Random(seed)
    source = schedules.with_values(rng, schedules.schedule(rng, 4, 3))
    if seed % 2:
        schedules.with_windows(rng, schedules.with_structure(rng, source))
    first, second = (source["subsystems"][name] for name in ("s0", "s1"))
    least, losses = (first["n"], second["n"]), []
    for more in itertools.product(range(3), repeat=2):
        first["n"], second["n"] = least[0] + more[0], least[1] + more[1]
        losses += [Truth.of(source).losses().min()] * (sum(more) <= 2)
    for pool, n in zip((first, second), least, strict=True):
        pool |= {"n": {"min": n, "max": n + 2}, "per_unit": {"cost": 1}}
    result = pmsopt.optimize(pmsopt.load(source | {"optimize": MOST_VALUE | {"limits": {"cost": sum(least) + 2}}}))
    assert result.search.proven_optimal
    assert result.expected_loss == close(min(losses))


class Worn:
    """A unit whose chance to have failed is a thousandth of the summed weights."""

    weights = np.array([5.0, 1.0, 3.0])

    def unreliability(self, orders):
        return self.weights[orders].sum(axis=1) / 1000


class WornWithProfile(Worn):
    def profile(self, order):
        ends = self.weights[order].cumsum() / 1000
        return ends - self.weights[order] / 1000, ends


def test_a_custom_evaluator_gives_values_through_its_profile():
    def optimized(evaluator):
        source = mission([1] * 3, {"s": {"model": "custom", "evaluator": evaluator}}, order="free", optimize=MOST_VALUE)
        source["phases"] = [each | {"value": 1} for each in source["phases"]]
        return pmsopt.optimize(pmsopt.load(source), workers=1)

    assert optimized(WornWithProfile()).expected_loss == close((1 + 4 + 9) / 1000)
    with pytest.raises(pmsopt.StudyError, match="profile"):
        optimized(Worn())


def test_the_search_finds_the_proven_value_and_reaches_it_from_a_front(monkeypatch):
    study = pmsopt.load(studies.valued(9, seed=2))
    proven = pmsopt.optimize(study, method="exact")
    monkeypatch.setattr("pmsopt.solve.ordering.proofs._MOST_PHASES_WITHOUT_DOMINANCE", 0)
    found = pmsopt.optimize(study, genitor=QUICK | {"offspring": 2, "cycles": 1}, islands=1, workers=1)
    traded = pmsopt.load(studies.valued(9, seed=2) | {"optimize": {"tradeoff": ["expected_value"]}})
    front = pmsopt.optimize(traded, genitor=QUICK, workers=1)
    assert (found.search.method, front.search.method) == ("genitor", "nsga2")
    assert found.expected_loss == close(proven.expected_loss)
    assert min(each.expected_loss for each in front.front) == close(proven.expected_loss)


def test_the_science_mission_takes_more_risk_for_more_value():
    source = YAML(typ="safe").load(CONFIGS / "science_mission.yaml")
    richest, safest = (pmsopt.optimize(pmsopt.load(source | goal)) for goal in ({}, {"optimize": {}}))
    assert richest.search.proven_optimal
    assert richest.expected_loss < 0.9 * safest.expected_loss
    assert richest.unreliability > 1.5 * safest.unreliability
