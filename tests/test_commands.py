import csv
import json
import math
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import pmsopt
from pmsopt.cli import main
from pmsopt.report import wording
from tests.cases import CONFIGS, ROOT, close

CHEN = CONFIGS / "chen_example_1.yaml"


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Run a command in an empty folder, check its exit code, and return what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*words, code=0):
        assert main(list(map(str, words))) == code
        printed = capsys.readouterr()
        return json.loads(printed.out) if "--json" in words and code == 0 else printed.out + printed.err

    return run


def rows_of(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("name", sorted(each.stem for each in CONFIGS.glob("*.yaml")))
def test_every_shipped_study_runs_and_its_fixed_version_gives_the_same_figures(command, name):
    assert name in command("example")
    command("example", name)
    result = command("run", f"{name}.yaml", "--out", "out", "--json", "--workers", 1)
    assert result == pmsopt.Result.load("out/result.json").to_dict()
    assert result["notes"] == []
    fixed = command("evaluate", "out/best.yaml", "--json")
    assert fixed["unreliability"] == close(result["unreliability"], 1e-13)
    assert fixed["resources"] == close(result["resources"])
    assert [row["name"] for row in rows_of("out/phases.csv")] == result["design"]["order"]
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert wording.probability(result["unreliability"]) in page
    assert "The report lacks" not in page
    if name == "survey_satellite":
        assert result["search"]["method"] == "genitor"
        assert result["unreliability"] < result["search"]["baselines"]["sorted"] / 2


def test_the_summary_gives_the_answer_the_baselines_and_the_proof(command):
    printed = command("run", CONFIGS / "chen_example_3b.yaml")
    assert re.search(
        r"(?s)0\.99999996827.*p1 > p2 > p3.*as listed +4\.316e-07 +13\.6 times less risk.*Proven optimal", printed
    )
    assert "no failure was seen" in command("simulate", CONFIGS / "chen_example_3b.yaml", "--samples", "1e3")


def test_exit_codes(command):
    assert "no such file" in command("run", "absent.yaml", code=2)
    assert "leaves the design open" in command("evaluate", CHEN, code=2)
    assert "Did you mean 'genitor'" in command("run", CHEN, "--method", "genetor", code=2)
    assert "--out" in command("run", CHEN, "--resume", code=2)
    Path("s.yaml").write_text(CHEN.read_text().replace("max: 30", "max: 18"))
    assert "cannot be met" in command("run", "s.yaml", code=3)


def test_help_and_errors_do_not_load_the_numerical_libraries(tmp_path):
    (tmp_path / "s.yaml").write_text((CONFIGS / "pipeline.yaml").read_text().replace("n: 5", "n: 2"))
    script = "import sys, pmsopt.cli as c; print(c.main(['run', 's.yaml']), {'numpy', 'rich'} & set(sys.modules))"
    ended = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert ended.stdout == "2 set()\n"
    assert ended.stderr.startswith("error: s.yaml, line ")


def test_nothing_of_the_users_is_overwritten_unasked(command):
    command("run", CHEN, "--out", "out")
    first = Path("out/result.json").read_bytes()
    assert "--overwrite" in command("evaluate", CONFIGS / "somani.yaml", "--out", "out", code=2)
    assert "which this study reads" in command("evaluate", "out/best.yaml", "--out", "out", "--overwrite", code=2)
    assert Path("out/result.json").read_bytes() == first
    command("evaluate", CONFIGS / "somani.yaml", "--out", "out", "--overwrite")
    assert not Path("out/sizing.csv").exists()
    Path("somani.yaml").write_text("mine")
    assert "here already" in command("example", "somani", code=2)
    assert Path("somani.yaml").read_text() == "mine"


def test_a_sweep_records_failed_points_and_goes_on(command):
    vary = ["--vary", "subsystems.system.n=12,16,21", "--vary", "phases.p1.duration=10:20:10"]
    table = command("sweep", CHEN, *vary, "--out", "out", "--json")
    assert [row["status"] for row in table["rows"]] == ["failed"] * 2 + ["infeasible"] * 2 + ["ok"] * 2
    rows = rows_of("out/sweep.csv")
    assert [row["phases.p1.duration"] for row in rows] == ["10", "20"] * 3
    assert "above n = 12" in rows[0]["error"]
    assert float(rows[5]["reliability"]) == pytest.approx(0.9991, abs=1e-4)
    assert float(rows[4]["unreliability"]) < float(rows[5]["unreliability"])


@pytest.mark.parametrize(
    ("vary", "values"),
    [
        ("subsystems.system.lifetime.rate=1e-6:1e-4:x10", [1e-6, 1e-5, 1e-4]),
        ("subsystems.system.load.p2=0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("subsystems.system.tampering.law=power, exponential", ["power", "exponential"]),
        ("optimize.limits.cost=21..23", [21, 22, 23]),
    ],
)
def test_lists_and_ranges_of_values(command, vary, values):
    rows = command("sweep", CHEN, "--vary", vary, "--json")["rows"]
    assert [value for row in rows for value in row["values"].values()] == values
    assert rows[0]["status"] == "ok"


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ("subsystems.sytem.n=20", "Did you mean 'system'"),
        ("subsystems.system.nn=20", "every point"),
        ("subsystems.system.n=1:1e9", "limit of 10,000 points"),
        ("subsystems.system.n", "PATH=VALUES"),
    ],
)
def test_a_mistyped_sweep_is_an_error(command, vary, words):
    assert words in command("sweep", CHEN, "--vary", vary, code=2)


def test_compare_sets_the_methods_side_by_side(command):
    study = CONFIGS / "chen_example_3b.yaml"
    rows = {row["method"]: row for row in command("compare", study, "--seeds", 3, "--json", "--out", "out")["rows"]}
    runs = sorted(pmsopt.optimize(pmsopt.load(study), method="genitor", seed=seed).unreliability for seed in range(3))
    assert [rows["genitor"][key] for key in ("best", "median", "worst")] == runs
    assert (rows["auto"]["proven"], rows["genitor"]["proven"]) == (3, 0)
    assert len(rows_of("out/compare.csv")) == 3
    assert "Median" in command("compare", study, "--seeds", 1)


def test_life_gives_the_closed_forms_of_a_parallel_pair(command):
    pair = "{model: k_out_of_n, n: 2, need: 1, failure_rate: 1e-3}"
    Path("s.yaml").write_text(f"time_unit: h\nphases: [{{name: on, duration: 5}}]\nsubsystems: {{pair: {pair}}}")
    lives = command("life", "s.yaml", "--reliability", 0.99, 0.75, "--reliability", 0.19, "--json")
    assert lives["mean_life"] == close(1500, 1e-6)
    assert [each["time"] for each in lives["life_at"]] == close([-1000 * math.log(r) for r in (0.9, 0.5, 0.1)], 1e-6)
    assert re.search(r"Mean life +1,500 h\nReliability falls to 0.99 +105.361 h", command("life", "s.yaml"))
    with pytest.raises(SystemExit, match="2"):
        main(["life", "s.yaml", "--reliability", "90"])
    Path("s.yaml").write_text(Path("s.yaml").read_text().replace("need: 1", "need: 0"))
    assert re.search(r"Mean life +infinite\n.* never\n", command("life", "s.yaml"))
    assert command("life", "s.yaml", "--json")["mean_life"] is None


def test_an_open_psa_model_in_two_files_with_a_top_gate_and_a_time(command):
    a, b = (f'<basic-event name="{name}"/>' for name in "ab")
    gates = (
        f'<define-gate name="both"><and>{a}{b}</and></define-gate><define-gate name="any"><or>{a}{b}</or></define-gate>'
    )
    law = '<exponential><float value="1e-4"/><system-mission-time/></exponential>'
    events = "".join(f'<define-basic-event name="{name}">{law}</define-basic-event>' for name in "ab")
    Path("logic.xml").write_text(f'<opsa-mef><define-fault-tree name="t">{gates}</define-fault-tree></opsa-mef>')
    Path("data.xml").write_text(f"<opsa-mef><model-data>{events}</model-data></opsa-mef>")
    assert re.search("both.*any|any.*both", command("evaluate", "logic.xml", "data.xml", code=2))
    model = ["logic.xml", "data.xml", "--top", "both", "--mission-time"]
    assert command("evaluate", *model, "100 days", "--json")["unreliability"] == close(math.expm1(-0.24) ** 2)
    assert command("run", *model, 2400, "--json", "--out", "out")["unreliability"] == close(math.expm1(-0.24) ** 2)
    (cut_set,) = rows_of("out/cut_sets.csv")
    assert (cut_set["components"], float(cut_set["probability"])) == ("a + b", close(math.expm1(-0.24) ** 2))
    assert command("life", *model, 1, "--json")["mean_life"] == close(15000, 1e-6)
    assert command("simulate", *model, 2400, "--json")["unreliability"] == close(math.expm1(-0.24) ** 2, 0.1)
    assert "for an Open-PSA file" in command("evaluate", CHEN, "--top", "both", code=2)


def test_a_part_of_the_report_that_fails_is_named_and_costs_nothing_else(command, monkeypatch):
    def broken(*_):
        raise MemoryError

    monkeypatch.setattr("pmsopt.solve.review.review", broken)
    monkeypatch.setattr("pmsopt.report.charts.search.sizing", broken)
    printed, page = command("run", CHEN, "--out", "out"), Path("out/report.html").read_text(encoding="utf-8")
    for part in ("the next best options", "the sizing plot"):
        assert f"The report lacks {part}: MemoryError" in printed
        assert f"The report lacks {part}: MemoryError" in page
    assert 'id="profile"' in page
    assert pmsopt.Result.load("out/result.json").resources == {"cost": 21}


def test_an_interrupt_during_a_slow_review_still_leaves_the_results_and_a_report(command, monkeypatch):
    def slow(_):
        assert pmsopt.Result.load("out/result.json").resources == {"cost": 21}
        raise KeyboardInterrupt

    monkeypatch.setattr("pmsopt.solve.review.review", slow)
    command("run", CHEN, "--out", "out", code=130)
    assert "The run was interrupted" in Path("out/report.html").read_text(encoding="utf-8")
    assert pmsopt.evaluate(pmsopt.load("out/best.yaml")).resources == {"cost": 21}


def test_a_users_text_stays_text(command):
    nasty = '=1+1 <script>x()</script> [red]$\\bad{$[/] \x1b[31m"'
    source = json.loads(json.dumps(pmsopt.load(CONFIGS / "rover.yaml").origin.data).replace("drives", "_drives"))
    source["name"] = source["time_unit"] = source["phases"][1]["name"] = nasty
    text = json.dumps(source).replace('"plain_traverse"', json.dumps(nasty)).replace('"computers"', json.dumps(nasty))
    Path("s.json").write_text(text.replace('"mass"', json.dumps(nasty)))
    printed = command("run", "s.json", "--out", "out")
    assert "[red]$\\bad{$[/] \\x1b[31m" in printed
    assert "\x1b" not in printed
    assert "<script" not in Path("out/report.html").read_text(encoding="utf-8")
    cells = [cell for path in Path("out").glob("*.csv") for row in rows_of(path) for cell in (*row, *row.values())]
    assert f"'{nasty}" in cells
    assert not any(cell.startswith("=") for cell in cells)
    assert nasty in pmsopt.load("out/best.yaml").phase_names


DOCS = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    "page",
    [each for each in DOCS if re.search("```(python|yaml|console)", each.read_text("utf-8"))],
    ids=lambda page: page.name,
)
def test_the_documented_examples_run(command, page):
    """A YAML block is a study, a CSV or XML block its file, and a page's Python blocks are one script.

    A console block has commands, and below each some of the lines that it prints.
    """
    names = {}
    for language, text in re.findall(r"```(\w+)\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL):
        if language == "csv":
            Path("phases.csv").write_text(text, encoding="utf-8")
        elif language == "xml":
            Path("cooling.xml").write_text(text, encoding="utf-8")
        elif language == "yaml":
            Path("study.yaml").write_text(text, encoding="utf-8")
            assert 0 < command("run", "study.yaml", "--json")["unreliability"] < 1
        elif language == "console":
            for line, shown in re.findall(r"^\$ pmsopt ([^#\n]*).*\n((?:[^$\n].*\n|\n)*)", text, re.MULTILINE):
                printed = command(*shlex.split(line))
                assert printed
                if page.name == "walkthrough.md":
                    assert set(shown.splitlines()) - {"..."} <= set(printed.splitlines())
        elif language == "python":
            exec(text, names)
