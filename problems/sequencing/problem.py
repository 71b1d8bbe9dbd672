"""The order of the phases as a search problem."""

import random
from collections.abc import Sequence
from typing import Any

import numpy as np
from deap import tools

from pmsopt._arrays import Floats, Integers
from pmsopt.evaluators.protocol import Evaluator
from pmsopt.problems.ranking import Ranking
from pmsopt.problems.scoring import figures_of_orders
from pmsopt.problems.sequencing import moves
from pmsopt.problems.sequencing.precedence import Precedence
from pmsopt.problems.sequencing.sorting import Sorting
from pmsopt.search.protocol import Genome
from pmsopt.study.design import Design, Setting
from pmsopt.study.goal import EXPECTED_VALUE, Goal
from pmsopt.study.study import Study
from pmsopt.study.system import mission_of

BATCH = 48


def ordered_crossover(first: Genome, second: Genome) -> Genome:
    """Keep a stretch of one parent, and the rest in the other's order (Davis 1985)."""
    return list(tools.cxOrdered([*first], [*second])[0]) if len(first) > 1 else [*first]


def swap_mutation(permutation: Genome) -> Genome:
    swapped = [*permutation]
    if len(swapped) > 1:
        one, other = random.sample(range(len(swapped)), 2)
        swapped[one], swapped[other] = swapped[other], swapped[one]
    return swapped


class OrderGenes:
    """The operators on orders. All that they return respects `after` and `position`."""

    def __init__(self, precedence: Precedence, evaluators: Sequence[Evaluator]) -> None:
        self.precedence = precedence
        self.sorting = Sorting(evaluators, precedence)

    def _repaired(self, order: Genome) -> Genome:
        return self.precedence.repaired(np.array([order]))[0].tolist() if len(self.precedence.successors) else order

    def random_genome(self) -> Genome:
        return self._repaired(random.sample(range(self.precedence.count), self.precedence.count))

    def crossover(self, first: Genome, second: Genome) -> Genome:
        return self._repaired(ordered_crossover(first, second))

    def mutate(self, genome: Genome) -> Genome:
        return self._repaired(swap_mutation(genome))

    def neighbours(self, genome: Integers, generator: np.random.Generator) -> Integers:
        sorting, precedence = self.sorting, self.precedence
        batch = precedence.repaired(moves.moved(genome, generator.random((BATCH, 4)), sorting.demands))
        if len(sorting.demands):
            settled = batch if sorting.all_obey else batch[: BATCH // 3]  # Without the theorem it is only a good guess.
            moves.settle(settled, sorting.demands, sorting.overall, precedence.starts, precedence.successors)
        return batch


class SequencingProblem(OrderGenes):
    """Find the best order for subsystems whose settings are fixed. A genome is an order."""

    def __init__(self, study: Study, settings: tuple[Setting, ...], goal: Goal) -> None:
        self._study, self._settings, self._goal = study, settings, goal
        self.mission = mission_of(study, settings)
        self.evaluators = self.mission.parts
        super().__init__(Precedence(study.phases), self.evaluators)
        self.patience = 2 + self.precedence.count // 12
        valued = Goal(maximize=goal.maximize, max_unreliability=goal.max_unreliability)
        self.ranking = Ranking(valued if goal.maximize == EXPECTED_VALUE else Goal())
        """The resources are fixed, so the most reliable order is best for every goal that does not weigh value."""

    def __reduce__(self) -> tuple[Any, ...]:
        return SequencingProblem, (self._study, self._settings, self._goal)

    def decode(self, genome: Genome) -> Design:
        return Design(tuple(genome), self._settings)

    def effort(self) -> float:
        return self.mission.effort()

    def hazards(self, orders: Integers) -> Floats:
        return self.mission.hazards(orders)

    def score(self, genomes: Integers) -> Floats:
        valued = self.ranking.weighs_value
        return self.ranking.score(figures_of_orders(self._study, self.mission, self.precedence, genomes, valued))
