"""The ways to write a tree, and what its components cost."""

import math

import pytest

import pmsopt
from tests.cases import close, one, unreliability
from tests.trees import TREE

BRIDGE = TREE | {"components": {name: {"probability": 0.1} for name in "abcde"}}
ARROWS = "in -> a -> b -> out; in -> c -> d -> out; a -> e -> d; c -> e -> b"


@pytest.mark.parametrize(
    "written",
    [
        {"diagram": ARROWS},
        {"works_when": "a and b or c and d or a and e and d or c and e and b"},
        {"fails_when": "a and c or b and d or a and e and d or c and e and b"},
    ],
)
def test_a_bridge_however_it_is_written(written):
    assert unreliability(BRIDGE | written, [1]) == close(2 * 0.1**2 + 2 * 0.1**3 - 5 * 0.1**4 + 2 * 0.1**5)


def test_a_vote_on_what_works_in_each_phase():
    system = BRIDGE | {"works_when": ["atleast(3, a, b, c, d)", "e"]}
    assert unreliability(system, [1, 1]) == close(1 - 0.9 * (0.9**4 + 4 * 0.1 * 0.9**3))


def test_a_gate_is_a_failure_beside_works_when_and_a_note_says_so():
    result = pmsopt.evaluate(one(BRIDGE | {"gates": {"pair": "a and b"}, "works_when": "pair and c and d and e"}, [1]))
    assert result.unreliability == close(1 - 0.99 * 0.9**3)
    assert ["gate 'pair' must be false" in note for note in result.notes] == [True]


@pytest.mark.parametrize(
    ("written", "words"),
    [
        ({}, "fails_when: this is required"),
        ({"works_when": "a", "fails_when": "a"}, "exclude each other"),
        ({"works_when": "a and not b"}, "works_when: `not`"),
        ({"works_when": ["a", "x"]}, r"works_when: in '\w+', 'x' is neither a component nor a gate"),
        ({"diagram": "in -> a -> x -> out"}, "diagram: 'x' is neither"),
        ({"diagram": "in -> a; b -> out"}, "diagram: there is no way"),
        ({"diagram": "in -> a -> out", "gates": {"out": "b"}}, "`out` is an end"),
    ],
)
def test_a_mistake_is_named_once(written, words):
    with pytest.raises(pmsopt.StudyError, match=words) as caught:
        one(BRIDGE | written, [1, 1])
    assert str(caught.value).count("subsystems.s") == 1


def test_only_the_components_that_the_chosen_trees_use_are_charged():
    trains = {
        "two": {"fails_when": "pair"},
        "three": {"works_when": ["a or b or c", "a or b or d"]},
        "bridge": {"diagram": ARROWS},
    }
    system = BRIDGE | {"gates": {"pair": "a and b"}, "per_unit": {"cost": 10}, "choices": {"trains": trains}}
    for target, cost in ((0.011, 20), (0.005, 40)):
        result = pmsopt.optimize(one(system, [1, 1], optimize={"minimize": "cost", "max_unreliability": target}))
        assert result.resources == pmsopt.evaluate(result.study).resources == {"cost": cost}


@pytest.mark.parametrize(
    ("part", "expected"),
    [
        ({"failure_rate": "1e6 FIT"}, -math.expm1(-0.048)),
        ({"mtbf": ["10 days", "20 days"]}, -math.expm1(-0.15)),
        ({"mtbf": 100, "mttr": "600 min"}, -math.expm1(-0.11 * 48) / 11),
        ({"lifetime": {"distribution": "weibull", "scale": 90, "shape": 2, "location": 30}}, -math.expm1(-0.04)),
    ],
)
def test_components_take_quantities_and_shortcuts(part, expected):
    system = TREE | {"components": {"a": part}, "fails_when": [False, "a"], "judged": "at_phase_end"}
    assert pmsopt.evaluate(one(system, [24, 24], time_unit="h")).unreliability == close(expected)


@pytest.mark.parametrize("true", [False, True])
def test_a_tree_without_components(true):
    study = one(TREE | {"components": {}, "fails_when": [False, true]}, [1, 1], order="free")
    assert pmsopt.optimize(study).unreliability == pmsopt.simulate(study, samples=10)["unreliability"] == true
