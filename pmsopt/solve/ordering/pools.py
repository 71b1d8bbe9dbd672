"""Order pools by their milestones: anneal for a good order, then try to prove it, in rounds of growing effort."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pmsopt._arrays import Integers
from pmsopt.evaluators.clocks import BirthChain
from pmsopt.evaluators.system.series import hazard_of
from pmsopt.problems.ranking import TOLERANCE, Progress
from pmsopt.problems.sequencing.annealing import annealed
from pmsopt.problems.sequencing.beam import Beam
from pmsopt.problems.sequencing.birth_chains import chain_of
from pmsopt.problems.sequencing.milestones import Milestones, within_limits
from pmsopt.problems.sequencing.problem import SequencingProblem
from pmsopt.problems.sequencing.sorting import best_order, relaxed
from pmsopt.solve.findings import Finding, Proof, Standing
from pmsopt.solve.method import Method, Search, Tell
from pmsopt.solve.ordering.incumbent import MOST_HAZARD, Incumbent, minds_risk
from pmsopt.solve.ordering.proofs import descended
from pmsopt.solve.ordering.schedules import problem_of


class _Effort(NamedTuple):
    runs: int
    """Of annealing."""
    moves: int
    """In a run, for each milestone."""
    width: int
    """Of the pass that follows."""


_FEWEST_PHASES = 9  # Below this, branch and bound is done before these kernels have loaded.
_PHASES_OF_ONE_PASS = 30  # Up to here the first pass mostly ends the search, with no annealing to compile.
_ROUNDS = (_Effort(1, 40, 250), _Effort(6, 250, 2_500), _Effort(0, 0, 25_000), _Effort(0, 0, 250_000))
_BRIEF_ROUNDS = 2
_MOST_NUMBERS = 5_000_000
_OPERATIONS_OF_A_BRIEF_PASS = 40_000_000
_STAGE = "milestones"


class _Pools:
    """A mission as birth chains that are in no order less reliable, and a least hazard for the rest of it."""

    def __init__(self, problem: SequencingProblem) -> None:
        self.chains: list[BirthChain] = []
        self.rest = sum(each.least for each in problem.linked_bounds)
        self.exact = problem.precedence.windows is None
        for evaluator in problem.evaluators:
            bounding = relaxed(evaluator)
            chain = chain_of(bounding) if bounding else None
            self.exact &= chain is not None and bounding is evaluator
            if chain:
                self.chains.append(chain._replace(tolerated=-problem.precedence.raised(-chain.tolerated[None])[0]))
            elif bounding:
                self.rest += hazard_of(bounding.unreliability(best_order(bounding, problem.precedence)[None]))[0]


def _applies(search: Search, known: Standing) -> bool:
    return minds_risk(search, known) and search.precedence.count >= _FEWEST_PHASES


class _Rounds(Incumbent):
    """Between rounds, `to_data` has all that a checkpoint needs."""

    def __init__(self, problem: SequencingProblem, pools: _Pools, seed: int) -> None:
        super().__init__(problem)
        self._pools, self._seed, self.done = pools, seed, 0
        self.exhausted = False
        """Whether a pass had room for every partial order, so that no later round can do better."""

    def offer(self, order: Integers, evaluations: int = 0) -> None:
        super().offer(self._problem.precedence.repaired(order[None])[0], evaluations)

    @property
    def cutoff(self) -> float:
        """The hazard of the chains in any order that beats the best."""
        return max(self.hazard * (1 - TOLERANCE / 2) - self._pools.rest, 0.0)

    def run(self, milestones: Milestones, brief: bool) -> Iterator[None]:
        """Do the next round, and pause after each piece of it."""
        effort, ties = _ROUNDS[self.done], self._problem.sorting.overall
        generator = np.random.default_rng([self._seed, self.done])
        milestones.tighten(self.cutoff)
        for _ in range(effort.runs if self.done or len(ties) > _PHASES_OF_ONE_PASS else 0):
            self.bound = max(self.bound, milestones.bound + self._pools.rest)
            yield
            self.offer(*annealed(milestones, ties, effort.moves, generator))
        milestones.tighten(self.cutoff)
        most_numbers = _OPERATIONS_OF_A_BRIEF_PASS // milestones.chains.levels.sum() if brief else _MOST_NUMBERS
        beam = Beam(milestones, max(1, min(effort.width, most_numbers // milestones.chains.leaving.size)))
        while not beam.finished:
            yield
            self.evaluations += beam.step()
            self.bound = max(self.bound, beam.bound + self._pools.rest)
        if (best := beam.order(ties)) is not None:
            self.offer(best)
        self.exhausted, self.done = beam.exhaustive, self.done + 1

    def finding(self) -> Finding:
        return Finding(
            [self._problem.decode(self.order.tolist())],
            "anneal",
            "A search over the pools' milestones found this design. A better one may exist.",
            bound=min(self.bound, self.hazard),
            evaluations=self.evaluations,
            history=[] if self._problem.ranking.weighs_value else self.history,
        )

    def to_data(self) -> tuple[Any, ...]:
        return self.order, self.done, self.bound, self.evaluations, self.exhausted, [*self.history]

    def restore(self, data: list[Any]) -> None:
        order, self.done, self.bound, self.evaluations, self.exhausted, history = data
        self.offer(np.array(order))
        self.history = [Progress(*each) for each in history]


def _by_milestones(search: Search, known: Standing, tell: Tell, brief: bool) -> Finding:
    problem, checkpoint = problem_of(search), search.control.checkpoint
    pools = _Pools(problem)
    rounds = _Rounds(problem, pools, search.control.seed)
    rounds.offer(np.array(known.best.order))
    if not (0 < rounds.cutoff < MOST_HAZARD and pools.chains and within_limits(pools.chains)):
        return Finding()
    milestones = Milestones(pools.chains, rounds.cutoff, problem.precedence.windows)
    if saved := checkpoint.recall(_STAGE):
        rounds.restore(saved)
    while rounds.done < (_BRIEF_ROUNDS if brief else len(_ROUNDS)) and not rounds.exhausted:
        for _ in rounds.run(milestones, brief):
            tell(rounds.finding())
            search.tick()
        checkpoint.record(_STAGE, rounds.to_data())
    tell(found := rounds.finding())
    if rounds.bound > search.ranking.most_hazard:
        return replace(found, proof=Proof("A bound on every order is past the target."))
    if problem.ranking.weighs_value:
        return found
    if rounds.bound >= rounds.hazard * (1 - TOLERANCE):
        reason = "Every other order of the pools' milestones was ruled out by a bound or by dominance."
        return replace(found, method="exact", proof=Proof(reason))
    polished = descended(search, problem, rounds.order, thorough=pools.exact)
    evaluations = rounds.evaluations + polished.evaluations
    return replace(found, designs=polished.designs, evaluations=evaluations, well_searched=pools.exact)


BRIEF_MILESTONES = Method(_applies, partial(_by_milestones, brief=True))
MILESTONES = Method(_applies, partial(_by_milestones, brief=False))
