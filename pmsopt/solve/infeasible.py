"""Say which limit or target cannot be met, and what the nearest one is that can."""

from contextlib import suppress

import numpy as np

from pmsopt._errors import InfeasibleError
from pmsopt.evaluators.system.series import unreliability_of
from pmsopt.problems.joint import JointProblem
from pmsopt.problems.ranking import Objective
from pmsopt.problems.redundancy import knapsack
from pmsopt.solve.outcome import Outcome
from pmsopt.study.study import Study


def infeasible(study: Study, outcome: Outcome) -> InfeasibleError:
    problem = JointProblem(study)
    objective = problem.objective
    lines = []
    if outcome.sizing:
        with suppress(knapsack.TooLargeError):
            lines = _exactly(study, problem, outcome)
    if not lines and outcome.design:
        totals = problem.totals(np.array([problem.encode(outcome.design)]))[0]
        missed = np.flatnonzero(totals > objective.caps).tolist()
        lines = [_missed(study, objective, column, totals[column], "the nearest design found has") for column in missed]
    heading = "No design is feasible." if outcome.proven else "No feasible design was found, though one may exist."
    return InfeasibleError("\n".join([heading, *lines]))


def _exactly(study: Study, problem: JointProblem, outcome: Outcome) -> list[str]:
    sizing, objective = outcome.sizing, problem.objective
    assert sizing is not None
    orders = [problem.precedence.listed.tolist()]
    if study.free_order:
        orders += [problem.orders.sorting.overall.tolist(), *([outcome.design.order] if outcome.design else [])]
    tables = [sizing.tables_for(tuple(order)) for order in orders]
    capped = np.flatnonzero(np.isfinite(objective.caps)).tolist()
    sure = "in the orders tried, " if study.free_order and 0 in capped else ""
    # Lift one cap at a time. If no single one would do, lift them all to see which fail by themselves.
    for alone in (False, True):
        lines = []
        for column in capped:
            found = (sizing.least(each, column, capped if alone else [column]) for each in tables)
            least = min((totals[column] for totals in found if totals is not None), default=None)
            if least is not None and least > objective.caps[column]:
                others = (
                    "" if len(capped) == 1 else "whatever the other limits, " if alone else "within the other limits, "
                )
                lines.append(_missed(study, objective, column, least, f"{sure}{others}the nearest that can be met is"))
        if lines:
            return lines
    if not outcome.proven:
        return []
    least_each = (min(sum(table[:, column].min() for table in each) for each in tables) for column in capped)
    return [
        _missed(study, objective, column, least, "the limits conflict; by itself this one could be as low as")
        for column, least in zip(capped, least_each, strict=True)
    ]


def _missed(study: Study, objective: Objective, column: int, value: float, phrase: str) -> str:
    goal = study.goal
    if column:
        name = objective.resources[column - 1]
        return f"optimize.limits.{name}: {goal.limits[name]:.12g} cannot be met; {phrase} {value:.12g}."
    key = "min_reliability" if "min_reliability" in study.optimize else "max_unreliability"
    nearest = unreliability_of(value) * (1 + 5e-6)  # Rounded up, so that the figure shown can be met.
    return f"optimize.{key}: {study.optimize[key]!r} cannot be met; {phrase} an unreliability of {nearest:.6g}."
