"""Check the fields of `model: custom` against each other, and build its evaluator."""

from functools import partial
from typing import TYPE_CHECKING, Any

from pmsopt.study import limits
from pmsopt.study.fields import Fields, Report
from pmsopt.study.models import common
from pmsopt.study.phases import Phases

if TYPE_CHECKING:
    from pmsopt.evaluators.protocol import Evaluator


def plan(fields: Fields, phases: Phases, report: Report) -> common.Plan | None:
    if not common.require(fields, ["evaluator"], (), report):
        return None
    evaluator = fields["evaluator"]
    if "n" not in fields:
        if not hasattr(evaluator, "unreliability"):
            report(("evaluator",), "expected a Python object with a method `unreliability(orders)`")
        return common.Plan(common.Counts([], (0, 0)), partial(_build, evaluator, None))
    if not callable(evaluator):
        report(("evaluator",), "beside `n`, expected a Python function that takes n and returns an evaluator")
    counts = common.counts_of(fields, phases, limits.UNITS, report)
    return common.Plan(counts, partial(_build, evaluator, counts.total[1])) if counts else None


def _build(supplied: Any, n: int | None) -> "Evaluator":
    from pmsopt.evaluators import custom

    return custom.Custom(supplied, n)
