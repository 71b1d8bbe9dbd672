"""What a method finds, and how findings add up. Search for `Proof(` to see every place that claims one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from pmsopt.problems.ranking import Progress, Ranking, feasible
from pmsopt.problems.scoring import Scorer
from pmsopt.search.protocol import Score
from pmsopt.study.design import Design


@dataclass(frozen=True)
class Proof:
    """No design beats those found so far. If none of them is feasible, none is."""

    reason: str


@dataclass(frozen=True)
class Finding:
    """A method need not score its designs, nor sift them. An empty `method` or `reason` leaves the earlier one."""

    designs: Sequence[Design] = ()
    method: str = ""
    reason: str = ""
    """Why there is no proof."""
    proof: Proof | None = None
    bound: float | None = None
    """A hazard that no design within the limits can beat."""
    loss_bound: float | None = None
    """The same for the expected loss."""
    baselines: Mapping[str, Design] = field(default_factory=dict)
    evaluations: int = 0
    history: Sequence[Progress] = ()
    """Feasible improvements, with evaluations counted from the method's start."""
    notes: Sequence[str] = ()
    well_searched: bool = False
    """Whether a general search is unlikely to add anything."""
    well_bounded: bool = False
    """Whether a proof was tried with tighter bounds than the general ones."""


@dataclass(frozen=True)
class Standing(Finding):
    """All the findings so far. Its designs are the best one, or the front, with their exact `scores`."""

    method: str = "sort"
    reason: str = "The search was stopped before it could prove anything."
    scores: Sequence[Score] = ()

    @property
    def score(self) -> Score:
        return min(self.scores, default=(np.inf,))

    @property
    def feasible(self) -> bool:
        return feasible(self.score)

    @property
    def best(self) -> Design:
        """On a front, the most reliable design."""
        return self.designs[self.scores.index(self.score)]


def merged(known: Standing, finding: Finding, scorer: Scorer, ranking: Ranking) -> Standing:
    designs, scores = [*known.designs, *finding.designs], list(known.scores)
    if finding.designs:
        scores += map(tuple, scorer.scores(finding.designs, ranking).tolist())
        rows = ranking.best(np.array(scores)).tolist()
        designs, scores = [designs[row] for row in rows], [scores[row] for row in rows]
    evaluations, history = known.evaluations + finding.evaluations, list(known.history)
    steps = [each._replace(evaluations=known.evaluations + each.evaluations) for each in finding.history]
    if scores and feasible(min(scores)):
        steps.append(ranking.progress(evaluations, min(scores)))
    for step in steps:
        if not history or ranking.is_news(step, history[-1]):
            history.append(step)
    return Standing(
        designs,
        finding.method or known.method,
        finding.reason or known.reason,
        finding.proof,
        _greatest(known.bound, finding.bound),
        _greatest(known.loss_bound, finding.loss_bound),
        {**known.baselines, **finding.baselines},
        evaluations,
        history,
        list(dict.fromkeys([*known.notes, *finding.notes])),
        known.well_searched or finding.well_searched,
        known.well_bounded or finding.well_bounded,
        scores,
    )


def _greatest(*bounds: float | None) -> float | None:
    return max((each for each in bounds if each is not None), default=None)
