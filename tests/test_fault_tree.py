import itertools
import math
import random

import mpmath as mp
import numpy as np
import pytest
from scipy import linalg, stats

import pmsopt
from benchmarks import studies
from pmsopt import analysis
from pmsopt.evaluators.fault_tree import builder, solvers
from pmsopt.evaluators.fault_tree.by_diagram import ByDiagram
from pmsopt.evaluators.fault_tree.construction import Attempt, Budget
from pmsopt.study import wiring
from tests import cases, reference
from tests.cases import CONFIGS, close, one, unreliability
from tests.trees import TREE, check_importance, route, unlike, voters  # noqa: F401  `route` is a fixture.


def test_somani_table_2():
    printed = [0, 0.99995000, 1.63198093, 2.63176774, 3.26369553, 4.26331917, 4.89514383, 5.89460434]
    assert cases.curve(pmsopt.load(CONFIGS / "somani.yaml")) == close([each * 1e-4 for each in printed], 1e-8)


@pytest.mark.usefixtures("route")
def test_somani_table_5_where_all_is_well_if_the_end_is_well():
    components = {name: {"failure_rate": 1e-4, "repair_rate": 0.1} for name in "ABC"}
    system = TREE | {"components": components, "judged": "at_phase_end"}
    system["fails_when"] = ["A and B and C", "A or (B and C)", "A or B or C"]
    printed = [0, 2.52263933e-10, 6.32255388e-4, 8.64817157e-4, 2.58997399e-3]
    assert cases.curve(one(system, [10] * 3))[:5] == close(printed, 3e-7)


@pytest.mark.usefixtures("route")
@pytest.mark.parametrize("seed", range(30))
def test_every_phase_agrees_with_the_chain_of_all_components(seed):
    rng = random.Random(seed)
    count = rng.randint(1, 3)
    durations, (components, formulas, always) = (
        cases.durations_for(rng, count),
        cases.tree_parts(rng, count, 3, rng.choice([200, 1e7])),
    )
    expected = reference.tree(components, formulas, durations, always)
    assert cases.curve(one(cases.tree_of(components, formulas, always), durations)) == close(expected)


@pytest.mark.usefixtures("route")
@pytest.mark.parametrize("seed", range(16))
def test_trees_that_recur_agree_with_the_chain_of_all_components(seed):
    rng = random.Random(seed)
    count = rng.choice([4, 10])
    durations, (components, formulas, always) = cases.durations_for(rng, count), cases.tree_parts(rng, count, 3)
    formulas = [rng.choice(formulas[:2]) for _ in formulas]
    study = one(cases.tree_of(components, formulas, always), durations)
    expected = reference.tree(components, formulas, durations, always)
    assert pmsopt.evaluate_orders(study, [range(count)])[0] == close(expected[-1])
    assert cases.curve(study) == close(expected)


def test_diagrams_are_exported_where_there_are_no_files_in_memory(monkeypatch):
    monkeypatch.delattr("os.memfd_create", raising=False)
    assert unreliability(voters(20, 3, {"probability": 0.01}), [1]) == close(stats.binom.sf(2, 20, 0.01))


@pytest.mark.usefixtures("route")
@pytest.mark.parametrize("seed", range(20))
def test_importance_is_the_effect_of_holding_a_component_up_or_down(seed):
    rng = random.Random(seed)
    durations, (components, formulas, always) = cases.durations_for(rng, 3), cases.tree_parts(rng, 3, 6)
    if seed % 3 == 0:
        components = {name: {"probability": rng.random() / 3} for name in components}
    check_importance(cases.tree_of(components, formulas, always), durations, components)


@pytest.mark.usefixtures("route")
@pytest.mark.parametrize("seed", range(10))
def test_phase_failure_combinations_are_the_last_phase_in_which_the_tree_is_true(seed):
    rng = random.Random(seed)
    durations, (components, formulas, _) = cases.durations_for(rng, 3), cases.tree_parts(rng, 3, 3)
    never = ("and", "c0", ("not", "c0"))
    from_phase = [reference.tree(components, [never] * j + formulas[j:], durations, False)[-1] for j in range(4)]
    found = analysis.phase_failure_combinations(one(cases.tree_of(components, formulas, False), durations))
    assert list(found.values()) == pytest.approx(-np.diff(from_phase), abs=1e-14)


def test_unreliability_within_a_phase():
    study, rate = pmsopt.load(CONFIGS / "somani.yaml"), 1e-5
    idle_down = rate / (rate + 0.1) * -math.expm1(-(rate + 0.1) * 10)
    expected = [0, -math.expm1(-4 * rate), -math.expm1(-10 * rate), 1 - math.exp(-13 * rate) * (1 - idle_down)]
    assert analysis.unreliability_at(study, [0, 4, 10, 13]) == close(expected)
    with pytest.raises(pmsopt.StudyError, match="outside the mission"):
        analysis.unreliability_at(study, [41])


@pytest.mark.parametrize("phases", [1, 2, 5])
def test_fifty_of_a_hundred(phases):
    expected = stats.binom.sf(49, 100, -math.expm1(-0.01 * phases))
    assert unreliability(voters(100, 50, {"failure_rate": 0.01}), [1] * phases) == close(expected)


@pytest.mark.usefixtures("route")
def test_a_component_that_cannot_fail_or_not_yet_is_still_important():
    components = {"never": {"probability": 0}, "later": {"failure_rate": [0, 0.1]}, "c": {"failure_rate": 0.1}}
    system = TREE | {"components": components, "fails_when": ["c and (never or later)", "c and never and later"]}
    check_importance(system, [1, 1], components)


@pytest.mark.parametrize(
    ("count", "threshold", "failure", "repair", "duration", "alike"),
    [
        (16, 3, 1e-3, 0.5, 100, False),
        (14, 10, 0.05, 0.2, 10, False),
        (10, 2, 1e-9, 1e3, 1e4, False),
        (10, 5, 1e-9, 1e3, 1e4, False),
        (24, 3, 1e-5, 0.1, 8760, True),
        (100, 12, 1e-6, 0.1, 87600, True),
        (1000, 4, 1e-5, 1e3, 1e4, True),
    ],
)
def test_repair_in_use_agrees_with_a_birth_and_death_chain(count, threshold, failure, repair, duration, alike):
    generator = mp.zeros(threshold + 1)
    for down in range(threshold):
        generator[down, down + 1] = (count - down) * mp.mpf(failure)
        generator[down, down] = -generator[down, down + 1] - down * mp.mpf(repair)
        if down:
            generator[down, down - 1] = down * mp.mpf(repair)
    system = voters(count, threshold, {"failure_rate": failure, "repair_rate": repair})
    assert pmsopt.evaluate_orders(one(system if alike else unlike(system), [duration]), [[0]])[0] == close(
        mp.expm(generator * duration)[0, threshold]
    )


def test_independent_modules_under_repair_have_no_limit_on_their_number():
    components = {f"{side}{pair}": {"failure_rate": 1e-3, "repair_rate": 0.5} for side in "ab" for pair in range(40)}
    system = TREE | {"components": components, "fails_when": " or ".join(f"a{pair} and b{pair}" for pair in range(40))}
    pair = linalg.expm(np.array([[-2e-3, 2e-3, 0], [0.5, -0.501, 1e-3], [0, 0, 0]]) * 100)[0, 2]
    assert unreliability(system, [100]) == close(1 - (1 - pair) ** 40)


def test_a_hundred_components_in_trains_agree_with_conditioning_on_what_they_share():
    """Given when each shared component fails, the functions are independent, and each train is its own chain."""
    source = studies.trains()
    move = [linalg.expm(np.array([[-1e-4, 1e-4], [mended, -mended]]) * 24) for mended in (0, 0.1)]

    def histories(function, train):
        """The chance of each pattern of a train's being down at the five ends of phases."""
        alone = np.zeros(32)
        for states in itertools.product((0, 1), repeat=5):
            steps = enumerate(itertools.pairwise((0, *states)))
            pattern = sum(state << phase for phase, state in enumerate(states))
            alone[pattern] = math.prod(move[(function + phase) % 3 == train][step] for phase, step in steps)
        patterns, four = np.arange(32), np.eye(32)[0]
        for _ in range(4):
            four = np.bincount((patterns[:, None] | patterns).ravel(), np.outer(four, alone).ravel())
        return four

    down_from, fails_in = [31 >> phase << phase for phase in range(6)], -np.diff([*np.exp(-24e-5 * np.arange(6)), 0])
    grid = np.meshgrid(*[np.arange(32)] * 3, indexing="ij", sparse=True)
    chances = [np.einsum("i,j,k", *(histories(function, train) for train in range(3))) for function in range(3)]
    total = 0.0
    for shared in itertools.product(range(6), repeat=4):
        survives = 1.0
        for function in range(8):
            idle = [sum(((function + phase) % 3 == train) << phase for phase in range(5)) for train in range(3)]
            out = [
                grid[t] | idle[t] | down_from[shared[t % 2]] | down_from[shared[2 + (t + function) % 2]]
                for t in range(3)
            ]
            survives *= 1 - chances[function % 3][out[0] & out[1] & out[2] != 0].sum()
        total += fails_in[list(shared)].prod() * (1 - survives)
    assert pmsopt.evaluate(pmsopt.load(source)).unreliability == close(total)
    assert sum(analysis.phase_failure_combinations(pmsopt.load(source)).values()) == close(total)
    check_importance(source["subsystems"]["plant"], [24] * 5, ["bus0", "control1", "f3_t1_valve"])


def test_a_diagram_built_in_another_process_is_the_same(monkeypatch):
    source = studies.shifted_votes(15)
    expected = cases.curve(pmsopt.load(source))
    wiring.forget()
    monkeypatch.setattr(solvers, "BySweep", ByDiagram)
    monkeypatch.setattr(builder, "_TINY", Budget(8, 8, 0))
    assert cases.curve(pmsopt.load(source)) == close(expected)


@pytest.mark.parametrize("budget", [Budget(500, 500, 60), Budget(10**7, 64, 1)], ids=["nodes", "seconds"])
def test_a_diagram_past_its_limit_stops_and_offers_simulation(monkeypatch, budget):
    monkeypatch.setattr(builder.Builder, "_attempts", lambda *_, may_split: [Attempt(tuple(range(100)), budget)])
    wiring.forget()
    monkeypatch.setattr(solvers, "BySweep", ByDiagram)
    with pytest.raises(pmsopt.StudyError, match=r"subsystems\.plant: .*limit of 20,000,000 nodes.*pmsopt simulate"):
        pmsopt.evaluate(pmsopt.load(studies.trains()))


@pytest.mark.parametrize(
    ("system", "words"),
    [
        (unlike(voters(30, 3, {"failure_rate": 1e-3, "repair_rate": 1})), "20 unlike components"),
        (unlike(voters(16, 12, {"failure_rate": 1, "repair_rate": 1e6})), "operations"),
        (voters(2, 2, {"lifetime": studies.WEIBULL}) | {"fails_when": "c0 and not c1"}, "constant failure rates"),
    ],
)
def test_a_joint_chain_past_its_limits_is_refused(system, words):
    with pytest.raises(pmsopt.StudyError, match=f"{words}.*pmsopt simulate"):
        unreliability(system, [100])


@pytest.mark.parametrize(
    ("formula", "expected"), [("c0", 0.25), (False, 0), ("true", 1), ("c0 and not c0", 0), ("c0 xor c0 xor c1", 0.25)]
)
def test_trivial_trees(formula, expected):
    assert unreliability(voters(2, 1, {"probability": 0.25}) | {"fails_when": formula}, [1, 1]) == close(expected)


def test_a_chain_of_thousands_of_gates():
    gates = {f"g{i}": f"c{i} {'and' if i % 2 else 'or'} g{i + 1}" for i in range(3000)} | {"g3000": "false"}
    system = TREE | {
        "components": {f"c{i}": {"failure_rate": math.log(2)} for i in range(3000)},
        "gates": gates,
        "fails_when": "g0",
    }
    assert unreliability(system, [1]) == close(2 / 3)
