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
    kinds = common.kinds_of(fields, ("lifetime", "acceleration", "coverage", "common_cause"))
    common.require_durations(phases, report)
    for place, kind in kinds:
        common.require(kind, ["lifetime"], place, report)
        if "coverage_by_fault" in fields and "coverage" in kind and place:
            report((*place, "coverage"), "the subsystem has `coverage_by_fault`, which covers all its units; keep one")
    if fields.get("arrangement") == "free" and "units" not in fields:
        report(("arrangement",), "identical units have no calling order to choose; list them under `units`")
    if not (found := common.needs_of(fields, phases, report)):
        return None
    need, counts = found
    return common.Plan(counts, partial(_build, fields, [kind for _, kind in kinds], need, counts, phases))


def _build(fields: Fields, kinds: list[Fields], need: list[int], counts: common.Counts, phases: Phases) -> "Evaluator":
    from pmsopt.evaluators.k_out_of_n.pool import Pool

    pool = Pool(
        common.by_phase([phases.durations], phases)[0],
        [high for _, high in counts.each],
        [wear_of(kind) for kind in kinds],
        common.by_phase([need], phases, int)[0],
        common.by_phase([kind.get("coverage", [1]) for kind in kinds], phases),
        [float(each) for each in fields.get("coverage_by_fault", [])],
    )
    beta = [kind.get("common_cause", {}).get("beta", 0) for kind in kinds]
    if "standby" not in fields and not any(beta):
        return pool
    import numpy as np

    from pmsopt.evaluators.k_out_of_n.chain import Standby
    from pmsopt.evaluators.k_out_of_n.variants import dependent_pool

    standby = None
    if given := fields.get("standby"):
        dormancy, start = common.by_phase([given["dormancy"], given.get("start", [1])], phases)
        running = common.by_phase([given.get("running", [0])], phases, int)[0]
        standby = Standby(dormancy, start, np.maximum(running, pool.need))
    return dependent_pool(pool, np.array(beta, dtype=float), standby)
