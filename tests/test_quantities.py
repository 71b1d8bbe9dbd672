import math

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import pmsopt
from tests.cases import close

PHASES = [{"name": "a", "duration": 10}, {"name": "b", "duration": 30}]


def source(duration=1, time_unit="h", **fields):
    phases = duration if isinstance(duration, list) else [{"name": "use", "duration": duration}]
    unit = {"model": "k_out_of_n", "n": 1, "need": 1, **fields}
    return {"phases": phases, "subsystems": {"s": unit}} | ({"time_unit": time_unit} if time_unit else {})


def risk(study):
    return pmsopt.evaluate(pmsopt.load(study)).unreliability


def hazard(study):
    return -math.log1p(-risk(study))


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("5 years", 43800),
        ("1 yr", 8760),
        ("2 Months", 1460),
        ("3wk", 504),
        ("1,5 d", 36),
        ("50 000 h", 50000),
        ("1,234,567 hrs", 1234567),
        ("90 min", 1.5),
        ("1.8e3 s", 0.5),
        ("５ days", 120),  # noqa: RUF001
    ],
)
def test_a_time_is_converted(text, hours):
    assert hazard(source(text, failure_rate=1e-7)) == close(hours * 1e-7, 1e-13)


@pytest.mark.parametrize(
    ("text", "per_hour"),
    [
        ("120 FIT", 1.2e-7),
        ("2 %/1000 h", 2e-5),
        ("1 per 5 years", 1 / 43800),
        ("0.35 FPMH", 3.5e-7),
        ("4e-5/h", 4e-5),
        ("4e-5 1/h", 4e-5),
        ("4e-5 h^-1", 4e-5),
        ("4e-5 h⁻¹", 4e-5),
        ("0.02 per year", 0.02 / 8760),
        ("3 failures per million hours", 3e-6),
        ("2 / 1000 h", 2e-3),
        ("7/10^6 h", 7e-6),
        ("1e-6 / s", 3.6e-3),
    ],
)
@pytest.mark.parametrize("time_unit", ["h", "Minutes", "years"])
def test_a_rate_means_the_same_in_any_time_unit(text, per_hour, time_unit):
    assert hazard(source("2 d", time_unit, failure_rate=text)) == close(48 * per_hour, 1e-13)


def test_a_converted_value_is_the_double_that_one_would_type():
    typed, converted = source(43800, failure_rate=1.2e-7), source("5 years", failure_rate="120 FIT")
    assert pmsopt.evaluate(pmsopt.load(typed)).to_dict() == pmsopt.evaluate(pmsopt.load(converted)).to_dict()


def test_a_study_may_count_in_a_unit_of_its_own():
    assert hazard(source("12 orbits", "orbit", mtbf=600)) == close(0.02)


def weibull(**fields):
    return {"distribution": "weibull", "scale": 100, "shape": 2} | fields


@pytest.mark.parametrize(
    ("study", "words"),
    [
        (source(30, "", failure_rate="120 FIT"), r"failure_rate: to convert 'FIT', set the study's `time_unit`"),
        (source("3 h", "cycles", mtbf=9), r"duration: .*`time_unit`.*not 'cycles'"),
        (source("10 FIT", mtbf=9), r"duration: 'FIT' is the unit of a rate, but this is a time"),
        (source(failure_rate="9 h"), r"'h' is the unit of a time, but this is a rate"),
        (source("5 m", mtbf=9), r"the unit 'm' is not known"),
        (source("1,500 h", mtbf=9), r"ambiguous"),
        (source("-5 h", mtbf=9), r"0 or more, not '-5 h'"),
        (source("1e149 years", mtbf=9), r"the limit is 1e\+150"),
        (source("2024-01-05", mtbf=9), r"not a number"),
        (source(mtbf=9, acceleration="2 h"), r"no time or rate"),
        (source(lifetime={"distribution": "lognormal", "mu": "9 h", "sigma": 1}), r"mu: .*`median`"),
        (source(failure_rate="1/d") | {"parameters": {"d": 5}}, r"ambiguous, since 'd' is also a parameter"),
        (source(mtbf=0), r"mtbf: expected a number above 0"),
        (source(mtbf=9, failure_rate=1), r"exclude each other"),
        (source(mtbf=9, lifetime=weibull()), r"exclude each other"),
        (source(mtbf=9, mttr=1), r"mttr: .*Only the components of a `fault_tree` are repaired"),
        (source(lifetime=weibull(eta=5)), r"'eta'. Write `scale`"),
        (source(lifetime=weibull(beta=5)), r"'beta'. For a Weibull, write `shape`"),
        (source(lifetime=weibull(k=5)), r"'k'. Write `shape`"),
        (source(lifetime={"distribution": "exponential", "lambda": 5}), r"'lambda'. Write `rate`"),
        (source(lifetime={"distribution": "exponential", "MTTF": 5}), r"'MTTF'. Write `mean`"),
        (source(**{"lambda": 5}), r"'lambda'. Write `failure_rate`"),
        (source(mttf=5), r"'mttf'. Write `mtbf`"),
        (source(mtbf=9, cost=5), r"'cost'. A resource goes under `per_unit`"),
        (source(mtbf=9, failures=5), r"'failures'. Choose from"),
        (source(mtbf=9, n="2..6"), r"\{min: 2, max: 6\}"),
        (source(mtbf=9, n="2-6"), r"\{min: 2, max: 6\}"),
        (source(mtbf=9, n=[2, 6]), r"\{min: 2, max: 6\}"),
        (source(PHASES, lifetime=weibull(scale={"a": 5})), r"lifetime.scale: there is no value for b"),
        (source(lifetime=weibull(distribution="gamma", location=1)), r"gamma distribution takes"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_what_cannot_be_meant_is_refused_with_the_remedy(study, words):
    with pytest.raises(pmsopt.StudyError, match=words):
        pmsopt.load(study)


@pytest.mark.parametrize(
    ("fields", "owner"),
    [
        ("lifetime: {distribution: exponential, mean: 50,000}", "lifetime.mean"),
        ("lifetime: {distribution: exponential, mean: 1,000,000 h}", "lifetime.mean"),
        ("lifetime: {distribution: exponential, mean: 1,000,000}", "lifetime.mean"),
        ("mtbf: {default: 1,5e3}", "mtbf.default"),
        ("mtbf: 9, per_unit: {cost: 1,500}", "per_unit.cost"),
    ],
)
def test_a_comma_inside_braces_is_named_as_the_cause(tmp_path, fields, owner):
    text = f"phases: [{{name: a, duration: 1}}]\nsubsystems:\n  s: {{model: k_out_of_n, n: 1, need: 1, {fields}}}"
    (tmp_path / "s.yaml").write_text(text)
    with pytest.raises(pmsopt.StudyError, match=rf"^[^\n]*line 3, subsystems.s.{owner}: inside braces a comma[^\n]*$"):
        pmsopt.load(tmp_path / "s.yaml")


@pytest.mark.parametrize(
    "system",
    [
        {"model": "k_out_of_n", "n": 1, "need": 1},
        {"model": "load_sharing", "n": 1, "need": 1, "load": 1},
        {"model": "consecutive", "n": 1, "open_run": 1},
    ],
    ids=lambda system: system["model"],
)
@pytest.mark.parametrize(
    "life",
    [
        {"failure_rate": [1e-3, 1e-4]},
        {"mtbf": {"a": "1000 h", "default": 1e4}},
        {"lifetime": {"distribution": "exponential", "rate": {"a": 1e-3, "b": 1e-4}}},
        {"lifetime": {"a": {"distribution": "exponential", "mean": [1e3, 5]}, "b": weibull(scale=1e4, shape=1)}},
    ],
)
def test_each_way_to_give_a_constant_rate_works_in_each_model(system, life):
    assert hazard({"time_unit": "h", "phases": PHASES, "subsystems": {"s": system | life}}) == close(0.013)


def test_a_shortcut_in_an_option_or_a_unit_replaces_the_lifetime_under_it():
    assert hazard(source(lifetime=weibull(), choices={"make": {"new": {"mtbf": 50}}})) == close(0.02)
    assert hazard(source(mtbf=9, units={"own": {"failure_rate": 0.25}})) == close(0.25)


@pytest.mark.parametrize("mttr", ["480 min", "2 * shift"])
def test_mttr_gives_the_unavailability_of_a_repaired_unit(mttr):
    pump = {"mtbf": 1000, "mttr": mttr}
    tree = {"model": "fault_tree", "components": {"pump": pump}, "fails_when": "pump", "judged": "at_phase_end"}
    study = source(20) | {"subsystems": {"s": tree}, "parameters": {"shift": "4 h"}}
    assert risk(study) == close(0.001 / 0.126 * -math.expm1(-0.126 * 20))


def test_location_and_median_agree_with_scipy():
    assert risk(source(80, lifetime=weibull(location="2 d"))) == close(stats.weibull_min(2, 48, 100).cdf(80))
    lognormal = {"distribution": "lognormal", "median": "1 month", "sigma": 0.8}
    assert risk(source(80, lifetime=lognormal)) == close(stats.lognorm(0.8, scale=730).cdf(80))


@pytest.mark.parametrize("typed", ["0.3", "0.9", "0.999999", "0.999999999999", "0.999999999999999"])
def test_a_reliability_keeps_the_digits_of_its_complement(typed):
    study = source(7, lifetime={"distribution": "exponential", "reliability": float(typed), "at": 7})
    with mpmath.workdps(40):
        assert risk(study) == close(1 - mpmath.mpf(typed), 1e-14)
    assert pmsopt.optimize(pmsopt.load(study), min_reliability=float(typed)).design["subsystems"]["s"] == {"n": 1}


def test_a_table_gives_units_in_its_headers_and_its_cells(tmp_path):
    (tmp_path / "t.csv").write_text("Name,Duration (days),rate [FIT]\na,2,500\nb,6 h,1e-6/h\nc,2 * stay,100\n")
    study = source(failure_rate={"column": "rate"}) | {"phases": tmp_path / "t.csv", "parameters": {"stay": 5}}
    assert hazard(study) == close(48 * 5e-7 + 6e-6 + 240 * 1e-7)
    with pytest.raises(pmsopt.StudyError, match=r"row 2, column .*`time_unit`"):
        pmsopt.load({key: value for key, value in study.items() if key != "time_unit"})


def test_a_header_asked_for_in_full_loads_without_a_time_unit(tmp_path):
    (tmp_path / "t.csv").write_text("name,duration,rate (1/h)\na,2,0.01\n")
    study = source(time_unit="", failure_rate={"column": "rate (1/h)"}) | {"phases": tmp_path / "t.csv"}
    assert hazard(study) == close(0.02)
    assert "taken as it stands" in pmsopt.load(study).notes[0]


PIECES = ["1", "0", "5", ".", ",", "e", "9999", "-", "/", " ", "per ", "h", "FIT", "10^", "million", "x", "%", "(", "n"]


@settings(derandomize=True, deadline=None, database=None, max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=8).map("".join))
def test_any_text_gives_a_finite_rate_or_a_study_error(text):
    try:
        study = pmsopt.load(source(failure_rate=text) | {"parameters": {"x": 2}})
    except pmsopt.StudyError:
        return
    assert 0 <= study.subsystems[0].variant(()).fields["lifetime"][0]["rate"] <= 1e150
