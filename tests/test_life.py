"""Lives and figures within phases, against closed forms."""

import math

import mpmath
import pytest

import pmsopt
from benchmarks.studies import mission
from pmsopt import analysis
from pmsopt.life import within_phases
from tests.cases import close, one

RATE = 1e-3


def weibull(scale, shape, **rest):
    return {"distribution": "weibull", "scale": scale, "shape": shape, **rest}


def lognormal(median, sigma):
    return {"distribution": "lognormal", "median": median, "sigma": sigma}


def pool(n=1, need=1, **rest):
    life = {} if "lifetime" in rest else {"failure_rate": RATE}
    return {"model": "k_out_of_n", "n": n, "need": need, **life, **rest}


def tree(fails_when, **components):
    return {"model": "fault_tree", "components": components, "fails_when": fails_when}


def repaired_pair(rate, repair):
    part = {"failure_rate": rate, "repair_rate": repair}
    return tree("a and b", a=part, b=part)


MEAN_LIVES = {
    "k of n": (pool(5, 3), (1 / 5 + 1 / 4 + 1 / 3) / RATE),
    "a thousand units": (pool(1000, 500), sum(1 / left for left in range(500, 1001)) / RATE),
    "coverage": (pool(2, coverage=0.9), (0.5 + 0.9) / RATE),
    "cold spares": (pool(4, standby="cold"), 4 / RATE),
    "cold spares that wear": (pool(3, standby="cold", lifetime=weibull(100, 2)), 300 * math.gamma(1.5)),
    "cold spares that fail early": (pool(2, standby="cold", lifetime=weibull(100, 0.5)), 400),
    "common cause": (pool(2, common_cause={"beta": 0.1}), (2 - 1 / 1.9) / RATE),
    "shape 0.2": (pool(lifetime=weibull(50, 0.2)), 50 * 120),
    "shape 0.5": (pool(2, lifetime=weibull(50, 0.5)), 200 - 25),
    "shape 200": (pool(lifetime=weibull(39.99, 200)), 39.99 * math.gamma(1.005)),
    "a location just before a phase's end": (pool(lifetime=weibull(1e-3, 0.7, location=9.99)), 9.99 + 1.265823506e-3),
    "a late location": (pool(lifetime=weibull(1e9, 1, location=1e12)), 1.001e12),
    "a heavy tail": (pool(lifetime=lognormal(100, 4)), 100 * math.exp(8)),
    "a life far shorter than the mission": (pool(failure_rate=1e5), 1e-5),
    "load sharing": (pool(3, model="load_sharing", load=3), 1 / RATE),
    "a line": ({"model": "consecutive", "n": 3, "open_run": 2, "failure_rate": RATE}, (1 + 1 / 2 - 1 / 3) / RATE),
    "repair": (repaired_pair(RATE, 0.1), (3 * RATE + 0.1) / (2 * RATE**2)),
    "stiff repair": (repaired_pair(1e-7, 10), (3e-7 + 10) / 2e-14),
    "a tree with shape 0.4": (tree("a", a={"lifetime": weibull(50, 0.4)}), 50 * math.gamma(3.5)),
    "a tree with a heavy tail": (
        tree("a and (b or a)", a={"lifetime": lognormal(100, 4)}, b={"failure_rate": RATE}),
        100 * math.exp(8),
    ),
    "a fault from the start": (tree("a or b", a={"probability": 0.25}, b={"failure_rate": RATE}), 0.75 / RATE),
    "negation": (tree("a and not b", a={"failure_rate": RATE}, b={"probability": 0}), 1 / RATE),
    "a rise in the need": (pool(2, [1, 2]), (1.5 - 2 * math.exp(-0.01) + math.exp(-0.02)) / RATE),
    "certain failure": (tree("a", a={"probability": 1}), 0),
}


@pytest.mark.parametrize(("system", "expected"), MEAN_LIVES.values(), ids=MEAN_LIVES)
def test_the_mean_life_is_that_of_the_closed_form(system, expected):
    assert analysis.mean_life(one(system, [10, 30])) == close(expected, 1e-6)


def test_the_lives_of_a_bridge():
    source = mission([10, 30], {name: pool() for name in "abcde"})
    study = pmsopt.load(source | {"diagram": "in -> a -> b -> out; in -> c -> d -> out; a -> e -> d; c -> e -> b"})
    assert analysis.mean_life(study) == close(49 / 60 / RATE, 1e-6)
    assert analysis.life_at(study, 0.5) == close(math.log(2) / RATE, 1e-9)  # The bridge is its own dual.


def test_a_structure_that_changes_with_the_phase():
    source = mission([100, 30], {"a": pool(), "b": pool(lifetime=weibull(2000, 0.6))})
    study = pmsopt.load(source | {"works_when": ["a and b", "a or b"]})

    def up(time):
        return mpmath.exp(-RATE * time), mpmath.exp(-((time / 2000) ** 0.6))

    first = mpmath.quad(lambda time: up(time)[0] * up(time)[1], [0, 100])
    a, b = up(mpmath.mpf(100))
    rest = mpmath.quad(lambda time: a * b - (a - up(time)[0]) * (b - up(time)[1]), [100, 1e3, 1e4, 1e5, 1e6, 1e7])
    assert analysis.mean_life(study) == close(first + rest, 1e-6)


@pytest.mark.parametrize("reliability", ["0.999999999999", "0.999", "0.9", "0.5", "1e-3", "1e-100"])
@pytest.mark.parametrize("shape", [0.3, 1, 8])
def test_the_life_at_a_reliability_is_the_quantile(reliability, shape):
    with mpmath.workdps(40):
        expected = 5000 * (-mpmath.log(mpmath.mpf(reliability))) ** (1 / shape)
    study = one(pool(lifetime=weibull(5000, shape)), [10, 30])
    assert analysis.life_at(study, float(reliability)) == close(expected, 1e-9)


def test_a_level_that_is_passed_at_a_change_of_phase_gives_that_time():
    study = one(pool(2, [1, 2]), [100, 30])
    assert analysis.life_at(study, 0.9) == 100
    assert analysis.life_at(one(tree("a", a={"probability": 0.5}), [10]), 0.9) == 0


@pytest.mark.parametrize(
    "system",
    [
        pool(need=[1, 0]),
        pool(acceleration=[1, 0]),
        pool(2, standby="cold", failure_rate=[RATE, 0]),
        tree("a and b", a={"failure_rate": RATE}, b={"probability": 0.01}),
        tree("a and b", a={"failure_rate": RATE, "repair_rate": 1}, b={"probability": 0.01}),
    ],
)
def test_a_mission_that_may_last_for_ever_has_infinite_lives(system):
    study = one(system, [10, 30])
    assert analysis.mean_life(study) == analysis.life_at(study, 0.9) == math.inf


def test_a_slight_chance_of_lasting_for_ever_makes_only_the_mean_infinite():
    study = one(pool(acceleration=[1, 0], failure_rate=2), [10, 30])
    assert analysis.mean_life(study) == math.inf
    assert analysis.life_at(study, 0.5) == close(math.log(2) / 2)


@pytest.mark.parametrize(
    ("system", "words"),
    [
        (repaired_pair(RATE, 0.1) | {"judged": "at_phase_end"}, "subsystems.s: under `judged: at_phase_end`"),
        (pool(3, model="load_sharing", load=3, capacity=1), "subsystems.s: with `capacity`"),
        (pool({"min": 1, "max": 2}), "a range of `n`"),
    ],
)
def test_what_has_no_life_is_refused_by_name(system, words):
    with pytest.raises(pmsopt.StudyError, match=words):
        analysis.mean_life(one(system, [10, 30]))


@pytest.mark.parametrize("reliability", [0, 1, 90, math.nan, "0.9"])
def test_a_level_must_lie_between_0_and_1(reliability):
    with pytest.raises(pmsopt.StudyError, match="between 0 and 1"):
        analysis.life_at(one(pool(), [10]), reliability)


def test_times_follow_formulas_and_the_optimized_order():
    source = mission(["2 * leg", "leg"], {"s": pool(2, [1, 2], failure_rate="1 / (100 * leg)")}, order="free")
    result = pmsopt.optimize(pmsopt.load(source | {"parameters": {"leg": 10}}))

    def expected(time):
        return (
            -math.expm1(-2 * RATE * min(time, 10)) + math.exp(-20 * RATE) * math.expm1(-RATE * max(time - 10, 0)) ** 2
        )

    assert analysis.unreliability_at(result.study, [3, 10, 25]) == close([expected(3), expected(10), expected(25)])
    first, second = within_phases(result.source.study, result.source.design, points=12, seconds=math.inf)
    assert 0 < first[0][0] < first[-1][0] < 10 < second[0][0] < second[-1][0] < 30
    assert [value for _, value in first + second] == close([expected(time) for time, _ in first + second])


def test_an_open_psa_event_that_is_taken_at_the_mission_time_has_no_other_times(tmp_path):
    test = "".join(f'<float value="{each}"/>' for each in (1e-4, 720, 360))
    (tmp_path / "m.xml").write_text(
        '<opsa-mef><define-gate name="top"><basic-event name="valve"/></define-gate><define-basic-event name="valve">'
        f"<periodic-test>{test}<system-mission-time/></periodic-test></define-basic-event></opsa-mef>"
    )
    study = pmsopt.load(tmp_path / "m.xml")
    assert within_phases(study, study.listed_design()) == [[]]
    with pytest.raises(pmsopt.StudyError, match=r"m\.xml: 'valve' is taken at its probability at the mission time"):
        analysis.mean_life(study)
