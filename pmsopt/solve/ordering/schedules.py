"""The sorting rules: baselines always, and proofs where their conditions hold."""

import numpy as np

from pmsopt.problems.ranking import TOLERANCE
from pmsopt.problems.sequencing.branch_and_bound import BranchAndBound
from pmsopt.problems.sequencing.problem import SequencingProblem
from pmsopt.problems.sequencing.ratio_rule import ratio_rule
from pmsopt.search.memo import Memo
from pmsopt.solve.findings import Finding, Proof, Standing
from pmsopt.solve.method import Method, Search, Tell
from pmsopt.study.study import Study

_BY_RATIO = "Each phase is survived with its own fixed chance p, so sorting by falling value x p / (1 - p) is optimal."


def only_the_order(search: Search, known: Standing) -> bool:
    return search.discrete and search.order is None and search.settings is not None


def problem_of(search: Search) -> SequencingProblem:
    assert search.settings is not None
    return SequencingProblem(search.study, search.settings, search.goal, search.precedence)


def sorting_reason(study: Study, theorems: list[str | None]) -> str:
    rule = "Sorting by falling demand"
    if study.phases.finish_by:
        rule = "Lawler's rule, which fills the order from its end with the least demanding phase that may end there,"
    if len(study.subsystems) == 1:
        return f"{rule} is optimal for '{study.subsystems[0].name}': {theorems[0]}."
    return f"{rule} is optimal for each subsystem, and this one order is sorted for them all."


def _sorts(search: Search, known: Standing, tell: Tell) -> Finding:
    problem, proof = problem_of(search), None
    memo, sorts, valued = Memo(problem.score), problem.sorting.orders(), problem.ranking.weighs_value
    if problem.sorting.proven and not valued:
        sorts, proof = sorts[:1], Proof(sorting_reason(search.study, problem.sorting.theorems))
    scores = memo(sorts)
    named = {"sorted": sorts[scores.index(min(scores))], "as_listed": problem.precedence.listed}
    if rule := ratio_rule(problem) if valued else None:
        named = {"ratio_rule": rule.order, **named}
    orders = np.array(list(named.values()))
    memo(orders)
    shown = dict(zip(named, problem.precedence.lateness(orders) == 0, strict=True))
    if rule and rule.least_loss is not None and shown["ratio_rule"]:
        loss = problem.values[rule.order] @ problem.mission.at_ends(rule.order[None])[0]
        proof = Proof(_BY_RATIO) if loss <= rule.least_loss * (1 + TOLERANCE) else None
    shown["sorted"] &= problem.in_series  # On a structure, sorting is only a place to start.
    designs = {name: problem.decode(order.tolist()) for name, order in named.items()}
    return Finding(
        [*designs.values(), *map(problem.decode, sorts.tolist())],
        "sort",
        "This is the best of the sorted and listed orders. No sorting theorem applies.",
        proof,
        BranchAndBound(problem, named["sorted"]).bound,
        rule.least_loss if rule else None,
        baselines={name: designs[name] for name in reversed(named) if shown[name]},
        evaluations=memo.evaluations,
    )


SORTS = Method(only_the_order, _sorts)
