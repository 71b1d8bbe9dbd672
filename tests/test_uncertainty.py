"""Uncertain data, against quadrature, closed forms, and an evaluation of each sample as a study of its own."""

import itertools
import math

import numpy as np
import pytest
from scipy import integrate, stats

import pmsopt
from benchmarks.studies import mission
from pmsopt.problems.scenarios import Scenarios
from pmsopt.solve import uncertainty
from pmsopt.study import sampling
from pmsopt.study.design import Design
from pmsopt.study.sampling import draw, sample_count
from tests.cases import close

Z95 = stats.norm.ppf(0.95)


def lognormal(mean, error_factor=3):
    return {"distribution": "lognormal", "mean": mean, "error_factor": error_factor}


def pool(rate, n=2, need=1, **rest):
    return {"model": "k_out_of_n", "n": n, "need": need, "failure_rate": rate, **rest}


def evaluated(source):
    return pmsopt.evaluate(pmsopt.load(source))


SIGMA = math.log(3) / Z95
DISTRIBUTIONS = [
    (lognormal(1e-3), stats.lognorm(SIGMA, scale=1e-3 * math.exp(-(SIGMA**2) / 2))),
    ({"distribution": "lognormal", "median": 1e-3, "error_factor": 3}, stats.lognorm(SIGMA, scale=1e-3)),
    ({"distribution": "gamma", "shape": 2.5, "scale": 4e-4}, stats.gamma(2.5, scale=4e-4)),
    ({"distribution": "beta", "alpha": 2, "beta": 1500}, stats.beta(2, 1500)),
    ({"distribution": "uniform", "min": 1e-4, "max": 2e-3}, stats.uniform(1e-4, 1.9e-3)),
    ({"distribution": "normal", "mean": 1e-3, "sd": 1e-4}, stats.norm(1e-3, 1e-4)),
]


@pytest.mark.parametrize(("written", "law"), DISTRIBUTIONS)
def test_the_mean_and_the_range_agree_with_quadrature(written, law):
    def both_fail(rate):
        return math.expm1(-50 * rate) ** 2

    goal = {"max_unreliability": both_fail(law.ppf(0.8))}
    result = evaluated(mission([20, 30], {"s": pool("rate")}, parameters={"rate": written}, optimize=goal))
    found = result.uncertainty
    assert result.unreliability == close(both_fail(law.mean()))
    assert found.samples == 4096
    assert found.mean == close(integrate.quad(lambda share: both_fail(law.ppf(share)), 0, 1, epsrel=1e-5)[0], 0.01)
    assert [found.p05, found.p50, found.p95] == close([both_fail(law.ppf(each)) for each in (0.05, 0.5, 0.95)], 0.01)
    assert found.target_share == pytest.approx(0.8, abs=1e-3)
    assert found.drivers == {"rate": pytest.approx(1, abs=1e-3)}
    assert result.notes == []


def test_drivers_are_the_shares_of_the_variance_of_the_logarithm():
    # The unreliability is all but (a b^2 t)^2, so the variances of ln a and of 2 ln b add.
    parameters = {"idle": lognormal(1), "a": lognormal(1e-9, 3), "b": lognormal(1, 2)}
    drivers = evaluated(mission([1], {"s": pool("a * b ^ 2")}, parameters=parameters)).uncertainty.drivers
    variances = np.array([2 * math.log(2), math.log(3), 0]) ** 2
    assert list(drivers) == ["b", "a", "idle"]
    assert list(drivers.values()) == pytest.approx(variances / variances.sum(), abs=0.005)


def test_a_driver_counts_even_if_the_unreliability_rises_on_both_sides_of_it():
    parameters = {"x": {"distribution": "uniform", "min": -1, "max": 1}}
    found = evaluated(mission([1], {"s": pool("1e-6 * exp(x ^ 2)")}, parameters=parameters)).uncertainty
    assert found.drivers["x"] > 0.99


def tree(pair, third):
    components = {"x": pair, "y": pair, "z": third}
    return {"model": "fault_tree", "components": components, "fails_when": ["x and y and z", VOTE, VOTE]}


VOTE = "(x and y) or (x and z) or (y and z)"
SHOCKED = {"common_cause": {"beta": 0.1}}
WEIBULL = {"distribution": "weibull", "scale": "1 / rate", "shape": "stress"}
UNLIKE = {"x": {"n": 2, "failure_rate": "rate"}, "y": {"lifetime": WEIBULL, "coverage": "1 - 10 * rate"}}
TREE = {"components": {"x": {"failure_rate": "rate", "repair_rate": 0.01}, "y": {"probability": "stress / 10"}}}
SUBSYSTEMS = {
    "per phase": pool(["rate", 1e-3, "2 * rate"], 4, [1, 3, 2], acceleration="stress", coverage=[1, "1 - rate", 0.9]),
    "weibull": {"model": "k_out_of_n", "n": 3, "fails_at": [2, 3, 3], "lifetime": WEIBULL},
    "unlike": {"model": "k_out_of_n", "need": [2, 2, 1], "units": UNLIKE},
    "standby": pool("rate", 3, standby={"dormancy": "stress / 4"}, common_cause={"beta": "stress / 50"}),
    "sharing": {"model": "load_sharing", "n": 3, "need": 2, "load": "stress", "failure_rate": "rate"},
    "tree": {"model": "fault_tree", **TREE, "fails_when": ["x and y", "x", "x and y"]},
    "common cause": pool("rate", 3, [1, 2, 1], coverage="1 - rate", common_cause={"beta": 0.1}),
    "common cause of wear": {"model": "k_out_of_n", "n": 3, "need": 2, "lifetime": WEIBULL} | SHOCKED,
    "tree of rates": tree({"failure_rate": ["rate", 0, "2 * rate"]}, {"mtbf": "1 / rate", "acceleration": "stress"}),
    "tree with repair": tree({"failure_rate": "rate", "repair_rate": 0.1}, {"mtbf": 100, "mttr": "stress"}),
    "tree with one repair": tree({"failure_rate": "rate", "repair_rate": 0.1}, {"mtbf": 100}),
    "tree with wear": tree({"failure_rate": "rate"}, {"lifetime": WEIBULL | {"scale": 300, "shape": 2}}),
    "tree with uncertain wear": tree({"failure_rate": "rate"}, {"lifetime": WEIBULL}),
    "tree with a group": tree({"failure_rate": "rate"}, {"probability": "rate"})
    | {"common_cause": {"g": {"members": ["x", "y"], "beta": 0.1}}},
    "tree in any order": tree({"failure_rate": "rate"}, {"probability": "rate"}) | {"fails_when": VOTE},
    "tree alike at times": tree({"failure_rate": "min(rate, 1e-3)"}, {"failure_rate": "rate"}),
    "tree still at times": tree({"failure_rate": "max(0, rate - 1e-3)"}, {"probability": "max(0, 1e-3 - rate)"}),
    "only the time": pool(1e-3),
}


@pytest.mark.parametrize("structure", [None, "s or t", ["s or t", "s and t", "s or t"]])
@pytest.mark.parametrize("name", SUBSYSTEMS)
def test_each_sample_is_what_a_study_with_those_values_gives(name, structure):
    parameters = {"rate": lognormal(1e-3), "stress": {"distribution": "uniform", "min": 1, "max": 2}}
    subsystems = {"s": SUBSYSTEMS[name], "t": pool("rate / 2")}
    source = mission([20, "30 * stress", 10], subsystems, **({"works_when": structure} if structure else {}))
    study = pmsopt.load(source | {"parameters": parameters, "uncertainty": {"samples": 5}})
    samples = draw(study, 5).values
    rows = [{name: float(each[row]) for name, each in samples.items()} for row in range(5)]
    expected = sorted(evaluated(source | {"parameters": each}).unreliability for each in rows)
    assert pmsopt.evaluate(study).uncertainty.quantiles[::25] == close(expected, 1e-12)


@pytest.mark.parametrize("name", [name for name in SUBSYSTEMS if name.startswith(("tree", "common"))])
def test_samples_taken_together_are_right_in_any_order(name):
    parameters = {"rate": lognormal(1e-3), "stress": {"distribution": "uniform", "min": 1, "max": 2}}
    source, orders = mission([20, 45, 10], {"s": SUBSYSTEMS[name]}), [(2, 0, 1), (1, 2, 0)]
    study = pmsopt.load(source | {"parameters": parameters})
    samples = draw(study, 8).values
    found = Scenarios(study, samples).hazards([Design(order, study.listed_settings()) for order in orders])
    for row in range(8):
        fixed = pmsopt.load(source | {"parameters": {name: float(each[row]) for name, each in samples.items()}})
        assert (-np.expm1(-found[:, row])).tolist() == close(pmsopt.evaluate_orders(fixed, orders).tolist(), 1e-12)


def test_the_seed_fixes_the_samples_however_they_are_shared_out(monkeypatch):
    source = mission([50], {"s": pool("rate")}, parameters={"rate": lognormal(1e-3)}, uncertainty={"samples": 100})
    alone = evaluated(source).uncertainty
    assert evaluated(source | {"optimize": {"seed": 1}}).uncertainty.mean != alone.mean
    monkeypatch.setattr(uncertainty, "_MICROSECONDS_WORTH_SPREADING", 0)
    monkeypatch.setattr(uncertainty, "_MICROSECONDS_A_BATCH", 50)
    assert evaluated(source | {"optimize": {"workers": 2}}).uncertainty == alone


def test_a_costly_study_takes_fewer_samples_and_says_so(monkeypatch):
    def study(count):
        subsystems = {f"s{index}": pool("rate", coverage_by_fault=[0.99]) for index in range(count)}
        return pmsopt.load(mission([5], subsystems, parameters={"rate": lognormal(1e-3)}))

    few, many = (sample_count(each, each.listed_settings()) for each in (study(4), study(32)))
    assert 32 < many == few / 8 < 4096 / 8
    monkeypatch.setattr(sampling, "_MICROSECONDS_TO_SAMPLE", 1)
    assert "only 32 samples" in pmsopt.evaluate(study(1)).notes[0]


def test_a_sample_out_of_a_fields_range_is_an_error_even_before_a_search():
    source = mission([50], {"s": pool(1e-3, coverage="1 - leak")}, parameters={"leak": lognormal(0.2, 5)})
    for call in (pmsopt.evaluate, pmsopt.optimize):
        with pytest.raises(pmsopt.StudyError, match=r"subsystems.s.coverage: `1 - leak` is -.* leak = .* in a sample"):
            call(pmsopt.load(source))


def test_a_sample_that_fails_only_at_the_chosen_values_does_not_cost_the_answer():
    parameters = {"leak": {"distribution": "uniform", "min": 0, "max": 0.15}, "stay": {"min": 1, "max": 10}}
    goal = {"maximize": "stay", "max_unreliability": 0.9}
    source = mission([5], {"s": pool(1e-3, coverage="1 - leak * stay")}, parameters=parameters, optimize=goal)
    result = pmsopt.optimize(pmsopt.load(source))
    assert result.decisions.parameters == {"stay": 10}
    assert result.uncertainty is None
    assert "could not be computed. subsystems.s.coverage" in result.notes[-1]


def test_what_is_not_sampled_or_has_no_logarithm_is_noted():
    parameters = {"x": {"distribution": "uniform", "min": -1, "max": 1}}
    result = evaluated(mission([1], {"s": pool("max(0, x)", fixed={"cost": "2 + x"})}, parameters=parameters))
    assert (result.uncertainty.drivers, result.uncertainty.p05) == ({}, 0)
    assert ["no drivers" in result.notes[-2], "not sampled: 'cost'" in result.notes[-1]] == [True, True]


def two_makes(**goal):
    """A pair fails with about the square of its rate, whose mean is the larger for the make that is less known."""
    makes = {"new": {"failure_rate": "new"}, "proven": {"failure_rate": 2e-4}}
    system = {"model": "k_out_of_n", "n": 2, "need": 1, "choices": {"make": makes}}
    return pmsopt.load(mission([10], {"s": system}, parameters={"new": lognormal(1.5e-4, 6)}, optimize=goal))


@pytest.mark.parametrize("method", ["auto", "exact", "genitor"])
def test_the_mean_prefers_the_make_that_is_better_known(method):
    assert pmsopt.optimize(two_makes()).decisions.subsystems["s"].choices == {"make": "new"}
    result = pmsopt.optimize(two_makes(risk="mean"), method=method)
    assert result.decisions.subsystems["s"].choices == {"make": "proven"}
    assert result.search.proven_optimal == (method != "genitor")
    assert result.search.baselines["nominal"] == close(1.5e-3**2 * math.exp((math.log(6) / Z95) ** 2), 0.2)


def test_under_the_mean_every_figure_of_the_search_is_a_mean():
    def source(first, second, **rest):
        subsystems = {
            "a": pool("rate", first, [1, 2], per_unit={"cost": 3}),
            "b": pool("2 * rate", second, per_unit={"cost": 2}),
        }
        return mission([20, 30], subsystems, parameters={"rate": lognormal(1e-3, 5)}, **rest)

    span = {"min": 2, "max": 5}
    study = pmsopt.load(source(span, span, optimize={"risk": "mean", "tradeoff": ["cost"]}))
    samples = {"samples": sample_count(study, None)}
    means = {
        (a, b): evaluated(source(a, b, uncertainty=samples)).uncertainty.mean
        for a, b in itertools.product(range(2, 6), repeat=2)
    }
    result = pmsopt.optimize(study)
    for point in result.front:
        within = [mean for (a, b), mean in means.items() if 3 * a + 2 * b <= point.resources["cost"]]
        assert point.unreliability == close(min(within))
    assert result.search.unreliability_bound is None
    assert "compared by their means" in result.notes[-1]
    assert pmsopt.evaluate(result.study).uncertainty.mean == close(means[5, 5]) == result.uncertainty.mean

    target = means[4, 3] * 1.001
    cheapest = pmsopt.optimize(pmsopt.load(source(span, span)), risk="mean", minimize="cost", max_unreliability=target)
    assert cheapest.resources["cost"] == min(3 * a + 2 * b for (a, b), mean in means.items() if mean <= target)
    assert cheapest.unreliability < cheapest.uncertainty.mean <= target


def test_under_the_mean_a_long_order_is_searched_from_the_nominal_one():
    needs = [1, 3, 2, 4, 1, 2, 4, 3, 1, 2]
    source = mission([10] * 10, {"s": pool("rate", 5, needs)}, parameters={"rate": lognormal(1e-3)}, order="free")
    source |= {"uncertainty": {"samples": 32}, "optimize": {"risk": "mean", "genitor": {"offspring": 20}}}
    result = pmsopt.optimize(pmsopt.load(source))
    assert [each.need["s"] for each in result.phases] == sorted(needs, reverse=True)
    assert not result.search.proven_optimal
    with pytest.raises(pmsopt.StudyError, match="must list every design"):
        pmsopt.optimize(pmsopt.load(source | mission([10] * 12, {"s": pool("rate")})), method="exact")


@pytest.mark.parametrize("method", ["auto", "exact", "genitor", "sort"])
def test_under_the_mean_a_study_with_nothing_open_is_evaluated(method):
    study = pmsopt.load(mission([50], {"s": pool("rate")}, parameters={"rate": lognormal(1e-3)}))
    search = pmsopt.optimize(study, risk="mean", method=method).search
    assert (search.method, search.proven_optimal) == ("evaluate", True)
