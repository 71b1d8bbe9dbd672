"""The order of the phases as a search problem."""

import random
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from deap import tools

from pmsopt._arrays import Floats, Integers
from pmsopt.evaluators.system.series import Alone
from pmsopt.problems.ranking import Ranking
from pmsopt.problems.scoring import figures_of_orders
from pmsopt.problems.sequencing import moves
from pmsopt.problems.sequencing.precedence import Precedence
from pmsopt.problems.sequencing.sorting import Sorting
from pmsopt.search.protocol import Genome
from pmsopt.study.design import Design, Setting
from pmsopt.study.goal import EXPECTED_VALUE, Goal
from pmsopt.study.study import Study
from pmsopt.study.system import mission_of, system_of

if TYPE_CHECKING:
    from pmsopt.problems.sequencing.linked_bound import LinkedBound

BATCH = 48
_MICROSECONDS_AN_END = 0.1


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
    """The operators on orders. All that they return respects `after` and `position`, and tries the windows."""

    def __init__(self, precedence: Precedence, sorting: Sorting, valued: bool, in_series: bool) -> None:
        self.precedence, self.sorting, self.in_series = precedence, sorting, in_series
        harmless = sorting.all_obey and in_series
        self._settled = 0 if valued else BATCH // 12 if precedence.windows else BATCH if harmless else BATCH // 3
        """How many neighbours of a batch have their easy phases put off, which is a guess unless a theorem holds."""

    def _repaired(self, order: Genome) -> Genome:
        constrained = len(self.precedence.successors) or self.precedence.windows
        return self.precedence.repaired(np.array([order]))[0].tolist() if constrained else order

    def random_genome(self) -> Genome:
        return self._repaired(random.sample(range(self.precedence.count), self.precedence.count))

    def crossover(self, first: Genome, second: Genome) -> Genome:
        return self._repaired(ordered_crossover(first, second))

    def mutate(self, genome: Genome) -> Genome:
        return self._repaired(swap_mutation(genome))

    def neighbours(self, genome: Integers, generator: np.random.Generator) -> Integers:
        sorting, precedence = self.sorting, self.precedence
        swaps = BATCH * 2 // 5 if precedence.windows else 0  # They shift the phases between them the least.
        batch = precedence.repaired(moves.moved(genome, generator.random((BATCH, 4)), sorting.demands, swaps))
        if self._settled and len(sorting.demands):
            settled = batch[: self._settled]
            moves.settle(settled, sorting.demands, sorting.overall, precedence.starts, precedence.successors)
            if precedence.windows:
                settled[:] = precedence.repaired(settled)
        return batch


class SequencingProblem(OrderGenes):
    """Find the best order for subsystems whose settings are fixed. A genome is an order."""

    def __init__(
        self, study: Study, settings: tuple[Setting, ...], goal: Goal, precedence: Precedence | None = None
    ) -> None:
        self.study, self._settings, self._goal = study, settings, goal
        self.mission = mission_of(study, settings)
        self.evaluators = self.mission.parts
        self.ranking = Ranking(_of_the_order(goal))
        precedence, blocks = precedence or Precedence(study.phases), system_of(study).blocks
        members = [member for block in blocks if not isinstance(block, Alone) for member in block.members]
        linked = [study.subsystems[each].evaluator(settings[each]) for each in members]
        sorting = Sorting(self.evaluators, precedence, linked)
        super().__init__(precedence, sorting, self.ranking.weighs_value, in_series=not linked)
        self.values = np.array(study.phases.values or [0] * self.precedence.count, dtype=float)
        self.patience = 2 + self.precedence.count // 12

    def __reduce__(self) -> tuple[Any, ...]:
        return SequencingProblem, (self.study, self._settings, self._goal)

    @cached_property
    def linked_bounds(self) -> "list[LinkedBound]":
        """One for each block of subsystems that back each other up."""
        if self.in_series:
            return []
        from pmsopt.evaluators.system.linked import Combination  # Its kernels take a while to load.
        from pmsopt.problems.sequencing.linked_bound import LinkedBound

        return [LinkedBound(each, self.precedence) for each in self.evaluators if isinstance(each, Combination)]

    def decode(self, genome: Genome) -> Design:
        return Design(tuple(genome), self._settings)

    def effort(self) -> float:
        if not self.ranking.weighs_value:
            return self.mission.effort()
        # Most models have to solve the mission again for each phase's end, if with less work.
        count = self.precedence.count
        return self.mission.effort() * (1 + count / 4) + _MICROSECONDS_AN_END * count * len(self.evaluators)

    def hazards(self, orders: Integers) -> Floats:
        return self.mission.hazards(orders)

    def score(self, genomes: Integers) -> Floats:
        valued = self.ranking.weighs_value
        return self.ranking.score(figures_of_orders(self.study, self.mission, self.precedence, genomes, valued))


def _of_the_order(goal: Goal) -> Goal:
    """The resources are fixed, so the most reliable order is best for every goal that does not weigh value."""
    if goal.maximize == EXPECTED_VALUE:
        return Goal(maximize=EXPECTED_VALUE, max_unreliability=goal.max_unreliability)
    if goal.weighs_value:
        return Goal(tradeoff=[EXPECTED_VALUE], max_unreliability=goal.max_unreliability)
    return Goal()
