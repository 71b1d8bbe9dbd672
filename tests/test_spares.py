"""Pools with standby and common cause: their figures."""

import math
import random

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, special, stats

import pmsopt
from benchmarks.studies import exponential
from pmsopt.simulation.pools import pool_sampler
from tests import cases, spares
from tests.cases import close, evaluator_of, one, unreliability
from tests.reference_spares import UnitChain, renewed, weibull_sums

POOL = {"model": "k_out_of_n", "need": 1}
COLD = POOL | {"standby": "cold"}


def weibull(shape, scale=600, **rest):
    return {"distribution": "weibull", "shape": shape, "scale": scale, **rest}


def listed(*lifetimes):
    return {"units": {f"u{index}": {"lifetime": each} for index, each in enumerate(lifetimes)}}


def assert_simulated(system, durations, chance, samples=20_000):
    failures = pmsopt.simulate(one(system, durations), samples=samples, seed=1)["failures"]
    assert stats.binomtest(failures, samples, min(chance, 1)).pvalue > 1e-5


@pytest.mark.parametrize("seed", range(60))
def test_every_figure_agrees_with_a_chain_on_the_single_units(seed):
    rng = random.Random(seed)
    count = rng.randint(1, 4)
    durations, system = cases.durations_for(rng, count), spares.pool(rng, count, rng.choice([15, 60, 1e3, 1e8]))
    study, (curve, reliability) = one(system, durations), UnitChain(system, durations).curve()
    assert cases.curve(study) == close(curve)
    assert pmsopt.evaluate(study).reliability == close(reliability, 1e-9)

    order, kinds = rng.sample(range(count), count), list(system.get("units", {}).items())
    calling = rng.sample(range(len(kinds)), len(kinds))
    changed = cases.reordered(system | ({"units": dict(kinds[each] for each in calling)} if kinds else {}), order)
    curve, _ = UnitChain(changed, [durations[phase] for phase in order]).curve()
    setting = study.listed_settings()[0]._replace(arrangement=tuple(calling or [0]))
    model, orders = study.subsystems[0].evaluator(setting), np.array([range(count), order])
    assert model.unreliability(orders)[1] == close(curve[-1])
    assert model.at_ends(orders)[1].tolist() == close(curve[1::2])
    assert model.can_fail(orders[1]) == (curve[-1] > 0)


@pytest.mark.parametrize("seed", range(30))
def test_the_simulator_agrees_at_every_phase_whether_the_pool_is_down_or_up_again(seed):
    rng = random.Random(seed)
    durations, system = cases.durations_for(rng, 3), spares.pool(rng, 3, 100)
    assert_simulated(system, durations, unreliability(system, durations), 5000)
    model = evaluator_of(system, durations)
    if chain := model.chain(np.arange(3)[None]):
        down, mass = pool_sampler(model).down(5000, np.random.default_rng(seed)), chain.initial
        for phase in range(3):
            mass = mass @ chain.steps[0, phase]
            assert stats.binomtest(down[:, phase].sum(), 5000, min(mass @ chain.down[phase], 1)).pvalue > 1e-5


@pytest.mark.parametrize(
    ("n", "need", "hazard"), [(30, 1, 1e-6), (100, 1, 0.1), (1000, 1, 800), (2000, 5, 390), (10_000, 9000, 0.1)]
)
def test_cold_spares_are_an_erlang_life_however_many_or_long(n, need, hazard):
    system = COLD | {"n": n, "need": need, "failure_rate": hazard / 4}
    assert unreliability(system, [1, 3]) == close(special.gammainc(n - need + 1, need * hazard))


@pytest.mark.parametrize("fast", [1e3, 1e7, 1e12, 1e100])
@pytest.mark.parametrize("calling", [1, -1])
def test_rates_many_orders_apart_keep_the_digits_of_the_slow_one(fast, calling):
    slow, fast = mp.mpf(1e-9), mp.mpf(fast)
    expected = 1 - (fast * mp.exp(-4 * slow) - slow * mp.exp(-4 * fast)) / (fast - slow)
    system = COLD | listed(*[exponential(float(slow)), exponential(float(fast))][::calling])
    assert unreliability(system, [1, 3]) == close(expected, 1e-12)


def test_a_reliability_near_zero_keeps_its_digits():
    result = pmsopt.evaluate(one(COLD | {"n": 3, "failure_rate": 1}, [100, 300]))
    assert result.reliability == close(special.gammaincc(3, 400))
    result = pmsopt.evaluate(one(COLD | {"n": 3, "lifetime": weibull(1, 1)}, [100, 300]))
    assert result.reliability == close(special.gammaincc(3, 400), 1e-8)


@pytest.mark.parametrize("seed", range(16))
def test_wearing_cold_spares_agree_with_the_power_series(seed):
    rng = random.Random(seed)
    places, extra, durations = rng.randint(1, 3), rng.randint(0, 3), [rng.uniform(5, 50) for _ in range(3)]
    life = weibull(rng.choice([0.3, 0.7, 1.5, 2.7, 4]), rng.choice([120, 1e3, 1e5]), location=rng.choice([0, 0, 9]))
    paces, start, coverage = [rng.uniform(0.2, 1.5) for _ in range(3)], rng.choice([1, 0.99]), rng.choice([1, 0.999])
    system = POOL | {"n": places + extra, "need": places, "lifetime": life, "acceleration": paces}
    system |= {"standby": {"start": start}, "coverage": coverage}
    ages = np.cumsum(np.multiply(paces, durations)).tolist()
    expected = [renewed(weibull_sums(life, age, extra + 1), places, extra, start, coverage) for age in ages]
    expected = [float(mp.chop(each, 1e-150)) for each in expected]
    assert cases.curve(one(system, durations))[1::2] == close(expected, 1e-8)
    model = evaluator_of(system, durations)
    assert model.unreliability(np.array([[1, 0]]))[0] == close(expected[1], 1e-8)
    assert model.can_fail(np.arange(3)) == (expected[-1] > 0)
    assert_simulated(system, durations, expected[-1])


@pytest.mark.parametrize(("sigma", "age"), [(0.1, 1.2), (0.5, 0.1), (0.5, 3), (1.5, 1e-4), (3, 10)])
def test_two_lognormal_lives_agree_with_quadrature(sigma, age):
    law = stats.lognorm(sigma)

    def one_of_two_halves(log):
        shorter = math.exp(log)
        return stats.norm.pdf(log, scale=sigma) * (law.cdf(age - shorter) - law.cdf(shorter))

    half, _ = integrate.quad(
        one_of_two_halves, math.log(age) - 12 * sigma - 1, math.log(age / 2), epsabs=0, epsrel=1e-11
    )
    life = {"distribution": "lognormal", "median": 1, "sigma": sigma}
    assert unreliability(COLD | {"n": 2, "lifetime": life}, [age]) == close(2 * half, 1e-8)


@pytest.mark.parametrize(("shape", "n", "age"), [(0.4, 6, 1e-3), (0.4, 30, 9), (3, 12, 2), (3, 12, 40)])
def test_convolved_gamma_lives_are_the_gamma_life_of_their_summed_shapes(shape, n, age):
    system = COLD | {"n": n, "lifetime": stats.gamma(shape)}
    assert unreliability(system, [age]) == close(special.gammainc(n * shape, age), 1e-8)


@pytest.mark.parametrize("need", [0, 1, 3])
@pytest.mark.parametrize("covering", [{"coverage": 0.99}, {"coverage_by_fault": [1, 0.9, 0.8]}])
def test_the_renewals_of_a_weibull_of_shape_one_agree_with_the_chain(need, covering):
    system = POOL | {"n": 6, "need": need, "standby": {"start": 0.9}, "common_cause": {"beta": 0.1}} | covering
    expected = cases.curve(one(system | {"mtbf": 600}, [100, 300]))
    assert cases.curve(one(system | {"lifetime": weibull(1)}, [100, 300])) == close(expected, 1e-8)


def test_a_shock_has_the_mean_hazard_of_running_units_of_unlike_ages():
    system = COLD | {"n": 7, "need": 3, "lifetime": weibull(3), "common_cause": {"beta": 0.3}}
    assert_simulated(system, [500, 400], unreliability(system, [500, 400]), 60_000)


def test_a_scale_for_each_phase_is_a_change_of_pace_under_standby_too():
    system = COLD | {"n": 3, "lifetime": weibull(2, [600, 200])}
    expected = weibull_sums(weibull(2), 100 + 3 * 200, 3)[3]
    assert unreliability(system, [100, 200]) == close(expected, 1e-8)
    assert_simulated(system, [100, 200], float(expected))


def test_a_mission_far_longer_than_all_the_lives_is_certain_to_fail():
    result = pmsopt.evaluate(one(COLD | {"n": 3, "lifetime": weibull(5, 1)}, [1, 1e9]))
    assert (result.unreliability, result.reliability) == (close(1, 1e-8), 0)
    assert result.phases[0].unreliability_at_end == close(weibull_sums(weibull(5, 1), 1, 3)[3], 1e-8)


SLOW, FAST, FASTER, WEARING = exponential(1e-3), exponential(2e-3), exponential(4e-3), weibull(1.8)
SHOCK = {"common_cause": {"beta": 0.1}}
TWO_MAKES = {
    "a": {"n": 2, "lifetime": SLOW} | SHOCK,
    "b": {"n": 2, "lifetime": WEARING, "common_cause": {"beta": 0.2}},
}
LOGNORMAL = {"distribution": "lognormal", "mu": 6, "sigma": 0.7}


@pytest.mark.parametrize(
    ("fields", "theirs", "tolerance"),
    [
        ({"n": 5, "need": 2, "lifetime": SLOW, "standby": "cold"}, 0.07881348722971894, 1e-12),
        ({"n": 5, "need": 2, "lifetime": SLOW, "standby": {"dormancy": 0.3}}, 0.131209467004157, 1e-12),
        ({"n": 4, "need": 2, "lifetime": SLOW} | SHOCK, 0.3839399618025566, 1e-12),
        ({"n": 4, "need": 2, "lifetime": WEARING} | SHOCK, 0.8194752477743368, 1e-12),
        ({"need": 2, "units": TWO_MAKES}, 0.6159672330117595, 1e-12),
        ({"n": 3, "lifetime": SLOW, "standby": "cold", "coverage": 0.95}, 0.07941485067739773, 1e-5),
        (listed(SLOW, FAST, FASTER) | {"standby": "cold"}, 0.19199509982090812, 1e-5),
        (listed(SLOW, FAST, FASTER) | {"standby": {"dormancy": 0.3}}, 0.29678803505680235, 1e-5),
        ({"n": 3, "lifetime": WEARING, "standby": "cold"}, 0.049708387671215215, 1e-5),
        ({"n": 4, "need": 2, "lifetime": WEARING, "standby": "cold"}, 0.40926828613560445, 1e-5),
        ({"n": 3, "lifetime": LOGNORMAL, "standby": "cold", "coverage": 0.95}, 0.1442560120274613, 1e-5),
    ],
)
def test_the_figures_of_repyability(fields, theirs, tolerance):
    """From `StandbyModel` and `BetaFactor(basis="rate")` in RePyability 0.15. Its time grids are good to 1e-5."""
    assert unreliability(POOL | fields, [300, 500]) == pytest.approx(theirs, abs=tolerance)


def test_the_simulator_has_the_figures_of_repyability_where_the_exact_methods_refuse():
    assert_simulated(POOL | {"n": 3, "lifetime": WEARING, "standby": {"dormancy": 0.4}}, [300, 500], 0.208045)
    unlike = listed(WEARING, weibull(3, 400), weibull(0.8, 900))
    assert_simulated(COLD | unlike | {"need": 2}, [300, 500], 0.892892)


def test_a_simulated_unit_keeps_its_age_while_it_rests_and_as_its_lifetime_changes():
    """Both must survive the first and the last phase, and the one that runs on must survive the second too."""
    system = COLD | {"n": 2, "need": [2, 1, 2], "lifetime": [weibull(2), weibull(2), weibull(3)]}
    ages = [600 * (age / 600) ** (2 / 3) + 100 for age in (100, 300)]
    assert_simulated(system, [100, 200, 100], -math.expm1(-sum((age / 600) ** 3 for age in ages)), 60_000)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"units": {"a": {}, "b": {"n": 2}}}, "unlike `units`"),
        ({"lifetime": weibull([2, 3])}, "a `lifetime` that changes"),
        ({"standby": {"dormancy": 0.1}}, "`dormancy` above 0"),
        ({"standby": {"running": 2}}, "more units `running`"),
        ({"need": [1, 2]}, "a `need` that changes"),
        ({"standby": {"start": [1, 0.9]}}, "a `start` that changes"),
        ({"coverage": [1, 0.9]}, "a `coverage` that changes"),
    ],
)
def test_a_refusal_names_its_one_cause_and_the_simulator_takes_over(fields, cause):
    study = one(COLD | {"n": 3, "lifetime": WEARING} | fields, [300, 500])
    with pytest.raises(pmsopt.StudyError, match=rf"subsystems\.s: .* method with {cause}[a-z ]*\. `pmsopt simulate`"):
        pmsopt.evaluate(study)
    with pytest.raises(pmsopt.StudyError, match=rf"subsystems\.s: .* method with {cause}"):
        pmsopt.optimize(one(COLD | {"n": 3, "lifetime": WEARING} | fields, [300, 500], order="free"))
    assert 0 < pmsopt.simulate(study, samples=2000)["failures"] < 2000


def test_a_chain_past_the_limit_is_refused():
    with pytest.raises(pmsopt.StudyError, match=r"subsystems\.s: .*limit.*simulate"):
        unreliability(COLD | listed(*[SLOW] * 25), [1])


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"standby": "warm"}, r"s\.standby.*dormancy: 0\.1"),
        ({"standby": {"dormancy": 2}}, r"s\.standby\.dormancy.*0 to 1"),
        ({"standby": {"start": [1, 1, 1]}}, r"s\.standby\.start.*3"),
        ({"standby": {"runing": 2}}, r"s\.standby\.runing.*running"),
        ({"common_cause": {"beta": 1.5}}, r"s\.common_cause\.beta.*0 to 1"),
        ({"common_cause": 0.05}, r"s\.common_cause.*beta"),
        ({"common_cause": {"mgl": [0.1, 0.3]}}, r"s\.common_cause.*fault tree"),
        ({"arrangement": "free", "standby": "cold"}, r"s\.arrangement.*units"),
    ],
)
def test_bad_input_is_named(fields, message):
    with pytest.raises(pmsopt.StudyError, match=message):
        one(POOL | {"n": 3, "lifetime": SLOW} | fields, [1, 1])
