"""What a run has found so far. It is always fit to report, so an interrupt loses nothing."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from pmsopt._arrays import Floats
from pmsopt.problems.dominance import undominated
from pmsopt.problems.ranking import Objective, rounded
from pmsopt.problems.redundancy.tables import Sizing
from pmsopt.search.protocol import Score
from pmsopt.study.design import Design

Point = tuple[Floats, Callable[[], Design]]
"""A design's totals, and the means to spell it out if it turns out to be wanted."""


@dataclass
class Outcome:
    design: Design | None = None
    score: Score = (np.inf,)
    method: str = "sort"
    proven: bool = False
    reason: str = "The search was stopped before it could prove anything."
    bound: float | None = None
    """A hazard that no design within the limits can beat."""
    baselines: dict[str, Design] = field(default_factory=dict)
    evaluations: int = 0
    history: list[tuple[int, Score]] = field(default_factory=list)
    front: list[Point] = field(default_factory=list)
    sizing: Sizing | None = None

    @property
    def feasible(self) -> bool:
        return self.score[0] == 0

    def offer(self, design: Design, score: Iterable[float]) -> None:
        if (score := tuple(map(float, score))) < self.score:
            self.design, self.score = design, score

    def offer_points(self, points: list[Point], objective: Objective) -> None:
        """Offer feasible designs, and keep those that belong to the front, if one is asked for."""
        if not points:
            return
        scores = objective.score(np.array([totals for totals, _ in points]))
        best = np.lexsort(scores.T[::-1])[0]
        if tuple(scores[best]) < self.score:
            self.offer(points[best][1](), scores[best])
        if objective.traded:
            both = self.front + points
            totals = rounded(np.array([totals for totals, _ in both]))
            self.front = [both[row] for row in undominated(np.roll(totals[:, : 1 + objective.traded], -1, axis=1))]

    def log(self) -> None:
        """Add the best so far to the history, if it is news."""
        if self.feasible and (not self.history or self.score < self.history[-1][1]):
            self.history.append((self.evaluations, self.score))

    def conclude(self, method: str, proven: bool, reason: str) -> None:
        self.method, self.proven, self.reason = method, proven, reason
        self.log()
