"""One subsystem's genes: categorical ones for its choices (grade, coverage, ...), its counts and its arrangement."""

import random
from functools import lru_cache

import numpy as np

from pmsopt.problems import moves
from pmsopt.problems.redundancy import changed_counts, fitted, random_counts
from pmsopt.problems.sequencing import ordered_crossover, swap_mutation
from pmsopt.search.protocol import Genome
from pmsopt.study.subsystem import Setting, Subsystem

_NO_DEMANDS = np.empty((0, 0), dtype=np.int64)


class SettingGenes:
    """The genes are the choices, then room for the counts and the arrangement of the largest variant."""

    def __init__(self, subsystem: Subsystem) -> None:
        self.subsystem = subsystem
        layers = [subsystem.base, *(option for group in subsystem.groups.values() for option in group.values())]
        self._kinds = max(1, len({name for layer in layers for name in layer.get("units", ())}))
        self._arranges = any(layer.get("arrangement") == "free" for layer in layers)
        self._open_groups = [group for group, count in enumerate(subsystem.option_counts) if count > 1]
        self.size = len(subsystem.groups) + self._kinds * (1 + self._arranges) if subsystem.is_open else 0
        self.decode = lru_cache(maxsize=max(16, 40_000 // (self.size + 20)))(self._decode)

    def encode(self, setting: Setting) -> Genome:
        padding = [0] * (self._kinds - len(setting.counts))
        return [*setting.choices, *setting.counts, *padding, *setting.arrangement, *padding][: self.size]

    def _decode(self, genes: tuple[int, ...]) -> Setting:
        if not self.size:
            assert self.subsystem.listed is not None
            return self.subsystem.listed
        choices, rest = genes[: len(self.subsystem.groups)], genes[len(self.subsystem.groups) :]
        kinds = len(self.subsystem.variant(choices).counts.each)
        return Setting(choices, rest[:kinds], rest[self._kinds :][:kinds] if self._arranges else tuple(range(kinds)))

    def _fitted(self, choices: tuple[int, ...], counts: tuple[int, ...], arrangement: Genome) -> Setting:
        """Make counts and an arrangement, perhaps of another variant, suit these choices."""
        variant = self.subsystem.variant(choices)
        kinds = len(variant.counts.each)
        arranged = [kind for kind in arrangement if kind < kinds] if variant.arranges else []
        arranged += range(len(arranged), kinds)
        # A line read backwards is the same line.
        return Setting(choices, fitted(list(counts), variant.counts), tuple(min(arranged, arranged[::-1])))

    def random(self) -> Setting:
        choices = tuple(random.randrange(count) for count in self.subsystem.option_counts)
        counts = random_counts(self.subsystem.variant(choices).counts)
        return self._fitted(choices, counts, random.sample(range(len(counts)), len(counts)))

    def crossover(self, first: Setting, second: Setting) -> Setting:
        choices = tuple(map(random.choice, zip(first.choices, second.choices, strict=True)))
        arrangement = list(first.arrangement)
        if self._arranges and len(first.arrangement) == len(second.arrangement):
            arrangement = ordered_crossover(arrangement, list(second.arrangement))
        return self._fitted(choices, random.choice([first.counts, second.counts]), arrangement)

    def mutate(self, setting: Setting, swaps_only: bool) -> Setting:
        choices, counts, arrangement = list(setting.choices), setting.counts, list(setting.arrangement)
        variant = self.subsystem.variant(setting.choices)
        aspects = [*self._open_groups, *["counts"] * (variant.only_counts is None), *["arrangement"] * variant.arranges]
        for aspect in random.sample(aspects, 2 if len(aspects) > 1 and random.random() < 0.3 else 1):
            if isinstance(aspect, int):
                options = self.subsystem.option_counts[aspect]
                choices[aspect] = (choices[aspect] + random.randrange(1, options)) % options
            elif aspect == "counts":
                counts = changed_counts(counts, variant.counts)
            else:
                arrangement = swap_mutation(arrangement) if swaps_only else _rearranged(arrangement)
        return self._fitted(tuple(choices), counts, arrangement)


def _rearranged(arrangement: Genome) -> Genome:
    """Reverse a stretch, which changes only two neighbourhoods, or make one of the moves on orders."""
    if random.random() < 0.5:
        low, high = sorted(random.sample(range(len(arrangement) + 1), 2))
        return arrangement[:low] + arrangement[low:high][::-1] + arrangement[high:]
    return list(
        moves.moved(np.array(arrangement), np.array([[random.random() for _ in range(4)]]), _NO_DEMANDS)[0].tolist()
    )
