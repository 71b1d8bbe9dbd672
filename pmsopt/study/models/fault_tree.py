"""Check the fields of `model: fault_tree` against each other, and build its evaluator."""

from functools import partial
from typing import TYPE_CHECKING

from pmsopt.evaluators.fault_tree.common_cause import Group, shared_events
from pmsopt.study import limits
from pmsopt.study.fields import Fields, Report
from pmsopt.study.lifetimes import lifetime_of
from pmsopt.study.models import common
from pmsopt.study.models.tree_groups import component_wear, groups_of
from pmsopt.study.phases import Phases
from pmsopt.study.structure import KEYS
from pmsopt.study.wiring import Texts, Wiring, wiring_of

if TYPE_CHECKING:
    from pmsopt.evaluators.protocol import Evaluator


def plan(fields: Fields, phases: Phases, report: Report) -> common.Plan | None:
    key = next((key for key in KEYS if key in fields), "fails_when")
    if not (tops := fields.get(key, ())):
        report(("fails_when",), "this is required; add it, or `works_when` or `diagram` in its place")
    if (components := fields.get("components")) is None:
        report(("components",), "this is required; add it")
        return None
    _check_components(components, phases, report)
    groups = groups_of(fields, report) if "common_cause" in fields else []
    shared = shared_events(groups or ())
    if (len(components) + len(shared)) * len(phases.names) > limits.KINDS_TIMES_PHASES:
        report(("components",), f"components x phases is past the limit of {limits.KINDS_TIMES_PHASES:,}")
    gates = tuple(fields.get("gates", {}).items())
    wiring = wiring_of(Texts(tuple(components), gates, key, tuple(tops), tuple(phases.names), shared))
    for place, cause in wiring.mistakes:
        report(place, cause)
    if wiring.mistakes or groups is None:
        return None
    always = fields.get("judged", "always") == "always"
    build = partial(_build, wiring, components, groups, always, phases)
    return common.Plan(common.Counts([], (0, 0)), build, wiring.in_use)


def _check_components(components: dict[str, Fields], phases: Phases, report: Report) -> None:
    if any("probability" not in each for each in components.values()):
        common.require_durations(phases, report)
    for name, each in components.items():
        if each.keys().isdisjoint(("failure_rate", "lifetime", "probability")):
            report(("components", name), "give a `failure_rate`, a `lifetime` or a `probability`")
        elif any(each.get("repair_rate", ())) and any(
            lifetime_of(one).family != "exponential" for one in each.get("lifetime", ())
        ):
            report(("components", name, "repair_rate"), "repair needs a constant failure rate; give `failure_rate`")


def _build(
    wiring: Wiring, components: dict[str, Fields], groups: list[Group], always: bool, phases: Phases
) -> "Evaluator":
    import numpy as np

    from pmsopt.evaluators.fault_tree.components import Components
    from pmsopt.evaluators.fault_tree.tree import FaultTree

    parts = Components(
        list(components),
        common.by_phase([phases.durations], phases)[0],
        [component_wear(each) for each in components.values()],
        common.by_phase([each.get("repair_rate", [0]) for each in components.values()], phases),
        np.array([each.get("probability", 0) for each in components.values()], dtype=float),
    )
    return FaultTree(wiring.shape, parts, always, groups)
