"""One genetic cycle of GENITOR, steps 2 to 6 of Algorithm 2 in Chen, He and Wei.

A cycle advances in steps, each seeded by its own number. It can so be paused after any step, moved to another
process or written to a checkpoint, with no effect on where it ends.
"""

import time
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field, replace
from operator import attrgetter

import numpy as np

from pmsopt.search.individuals import Individual, offspring_of, seeded, toolbox_for
from pmsopt.search.local_search import descend
from pmsopt.search.memo import Memo
from pmsopt.search.protocol import Genome, Problem, Score

_SCORE = attrgetter("score")


@dataclass(frozen=True)
class Parameters:
    """`population`, `offspring` and `cycles` are the paper's N_s, N_rep and N_c."""

    population: int
    offspring: int
    cycles: int
    mutation: float
    islands: int = 1
    local_search: bool = False
    stall: int | None = None
    """End early after this many cycles without a better solution."""

    @property
    def brood(self) -> int:
        """How many offspring are bred and scored together, before they compete one at a time."""
        return 1 if self.local_search else max(1, min(32, self.population // 3))


@dataclass
class Island:
    """A population, best first, and how far its cycle has come."""

    number: int
    members: list[Individual] = field(default_factory=list)
    immigrants: list[Genome] = field(default_factory=list)
    to_generate: int = 0
    to_breed: int = 0
    steps: int = 0
    evaluations: int = 0
    improvements: list[tuple[int, Score]] = field(default_factory=list)

    @property
    def busy(self) -> bool:
        return bool(self.immigrants or self.to_generate or self.to_breed)

    def begin_cycle(self, parameters: Parameters) -> None:
        """Refill the population with new random solutions."""
        self.to_generate = max(0, parameters.population - len(self.members) - len(self.immigrants))
        self.to_breed = parameters.offspring

    def admit(self, newcomer: Individual, replacing: bool, by_score: bool) -> None:
        """Add a solution, in place of the worst if `replacing`. An equivalent one goes, and the population shrinks."""
        if not self.members or newcomer.score < self.members[0].score:
            self.improvements.append((self.evaluations, newcomer.score))
        if replacing:
            if newcomer.fitness <= self.members[-1].fitness:
                return
            self.members.pop()
        first, end = (find(self.members, newcomer.score, key=_SCORE) for find in (bisect_left, bisect_right))
        if first == end or not (by_score or newcomer in self.members[first:end]):
            self.members.insert(end, newcomer)

    @property
    def converged(self) -> bool:
        return self.members[0].score == self.members[-1].score


def advance(
    problem: Problem, memo: Memo, island: Island, parameters: Parameters, seed: int, seconds: float, deadline: float
) -> Island:
    """Return the island after about `seconds` more of its cycle, and after one step at least."""
    island = replace(island, members=[*island.members], improvements=[*island.improvements])
    toolbox, pause = toolbox_for(problem), min(time.time() + seconds, deadline)
    while island.busy:
        island.steps += 1
        breeding = not (island.immigrants or island.to_generate)
        if breeding and island.converged:
            island.to_breed = 0
            break
        with seeded(seed, island.number, island.steps):
            if breeding:
                count = min(parameters.brood, island.to_breed)
                brood = [
                    offspring_of(toolbox, toolbox.select(island.members), parameters.mutation) for _ in range(count)
                ]
                island.to_breed -= count
            elif island.immigrants:
                brood, island.immigrants = island.immigrants[:1], island.immigrants[1:]
            else:
                brood = [toolbox.genome() for _ in range(min(parameters.brood, island.to_generate))]
                island.to_generate -= len(brood)
        before = memo.evaluations
        for newcomer in map(Individual, brood, memo(np.array(brood))):
            if parameters.local_search:
                generator = np.random.default_rng([seed, island.number, island.steps])
                newcomer, tried, trail = descend(problem, memo, newcomer, generator, deadline)
                if not island.members:
                    island.improvements += [(island.evaluations + count, score) for count, score in trail]
                island.evaluations += tried + 1  # What a memo holds depends on the workers, so it cannot set the count.
            else:
                island.evaluations, before = island.evaluations + memo.evaluations - before, memo.evaluations
            full = breeding or len(island.members) >= parameters.population
            island.admit(newcomer, full, by_score=parameters.local_search)
        if time.time() >= pause:
            break
    return island
