"""Why a sizing came out as it did: unreliability against each count, and which budgets bind."""

from contextlib import suppress

import numpy as np

from pmsopt._arrays import Integers
from pmsopt.evaluators.protocol import of_settings
from pmsopt.evaluators.system.series import blaming, unreliability_of
from pmsopt.problems.ranking import TOLERANCE, Objective
from pmsopt.problems.redundancy import knapsack
from pmsopt.problems.redundancy.tables import Sizing
from pmsopt.solve.figures import Data
from pmsopt.study.design import Design, Setting
from pmsopt.study.study import Study
from pmsopt.study.subsystem import Subsystem

_MOST_POINTS = 200


def count_curves(subsystem: Subsystem, setting: Setting, order: Integers) -> list[Data]:
    """Vary each open count, with all else as chosen. `peak` is the count past which more units do harm."""
    variant, curves = subsystem.variant(setting.choices), []
    names = list(variant.fields.get("units", [None]))
    for kind, (low, high) in enumerate(variant.counts.each):
        others = sum(setting.counts) - setting.counts[kind]
        low, high = max(low, variant.counts.total[0] - others), min(high, variant.counts.total[1] - others)
        if low < high:
            with blaming(subsystem.name):
                values = _sampled(subsystem, setting, kind, low, high, order)
            counts = sorted(values)
            best = min(counts, key=values.__getitem__)
            harmful = values[high] > values[best] * (1 + 1000 * TOLERANCE)
            curve = {"n": counts, "unreliability": [values[count] for count in counts], "chosen": setting.counts[kind]}
            curves.append({"unit": names[kind], **curve, "peak": best if harmful else None})
    return curves


def _sampled(
    subsystem: Subsystem, setting: Setting, kind: int, low: int, high: int, order: Integers
) -> dict[int, float]:
    """Evaluate a short range in full. Sample a long one, and close in on its best count."""
    evaluator, values = subsystem.variant(setting.choices).evaluator, dict[int, float]()
    while True:
        spread = range(low, high + 1, -((low - high) // _MOST_POINTS))
        some = sorted({*spread, high, setting.counts[kind]} - values.keys())
        counts = np.array([setting.counts] * len(some), dtype=np.int64).reshape(len(some), len(setting.counts))
        counts[:, kind] = some
        if some:
            found = of_settings(
                evaluator, np.array([order] * len(some)), counts, np.array([setting.arrangement] * len(some))
            )
            values.update(zip(some, found.tolist(), strict=True))
        if spread.step == 1:
            return values
        best = min(sorted(values), key=values.__getitem__)
        low, high = max(low, best - spread.step), min(high, best + spread.step)


def budgets(study: Study, design: Design, used: dict[str, float], reached: float, sizing: Sizing | None) -> Data:
    """A budget binds if, in the chosen order, lifting it alone would beat the objective `reached`. None: not known."""
    objective, found = Objective(study), {}
    for name, limit in study.goal.limits.items():
        found[name] = {"limit": limit, "used": used[name], "binds": None, "unreliability_if_lifted": None}
    if sizing and found:
        with suppress(knapsack.TooLargeError):
            tables, aim = sizing.tables_for(design.order), objective.minimized
            for name, entry in found.items():
                lifted = sizing.least(tables, aim, [1 + objective.resources.index(name)])
                if lifted is not None:
                    entry["binds"] = bool(lifted[aim] < reached * (1 - 10 * TOLERANCE))
                    entry["unreliability_if_lifted"] = unreliability_of(lifted[0])
    return found
