import itertools
import math
import pickle
import random

import pytest

import pmsopt
from benchmarks import studies
from benchmarks.cut_sets import tasks_on_groups
from pmsopt import analysis
from pmsopt.evaluators.fault_tree.cut_sets import listing, minimal
from tests import cases, reference
from tests.cases import close, one

TREE = {"model": "fault_tree"}


def by_definition(components, formulas, durations):
    """Map each minimal cut set to its phase and probability, by trying every set."""
    last = {}
    for size in range(len(components) + 1):
        for down in itertools.combinations(components, size):
            for phase, formula in enumerate(formulas):
                if reference.is_true(formula, {name: name in down for name in components}):
                    last[frozenset(down)] = phase
    kept = {cut: phase for cut, phase in last.items() if not any(part < cut and last[part] >= phase for part in last)}
    down = {
        (name, phase): down_at_end(components[name], durations[: phase + 1])
        for name, phase in {(name, phase) for cut, phase in kept.items() for name in cut}
    }
    return {cut: (phase, math.prod(down[name, phase] for name in cut)) for cut, phase in kept.items()}


def down_at_end(part, durations):
    never = ("and", "c", ("not", "c"))
    return reference.tree({"c": part}, [never] * (len(durations) - 1) + ["c"], durations, always=False)[-1]


def fixed(names, fails_when, probability=0.01):
    parts = {name: {"probability": probability} for name in names}
    return one(TREE | {"components": parts, "fails_when": fails_when}, [1])


def check_against_the_definition(seed):
    rng = random.Random(seed)
    count = rng.randint(1, 4)
    durations, (components, _, _) = cases.durations_for(rng, count), cases.tree_parts(rng, count, rng.randint(3, 8))
    formulas = [cases.formula(rng, list(components), False, rng.randint(1, 3)) for _ in range(count)]
    formulas = [rng.choice(formulas) if rng.random() < 0.2 else each for each in formulas]
    study = one(cases.tree_of(components, formulas, always=False), durations)
    expected = by_definition(components, formulas, durations)
    found = analysis.cut_sets(study, likeliest=1000)
    assert found["count"] == len(found["likeliest"]) == len(expected)
    for each in found["likeliest"]:
        phase, probability = expected.pop(frozenset(each["components"]))
        assert (each["phase"], each["probability"]) == (study.phase_names[phase], close(probability))
    falling = sorted((each["probability"] for each in found["likeliest"]), reverse=True)
    assert [each["probability"] for each in analysis.cut_sets(study, likeliest=3)["likeliest"]] == close(falling[:3])


@pytest.mark.parametrize("seed", range(50))
def test_the_sets_are_those_of_the_definition(seed):
    check_against_the_definition(seed)


def test_a_set_stays_minimal_if_its_part_is_a_cut_only_earlier():
    system = TREE | {"components": {name: {"failure_rate": 1e-3} for name in "ab"}}
    first, both = -math.expm1(-0.01), math.expm1(-0.03) ** 2
    assert analysis.cut_sets(one(system | {"fails_when": ["a", "a and b"]}, [10, 20])) == {
        "count": 2,
        "likeliest": [
            {"components": ["a"], "phase": "p1", "probability": close(first)},
            {"components": ["a", "b"], "phase": "p2", "probability": close(both)},
        ],
    }
    assert analysis.cut_sets(one(system | {"fails_when": ["a and b", "a"]}, [10, 20]))["count"] == 1


def test_a_result_has_the_sets_of_the_order_that_it_chose():
    system = TREE | {"components": {name: {"failure_rate": 1e-3} for name in "ab"}, "fails_when": ["a and b", "a"]}
    result = pmsopt.optimize(one(system, [10, 20], order="free"))
    found = result.to_dict()["subsystems"]["s"]["cut_sets"]
    assert [(each["components"], each["phase"]) for each in found["likeliest"]] == [(["a"], "p2"), (["a", "b"], "p1")]


def test_more_sets_than_could_be_listed_are_counted_exactly():
    names = [f"c{index}" for index in range(120)]
    found = pmsopt.evaluate(fixed(names, f"atleast(60, {', '.join(names)})")).subsystems["s"].cut_sets
    assert found.count == math.comb(120, 60)
    assert len({tuple(each.components) for each in found.likeliest}) == 20
    assert found.likeliest[-1].probability == close(1e-120)


def test_events_that_cannot_happen_still_make_sets_which_come_last():
    parts = {"a": {"probability": 0}, "b": {"probability": 1e-200}, "c": {"probability": 1e-90}}
    found = analysis.cut_sets(one(TREE | {"components": parts, "fails_when": "a or (b and c)"}, [1]))
    assert [each["components"] for each in found["likeliest"]] == [["b", "c"], ["a"]]


def test_negation_gives_null_with_a_note_and_an_error_when_asked():
    study = fixed("ab", "a and not b")
    result = pmsopt.evaluate(study).to_dict()
    assert result["subsystems"]["s"]["cut_sets"] is None
    assert any("cut sets of 's'" in each and "negation" in each for each in result["notes"])
    with pytest.raises(pmsopt.StudyError, match="negation"):
        analysis.cut_sets(study)
    assert analysis.cut_sets(fixed("ab", "a and not (not b)"))["count"] == 1


def test_costly_sets_are_left_out_with_a_note_but_found_when_asked(monkeypatch):
    study = pmsopt.load(studies.trains())
    expected = analysis.cut_sets(study, likeliest=0)
    monkeypatch.setattr(minimal, "_BUDGETS", [minimal.Budget(64, 64, 0)])
    result = pmsopt.evaluate(study)
    assert result.subsystems["plant"].cut_sets is None
    assert any("pmsopt.analysis.cut_sets" in each for each in result.notes)
    assert analysis.cut_sets(study, likeliest=0) == expected


def test_the_sets_are_found_once_and_only_if_they_are_read(monkeypatch):
    calls, find = [], listing.of_mission
    monkeypatch.setattr(listing, "of_mission", lambda *given: calls.append(given) or find(*given))
    result = pmsopt.evaluate(fixed("abc", "atleast(2, a, b, c)"))
    assert result.unreliability == result.subsystems["s"].unreliability
    assert not calls
    assert pickle.loads(pickle.dumps(result.subsystems))["s"].cut_sets.count == 3
    assert result.to_dict()["subsystems"]["s"]["cut_sets"]["count"] == 3
    assert len(calls) == 1


@pytest.mark.parametrize("likeliest", [-1, 2.5, "all", True, None])
def test_a_bad_number_of_sets_is_refused(likeliest):
    with pytest.raises(pmsopt.StudyError, match="likeliest"):
        analysis.cut_sets(fixed("a", "a"), likeliest=likeliest)


def test_common_cause_events_are_named_by_group_and_members():
    system = TREE | {"components": {name: {"probability": 0.01} for name in "abc"}, "fails_when": "atleast(2, a, b, c)"}
    found = analysis.cut_sets(
        one(system | {"common_cause": {"pumps": {"members": list("abc"), "mgl": [0.1, 0.3]}}}, [1])
    )
    assert found["count"] == 7
    assert {" and ".join(each["components"]): each["probability"] for each in found["likeliest"]} == close(
        {f"pumps[{one}, {other}]": 0.01 * 0.1 * 0.7 / 2 for one, other in ("ab", "ac", "bc")}
        | {"pumps[a, b, c]": 0.01 * 0.1 * 0.3}
        | {f"{one} and {other}": 0.009**2 for one, other in ("ab", "ac", "bc")}
    )


def test_a_count_that_no_reader_could_hold_is_left_to_the_analysis():
    pairs = [(f"a{index}", f"b{index}") for index in range(1000)]
    study = fixed(itertools.chain(*pairs), " and ".join(f"({one} or {other})" for one, other in pairs), 0.5)
    assert any("10^300" in each for each in pmsopt.evaluate(study).notes)
    assert analysis.cut_sets(study, likeliest=1)["count"] == 2**1000


def test_a_tree_that_is_split_at_its_shared_components_has_the_same_sets(monkeypatch):
    study = pmsopt.load(tasks_on_groups(6, 8, 3, 3, seed=1))
    expected, splits, build = analysis.cut_sets(study, likeliest=500), [], minimal.construct
    monkeypatch.setattr(minimal, "_BUDGETS", [minimal.Budget(64, 64, 0), minimal.Budget(1 << 15, 1 << 14, 0)])
    monkeypatch.setattr(minimal, "construct", lambda *given: splits.append(given[2].split) or build(*given))
    assert analysis.cut_sets(study, likeliest=500) == expected
    assert splits[-1]
