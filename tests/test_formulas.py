"""The formula parser and evaluator, against Python's own arithmetic on the same trees."""

import math
import pickle
import random
from dataclasses import replace

import numpy as np
import pytest

from pmsopt import StudyError
from pmsopt.study.formula import Allowed, bound, parse
from pmsopt.study.parameters import Decision


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * 3", 7),
        ("8 / 4 / 2", 1),
        ("8 - 4 - 2", 2),
        ("-2 ^ 2", -4),
        ("2 ^ 3 ^ 2", 512),
        ("2 ^ -1 * 4", 2),
        ("3 * -x", -6),
        ("1e-3-x", -1.999),
        (".5e1 + 1.", 6),
        ("max(1, x, 1.5) + min(x, -1)", 1),
        ("log10(1000) * ln(exp(x)) / sqrt(4)", 3),
        ("+".join(["x"] * 4000), 8000),
    ],
)
def test_precedence_and_functions(text, value):
    assert parse(text, ["x"])({"x": 2}) == pytest.approx(value, rel=1e-15)


def random_formula(rng, depth):
    """Return a text, and the same thing as a Python function of x."""
    if depth == 0:
        number = round(rng.uniform(0, 4), 1)
        return rng.choice([("x", lambda x: x), (repr(number), lambda x: number)])
    (left, f), (right, g) = random_formula(rng, depth - 1), random_formula(rng, rng.randrange(depth))
    return rng.choice(
        [
            (f"({left} + {right})", lambda x: f(x) + g(x)),
            (f"({left}-{right})", lambda x: f(x) - g(x)),
            (f"({left} * {right})", lambda x: f(x) * g(x)),
            (f"({left}/{right})", lambda x: f(x) / g(x)),
            (f"({left} ^ {right})", lambda x: math.pow(f(x), g(x))),
            (f"(-{left})", lambda x: -f(x)),
            (f"exp({left})", lambda x: math.exp(f(x))),
            (f"ln({left})", lambda x: math.log(f(x))),
            (f"sqrt({left})", lambda x: math.sqrt(f(x))),
            (f"min({left}, {right})", lambda x: min(f(x), g(x))),
            (f"max({left},{right})", lambda x: max(f(x), g(x))),
        ]
    )


def test_random_formulas_agree_with_python_on_numbers_and_arrays():
    rng, points, refused = random.Random(1), [0.0, 0.7, 2.5], 0
    for _ in range(1000):
        text, function = random_formula(rng, rng.randrange(1, 5))
        formula = parse(f"{text} + 0 * x", ["x"], Allowed(low=-math.inf, high=math.inf))
        try:
            expected = list(map(function, points))
        except (ArithmeticError, ValueError):
            refused += 1
            with pytest.raises(StudyError, match="with x = "):
                formula({"x": np.array(points)})
        else:
            assert [formula({"x": x}) for x in points] == expected
            assert formula({"x": np.array(points)}) == pytest.approx(expected, rel=1e-9)
    assert 100 < refused < 900


def test_any_text_gives_a_number_or_a_study_error():
    rng, read = random.Random(2), 0
    pieces = [*"+-*/^(),.ex01 _'[%\0é²", "ln(", "min(", "1e308", "9e149", "__import__", "1e-400", "٣"]
    for _ in range(20_000):
        try:
            assert math.isfinite(parse("".join(rng.choices(pieces, k=rng.randrange(7))), ["x"])({"x": -2.0}))
            read += 1
        except StudyError:
            pass
    assert read > 100


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("rat * 2", "'rat' is not a parameter. Did you mean 'rate'"),
        ("2 * n", "only a formula in `fixed`"),
        ("log(2)", "Write `ln` or `log10`"),
        ("2 ** 3", r"write `\^`"),
        ("2 rate", "character 3"),
        ("(1 + 2", r"ends where '\)'"),
        ("max(1)", "a second value"),
        ("sqrt(1, 2)", r"expected '\)'"),
        ("rate.real", "character 5"),
        ("(" * 60 + "1" + ")" * 60, "limit of 50 levels"),
        ("-" * 5000 + "1", "limit of 50 levels"),
        ("1+" * 6000 + "1", "limit of 10,000 characters"),
        ("1 / (rate - 2)", "divides by zero, with rate = 2"),
        ("ln(-rate)", r"takes ln\(-2\), which has no real value"),
        ("(-rate) ^ 0.5", "no real value"),
        ("9 ^ 9 ^ 9 ^ 9", "overflows"),
        ("min(1, 1e150 * 1e150 * 1e150)", "overflows"),
    ],
)
def test_mistakes_are_named(text, said):
    with pytest.raises(StudyError, match=said):
        parse(text, ["rate"])({"rate": 2})


def test_an_array_is_refused_at_its_first_value_out_of_range():
    formula = replace(parse("2 * p", ["p"], Allowed("a probability", 0, 1)), place="pump.coverage")
    with pytest.raises(
        StudyError, match=r"pump.coverage: `2 \* p` is 1.2, where a probability is expected, with p = 0.6"
    ):
        formula({"p": np.array([0.1, 0.6, 0.9])})


def test_a_formula_of_n_waits_for_it_and_adds_to_other_amounts():
    fixed = bound({"cost": parse("a * n ^ 2", ["a", "n"]), "mass": [parse("a", ["a"]), 1]}, {"a": 3.0})
    total = pickle.loads(pickle.dumps(0 + fixed["cost"] + 5 + fixed["cost"]))
    assert fixed["mass"] == [3, 1]
    assert total.names == {"n"}
    assert total({"n": np.array([1, 2])}).tolist() == [11, 29]


@pytest.mark.parametrize(
    ("low", "high", "scale", "middle"),
    [
        (-1, 3, "linear", 1),
        (0, 1, "linear", 0.5),
        (1e-8, 1e-2, "logarithmic", 1e-5),
        (0.9, 0.99999, "nines", 0.999),
        (0.9, 1, "nines", 0.9999001),
        (0.001, 0.999, "odds", 0.5),
    ],
)
def test_a_decision_is_searched_on_a_scale_that_suits_it(low, high, scale, middle):
    decision, positions = Decision(low, high), np.linspace(0, 1, 11)
    values = decision.value(positions)
    assert (decision.scale, values[0], values[-1]) == (scale, low, high)
    assert decision.value(0.5) == pytest.approx(middle, rel=1e-9)
    assert list(map(decision.position, values)) == pytest.approx(positions, abs=1e-8)
