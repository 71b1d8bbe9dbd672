"""Formulas, values, windows and goals as a study states them, and the study written out again."""

import json
import math
import pickle

import numpy as np
import pytest

import pmsopt
from pmsopt.schema.variation import parse_variation
from pmsopt.study.design import Design, Setting
from pmsopt.study.digest import digest, earlier_digests
from pmsopt.study.fixing import fixed_study
from pmsopt.study.written import written_study
from tests.cases import CONFIGS, ROOT, close

POOL = {"model": "k_out_of_n", "n": 2, "need": 1, "failure_rate": 1e-3}
A, B = {"name": "a", "duration": 10}, {"name": "b", "duration": 30}
OPEN = {"min": 1, "max": 9}
UNCERTAIN = {"distribution": "uniform", "min": 1, "max": 9}


def source(phases=(A, B), pool=None, **top):
    return {"phases": list(phases), "subsystems": {"s": POOL | (pool or {})}, **top}


def with_formulas(x):
    pool = {"failure_rate": {"a": "rate", "b": "2 * rate"}, "fixed": {"cost": "x * n ^ 2"}, "per_unit": {"cost": "x"}}
    study = source([A, B | {"duration": "10 * x"}], pool, parameters={"x": x, "rate": "1e-4 * x"})
    return study | {"subsystems": study["subsystems"] | {"t": POOL}}


def by_hand(x):
    first, second = (-math.expm1(-each) for each in (1e-4 * x * (10 + 20 * x), 1e-3 * (10 + 10 * x)))
    return first**2 + second**2 - (first * second) ** 2


@pytest.mark.parametrize("x", [1, 2.5, 7])
def test_new_values_give_what_a_study_written_with_them_gives(x):
    study = pickle.loads(pickle.dumps(pmsopt.load(with_formulas(UNCERTAIN))))
    for each in (study.at({"x": x}), pmsopt.load(with_formulas(x))):
        assert pmsopt.evaluate_orders(each, [[0, 1]])[0] == close(by_hand(x))
        assert each.subsystems[0].resources(each.listed_settings()[0]) == {"cost": 6 * x}
    assert pmsopt.evaluate_orders(study, [[0, 1]])[0] == close(by_hand(5))


def test_a_subsystem_that_a_value_does_not_touch_keeps_its_evaluator():
    study = source(pool={"coverage": "c"}, parameters={"c": {"min": 0.5, "max": 1}, "value": OPEN})
    study = pmsopt.load(study | {"phases": [A | {"value": "value"}, B]})
    assert study.at({"c": 0.5}).subsystems[0] is not study.subsystems[0]
    assert study.at({"value": 2}).subsystems[0].variant(()) is study.subsystems[0].variant(())


def test_formulas_of_n_add_to_other_amounts():
    pool = {"n": OPEN, "per_unit": {"cost": 2}, "fixed": {"cost": "n ^ 2", "mass": 4}}
    pool["choices"] = {"box": {"only": {"fixed": {"cost": 1, "mass": "sqrt(n)"}}}}
    variant = pmsopt.load(source(pool=pool)).subsystems[0].variant((0,))
    assert variant.amounts(np.array([[1], [4], [9]]), ["mass", "cost"]).tolist() == [[5, 4], [6, 25], [7, 100]]


def test_a_value_out_of_range_later_names_its_line_and_the_parameters(tmp_path):
    (tmp_path / "s.json").write_text(json.dumps(source(pool={"coverage": "x / 8"}, parameters={"x": OPEN}), indent=1))
    with pytest.raises(pmsopt.StudyError, match=r"line 18, subsystems.s.coverage: `x / 8` is 1.125.* with x = 9"):
        pmsopt.load(tmp_path / "s.json").at({"x": 9}).subsystems[0].variant(())


TREE = {"model": "fault_tree", "components": {"c": {"probability": 0.1}}, "fails_when": "c"}
PACED = {"model": "load_sharing", "load": 1, "capacity": 2}
TARGET = {"max_unreliability": 0.1}


@pytest.mark.parametrize(
    ("study", "words"),
    [
        (source(pool={"coverage": "2 * x"}, parameters={"x": 1}), r"s.coverage: `2 \* x` is 2.*x = 1"),
        (source(pool={"coverage": "1 / x"}, parameters={"x": 0}), r"s.coverage: .*divides by zero"),
        (source(pool={"coverage": "covr"}, parameters={"cover": 1}), r"Did you mean 'cover'"),
        (source(pool={"coverage": "x"}, parameters={"x": "y", "y": "x"}), r"^parameters.\w: [^\n]*cycle[^\n]*$"),
        (source(pool={"need": "x"}, parameters={"x": 1}), r"s.need: 'x' is a formula, but this is a whole number"),
        (source(pool={"per_unit": {"cost": "n"}}), r"only a formula in `fixed` may use `n`"),
        (source(pool={"n": OPEN, "fixed": {"cost": "5 - n"}}), r"fixed.cost: `5 - n` is -4.*n = 9"),
        (source() | {"subsystems": {"s": TREE | {"fixed": {"cost": "n"}}}}, r"s.fixed: .*no count"),
        (source([A | {"duration": "-x"}], parameters={"x": 1}), r"phases\[0\].duration: `-x` is -1"),
        (source([A, B | {"finish_by": 39}]), r"phases\[1\].finish_by: as listed, 'b' ends at 40"),
        (source([A, B | {"not_before": 11}]), r"phases\[1\].not_before: as listed, 'b' starts at 10"),
        (source([A | {"value": -1}]), r"phases\[0\].value: expected a number, 0 or more"),
        (source([A | {"finish_by": 99}], PACED), r"durations are fixed, but the `capacity` of 's'"),
        (source([{"name": "a", "finish_by": 9}]) | {"subsystems": {"s": TREE}}, r"'a' has no `duration`"),
        (source([A | {"duration": "x", "finish_by": 99}], parameters={"x": OPEN}), r"that of 'a' depends on 'x'"),
        (source([A | {"finish_by": "99 * x"}], parameters={"x": UNCERTAIN}), r"must be a fixed time"),
        (source(optimize={"maximize": "expected_value"}), r"optimize.maximize: no phase has a `value`"),
        (source([A | {"value": 1}], optimize={"minimize": "expected_value", **TARGET}), r"use `maximize`"),
        (source(parameters={"x": 1}, optimize={"maximize": "x", **TARGET}), r"'x' is not a decision"),
        (source(parameters={"x": OPEN}, optimize={"maximize": "x"}), r"add the target"),
        (source(parameters={"x": OPEN}, optimize={"maximize": "x", "minimize": "x", **TARGET}), r"exclude each other"),
        (source(pool={"fixed": {"x": 1}}, parameters={"x": OPEN}, optimize={"minimize": "x", **TARGET}), r"two things"),
        (source(optimize={"risk": "mean"}), r"optimize.risk: no parameter has a `distribution`"),
        (source(uncertainty={"samples": 1}), r"uncertainty.samples: expected a whole number from 2"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_mistake_names_its_place(study, words):
    with pytest.raises(pmsopt.StudyError, match=words):
        pmsopt.load(study)


def test_an_open_parameter_cannot_be_evaluated():
    with pytest.raises(pmsopt.StudyError, match=r"parameters.x: a range leaves the design open"):
        pmsopt.evaluate(pmsopt.load(with_formulas(OPEN)))


def test_a_window_that_is_met_but_for_rounding_is_kept():
    phases = [A | {"duration": 0.1}, B | {"duration": 0.2, "not_before": 0.1, "finish_by": 0.3}]
    assert pmsopt.load(source(phases)).phases.finish_by == [math.inf, 0.3]


def from_table(folder, text, pool=None):
    (folder / "t.csv").write_text(text)
    return pmsopt.load(source(pool=pool, time_unit="h", order="free"), folder / "t.csv")


def test_a_table_gives_values_and_windows_and_an_empty_cell_is_none(tmp_path):
    phases = from_table(tmp_path, "name,duration,Value,Not before,finish_by (d)\na,10,5,,2\nb,30,,90 min,\n").phases
    assert (phases.values, phases.not_before, phases.finish_by) == ([5, 0], [0, 1.5], [48, math.inf])


@pytest.mark.parametrize(
    ("cells", "pool", "noted"),
    [
        (("high", "low"), None, False),
        (("2", "3"), {"acceleration": {"column": "VALUE"}}, False),
        (("2", "?"), None, True),
    ],
)
def test_a_column_called_value_may_mean_something_else(tmp_path, cells, pool, noted):
    study = from_table(tmp_path, "name,duration,value\na,10,{}\nb,30,{}\n".format(*cells), pool)
    assert study.phases.values is None
    assert ["row 3" in note for note in study.notes] == [True] * noted


def test_counts_below_the_need_are_open_only_with_a_backup():
    pool = POOL | {"n": {"min": 0, "max": 3}, "need": 2}
    study = pmsopt.load(source(works_when="(a or b) and c") | {"subsystems": dict.fromkeys("abc", pool)})
    assert [each.variant(()).counts.total for each in study.subsystems] == [(0, 3), (0, 3), (2, 3)]


def test_the_fixed_study_flies_the_design_and_keeps_its_formulas():
    open_study = with_formulas(OPEN) | {"order": "free", "works_when": {"a": "s and t", "b": "s or t"}}
    open_study["phases"][0] = A | {"value": "x"}
    design = Design((1, 0), (Setting((), (2,), (0,)),) * 2, (2.5,))
    fixed = json.loads(json.dumps(fixed_study(pmsopt.load(open_study), design)))
    assert fixed["parameters"] == {"x": 2.5, "rate": "1e-4 * x"}
    assert fixed["phases"] == [{"name": "b", "duration": "10 * x"}, A | {"value": "x"}]
    assert fixed["works_when"] == ["s or t", "s and t"]
    result = pmsopt.evaluate(pmsopt.load(fixed)).to_dict()
    assert (result["unreliability"], result["resources"]) == (close(by_hand(2.5)), {"cost": 15})


def test_the_fixed_study_drops_the_windows_that_the_listed_order_breaks():
    study = pmsopt.load(source([A, B | {"finish_by": 30}], order="free"))
    assert not pmsopt.load(fixed_study(study, study.listed_design())).phases.windowed


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("*.yaml")), ids=lambda path: path.stem)
def test_a_study_written_out_reads_back_as_the_same(path):
    study = pmsopt.load(path)
    assert digest(pmsopt.load(json.loads(json.dumps(written_study(study))))) == digest(study)


def test_the_digest_sees_what_decides_the_answer_and_no_more():
    def of(pool=None, **top):
        return digest(pmsopt.load(source(pool=pool, **top)))

    same = [
        of({"fixed": {"a": 1, "b": 2}}),
        of({"fixed": {"b": 2.0, "a": "3 - 2"}}, name="other", optimize={"seed": 4}),
    ]
    assert same[0] == same[1]
    different = [
        of(),
        of(works_when="s"),
        of({"coverage": "x"}, parameters={"x": 0.5}),
        of({"coverage": "x"}, parameters={"x": 0.6}),
        of({"coverage": "x * x"}, parameters={"x": 0.6}),
        of({"units": {"x": {}, "y": {}}}),
        of({"units": {"y": {}, "x": {}}}),
        of({"choices": {"make": {"x": {}, "y": {}}}}),
        of({"choices": {"make": {"y": {}, "x": {}}}}),
    ]
    assert len(set(different)) == len(different)


@pytest.mark.parametrize("folder", ["", "proof", "joint", "genitor"])
def test_the_digest_of_the_first_release_is_still_known(folder):
    stored = ROOT / "tests" / "stored" / folder
    identity = json.loads((stored / "checkpoint.json").read_text())["run"]["identity"]
    assert identity["study or method"] in earlier_digests(pmsopt.load(stored / "study.yaml"))


@pytest.mark.parametrize(
    ("values", "points"), [("0.9:0.99", 6), ("1e-7:1e-5", 3), ("1:3:5", 6), ("2:3:x10", 6), ("0..0.5", 6)]
)
def test_a_range_that_would_be_one_point_is_refused_with_one_that_works(values, points):
    with pytest.raises(pmsopt.StudyError, match="goes past the last value") as caught:
        parse_variation(f"x={values}")
    assert len(parse_variation(f"x={str(caught.value).split()[-1]}")[1]) == points


def test_a_sweep_varies_a_parameter_and_refuses_one_that_is_not_there():
    study = pmsopt.load(with_formulas(OPEN))
    rows = pmsopt.sweep(study, {"parameters.x": [1, 4]}, workers=1)["rows"]
    assert [row["unreliability"] for row in rows] == close([by_hand(1), by_hand(4)])
    with pytest.raises(pmsopt.StudyError, match=r"no parameter 'rat'. Did you mean 'rate'"):
        pmsopt.sweep(study, {"parameters.rat": [1]})
