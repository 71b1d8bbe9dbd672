"""One subsystem's genes: categorical ones for its choices (grade, coverage, ...), its counts and its arrangement."""

import random
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Floats
from pmsopt.evaluators.protocol import Arrangeable, ability
from pmsopt.problems.redundancy.counts import fitted, nearby_counts, random_counts
from pmsopt.problems.sequencing import moves
from pmsopt.problems.sequencing.problem import ordered_crossover, swap_mutation
from pmsopt.search.protocol import Genome
from pmsopt.study.design import Setting
from pmsopt.study.subsystem import Subsystem

_NO_DEMANDS = np.empty((0, 0), dtype=np.int64)


class Steps(NamedTuple):
    """The settings one small change of choices or counts away, and how each changes the resources used."""

    genes: list[Genome]
    changes: Floats
    used: Floats


class SettingGenes:
    """The genes are the choices, then room for the counts and the arrangement of the largest variant."""

    def __init__(self, subsystem: Subsystem, budgets: list[str]) -> None:
        self.subsystem, self._budgets = subsystem, budgets
        layers = [subsystem.base, *(option for group in subsystem.groups.values() for option in group.values())]
        self._kinds = max(1, len({name for layer in layers for name in layer.get("units", ())}))
        self.arranges = any(layer.get("arrangement") == "free" for layer in layers)
        self.size = len(subsystem.groups) + self._kinds * (1 + self.arranges) if subsystem.is_open else 0
        self.decode = lru_cache(maxsize=max(16, 40_000 // (self.size + 20)))(self._decode)
        self.steps = lru_cache(maxsize=max(16, 10_000 // (self.size + 20)))(self._steps)

    def encode(self, setting: Setting) -> Genome:
        padding = [0] * (self._kinds - len(setting.counts))
        return [*setting.choices, *setting.counts, *padding, *setting.arrangement, *padding][: self.size]

    def _decode(self, genes: tuple[int, ...]) -> Setting:
        if not self.size:
            assert self.subsystem.listed is not None
            return self.subsystem.listed
        choices, rest = genes[: len(self.subsystem.groups)], genes[len(self.subsystem.groups) :]
        kinds = len(self.subsystem.variant(choices).counts.each)
        return Setting(choices, rest[:kinds], rest[self._kinds :][:kinds] if self.arranges else tuple(range(kinds)))

    def _fitted(self, choices: tuple[int, ...], counts: tuple[int, ...], arrangement: Genome) -> Setting:
        """Make counts and an arrangement, perhaps of another variant, suit these choices."""
        variant = self.subsystem.variant(choices)
        kinds = len(variant.counts.each)
        arranged = [kind for kind in arrangement if kind < kinds] if variant.arranges else []
        arranged += range(len(arranged), kinds)
        if variant.arranges and (model := ability(variant.evaluator, Arrangeable)) and model.reversible():
            arranged = min(arranged, arranged[::-1])
        return Setting(choices, fitted(counts, variant.counts), tuple(arranged))

    def random(self) -> Setting:
        choices = tuple(random.randrange(count) for count in self.subsystem.option_counts)
        counts = random_counts(self.subsystem.variant(choices).counts)
        return self._fitted(choices, counts, random.sample(range(len(counts)), len(counts)))

    def crossover(self, first: Setting, second: Setting) -> Setting:
        choices = tuple(map(random.choice, zip(first.choices, second.choices, strict=True)))
        arrangement = list(first.arrangement)
        if self.arranges and len(first.arrangement) == len(second.arrangement):
            arrangement = ordered_crossover(arrangement, list(second.arrangement))
        return self._fitted(choices, random.choice([first.counts, second.counts]), arrangement)

    def _steps(self, genes: tuple[int, ...]) -> Steps:
        here = self.decode(genes)
        ranges = self.subsystem.variant(here.choices).counts
        found = [here._replace(counts=counts) for counts in nearby_counts(here.counts, ranges)]
        for group, options in enumerate(self.subsystem.option_counts):
            for option in range(options):
                choices = (*here.choices[:group], option, *here.choices[group + 1 :])
                # A better option often pays only with a unit less, and a cheaper one with a unit more.
                for more in (0, -1, 1) if len(here.counts) == 1 else (0,):
                    found.append(self._fitted(choices, tuple(n + more for n in here.counts), list(here.arrangement)))
        found = [each for each in dict.fromkeys(found) if each[:2] != here[:2]]
        used = [self.subsystem.resources(each) if self._budgets else {} for each in [here, *found]]
        amounts = np.array([[each.get(name, 0.0) for name in self._budgets] for each in used])
        return Steps([self.encode(each) for each in found], amounts[1:] - amounts[0], amounts[0])

    def mutate(self, genes: tuple[int, ...], swaps_only: bool) -> Genome:
        setting, steps = self.decode(genes), self.steps(genes).genes
        if not self.subsystem.variant(setting.choices).arranges or (steps and random.random() < 0.5):
            return random.choice(steps)
        arrangement = (swap_mutation if swaps_only else _rearranged)(list(setting.arrangement))
        return self.encode(self._fitted(setting.choices, setting.counts, arrangement))


def _rearranged(arrangement: Genome) -> Genome:
    """Reverse a stretch, which changes only two neighbourhoods, or make one of the moves on orders."""
    if random.random() < 0.5:
        low, high = sorted(random.sample(range(len(arrangement) + 1), 2))
        return arrangement[:low] + arrangement[low:high][::-1] + arrangement[high:]
    draws = np.array([[random.random() for _ in range(4)]])
    return list(moves.moved(np.array(arrangement), draws, _NO_DEMANDS, 0)[0].tolist())
