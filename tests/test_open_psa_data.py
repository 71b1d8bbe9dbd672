"""Open-PSA: expressions, units, laws of failure, deviates and common cause."""

import math
from statistics import NormalDist

import mpmath
import pytest

import pmsopt
from tests.cases import close
from tests.open_psa_models import TIME, alone, basic, events, flown, gate, model, parameter, single, study_of, tag

YEARS = tag("system-mission-time", unit="years")
TRUE, FALSE = tag("bool", value="true"), tag("bool", value="false")


def notes(result):
    return " ".join(result.to_dict()["notes"])


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        (tag("sub", 1, 0.5, tag("neg", -0.125)), 0.375),
        (tag("div", tag("add", 1, 2, tag("int", value=3)), 4, 5), 0.3),
        (tag("mul", tag("abs", -0.5), tag("sqrt", 0.25), tag("pow", 2, -3)), 1 / 32),
        (tag("div", tag("mod", 17, 5), tag("mean", 3, 9, 4)), 0.375),
        (tag("div", tag("floor", 2.7), tag("ceil", 4.2)), 0.4),
        (tag("min", 0.9, tag("max", 0.1, 0.3, 0.2)), 0.3),
        (tag("div", tag("log", tag("exp", 0.5)), tag("log10", 100)), 0.25),
        (tag("sin", tag("div", tag("pi"), 6)), 0.5),
        (tag("ite", tag("and", tag("lt", 1, 2), tag("not", FALSE)), 0.25, tag("div", 1, 0)), 0.25),
        (tag("switch", tag("case", tag("df", 1, 1), 0.1), tag("case", tag("geq", 2, 2), 0.2), 0.3), 0.2),
        (tag("switch", tag("case", tag("or", FALSE, tag("eq", 1, 2)), 0.1), 0.3), 0.3),
        (tag("ite", tag("gt", TIME, 100), 0.5, 0.1), 0.5),
        (tag("histogram", 100, tag("bin", 170, 0.1), tag("bin", 200, 0.2)), 0.13),
        (tag("uniform-deviate", 0.1, 0.2), 0.15),
        (tag("normal-deviate", 0.1, 0.01), 0.1),
        (tag("gamma-deviate", 2, 0.01), 0.02),
        (tag("beta-deviate", 2, 38), 0.05),
        (tag("lognormal-deviate", 1e-3, 3, 0.95), 1e-3),
        (tag("lognormal-deviate", -7, 0.5), math.exp(-6.875)),
        (tag("exponential", 1e-20, TIME), 8.76e-17),
        (tag("GLM", 1e-18, 1e-20, 0, TIME), 8.86e-17),
        (tag("periodic-test", 1e-20, 730, 0, TIME), 7.3e-18),
    ],
    ids=range(22),
)
def test_expressions_have_their_values(tmp_path, expression, value):
    assert alone(tmp_path, single(expression)).unreliability == close(value, 1e-13)


def full_test(available):
    return tag("periodic-test", 1e-4, 3e-4, 0.05, 730, 100, 0.01, 8, available, 0.9, 0.02, TIME)


BY_SCRAM = [
    (tag("GLM", 0.01, 1e-4, 0.002, TIME), 500, 0.0344547),
    (tag("Weibull", 5000, 1.7, 200, TIME), 3000, 0.311459),
    (tag("periodic-test", 1e-4, 730, 100, TIME), 3000, 0.0685381),
    (tag("periodic-test", 1e-4, 0.05, 730, 100, TIME), 3030, 0.0435641),
    (tag("periodic-test", 1e-3, 1e-3, 730, 100, TIME), 3030, 0.593573),
    (full_test(TRUE), 3500, 0.0561777),
    (full_test(TRUE), 3025, 0.0900439),
    (full_test(FALSE), 3025, 1),
]


@pytest.mark.parametrize(("expression", "hours", "value"), BY_SCRAM, ids=range(len(BY_SCRAM)))
def test_laws_agree_with_scram(tmp_path, expression, hours, value):
    """The figures are those of SCRAM 0.16.2, with --bdd --probability true --mission-time HOURS."""
    assert alone(tmp_path, single(expression), mission_time=hours).unreliability == close(value, 5e-6)


@pytest.mark.parametrize(("failure", "repair"), [(1e-15, 0.1), (1e-15, 1e-9), (1e-3, 1e-3), (1e-4, 50)])
def test_a_periodic_test_with_repair_agrees_with_its_markov_chain(tmp_path, failure, repair):
    with mpmath.workdps(50):
        rates = mpmath.matrix([[-failure, failure, 0], [0, 0, 0], [repair, 0, -repair]])
        test = mpmath.matrix([[1, 0, 0], [0, 0, 1], [0, 0, 1]])
        whole = mpmath.expm(rates * 10) * (test * mpmath.expm(rates * 24)) ** 1000 * test * mpmath.expm(rates * 5)
        down = whole[0, 1] + whole[0, 2]
    text = single(tag("periodic-test", failure, repair, 24, 10, TIME))
    assert alone(tmp_path, text, mission_time=24015).unreliability == close(down, 1e-12)


SPELT_OUT = tag("sub", 1, tag("exp", tag("mul", tag("neg", 1e-3), TIME)))


@pytest.mark.parametrize(
    ("expression", "fields"),
    [
        (SPELT_OUT, {"failure_rate": 1e-3}),
        (tag("exponential", 1e-3, tag("mul", 0.25, TIME)), {"failure_rate": 2.5e-4}),
        (tag("GLM", 0, 1e-3, 0.01, TIME), {"failure_rate": 1e-3, "repair_rate": 0.01}),
        (
            tag("Weibull", 900, 2.5, 100, tag("div", TIME, 2)),
            {"lifetime": {"distribution": "weibull", "scale": 1800, "shape": 2.5, "location": 200}},
        ),
    ],
    ids=range(4),
)
def test_in_a_study_a_law_becomes_a_lifetime_or_repair(tmp_path, expression, fields):
    text = model(gate("top", tag("and", *events("a", "b"))), basic("a", expression), basic("b", SPELT_OUT))
    direct = study_of(tmp_path, model(), components={"a": fields, "b": {"failure_rate": 1e-3}}, fails_when="a and b")
    assert pmsopt.evaluate(pmsopt.load(direct)).unreliability == close(flown(tmp_path, text).unreliability)
    at_the_end = flown(tmp_path, text, [1000], judged="at_phase_end").unreliability
    frozen = text.replace(TIME, '<float value="1000"/>')
    assert at_the_end == close(alone(tmp_path, frozen).unreliability)


@pytest.mark.parametrize(
    ("expression", "name"),
    [
        (tag("periodic-test", 1e-4, 730, 0, TIME), "periodic-test"),
        (tag("GLM", 0.01, 1e-4, 0.1, TIME), "GLM"),
        (tag("mul", 0.5, tag("exponential", 1e-4, TIME)), "mul"),
        (tag("exponential", 1e-4, tag("add", TIME, 5)), "add"),
        (tag("ite", tag("gt", TIME, 100), 0.5, 0.1), "ite"),
    ],
    ids=range(5),
)
def test_any_other_dependence_on_time_is_refused_in_a_study_unless_it_is_replaced(tmp_path, expression, name):
    with pytest.raises(pmsopt.StudyError, match=f"line 2: this <{name}> makes 'a' depend on the mission time"):
        flown(tmp_path, single(expression))
    assert flown(tmp_path, single(expression), components={"a": {"probability": 0.3}}).unreliability == close(0.3)
    assert "hold for that time only" in notes(alone(tmp_path, single(expression)))


def test_a_sweep_of_a_lone_files_mission_time_reads_it_again(tmp_path):
    alone(tmp_path, single(tag("periodic-test", 1e-4, 730, 0, TIME)))
    table = pmsopt.sweep(pmsopt.load(tmp_path / "m.xml"), {"phases.mission.duration": [700, 800]}, workers=1)
    assert [row["unreliability"] for row in table["rows"]] == close([-math.expm1(-0.07), -math.expm1(-0.007)])


@pytest.mark.parametrize(
    ("expression", "definitions"),
    [
        (tag("exponential", parameter("r"), TIME), [parameter("r", 1e-5, unit="hours-1")]),
        (tag("exponential", parameter("r"), TIME), [parameter("r", 0.0876, unit="years-1")]),
        (tag("exponential", parameter("r"), YEARS), [parameter("r", 0.0876, unit="years-1")]),
        (tag("exponential", parameter("r"), YEARS), [parameter("r", 1e4, unit="fit")]),
        (tag("exponential", parameter("r", unit="fit"), TIME), [parameter("r", 1e4)]),
        (tag("exponential", tag("add", parameter("r"), 4000), TIME), [parameter("r", 6000, unit="fit")]),
        (tag("exponential", 0.0876, YEARS), []),
        (tag("exponential", 1e-5, tag("system-mission-time", unit="hours")), []),
        (tag("exponential", tag("div", 1, parameter("m")), TIME), [parameter("m", 1 / 0.0876, unit="years")]),
        (tag("Weibull", parameter("m"), 1, 0, YEARS), [parameter("m", 1e5, unit="hours")]),
        (tag("sub", 1, tag("exp", tag("neg", tag("mul", parameter("r"), YEARS)))), [parameter("r", 1e4, unit="fit")]),
        (
            tag("exponential", tag("add", parameter("r"), parameter("s")), TIME),
            [parameter("r", 5000, unit="fit"), parameter("s", 0.0438, unit="years-1")],
        ),
    ],
    ids=range(12),
)
def test_units_are_converted(tmp_path, expression, definitions):
    text, value = single(expression, *definitions), close(-math.expm1(-0.1752), 1e-13)
    assert alone(tmp_path, text, mission_time=17520).unreliability == value
    assert flown(tmp_path, text, [0.5, 1.5], "years").unreliability == value
    assert flown(tmp_path, text, [700, 30], "d").unreliability == value
    without = flown(tmp_path, text, [17520], "")
    assert without.unreliability == value
    assert "durations are taken as hours" in notes(without)


def test_a_rate_without_a_unit_is_in_that_of_the_study_and_says_so_unless_that_is_hours(tmp_path):
    text = single(tag("exponential", 1e-4, TIME))
    in_days = flown(tmp_path, text, time_unit="d")
    assert in_days.unreliability == close(-math.expm1(-0.1))
    assert "line 2: data without a unit are taken in the study's unit" in notes(in_days)
    assert not notes(flown(tmp_path, text))


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        (tag("exponential", parameter("r"), 24), "the time has no unit"),
        (tag("exponential", parameter("r", unit="fit"), TIME), "referred to in 'fit', but is defined in 'years-1'"),
        (tag("Weibull", parameter("r"), 2, 0, TIME), "the scale has a unit that is not that of a time"),
        (tag("sqrt", parameter("r")), "<sqrt> would lose"),
        (tag("log", 0), "<log> has no finite value for 0"),
        (tag("GLM", 0, 1e-3, TIME), "<GLM> must hold 4"),
        (tag("periodic-test", 1e-3, 0, 0, TIME), "the time between tests must be above 0"),
        (tag("lognormal-deviate", 1e-3, 3, 95), "its level between 0.5 and 1"),
        (tag("uniform-deviate", 0.2, 0.1), "lower bound 0.2 is above"),
        (tag("histogram", 5, tag("bin", 4, 0.1)), "upper bounds rise"),
    ],
    ids=range(10),
)
def test_doubtful_data_are_refused(tmp_path, expression, words):
    with pytest.raises(pmsopt.StudyError, match=f"line 2: .*{words}"):
        alone(tmp_path, single(expression, parameter("r", 0.1, unit="years-1")))


def test_a_deviate_is_an_uncertain_parameter_with_one_value_wherever_it_is_used(tmp_path):
    shared = parameter("p-1", tag("lognormal-deviate", 1e-6, 2, 0.9))
    users = basic("a", parameter("p-1")), basic("b", tag("periodic-test", parameter("p-1"), 730, 0, TIME))
    result = alone(tmp_path, model(gate("top", tag("and", *events("a", "b"))), shared, *users), mission_time=1e-9)
    sigma = math.log(2) / NormalDist().inv_cdf(0.9)
    median, spread = (1e-6 * math.exp(-(sigma**2) / 2)) ** 2 * 1e-9, math.exp(2 * sigma * NormalDist().inv_cdf(0.95))
    assert result.unreliability == close(1e-21)
    found = result.to_dict()["uncertainty"]
    assert [found["p05"], found["p50"], found["p95"]] == close([median / spread, median, median * spread], 0.03)
    assert list(found["drivers"]) == ["p_1"]


@pytest.mark.parametrize(
    "law",
    [
        lambda rate: tag("exponential", rate, TIME),
        lambda rate: tag("GLM", 0, rate, 0, TIME),
        lambda rate: tag("Weibull", tag("div", 1, rate), 1, 0, TIME),
    ],
)
def test_a_deviate_within_a_law_is_uncertain_in_a_study_too(tmp_path, law):
    result = flown(tmp_path, single(law(tag("uniform-deviate", 1e-3, 2e-3))))
    assert result.unreliability == close(-math.expm1(-1.5))
    assert result.to_dict()["uncertainty"]["mean"] == close(1 - math.exp(-1) + math.exp(-2), 1e-4)


def test_the_tail_of_a_deviate_is_cut_off_at_0_and_1(tmp_path):
    found = alone(tmp_path, single(tag("normal-deviate", 0.5, 1))).to_dict()["uncertainty"]
    assert [found["p05"], found["p95"]] == [0, 1]


def test_a_files_deviates_keep_clear_of_the_studys_parameters_and_are_shared_by_its_subsystems(tmp_path):
    study = study_of(tmp_path, single(parameter("p"), parameter("p", tag("uniform-deviate", 0, 0.5))))
    own = {"model": "fault_tree", "components": {"c": {"probability": "p"}}, "fails_when": "c"}
    study["subsystems"] |= {"again": study["subsystems"]["s"], "own": own}
    result = pmsopt.evaluate(pmsopt.load(study | {"parameters": {"p": 0.1}}))
    assert result.unreliability == close(1 - 0.9 * 0.75**2)
    assert result.to_dict()["uncertainty"]["mean"] == close(1 - 0.9 * 7 / 12, 2e-3)


def test_a_deviate_that_no_formula_can_carry_counts_at_its_mean_and_says_so(tmp_path):
    result = alone(tmp_path, single(tag("sin", tag("uniform-deviate", 0.1, 0.3))))
    assert result.unreliability == close(math.sin(0.2))
    assert "line 2: deviates within <sin> count at their mean" in notes(result)


def test_parameters_that_each_use_the_last_twice_are_read_quickly(tmp_path):
    chain = [parameter(f"p{step + 1}", tag("mean", *[parameter(f"p{step}")] * 2)) for step in range(1200)]
    text = single(parameter("p1200"), parameter("p0", tag("uniform-deviate", 0.1, 0.3)), *chain)
    assert alone(tmp_path, text).unreliability == close(0.2)


def factor(value, **level):
    return tag("factor", value, **level)


def grouped(kind, *factors, distribution=0.1, members="abc", name="pumps"):
    parts = tag("members", *(tag("basic-event", name=each) for each in members)), tag("distribution", distribution)
    group = tag("define-CCF-group", *parts, tag("factors", *factors), name=name, model=kind)
    return model(group, gate("top", tag("atleast", *events("a", "b", "c"), min=2)))


def two_of_three(single, double, triple):
    """Any event of two or three members fails the vote, and otherwise two single ones must."""
    return 1 - (1 - triple) * (1 - double) ** 3 * (1 - 3 * single**2 + 2 * single**3)


@pytest.mark.parametrize(
    ("kind", "factors", "shares"),
    [
        ("beta-factor", [factor(0.2)], (0.8, 0, 0.2)),
        ("beta-factor", [factor(0.2, level=3)], (0.8, 0, 0.2)),
        ("MGL", [factor(0.2), factor(0.25)], (0.8, 0.075, 0.05)),
        ("MGL", [factor(0.2, level=2)], (0.8, 0.1, 0)),
        ("alpha-factor", [factor(0.1, level=3), factor(0.7, level=1), factor(0.2)], (0.5, 1 / 7, 3 / 14)),
        ("phi-factor", [factor(0.7), factor(0.2), factor(0.1)], (0.7, 0.2, 0.1)),
    ],
    ids=range(6),
)
def test_a_lone_file_splits_a_groups_probability_and_a_study_its_hazard(tmp_path, kind, factors, shares):
    text = grouped(kind, *factors, distribution=tag("exponential", 1e-3, TIME))
    split = two_of_three(*(-share * math.expm1(-1) for share in shares))
    assert alone(tmp_path, text, mission_time=1000).unreliability == close(split)
    assert flown(tmp_path, text).unreliability == close(two_of_three(*(-math.expm1(-share) for share in shares)))


def test_a_groups_factors_may_be_uncertain(tmp_path):
    result = alone(tmp_path, grouped("beta-factor", factor(tag("uniform-deviate", 0.1, 0.3))))
    assert result.unreliability == close(two_of_three(0.08, 0, 0.02))
    assert result.to_dict()["uncertainty"]["p95"] == close(two_of_three(0.071, 0, 0.029), 0.005)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (grouped("gamma", factor(0.1)), "a common-cause model is one of"),
        (grouped("beta-factor", factor(0.1, level=2)), "level 2 is out of place"),
        (grouped("beta-factor", factor(1.1)), "factor must be from 0 to 1"),
        (grouped("MGL", factor(0.1, level=3)), "no factor for level 2"),
        (grouped("phi-factor", factor(0.5), factor(0.1)), "add up to 0.6"),
        (grouped("beta-factor", factor(0.1), members="a"), "at least 2 members"),
        (grouped("beta-factor", factor(0.1), members="abca"), "'a' .* has data or a group already"),
        (grouped("beta-factor", factor(0.1)).replace("\n</", basic("a", 0.1) + "</"), "has data or a group already"),
    ],
    ids=range(8),
)
def test_a_faulty_group_is_refused(tmp_path, text, words):
    with pytest.raises(pmsopt.StudyError, match=f"line 2: .*{words}"):
        alone(tmp_path, text)
