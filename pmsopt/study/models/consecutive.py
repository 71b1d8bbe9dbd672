"""Check the fields of `model: consecutive` against each other, and build its evaluator."""

from functools import partial
from typing import TYPE_CHECKING

from pmsopt.evaluators.lifetime import NO_WEAR, complement
from pmsopt.study import limits
from pmsopt.study.fields import Fields, Report
from pmsopt.study.lifetimes import wear_of
from pmsopt.study.models import common
from pmsopt.study.phases import Phases

if TYPE_CHECKING:
    from pmsopt.evaluators.protocol import Evaluator


def plan(fields: Fields, phases: Phases, report: Report) -> common.Plan | None:
    kinds = common.kinds_of(fields, ("q_open", "q_short", "lifetime", "acceleration", "short_share"))
    common.require(fields, ["open_run"], (), report)
    if any("lifetime" in kind for _, kind in kinds):
        common.require_durations(phases, report)
    for place, kind in kinds:
        if "q_open" not in kind and "q_short" not in kind and "lifetime" not in kind:
            report((*place, "lifetime"), "give `q_open` and `q_short`, or a `lifetime`")
        elif kind.get("q_open", 0) + kind.get("q_short", 0) > 1 + 1e-15:
            report((*place, "q_short"), "q_open + q_short is above 1, but a unit fails in one mode only; lower them")
    if fields.get("arrangement") == "free" and "units" not in fields:
        report(("arrangement",), "identical units have no arrangement to choose; list them under `units`")
    if not (counts := common.counts_of(fields, phases, limits.UNITS_IN_A_LINE, report)):
        return None
    if counts.total[1] < 1 and not fields.get("backed_up"):
        report(("n",), "a line needs at least one unit")
    build = partial(_build, fields, [kind for _, kind in kinds], counts, phases)
    return common.Plan(counts if fields.get("backed_up") else common.at_least(counts, 1), build)


def _build(fields: Fields, kinds: list[Fields], counts: common.Counts, phases: Phases) -> "Evaluator":
    import numpy as np

    from pmsopt.evaluators.consecutive.line import NEVER, Line

    # Each mode's share is its own quotient: one less the other's would lose a q_open far below q_short.
    weights = np.array(
        [
            [kind.get("q_open", complement(kind.get("short_share", 0)) if "lifetime" in kind else 0) for kind in kinds],
            [kind.get("q_short", kind.get("short_share", 0)) for kind in kinds],
        ],
        dtype=float,
    )
    totals = weights.sum(axis=0)
    return Line(
        common.by_phase([phases.durations], phases)[0],
        [high for _, high in counts.each],
        [wear_of(kind) if "lifetime" in kind else NO_WEAR for kind in kinds],
        np.where(["lifetime" in kind for kind in kinds], 0.0, totals),
        weights / np.where(totals > 0, totals, 1.0),
        common.by_phase([fields["open_run"], fields.get("short_run", [NEVER])], phases, int),
        fields.get("topology") == "ring",
    )
