"""What a search may ask of a problem."""

from typing import Protocol

import numpy as np

from pmsopt._arrays import Floats, Integers

Genome = list[int]
Score = tuple[float, ...]
"""Compared in order, lower being better. The first entry is how far the constraints are missed: 0 if feasible."""


class Problem(Protocol):
    """Every genome that these methods return is well formed, and equivalent solutions have equal genomes.

    The three genetic operators draw from the global `random`, as DEAP's do, and leave their arguments alone.
    """

    @property
    def patience(self) -> int:
        """How many batches of neighbours in a row may bring nothing before a descent ends."""

    def random_genome(self) -> Genome: ...

    def crossover(self, first: Genome, second: Genome) -> Genome: ...

    def mutate(self, genome: Genome) -> Genome: ...

    def neighbours(self, genome: Integers, generator: np.random.Generator) -> Integers:
        """Return a batch of genomes, each one move away."""

    def score(self, genomes: Integers) -> Floats:
        """Map genomes (B, genes) to scores (B, entries). Equally good solutions score exactly alike."""
