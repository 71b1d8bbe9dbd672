"""Descend from a solution through batches of its neighbours."""

import time

import numpy as np

from pmsopt.search.individuals import Individual
from pmsopt.search.memo import Memo
from pmsopt.search.protocol import Problem


def descend(
    problem: Problem, memo: Memo, start: Individual, generator: np.random.Generator, deadline: float
) -> tuple[Individual, int]:
    """Return the best solution reached, and how many neighbours were tried. Moves along a plateau are taken."""
    genome, score = np.array(start), start.score
    fruitless = tried = 0
    while fruitless < problem.patience and time.time() < deadline:
        batch = problem.neighbours(genome, generator)
        scores = memo(batch)
        best = min(scores)
        fruitless = 0 if best < score else fruitless + 1
        tried += len(batch)
        if best <= score:
            genome, score = batch[scores.index(best)], best
    return Individual(genome.tolist(), score), tried
