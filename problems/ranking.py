"""The figures of a batch of designs, and how a goal ranks them.

Risk is the mission's hazard, -ln(reliability). Only this module knows what each entry of a score stands for.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt.evaluators.system.series import CERTAIN
from pmsopt.problems.dominance import undominated
from pmsopt.search.protocol import Score
from pmsopt.study.goal import EXPECTED_VALUE, Goal

TOLERANCE = 1e-12
"""Two figures this close, relatively, are the same figure."""

_LATE = 1e4  # More than any excess, so that an order which keeps its windows outranks all that do not.


def rounded(values: Floats) -> Floats:
    """Keep about 12 digits, so that equally good solutions tie whatever the order of their sums."""
    mantissas, exponents = np.frexp(values)
    return np.ldexp(np.rint(mantissas * 2.0**42) / 2.0**42, exponents)


class Figures(NamedTuple):
    """Each is (B,), for B designs."""

    hazard: Floats
    amounts: Mapping[str, Floats]
    """By name, at least the resources and parameters that the goal speaks of."""
    expected_loss: Floats | None = None
    lateness: Floats | None = None
    """How far the windows are missed, where there are any."""
    forgone: Floats | None = None
    """Where the phases' values are formulas: how far their sum falls short of that in the study as it was read."""


class Progress(NamedTuple):
    """The best design after some evaluations. `aim` is its amount to minimize or maximize, or its expected loss."""

    evaluations: int
    hazard: float
    aim: float | None


class Ranking:
    """A score is how far the constraints are missed, then the objectives. Lower is better."""

    def __init__(self, goal: Goal) -> None:
        self.aim = goal.minimize or goal.maximize
        """What comes before reliability."""
        self.maximizes = goal.maximize is not None
        self.traded = list(goal.tradeoff)
        named = dict.fromkeys([*filter(None, [self.aim]), *self.traded, *goal.limits])
        self.weighs_value = goal.weighs_value
        self.names = [name for name in named if not (self.weighs_value and name == EXPECTED_VALUE)]
        """The amounts that the goal speaks of."""
        target = goal.max_unreliability
        self.most_hazard = math.inf if target is None or target == 1 else -math.log1p(-target) * (1 + TOLERANCE)
        self.limits = {name: limit * (1 + TOLERANCE) for name, limit in goal.limits.items()}

    def cost(self, figures: Figures, name: str) -> Floats:
        """Return the figure that is to be low, for an aim or a thing that is traded off."""
        if name not in self.names:
            assert figures.expected_loss is not None
            return figures.expected_loss if figures.forgone is None else figures.expected_loss + figures.forgone
        return -figures.amounts[name] if self.maximizes and name == self.aim else figures.amounts[name]

    def score(self, figures: Figures) -> Floats:
        """Return the scores, (B, entries)."""
        scores = np.zeros((len(figures.hazard), max(3, 2 + len(self.traded))))
        if self.most_hazard < math.inf:
            scores[:, 0] = _excess(figures.hazard, self.most_hazard)
        for name, limit in self.limits.items():
            scores[:, 0] += _excess(figures.amounts[name], limit)
        if figures.lateness is not None:
            scores[:, 0] += np.where(figures.lateness > 0, _LATE * (1 + figures.lateness), 0.0)
        scores[:, 2 if self.aim else 1] = figures.hazard
        if self.aim:
            scores[:, 1] = self.cost(figures, self.aim)
        elif self.traded:
            scores[:, 2:] = np.column_stack([self.cost(figures, name) for name in self.traded])
        elif self.names:
            scores[:, 2] = sum(figures.amounts[name] for name in self.names)
        return rounded(scores)

    def best(self, scores: Floats) -> Integers:
        """Return the row of the best score, or with a tradeoff the rows of the front. Of equals the first stays."""
        if self.traded and len(rows := np.flatnonzero((scores[:, 0] == 0) & (scores[:, 1] < CERTAIN))):
            return rows[undominated(np.roll(scores[rows, 1:], -1, axis=1))]
        return np.lexsort(scores.T[::-1])[:1]

    def improves(self, score: Score, on: Score) -> bool:
        """Whether the first objective is better by more than rounding."""
        return score[1] < on[1] - 10 * TOLERANCE * abs(on[1])

    def progress(self, evaluations: int, score: Score) -> Progress:
        if not self.aim:
            return Progress(evaluations, score[1], None)
        return Progress(evaluations, score[2], 0.0 - score[1] if self.maximizes and not self.weighs_value else score[1])

    def is_news(self, step: Progress, last: Progress) -> bool:
        if step.aim is None or last.aim is None or step.aim == last.aim:
            return step.hazard < last.hazard
        return (step.aim > last.aim) == (self.maximizes and not self.weighs_value)


def feasible(score: Score) -> bool:
    return score[0] == 0


def _excess(values: Floats, most: float) -> Floats:
    return np.log1p(np.maximum(values - most, 0.0) / max(most, 1e-150))
