import json
import math
import pickle

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ruamel.yaml import YAML

import pmsopt
from pmsopt.schema.json_schema import json_schema
from pmsopt.study.expression import Operation, parse, quoted
from tests.cases import CONFIGS, close

STUDY = """\
name: Süd
phases:
  - {name: climb, duration: 2}
  - {name: cruise, duration: 10}
subsystems:
  engines:
    model: k_out_of_n
    n: 4
    need: [3, 2]
    coverage: 0.99
    lifetime: {distribution: exponential, rate: 1e-3}
  brakes:
    model: fault_tree
    components: {left: {failure_rate: 1e-4}, right: {probability: 0.01}}
    gates: {both: left and right}
    fails_when: both
"""
SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=300)


def load_text(folder, text, encoding="utf-8"):
    (folder / "study.yaml").write_bytes(text.encode(encoding))
    return pmsopt.load(folder / "study.yaml")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("[3, 2]", "[5, 2]", r"line 9, subsystems.engines.need: need 5 in 'climb' is above n = 4; lower it"),
        ("[3, 2]", "[3, 2, 1]", r"line 9, .*3 values for 2 phases"),
        ("[3, 2]", "[3, 2.5]", r"line 9, subsystems.engines.need\[1\]: expected a whole number"),
        ("[3, 2]", "{climb: 3}", r"line 9, .*no value for cruise"),
        ("[3, 2]", "{clim: 3, default: 2}", r"line 9, .*Did you mean 'climb'"),
        ("[3, 2]", "{column: need}", r"line 9, .*needs a table"),
        ("need:", "k:", r"line 9, .*`need`.*`fails_at`"),
        ("n: 4", "n: 4\n    fails_at: 2", r"exclude each other"),
        ("n: 4\n    need", "n: {min: 3, max: 5}\n    fails_at", r"line 9, .*never let an added unit be a spare"),
        ("n: 4", "n: {min: 5, max: 4}", r"line 8, .*swap them"),
        ("n: 4", "n: true", r"line 8, .*whole number"),
        ("n: 4", "n: 4000000", r"line 8, .*limit of 100,000"),
        ("n: 4", "n: 4\n    n: 5", r"line 9: duplicate key 'n', first on line 8"),
        ("coverage:", "coverge:", r"line 10, .*unknown key 'coverge'. Did you mean 'coverage'"),
        ("0.99", "1.5", r"line 10, .*probability from 0 to 1, not 1.5"),
        ("0.99", ".nan", r"line 10, .*not nan"),
        ("0.99", "", r"line 10, .*an empty value"),
        ("duration: 2", "duration: -2", r"line 3, phases\[0\].duration: expected a number, 0 or more"),
        ("duration: 2", "duration: '1,234'", r"line 3, .*ambiguous"),
        (", duration: 2", "", r"line 6, .*needs a `duration`.*'climb'"),
        ("duration: 2", "duration: 2, after: climb", r"line 3, .*cycle"),
        ("duration: 2", "duration: 2, after: [cruise]", r"line 3, .*listed after it"),
        ("duration: 10", "duration: 10, after: clim", r"line 4, .*Did you mean 'climb'"),
        ("name: cruise", "name: climb", r"line 4, .*second phase"),
        ("rate: 1e-3", "scale: 5", r"line 11, .*takes `rate`, or `mean`"),
        ("k_out_of_n", "k-out-of-n", r"line 7, .*Did you mean 'k_out_of_n'"),
        ("left and right", "left and rigth", r"line 15, subsystems.brakes.gates.both: .*Did you mean 'right'"),
        ("left and right", "left and both", r"line 15, .*cycle: both -> both"),
        ("left and right", "left & right", r"line 15, .*character 6"),
        ("left and right", "'" + "(" * 500 + "'", r"limit of 100 levels"),
        ("name: Süd", "optimize: {limits: {cost: 3}}", r"line 1, optimize.limits.cost: no `per_unit` or `fixed` uses"),
        ("name: Süd", "format: 2", r"upgrade"),
        ("name: Süd", "name: [", r"line \d: not valid YAML"),
        ("name: Süd", "name: !!python/object:os.system x", r"line 1: the tag"),
        ("name: Süd", "name: " + "[" * 5000, r"limit of 100 levels"),
        (
            "name: Süd",
            "\n".join(["a0: &a0 [x]"] + [f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]" for i in range(12)]),
            r"aliases expand past",
        ),
        (
            "n: 4",
            "n: 4\n    choices: {grade: {small: {n: 2}, odd: {coverage: 7}}}",
            r"line 9, .*choices.grade.odd.coverage",
        ),
    ],
    ids=lambda value: value[:24],
)
def test_a_mistake_is_named_with_its_file_line_field_and_remedy(tmp_path, old, new, words):
    with pytest.raises(pmsopt.StudyError, match=words) as caught:
        load_text(tmp_path, STUDY.replace(old, new, 1))
    assert str(caught.value).startswith(str(tmp_path / "study.yaml"))


def test_all_mistakes_come_at_once_in_the_order_of_their_lines(tmp_path):
    text = STUDY.replace("duration: 2", "duration: -2").replace("[3, 2]", "[9, 2]").replace("0.99", "2")
    with pytest.raises(pmsopt.StudyError) as caught:
        load_text(tmp_path, text.replace("1e-4", "often").replace("name: Süd", "nam: x"))
    assert [int(line.split(", ")[1].split()[1]) for line in str(caught.value).splitlines()] == [1, 3, 9, 10, 14]


def test_json_mistakes_have_lines_too(tmp_path):
    text = json.dumps(YAML().load(STUDY), indent="\t")
    with pytest.raises(pmsopt.StudyError, match=r"line 16, subsystems.engines.n"):
        load_text(tmp_path, text.replace('"n": 4', '"n": -4'))
    with pytest.raises(pmsopt.StudyError, match=r"duplicate key 'n'"):
        load_text(tmp_path, text.replace('"n": 4', '"n": 4, "n": 4'))


@pytest.mark.parametrize(
    ("old", "new", "encoding"),
    [
        ("\n", "\r\n", "utf-8-sig"),
        ("", "", "utf-16"),
        ("", "", "utf-16-be"),
        ("", "", "cp1252"),
        ("0.99", "99 %", "utf-8"),
        ("0.99", "0,99", "utf-8"),
        ("n: 4", "n: 4.0", "utf-8"),
        ("[3, 2]", "{default: 2, climb: 3}", "utf-8"),
        ("    n: 4\n", "    <<: {n: 4, coverage: 0}\n", "utf-8"),
    ],
)
def test_a_study_as_people_save_it_is_the_same_study(tmp_path, old, new, encoding):
    clean, saved = load_text(tmp_path, STUDY), load_text(tmp_path, STUDY.replace(old, new), encoding)
    assert saved.name == "Süd"
    assert pmsopt.evaluate(saved).unreliability == pmsopt.evaluate(clean).unreliability
    assert bool(pmsopt.evaluate(saved).to_dict()["notes"]) == (encoding == "cp1252")


def test_names_that_look_like_numbers_or_truth_values_stay_names(tmp_path):
    text = STUDY.replace("climb", "1.10").replace("cruise", "no").replace("[3, 2]", "{1.10: 3, no: 2}")
    assert load_text(tmp_path, text).phase_names == ["1.10", "no"]


def test_the_digest_follows_the_content_and_not_its_spelling(tmp_path):
    changes = [("", ""), ("0.99", "99%"), ("n: 4", "n: 4.0"), ("duration: 2", "duration: 2.0"), ("0.99", "0.98")]
    *same, other = (
        pmsopt.evaluate(load_text(tmp_path, STUDY.replace(*each))).to_dict()["study_digest"] for each in changes
    )
    assert len(set(same)) == 1
    assert other not in same


def test_a_study_can_be_sent_to_another_process_after_use():
    study = pmsopt.load(CONFIGS / "pipeline.yaml")
    before = pmsopt.evaluate(study).unreliability
    assert pmsopt.evaluate(pickle.loads(pickle.dumps(study))).unreliability == close(before)


def test_operators_bind_as_documented():
    assert parse("a or b xor c and not d") == parse("a OR (b xor (c and (not d)))")
    assert parse("atleast(1, a, 'and')") == Operation("atleast", ("a", "and"), 1)


WORDS = ["a", "b-1", "and", "or", "not", "xor", "atleast", "(", ")", ",", "2", "'", '"', "true", " ", "²", "İ"]


@SEEDED
@given(st.one_of(st.text(), st.lists(st.sampled_from(WORDS)).map(" ".join)))
def test_any_text_parses_to_something_that_reads_back_or_is_refused(text):
    def written(part):
        if isinstance(part, str):
            return quoted(part)
        inputs = list(map(written, part.operands))
        if part.operator == "atleast":
            return f"atleast({', '.join([str(part.threshold), *inputs])})"
        constant = "true" if part.operator == "and" else "false"
        return f"not {inputs[0]}" if part.operator == "not" else f"({f' {part.operator} '.join(inputs) or constant})"

    try:
        expression = parse(text)
    except pmsopt.StudyError:
        return
    assert parse(written(expression)) == expression


def places(node, path=()):
    yield path
    for key, child in node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ():
        yield from places(child, (*path, key))


SCALARS = st.sampled_from(
    [None, True, -1, 0, 1, 2.5, 1e-320, 1e149, 10**400, math.nan, math.inf, "", "x", "1,5", "free"]
)
KEYS = st.sampled_from(["min", "max", "column", "default", "distribution", "n", "x", 3])
VALUES = st.recursive(
    SCALARS, lambda inner: st.lists(inner, max_size=5) | st.dictionaries(KEYS, inner, max_size=2), max_leaves=5
)
SAMPLES = [
    json.dumps(YAML().load(CONFIGS / f"{name}.yaml")) for name in ("pipeline", "flight_computers", "cooling_plant")
]


@settings(SEEDED, max_examples=1000)
@given(st.data())
def test_any_value_in_any_field_gives_a_probability_or_a_study_error(data):
    source = node = json.loads(data.draw(st.sampled_from(SAMPLES)))
    source.pop("order", None)
    *path, last = data.draw(st.sampled_from(list(places(source))[1:]))
    for key in path:
        node = node[key]
    node[last] = data.draw(SCALARS | VALUES)
    try:
        result = pmsopt.optimize(pmsopt.load(source), method="sort")
    except (pmsopt.StudyError, pmsopt.InfeasibleError):
        return
    assert 0 <= result.unreliability <= 1
    json.dumps(result.to_dict(), allow_nan=False)


def test_the_json_schema_accepts_the_shipped_studies_and_catches_mistakes():
    validator = jsonschema.Draft202012Validator(json_schema())
    validator.check_schema(validator.schema)
    for path in CONFIGS.glob("*.yaml"):
        validator.validate(YAML(typ="safe").load(path))
    for change in (("coverage", "coverge"), ("0.99", "1.5"), ("fault_tree", "tree"), ("duration: 2", "duration: -2")):
        assert not validator.is_valid(YAML(typ="safe").load(STUDY.replace(*change)))
