"""Prove an order by branch and bound: for reliability from the end of the mission, and for value from its start."""

import math
from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np

from pmsopt._arrays import Integers
from pmsopt.problems.ranking import feasible
from pmsopt.problems.sequencing.branch_and_bound import BranchAndBound
from pmsopt.problems.sequencing.problem import SequencingProblem
from pmsopt.problems.sequencing.value_tree import ValueTree
from pmsopt.search.individuals import Individual
from pmsopt.search.local_search import descend
from pmsopt.search.memo import Memo
from pmsopt.solve.findings import Finding, Proof, Standing
from pmsopt.solve.method import Method, Search, Tell
from pmsopt.solve.ordering.schedules import only_the_order, problem_of

_MOST_PHASES_TO_TRY_A_PROOF = 40
_MOST_PHASES_WITHOUT_DOMINANCE = 24
_THOROUGH = 8
_MICROSECONDS_FOR_A_TRY = 1e6
_MICROSECONDS_FOR_A_SURE_PROOF = 8e6


def descended(search: Search, problem: SequencingProblem, order: Integers, thorough: bool = False) -> Finding:
    """Return what local search makes of an order."""
    if thorough:
        problem = copy(problem)
        problem.patience *= _THOROUGH
    memo = Memo(problem.score)
    start = Individual(order.tolist(), memo(order[None])[0])
    descent = descend(problem, memo, start, np.random.default_rng(search.control.seed), search.control.deadline)
    history = [problem.ranking.progress(count, score) for count, score in descent.trail if feasible(score)]
    return Finding([problem.decode(descent.best)], evaluations=descent.tried, history=history)


def brief_budget(problem: SequencingProblem) -> float:
    """Return how many evaluations `auto` spends on a proof."""
    count = problem.precedence.count
    if count <= 4 or math.factorial(count) * problem.effort() <= _MICROSECONDS_FOR_A_SURE_PROOF:
        return math.inf
    return _MICROSECONDS_FOR_A_TRY / problem.effort()


def _prove(search: Search, known: Standing, tell: Tell, brief: bool) -> Finding:
    problem, control = problem_of(search), search.control
    budget, found = brief_budget(problem) if brief else math.inf, Finding([known.best])
    if problem.precedence.count > 8:  # A good incumbent prunes most of the tree.
        found = descended(search, problem, np.array(known.best.order))
    found = replace(found, method="exact", reason="The time ran out before every other order was ruled out.")
    orders, before = np.array([each.order for each in (*found.designs, *known.designs)]), found.evaluations
    valued = problem.ranking.weighs_value
    tree = ValueTree(problem, orders, known.bound or 0.0) if valued else BranchAndBound(problem, orders[0])
    if saved := control.checkpoint.recall("proof"):
        tree.restore(saved)
    while True:
        if isinstance(tree, ValueTree):
            found = replace(found, designs=list(map(problem.decode, tree.orders.tolist())), loss_bound=tree.loss_bound)
        else:
            found = replace(found, designs=[problem.decode(tree.order.tolist())], bound=tree.bound)
        tell(found := replace(found, evaluations=before + tree.evaluations))
        if tree.finished:
            reason = "Every other order was evaluated, or ruled out by a bound or by dominance."
            return replace(found, proof=Proof(reason))
        if tree.evaluations > budget or control.expired():
            return found
        tree.step()
        control.checkpoint.record("proof", tree.to_data())
        control.report(None)


def _worth_a_try(search: Search, known: Standing) -> bool:
    timing_matters = search.ranking.weighs_value or search.study.phases.not_before
    most = _MOST_PHASES_WITHOUT_DOMINANCE if timing_matters else _MOST_PHASES_TO_TRY_A_PROOF
    if not only_the_order(search, known) or search.precedence.count > most:
        return False
    return not known.well_bounded or brief_budget(problem_of(search)) == math.inf


BRIEF_PROOF = Method(_worth_a_try, partial(_prove, brief=True))
ANY_PROOF = Method(only_the_order, partial(_prove, brief=False))
