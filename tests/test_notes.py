import pytest

import pmsopt
from tests.cases import CONFIGS

PHASES = [{"name": "a", "duration": 300}, {"name": "b", "duration": 300}]
POOL = {"model": "k_out_of_n", "n": 2, "need": 1, "mtbf": 1e5}
WEIBULL = {"distribution": "weibull", "scale": 5000, "shape": 3}
SHARING = {"model": "load_sharing", "n": 3, "need": 2, "load": 2, "lifetime": WEIBULL}


def tree(names, **fields):
    return {"model": "fault_tree", "components": {name: {"probability": 0.01} for name in names.split()}, **fields}


def lognormal(mu):
    return {"model": "k_out_of_n", "n": 2, "need": 1, "lifetime": {"distribution": "lognormal", "mu": mu, "sigma": 1}}


def notes(*subsystems, **top):
    study = pmsopt.load({"phases": PHASES, "subsystems": dict(zip("st", subsystems, strict=False)), **top})
    return study.notes


@pytest.mark.parametrize(
    ("subsystems", "words"),
    [
        ([lognormal(200)], "`mu` of 200"),
        ([POOL | {"choices": {"make": {"old": {}, "new": {"lifetime": lognormal(40)["lifetime"]}}}}], "`mu` of 40"),
        ([tree("x y z", fails_when="x and y")], "uses the component 'z'"),
        ([tree("x y", gates={"g": "x", "h": "g and y"}, fails_when="x or y")], "uses the gates 'g', 'h'"),
        ([tree("x y", gates={"g": "atleast(2, x, y, x)"}, fails_when="g")], "repeats the input 'x'"),
        ([tree("bus x", fails_when="bus or x"), tree("bus y", fails_when="bus or y")], "have the component 'bus'"),
        ([POOL | {"per_unit": {"cost": 1}}, POOL | {"fixed": {"Cost": 1}}], "'cost' and 'Cost'"),
        ([POOL | {"per_unit": {"floor area": 1, "floor_area": 1}}], "two resources"),
        ([SHARING], "`renewed`"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_likely_slip_gets_one_note(subsystems, words):
    (note,) = notes(*subsystems)
    assert words in note


@pytest.mark.parametrize(
    "subsystem",
    [
        lognormal(14),
        tree("x y z", choices={"trains": {"two": {"fails_when": "x and y"}, "three": {"fails_when": "x and y and z"}}}),
        tree("x y z", fails_when={"a": "x and y", "b": "z"}),
        tree("x y", fails_when="atleast(1, x, y) and x"),
        SHARING | {"between_phases": "renewed"},
        SHARING | {"lifetime": WEIBULL | {"shape": 1}},
    ],
)
def test_what_is_meant_gets_none(subsystem):
    assert notes(subsystem) == []


def test_a_price_in_an_option_adds_and_says_so():
    option = {"make": {"budget": {"units": {"x": {"per_unit": {"cost": 3}}}}}}
    pool = {"model": "k_out_of_n", "need": 1, "mtbf": 1e5, "per_unit": {"cost": 5}, "choices": option}
    result = pmsopt.evaluate(pmsopt.load({"phases": PHASES, "subsystems": {"s": pool}})).to_dict()
    assert result["resources"] == {"cost": 8}
    assert "adds to the subsystem's" in result["notes"][0]


def test_a_parameter_that_nothing_uses_is_named():
    parameters = {"base": 1e5, "derated": "base / 2", "spare": 3}
    assert notes(POOL | {"mtbf": "derated"}, parameters=parameters) == ["No formula uses the parameter 'spare'."]


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("*.yaml")), ids=lambda path: path.stem)
def test_a_shipped_study_loads_without_a_note(path):
    assert pmsopt.load(path).notes == []
