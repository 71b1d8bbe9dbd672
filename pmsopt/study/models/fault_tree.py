"""Check the fields of `model: fault_tree` against each other, and build its evaluator."""

from functools import partial
from typing import TYPE_CHECKING

from pmsopt.evaluators.lifetime import NO_WEAR, Lifetime, Wear
from pmsopt.study import limits
from pmsopt.study.expression import quoted
from pmsopt.study.fields import Fields, Report
from pmsopt.study.lifetimes import lifetime_of, wear_of
from pmsopt.study.models import common
from pmsopt.study.phases import Phases
from pmsopt.study.wiring import gate_order, wire

if TYPE_CHECKING:
    from pmsopt.evaluators.protocol import Evaluator


def tops_of(fields: Fields) -> list[str]:
    """Return `fails_when`, which defaults to the one gate of an Open-PSA file that no other uses."""
    roots = fields.get("roots", [])
    return list(fields.get("fails_when", [quoted(roots[0])] if len(roots) == 1 else []))


def plan(fields: Fields, phases: Phases, report: Report) -> common.Plan | None:
    if not (tops := tops_of(fields)):
        roots = ", ".join(fields.get("roots", [])[:8])
        report(
            ("fails_when",), f"name one of the file's top gates here: {roots}" if roots else "this is required; add it"
        )
    if not (components := fields.get("components")):
        report(("components",), "this is required; add it")
        return None
    if len(components) * len(phases.names) > limits.KINDS_TIMES_PHASES:
        report(("components",), f"components x phases is past the limit of {limits.KINDS_TIMES_PHASES:,}")
    if any("probability" not in each for each in components.values()):
        common.require_durations(phases, report)
    for key, each in components.items():
        if each.keys().isdisjoint(("failure_rate", "lifetime", "probability")):
            report(("components", key), "give a `failure_rate`, a `lifetime` or a `probability`")
        elif any(each.get("repair_rate", ())) and any(
            lifetime_of(one)[0] != "exponential" for one in each.get("lifetime", ())
        ):
            report(("components", key, "repair_rate"), "repair needs a constant failure rate; give `failure_rate`")

    def blame(owner: str | int, cause: str) -> None:
        phase = f"in '{phases.names[owner]}', " if isinstance(owner, int) and len(tops) > 1 else ""
        report(("gates", owner) if isinstance(owner, str) else ("fails_when",), phase + cause)

    gates = fields.get("gates", {})
    if (order := gate_order(list(components), gates, tops, blame)) is None:
        return None
    always = fields.get("judged", "always") == "always"
    build = partial(_build, components, {gate: gates[gate] for gate in order}, tops, always, phases)
    return common.Plan(common.Counts([], (0, 0)), build)


def _wear(component: Fields) -> Wear:
    if "failure_rate" in component:
        return Wear(
            [Lifetime("exponential", rate) for rate in component["failure_rate"]], component.get("acceleration", [1.0])
        )
    return wear_of(component) if "lifetime" in component else NO_WEAR


def _build(
    components: dict[str, Fields], gates: dict[str, str], tops: list[str], always: bool, phases: Phases
) -> "Evaluator":
    import numpy as np

    from pmsopt.evaluators.fault_tree import tree
    from pmsopt.evaluators.fault_tree.components import Components

    parts = Components(
        common.by_phase([phases.durations], phases)[0],
        [_wear(each) for each in components.values()],
        common.by_phase([each.get("repair_rate", [0]) for each in components.values()], phases),
        np.array([each.get("probability", 0) for each in components.values()], dtype=float),
    )
    logic, nodes = wire(list(components), gates, tops)
    return tree.FaultTree(list(components), parts, logic, nodes * (len(phases.names) // len(nodes)), always)
