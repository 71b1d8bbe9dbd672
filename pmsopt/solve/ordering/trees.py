"""Order fault trees: anneal on the sum over their cut sets, confirm exactly, and try to prove the best order."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from pmsopt.evaluators.cut_sum import CutSum, Summed
from pmsopt.evaluators.protocol import ability
from pmsopt.problems.ranking import Progress
from pmsopt.problems.sequencing.birth_chains import chain_of
from pmsopt.problems.sequencing.problem import SequencingProblem
from pmsopt.problems.sequencing.sorting import relaxed
from pmsopt.problems.sequencing.tree_annealing import annealed
from pmsopt.problems.sequencing.tree_bound import TreeBranchAndBound, cut_sums
from pmsopt.problems.sequencing.tree_terms import Terms, packed, sum_of_pool
from pmsopt.solve.findings import Finding, Proof, Standing
from pmsopt.solve.method import Method, Search, Tell
from pmsopt.solve.ordering.incumbent import MOST_HAZARD, Incumbent, minds_risk
from pmsopt.solve.ordering.proofs import descended
from pmsopt.solve.ordering.schedules import problem_of

_MICROSECONDS_TO_TRY_EVERY_ORDER = 2e5  # Below this, that is done before these kernels have loaded.
_RUNS = 12
_ROUNDS = ((1, 0), (3, 8e5), (_RUNS, 2e6))
"""How many runs of annealing there have been by the end of each round, and how many microseconds for the proof."""
_MOVES = 40
"""In a run, for each pair of phases."""
_NEGLIGIBLE = 1e-3
_NEAR = 1.1

_ANNEALED = "Annealing on the sum over the cut sets found this design. A better one may exist."
_PROVEN = "Every other order was evaluated, or ruled out by a bound from the cut sets or by dominance."


class _Rounds(Incumbent):
    """Each piece of work is told and checkpointed."""

    def __init__(self, search: Search, problem: SequencingProblem, tell: Tell) -> None:
        super().__init__(problem)
        self._search, self._tell, self._runs = search, tell, 0
        self._saved_proof: dict[str, Any] | None = None

    def finding(self) -> Finding:
        return Finding(
            [self._problem.decode(self.order.tolist())],
            "anneal",
            _ANNEALED,
            bound=self.bound or None,
            evaluations=self.evaluations,
            history=[] if self._problem.ranking.weighs_value else [*self.history],
        )

    @cached_property
    def sums(self) -> list[CutSum | None]:
        return cut_sums(self._problem, self._search.tick)

    @cached_property
    def tree(self) -> TreeBranchAndBound:
        tree = TreeBranchAndBound(self._problem, self.order, self.sums, self._search.tick)
        self.bound = max(self.bound, tree.bound or 0.0)
        if self._saved_proof:
            tree.restore(self._saved_proof)
        return tree

    def anneal(self, runs: int) -> None:
        """Go on until so many runs have been made. After the last, local search on exact figures has a go."""
        problem, search = self._problem, self._search
        while self._runs < runs:
            if terms := _estimate(problem, self.sums, self.hazard):
                generator = np.random.default_rng([search.control.seed, self._runs])
                moves = _MOVES * problem.precedence.count**2
                self.offer(*annealed(problem, terms, self.order, moves, generator, search.tick))
            self._runs += 1
            if self._runs == _RUNS and not problem.ranking.weighs_value:
                self._tell(self.finding())
                polished = descended(search, problem, self.order)
                self.offer(np.array(polished.designs[0].order), polished.evaluations)
            self._keep()

    def prove(self, microseconds: float) -> bool:
        """Go on until the proof has had about this long in all, and say whether it is done."""
        tree, budget = self.tree, microseconds / self._problem.effort()
        if self.hazard < tree.hazard:
            tree.order, tree.hazard = self.order, self.hazard
        while not tree.finished and tree.evaluations < budget:
            self._search.tick()
            before = tree.evaluations
            tree.step()
            self.evaluations += tree.evaluations - before
            if tree.hazard < self.hazard:
                self.offer(tree.order)
            self.bound, self._saved_proof = max(self.bound, tree.bound or 0.0), tree.to_data()
            self._keep()
        return tree.finished

    def _keep(self) -> None:
        self._tell(self.finding())
        state = self.order, self.bound, self._runs, self.evaluations, [*self.history], self._saved_proof
        self._search.control.checkpoint.record("trees", state)

    def restore(self) -> None:
        if saved := self._search.control.checkpoint.recall("trees"):
            self.offer(np.array(saved[0]))
            _, self.bound, self._runs, self.evaluations, history, self._saved_proof = saved
            self.history = [Progress(*each) for each in history]


def _estimate(problem: SequencingProblem, sums: Sequence[CutSum | None], hazard: float) -> Terms | None:
    others = (relaxed(each) for each, own in zip(problem.evaluators, sums, strict=True) if not own)
    chains = (chain_of(each) for each in others if each)
    with_pools = [each for each in (*sums, *(sum_of_pool(chain) for chain in chains if chain)) if each]
    return packed(with_pools, problem.precedence, least=False, negligible=_NEGLIGIBLE * hazard)


def _applies(search: Search, known: Standing) -> bool:
    if not minds_risk(search, known):
        return False
    problem = problem_of(search)
    if not any(ability(each, Summed) for each in problem.evaluators):
        return False
    return math.factorial(min(problem.precedence.count, 20)) * problem.effort() > _MICROSECONDS_TO_TRY_EVERY_ORDER


def _by_cut_sets(search: Search, known: Standing, tell: Tell, brief: bool) -> Finding:
    problem = problem_of(search)
    rounds = _Rounds(search, problem, tell)
    rounds.offer(np.array(known.best.order))
    if not (0 < rounds.hazard < MOST_HAZARD and any(rounds.sums)):
        return Finding()
    rounds.restore()
    for runs, microseconds in _ROUNDS if brief else (*_ROUNDS, (0, math.inf)):
        rounds.anneal(runs)
        proven = rounds.prove(0 if problem.ranking.weighs_value else microseconds)
        tell(found := rounds.finding())
        if rounds.bound > search.ranking.most_hazard:
            return replace(found, proof=Proof("A bound on every order is past the target."))
        if proven and not problem.ranking.weighs_value:
            return replace(found, method="exact", proof=Proof(_PROVEN))
    if problem.ranking.weighs_value:
        return found
    # Annealing that came near its bound had a good estimate to go by.
    near = rounds.hazard < min(_NEAR * max(rounds.bound, known.bound or 0.0), search.ranking.most_hazard)
    return replace(found, well_searched=near, well_bounded=True)


BRIEF_CUT_SETS = Method(_applies, partial(_by_cut_sets, brief=True))
CUT_SETS = Method(_applies, partial(_by_cut_sets, brief=False))
