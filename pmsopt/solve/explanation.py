"""Why a sizing came out as it did: unreliability against each count, and which budgets bind."""

from dataclasses import replace

import numpy as np

from pmsopt._arrays import Integers
from pmsopt.evaluators.protocol import of_settings
from pmsopt.evaluators.system.series import blaming, unreliability_of
from pmsopt.problems.ranking import TOLERANCE
from pmsopt.result.records import Amounts, Budget, Curve
from pmsopt.solve.findings import Standing
from pmsopt.solve.method import Search, narrowed, solve
from pmsopt.solve.methods import QUICK_PROOFS
from pmsopt.study.design import Setting
from pmsopt.study.subsystem import Subsystem

_MOST_POINTS = 200


def count_curves(subsystem: Subsystem, setting: Setting, order: Integers) -> list[Curve]:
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
            figures = [values[count] for count in counts]
            curves.append(Curve(names[kind], counts, figures, setting.counts[kind], best if harmful else None))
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


def in_its_order(search: Search, known: Standing) -> tuple[Search, Standing]:
    """Return the search for one design in the chosen order, and its answer, which may lack a proof."""
    own = narrowed(replace(search, order=known.best.order), tradeoff=())
    return own, known if known.proof and not search.ranking.traded else solve(own, QUICK_PROOFS)


def budgets(search: Search, known: Standing, used: Amounts) -> dict[str, Budget]:
    """A budget binds if, in the chosen order, the best design without it beats the best with it."""
    (own, within), found = in_its_order(search, known), {}
    for name, limit in search.goal.limits.items():
        found[name] = Budget(limit, used[name], None, None)
        lifted = narrowed(own, limits={other: most for other, most in search.goal.limits.items() if other != name})
        if within.proof and (free := solve(lifted, QUICK_PROOFS)).proof and free.feasible:
            risk = unreliability_of(lifted.ranking.progress(0, free.score).hazard)
            found[name] = Budget(limit, used[name], lifted.ranking.improves(free.score, within.score), risk)
    return found
