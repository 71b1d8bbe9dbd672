import itertools
import math
import random

import mpmath as mp
import pytest
from scipy import stats

import pmsopt
from benchmarks.studies import exponential
from pmsopt.analysis import failure_paths
from tests import cases, reference
from tests.cases import close, one, unreliability

SHARING = {"model": "load_sharing", "lifetime": exponential(0.00025)}
EXAMPLE_1 = SHARING | {"need": [13, 9, 7, 5] * 2, "load": [20, 40, 60, 80, 80, 60, 40, 20]}


@pytest.mark.parametrize(("n", "printed"), [(16, 0.7787), (17, 0.9041), (18, 0.9643), (20, 0.9967), (21, 0.9991)])
def test_chen_example_1(n, printed):
    assert 1 - unreliability(EXAMPLE_1 | {"n": n}, [20, 30, 40, 50] * 2) == pytest.approx(printed, abs=1e-4)


@pytest.mark.parametrize(
    ("fails_at", "load", "printed"),
    [
        ([4, 11, 8, 6, 15, 10, 13, 17], [40, 50, 50, 90, 40, 100, 100, 90], 0.999999568373216),
        ([4, 6, 8, 10, 13, 11, 15, 17], 100, 0.999981789542223),
        ([4, 6, 8, 10, 11, 13, 15, 17], 100, 0.999981905093990),
    ],
)
def test_chen_example_3b(fails_at, load, printed):
    system = SHARING | {"n": 20, "capacity": 1, "fails_at": fails_at, "load": load}
    assert 1 - unreliability(system, [0] * 8) == pytest.approx(printed, abs=1e-12)


@pytest.mark.parametrize("seed", range(50))
def test_every_phase_and_another_order_agree_with_matrix_exponentials(seed):
    """The exponents give the paper's cases a (equal rates) and b (distinct), and rates that are all but equal."""
    rng = random.Random(seed)
    count = rng.randint(1, 3)
    durations, system = cases.durations_for(rng, count), cases.sharing(rng, count, rng.choice([40, 1e3, 1e9]))
    expected = [float(mp.chop(reference.load_sharing(system, durations[: j + 1]), 1e-150)) for j in range(count)]
    assert cases.curve(one(system, durations))[1::2] == close(expected)
    order = rng.sample(range(count), count)
    expected = reference.load_sharing(cases.reordered(system, order), [durations[j] for j in order])
    assert pmsopt.evaluate_orders(one(system, durations), [order])[0] == close(mp.chop(expected, 1e-150))


def test_rates_that_repeat_are_case_c():
    """With this law the rate is s exp(2 ln 2 / s), which is the same for one survivor as for two."""
    tampering = {"law": "exponential", "exponent": 2 * math.log(2)}
    system = SHARING | {"n": 4, "need": 1, "load": 1, "tampering": tampering}
    assert unreliability(system, [100, 300]) == close(reference.load_sharing(system, [100, 300]))


@pytest.mark.parametrize("between_phases", ["renewed", "aged"])
def test_rates_many_orders_apart(between_phases):
    lifetime = {"distribution": "weibull", "scale": 1e5, "shape": 1.2}
    fields = {"n": 8, "need": [2, 1], "load": 8, "tampering": {"law": "exponential", "exponent": 9}}
    system = SHARING | fields | {"lifetime": lifetime, "between_phases": between_phases}
    assert cases.curve(one(system, [10, 10]))[1::2] == close(
        [float(reference.load_sharing(system, [10] * j)) for j in (1, 2)]
    )


@pytest.mark.parametrize(("n", "need", "mean"), [(10_000, 7000, 2200), (10_000, 9000, 980), (40, 1, 0.01)])
def test_equal_rates_give_a_poisson_tail(n, need, mean):
    system = SHARING | {"n": n, "need": need, "load": mean, "lifetime": exponential(0.5)}
    assert unreliability(system, [0.5, 1.5]) == close(stats.poisson.sf(n - need, mean))


def test_a_gamma_baseline_far_into_its_tail():
    lifetime = {"distribution": "gamma", "scale": 1, "shape": 2}
    system = SHARING | {"n": 1, "need": 1, "load": 1e-6, "lifetime": lifetime}
    assert unreliability(system, [2000]) == close(-math.expm1(-1e-6 * (2000 - math.log(2001))))


def test_the_worst_case_pace_is_no_more_reliable_than_the_exact_one():
    system = EXAMPLE_1 | {"n": 18, "capacity": 0.1}
    assert unreliability(system, [0] * 8) > unreliability(system | {"pace": "exact"}, [0] * 8) > 0


def test_paths_are_those_of_the_definition_and_add_up_to_the_reliability():
    fails_at = [4, 2, 5, 4, 6]
    study = one(SHARING | {"n": 7, "fails_at": fails_at, "load": [9, 4, 7, 30, 2], "coverage": 0.9}, [200] * 5)
    paths = failure_paths(study)
    applicable = [
        each
        for each in itertools.product(range(6), repeat=5)
        if all(failed < limit for failed, limit in zip(itertools.accumulate(each), fails_at, strict=True))
    ]
    assert [path.failures for path in paths] == applicable
    assert paths.count == len(applicable)
    assert math.fsum(path.probability for path in paths) == close(pmsopt.evaluate(study).reliability)
    assert [path.probability for path in paths.likeliest(9)] == close(
        sorted((p.probability for p in paths), reverse=True)[:9]
    )


def test_astronomically_many_paths_are_counted_and_listed_lazily():
    paths = failure_paths(one(SHARING | {"n": 60, "need": 1, "load": 4}, [10] * 100))
    assert paths.count == math.comb(159, 59)
    assert next(iter(paths)) == paths.likeliest()[0] == ((0,) * 100, close(math.exp(-1)))
