"""Study files as they come out of a web page, a chat or an editor with another code page."""

import pytest

import pmsopt

STUDY = """\
phases:
  - {name: run, duration: 10}
subsystems:
  pumps:
    model: k_out_of_n
    n: 2
    need: 1
    lifetime: {distribution: exponential, rate: 0.001}
"""


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "s.yaml").write_text(text, encoding=encoding)
    return pmsopt.load(tmp_path / "s.yaml")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (STUDY.replace("  ", "\xa0\xa0"), "line 2: a non-breaking space"),
        (STUDY.replace("    n:", "\xa0\xa0\xa0\xa0n:"), "line 6: a non-breaking space"),
        (STUDY.replace("n: 2", "n:\xa02"), "line 6: a non-breaking space"),
        (STUDY.replace(", rate", ",\xa0rate"), "line 8: a non-breaking space"),
        (STUDY.replace("    n:", "\u3000\u3000n:"), r"line 6: a special space \(U\+3000\)"),
        (STUDY.replace("    n:", "\tn:"), "line 6: .*a tab"),
        (STUDY.replace("  pumps", "\tpumps"), "line 4: .*a tab"),
        (f"```yaml\n{STUDY}```\n", "line 1: ``` is a Markdown fence"),
        (f"Here is the study:\n\n```\n{STUDY}```\n", "line 3: ``` is a Markdown fence"),
        (f"{STUDY}```\n", "line 9: ``` is a Markdown fence"),
        (STUDY.replace("n: 2", "n:2"), "line 6: .*a colon needs a space"),
        (STUDY.replace("n: 2", "n\uff1a2"), "line 6: .*a full-width colon"),
        (STUDY.replace("- {name: run, duration: 10}", "\u2013 name: run\n    duration: 10"), "line 2: .*a dash"),
    ],
    ids=range(13),
)
def test_what_pasting_broke_is_named_first(tmp_path, text, words):
    with pytest.raises(pmsopt.StudyError, match=rf"\A.*s\.yaml, {words}"):
        load(tmp_path, text)


def test_odd_spaces_that_break_nothing_are_not_blamed(tmp_path):
    text = "#\xa0Note:\xa0a draft\n" + STUDY.replace("run", "run\xa0up")
    assert load(tmp_path, text).phase_names == ["run\xa0up"]
    with pytest.raises(pmsopt.StudyError, match=r"\A.*line 8, subsystems.pumps.need.*\Z"):
        load(tmp_path, text.replace("need: 1", "need: 3"))


def test_another_code_page_is_refused_in_a_name_but_not_in_a_comment(tmp_path):
    assert load(tmp_path, "# Полёт\n" + STUDY, "cp1251").phase_names == ["run"]
    with pytest.raises(pmsopt.StudyError, match=r"line 2: .* encoding is not UTF-8"):
        load(tmp_path, STUDY.replace("run", "Полёт"), "cp1251")
