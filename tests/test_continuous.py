"""Continuous decisions, against closed forms, dense grids and the classic problems."""

import itertools
import math
import pickle
import random

import numpy as np
import pytest
from scipy import optimize, stats

import pmsopt
from benchmarks.parameters import CLASSICS, allocation_study
from benchmarks.studies import mission
from pmsopt.problems.joint import JointProblem
from tests.cases import close


def pool(rate, n=1, need=1, **rest):
    return {"model": "k_out_of_n", "n": n, "need": need, "failure_rate": rate, **rest}


def solved(durations, subsystems, parameters, method="auto", top=None, **goal):
    source = mission(durations, subsystems, parameters=parameters, optimize=goal, **(top or {}))
    return pmsopt.optimize(pmsopt.load(source), method=method, workers=1)


@pytest.mark.parametrize("name", CLASSICS)
def test_the_classic_problems_reach_their_best_known_values(name):
    problem = CLASSICS[name]
    result = pmsopt.optimize(pmsopt.load(allocation_study(problem)))
    assert round(result.reliability, len(str(problem.best_known)) - 2) == problem.best_known
    assert all(result.resources[each] <= most for each, most in problem.limits.items())
    assert (result.search.proven_optimal, result.search.unreliability_bound) == (False, None)


RATES = {"a": {"min": 1e-7, "max": 1e-2}, "b": {"min": 1e-7, "max": 1e-2}}
PRICED = {"a": pool("a", fixed={"cost": "1e-3 / a"}), "b": pool("b", fixed={"cost": "4e-3 / b"})}


@pytest.mark.parametrize(("method", "precision"), [("auto", 1e-9), ("genitor", 1e-2), ("sort", 0.6)])
def test_a_budget_is_shared_as_lagrange_would(method, precision):
    # The least a + b with 1 / a + 4 / b = 1e5 is at b = 2 a = 6e-5.
    result = solved([10], PRICED, RATES, method, limits={"cost": 100}, genitor={"offspring": 400})
    assert result.unreliability == close(-math.expm1(-9e-4), precision)
    assert result.resources["cost"] <= 100
    assert not result.search.proven_optimal


def test_the_least_cost_meets_the_target_exactly_and_best_yaml_holds_the_values():
    target = -math.expm1(-9e-4)
    result = solved([10], PRICED, RATES, minimize="cost", max_unreliability=target)
    assert result.resources["cost"] == close(100, 1e-9)
    assert result.design["parameters"] == close({"a": 3e-5, "b": 6e-5}, 1e-4)
    assert target * (1 - 1e-9) < result.unreliability <= target
    assert pmsopt.evaluate(result.study).unreliability == result.unreliability


def test_a_front_lies_on_the_curve_and_reaches_the_limit():
    front = solved([10], PRICED, RATES, tradeoff=["cost"], limits={"cost": 1000}).front
    inner = [each for each in front if each.resources["cost"] > 1]  # Below that, b is at the end of its range.
    assert 30 < len(inner) <= len(front) <= 61
    assert [each.unreliability for each in inner] == close(
        [-math.expm1(-0.09 / e.resources["cost"]) for e in inner], 1e-8
    )
    assert max(each.resources["cost"] for each in front) == close(1000, 1e-9)


def test_the_longest_stay_is_the_root_for_the_best_counts():
    def failing(a, b, stay):
        first, second = (-math.expm1(-rate * (stay + 20)) for rate in (1e-3, 2e-3))
        return 1 - stats.binom.cdf(a - 2, a, first) * (1 - second**b)

    counts = [(a, b) for a, b in itertools.product(range(2, 7), range(1, 7)) if 5 * a + 3 * b <= 33]
    counts = [each for each in counts if failing(*each, 1) < 0.01]
    longest = max(optimize.brentq(lambda stay, each=each: failing(*each, stay) - 0.01, 1, 5000) for each in counts)
    subsystems = {
        "a": pool(1e-3, {"min": 2, "max": 6}, 2, per_unit={"cost": 5}),
        "b": pool(2e-3, {"min": 1, "max": 6}, per_unit={"cost": 3}),
    }
    goal = {"maximize": "stay", "max_unreliability": 0.01, "limits": {"cost": 33}}
    result = solved([20, "stay"], subsystems, {"stay": {"min": 1, "max": 5000}}, **goal)
    assert result.design["parameters"]["stay"] == close(longest, 1e-9) == result.search.history[-1].maximized


def test_an_aim_may_be_a_formula_and_negative_and_its_ties_go_to_reliability():
    parameters = {"cooling": {"min": 0, "max": 40}, "celsius": "10 - cooling", "spare": {"min": 1, "max": 3}}
    system = pool("1e-3 * 2 ^ (celsius / 10) * (1 + (spare - 2.1) ^ 2)")
    target = -math.expm1(-1e-3 / 4)
    result = solved([1], {"s": system}, parameters, maximize="celsius", max_unreliability=target)
    assert result.design["parameters"] == close({"cooling": 30, "spare": 2.1}, 1e-5)
    assert result.search.history[-1].maximized == close(-20, 1e-8)

    loose = solved([1], {"s": system}, parameters, maximize="celsius", max_unreliability=0.5)
    assert loose.design["parameters"] == close({"cooling": 0, "spare": 2.1}, 1e-5)


def test_the_deeper_of_two_valleys_is_found():
    rate = "1e-3 * min(1 + (x - 2) ^ 2, 0.9 + (x - 8.6) ^ 2)"
    result = solved([1], {"s": pool(rate)}, {"x": {"min": 0, "max": 10}})
    assert result.design["parameters"]["x"] == close(8.6, 1e-5)


def test_coverage_is_optimized_to_its_last_nines():
    system = pool(1e-9, 2, coverage="c", fixed={"cost": "log10(1 / (1 - c))"})
    result = solved([1], {"s": system}, {"c": {"min": 0.9, "max": 1 - 1e-13}}, limits={"cost": 10.5})
    assert 1 - result.design["parameters"]["c"] == close(10**-10.5, 1e-4)
    assert result.resources["cost"] <= 10.5


def test_a_value_that_grows_with_the_stay_is_weighed_against_the_risk():
    # The expected value is 3 t exp(-t / 50), which is greatest at t = 50.
    source = mission(["t"], {"s": pool(0.02)}, parameters={"t": {"min": 1, "max": 1000}})
    source["phases"][0]["value"] = "3 * t"
    result = pmsopt.optimize(pmsopt.load(source), maximize="expected_value", genitor={"offspring": 20})
    assert result.design["parameters"]["t"] == close(50, 1e-4)
    assert result.expected_value == close(150 / math.e, 1e-9) == result.search.history[-1].maximized


def test_the_order_is_decided_with_the_rest():
    system = pool(1e-3, {"min": 3, "max": 4}, [1, 3, 2], per_unit={"cost": 1})
    goal = {"maximize": "stay", "max_unreliability": 0.01, "limits": {"cost": 3}, "genitor": {"offspring": 20}}
    result = solved(["stay", 1, 5], {"s": system}, {"stay": {"min": 1, "max": 999}}, top={"order": "free"}, **goal)
    assert result.design["order"] == ["p2", "p3", "p1"]
    assert result.unreliability == close(0.01, 1e-9)


def test_under_the_mean_the_target_holds_for_the_mean():
    parameters = {"rate": {"distribution": "gamma", "shape": 2, "scale": 1e-3}, "stay": {"min": 1, "max": 999}}
    result = solved(["stay"], {"s": pool("rate")}, parameters, maximize="stay", max_unreliability=0.36, risk="mean")
    assert result.design["parameters"]["stay"] == close(250, 0.005)  # The mean reliability is (1 + t / 1000) ^ -2.
    assert result.uncertainty.mean == close(0.36, 1e-9)


def drawn(seed):
    """Return a study of two pools with a price on coverage, and its figures in closed form for each design."""
    rng = random.Random(seed)
    rates, prices, slopes = ([rng.uniform(*ends) for _ in "ab"] for ends in ((1e-3, 5e-3), (2, 6), (0.5, 2)))
    names, backed_up = rng.choice(["xy", "xx"]), rng.random() < 0.3
    subsystems = {
        key: pool(
            rate, {"min": 1, "max": 4}, coverage=name, per_unit={"cost": f"{price} - {slope} * log10(1 - {name})"}
        )
        for key, name, rate, price, slope in zip("ab", names, rates, prices, slopes, strict=True)
    }

    def figures(counts, values):
        failing, cost = [], 0
        for n, name, rate, price, slope in zip(counts, names, rates, prices, slopes, strict=True):
            q, c = -math.expm1(-20 * rate), values[name]
            failing.append(-np.expm1(n * np.log1p(-q * (1 - c))) + (q * c) ** n)
            cost = cost + n * (price - slope * np.log10(1 - c))
        a, b = failing
        return a * b if backed_up else a + b - a * b, cost

    source = mission([20], subsystems, parameters={name: {"min": 0.9, "max": 0.99999} for name in names})
    return source | ({"works_when": "a or b"} if backed_up else {}), figures


@pytest.mark.parametrize("seed", range(12))
def test_no_point_of_a_dense_grid_beats_the_answer(seed):
    source, figures = drawn(seed)
    axis = 1 - np.logspace(-1, -5, 300)
    every = [figures(counts, {"x": axis[:, None], "y": axis}) for counts in itertools.product(range(1, 5), repeat=2)]
    failing, cost = (np.concatenate([each.ravel() for each in column]) for column in zip(*every, strict=True))
    share = random.Random(-seed).uniform(0.1, 0.9)
    limit, target = round(float(np.quantile(cost, share)), 2), float(np.quantile(failing, share))
    goal = {"limits": {"cost": limit}} if seed % 2 else {"minimize": "cost", "max_unreliability": target}
    result = pmsopt.optimize(pmsopt.load(source), **goal)
    own = figures([each.n for each in result.decisions.subsystems.values()], result.decisions.parameters)
    assert [result.unreliability, result.resources["cost"]] == close(list(own), 1e-9)
    if seed % 2:
        assert result.resources["cost"] <= limit
        assert result.unreliability <= failing[cost <= limit].min() * (1 + 1e-9)
    else:
        assert result.unreliability <= target
        assert result.resources["cost"] <= cost[failing <= target].min() * (1 + 1e-9)


def test_what_cannot_be_done_is_said():
    with pytest.raises(pmsopt.StudyError, match="cannot rule out every value of the decision 'a'"):
        solved([10], PRICED, RATES, "exact")
    with pytest.raises(pmsopt.StudyError, match=r"parameters\.a: a range leaves the design open"):
        pmsopt.evaluate(pmsopt.load(mission([10], PRICED, parameters=RATES)))
    with pytest.raises(pmsopt.StudyError, match=r"subsystems\.a\.fixed\.cost: .* divides by zero, with a = 0"):
        solved([10], PRICED, RATES | {"a": {"min": 0, "max": 1}}, limits={"cost": 9})
    with pytest.raises(
        pmsopt.InfeasibleError, match=r"(?s)though one may exist.*limits\.cost: 100 .* found is 899\.99999"
    ):
        solved([10], PRICED, RATES, limits={"cost": 100}, max_unreliability=-math.expm1(-1.0000000001e-4))


def test_a_value_that_means_nothing_or_is_held_back_by_its_range_is_noted():
    options = {"tuned": {"failure_rate": "x"}, "plain": {"failure_rate": 1e-6}}
    system = {"model": "k_out_of_n", "n": 1, "need": 1, "choices": {"kind": options}}
    parameters = {"x": {"min": 1e-3, "max": 1e-2}, "stay": {"min": 1, "max": 9}}
    notes = solved(["stay"], {"s": system}, parameters, maximize="stay", max_unreliability=1e-3).notes
    assert ["parameter 'x'" in notes[0], "'stay' is at the end of its range" in notes[1]] == [True, True]


def test_the_time_limit_leaves_a_feasible_design():
    result = solved([10], PRICED, RATES, limits={"cost": 100}, time_limit=1e-9)
    assert (result.search.stopped, result.resources["cost"] <= 100) == ("time_limit", True)


def test_a_sweep_fixes_one_decision_and_decides_the_rest():
    study = pmsopt.load(mission([10], PRICED, parameters=RATES, optimize={"limits": {"cost": 100}}))
    rows = pmsopt.sweep(study, {"parameters.a": [2e-5, 5e-5]}, workers=1)["rows"]
    assert [each["design"]["parameters"]["b"] for each in rows] == close([8e-5, 5e-5], 1e-9)


def test_many_subsystems_reach_the_optimum_that_separates():
    # A pool of n costs k / rate, fails with about (rate t)^n, and there is room for a second unit in half of them.
    prices = [1e-3 * (1 + index) for index in range(12)]
    subsystems = {
        f"s{index}": pool(
            f"x{index}", {"min": 1, "max": 2}, per_unit={"room": 1}, fixed={"cost": f"{price} / x{index}"}
        )
        for index, price in enumerate(prices)
    }
    parameters = {f"x{index}": {"min": 1e-9, "max": 1} for index in range(12)}
    result = solved([1], subsystems, parameters, limits={"room": 18, "cost": 1000})
    assert [each.n for each in result.decisions.subsystems.values()] == [1] * 6 + [2] * 6
    rates = np.array(list(result.decisions.parameters.values()))
    gains = np.where(np.arange(12) < 6, 1, 2 * rates) * rates**2 / prices  # Hazard saved by the last unit of cost.
    assert gains.tolist() == close([gains[0]] * 12, 0.02)


def test_a_resumed_search_and_other_workers_end_on_the_same_design(tmp_path):
    system = pool("x", 4, [1, 3, 2], coverage=[0.9, 1, 0.99], fixed={"cost": "1e-2 / x"})
    source = mission([9, 1, 5], {"s": system}, parameters={"x": {"min": 1e-5, "max": 1e-1}}, order="free")
    study = pmsopt.load(source | {"optimize": {"limits": {"cost": 7}, "genitor": {"offspring": 20}}})
    first = pmsopt.optimize(study, checkpoint=tmp_path / "c.json", workers=1)
    assert first.decisions.parameters["x"] == close(1e-2 / 7, 1e-12)
    assert pmsopt.optimize(study, checkpoint=tmp_path / "c.json", workers=2).design == first.design
    problem = pickle.loads(pickle.dumps(JointProblem(study, study.goal, None)))
    assert problem.decode(problem.encode(first.source.design)).parameters[0] == close(1e-2 / 7, 1e-8)


def test_within_limits_alone_the_cheapest_design_goes_furthest():
    # The most reliable design at any one stay spends the whole budget, and so could not stay longer.
    system = pool(1e-4, {"min": 2, "max": 9}, 2, per_unit={"fuel": "stay"})
    result = solved(["stay"], {"s": system}, {"stay": {"min": 1, "max": 1000}}, maximize="stay", limits={"fuel": 700})
    assert result.design["parameters"]["stay"] == close(350, 1e-12)
