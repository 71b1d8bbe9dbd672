"""Descend from a solution through batches of its neighbours."""

import math
import sys
import time
from typing import NamedTuple

import numpy as np

from pmsopt.search.individuals import Individual
from pmsopt.search.memo import Memo
from pmsopt.search.protocol import Problem, Score

_SECONDS_AT_ONCE, _FIRST_AT_ONCE = 0.1, 4
"""Costly neighbours are scored a few at a time, since a whole batch would run far past the deadline."""


class Descent(NamedTuple):
    """The best solution reached, how many neighbours were tried, and a few (tried, score) from along the way."""

    best: Individual
    tried: int
    trail: list[tuple[int, Score]]


def descend(
    problem: Problem, memo: Memo, start: Individual, generator: np.random.Generator, deadline: float
) -> Descent:
    """Moves along a plateau are taken."""
    genome, score = np.array(start), start.score
    fruitless, tried, at_once = 0, 0, _FIRST_AT_ONCE if deadline < math.inf else sys.maxsize
    trail: list[tuple[int, Score]] = []
    while fruitless < problem.patience and time.time() < deadline:
        batch = problem.neighbours(genome, generator)
        scores: list[Score] = []
        while not scores or (len(scores) < len(batch) and time.time() < deadline):
            started, before = time.time(), memo.evaluations
            scores += memo(batch[len(scores) : len(scores) + at_once])
            if deadline < math.inf and (scored := memo.evaluations - before):
                at_once = math.ceil(_SECONDS_AT_ONCE * scored / max(time.time() - started, 1e-6))
        best = min(scores)
        fruitless = 0 if best < score else fruitless + 1
        tried += len(scores)
        if best < score and (not trail or tried > 1.25 * trail[-1][0]):
            trail.append((tried, best))
        if best <= score:
            genome, score = batch[scores.index(best)], best
    return Descent(Individual(genome.tolist(), score), tried, trail)
