import itertools
import math
import random

import numpy as np
import pytest
from scipy import stats

import pmsopt
from benchmarks import structures
from benchmarks.studies import exponential, mission
from pmsopt.evaluators.system import by_states, solving, unrolling
from pmsopt.study.system import mission_of, system_of
from tests import cases, structure_reference
from tests.cases import close
from tests.reference import text_of


def small_pool(rng, count, scale):
    """Hot or on standby, like or unlike, with or without a shock, and perhaps short of its need from the start."""
    on_standby = rng.random() < 0.35

    def unit():
        lifetime = exponential(rng.uniform(0.5, 2) / scale) if on_standby else cases.law(rng, scale)
        return {"lifetime": lifetime} | ({"common_cause": {"beta": 0.125}} if rng.random() < 0.3 else {})

    system = {"model": "k_out_of_n", "n": rng.randint(0, 4), "acceleration": [rng.uniform(0, 2) for _ in range(count)]}
    if rng.random() < 0.3:
        system |= {"units": {name: unit() | {"n": rng.randint(1, 2)} for name in "xy"}}
        system["n"] = sum(each["n"] for each in system["units"].values())
    else:
        system |= unit()
    if on_standby:
        draws = {"dormancy": [0, 0.25, 1], "start": [1, 0.875], "running": [0, 2, 3]}
        system["standby"] = {
            key: cases.maybe_by_phase(rng, count, lambda options=options: rng.choice(options))
            for key, options in draws.items()
        }
    system |= rng.choice([{}, {}, cases.coverage(rng, count), {"coverage_by_fault": [1, 0.75]}])
    return system | {"need": cases.maybe_by_phase(rng, count, lambda: rng.randint(0, max(system["n"], 1)), 0.8)}


def random_structure(rng):
    """Return the durations, the subsystems, and a formula for each phase."""
    count, scale = rng.randint(1, 4), rng.choice([200, 200, 1e5, 1e9])
    others = [cases.sharing, cases.line, lambda *given: cases.tree_of(*cases.tree_parts(*given[:2], 3, scale))]
    names = "abcde"[: rng.randint(2, 5 if count < 4 else 4)]
    subsystems = {name: rng.choice([small_pool] * 5 + others)(rng, count, scale) for name in names}
    leaves = [*names] * 6 + ["true"]
    shapes = [("or", names[0], cases.formula(rng, leaves, False)), cases.formula(rng, leaves, False)]
    shapes += [(2, *names), ("or", ("and", *names[::2]), ("and", *names[1::2]))]
    formulas = [rng.choice(shapes) for _ in range(count)] if rng.random() < 0.7 else [rng.choice(shapes)] * count
    return cases.durations_for(rng, count), subsystems, formulas


def study_of(durations, subsystems, formulas):
    return pmsopt.load(mission(durations, subsystems, works_when=list(map(text_of, formulas))))


def loadable_structure(seed):
    """A pool may be short of its need only where another can stand in."""
    rng = random.Random(seed)
    while True:
        drawn = random_structure(rng)
        try:
            return study_of(*drawn), *drawn
        except pmsopt.StudyError as error:
            if "is above n" not in str(error):
                raise


def with_the_unnamed(study, formulas):
    unnamed = [name for name in study.structure.subsystems if name not in study.structure.named]
    return [("and", each, *unnamed) for each in formulas]


@pytest.fixture(params=["states", "diagram"])
def route(request, monkeypatch):
    monkeypatch.setattr(solving.Solving, "_worth", lambda *_: 0 if request.param == "states" else 10**6)


@pytest.mark.parametrize("seed", range(30))
def test_every_figure_agrees_with_all_joint_histories(seed, route):
    study, durations, subsystems, formulas = loadable_structure(seed)
    formulas = with_the_unnamed(study, formulas)
    pasts = {name: structure_reference.histories(each, durations) for name, each in subsystems.items()}
    expected, result = structure_reference.curve(pasts, formulas), pmsopt.evaluate(study).to_dict()
    found = [each[f"unreliability_at_{end}"] for each in result["phases"] for end in ("start", "end")]
    assert found == close(expected, 1e-12)
    for name, entry in result["subsystems"].items():
        up, down = (
            structure_reference.curve(pasts | {name: structure_reference.held(state, len(durations))}, formulas)[-1]
            for state in (False, True)
        )
        assert entry["birnbaum"] == pytest.approx(down - up, rel=0, abs=1e-12 * down)
        assert entry.get("criticality") == (pytest.approx(1 - up / expected[-1], abs=1e-11) if expected[-1] else None)
        assert entry.get("share") is None


@pytest.mark.parametrize("seed", range(100, 108))
def test_a_batch_of_orders_agrees_with_each_order_written_out(seed, route):
    study, durations, subsystems, formulas = loadable_structure(seed)
    orders = np.array(list(itertools.permutations(range(len(durations)))))
    ends = mission_of(study, study.listed_settings()).at_ends(orders)
    assert pmsopt.evaluate_orders(study, orders).tolist() == close(ends[:, -1].tolist(), 1e-12)
    for order, own in list(zip(orders, ends, strict=True))[::5]:
        flown = (cases.reordered(each, order) for each in (durations, subsystems, formulas))
        assert own.tolist() == close(cases.curve(study_of(*flown))[1::2], 1e-12)


@pytest.mark.parametrize("seed", range(200, 220))
def test_the_simulator_agrees_on_structures(seed):
    study = loadable_structure(seed)[0]
    failures = pmsopt.simulate(study, samples=20_000, seed=seed)["failures"]
    assert stats.binomtest(failures, 20_000, pmsopt.evaluate(study).unreliability).pvalue > 1e-5


UNIT = {
    "model": "k_out_of_n",
    "n": 1,
    "need": 1,
    "lifetime": {"distribution": "exponential", "reliability": 0.9, "at": 2},
}


def of_units(names="abc", **structure):
    return pmsopt.load(mission([1, 1], dict.fromkeys(names, UNIT) if isinstance(names, str) else names, **structure))


@pytest.mark.parametrize(
    "structure",
    [
        {"diagram": "in -> a -> b -> out; in -> c -> d -> out; a -> e -> d; c -> e -> b"},
        {"diagram": "in --> a --> b --> out  # main\n# backup\nin → c → d → out\n\n'a' -> e -> d; c -> e -> b;"},
        {"works_when": "a and b or c and d or a and e and d or c and e and b"},
        {"fails_when": "a and c or b and d or a and e and d or c and e and b"},
    ],
)
def test_every_way_to_write_the_bridge_gives_its_textbook_polynomial(structure):
    p = 0.9
    assert pmsopt.evaluate(of_units("abcde", **structure)).reliability == close(
        2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5
    )


@pytest.mark.parametrize("seed", range(20))
def test_a_diagram_works_while_one_of_its_paths_does(seed):
    rng, blocks = random.Random(seed), ["in", *"abcdefg", "out"]
    chains = [["in", *sorted(rng.sample(blocks[1:-1], rng.randint(1, 5))), "out"] for _ in range(rng.randint(1, 4))]
    arrows = {arrow for chain in chains for arrow in itertools.pairwise(chain)}
    paths = [
        between
        for size in range(1, 8)
        for between in itertools.combinations(blocks[1:-1], size)
        if arrows.issuperset(itertools.pairwise(["in", *between, "out"]))
    ]
    units = {name: UNIT | {"acceleration": rng.uniform(0.1, 3)} for name in blocks[1:-1]}
    drawn = of_units(units, diagram="; ".join(map(" -> ".join, chains)))
    written = of_units(units, works_when=" or ".join(map(" and ".join, paths)))
    assert pmsopt.evaluate(drawn).unreliability == close(pmsopt.evaluate(written).unreliability, 1e-12)


@pytest.mark.parametrize(
    ("structure", "words"),
    [
        ({"diagram": "in -> a -> out; in -> b"}, "diagram: no path .* passes 'b': nothing leads on from 'b'"),
        ({"diagram": "in -> a -> b -> a; b -> out"}, "diagram: the arrows make a loop: a -> b -> a"),
        (
            {"diagram": {"default": "in -> a -> out", "p2": "in -> bb -> out"}},
            r"diagram\.p2: .* 'bb'\. Did you mean 'b'",
        ),
        ({"diagram": ["in -> a -> out", "in -> a; b -> out"]}, r"diagram.*1.*no way from `in` to `out`: .*'b'.*'a'"),
        ({"diagram": "IN -> a -> OUT"}, "no chain starts with `in`"),
        ({"diagram": "in -> a <-> b -> out"}, "arrows lead one way"),
        ({"diagram": "in -> a, b -> out"}, "a chain of its own"),
        ({"diagram": "in -> a -> out in -> b -> out"}, "put `;` between them"),
        ({"diagram": "in -> a ->"}, "nothing at one end"),
        ({"diagram": None}, "diagram: this is empty"),
        ({"works_when": "a or not b"}, "works_when: `not` would let a failure help"),
        ({"works_when": "a and false"}, "fails even while every subsystem works"),
        ({"works_when": "a", "fails_when": "b"}, "exclude each other"),
    ],
)
def test_a_faulty_structure_is_refused_with_its_place_and_cause(structure, words):
    with pytest.raises(pmsopt.StudyError, match=words):
        of_units(**structure)


def test_what_a_structure_assumes_is_noted():
    repaired = {"model": "fault_tree", "components": {"x": {"failure_rate": 0.1, "mttr": 2}}, "fails_when": "x"}
    study = of_units({"a": repaired, "b": UNIT | {"coverage": 0.9}, "c": UNIT}, works_when="a or b")
    unnamed, repair, coverage = pmsopt.evaluate(study).to_dict()["notes"]
    assert "does not name 'c'" in unnamed
    assert "'a' has repair" in repair
    assert "loses 'b' for good" in coverage
    assert pmsopt.evaluate(of_units("ab", works_when="a or b")).to_dict()["notes"] == []


@pytest.mark.parametrize(
    "model",
    [{}, {"standby": "cold"}, {"common_cause": {"beta": 0.1}}, {"model": "load_sharing", "load": 1}],
)
def test_a_count_of_0_leaves_out_only_what_another_backs_up(model):
    units = {"a": UNIT | model | {"n": 0}, "b": UNIT}
    study = of_units(units, works_when="a or b")
    assert pmsopt.evaluate(study).unreliability == close(0.1)
    assert pmsopt.simulate(study, samples=100)["subsystems"]["a"]["failures"] == 100
    with pytest.raises(pmsopt.StudyError, match=r"subsystems\.a\.need: need 1 is above n = 0"):
        of_units(units, works_when="a and b")


def test_the_reliability_keeps_its_digits_near_certain_failure(route):
    frail = {"model": "k_out_of_n", "n": 1, "need": 1, "lifetime": exponential(1), "acceleration": [1, 59]}
    study = of_units({"a": frail, "b": frail}, works_when=["a and b", "a or b"])
    assert pmsopt.evaluate(study).reliability == close(math.exp(-2) * (2 * math.exp(-59) - math.exp(-118)))
    assert pmsopt.evaluate(of_units({"a": frail, "b": frail}, works_when="a or b")).reliability == close(
        2 * math.exp(-60)
    )


def test_what_is_in_series_or_independent_is_split_off():
    series = {key: each for key, each in structures.cross_strapped(200, 4, 1, True).items() if key != "diagram"}
    study = pmsopt.load(structures.with_bridges(series, 4))
    assert sorted(len(block.members) for block in system_of(study).blocks) == [1] * 180 + [5] * 4
    stages = "in -> a -> c -> d -> out; in -> b -> c -> e -> out"
    assert [block.members for block in system_of(of_units("abcde", diagram=stages)).blocks] == [(0, 1), (2,), (3, 4)]


def test_a_block_too_wide_for_its_joint_states_agrees_with_simulation():
    study = pmsopt.load(structures.cross_strapped(20, 10, 10, recovering=True))
    failures = pmsopt.simulate(study, samples=100_000)["failures"]
    assert failures > 100
    assert stats.binomtest(failures, 100_000, pmsopt.evaluate(study).unreliability).pvalue > 1e-4


def test_past_the_limits_a_block_is_refused_by_name_and_can_be_simulated(monkeypatch):
    monkeypatch.setattr(by_states, "MAX_STATES", 10)
    monkeypatch.setattr(unrolling, "MAX_ARCS", 50)
    study = pmsopt.load(structures.cross_strapped(8, 6, 3, recovering=True, seed=5))
    with pytest.raises(pmsopt.StudyError, match=r"subsystems\.s0, s1, s2, \.\.\.: .* 50 arcs.*`pmsopt simulate`"):
        pmsopt.evaluate(study)
    assert pmsopt.simulate(study, samples=20_000)["failures"] > 0


def test_simulating_a_free_study_says_that_the_listed_order_was_flown():
    assert "order listed" in pmsopt.simulate(of_units(order="free"), samples=10)["notes"][0]
    assert pmsopt.simulate(of_units(), samples=10)["notes"] == []


class Unit:
    """As `UNIT`, with no profile."""

    def unreliability(self, orders):
        return np.full(len(orders), 0.1)


class ProfiledUnit(Unit):
    def profile(self, order):
        return 1 - 0.9 ** np.array([[0, 0.5], [0.5, 1]])


def test_a_custom_model_needs_a_profile_where_the_structure_changes():
    def with_custom(evaluator, works_when):
        return of_units({"a": {"model": "custom", "evaluator": evaluator}, "b": UNIT}, works_when=works_when)

    changing = ["a", "a or b"]
    assert cases.curve(with_custom(ProfiledUnit(), changing)) == close(cases.curve(of_units("ab", works_when=changing)))
    assert pmsopt.evaluate(with_custom(Unit(), "a or b")).unreliability == close(0.01)
    with pytest.raises(pmsopt.StudyError, match=r"subsystems\.a: .*`profile`"):
        pmsopt.evaluate(with_custom(Unit(), changing))
