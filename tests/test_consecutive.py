import itertools
import math
import random

import mpmath as mp
import pytest

import pmsopt
from benchmarks.studies import exponential
from pmsopt import gert
from tests import cases, reference
from tests.cases import close, one, unreliability


def like(q_open, q_short, open_run, short_run, n):
    return {
        "model": "consecutive",
        "q_open": q_open,
        "q_short": q_short,
        "open_run": open_run,
        "short_run": short_run,
        "n": n,
    }


@pytest.mark.parametrize(
    ("arguments", "printed"),
    [
        ((0.1, 0.1, 3, 3, 30), 0.950415),
        ((0.1, 0.15, 3, 3, 15), 0.951117),
        ((0.2, 0.3, 4, 5, 30), 0.922363),
        ((0.2, 0.3, 5, 4, 30), 0.846773),
        ((0.05, 0.15, 5, 7, 100), 0.999835),
        ((0.05, 0.15, 7, 7, 200), 0.999718),
    ],
)
def test_agarwal_and_mohan_table_1(arguments, printed):
    assert 1 - unreliability(like(*arguments), [1]) == pytest.approx(printed, abs=1e-6)


@pytest.mark.parametrize(
    ("arguments", "printed"),
    [
        ((0.6, 0.15, 0.25, 3, 3), 68),
        ((0.75, 0.1, 0.15, 3, 3), 265),
        ((0.8, 0.1, 0.1, 5, 5), 55555),
        ((0.8, 0.1, 0.1, 6, 5), 101009),
    ],
)
def test_agarwal_and_mohan_table_2(arguments, printed):
    assert gert.mean_wait(*arguments) == pytest.approx(printed, abs=1)
    entry = pmsopt.evaluate(one(like(*arguments[1:], 30), [1])).to_dict()["subsystems"]["s"]
    assert entry["mean_units_to_failure"] == pytest.approx(printed, abs=1)


@pytest.mark.parametrize("seed", range(60))
def test_every_phase_agrees_with_enumeration(seed):
    rng = random.Random(seed)
    count = rng.randint(1, 3)
    durations, system = cases.durations_for(rng, count), cases.line(rng, count, rng.choice([80, 1e9]))
    flown = [[*durations[:phase], durations[phase] * end] for phase in range(count) for end in (0, 1)]
    assert cases.curve(one(system, durations)) == close([reference.line(system, each) for each in flown])


@pytest.mark.parametrize("topology", ["line", "ring"])
def test_a_matrix_power_agrees_with_walking_unit_by_unit(topology):
    shared = {"model": "consecutive", "open_run": [2, 3, 4], "short_run": [3, 2, 3], "topology": topology}
    shared |= {"lifetime": exponential(1e-4), "short_share": 0.3}
    listed = shared | {"units": {f"u{index}": {} for index in range(3000)}}
    assert cases.curve(one(shared | {"n": 3000}, [1, 2, 3])) == close(cases.curve(one(listed, [1, 2, 3])))


def test_a_million_units_agree_with_a_power_in_high_precision():
    q = mp.mpf(1e-5)
    step = mp.matrix([[1 - q, q, 0], [1 - q, 0, q], [1 - q, 0, 0]])
    assert unreliability(like(1e-5, 0, 3, 2, 10**6), [1]) == close(1 - sum((step**10**6)[0, :]), 1e-12)


@pytest.mark.parametrize("arguments", [(0.1, 0.25, 3, 4), (0.3, 0.2, 1, 2), (0.4, 0, 2, 5)])
def test_the_generating_functions_agree_with_the_paper_the_network_and_the_line(arguments):
    q1, q2, k, r = arguments
    for z in (0.3, 0.9, 0.5 + 0.4j):
        x, y = q1 * z, q2 * z
        below = 1 - z + (1 - q1) * z * x**k + (1 - q2) * z * y**r - (1 + (1 - q1 - q2) * z) * x**k * y**r
        equation_9 = (x**k * (1 - y**r) * (1 - x) + y**r * (1 - x**k) * (1 - y)) / below
        assert gert.waiting_function(z, *arguments) == pytest.approx(equation_9, rel=1e-12)
        assert gert.network(*arguments).transmittance(z) == pytest.approx(equation_9, rel=1e-12)
    series = 1 + sum((1 - unreliability(like(*arguments, n), [1])) * 0.3**n for n in range(1, 30))
    assert gert.reliability_function(0.3, *arguments) == close(series)


def test_the_mean_wait_is_the_slope_of_the_moment_generating_function():
    arguments = (1.2, 0.3, 0.5, 3, 2)
    assert gert.waiting_moments(0.0, *arguments) == close(1)
    assert gert.waiting_moments(1e-20j, *arguments).imag / 1e-20 == close(gert.mean_wait(*arguments))
    assert gert.mean_wait(1, 0, 0, 2, 2) == math.inf
    with pytest.raises(pmsopt.StudyError, match="add up"):
        gert.network(0.7, 0.7, 2, 2)


@pytest.mark.parametrize("seed", range(14))
def test_the_best_arrangement_is_found_and_the_invariant_one_is_optimal_without_shorts(seed):
    rng = random.Random(seed)
    n, shorts = 2 + seed % 5, seed >= 7
    units = {
        f"u{index}": {"q_open": rng.uniform(0, 0.4), "q_short": shorts * rng.uniform(0, 0.3)} for index in range(n)
    }
    system = {"model": "consecutive", "open_run": 2, "short_run": 2, "topology": "ring" if seed > 10 else "line"}
    best = min(unreliability(system | {"units": dict(each)}, [1]) for each in itertools.permutations(units.items()))
    study = one(system | {"units": units, "arrangement": "free"}, [1])
    result = pmsopt.optimize(study).to_dict()
    assert result["search"]["proven_optimal"]
    assert result["unreliability"] == close(best)
    assert shorts or result["search"]["baselines"]["invariant"] == close(best)
    assert pmsopt.optimize(study, method="genitor", genitor={"cycles": 1}).unreliability == close(best)


def test_an_arrangement_too_large_to_list_is_searched_and_beats_the_baselines():
    rng = random.Random(0)
    units = {f"u{index}": {"q_open": rng.uniform(0, 0.3), "q_short": rng.uniform(0, 0.3)} for index in range(14)}
    system = {"model": "consecutive", "open_run": 3, "short_run": 2, "units": units, "arrangement": "free"}
    result = pmsopt.optimize(one(system, [1]), workers=1, genitor={"cycles": 1}, islands=1).to_dict()
    assert not result["search"]["proven_optimal"]
    assert result["unreliability"] < min(result["search"]["baselines"].values())
    arranged = {name: units[name] for name in result["design"]["subsystems"]["s"]["arrangement"]}
    assert result["unreliability"] == close(unreliability(system | {"units": arranged}, [1]))
