import html
import math
import os
import re
import shutil
import subprocess
from datetime import date
from functools import cache
from itertools import combinations
from xml.etree import ElementTree

import pytest

import pmsopt
from benchmarks import studies
from pmsopt import plots
from pmsopt.life import within_phases
from pmsopt.report.charts import style
from pmsopt.report.diagrams import blocks, picture, trees
from pmsopt.report.page import Omissions, result_page, sweep_page
from pmsopt.solve.review import review
from tests.cases import CONFIGS, close

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)

PROBE = """<script>addEventListener("load", () => {
  const images = [...document.images], page = document.documentElement;
  const answer = document.querySelector(".answer").getBoundingClientRect();
  document.title = ["probe", images.filter(each => each.naturalWidth > 0).length, images.length,
    page.scrollWidth > page.clientWidth, answer.bottom < 300, performance.getEntriesByType("resource").length].join();
})</script>"""


def run(name):
    return pmsopt.optimize(pmsopt.load(CONFIGS / f"{name}.yaml"))


def full_page(result):
    omitted = Omissions()
    page = result_page(result, review(result), within_phases(result.source.study, result.source.design, 40), omitted)
    assert not omitted
    return page


def words_of(page):
    return " ".join(html.unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", page, flags=re.DOTALL)).split())


def long_schedule():
    study = pmsopt.load(studies.rival_subsystems(500, 8, seed=1))
    return result_page(pmsopt.optimize(study, method="genitor", genitor={"cycles": 1, "offspring": 200}))


def probe(main="main", valve="valve", flyby="flyby", rate="rate"):
    """A study with a structure, two trees, values, a window and uncertain data, under any names."""
    pool = {"model": "k_out_of_n", "need": 1, "per_unit": {"cost": 2}}
    return {
        "name": main,
        "time_unit": "h",
        "order": "free",
        "parameters": {rate: {"distribution": "uniform", "min": 1e-5, "max": 3e-5}},
        "uncertainty": {"samples": 16},
        "phases": [
            {"name": "cruise", "duration": "10 days", "value": 1},
            {"name": flyby, "duration": 60, "value": 5, "not_before": 100},
        ],
        "diagram": {"cruise": f'in -> "{main}" -> out\nin -> backup -> out', flyby: f'in -> "{main}" -> out'},
        "subsystems": {
            main: pool | {"n": {"min": 1, "max": 4}, "failure_rate": rate},
            "backup": pool | {"n": {"min": 0, "max": 1}, "failure_rate": "5000 FIT"},
            "fuel": {
                "model": "fault_tree",
                "components": {valve: {"probability": 1e-6}, "a": {"mtbf": 1e5}, "b": {"mtbf": 1e5}},
                "gates": {"dry": "a and b"},
                "fails_when": {"cruise": "dry", flyby: f'dry or "{valve}"'},
            },
        },
        "optimize": {"maximize": "expected_value", "limits": {"cost": 5}},
    }


@cache
def probed():
    return pmsopt.optimize(pmsopt.load(probe()))


def sweep():
    return pmsopt.sweep(pmsopt.load(CONFIGS / "amari_xing_2011.yaml"), {"subsystems.system.n": range(3, 9)})


@pytest.mark.skipif(CHROMIUM is None, reason="there is no Chromium on the PATH")
@pytest.mark.parametrize(
    ("page", "images"),
    [
        (long_schedule, 4),
        (lambda: full_page(probed()), 6),
        (lambda: full_page(run("flight_computers")), 5),
        (lambda: sweep_page(sweep()), 1),
    ],
    ids=["schedule", "features", "front", "sweep"],
)
def test_in_a_browser_the_answer_leads_every_plot_shows_and_nothing_is_fetched(tmp_path, page, images):
    text = page()
    assert not re.search(r"https?:|<script|<link", text)
    (tmp_path / "report.html").write_text(text.replace("default-src 'none';", "") + PROBE, encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={tmp_path / 'profile'}"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [CHROMIUM, *flags, "--window-size=800,900", "--dump-dom", (tmp_path / "report.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120).stdout
    assert f"<title>probe,{images},{images},false,true,0</title>" in shown


def test_the_plots_show_the_results_own_figures():
    result = run("flight_computers")
    data = result.to_dict()
    assert list(plots.front(result).axes[0].lines[1].get_ydata()) == [each["unreliability"] for each in data["front"]]
    assert (
        list(plots.sizing(result).axes[0].lines[0].get_ydata())
        == data["subsystems"]["computers"]["sizing"][0]["unreliability"]
    )
    assert plots.profile(result).axes[0].lines[0].get_ydata()[-1] == result.unreliability
    assert plots.profile(result).axes[0].get_yscale() == "log"
    assert plots.timeline(result).axes[0].get_xlim()[1] == close(11.5)
    assert sum(bar.get_width() for bar in plots.risk(result).axes[1].patches) == close(1)
    assert list(plots.sweep(sweep()).axes[0].lines[0].get_xdata()) == [4, 5, 6, 7, 8]
    with pytest.raises(pmsopt.StudyError, match="GENITOR"):
        plots.convergence(result)


def test_the_profile_is_computed_within_the_phases_on_a_true_time_axis():
    pair = {"model": "k_out_of_n", "n": 2, "need": [1, 2], "failure_rate": 1e-3}
    phases = [{"name": "long", "duration": 90}, {"name": "short", "duration": 10}]
    figure = plots.profile(pmsopt.evaluate(pmsopt.load({"phases": phases, "subsystems": {"pair": pair}})))
    points = figure.axes[0].lines[0].get_xydata()
    early, late = points[(points[:, 0] > 1) & (points[:, 0] < 90)], points[points[:, 0] > 90]
    assert min(len(early), len(late)) > 10
    assert list(early[:, 1]) == close([math.expm1(-1e-3 * time) ** 2 for time in early[:, 0]], 1e-9)
    assert list(late[:, 1]) == close([-math.expm1(-2e-3 * time) for time in late[:, 0]], 1e-9)


def test_the_plots_of_values_windows_trees_and_samples():
    result = probed()
    gained, lost = plots.value(result).axes
    assert gained.lines[1].get_ydata()[-1] == close(result.expected_value)
    assert lost.lines[0].get_ydata()[-1] == close(result.expected_loss)
    _, windows, structure, tree = plots.timeline(result).axes
    assert [(bar.get_x(), bar.get_width()) for bar in windows.patches] == [(100, 200), (240, 60)]
    for strip in (structure, tree):
        assert [(each.get_text(), each.get_position()[0]) for each in strip.texts] == [("A", 120), ("B", 270)]
    assert list(plots.uncertainty(result).axes[0].lines[0].get_xdata()) == result.uncertainty.quantiles


def test_a_components_bar_is_the_share_of_the_risk_that_a_perfect_one_would_remove():
    def result(a):
        chances = {"s": {"a": a, "b": 0.2}, "t": {"c": 0.3}}
        subsystems = {
            name: {"model": "fault_tree", "fails_when": " or ".join(own)}
            | {"components": {key: {"probability": chance} for key, chance in own.items()}}
            for name, own in chances.items()
        }
        return pmsopt.evaluate(pmsopt.load({"phases": [{"name": "use"}], "subsystems": subsystems}))

    longest = plots.risk(result(0.5)).axes[1].patches[0]
    assert longest.get_width() == close(1 - result(0).unreliability / result(0.5).unreliability)


def test_a_sweep_under_minimize_plots_the_cost():
    table = pmsopt.sweep(pmsopt.load(CONFIGS / "chen_example_1.yaml"), {"optimize.min_reliability": [0.9, 0.999]})
    axes = plots.sweep(table).axes[0]
    assert (axes.get_ylabel(), axes.lines[0].get_ydata()[1]) == ("cost", 21)


@pytest.mark.parametrize("ratio", [1, 1.0001, 1.5, 7, 9, 35, 90, 400, 1e9])
@pytest.mark.parametrize("low", [1.1e-30, 1.9e-4])
def test_an_axis_of_unreliability_has_several_distinct_labels(low, ratio):
    _, (axes,) = style.canvas(2)
    style.log_scale(axes, [low, low * ratio])
    bottom, top = axes.get_ylim()
    ticks = [each for each in axes.get_yticks() if bottom <= each <= min(top, 1)]
    assert len(ticks) >= 2
    assert [float(axes.yaxis.get_major_formatter()(each)) for each in ticks] == close(ticks, 1e-9)


def test_the_report_gives_the_question_the_reasons_the_assumptions_and_the_inputs():
    words = words_of(full_page(run("cooling_plant")))
    for expected in (
        f"3 subsystems and 4 phases, over 6,570 h · {date.today()}",
        "Find the design with the least unreliability, given cost at most 1,050 and area at most 150.",
        "chillers: compressor screw, magnetic magnetic",
        "chillers: one unit more 9.122e-04 18% less risk, 140 more cost, 11.5 more area cost",
        "cost 1,043 1,050 Nothing. The next more reliable design needs a limit of 1,055.",
        "tower_fans is 8.416e-07, and that of one of its units is 0.04804. Independence is what buys",
        "Spares are hot",
        "need summer: 3; heat_wave: 4; otherwise: 2",
        "magnetic (chosen) lifetime: exponential, mean 70,000 h",
        "sealless weibull, scale 65,000 h, shape 1.5",
    ):
        assert expected in words
    assert "repairs are" not in words.lower()


def test_the_inputs_are_as_read_and_each_structure_and_tree_is_drawn():
    page = full_page(probed())
    words = words_of(page)
    for expected in ("cruise 240 1", "exponential, rate 5e-06 per h", "rate uncertain uniform, min 1e-05, max 3e-05"):
        assert expected in words
    assert words.count('in -> "main" -> out; in -> backup -> out') == 2
    titles = re.findall(r"<h3>([^<]*)</h3>\s*<svg", page)
    assert titles == [
        "Structure A, in cruise",
        "Structure B, in flyby",
        "Fault tree A of fuel, in cruise",
        "Fault tree B of fuel, in flyby",
    ]


def test_a_continuous_decision_is_shown_beside_its_range():
    """One unit with a rate of 1e-3 reaches an unreliability of 0.1 after 105.36."""
    study = {
        "parameters": {"stay": {"min": 1, "max": 1000}},
        "phases": [{"name": "use", "duration": "stay"}],
        "subsystems": {"unit": {"model": "k_out_of_n", "n": 1, "need": 1, "failure_rate": 1e-3}},
        "optimize": {"maximize": "stay", "min_reliability": 0.9},
    }
    words = words_of(full_page(pmsopt.optimize(pmsopt.load(study), workers=1)))
    assert "Find the design with the greatest stay, given reliability at least 0.9." in words
    assert "Chosen stay 1 to 1,000 105.36" in words


def test_independence_is_flagged_only_without_common_cause():
    def flagged(**fields):
        pool = {"model": "k_out_of_n", "need": 1, "failure_rate": 0.05, **fields}
        study = pmsopt.load({"phases": [{"name": "use", "duration": 1}], "subsystems": {"pool": pool}})
        return "Independence is what buys" in result_page(pmsopt.evaluate(study))

    assert [flagged(n=2), flagged(n=3), flagged(n=3, common_cause={"beta": 1e-4})] == [False, True, False]


def test_a_users_text_stays_text_in_diagrams_inputs_and_reasons():
    nasty = "</text></svg><b x='$\\y{$'>&lt;\x1b\u202e{{ 1 }}"
    page = full_page(pmsopt.optimize(pmsopt.load(probe(main=f"m{nasty}", valve=f"v{nasty}", flyby=f"f{nasty}"))))
    assert not re.search("<b |\x1b|\u202e", page)
    assert "</text></svg><b x='$\\y{$'>&lt;\\x1b\\u202e{{ 1 }}: number of units" in words_of(page)
    assert len([ElementTree.fromstring(each) for each in re.findall(r"<svg.*?</svg>", page)]) == 4


def test_many_subsystems_and_phases_keep_their_data():
    phases = [{"name": f"p{index}", "duration": 1} for index in range(50)]
    pool = {"model": "k_out_of_n", "n": 60, "failure_rate": 1e-3}
    pools = {f"s{index}": pool | {"need": list(range(50)) if index == 7 else 1} for index in range(100)}
    words = words_of(result_page(pmsopt.evaluate(pmsopt.load({"phases": phases, "subsystems": pools}))))
    assert "100 subsystems in series It does not fit in a picture." in words
    assert "s99 (k_out_of_n)" in words
    assert "Phase s7: need " + " ".join(f"p{index} {index}" for index in range(50)) in words


def boxes_of(drawn):
    """Return each box's name, left, top, right and bottom."""

    def walk(element, x, y):
        dx, dy = map(float, re.findall(r"[-\d.]+", element.get("transform", "0 0")))
        if element.tag == "rect":
            yield element[0].text, x, y, x + float(element.get("width")), y + float(element.get("height"))
        for child in element:
            yield from walk(child, x + dx, y + dy)

    found = list(walk(ElementTree.fromstring(str(drawn.framed())), 0, 0))
    for _, left, top, right, bottom in found:
        assert min(left, top, drawn.width - right, drawn.height - bottom) > -0.5
    for one, other in combinations(found, 2):
        assert one[3] <= other[1] or other[3] <= one[1] or one[4] <= other[2] or other[4] <= one[2]
    return {name: place for name, *place in found}


@pytest.mark.parametrize(
    ("key", "text"),
    [
        ("works_when", "a and (b or c) and atleast(3, d, e, f, g)"),
        ("fails_when", "a or (b and c) or atleast(2, d, e, f, g)"),
    ],
)
def test_an_expression_and_its_dual_give_one_block_diagram(key, text):
    drawn = blocks.in_rows(blocks.stages(key, text, picture.box))
    left = {name: place[0] for name, place in boxes_of(drawn).items()}
    assert left["a"] < left["b"] == left["c"] < left["d"] == left["g"]
    assert ">3/4<" in drawn.svg


def test_a_bridge_is_drawn_with_its_link_between_the_strings():
    bridge = "in -> a -> b -> out; in -> c -> d -> out; a -> e -> d; c -> e -> b"
    place = boxes_of(blocks.in_rows(blocks.stages("diagram", bridge, picture.box)))
    assert place["a"][0] < place["e"][0] < place["b"][0]
    assert place["a"][1] == place["b"][1] < place["e"][1] < place["c"][1] == place["d"][1]


def test_a_wide_tree_is_drawn_whole_and_a_deep_one_by_its_top():
    gates = {f"g{gate}": " or ".join(f"component_{gate}_{each}" for each in range(6)) for gate in range(4)}
    assert len(boxes_of(trees.fault_tree("top", "atleast(2, g0, g1, g2, g3)", gates))) == 1 + 4 + 24
    doubling = {f"g{level}": f"g{level + 1} and not g{level + 1}" for level in range(200)}
    assert set(boxes_of(trees.fault_tree("top", "g0", doubling))) == {"top", "g0", "g1", "g2", "g3", "g4"}
