"""Check the fields of `model: k_out_of_n` against each other, and build its evaluator."""

from functools import partial
from typing import TYPE_CHECKING

from pmsopt.study.fields import Fields, Report
from pmsopt.study.lifetimes import wear_of
from pmsopt.study.models import common
from pmsopt.study.phases import Phases

if TYPE_CHECKING:
    from pmsopt.evaluators.protocol import Evaluator


def plan(fields: Fields, phases: Phases, report: Report) -> common.Plan | None:
    kinds = common.kinds_of(fields, ("lifetime", "acceleration", "coverage"))
    common.require_durations(phases, report)
    for place, kind in kinds:
        common.require(kind, ["lifetime"], place, report)
        if "coverage_by_fault" in fields and "coverage" in kind and place:
            report((*place, "coverage"), "the subsystem has `coverage_by_fault`, which covers all its units; keep one")
    if not (found := common.needs_of(fields, phases, report)):
        return None
    need, counts = found
    by_fault = fields.get("coverage_by_fault", [])
    return common.Plan(counts, partial(_build, [kind for _, kind in kinds], need, counts, by_fault, phases))


def _build(
    kinds: list[Fields], need: list[int], counts: common.Counts, by_fault: list[float], phases: Phases
) -> "Evaluator":
    from pmsopt.evaluators.k_out_of_n.pool import Pool

    return Pool(
        common.by_phase([phases.durations], phases)[0],
        [high for _, high in counts.each],
        [wear_of(kind) for kind in kinds],
        common.by_phase([need], phases, int)[0],
        common.by_phase([kind.get("coverage", [1]) for kind in kinds], phases),
        [float(each) for each in by_fault],
    )
