"""Counts, choices, arrangements, continuous decisions and, if it is free, the order, as one search problem."""

import random
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from deap import tools

from pmsopt._arrays import Floats, Integers
from pmsopt.problems.continuous.genes import RealGenes
from pmsopt.problems.ranking import Ranking
from pmsopt.problems.redundancy.genes import SettingGenes
from pmsopt.problems.scoring import Scorer
from pmsopt.problems.sequencing.precedence import Precedence
from pmsopt.problems.sequencing.problem import BATCH, OrderGenes
from pmsopt.problems.sequencing.sorting import Sorting
from pmsopt.search.individuals import seeded
from pmsopt.search.protocol import Genome
from pmsopt.study.design import Design, Order, Setting
from pmsopt.study.goal import Goal
from pmsopt.study.sampling import priced_by
from pmsopt.study.study import Study


class JointProblem:
    """A genome is the order if that is free, then each open subsystem's genes, then the real genes."""

    def __init__(self, study: Study, goal: Goal, order: Order | None) -> None:
        self._study, self._goal, self._order = study, goal, order
        self._ranking, self.precedence = Ranking(goal), Precedence(study.phases)
        self._scorer = Scorer(study, self.precedence)
        self._reals = RealGenes(study.parameters.decisions.values())
        settled = {name for name, sources in priced_by(study).items() if sources.isdisjoint(study.parameters.decisions)}
        budgets = {name: most for name, most in self._ranking.limits.items() if name in settled}
        self._budgets = np.maximum(list(budgets.values()), 1e-300)
        self._genes = [SettingGenes(subsystem, list(budgets)) for subsystem in study.subsystems]
        self._ordered = self.precedence.count if order is None else 0
        self._spans = [
            slice(*ends) for ends in pairwise(accumulate((each.size for each in self._genes), initial=self._ordered))
        ]
        self._open = [index for index, each in enumerate(self._genes) if each.size]
        self._discrete = self._spans[-1].stop
        self.size = self._discrete + self._reals.size
        self.has_permutation = order is None or any(each.arranges for each in self._genes)
        self.patience = 2 + self.size // 12

    def __reduce__(self) -> tuple[Any, ...]:
        return JointProblem, (self._study, self._goal, self._order)

    @cached_property
    def orders(self) -> OrderGenes:
        """The order's operators, guided by each subsystem's first variant."""
        subsystems = self._study.subsystems
        sorting = Sorting([each.variant((0,) * len(each.groups)).evaluator for each in subsystems], self.precedence)
        return OrderGenes(self.precedence, sorting, self._ranking.weighs_value, self._study.structure is None)

    def encode(self, design: Design) -> Genome:
        settings = zip(self._genes, design.settings, strict=True)
        return [
            *design.order[: self._ordered],
            *(gene for genes, setting in settings for gene in genes.encode(setting)),
            *self._reals.encode(design.parameters),
        ]

    def decode(self, genome: Genome) -> Design:
        settings = [genes.decode(tuple(genome[span])) for genes, span in zip(self._genes, self._spans, strict=True)]
        decided = self._reals.decode(genome[self._discrete :]) if self._reals.size else ()
        return Design(self._order or tuple(genome[: self._ordered]), tuple(settings), decided)

    def _setting(self, genome: Genome, index: int) -> Setting:
        return self._genes[index].decode(tuple(genome[self._spans[index]]))

    def random_genome(self) -> Genome:
        order = self.orders.random_genome() if self._ordered else []
        settings = [gene for each in self._genes if each.size for gene in each.encode(each.random())]
        return order + settings + self._reals.random()

    def crossover(self, first: Genome, second: Genome) -> Genome:
        """Take each subsystem whole from either parent, and blend one of them."""
        parts, others = ([parent[self._spans[index]] for index in self._open] for parent in (first, second))
        child = self.orders.crossover(first[: self._ordered], second[: self._ordered]) if self._ordered else []
        for part in tools.cxUniform(parts, others, 0.5)[0]:
            child += part
        if self._open and random.random() < 0.3:
            index = random.choice(self._open)
            blend = self._genes[index].crossover(self._setting(first, index), self._setting(second, index))
            child[self._spans[index]] = self._genes[index].encode(blend)
        return child + self._reals.crossover(first[self._discrete :], second[self._discrete :])

    def mutate(self, genome: Genome) -> Genome:
        if self._reals.size:
            genome = self._with_reals_changed(genome)
            if not self._discrete or random.random() < 0.6:
                return genome
        if self._ordered and (not self._open or random.random() < 0.5):
            return self.orders.mutate(genome[: self._ordered]) + genome[self._ordered :]
        return self._with_settings_changed(genome, swaps_only=True)

    def _with_reals_changed(self, genome: Genome) -> Genome:
        return genome[: self._discrete] + self._reals.mutate(genome[self._discrete :])

    def _with_settings_changed(self, genome: Genome, swaps_only: bool) -> Genome:
        """Change a subsystem or two. Under a tight budget one gains only if another gives way, so that follows."""
        changed, budgeted = [*genome], len(self._budgets) > 0
        chosen = random.sample(self._open, min(len(self._open), random.choice((1, 1, 2) if budgeted else (1, 2, 2, 3))))
        for index in chosen:
            span = self._spans[index]
            changed[span] = self._genes[index].mutate(tuple(genome[span]), swaps_only)
        return self._balanced(changed, chosen, spend=random.random() < 0.8) if budgeted else changed

    def _balanced(self, genome: Genome, kept: list[int], spend: bool) -> Genome:
        """Step other subsystems until the design is within the budgets. If `spend`, step one even if it is.

        Steps that leave little unspent are preferred. No reliability is looked at.
        """
        caps = self._budgets
        steps = [genes.steps(tuple(genome[span])) for genes, span in zip(self._genes, self._spans, strict=True)]
        left = 1 - np.add.reduce([each.used for each in steps]) / caps
        if not spend and left.min() >= 0:
            return genome
        sizes = [len(each.genes) for each in steps]
        owners, firsts = np.arange(len(steps)).repeat(sizes), [0, *accumulate(sizes)]
        changes = np.concatenate([each.changes for each in steps]).T / caps[:, None]
        for index in kept:
            changes[:, firsts[index] : firsts[index + 1]] = np.inf
        while True:
            after = left[:, None] - changes
            fitting = np.flatnonzero(np.minimum.reduce(after) >= 0)
            if len(fitting):
                tightest = fitting[np.minimum.reduce(after[:, fitting]).argsort(kind="stable")]
                step = tightest[int(len(fitting) * random.random() ** 2)]
            elif len(helpful := np.flatnonzero(np.minimum(after, 0).sum(axis=0) > np.minimum(left, 0).sum())):
                step = helpful[random.randrange(len(helpful))]
            else:
                return genome
            index = owners[step]
            genome[self._spans[index]] = steps[index].genes[step - firsts[index]]
            if len(fitting):
                return genome
            left, changes[:, firsts[index] : firsts[index + 1]] = after[:, step], np.inf

    def neighbours(self, genome: Integers, generator: np.random.Generator) -> Integers:
        batch = np.tile(genome, (BATCH, 1))
        if self._reals.size:
            with seeded(int(generator.integers(2**62))):
                return np.array([self.mutate(each) for each in batch.tolist()])
        if self._ordered and (not self._open or generator.random() < 0.5):
            batch[:, : self._ordered] = self.orders.neighbours(genome[: self._ordered].copy(), generator)
            return batch
        with seeded(int(generator.integers(2**62))):
            return np.array(
                [self._with_settings_changed(each, swaps_only=False) for each in batch[: BATCH // 3].tolist()]
            )

    def score(self, genomes: Integers) -> Floats:
        return self._scorer.scores(list(map(self.decode, genomes.tolist())), self._ranking)
