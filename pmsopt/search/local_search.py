"""Descend from a solution through batches of its neighbours."""

import time
from typing import NamedTuple

import numpy as np

from pmsopt.search.individuals import Individual
from pmsopt.search.memo import Memo
from pmsopt.search.protocol import Problem, Score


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
    fruitless = tried = 0
    trail: list[tuple[int, Score]] = []
    while fruitless < problem.patience and time.time() < deadline:
        batch = problem.neighbours(genome, generator)
        scores = memo(batch)
        best = min(scores)
        fruitless = 0 if best < score else fruitless + 1
        tried += len(batch)
        if best < score and (not trail or tried > 1.25 * trail[-1][0]):
            trail.append((tried, best))
        if best <= score:
            genome, score = batch[scores.index(best)], best
    return Descent(Individual(genome.tolist(), score), tried, trail)
