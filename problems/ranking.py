"""A design, and how designs are ranked.

Inside the search, risk is the mission's hazard, -ln(reliability). It adds over subsystems, and is as precise as
the unreliability, to which it is equal when small.
"""

import math

import numpy as np

from pmsopt._arrays import Floats
from pmsopt.study.design import Setting
from pmsopt.study.study import Study
from pmsopt.study.subsystem import Subsystem

TOLERANCE = 1e-12
"""Two figures this close, relatively, are the same figure."""


def rounded(values: Floats) -> Floats:
    """Keep about 12 digits, so that equally good solutions tie whatever the order of their sums."""
    mantissas, exponents = np.frexp(values)
    return np.ldexp(np.rint(mantissas * 2.0**42) / 2.0**42, exponents)


class Objective:
    """Ranks designs by their totals: column 0 is the hazard, and the rest are the resources that the goal names."""

    def __init__(self, study: Study) -> None:
        goal = study.goal
        self.resources = list(dict.fromkeys([*filter(None, [goal.minimize]), *goal.tradeoff, *goal.limits]))
        target = goal.max_unreliability
        most_hazard = math.inf if target is None or target == 1 else -math.log1p(-target)
        self.caps = np.array([most_hazard, *(goal.limits.get(name, math.inf) for name in self.resources)])
        self.caps *= 1 + TOLERANCE
        self.minimized = 1 if goal.minimize else 0
        self.traded = len(goal.tradeoff)

    def amounts(self, subsystem: Subsystem, setting: Setting) -> list[float]:
        used = subsystem.resources(setting) if self.resources else {}
        return [used.get(name, 0.0) for name in self.resources]

    def score(self, totals: Floats) -> Floats:
        """Map totals (B, columns) to scores: the violation, then the objectives."""
        excess = np.maximum(totals - self.caps, 0.0) / np.maximum(self.caps, 1e-300)
        violation = np.log1p(excess).sum(axis=1)
        if self.minimized:
            return rounded(np.column_stack([violation, totals[:, 1], totals[:, 0]]))
        ties = totals[:, 1 : 1 + self.traded] if self.traded else totals[:, 1:].sum(axis=1)
        return rounded(np.column_stack([violation, totals[:, 0], ties]))

    def hazard_in(self, score: tuple[float, ...]) -> float:
        return score[1 + self.minimized]
