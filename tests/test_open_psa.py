"""Open-PSA: logic, names, files, and a model as part of a study."""

import itertools
import json
import math

import pytest

import pmsopt
from tests.cases import close
from tests.open_psa_models import TIME, alone, basic, events, flown, gate, model, saved, single, study_of, tag

MODEL = """\
<?xml version="1.0"?>
<opsa-mef>
<define-fault-tree name="cooling">
<define-gate name="top"><label>No cooling</label><or><gate name="pumps"/><basic-event name="or"/></or></define-gate>
<define-gate name="pumps"><and><house-event name="running"/><atleast min="2"><event name="a"/><event name="b"/>
<not><event name="c"/></not></atleast></and></define-gate>
</define-fault-tree>
<model-data>
<define-parameter name="rate"><float value="1e-5"/></define-parameter>
<define-house-event name="running"><constant value="true"/></define-house-event>
<define-basic-event name="a"><exponential><parameter name="rate"/><system-mission-time/></exponential>
</define-basic-event>
<define-basic-event name="b"><exponential><parameter name="rate"/><float value="1000"/></exponential>
</define-basic-event>
<define-basic-event name="c"><float value="0.75"/></define-basic-event>
<define-basic-event name="or"><float value="0.001"/></define-basic-event>
</model-data>
</opsa-mef>
"""
CHANCES = {"a": 0.1, "b": 0.2, "c": 0.35, "d": 0.6}
DATA = [basic(name, chance) for name, chance in CHANCES.items()]
BOTH = gate("top", tag("and", *events("a", "b")))


def expected(hours, valve=0.001):
    a, b, c = -math.expm1(-1e-5 * hours), -math.expm1(-0.01), 0.25
    return 1 - (1 - valve) * (1 - (a * b + a * c + b * c - 2 * a * b * c))


def test_a_file_is_evaluated_over_a_year_and_says_so(tmp_path):
    result = alone(tmp_path, MODEL).to_dict()
    assert result["unreliability"] == close(expected(8760))
    assert result["notes"][0] == "The mission time is taken as 8760 h. For another, use --mission-time."


@pytest.mark.parametrize(("given", "hours"), [(100, 100), ("250.5", 250.5), ("2 years", 17520), (0, 0)])
def test_the_mission_time_can_be_given(tmp_path, given, hours):
    result = alone(tmp_path, MODEL, mission_time=given).to_dict()
    assert result["unreliability"] == close(expected(hours))
    assert not any("mission time" in note for note in result["notes"])


def test_a_table_gives_a_lone_file_its_phases(tmp_path):
    table = saved(tmp_path, "name,duration\nout,30\nback,70\n", "t.csv")
    text = single(tag("exponential", 1e-3, TIME))
    assert alone(tmp_path, text, phases=table).unreliability == close(-math.expm1(-0.1))
    with pytest.raises(pmsopt.StudyError, match="--mission-time and --phases"):
        alone(tmp_path, text, phases=table, mission_time=5)


def test_a_file_as_a_subsystem_can_be_amended_and_is_inlined_when_fixed(tmp_path):
    result = flown(tmp_path, MODEL, [30, 70], components={"or": {"probability": 0.5}})
    (tmp_path / "m.xml").unlink()
    assert result.unreliability == pmsopt.evaluate(result.study).unreliability == close(expected(100, 0.5))


@pytest.mark.parametrize(
    ("formula", "truth"),
    [
        (tag("iff", *events("a", "b")), lambda a, b, c, d: a == b),
        (tag("iff", *events("a", "b", "c")), lambda a, b, c, d: (a == b) == c),
        (tag("iff", *events(*"abcd")), lambda a, b, c, d: ((a == b) == c) == d),
        (tag("xor", *events("a", "b", "c")), lambda a, b, c, d: a ^ b ^ c),
        (tag("imply", tag("nor", *events("a", "b")), *events("c")), lambda a, b, c, d: a or b or c),
        (tag("nand", *events("a", "b", "c")), lambda a, b, c, d: not (a and b and c)),
        (tag("cardinality", *events(*"abcd"), min=2, max=3), lambda *down: 2 <= sum(down) <= 3),
        (tag("cardinality", *events(*"abcd"), min=0, max=1), lambda *down: sum(down) <= 1),
        (tag("cardinality", *events(*"abcd"), min=3, max=9), lambda *down: sum(down) >= 3),
        (
            tag("cardinality", tag("or", *events("a", "b")), tag("not", *events("c")), *events("d"), min=1, max=1),
            lambda a, b, c, d: (a or b) + (not c) + d == 1,
        ),
    ],
    ids=range(10),
)
def test_connectives_agree_with_their_truth_tables(tmp_path, formula, truth):
    total = sum(
        math.prod(chance if down else 1 - chance for chance, down in zip(CHANCES.values(), state, strict=True))
        for state in itertools.product((False, True), repeat=4)
        if truth(*state)
    )
    assert alone(tmp_path, model(gate("top", formula), *DATA)).unreliability == close(total)


def test_a_tree_of_house_events_alone_is_certain(tmp_path):
    on, off = tag("define-house-event", tag("constant", value="true"), name="h"), tag("define-house-event", name="h")
    assert alone(tmp_path, model(gate("top", *events("h")), on)).unreliability == 1
    assert alone(tmp_path, model(gate("top", *events("h")), off)).unreliability == 0


def train(name, chance):
    inner = tag("define-component", basic("seal", chance / 10), name="pump")
    lost = gate("lost", tag("or", *events("motor", "pump.seal", "power")))
    return tag("define-component", lost, basic("motor", chance), inner, name=name, role="private")


@pytest.mark.parametrize("path", ["", "FT."])
def test_private_names_belong_to_their_containers(tmp_path, path):
    top = gate("top", tag("and", *events(f"{path}A.lost", f"{path}B.lost", "motor")))
    text = model(top, train("A", 0.1), train("B", 0.2), basic("power", 0.01), basic("motor", 0.5))
    trains = (1 - 0.9 * 0.99) * (1 - 0.8 * 0.98)
    assert alone(tmp_path, text).unreliability == close(0.5 * (0.01 + 0.99 * trains))
    assert alone(tmp_path, text, top="FT.A.lost").unreliability == close(1 - 0.9 * 0.99 * 0.99)
    with pytest.raises(pmsopt.StudyError, match=r"line 2: 'lost' is private .* 'FT\.A\.lost'"):
        alone(tmp_path, text.replace(f"{path}A.lost", "lost"))


def test_one_of_several_top_gates_must_be_named_and_only_it_needs_data(tmp_path):
    text = model(BOTH, gate("other", tag("or", *events("a", "unknown"))), *DATA[:2])
    with pytest.raises(pmsopt.StudyError, match=r"m\.xml: there are 2 top gates: top, other\. Name one with --top"):
        alone(tmp_path, text)
    with pytest.raises(pmsopt.StudyError, match=r"top, other\. Name one under `fails_when`"):
        flown(tmp_path, text)
    with pytest.raises(pmsopt.StudyError, match=r"no gate 'topp'\. Did you mean 'top'"):
        alone(tmp_path, text, top="topp")
    for result in alone(tmp_path, text, top="top"), flown(tmp_path, text, fails_when="top"):
        assert result.unreliability == close(0.02)
        assert result.to_dict()["notes"] == []


def test_a_model_may_be_in_several_files(tmp_path):
    paths = [saved(tmp_path, model(BOTH)), saved(tmp_path, tag("opsa-mef", tag("model-data", *DATA[:2])), "data.xml")]
    assert pmsopt.evaluate(pmsopt.load(paths)).unreliability == close(0.02)
    study = study_of(tmp_path, model(BOTH), file=["m.xml", "data.xml"])
    assert pmsopt.evaluate(pmsopt.load(saved(tmp_path, json.dumps(study), "s.json"))).unreliability == close(0.02)
    with pytest.raises(pmsopt.StudyError, match=r"again\.xml, line 2: 'a' is defined twice, first in .*data\.xml"):
        pmsopt.load([*paths, saved(tmp_path, model(DATA[0]), "again.xml")])


def include(href, **attributes):
    return tag("xi:include", href=href, **attributes)


def test_includes_are_read_from_the_folder_of_the_file_that_has_them(tmp_path):
    saved(tmp_path, tag("opsa-mef", DATA[0], include("../b%20c.xml")), "data/a.xml")
    saved(tmp_path, DATA[1], "b c.xml")
    for element in include("data/a.xml", xpointer="xpointer(/opsa-mef/*)"), tag("include", file="data/a.xml"):
        assert alone(tmp_path, model(BOTH, element)).unreliability == close(0.02)


@pytest.mark.parametrize(
    ("element", "words"),
    [
        (include("../outside.xml"), "no file in or below the model's folder"),
        (include("link.xml"), "no file in or below the model's folder"),
        (include("file:data.xml"), "no file in or below the model's folder"),
        (include("absent.xml"), "no file 'absent.xml'"),
        (include("."), "no file '.'"),
        (include("loop.xml"), "cycle: m.xml -> loop.xml -> m.xml"),
        (include("data.xml", parse="text"), 'only parse="xml"'),
        (include("data.xml", xpointer="element(/1/2)"), "xpointer is not supported"),
        (include("data.xml", xpointer="xpointer(/other/*)"), "finds nothing"),
        (include("tenfold3.xml"), "limit of 1,000 files"),
    ],
    ids=range(10),
)
def test_nothing_else_is_included(tmp_path, element, words):
    folder, data = tmp_path / "model", tag("opsa-mef", *DATA)
    saved(folder, data, "data.xml")
    (folder / "link.xml").symlink_to(saved(tmp_path, data, "outside.xml"))
    saved(folder, tag("opsa-mef", include("m.xml")), "loop.xml")
    for level in range(4):
        saved(folder, tag("opsa-mef", *[include(f"tenfold{level - 1}.xml")] * 10 * bool(level)), f"tenfold{level}.xml")
    with pytest.raises(pmsopt.StudyError, match=words):
        alone(folder, model(BOTH, element))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "windows-1251", "Shift_JIS", "GBK"])
def test_the_declared_encoding_is_read(tmp_path, encoding):
    text = f'<?xml version="1.0" encoding="{encoding}"?>\n' + model(gate("Отказ", *events("a")), DATA[0])
    (tmp_path / "m.xml").write_text(text, encoding=encoding)
    assert pmsopt.evaluate(pmsopt.load(tmp_path / "m.xml", top="Отказ")).unreliability == close(0.1)


def test_a_study_supplies_the_data_that_a_file_lacks(tmp_path):
    text = model(BOTH, basic("a"), basic("spare"))
    given = {"a": {"probability": 0.1}, "b": {"mtbf": 1000}}
    assert flown(tmp_path, text, components=given).unreliability == close(-0.1 * math.expm1(-1))
    with pytest.raises(pmsopt.StudyError, match=r"m\.xml, line 3: the basic event 'a' has no data.*under `components`"):
        flown(tmp_path, text, components={"b": given["b"]})
    assert flown(tmp_path, text, gates={"top": "a"}, components={"a": given["a"]}).unreliability == close(0.1)


def test_options_may_bring_files_of_data(tmp_path):
    grades = {
        name: {"file": str(saved(tmp_path, model(basic("a", chance), DATA[1]), f"{name}.xml"))}
        for name, chance in {"plain": 0.1, "good": 0.01}.items()
    }
    result = pmsopt.optimize(pmsopt.load(study_of(tmp_path, model(BOTH), choices={"grade": grades})), workers=1)
    assert result.unreliability == close(0.002)


def test_negation_gets_a_note_unless_the_study_says_when_to_judge(tmp_path):
    def notes(text, **fields):
        return "".join(flown(tmp_path, text, **fields).to_dict()["notes"])

    assert "m.xml, line 6 has negation (<not>)" in notes(MODEL)
    assert "has negation" not in notes(MODEL, judged="always")
    assert "has negation" not in notes(MODEL.replace('<not><event name="c"/>', '<not><event name="running"/>'))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("<model-data>", '<define-event-tree name="x"/><model-data>', r"line 8: <define-event-tree> .*no event trees"),
        ("<model-data>", "<define-substitution/><model-data>", r"line 8: <define-substitution> .*no substitutions"),
        ("<model-data>", '<define-alignment name="x"/><model-data>', r"line 8: <define-alignment> .*no alignments"),
        ('<float value="0.75"/>', '<extern-function name="f"/>', r"line 15: <extern-function> .*no external libraries"),
        ('<float value="0.75"/>', "<weibull/>", r"line 15: the element <weibull> .*Did you mean 'Weibull'"),
        ('<float value="0.75"/>', '<float value="7.5"/>', r"line 15: the probability of 'c' must be from 0 to 1"),
        ('<float value="0.75"/>', '<float value="0,75"/>', r"line 15: expected a number .*'0,75'"),
        ('<float value="0.75"/>', "", r"line 15: the basic event 'c' has no data"),
        ('<event name="b"/>', '<event name="bb"/>', r"line 5: 'bb' is not defined. Did you mean 'b'"),
        ('<event name="b"/>', '<gate name="b"/>', r"line 5: 'b' is referred to as a gate, but .* basic-event"),
        ('<event name="b"/>', '<event name="b" type="house-event"/>', r"line 5: 'b' is referred to as a house-event"),
        ('<event name="b"/>', '<gate name="top"/>', r"line [45]: .*cycle"),
        ('min="2"', 'min="4"', r"line 5: <atleast> has min 4, but only 3 inputs"),
        ('min="2"', 'min="two"', r"line 5: 'min' of <atleast> is a whole number"),
        ('event name="or"><float', 'event name="c"><float', r"line 16: 'c' is defined twice"),
        ('<float value="1e-5"/>', '<parameter name="rate"/>', r"line 9: .*depends on itself"),
        ('<float value="1e-5"/>', '<float value="-1e-5"/>', r"line 11: the failure rate must be 0 or more"),
        ('name="rate"><float', 'name="rate" unit="days-1"><float', r"line 9: the unit 'days-1' is not known"),
        ('name="rate"><float', 'name="rate" role="secret"><float', r"line 9: a role is private or public"),
        ("</opsa-mef>", "", r"line 19: not valid XML"),
        ("<opsa-mef>", '<!DOCTYPE x [<!ENTITY e SYSTEM "m.xml">]><opsa-mef>', r"line 2: entities"),
        ("<opsa-mef>", '<!DOCTYPE x [<!ENTITY e "text">]><opsa-mef>', r"line 2: entities"),
        (MODEL, model(*DATA), r": there is no gate"),
    ],
    ids=range(23),
)
def test_what_is_wrong_or_unsupported_is_refused_by_name(tmp_path, old, new, words):
    with pytest.raises(pmsopt.StudyError, match=rf"m\.xml.*{words}") as error:
        alone(tmp_path, MODEL.replace(old, new))
    assert "`" not in str(error.value)
    assert "subsystems" not in str(error.value)


def test_a_missing_file_in_a_list_is_one_mistake(tmp_path):
    tree = {"model": "fault_tree", "file": [str(tmp_path / "logic.xml"), str(tmp_path / "data.xml")]}
    with pytest.raises(pmsopt.StudyError, match=r"\A[^\n]*logic\.xml: there is no such file\.\Z"):
        pmsopt.load({"phases": [{"name": "run", "duration": 1}], "subsystems": {"s": tree}})
