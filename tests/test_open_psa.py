import math

import pytest

import pmsopt
from pmsopt.report.best_yaml import to_yaml
from pmsopt.study.fixing import fixed_study
from tests.cases import close, one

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


def expected(hours, valve=0.001):
    a, b, c = -math.expm1(-1e-5 * hours), -math.expm1(-0.01), 0.25
    return 1 - (1 - valve) * (1 - (a * b + a * c + b * c - 2 * a * b * c))


def test_a_file_is_evaluated_over_a_year_and_says_so(tmp_path):
    (tmp_path / "m.xml").write_text(MODEL)
    result = pmsopt.evaluate(pmsopt.load(tmp_path / "m.xml")).to_dict()
    assert result["unreliability"] == close(expected(8760))
    assert "8760" in result["notes"][0]


def test_a_file_as_a_subsystem_can_be_amended_and_is_inlined_when_fixed(tmp_path):
    (tmp_path / "m.xml").write_text(MODEL)
    study = one(
        {"model": "fault_tree", "file": str(tmp_path / "m.xml"), "components": {"or": {"probability": 0.5}}}, [30, 70]
    )
    result = pmsopt.evaluate(study)
    (tmp_path / "best.yaml").write_text(to_yaml(fixed_study(study, result.design)))
    (tmp_path / "m.xml").unlink()
    assert (
        result.unreliability
        == pmsopt.evaluate(pmsopt.load(tmp_path / "best.yaml")).unreliability
        == close(expected(100, 0.5))
    )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "<model-data>",
            '<model-data><define-CCF-group name="x"/>',
            r"line 8: the element <define-CCF-group> is not supported",
        ),
        ('<float value="0.75"/>', "<lognormal-deviate/>", r"line 15: the element <lognormal-deviate>"),
        ('<float value="0.75"/>', '<float value="7.5"/>', r"line 15: .*probability"),
        ('<float value="0.75"/>', "", r"line 15: .*must hold 1"),
        ('<event name="b"/>', '<event name="bb"/>', r"line 5: 'bb' is not defined. Did you mean 'b'"),
        ('<event name="b"/>', '<gate name="top"/>', r"line [45]: .*cycle"),
        ('min="2"', 'min="4"', r"line 5: atleast\(4"),
        ('event name="or"><float', 'event name="c"><float', r"line 16: 'c' is defined twice"),
        ('<float value="1e-5"/>', '<parameter name="rate"/>', r"line 9: .*depends on itself"),
        ('name="rate"><float', 'name="rate" unit="fit"><float', r"line 9: unit=\"fit\""),
        ('<gate name="pumps"/>', "", r"top gates here: top, pumps"),
        ("</opsa-mef>", "", r"line 19: not valid XML"),
        ("<opsa-mef>", '<!DOCTYPE x [<!ENTITY e SYSTEM "m.xml">]><opsa-mef>', r"line 2: entities"),
    ],
)
def test_what_is_wrong_or_unsupported_is_refused_by_name(tmp_path, old, new, words):
    (tmp_path / "m.xml").write_text(MODEL.replace(old, new))
    with pytest.raises(pmsopt.StudyError, match=rf"m\.xml.*{words}"):
        pmsopt.load(tmp_path / "m.xml")
