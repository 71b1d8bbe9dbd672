"""Places where features meet: parameters with tables, with Open-PSA files and with sweeps."""

import math

import pytest

import pmsopt
from tests.cases import close
from tests.open_psa_models import TIME, alone, parameter, saved, single, study_of, tag

PARAMETERS = {
    "base": "120 FIT",
    "doubled": "2 * base",
    "vague": {"distribution": "gamma", "shape": 2, "scale": "60 FIT"},
    "life": "1e6 h",
    "stress": 2,
}


def one_unit(parameters, phases=({"name": "run", "duration": 1000},), **fields):
    unit = {"model": "k_out_of_n", "n": 1, "need": 1, **fields}
    return {"time_unit": "h", "parameters": parameters, "phases": phases, "subsystems": {"unit": unit}}


def in_a_column_of_fit(folder, cell):
    table = saved(folder, f"name,duration,Rate (FIT)\nrun,1000,{cell}\n", "phases.csv")
    return pmsopt.load(one_unit(PARAMETERS, str(table), failure_rate={"column": "rate"}))


@pytest.mark.parametrize(
    ("cell", "fit"),
    [
        ("base", 120),
        ("base * stress", 240),
        ("doubled + vague", 360),
        ("1 / life", 1000),
        ("50 * stress", 100),
        ("50 * doubled / base", 100),
    ],
)
def test_a_formula_in_a_column_with_a_unit_is_converted_once(tmp_path, cell, fit):
    assert pmsopt.evaluate(in_a_column_of_fit(tmp_path, cell)).unreliability == close(-math.expm1(-fit * 1e-6))


def test_a_formula_that_leaves_its_unit_in_doubt_is_refused(tmp_path):
    with pytest.raises(pmsopt.StudyError, match="mixes parameters that have units with the column's 'FIT'"):
        in_a_column_of_fit(tmp_path, "base + 20")


@pytest.mark.parametrize(("key", "name"), [("mtbf", "doubled"), ("mtbf", "vague"), ("failure_rate", "life")])
def test_a_parameter_is_not_a_time_in_one_place_and_a_rate_in_another(key, name):
    with pytest.raises(pmsopt.StudyError, match=f"{key}: the parameter '{name}' has the unit of a"):
        pmsopt.load(one_unit(PARAMETERS, **{key: name}))


@pytest.mark.parametrize("by_itself", [False, True])
def test_a_sweep_fixes_a_parameter_that_a_file_brings(tmp_path, by_itself):
    text = single(tag("exponential", parameter("rate"), TIME), parameter("rate", tag("uniform-deviate", 0, 1e-3)))
    study = pmsopt.load(saved(tmp_path, text) if by_itself else study_of(tmp_path, text, [1]))
    table = pmsopt.sweep(study, {"parameters.rate": [1e-5, 1e-4], "phases.0.duration": [500]}, workers=1)
    assert [row["unreliability"] for row in table["rows"]] == close([-math.expm1(-0.005), -math.expm1(-0.05)])


def test_a_sweep_may_fix_the_last_uncertain_parameter_of_a_mean():
    study = pmsopt.load(one_unit(PARAMETERS, failure_rate="vague") | {"optimize": {"risk": "mean"}})
    (fixed,) = pmsopt.sweep(study, {"parameters.vague": [1e-4]}, workers=1)["rows"]
    assert fixed["unreliability"] == close(-math.expm1(-0.1))
    target = 1 - 1.5**-2 + 0.01  # Above the mean, and below the nominal figure.
    (kept,) = pmsopt.sweep(study, {"parameters.vague.scale": [5e-4]}, workers=1, max_unreliability=target)["rows"]
    assert kept["status"] == "ok"


def test_a_sweep_may_fix_the_parameter_that_is_the_aim():
    source = one_unit({"stay": {"min": 1, "max": 500}}, [{"name": "run", "duration": "stay"}], mtbf=1000)
    study = pmsopt.load(source | {"optimize": {"maximize": "stay", "min_reliability": 0.9}})
    within, beyond = pmsopt.sweep(study, {"parameters.stay": [100, 110]}, workers=1)["rows"]
    assert within["unreliability"] == close(-math.expm1(-0.1))
    assert beyond["status"] == "infeasible"


def test_goals_of_value_that_cannot_be_served_give_their_own_cause():
    source = one_unit({}, mtbf=1000, n={"min": 1, "max": 3}, per_unit={"expected_value": 1})
    with pytest.raises(pmsopt.StudyError, match="give the resource or parameter another name"):
        pmsopt.optimize(pmsopt.load(source), maximize="expected_value")
    front = pmsopt.optimize(pmsopt.load(source), tradeoff=["expected_value"]).front
    assert sorted(each.resources["expected_value"] for each in front) == [1, 2, 3]
    source = one_unit({}, [{"name": "run", "duration": 1, "value": 1}], mtbf=1000, n={"min": 1, "max": 3})
    with pytest.raises(pmsopt.StudyError, match="a goal of value, `sort` has no rule"):
        pmsopt.optimize(pmsopt.load(source), maximize="expected_value", method="sort")


def test_a_files_parameter_keeps_the_files_unit_and_goes_when_its_event_is_overridden(tmp_path):
    rate = parameter("rate", tag("uniform-deviate", 100, 200), unit="fit")
    text = single(tag("exponential", parameter("rate"), TIME), rate)
    study = pmsopt.load(study_of(tmp_path, text))
    (row,) = pmsopt.sweep(study, {"parameters.rate": [120]}, workers=1)["rows"]
    assert row["unreliability"] == close(-math.expm1(-1.2e-4))
    with pytest.raises(pmsopt.StudyError, match="give bare numbers"):
        pmsopt.sweep(study, {"parameters.rate": ["120 FIT"]}, workers=1)
    overridden = pmsopt.load(study_of(tmp_path, text, components={"a": {"mtbf": 1000}}))
    assert "uncertainty" not in pmsopt.evaluate(overridden).to_dict()


@pytest.mark.parametrize("n", [0, 1])
def test_a_backed_up_pool_that_is_short_of_units_has_no_failure_paths(n):
    source = one_unit({}, [{"name": name, "duration": 1} for name in "ab"], mtbf=1000)
    source["subsystems"]["shared"] = {"model": "load_sharing", "n": n, "need": [1, 2], "load": 1, "mtbf": 1000}
    paths = pmsopt.analysis.failure_paths(pmsopt.load(source | {"works_when": "unit or shared"}))
    assert (paths.count, list(paths), paths.likeliest()) == (0, [], [])


def test_calls_take_times_with_units_and_ask_for_a_list_where_one_value_is_given():
    study = pmsopt.load(one_unit({}, mtbf=1000))
    assert pmsopt.analysis.unreliability_at(study, ["2 d", 48]) == close([-math.expm1(-0.048)] * 2)
    with pytest.raises(pmsopt.StudyError, match="times: expected a list"):
        pmsopt.analysis.unreliability_at(study, 48)
    with pytest.raises(pmsopt.StudyError, match="duration: expected a list of values"):
        pmsopt.sweep(study, {"phases.run.duration": "100"})


def test_a_model_that_holds_at_one_time_has_no_life_in_its_results_study_either(tmp_path):
    result = alone(tmp_path, single(tag("mul", 0.5, tag("exponential", 1e-4, TIME))))
    with pytest.raises(pmsopt.StudyError, match="no life"):
        pmsopt.analysis.mean_life(result.study)


@pytest.mark.parametrize(("word", "dormancy"), [("cold", 0), ("hot", 1)])
def test_a_sweep_reaches_into_a_standby_that_is_one_word(word, dormancy):
    study = pmsopt.load(one_unit({}, n=2, mtbf=1000, standby=word))
    (row,) = pmsopt.sweep(study, {"subsystems.unit.standby.start": [0.5]}, workers=1)["rows"]
    rescue = math.exp(-1) * (-math.expm1(-1) if dormancy else 1)
    assert row["unreliability"] == close(-math.expm1(-1) - 0.5 * rescue)


def test_a_formula_in_a_column_of_percentages_is_refused(tmp_path):
    table = saved(tmp_path, "name,duration,Coverage (%)\nrun,1000,45 * stress\n", "phases.csv")
    with pytest.raises(pmsopt.StudyError, match="row 2, column 'coverage': a formula cannot be in %"):
        pmsopt.load(one_unit(PARAMETERS, str(table), mtbf=1000, coverage={"column": "coverage"}))
