"""Counts, choices, arrangements and, if it is free, the order, as one search problem."""

import random
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from deap import tools

from pmsopt._arrays import Floats, Integers
from pmsopt.evaluators.protocol import of_settings
from pmsopt.evaluators.system.series import blaming, hazard_of
from pmsopt.problems.ranking import Objective
from pmsopt.problems.redundancy.genes import SettingGenes
from pmsopt.problems.sequencing.precedence import Precedence
from pmsopt.problems.sequencing.problem import BATCH, OrderGenes
from pmsopt.search.individuals import seeded
from pmsopt.search.memo import forget_older_half
from pmsopt.search.protocol import Genome
from pmsopt.study.design import Design, Setting
from pmsopt.study.study import Study

_MOST_BYTES = 100_000_000


class JointProblem:
    """A genome is the order if that is free, then each open subsystem's genes."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self.objective = Objective(study)
        self.precedence = Precedence(len(study.phases.names), study.phases.precedence)
        self._genes = [SettingGenes(subsystem, self.objective) for subsystem in study.subsystems]
        self._ordered = self.precedence.count if study.free_order else 0
        self._spans = [
            slice(*ends) for ends in pairwise(accumulate((each.size for each in self._genes), initial=self._ordered))
        ]
        self._open = [index for index, each in enumerate(self._genes) if each.size]
        self._budgets = np.flatnonzero(np.isfinite(self.objective.caps[1:]))
        self.size = self._spans[-1].stop
        self.has_permutation = study.free_order or any(each.arranges for each in self._genes)
        self.patience = 2 + self.size // 12
        self._known: list[dict[Any, tuple[float, ...]]] = [{} for _ in self._genes]

    def __reduce__(self) -> tuple[Any, ...]:
        return JointProblem, (self._study,)

    @cached_property
    def orders(self) -> OrderGenes:
        """The order's operators, guided by each subsystem's first variant."""
        subsystems = self._study.subsystems
        return OrderGenes(self.precedence, [each.variant((0,) * len(each.groups)).evaluator for each in subsystems])

    def encode(self, design: Design) -> Genome:
        settings = zip(self._genes, design.settings, strict=True)
        return [
            *design.order[: self._ordered],
            *(gene for genes, setting in settings for gene in genes.encode(setting)),
        ]

    def decode(self, genome: Genome) -> Design:
        order = tuple(genome[: self._ordered] or self.precedence.listed.tolist())
        return Design(order, tuple(self._setting(genome, index) for index in range(len(self._genes))))

    def _setting(self, genome: Genome, index: int) -> Setting:
        return self._genes[index].decode(tuple(genome[self._spans[index]]))

    def random_genome(self) -> Genome:
        order = self.orders.random_genome() if self._ordered else []
        return order + [gene for each in self._genes if each.size for gene in each.encode(each.random())]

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
        return child

    def mutate(self, genome: Genome) -> Genome:
        if self._ordered and (not self._open or random.random() < 0.5):
            return self.orders.mutate(genome[: self._ordered]) + genome[self._ordered :]
        return self._with_settings_changed(genome, swaps_only=True)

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
        budgets, caps = self._budgets, np.maximum(self.objective.caps[1:][self._budgets], 1e-300)
        steps = [genes.steps(tuple(genome[span])) for genes, span in zip(self._genes, self._spans, strict=True)]
        left = 1 - np.add.reduce([each.used for each in steps])[budgets] / caps
        if not spend and left.min() >= 0:
            return genome
        sizes = [len(each.genes) for each in steps]
        owners, firsts = np.arange(len(steps)).repeat(sizes), [0, *accumulate(sizes)]
        changes = np.concatenate([each.changes for each in steps]).T[budgets] / caps[:, None]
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
        if self._ordered and (not self._open or generator.random() < 0.5):
            batch[:, : self._ordered] = self.orders.neighbours(genome[: self._ordered].copy(), generator)
            return batch
        with seeded(int(generator.integers(2**62))):
            return np.array(
                [self._with_settings_changed(each, swaps_only=False) for each in batch[: BATCH // 3].tolist()]
            )

    def totals(self, genomes: Integers) -> Floats:
        """Return each design's hazard and resources. A subsystem is evaluated once for each setting and order."""
        ordered = self._ordered
        orders = genomes[:, :ordered] if ordered else np.tile(self.precedence.listed, (len(genomes), 1))
        order_keys = [order.tobytes() for order in genomes[:, :ordered].astype(np.int32)]
        totals = np.zeros((len(genomes), len(self.objective.caps)))
        for genes, span, known in zip(self._genes, self._spans, self._known, strict=True):
            forget_older_half(known, _MOST_BYTES // (len(self._genes) * (400 + 4 * ordered + 8 * genes.size)))
            keys = list(zip(order_keys, map(tuple, genomes[:, span].tolist()), strict=True))
            fresh: dict[tuple[int, ...], dict[Any, int]] = {}
            for row, key in enumerate(keys):
                if key not in known:
                    fresh.setdefault(genes.decode(key[1]).choices, {})[key] = row
            for choices, rows in fresh.items():
                settings = [genes.decode(key[1]) for key in rows]
                counts, arrangements = (np.array([each[part] for each in settings], dtype=np.int64) for part in (1, 2))
                with blaming(genes.subsystem.name):
                    evaluator = genes.subsystem.variant(choices).evaluator
                    values = of_settings(evaluator, orders[list(rows.values())], counts, arrangements)
                for key, setting, hazard in zip(rows, settings, hazard_of(values).tolist(), strict=True):
                    known[key] = (hazard, *self.objective.amounts(genes.subsystem, setting))
            totals += [known[key] for key in keys]
        return totals

    def score(self, genomes: Integers) -> Floats:
        return self.objective.score(self.totals(genomes))
