"""Sort the phases, prove an order by branch and bound, or search for one."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from pmsopt.problems.sequencing.branch_and_bound import BranchAndBound
from pmsopt.problems.sequencing.problem import SequencingProblem
from pmsopt.search.genitor import Parameters
from pmsopt.search.individuals import Individual
from pmsopt.search.local_search import descend
from pmsopt.search.memo import Memo
from pmsopt.search.protocol import Genome
from pmsopt.solve.evolution import memetic_parameters, plain_parameters, run_genitor
from pmsopt.solve.findings import Finding, Proof, Standing
from pmsopt.solve.method import Method, Search, Tell
from pmsopt.study.study import Study

_MOST_PHASES_TO_TRY_A_PROOF = 40
_PHASES_OF_A_LONG_ORDER = 100
_MICROSECONDS_FOR_A_TRY = 1e6
_MICROSECONDS_FOR_A_SURE_PROOF = 8e6


def sorting_reason(study: Study, theorems: list[str | None]) -> str:
    if len(study.subsystems) == 1:
        return f"Sorting by falling demand is optimal for '{study.subsystems[0].name}': {theorems[0]}."
    return "Sorting by falling demand is optimal for each subsystem, and this one order is sorted for them all."


def _only_the_order(search: Search, known: Standing) -> bool:
    return search.discrete and search.order is None and search.settings is not None


def _problem(search: Search) -> SequencingProblem:
    assert search.settings is not None
    return SequencingProblem(search.study, search.settings, search.goal)


def _sorts(search: Search, known: Standing, tell: Tell) -> Finding:
    problem = _problem(search)
    starts, memo = np.array([problem.precedence.listed, *problem.sorting.orders()]), Memo(problem.score)
    scores, proven = memo(starts), problem.sorting.proven and not search.ranking.weighs_value
    best = 1 if proven else 1 + scores[1:].index(min(scores[1:]))
    listed, best_sort = (problem.decode(starts[row].tolist()) for row in (0, best))
    return Finding(
        [best_sort, listed],
        "sort",
        "This is the best of the sorted and listed orders. No sorting theorem applies.",
        Proof(sorting_reason(search.study, problem.sorting.theorems)) if proven else None,
        BranchAndBound(problem, starts[best]).bound,
        baselines={"as_listed": listed, "sorted": best_sort},
        evaluations=memo.evaluations,
    )


def _proof_budget(problem: SequencingProblem) -> float:
    """Return how many evaluations `auto` spends on a proof."""
    count = problem.precedence.count
    if count <= 4 or math.factorial(count) * problem.effort() <= _MICROSECONDS_FOR_A_SURE_PROOF:
        return math.inf
    return _MICROSECONDS_FOR_A_TRY / problem.effort()


def _prove(search: Search, known: Standing, tell: Tell, brief: bool) -> Finding:
    problem, control = _problem(search), search.control
    budget, incumbent = _proof_budget(problem) if brief else math.inf, np.array(known.best.order)
    found = Finding(method="exact", reason="The time ran out before every other order was ruled out.")
    if len(incumbent) > 8:  # A good incumbent prunes most of the tree.
        memo = Memo(problem.score)
        start = Individual(incumbent.tolist(), memo(incumbent[None])[0])
        descent = descend(problem, memo, start, np.random.default_rng(control.seed), control.deadline)
        history = [problem.ranking.progress(*each) for each in descent.trail]
        incumbent, found = np.array(descent.best), replace(found, evaluations=descent.tried, history=history)
    tree, before = BranchAndBound(problem, incumbent), found.evaluations
    if saved := control.checkpoint.recall("proof"):
        tree.restore(saved)
    while True:
        best = [problem.decode(tree.order.tolist())]
        tell(found := replace(found, designs=best, bound=tree.bound, evaluations=before + tree.evaluations))
        if tree.finished:
            return replace(
                found, proof=Proof("Every other order was evaluated, or ruled out by a bound or by dominance.")
            )
        if tree.evaluations > budget or control.expired():
            return found
        tree.step()
        control.checkpoint.record("proof", tree.to_data())
        control.report(None)


def _evolve(
    search: Search, problem: SequencingProblem, parameters: Parameters, seeds: list[Genome], tell: Tell
) -> Finding:
    return run_genitor(problem, problem.decode, problem.ranking, parameters, seeds, search.control, "order", tell)


def _memetic(search: Search, known: Standing, tell: Tell) -> Finding:
    problem = _problem(search)
    starts = np.array([problem.precedence.listed, *problem.sorting.orders()])
    ranked = starts[np.lexsort(problem.score(starts).T[::-1])].tolist()
    seeds = [list(each) for each in dict.fromkeys(map(tuple, [known.best.order, *ranked]))][:8]
    parameters = memetic_parameters(search.goal, long_order=problem.precedence.count >= _PHASES_OF_A_LONG_ORDER)
    return _evolve(search, problem, parameters, seeds, tell)


def _plain(search: Search, known: Standing, tell: Tell) -> Finding:
    parameters = plain_parameters(search.precedence.count, search.goal, permutation=True)
    return _evolve(search, _problem(search), parameters, [], tell)


def _provable(search: Search, known: Standing) -> bool:
    return _only_the_order(search, known) and not search.ranking.weighs_value


SORTS = Method(_only_the_order, _sorts)
BRIEF_PROOF = Method(
    lambda search, known: _provable(search, known) and search.precedence.count <= _MOST_PHASES_TO_TRY_A_PROOF,
    partial(_prove, brief=True),
)
ANY_PROOF = Method(_provable, partial(_prove, brief=False))
MEMETIC = Method(_only_the_order, _memetic)
PLAIN = Method(_only_the_order, _plain)
