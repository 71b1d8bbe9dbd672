"""Why a sizing came out as it did: unreliability against each count, and which budgets bind."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt.evaluators.protocol import Evaluator, of_settings
from pmsopt.evaluators.system.series import blaming, unreliability_of
from pmsopt.problems.ranking import TOLERANCE
from pmsopt.result.records import Amounts, Budget, Curve
from pmsopt.solve.findings import Standing
from pmsopt.solve.method import Search, narrowed, solve
from pmsopt.solve.methods import QUICK_PROOFS
from pmsopt.study.design import Design, Setting
from pmsopt.study.study import Study
from pmsopt.study.system import mission_of, system_of

_MOST_POINTS = 200
_NO_REAL_GAIN = 0.95


Recount = Callable[[int, Evaluator, Integers, Integers], Floats]
"""Maps a subsystem's place, its evaluator, counts (B, K) and arrangements (B, K) to unreliabilities (B,)."""


def recounting(study: Study, design: Design) -> Recount:
    """The unreliabilities are the subsystem's, or on a structure, where its own mean little, the mission's."""
    order = np.array(design.order)
    if not study.structure:
        return lambda _, model, counts, arranged: of_settings(
            model, order[None].repeat(len(counts), 0), counts, arranged
        )
    from pmsopt.evaluators.system.blocks import WhatIf

    return WhatIf(system_of(study), mission_of(study, design.settings), order).unreliabilities


def count_curves(study: Study, design: Design, index: int, recount: Recount, shared_cause: bool) -> list[Curve]:
    """Vary each open count of one subsystem, with all else as chosen."""
    subsystem, setting, curves = study.subsystems[index], design.settings[index], []
    variant = subsystem.variant(setting.choices)
    names = list(variant.fields.get("units", [None]))
    for kind, (low, high) in enumerate(variant.counts.each):
        others = sum(setting.counts) - setting.counts[kind]
        low, high = max(low, variant.counts.total[0] - others), min(high, variant.counts.total[1] - others)
        if low < high:
            with blaming(subsystem.name):
                evaluated = partial(_with_counts, partial(recount, index, variant.evaluator), setting, kind)
                values = _sampled(evaluated, low, high, setting.counts[kind])
            counts = sorted(values)
            best = min(counts, key=values.__getitem__)
            peak = best if values[high] > values[best] * (1 + 1000 * TOLERANCE) else None
            enough = next(count for count in counts if values[count] * _NO_REAL_GAIN <= values[best])
            plateau = enough if shared_cause and enough < high else None
            figures = [values[count] for count in counts]
            curves.append(
                Curve(names[kind], counts, figures, setting.counts[kind], peak, plateau, bool(study.structure))
            )
    return curves


def _with_counts(
    recount: Callable[[Integers, Integers], Floats], setting: Setting, kind: int, some: list[int]
) -> list[float]:
    counts = np.array([setting.counts] * len(some))
    counts[:, kind] = some
    return list(recount(counts, np.array([setting.arrangement] * len(some))).tolist())


def _sampled(evaluated: Callable[[list[int]], list[float]], low: int, high: int, chosen: int) -> dict[int, float]:
    """Evaluate a short range in full. Sample a long one, and close in on its best count."""
    values: dict[int, float] = {}
    while True:
        spread = range(low, high + 1, -((low - high) // _MOST_POINTS))
        if some := sorted({*spread, high, chosen} - values.keys()):
            values.update(zip(some, evaluated(some), strict=True))
        if spread.step == 1:
            return values
        best = min(sorted(values), key=values.__getitem__)
        low, high = max(low, best - spread.step), min(high, best + spread.step)


def _in_its_order(search: Search, known: Standing) -> tuple[Search, Standing]:
    """Return the search for one design in the chosen order, and its answer, which may lack a proof."""
    own = narrowed(replace(search, order=known.best.order), tradeoff=())
    return own, known if known.proof and not search.ranking.traded else solve(own, QUICK_PROOFS)


def budgets(search: Search, known: Standing, used: Amounts) -> dict[str, Budget]:
    """A budget binds if, in the chosen order, the best design without it beats the best with it."""
    (own, within), found = _in_its_order(search, known), {}
    for name, limit in search.goal.limits.items():
        found[name] = Budget(limit, used[name], None, None)
        lifted = narrowed(own, limits={other: most for other, most in search.goal.limits.items() if other != name})
        if within.proof and (free := solve(lifted, QUICK_PROOFS)).proof and free.feasible:
            risk = unreliability_of(lifted.ranking.progress(0, free.score).hazard)
            found[name] = Budget(limit, used[name], lifted.ranking.improves(free.score, within.score), risk)
    return found
