import random
from collections import Counter

import numpy as np
import pytest

import pmsopt
from benchmarks import studies
from benchmarks.studies import exponential, mission
from pmsopt.evaluators.system.series import unreliability_of
from pmsopt.problems.sequencing.branch_and_bound import BranchAndBound
from pmsopt.problems.sequencing.problem import SequencingProblem
from pmsopt.search.genitor import Island
from pmsopt.search.individuals import Individual, seeded, select_by_rank
from tests import cases
from tests.cases import CONFIGS, close

QUICK = {"population": 12, "offspring": 60, "cycles": 3}


def random_study(seed):
    rng = random.Random(seed)
    count, kinds = rng.randint(2, 6), rng.choices(list(cases.MODELS), k=rng.choice([1, 1, 2, 3]))
    subsystems = {f"s{index}": cases.MODELS[kind](rng, count) for index, kind in enumerate(kinds)}
    return cases.constrain(rng, mission(cases.durations_for(rng, count), subsystems, order="free"))


def order_of(study, result):
    return tuple(study.phase_names.index(name) for name in result["design"]["order"])


@pytest.mark.parametrize("seed", range(150))
def test_every_claim_holds_against_all_orders(seed):
    source = random_study(seed)
    study, orders = pmsopt.load(source), list(cases.allowed_orders(source))
    best = pmsopt.evaluate_orders(study, orders).min()
    for method in ("auto", "sort", "genitor"):
        result = pmsopt.optimize(study, method=method, genitor=QUICK).to_dict()
        search = result["search"]
        assert order_of(study, result) in orders
        assert search["proven_optimal"] or method != "auto"
        assert not search["proven_optimal"] or result["unreliability"] == close(best)
        assert (search["unreliability_bound"] or 0) <= best * (1 + 1e-10)
        assert method == "genitor" or result["unreliability"] <= min(search["baselines"].values())


@pytest.mark.parametrize("seed", range(30))
def test_dominance_and_bounds_hold_at_every_step_from_a_poor_start(seed):
    source = cases.constrain(random.Random(seed), studies.rival_subsystems(7, 1 + seed % 4, seed))
    if seed % 5 == 0:
        source["subsystems"]["s0"]["coverage"] = [1 - 0.002 * phase for phase in range(7)]
    study, orders = pmsopt.load(source), np.array(list(cases.allowed_orders(source)))
    values = pmsopt.evaluate_orders(study, orders)
    tree = BranchAndBound(SequencingProblem(study, study.listed_settings(), study.goal), orders[values.argmax()])
    while not tree.finished:
        assert unreliability_of(tree.bound) <= values.min() * (1 + 1e-10)
        tree.step()
    assert tuple(tree.order) in set(map(tuple, orders))
    assert unreliability_of(tree.hazard) == close(values.min())


def test_the_sorting_theorem_answers_at_once_and_says_why():
    search = pmsopt.optimize(pmsopt.load(studies.xing(coverage=0.99) | {"order": "free"})).to_dict()["search"]
    assert (search["method"], search["proven_optimal"]) == ("sort", True)
    assert search["evaluations"] <= 3
    assert "one clock" in search["reason"]


@pytest.mark.parametrize(
    "fields",
    [
        {"coverage": [0.9, 0.99, 1]},
        {"tampering": {"law": "exponential"}},
        {"between_phases": "aged", "lifetime": studies.WEIBULL},
    ],
)
def test_sorting_claims_no_proof_outside_its_conditions(fields):
    system = {"model": "load_sharing", "n": 5, "need": [2, 4, 3], "load": [1, 5, 3], "lifetime": exponential(1e-3)}
    result = pmsopt.optimize(cases.one(system | fields, [9, 5, 7], order="free"), method="sort").to_dict()
    assert not result["search"]["proven_optimal"]


def test_sorting_beats_the_best_order_of_chens_example_3b():
    result = pmsopt.optimize(pmsopt.load(CONFIGS / "chen_example_3b.yaml")).to_dict()
    assert result["search"]["baselines"]["as_listed"] == pytest.approx(1 - 0.999999568373216, abs=1e-12)
    assert result["design"]["order"] == [f"p{number}" for number in range(1, 9)]


@pytest.mark.parametrize(("phases", "method"), [(10, "genitor"), (44, "auto")])
def test_the_search_reaches_the_proven_optimum(phases, method):
    study = pmsopt.load(studies.rival_subsystems(phases, 3 if phases < 20 else 2, seed=2))
    proven, found = (pmsopt.optimize(study, method=each, workers=1).to_dict() for each in ("exact", method))
    assert proven["search"]["proven_optimal"]
    assert found["search"]["proven_optimal"] == (method == "auto")
    assert found["unreliability"] == close(proven["unreliability"])


def test_a_proof_that_is_stopped_early_claims_nothing():
    result = pmsopt.optimize(
        pmsopt.load(studies.rival_subsystems(150, 6, seed=1)), method="exact", time_limit=0.3
    ).to_dict()
    search = result["search"]
    assert (search["proven_optimal"], search["stopped"]) == (False, "time_limit")
    assert 0 < search["unreliability_bound"] < result["unreliability"] <= min(search["baselines"].values())


class Recorder:
    def __init__(self):
        self.seen = Counter()

    def unreliability(self, orders):
        self.seen.update(map(tuple, orders.tolist()))
        return (orders * np.arange(orders.shape[1])).sum(axis=1) / 1000


def test_genitor_evaluates_only_allowed_orders_and_none_twice():
    recorder = Recorder()
    source = mission([1] * 6, {"s": {"model": "custom", "evaluator": recorder}}, order="free")
    source["phases"][1]["after"], source["phases"][3]["position"] = ["p5"], "last"
    result = pmsopt.optimize(pmsopt.load(source), method="genitor", workers=1).to_dict()
    assert recorder.seen.keys() <= set(cases.allowed_orders(source))
    assert result["search"]["evaluations"] == len(recorder.seen)
    # Only the baseline and the answer are evaluated again, for the result.
    assert sum(count > 1 for count in recorder.seen.values()) <= 2


def test_parents_are_chosen_in_proportion_to_rank():
    members = [Individual([rank], (0.0, -rank)) for rank in (4, 3, 2, 1)]
    with seeded(0):
        pairs = Counter(tuple(each[0] for each in select_by_rank(members)) for _ in range(35_000))
    expected = {(one, other): 500 * one * other for one in range(1, 5) for other in range(1, 5) if one != other}
    assert dict(pairs) == close(expected, 0.1)


def test_an_offspring_replaces_the_worst_and_an_equivalent_one_shrinks_the_population():
    island = Island(0, [Individual([gene], (0.0, gene)) for gene in (1, 3, 5)])
    for gene, left in ((7, [1, 3, 5]), (2, [1, 2, 3]), (1, [1, 2])):
        island.admit(Individual([gene], (0.0, gene)), replacing=True, by_score=False)
        assert [each[0] for each in island.members] == left


def test_the_callers_random_state_is_left_as_it_was_and_does_not_matter():
    study, designs = pmsopt.load(studies.rival_subsystems(30, 3, seed=1)), []
    for callers_seed, seed in ((1, 5), (2, 5), (2, 6)):
        random.seed(callers_seed)
        np.random.seed(callers_seed)
        before = random.getstate(), np.random.get_state()[1].tolist()
        designs.append(pmsopt.optimize(study, method="genitor", genitor=QUICK, seed=seed).design)
        assert before == (random.getstate(), np.random.get_state()[1].tolist())
    assert designs[0] == designs[1] != designs[2]
