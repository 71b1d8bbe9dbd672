import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rich.cells import cell_len

import pmsopt
from pmsopt.report import wording
from pmsopt.report.columns import tabulated
from pmsopt.report.terminal import Terminal
from tests.cases import CONFIGS

ONE_PHASE = [{"name": "use", "duration": 1}]


@pytest.fixture
def shown(capsys):
    """Print something, check that it fits, and return it with each run of white space as one space."""

    def show(kind, answer):
        getattr(Terminal(), kind)(answer)
        printed = capsys.readouterr().out
        assert all(cell_len(line) <= 80 and line == line.rstrip() for line in printed.splitlines())
        return " ".join(printed.split())

    return show


def evaluated(subsystems, **more):
    return pmsopt.evaluate(pmsopt.load({"phases": ONE_PHASE, "subsystems": subsystems, **more}))


def tree(fails_when, **chances):
    components = {name: {"probability": chance} for name, chance in chances.items()}
    return {"model": "fault_tree", "components": components, "fails_when": fails_when}


@pytest.mark.parametrize(
    ("reliability", "unreliability", "words"),
    [
        (1 - 3e-8, 3e-8, ("0.99999997000", "3.000e-08")),
        (1.0, 1.5e-20, ("1 - 1.500e-20", "1.500e-20")),
        (0.75, 0.25, ("0.7500", "0.25")),
        (0.002, 0.998, ("0.002", "0.998")),
        (4e-5, 1 - 4e-5, ("4.000e-05", "1 - 4.000e-05")),
        (1e-40, 1.0, ("1.000e-40", "1 - 1.000e-40")),
        (1.0, 0.0, ("1", "0")),
    ],
)
def test_a_chance_is_never_rounded_to_a_certainty(reliability, unreliability, words):
    assert wording.both_chances(reliability, unreliability) == words


def test_shares_and_decided_values_near_one_are_not_rounded_to_it():
    assert [wording.share(each) for each in (0.99996, 1, 0.00004, 0)] == [">99.9%", "100.0%", "<0.1%", "0.0%"]
    assert wording.parameters({"coverage": 0.999999912345678, "t": 1234.56789}) == (
        "coverage = 0.9999999123457, t = 1,234.57"
    )


def test_an_underflow_is_not_shown_as_zero(shown):
    pool = {"model": "k_out_of_n", "n": 50, "need": 1, "failure_rate": 1e-7}
    printed = shown("result", evaluated({"pool": pool}))
    assert "Unreliability below 1e-300 Reliability above 1 - 1e-300" in printed
    assert "pool below 1e-300" in printed
    assert "Note: The mission can fail" in printed
    assert "Unreliability 0 Reliability 1 " in shown("result", evaluated({"pool": pool | {"need": 0}}))


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.data(), st.integers(1, 7))
def test_a_table_fits_its_width_and_keeps_every_word_whole(data, columns):
    cell = st.lists(st.sampled_from(["n", "=", "3", "cold-spare", "泵站", "w" * 30]), max_size=9).map(" ".join)
    headers, *rows = data.draw(st.lists(st.lists(cell, min_size=columns, max_size=columns), min_size=2, max_size=3))
    lines = tabulated(headers, rows, 80)
    assert all(cell_len(line) <= 80 and line == line.rstrip() for line in lines)
    words = {word.rstrip(":") for line in lines for word in line.split()}
    assert {word for row in rows for each in row for word in each.split()} <= words
    assert words <= {word for row in (headers, *rows) for each in row for word in each.split()}


def test_a_tree_shows_its_chief_importances_and_its_single_points(shown):
    printed = shown("result", evaluated({"plant": tree("valve or a and b", valve=0.1, a=0.5, b=0.4)}))
    assert re.search("Component Birnbaum Criticality (a 0.36 64.3% |b 0.45 64.3% ){2}valve 0.8 28.6%", printed)
    assert "a + b 0.2 valve 0.1 single point 2 minimal cut sets." in printed
    assert "plant has 1 single point of failure: valve." in printed


def test_a_structure_shows_importances_in_place_of_shares(shown):
    pair = {"main": tree("a", a=0.1), "backup": tree("b", b=0.2)}
    printed = shown("result", evaluated(pair, works_when="main or backup"))
    assert "main 0.1 0.2 100.0%" in printed
    assert "backup 0.2 0.1 100.0%" in printed
    assert "Share" not in printed


def test_the_mean_and_the_range_stand_beside_the_nominal_figure_and_the_goal_is_named(shown):
    """The unreliability is p squared, for p uniform up to 0.3: nominal 0.0225, mean 0.03, and 0.04 at two thirds."""
    options = {
        "one": tree("a", a="p") | {"fixed": {"cost": 1}},
        "two": tree("a and b", a="p", b="p") | {"fixed": {"cost": 2}},
    }
    choices = {"kind": {name: {key: each[key] for key in each if key != "model"} for name, each in options.items()}}
    study = {
        "parameters": {"p": {"distribution": "uniform", "min": 0, "max": 0.3}},
        "phases": ONE_PHASE,
        "subsystems": {"s": {"model": "fault_tree", "choices": choices}},
        "optimize": {"tradeoff": ["cost"], "max_unreliability": 0.04, "risk": "mean"},
    }
    printed = shown("result", pmsopt.optimize(pmsopt.load(study)))
    assert printed.startswith("study Unreliability 0.0225 ")
    figures = re.search(r"Mean unreliability (\S+) 5% to 95% range (\S+) to (\S+) Target holds in (\S+)%", printed)
    assert list(map(float, figures.groups())) == pytest.approx([0.03, 0.015**2, 0.285**2, 66.7], rel=0.03)
    assert "The goal applies to the mean." in printed
    assert "cost Mean unreliability" in printed


def test_a_front_shows_its_designs(shown):
    printed = shown("result", pmsopt.optimize(pmsopt.load(CONFIGS / "flight_computers.yaml")))
    assert "76 0.007234 computers (n = 2; monitor: watchdog), air_data (n = 2; monitor: range_check)" in printed
    assert "8 of the 17 designs on the front." in printed


def test_common_cause_has_its_part_and_its_plateau(shown):
    """The shock comes with 0.00995. Three units fail by themselves with 0.086^3, 6% of that, and four with 0.6%."""
    pool = {
        "model": "k_out_of_n",
        "n": {"min": 1, "max": 9},
        "need": 1,
        "failure_rate": 0.1,
        "common_cause": {"beta": 0.1},
    }
    printed = shown("result", pmsopt.optimize(pmsopt.load({"phases": ONE_PHASE, "subsystems": {"pumps": pool}})))
    assert "From common cause pumps 0.00995 (>99.9%)" in printed
    assert "pumps: under common cause, units beyond n = 4 take less than 5%" in printed


def test_compare_explains_each_column_and_a_sweep_gives_its_aim_and_its_errors(shown):
    study = pmsopt.load(CONFIGS / "chen_example_1.yaml")
    printed = shown("comparison", pmsopt.compare(study, seeds=1, methods=["auto"]))
    assert "1 seed for each method" in printed
    assert all(
        printed.count(each) == 2 for each in ("Method", "Best", "Median", "Worst", "Evaluations", "Seconds", "Proven")
    )
    printed = shown("sweep", pmsopt.sweep(study, {"subsystems.system.n.max": [18, 30]}, workers=1))
    assert re.search(
        r"n.max cost Unreliability Outcome 18 - - infeasible 30 21 \S+ proven At \S+ = 18: No design", printed
    )
