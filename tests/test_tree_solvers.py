"""Sweeps, lumps and shared shapes, and what a tree tells the rest of pmsopt."""

import itertools
import math
import random

import numpy as np
import pytest
from scipy import stats

import pmsopt
from benchmarks import studies
from pmsopt import analysis
from pmsopt.evaluators.fault_tree import builder, by_histories, by_sweep, solvers, sweep_layout
from pmsopt.study import wiring
from tests import cases, reference
from tests.cases import close, evaluator_of, one, unreliability
from tests.trees import TREE, check_importance, route, unlike, voters  # noqa: F401  `route` is a fixture.

NEVER = ("and", "c0", ("not", "c0"))


def on_buses(rng, phases):
    """Four functions of two components each, all on two buses."""
    components = cases.tree_parts(rng, phases, 8, rng.choice([300, 1e6]))[0]
    components |= {"bus0": cases.wear(rng, phases, 300), "bus1": rng.choice([{"probability": 0.1}, {"mtbf": 500}])}
    negation, causes = rng.random() < 0.3, []
    for first in range(0, 8, 2):
        lost = [("or", f"c{first + side}", f"bus{side}") for side in range(2)]
        causes += [("and", *lost), (1, *lost), cases.formula(rng, [f"c{first}", *lost], negation)]
    return cases.tree_of(components, [("or", *rng.sample(causes, 4)) for _ in range(phases)], False)


@pytest.mark.parametrize("room", [1 << 13, 40], ids=["swept", "with too little room"])
@pytest.mark.parametrize("seed", range(20))
def test_a_sweep_over_shared_components_agrees_with_the_states_in_any_order(monkeypatch, seed, room):
    rng = random.Random(seed)
    system, durations = on_buses(rng, 6), cases.durations_for(rng, 6)
    orders, unjudged = np.array([rng.sample(range(6), 6) for _ in range(4)]), np.array([0, 2, 5, 6])

    def figures(on_states):
        wiring.forget()
        monkeypatch.setattr(solvers, "_suits_states", lambda *_: on_states)
        tree = evaluator_of(system, durations)
        found = tree.at_ends(orders), tree.judged_from(orders, unjudged), *tree.profile(orders[0])
        slopes = [(each.birnbaum, each.criticality) for each in tree.importance(orders[1]).values()]
        return np.concatenate(found, axis=None).tolist(), np.array(slopes)

    layout = sweep_layout.Questions.layout  # Trees so small would be swept whole.
    monkeypatch.setattr(sweep_layout.Questions, "layout", lambda self, split: split and layout(self, split))
    monkeypatch.setattr(by_sweep, "_ROOMS", (room, 4 * room))
    swept, expected = figures(on_states=False), figures(on_states=True)
    assert swept[0] == close(expected[0], 1e-12)
    assert swept[1] == pytest.approx(expected[1], abs=1e-12)


def repaired_on_buses(rng):
    """Three functions, each of two like components and another, that are repaired in the phases that spare them."""
    components = {"bus0": cases.wear(rng, 6, 300), "bus1": rng.choice([{"probability": 0.1}, {"mtbf": 500}])}
    always, causes = rng.random() < 0.5, [[] for _ in range(6)]
    for function in range(3):
        idle, rate = [phase % 3 == function for phase in range(6)], rng.choice([1e-2, 1e-8])
        like, other = [f"a{function}", f"b{function}"], f"c{function}"
        mended = {"failure_rate": rate, "repair_rate": [0.05 * (each or not always) for each in idle]}
        components |= dict.fromkeys(like, mended) | {other: rng.choice([{"probability": 0.01}, {"mtbf": 1 / rate}])}
        for phase in (phase for phase in range(6) if not idle[phase]):
            sides = ("or", (rng.choice(["and", "or"]), *like), "bus0"), ("or", other, "bus1")
            causes[phase].append((rng.choice(["and", "and" if always else "xor"]), *sides))
    return cases.tree_of(components, [("or", *each) for each in causes], always)


@pytest.mark.parametrize("seed", range(12))
def test_the_histories_of_shared_components_agree_with_the_states_in_any_order(monkeypatch, seed):
    rng = random.Random(seed)
    system, durations = repaired_on_buses(rng), cases.durations_for(rng, 6)
    orders, unjudged = np.array([rng.sample(range(6), 6) for _ in range(4)]), np.array([0, 2, 5, 6])

    def figures(tree):
        found = tree.at_ends(orders), tree.judged_from(orders, unjudged), *tree.profile(orders[0])
        slopes = [(each.birnbaum, each.criticality) for each in tree.importance(orders[1]).values()]
        [(solver, flights)] = tree._in_order(orders[2])
        return [*np.concatenate(found, axis=None), solver.reliability(flights)], np.array(slopes)

    wiring.forget()
    with monkeypatch.context() as patched:
        patched.setattr(solvers, "_FEW_PHASES", 6)
        expected = figures(evaluator_of(system, durations))
    wiring.forget()
    monkeypatch.setattr(by_histories, "_QUICK_ENOUGH", 0)
    monkeypatch.setattr(solvers.ByStates, "work", lambda *_: math.inf)
    tree = evaluator_of(system, durations)
    steps = tree._parts[0].solver._plan.steps
    for most in (1e9, 0.7 * steps):  # With the second, some orders are left to the states.
        monkeypatch.setattr(by_histories, "_MOST_STEPS", most)
        found = figures(tree)
        assert found[0] == close(expected[0], 1e-12)
        assert found[1] == pytest.approx(expected[1], abs=1e-12)


def test_orders_of_a_linked_tree_build_no_diagram(monkeypatch):
    source = studies.trains(4)
    orders = np.random.default_rng(0).permuted(np.tile(np.arange(5), (3, 1)), axis=1)
    with monkeypatch.context() as patched:
        patched.delattr(builder.Builder, "build")
        swept = pmsopt.evaluate_orders(pmsopt.load(source), orders)
    wiring.forget()
    monkeypatch.setattr(sweep_layout, "_MOST_ROWS", 0)
    assert swept.tolist() == close(pmsopt.evaluate_orders(pmsopt.load(source), orders).tolist(), 1e-12)


@pytest.mark.usefixtures("route")
@pytest.mark.parametrize("seed", range(10))
def test_batches_of_orders_agree_with_the_chain_of_all_components(seed):
    rng = random.Random(seed)
    durations, (components, formulas, always) = cases.durations_for(rng, 3), cases.tree_parts(rng, 3, 3)
    tree, orders = (
        evaluator_of(cases.tree_of(components, formulas, always), durations),
        np.array([[2, 0, 1], [1, 2, 0]]),
    )
    ends, late = tree.at_ends(orders), tree.judged_from(orders, np.array([1, 1]))
    for row, order in enumerate(orders.tolist()):
        parts, trees, times = (cases.reordered(each, order) for each in (components, formulas, durations))
        assert ends[row].tolist() == close(reference.tree(parts, trees, times, always)[1::2])
        assert late[row] == close(reference.tree(parts, [NEVER, *trees[1:]], times, always)[-1])


def like_parts(rng):
    """Trees that treat a0 to a2 alike, and b0 and b1 too unless one of them is singled out."""
    parts, _, always = cases.tree_parts(rng, 3, 3, 100)
    like, pair = ["a0", "a1", "a2"], ["b0", "b1"]
    components = dict.fromkeys(like, parts["c0"]) | dict.fromkeys(pair, parts["c1"]) | {"c": parts["c2"]}
    two = ("or", *(("and", *each) for each in itertools.combinations(like, 2)))
    leaves = [two, ("and", *like), ("and", *(("or", each, "c") for each in pair)), ("or", *pair), "c"]
    leaves += rng.choice([[], ["b0"], [("and", "a0", "b0")]])
    negation = rng.random() < 0.4 and not any("lifetime" in each for each in parts.values())
    return cases.tree_of(components, [cases.formula(rng, leaves, negation) for _ in range(3)], always)


@pytest.mark.parametrize("seed", range(30))
def test_counting_like_components_changes_no_figure(monkeypatch, seed):
    rng = random.Random(seed)
    system, durations = like_parts(rng), cases.durations_for(rng, 3)

    def figures():
        wiring.forget()
        study = one(system, durations)
        slopes = [each["birnbaum"] for each in analysis.importance(study).values()]
        return cases.curve(study), [*slopes, *analysis.phase_failure_combinations(study).values()]

    curve, differences = figures()
    monkeypatch.setattr("pmsopt.evaluators.fault_tree.state_space._interchangeable", lambda *_: False)
    apart = figures()
    assert curve == close(apart[0])
    assert differences == pytest.approx(apart[1], abs=1e-13)


def test_a_hundred_like_disks_judged_at_the_ends_of_many_phases():
    down = 1e-3 / 0.101  # Each phase is long enough for a disk to forget its state.
    system = voters(100, 9, {"failure_rate": 1e-3, "repair_rate": 0.1}) | {"judged": "at_phase_end"}
    assert unreliability(system, [1000] * 30) == close(-math.expm1(30 * math.log1p(-stats.binom.sf(8, 100, down))))


def test_importances_of_like_disks_under_repair():
    check_importance(voters(40, 4, {"failure_rate": 1e-3, "repair_rate": 0.1}), [50, 50], ["c0", "c39"])


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.usefixtures("route")
def test_trees_that_differ_only_in_their_data_share_a_shape_and_no_figure(seed):
    rng = random.Random(seed)
    durations, (components, formulas, always) = cases.durations_for(rng, 3), cases.tree_parts(rng, 3, 3)
    study = one(cases.tree_of(components, formulas, always), durations)
    first = study.subsystems[0].variant(()).evaluator
    before = first.profile(np.arange(3)).at_end.tolist()
    for name, factor in zip(components, (0.5, 0, 2), strict=True):
        key = next(key for key in ("probability", "failure_rate", "acceleration") if key in components[name])
        components = components | {name: components[name] | {key: np.multiply(components[name][key], factor).tolist()}}
        other = evaluator_of(cases.tree_of(components, formulas, always), durations)
        assert other.shape is first.shape
        assert other.at_ends(np.arange(3)[None])[0].tolist() == close(
            reference.tree(components, formulas, durations, always)[1::2]
        )
    assert first.profile(np.arange(3)).at_end.tolist() == close(before)


@pytest.mark.usefixtures("route")
@pytest.mark.parametrize("phases", [1, 3])
def test_a_tiny_reliability_keeps_its_digits(phases):
    system = unlike(voters(6, 4, {"failure_rate": 30 / phases}))
    assert pmsopt.evaluate(one(system, [1] * phases)).reliability == close(stats.binom.sf(2, 6, math.exp(-30)))


def test_a_tiny_reliability_keeps_its_digits_in_a_joint_chain_and_over_many_events():
    repaired = voters(1, 1, {"failure_rate": 1, "repair_rate": 5})
    assert pmsopt.evaluate(one(repaired, [200])).reliability == close(math.exp(-200))
    events = voters(40, 1, {"probability": 0.9})
    events["fails_when"] = f"({' or '.join(events['components'])}) and sure"
    events["components"] = events["components"] | {"sure": {"probability": 1}}
    assert pmsopt.evaluate(one(events, [1])).reliability == close(1e-40)


LATE = {"lifetime": {"distribution": "weibull", "scale": 10, "shape": 2, "location": 5}}
STEEP = {"lifetime": {"distribution": "weibull", "scale": 100, "shape": 400}}


@pytest.mark.parametrize(
    ("system", "can_fail"),
    [
        (voters(50, 50, {"failure_rate": 1e-8}), True),
        (voters(50, 50, {"failure_rate": 1e-8, "repair_rate": 1}), True),
        (voters(50, 50, {"probability": 1e-8}), True),
        (voters(2, 1, STEEP), True),
        (voters(2, 2, {"probability": 1e-200}) | {"fails_when": "c0 and c1 and not (c0 xor c1)"}, True),
        (voters(2, 1, LATE), False),
        (voters(2, 1, {"failure_rate": 0}), False),
        (voters(1, 1, {"probability": 0.5}) | {"fails_when": "c0 and not c0"}, False),
        (voters(1, 1, {"probability": 1}) | {"fails_when": "not c0"}, False),
    ],
)
def test_an_underflow_is_told_from_no_risk(system, can_fail):
    result = pmsopt.evaluate(one(system, [1, 1]))
    assert (result.unreliability, result.underflow) == (0, can_fail)
    assert {each.criticality for each in result.subsystems["s"].importance.values()} == {None}


@pytest.mark.usefixtures("route")
@pytest.mark.parametrize("mended", [0, 0.1])
@pytest.mark.parametrize("early", [{"shape": 400}, {"shape": 2, "location": 50}], ids=["underflows", "is 0"])
def test_age_is_carried_while_the_hazard(early, mended):
    """The second lifetime is the first stretched twofold, so 10 + 180 / 2 is an age of 100 under the first."""
    first = {"distribution": "weibull", "scale": 100 - early.get("location", 0), **early}
    second = first | {key: 2 * first[key] for key in ("scale", "location") if key in first}
    components = {"worn": {"lifetime": [first, second]}, "other": {"failure_rate": 0.1, "repair_rate": mended}}
    system = TREE | {"components": components, "fails_when": "worn and other", "judged": "at_phase_end"}
    expected = -math.expm1(-1) * 0.1 / (0.1 + mended) * -math.expm1(-(0.1 + mended) * 190)
    assert unreliability(system, [10, 180]) == close(expected, 1e-9)
    failures = pmsopt.simulate(one(system, [10, 180]), samples=20_000, seed=1)["failures"]
    assert stats.binomtest(failures, 20_000, expected).pvalue > 1e-5


@pytest.mark.parametrize(
    ("part", "fields", "memoryless"),
    [
        ({"failure_rate": [0.1, 0.3]}, {}, True),
        (
            {"failure_rate": [0.1, 0.3], "mttr": 2},
            {"common_cause": {"g": {"members": ["c0", "c1"], "beta": 0.5}}},
            True,
        ),
        ({"failure_rate": [0.1, 0.3], "mttr": 2}, {"judged": "at_phase_end"}, False),
        ({"failure_rate": [0.1, 0.3]}, {"fails_when": ["c0", "c0 or c1"]}, False),
        ({"failure_rate": [0.1, 0.3]}, {"fails_when": "c0 and c1"}, False),
        ({"probability": 0.1}, {}, False),
        (LATE, {}, False),
    ],
)
def test_only_a_series_of_constant_rates_is_memoryless(part, fields, memoryless):
    tree = evaluator_of(voters(2, 1, part) | {"fails_when": "c0 or c1"} | fields, [1, 2])
    hazards = tree.phase_hazards()
    assert (hazards is not None) == memoryless
    for order in ([0, 1], [1, 0]) if memoryless else ():
        assert tree.at_ends(np.array([order]))[0].tolist() == close((-np.expm1(-hazards[order].cumsum())).tolist())
