"""The real genes. Each is a decision's position on its scale, held as a whole number like every other gene."""

import random
from collections.abc import Iterable, Sequence

from deap import tools

from pmsopt.search.protocol import Genome
from pmsopt.study.parameters import Decision

STEPS = 2**30

_CROSSOVER_INDEX = 5.0
_MUTATION_INDICES = (2.0, 20.0, 200.0, 2000.0)  # From leaps across the range to the last digits of a tight budget.


class RealGenes:
    def __init__(self, decisions: Iterable[Decision]) -> None:
        self._decisions = list(decisions)
        self.size = len(self._decisions)

    def encode(self, values: Sequence[float]) -> Genome:
        return [round(STEPS * each.position(value)) for each, value in zip(self._decisions, values, strict=True)]

    def decode(self, genes: Genome) -> tuple[float, ...]:
        return tuple(float(each.value(gene / STEPS)) for each, gene in zip(self._decisions, genes, strict=True))

    def random(self) -> Genome:
        return [random.randint(0, STEPS) for _ in self._decisions]

    def crossover(self, first: Genome, second: Genome) -> Genome:
        """Simulated binary crossover (Deb and Agrawal 1995)."""
        return list(map(round, tools.cxSimulatedBinaryBounded([*first], [*second], _CROSSOVER_INDEX, 0, STEPS)[0]))

    def mutate(self, genes: Genome) -> Genome:
        """Polynomial mutation (Deb and Goyal 1996) of a gene or two: under a budget, one gives way to the other."""
        changed, index = [*genes], random.choice(_MUTATION_INDICES)
        for place in random.sample(range(self.size), min(self.size, random.choice((1, 2)))):
            changed[place] = round(tools.mutPolynomialBounded([genes[place]], index, 0, STEPS, 1.0)[0][0])
        return changed
