"""Find the best order of the phases, with every subsystem's setting fixed."""

import math

import numpy as np

from pmsopt._arrays import Integers
from pmsopt.problems.ranking import rounded
from pmsopt.problems.sequencing.branch_and_bound import BranchAndBound
from pmsopt.problems.sequencing.problem import SequencingProblem
from pmsopt.search.control import Control
from pmsopt.search.individuals import Individual
from pmsopt.search.local_search import descend
from pmsopt.search.memo import Memo
from pmsopt.search.protocol import Genome
from pmsopt.solve.evolution import memetic_parameters, plain_parameters, run_genitor
from pmsopt.solve.outcome import Outcome
from pmsopt.study.design import Design, Setting
from pmsopt.study.study import Study

_MOST_PHASES_TO_TRY_A_PROOF = 40
_PHASES_OF_A_LONG_ORDER = 100
_MICROSECONDS_FOR_A_TRY = 1e6
_MICROSECONDS_FOR_A_SURE_PROOF = 8e6


def sorting_reason(study: Study, theorems: list[str | None]) -> str:
    if len(study.subsystems) == 1:
        return f"Sorting by falling demand is optimal for '{study.subsystems[0].name}': {theorems[0]}."
    return "Sorting by falling demand is optimal for each subsystem, and this one order is sorted for them all."


def schedule(study: Study, settings: tuple[Setting, ...], method: str, control: Control, outcome: Outcome) -> None:
    problem = SequencingProblem(study, settings)

    def decode(order: Genome) -> Design:
        return Design(tuple(order), settings)

    starts = np.array([problem.precedence.listed, *problem.sorting.orders()])
    memo = Memo(problem.score)
    scores = memo(starts)
    best_sort = 1 if problem.sorting.proven else 1 + scores[1:].index(min(scores[1:]))
    outcome.baselines = {"as_listed": decode(starts[0].tolist()), "sorted": decode(starts[best_sort].tolist())}
    tree = BranchAndBound(problem, starts[best_sort])
    outcome.bound = tree.bound
    if method == "genitor":
        parameters = plain_parameters(len(starts[0]), study.goal, permutation=True)
        run_genitor(problem, decode, parameters, [], control, "order", outcome)
        return

    outcome.evaluations += memo.evaluations
    for row in (best_sort, 0):
        outcome.offer(decode(starts[row].tolist()), scores[row])
    outcome.log()
    if problem.sorting.proven:
        outcome.conclude("sort", True, sorting_reason(study, problem.sorting.theorems))
    elif method == "sort":
        outcome.conclude("sort", False, "This is the best of the sorted and listed orders. No sorting theorem applies.")
    else:
        if budget := math.inf if method == "exact" else _proof_budget(problem):
            _prove(problem, settings, budget, control, outcome)
        if method == "auto" and not outcome.proven:
            assert outcome.design is not None
            ranked = [starts[row].tolist() for row in sorted(range(len(starts)), key=scores.__getitem__)]
            seeds = [list(each) for each in dict.fromkeys(map(tuple, [outcome.design.order, *ranked]))][:8]
            parameters = memetic_parameters(study.goal, long_order=len(starts[0]) >= _PHASES_OF_A_LONG_ORDER)
            run_genitor(problem, decode, parameters, seeds, control, "order", outcome)


def _proof_budget(problem: SequencingProblem) -> float:
    """Return how many evaluations `auto` spends on a proof."""
    count = problem.precedence.count
    if count > _MOST_PHASES_TO_TRY_A_PROOF:
        return 0
    if count <= 4 or math.factorial(count) * problem.effort() <= _MICROSECONDS_FOR_A_SURE_PROOF:
        return math.inf
    return _MICROSECONDS_FOR_A_TRY / problem.effort()


def _prove(
    problem: SequencingProblem, settings: tuple[Setting, ...], budget: float, control: Control, outcome: Outcome
) -> None:
    assert outcome.design is not None
    outcome.method = "exact"
    incumbent: Integers = np.array(outcome.design.order)
    if len(incumbent) > 8:  # A good incumbent prunes most of the tree.
        memo, start = Memo(problem.score), Individual(incumbent.tolist(), outcome.score)
        descent = descend(problem, memo, start, np.random.default_rng(control.seed), control.deadline)
        outcome.history += [(outcome.evaluations + count, score) for count, score in descent.trail]
        incumbent, outcome.evaluations = np.array(descent.best), outcome.evaluations + descent.tried
    tree, before = BranchAndBound(problem, incumbent), outcome.evaluations
    if saved := control.checkpoint.recall("proof"):
        tree.restore(saved)
    while True:
        outcome.evaluations, outcome.bound = before + tree.evaluations, tree.bound
        outcome.offer(Design(tuple(tree.order.tolist()), settings), (0.0, rounded(np.array(tree.hazard)).item()))
        outcome.log()
        if tree.finished or tree.evaluations > budget or control.expired():
            break
        tree.step()
        control.checkpoint.record("proof", tree.to_data())
        control.report(None)
    if tree.finished:
        outcome.conclude("exact", True, "Every other order was evaluated, or ruled out by a bound or by dominance.")
    else:
        outcome.conclude("exact", False, "The time ran out before every other order was ruled out.")
