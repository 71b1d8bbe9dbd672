"""Whatever an Open-PSA file holds, it gives a probability or a StudyError that speaks of the file."""

import random
import re

import pytest

import pmsopt
from pmsopt.files.open_psa.deviates import DEVIATES
from pmsopt.files.open_psa.laws import LAWS
from pmsopt.files.open_psa.operations import OPERATIONS
from tests.open_psa_models import TIME, basic, events, gate, model, parameter, saved, single, study_of, tag
from tests.test_open_psa import MODEL, train
from tests.test_open_psa_data import factor, full_test, grouped

COUNTS = {name: each.counts or (1, 2, 3) for name, each in OPERATIONS.items()} | LAWS | DEVIATES | {"ite": (3,)}
NUMBERS = [0, 1, 1, 2, 3, -1, 0.5, 0.95, 0.1, 0.1, 1e-4, 1e-4, 730, 1e-320, 1e150, -1e150]
UNITS = [{}] * 6 + [{"unit": each} for each in ("hours", "hours-1", "years", "years-1", "fit", "demands")]
SEEDS = [
    MODEL,
    model(gate("top", tag("iff", *events("A.lost", "FT.B.lost"))), train("A", 0.1), train("B", 0.2), basic("power", 0)),
    grouped("alpha-factor", factor(0.9, level=1), factor(0.1), distribution=tag("GLM", 0, 1e-3, 0.1, TIME)),
    single(tag("switch", tag("case", 1, full_test(1)), tag("histogram", 0, tag("bin", 1, 0.1)))),
    model(gate("top", tag("cardinality", *events("a"), tag("not", *events("a")), min=1, max=1)), basic("a", 0.5)),
]
PIECES = [
    "",
    "0",
    "-1",
    "1e999",
    "nan",
    "a",
    "top",
    "FT.",
    "'",
    "&quot;",
    "&#0;",
    "&x;",
    "<",
    "\0",
    "\n",
    "é",
    "private",
]
PIECES += ["include", "xi:include", "m.xml", "define-gate", "define-component", "gate", "parameter", "unit", "type"]


def expression(rng, depth, parameters):
    if depth == 0 or rng.random() < 0.35:
        references = [parameter(name, **rng.choice(UNITS)) for name in parameters]
        return rng.choice([*NUMBERS, *references * 2, *[tag("system-mission-time", **rng.choice(UNITS))] * 3])
    name = rng.choice([*COUNTS, *[*LAWS, *DEVIATES, "mul", "div"] * 3])
    return tag(name, *(expression(rng, depth - 1, parameters) for _ in range(rng.choice(COUNTS[name]))))


def random_model(rng):
    first = parameter("p", expression(rng, 1, ""), **rng.choice(UNITS))
    return single(expression(rng, 2, "pq"), first, parameter("q", expression(rng, 1, "p"), **rng.choice(UNITS)))


def damaged_model(rng):
    """Change whole words and elements, since most changes of single bytes only break the XML."""
    text = rng.choice(SEEDS)
    for _ in range(rng.randint(1, 2)):
        pattern = rng.choice([r"[\w.-]+", r'(?<==")[^"]*', r"<[^<>/]*/>|<([\w-]+)[^<>]*></\1>"])
        spots = list(re.finditer(pattern, text))
        spot, new = rng.choice(spots), rng.choice([rng.choice(PIECES), rng.choice(spots)[0], ""])
        text = rng.choice([text[: spot.start()] + new + text[spot.end() :], text.replace(spot[0] or "?", new)])
    return text


def outcome(source):
    try:
        study = pmsopt.load(source)
    except pmsopt.StudyError as error:
        return str(error)
    return float(pmsopt.evaluate_orders(study, [list(range(len(study.phase_names)))])[0])


@pytest.mark.parametrize("write", [random_model, damaged_model])
def test_any_file_gives_a_probability_or_an_error_in_its_own_terms(tmp_path, write):
    rng, read = random.Random(17), 0
    for _ in range(400):
        text = write(rng)
        lone, in_study = outcome(saved(tmp_path, text)), outcome(study_of(tmp_path, text, time_unit="d"))
        for each in lone, in_study:
            assert "m.xml" in each if isinstance(each, str) else 0 <= each <= 1, text
        assert not re.search("`|subsystems", str(lone)), text
        read += isinstance(lone, float)
    assert read > 20
