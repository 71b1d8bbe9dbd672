"""Individuals and toolboxes for DEAP, without its `creator` globals."""

import math
import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from deap import base

from pmsopt.search.protocol import Genome, Problem, Score

_GLOBAL_RANDOM = threading.Lock()


@cache
def _fitness_type(entries: int) -> Any:
    return type("Fitness", (base.Fitness,), {"weights": (-1.0,) * entries})


class Individual(list[int]):
    """A genome with its fitness. It is never changed, so a copy of it may be itself."""

    def __init__(self, genome: Genome, score: Score) -> None:
        super().__init__(genome)
        self.score = tuple(score)
        self.fitness = _fitness_type(len(score))(self.score)

    def __reduce__(self) -> tuple[Any, ...]:
        return Individual, (list(self), self.score)

    def __deepcopy__(self, memo: Any) -> "Individual":
        return self


def toolbox_for(problem: Problem) -> Any:
    toolbox = base.Toolbox()
    toolbox.register("genome", problem.random_genome)
    toolbox.register("mate", problem.crossover)
    toolbox.register("mutate", problem.mutate)
    toolbox.register("select", select_by_rank)
    return toolbox


def select_by_rank(best_first: list[Individual]) -> tuple[Individual, Individual]:
    """Choose two different parents, each with a chance in proportion to its rank (the worst has rank 1)."""
    count = len(best_first)
    while True:
        # Rank r owns r of the count (count + 1) / 2 tickets.
        first, second = ((math.isqrt(8 * random.randrange(count * (count + 1) // 2) + 1) + 1) // 2 for _ in range(2))
        if first != second:
            return best_first[count - first], best_first[count - second]


def offspring_of(toolbox: Any, parents: tuple[Individual, Individual], mutation: float) -> Genome:
    child: Genome = toolbox.mate(*parents)
    return list(toolbox.mutate(child)) if random.random() < mutation else child


@contextmanager
def seeded(*key: int) -> Iterator[None]:
    """Lend the global `random`, which DEAP's operators use, for a stretch of work, and then restore it."""
    with _GLOBAL_RANDOM:
        state = random.getstate()
        random.seed(repr(key))
        try:
            yield
        finally:
            random.setstate(state)
