"""What the tests of fault trees share."""

import pytest

from pmsopt import analysis
from pmsopt.evaluators.fault_tree import solvers
from pmsopt.evaluators.fault_tree.by_diagram import ByDiagram
from pmsopt.study import wiring
from tests.cases import one, unreliability

TREE = {"model": "fault_tree"}


@pytest.fixture(params=["as chosen", "by sweeps", "on diagrams"])
def route(request, monkeypatch):
    """Small modules are solved on their states; this sends them to the solvers that serve large ones."""
    wiring.forget()
    if request.param != "as chosen":
        monkeypatch.setattr(solvers, "_suits_states", lambda *_: False)
    if request.param == "on diagrams":
        monkeypatch.setattr(solvers, "BySweep", ByDiagram)


def voters(count, threshold, part):
    names = [f"c{index}" for index in range(count)]
    return TREE | {"components": dict.fromkeys(names, part), "fails_when": f"atleast({threshold}, {', '.join(names)})"}


def unlike(system):
    """Tell the components apart, by far less than any tolerance, so that they are not lumped."""
    parts = enumerate(system["components"].items())
    nudged = {name: part | {"acceleration": 1 + 4e-16 * index} for index, (name, part) in parts}
    return system | {"components": nudged}


def check_importance(system, durations, names):
    whole, found = unreliability(system, durations), analysis.importance(one(system, durations))
    for name in names:
        held = (system | {"components": system["components"] | {name: {"probability": state}}} for state in (0, 1))
        up, down = (unreliability(each, durations) for each in held)
        assert found[name]["birnbaum"] == pytest.approx(down - up, abs=1e-13)
        if whole:
            assert found[name]["criticality"] * whole == pytest.approx(whole - up, abs=1e-13)
        else:
            assert found[name]["criticality"] is None
