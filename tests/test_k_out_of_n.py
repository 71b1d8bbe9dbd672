import random

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import pmsopt
from benchmarks import studies
from benchmarks.studies import exponential
from tests import cases, reference
from tests.cases import close, one, unreliability

POOL = {"model": "k_out_of_n"}
LOGNORMAL = {"distribution": "lognormal", "sigma": 1}


@pytest.mark.parametrize(
    ("lifetime", "perfect", "imperfect"),
    [
        ({"distribution": "weibull", "scale": 1000, "shape": 2}, 0.99570, 0.98843),
        (LOGNORMAL | {"mu": 7}, 0.99447, 0.98620),
        (exponential(0.0005), 0.96435, 0.95350),
    ],
)
def test_xing_table_2(lifetime, perfect, imperfect):
    system = POOL | {"n": 5, "need": [2, 4, 3, 2], "acceleration": [1, 1.5, 2, 0.5], "lifetime": lifetime}
    for coverage, printed in ((1, perfect), ([0.99, 0.98, 0.98, 0.99], imperfect)):
        assert 1 - unreliability(system | {"coverage": coverage}, [20, 60, 80, 40]) == pytest.approx(printed, abs=1e-5)


@pytest.mark.parametrize(
    ("lifetime", "perfect", "imperfect"),
    [
        (studies.WEIBULL, 0.99964, 0.86049),
        (LOGNORMAL | {"mu": 8.75}, 0.99993, 0.87837),
        (exponential(5e-5), 0.99981, 0.89800),
    ],
)
def test_xing_table_3(lifetime, perfect, imperfect):
    for changes, printed in (({"coverage": 1}, perfect), ({}, imperfect)):
        assert pmsopt.evaluate(pmsopt.load(studies.xing(lifetime, **changes))).reliability == pytest.approx(
            printed, abs=1e-5
        )


@pytest.mark.parametrize(
    ("by_fault", "printed"), [([0.999999975, 0.999999975, 0.9], 3.19980212e-6), ([1, 1, 0.9], 3.19782292e-6)]
)
def test_coverage_by_fault_as_in_myers_section_8_3_1(by_fault, printed):
    system = POOL | {"n": 4, "need": 1, "lifetime": exponential(0.001), "coverage_by_fault": by_fault}
    assert unreliability(system, [20]) == close(printed, 1e-8)


@pytest.mark.parametrize("unlike", [False, True])
@pytest.mark.parametrize("seed", range(40))
def test_every_phase_and_another_order_agree_with_enumeration(seed, unlike):
    rng = random.Random(seed)
    count = rng.randint(1, 4)
    durations, system = cases.durations_for(rng, count), cases.pool(rng, count, rng.choice([60, 1e3, 1e8]), unlike)
    flown = [[*durations[:phase], durations[phase] * end] for phase in range(count) for end in (0, 1)]
    expected = [float(mp.chop(reference.pool(system, each), 1e-150)) for each in flown]
    assert cases.curve(one(system, durations)) == close(expected)
    order = rng.sample(range(count), count)
    expected = mp.chop(reference.pool(cases.reordered(system, order), [durations[j] for j in order]), 1e-150)
    assert pmsopt.evaluate_orders(one(system, durations), [order])[0] == close(expected)


@pytest.mark.parametrize(
    ("n", "need", "hazard"),
    [(8, 1, 1e-6), (10, 1, 1e-10), (30, 1, 1e-9), (10_000, 8000, 0.15), (10_000, 300, 3), (10_000, 9990, 1e-12)],
)
def test_far_tails_keep_their_digits(n, need, hazard):
    with mp.workdps(30):
        q = -mp.expm1(-mp.mpf(hazard))
        expected = mp.fsum(
            mp.binomial(n, k) * q**k * (1 - q) ** (n - k) for k in range(n - need + 1, min(n, n - need + 600) + 1)
        )
    assert expected < 1e-20
    system = POOL | {"n": n, "need": need, "lifetime": exponential(hazard / 4)}
    assert unreliability(system, [1, 3]) == close(expected)


def test_many_binding_phases_agree_with_a_dense_chain():
    n, need = 600, [590 - 8 * j for j in range(40)]
    mass, lost, failed = np.eye(n + 1)[0], 0.0, np.arange(n + 1)
    step = stats.binom.pmf(failed - failed[:, None], n - failed[:, None], -np.expm1(-0.006))
    for each in need:
        mass = mass @ step
        lost += mass[n - each + 1 :].sum()
        mass[n - each + 1 :] = 0
    assert unreliability(POOL | {"n": n, "need": need, "lifetime": exponential(0.006)}, [1] * 40) == close(lost)


@pytest.mark.parametrize(("kinds", "each", "phases"), [(2, 30, 14), (40, 1, 3)])
def test_like_units_listed_as_unlike_give_the_same_by_either_route(kinds, each, phases):
    n = kinds * each
    shared = POOL | {"need": [n - 1 - 2 * j for j in range(phases)], "lifetime": exponential(1e-3), "coverage": 0.9999}
    listed = shared | {"units": {f"u{kind}": {"n": each} for kind in range(kinds)}}
    assert cases.curve(one(listed, [5] * phases)) == close(cases.curve(one(shared | {"n": n}, [5] * phases)))


def test_a_pool_too_large_for_both_routes_is_refused():
    system = POOL | {
        "need": list(range(59, 29, -1)),
        "lifetime": exponential(1e-3),
        "units": {f"u{i}": {} for i in range(60)},
    }
    with pytest.raises(pmsopt.StudyError, match=r"subsystems\.s: .*limit.*simulate"):
        pmsopt.evaluate_orders(one(system, [1] * 30), [list(range(30))])


CERTAIN = {"distribution": "exponential", "reliability": 0, "at": 1}


@pytest.mark.parametrize(
    ("fields", "durations", "expected"),
    [
        ({"need": 3}, [0, 0], 0),
        ({"need": 3, "acceleration": 0}, [5, 5], 0),
        ({"need": 0}, [5, 5], 0),
        ({"need": 0, "coverage": 0}, [5, 5], -np.expm1(-0.3)),
        ({"need": 1, "n": 1}, [5], -np.expm1(-0.05)),
        ({"need": 1, "lifetime": CERTAIN}, [0, 5], 1),
        ({"need": [3, 0], "lifetime": CERTAIN, "coverage": 0.5}, [0, 5], 0.875),
        ({"need": 0, "n": 10_000, "lifetime": stats.uniform(0, 1)}, [5, 5], 0),
        ({"need": 1, "lifetime": [stats.uniform(0, 1), exponential(1)]}, [5, 5], 1),
        ({"fails_at": 1}, [5], -np.expm1(-0.15)),
    ],
)
def test_edge_cases_are_exact(fields, durations, expected):
    assert unreliability(POOL | {"n": 3, "lifetime": exponential(0.01)} | fields, durations) == close(expected, 1e-14)


def test_a_frozen_scipy_distribution_is_a_lifetime():
    system = POOL | {"n": 4, "need": [3, 1], "coverage": [0.99, 0.9]}
    named = [
        {"distribution": "weibull", "scale": 1e7, "shape": 1.5},
        {"distribution": "gamma", "scale": 1e5, "shape": 2},
    ]
    frozen = [stats.weibull_min(1.5, scale=1e7), stats.gamma(2, scale=1e5)]
    assert unreliability(system | {"lifetime": frozen}, [3, 4]) == close(
        reference.pool(system | {"lifetime": named}, [3, 4])
    )


@pytest.mark.parametrize("orders", [[[0, 0]], [[0, 2]], [[-1, 0]], [[0]], [0, 1], [[0.0, 1.0]], [[0, 1], [0]]])
def test_rows_that_are_not_orders_are_refused(orders):
    with pytest.raises(pmsopt.StudyError, match="orders"):
        pmsopt.evaluate_orders(one(POOL | {"n": 2, "need": 1, "lifetime": exponential(1)}, [1, 1]), orders)
