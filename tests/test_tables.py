import datetime
import math

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pmsopt
from benchmarks.studies import exponential
from tests.cases import close
from tests.test_study import SEEDED

CLEAN = "name,duration,need,coverage,after\nstart,0.5,3,0.99,\nSüd,1234,2,0.95,start\n"
SYSTEM = {"model": "k_out_of_n", "n": 4, "lifetime": exponential(1e-4)}
COLUMNS = {"need": {"column": "need"}, "coverage": {"column": "Coverage"}}


def evaluate(path):
    return pmsopt.evaluate(pmsopt.load({"phases": str(path), "subsystems": {"s": SYSTEM | COLUMNS}})).to_dict()


@pytest.fixture
def expected():
    phases = [{"name": "start", "duration": 0.5}, {"name": "Süd", "duration": 1234}]
    study = pmsopt.load({"phases": phases, "subsystems": {"s": SYSTEM | {"need": [3, 2], "coverage": [0.99, 0.95]}}})
    return pmsopt.evaluate(study).to_dict()["phases"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace(",", "\t"),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        "Mission profile, rev. B\n\n" + CLEAN.replace("\n", "\n,,,,\n"),
        CLEAN.replace("name,duration,need", " NAME , Duration,Need ").replace(",3,", ", 3.0 ,").replace("0.99", "99%"),
        CLEAN.replace("1234", '"1,234.0"').replace("0.5", '"0,5"'),
        CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1 234"),
        CLEAN.replace("after\n", "after\n,,-,%,\n").replace("0.99", "99").replace("0.95", "95"),
        CLEAN.replace("coverage", "Coverage [%]").replace("0.99", "99").replace("0.95", "95 %"),
    ],
)
def test_a_table_as_people_save_it_gives_the_same_result(tmp_path, expected, text, encoding):
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    assert evaluate(tmp_path / "t.csv")["phases"] == expected


@pytest.mark.parametrize(("cell", "shown"), [("#REF!", "#REF!"), ("=A2", "formula with no saved value")])
def test_a_broken_cell_of_a_workbook_is_not_taken_for_an_empty_one(tmp_path, cell, shown):
    book = openpyxl.Workbook()
    for row in (["name", "duration", "need", "coverage", "after"], ["start", 1, 1, 1], ["end", 1, 1, 1, cell]):
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(pmsopt.StudyError, match=f"row 3, column 'after'.*{shown}"):
        evaluate(tmp_path / "t.xlsx")


def workbook(path, duration=1234, far=None):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Profile")
    for row in (["Mission"], [], [None, "Name", "Duration", "Need", "Coverage"], [None, "start", 0.5, 3.0, 0.99]):
        sheet.append(row)
    sheet.append([None, "Su\u0308d", duration, "2", "95%"])
    if far:
        sheet[far] = 1
    book.save(path)
    return path


def test_a_workbook_gives_the_same_result(tmp_path, expected):
    assert evaluate(workbook(tmp_path / "t.xlsx"))["phases"] == expected
    with pytest.raises(pmsopt.StudyError, match=r"sheet 'Profile', row 5, column 'duration': .* is not a number"):
        evaluate(workbook(tmp_path / "t.xlsx", datetime.time(12, 30)))
    with pytest.raises(pmsopt.StudyError, match="limit of 5,000,000 cells"):
        evaluate(workbook(tmp_path / "t.xlsx", far="XFD1000000"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN.replace("1234", '"1,234"'), r"t\.csv, row 3, column 'duration': '1,234' is ambiguous"),
        (
            CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
            r"row 3, column 'duration': '1.234' is ambiguous",
        ),
        (CLEAN.replace(",3,", ",,"), r"row 2, column 'need': it is empty"),
        (CLEAN.replace("0.5", "0,5"), r"row 2: 6 cells under 5 headers"),
        (CLEAN.replace("0.5", "30 min"), r"row 2, column 'duration': to convert 'min', set the study's"),
        (CLEAN.replace("0.5", "50%"), r"row 2, column 'duration': .*percentage"),
        (CLEAN.replace("0.99", "99"), r"row 2, column 'Coverage': expected a probability"),
        (CLEAN.replace("need", "needs"), r"no column 'need'. Did you mean 'needs'"),
        (CLEAN.replace("after", "need"), r"2 columns 'need'"),
        (CLEAN.replace("after", "aftr"), r"'aftr' looks like 'after'"),
        (CLEAN.replace("95,start", "95,stat"), r"row 3, column 'after': .*Did you mean 'start'"),
        (CLEAN + "Total,1234.5,5,1,\n", r"row 4, column 'name': this row is a total"),
        (CLEAN.replace("coverage", "coverage (%)"), r"column 'Coverage': its unit is %, but no number is above 1"),
        ("name,duration (d)\n,h\na,1", r"row 2, column 'duration \(d\)': the header and the unit 'h' differ"),
        (CLEAN.replace("1234", "10²"), r"row 3, column 'duration': '10²' is not a number"),
        ("", r"no row is a header"),
        ("name,duration\n" + "p,1\n" * 100_001, r"limit of 100,000 phases"),
    ],
    ids=lambda value: value[-20:],
)
def test_what_is_ambiguous_or_wrong_is_named_by_row_and_column(tmp_path, text, words):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    with pytest.raises(pmsopt.StudyError, match=words):
        evaluate(tmp_path / "t.csv")


def test_full_width_digits_are_numbers(tmp_path, expected):
    wide = {ord(each): ord(each) + 0xFEE0 for each in "0123456789.%"}
    (tmp_path / "t.csv").write_text(CLEAN.replace("0.99", "99%").translate(wide), encoding="utf-8")
    assert evaluate(tmp_path / "t.csv")["phases"] == expected


@pytest.mark.parametrize(
    "head",
    [
        "Name,Duration (days),Rate [FIT],Position (km)",
        "name,duration_days,rate (1e-9/h),km",
        "name,Duration in days,rate (per 1000000000 h),km",
        "name,duration,rate,km\n,days,FIT,",
        "name,duration,rate,km\nUnit,[days],(FIT),-",
    ],
)
def test_a_unit_in_the_header_or_in_a_row_below_it_converts_the_column(tmp_path, head):
    (tmp_path / "t.csv").write_text(f"{head}\nout,2,500,0\nback,3,100,7\n")
    unit = {"model": "k_out_of_n", "n": 1, "need": 1, "failure_rate": {"column": "rate"}}
    study = pmsopt.load({"time_unit": "h", "phases": str(tmp_path / "t.csv"), "subsystems": {"s": unit}})
    assert study.phase_names == ["out", "back"]
    assert pmsopt.evaluate(study).unreliability == close(-math.expm1(-48 * 500e-9 - 72 * 100e-9))


def names_read(tmp_path, content):
    (tmp_path / "t.csv").write_bytes(content)
    return pmsopt.load({"phases": str(tmp_path / "t.csv"), "subsystems": {"s": SYSTEM | {"need": 1}}}).phase_names


FOREIGN = {
    "cp1251": ["Взлёт", "Полёт", "Этап 1", "Ф1", "Б"],
    "gbk": ["起飞", "巡航", "着陆", "A段"],
    "cp932": ["離陸", "巡航", "着陸", "テスト", "A相", "点検", "待機", "運転", "発射"],
    "cp949": ["이륙", "순항", "착륙"],
    "big5": ["起飛", "巡航"],
    "cp1250": ["Lądowanie"],
    "cp1253": ["Πτήση"],
}


@pytest.mark.parametrize(("encoding", "name"), [(key, name) for key, names in FOREIGN.items() for name in names])
def test_a_name_in_another_code_page_is_refused_but_an_unused_remark_is_not(tmp_path, encoding, name):
    with pytest.raises(pmsopt.StudyError, match=r"row 3, column 'name': .* encoding is not UTF-8"):
        names_read(tmp_path, f"name,duration\nfirst,1\n{name},2\n".encode(encoding))
    assert names_read(tmp_path, f"name,duration,remark\nfirst,1,{name}\n".encode(encoding)) == ["first"]


@pytest.mark.parametrize(
    "name",
    [
        "Größe",
        "Operação",
        "à quai",
        "créée",
        "Jää",
        "ÉTÉ",
        "«Été»",
        "\u201cSafe\u201d mode",
        "\u201eAus\u201c",
        "20 °C \u2013 5 µm",
        "l\u2019été",
        "m³/h",
    ],
)
def test_western_names_in_windows_1252_are_read(tmp_path, name):
    assert names_read(tmp_path, f"name,duration\n{name},2\n".encode("cp1252")) == [name]


def test_a_stray_byte_does_not_garble_the_rest_of_a_utf_8_table(tmp_path):
    content = "name,duration,remark\nSüd,1,\nNord,2,x\n".encode()
    assert names_read(tmp_path, content.replace(b"x", b"\x96")) == ["Süd", "Nord"]
    with pytest.raises(pmsopt.StudyError, match=r"row 3, column 'name': 'N\?rd' cannot be read.*stray byte"):
        names_read(tmp_path, content.replace(b"No", b"N\xf6"))


def test_another_table_can_stand_in_for_the_studys_phases(tmp_path):
    (tmp_path / "t.csv").write_text("name,duration\n" + "".join(f"p{index},0.1\n" for index in range(10_000)))
    study = pmsopt.load({"phases": "absent.csv", "subsystems": {"s": SYSTEM | {"n": 1, "need": 1}}}, tmp_path / "t.csv")
    assert pmsopt.evaluate(study).reliability == close(0.9048374180359595)


PIECES = [
    "name",
    "duration",
    "need",
    "coverage",
    ",",
    ";",
    "\t",
    "\n",
    '"',
    "1",
    "0,5",
    "%",
    "e9999",
    "-",
    "\0",
    "PK\3\4",
]


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("tables") / "t.csv"


@SEEDED
@given(
    st.integers(0, len(CLEAN)),
    st.integers(0, 9),
    st.binary() | st.lists(st.sampled_from(PIECES)).map(lambda x: "".join(x).encode()),
)
def test_any_damage_gives_a_probability_or_a_study_error(scratch, start, removed, inserted):
    scratch.write_bytes(CLEAN.encode()[:start] + inserted + CLEAN.encode()[start + removed :])
    try:
        result = evaluate(scratch)
    except pmsopt.StudyError:
        return
    assert 0 <= result["unreliability"] <= 1
