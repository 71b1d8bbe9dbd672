"""Check the fields of `model: load_sharing` against each other, and build its evaluator."""

from functools import partial
from typing import TYPE_CHECKING

from pmsopt.evaluators.lifetime import in_phase
from pmsopt.study.fields import Fields, Report
from pmsopt.study.lifetimes import lifetime_of
from pmsopt.study.models import common
from pmsopt.study.phases import Phases

if TYPE_CHECKING:
    from pmsopt.evaluators.protocol import Evaluator


def plan(fields: Fields, phases: Phases, report: Report) -> common.Plan | None:
    complete = common.require(fields, ["load", "lifetime"], (), report)
    if "capacity" not in fields:
        common.require_durations(phases, report)
        if "pace" in fields:
            report(("pace",), "`pace` has no meaning without `capacity`; add that, or remove this")
    if not (found := common.needs_of(fields, phases, report)) or not complete:
        return None
    need, counts = found
    if fields.get("pace") == "exact":
        if any(lifetime_of(each).family != "exponential" for each in fields["lifetime"]):
            report(("pace",), "the exact pace needs an exponential lifetime; use one, or `pace: worst_case`")
    elif "capacity" in fields:
        for phase, name in enumerate(phases.names):
            if in_phase(need, phase) == 0 and in_phase(fields["load"], phase) > 0:
                report(
                    ("load",),
                    f"'{name}' needs no unit, so at worst its work never ends; set its load to 0 or its need to 1",
                )
    return common.Plan(counts, partial(_build, fields, need, counts.total[1], phases))


def _build(fields: Fields, need: list[int], n: int, phases: Phases) -> "Evaluator":
    from pmsopt.evaluators.load_sharing import sharing

    durations, load, coverage = common.by_phase([phases.durations, fields["load"], fields.get("coverage", [1])], phases)
    return sharing.LoadSharing(
        durations,
        n,
        common.by_phase([need], phases, int)[0],
        load,
        [lifetime_of(each) for each in fields["lifetime"]],
        coverage,
        **fields.get("tampering", {}),
        aged=fields.get("between_phases") == "aged",
        capacity=fields.get("capacity"),
        exact_pace=fields.get("pace") == "exact",
    )
