"""A unit keeps its age from one lifetime to the next, and every model knows its figures at both extremes."""

import math
import random
from functools import partial

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import pmsopt
from benchmarks.studies import exponential
from tests import cases
from tests.cases import close, evaluator_of, one, unreliability

ONE_UNIT = {
    "pool": lambda life: {"model": "k_out_of_n", "n": 1, "need": 1, "lifetime": life},
    "unlike": lambda life: {
        "model": "k_out_of_n",
        "need": 2,
        "units": {"a": {"lifetime": life}, "b": {"failure_rate": 0}},
    },
    "shocked": lambda life: ONE_UNIT["pool"](life) | {"common_cause": {"beta": 0.4}},
    "line": lambda life: {"model": "consecutive", "n": 1, "open_run": 1, "lifetime": life},
}


def weibull(shape, scale, **rest):
    return {"distribution": "weibull", "shape": shape, "scale": scale, **rest}


def lognormal(sigma, median):
    return {"distribution": "lognormal", "sigma": sigma, "median": median}


def gamma(shape, scale):
    return {"distribution": "gamma", "shape": shape, "scale": scale}


def gamma_after_weibull():
    """The gamma life's F at 300 is 1e-450 or so, and the Weibull life reaches that at 1000 F^(1/2000)."""
    age = 1000 * mp.gammainc(2000, 0, 600, regularized=True) ** (mp.mpf(1) / 2000)
    return [gamma(2000, 0.5), weibull(2000, 1000)], [300, float(1000 - age)], 1 - 1 / math.e


# Lifetimes, durations and the chance of failure. In each, the hazard at a change of lifetime is 0 or underflows.
CARRIED = {
    "parked": ([lognormal(0.03, 1000), exponential(1e-6), lognormal(0.03, 1000)], [250, 0, 750], 0.5),
    "immortal": ([gamma(2000, 0.5), exponential(0), gamma(2000, 0.5)], [300, 99, 700], stats.gamma.cdf(2000, 2000)),
    "scale": (lognormal(0.02, [1000, 2000, 500]), [100, 400, 350], 0.5),
    "sigma": (lognormal([0.01, 0.02], 1000), [500, 750], 0.5),
    "shape": (weibull([600, 1200], 1000), [40, 800], 1 - 1 / math.e),
    "family": gamma_after_weibull(),
    "frozen": ([stats.lognorm(0.01, scale=1000), stats.lognorm(0.02, scale=1000)], [500, 750], 0.5),
    "location": (weibull([2, 3], [50, 100], location=400), [300, 200], 1 - 1 / math.e),
    "share of a location": (weibull(2, 100, location=[400, 800]), [100, 700], 1 - 1 / math.e),
    "past a location": (weibull(2, 100, location=[400, 0]), [450, 50], 1 - 1 / math.e),
    "frozen onset": ([stats.uniform(400, 50), stats.uniform(400, 200)], [300, 200], 0.5),
}


@pytest.mark.parametrize("model", ONE_UNIT)
@pytest.mark.parametrize("name", CARRIED)
def test_an_age_is_carried_where_the_hazard_is_zero_or_underflows(name, model):
    life, durations, expected = CARRIED[name]
    study = one(ONE_UNIT[model](life), durations)
    assert pmsopt.evaluate(study).unreliability == close(expected, 1e-9)
    assert stats.binomtest(pmsopt.simulate(study, samples=10_000)["failures"], 10_000, expected).pvalue > 1e-5


@pytest.mark.parametrize("name", CARRIED)
def test_the_simulator_of_standby_carries_it_too(name):
    life, durations, expected = CARRIED[name]
    study = one(ONE_UNIT["pool"](life) | {"standby": "cold"}, durations)
    assert stats.binomtest(pmsopt.simulate(study, samples=10_000)["failures"], 10_000, expected).pvalue > 1e-5


@pytest.mark.parametrize(
    ("life", "expected"),
    [(lognormal(0.01, [5000, 1000]), 0.5), (weibull([3, 2], 100, location=900), 1 - 1 / math.e)],
)
def test_aged_load_sharing_reads_each_lifetime_at_the_time_of_the_mission(life, expected):
    system = {"model": "load_sharing", "n": 1, "need": 1, "load": 1, "lifetime": life, "between_phases": "aged"}
    study = one(system, [500, 500])
    assert pmsopt.evaluate(study).unreliability == close(expected)
    assert stats.binomtest(pmsopt.simulate(study, samples=10_000)["failures"], 10_000, expected).pvalue > 1e-5


def test_no_order_sheds_an_age():
    system = ONE_UNIT["pool"](lognormal([0.01, 0.02, 0.01], 1000))
    values = pmsopt.evaluate_orders(one(system, [500, 0, 500]), [[0, 1, 2], [1, 0, 2], [2, 0, 1]])
    assert values.tolist() == close([0.5] * 3)


def test_lifetimes_that_differ_only_in_scale_keep_the_sorting_theorem():
    system = {"model": "k_out_of_n", "n": 4, "need": [1, 3, 2], "lifetime": weibull(2, [100, 400, 50])}
    assert evaluator_of(system, [10, 20, 30]).sorting_theorem()
    assert unreliability(system, [10, 20, 30]) == close(
        unreliability(system | {"lifetime": weibull(2, 100)}, [10, 5, 60])
    )
    assert not evaluator_of(system | {"lifetime": weibull([2, 3, 2], 100)}, [10, 20, 30]).sorting_theorem()


MODELS = {"pool": cases.pool, "unlike": partial(cases.pool, unlike=True), "sharing": cases.sharing, "line": cases.line}


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("seed", range(12))
def test_batches_of_phase_ends_and_the_hazard_agree_with_the_profile(name, seed):
    rng = random.Random(seed)
    durations, system = cases.durations_for(rng, 4), MODELS[name](rng, 4, rng.choice([10, 100, 1e6]))
    model, orders = evaluator_of(system, durations), np.array([rng.sample(range(4), 4) for _ in range(3)])
    for order, ends in zip(orders, model.at_ends(orders), strict=True):
        flown = one(cases.reordered(system, order), [durations[phase] for phase in order])
        assert ends.tolist() == close(cases.curve(flown)[1::2])
        assert -math.expm1(-model.hazard(order)) == close(ends[-1])
        assert model.can_fail(order) == (ends[-1] > 0)


PAIRS = {
    "pool": {"model": "k_out_of_n", "n": 2, "need": 1},
    "unlike": {"model": "k_out_of_n", "units": {"a": {}, "b": {}}, "need": 1},
    "standby": {"model": "k_out_of_n", "n": 2, "need": 1, "standby": {"running": 2}},
    "sharing": {"model": "load_sharing", "n": 2, "need": 1, "load": 1, "tampering": {"exponent": 0}},
    "line": {"model": "consecutive", "n": 2, "open_run": 2},
    "ring": {"model": "consecutive", "n": 2, "open_run": 2, "topology": "ring"},
}


@pytest.mark.parametrize("name", PAIRS)
def test_a_parallel_pair_keeps_its_reliability_near_zero_and_knows_an_underflow(name):
    def figures(rate):
        return pmsopt.evaluate(one(PAIRS[name] | {"failure_rate": rate}, [1, 3]))

    assert figures(50).reliability == close(2 * math.exp(-200))
    assert (figures(1e-200).unreliability, figures(1e-200).underflow) == (0, True)
    assert (figures(0).unreliability, figures(0).underflow) == (0, False)


def test_a_custom_model_gives_its_phase_ends_through_its_profile():
    class Steady:
        def unreliability(self, orders):
            return np.full(len(orders), 0.3)

    class Profiled(Steady):
        def profile(self, order):
            ends = np.cumsum(np.array([0.1, 0.2])[order])
            return [0, ends[0]], np.minimum(ends, 0.3)

    orders = np.array([[0, 1], [1, 0]])
    ends = evaluator_of({"model": "custom", "evaluator": Profiled()}, [1, 1]).at_ends(orders)
    assert ends.tolist() == [[0.1, 0.3], [0.2, 0.3]]
    with pytest.raises(pmsopt.StudyError, match="profile"):
        evaluator_of({"model": "custom", "evaluator": Steady()}, [1, 1]).at_ends(orders)
