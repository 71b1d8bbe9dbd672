"""What a search found besides its best design, as a result holds it."""

from collections.abc import Sequence
from dataclasses import replace

from pmsopt.evaluators.system.series import unreliability_of
from pmsopt.problems.ranking import TOLERANCE, Ranking
from pmsopt.result.records import Improvement, Point, SearchRecord
from pmsopt.result.result import Result
from pmsopt.result.review import Outcome
from pmsopt.solve.assessment import decisions_of, resources_of
from pmsopt.solve.findings import Standing
from pmsopt.solve.method import Search
from pmsopt.study.design import Design
from pmsopt.study.goal import EXPECTED_VALUE, Goal


def recorded(result: Result, search: Search, known: Standing, stopped: str | None) -> Result:
    """Add the front and the record of the search to the figures of its best design."""
    front = _front(search, known, result) if search.ranking.traded else []
    return replace(result, front=front, search=_record(search, known, result, stopped))


def outcomes(search: Search, designs: Sequence[Design]) -> list[Outcome]:
    """Return the figures by which the goal judges each design. Under `risk: mean` they are means."""
    if not designs:
        return []
    values, found = search.study.phases.values, []
    scored = search.scorer.figures(designs, Ranking(Goal(maximize=EXPECTED_VALUE if values else None)))
    for row, design in enumerate(designs):
        decided = search.study.decided(design)
        loss = None if scored.expected_loss is None else float(scored.expected_loss[row])
        forgone = 0.0 if scored.forgone is None else float(scored.forgone[row])
        value = None if loss is None else sum(values or ()) - forgone - loss
        resources = resources_of(search.study.at(decided), design)
        found.append(Outcome(unreliability_of(scored.hazard[row]), resources, value, loss, decided))
    return found


def _snapped(value: float, answer: float) -> float:
    """An unreliability that differs from the answer only by rounding is shown as the answer."""
    return answer if abs(value - answer) <= 10 * TOLERANCE * answer else value


def _front(search: Search, known: Standing, result: Result) -> list[Point]:
    points = []
    for design, each in zip(known.designs, outcomes(search, known.designs), strict=True):
        unreliability, decisions = (
            _snapped(each.unreliability, result.unreliability),
            decisions_of(search.study, design),
        )
        points.append(Point(unreliability, each.resources, decisions, each.expected_value, each.expected_loss))
    return [each for each in points if each.unreliability < 1]


def _history(search: Search, known: Standing, result: Result) -> list[Improvement]:
    goal, history = search.goal, []
    for evaluations, hazard, aim in known.history if known.method != "evaluate" else ():
        if aim is None:  # Only the order was open.
            aim = result.resources.get(search.ranking.aim or "")
        elif goal.maximize == EXPECTED_VALUE:
            aim = sum(search.study.phases.values or ()) - aim
        history.append(
            Improvement(evaluations, unreliability_of(hazard), *((None, aim) if goal.maximize else (aim, None)))
        )
    return history


def _record(search: Search, known: Standing, result: Result, stopped: str | None) -> SearchRecord:
    goal, answer = search.goal, result.unreliability
    bound = None if known.bound is None else min(_snapped(unreliability_of(known.bound), answer), answer)
    least_loss = known.proof and goal.maximize == EXPECTED_VALUE and search.discrete
    loss_bound = result.expected_loss if least_loss else known.loss_bound
    baselines = dict(zip(known.baselines, outcomes(search, list(known.baselines.values())), strict=True))
    return SearchRecord(
        method=known.method,
        proven_optimal=known.proof is not None,
        reason=known.proof.reason if known.proof else known.reason,
        minimize=goal.minimize,
        tradeoff=list(goal.tradeoff),
        unreliability_bound=answer if known.proof and not search.ranking.aim and search.discrete else bound,
        baselines={name: _snapped(each.unreliability, answer) for name, each in baselines.items()},
        baseline_resources={name: each.resources for name, each in baselines.items()},
        evaluations=max(known.evaluations, 1),
        history=_history(search, known, result),
        seconds=round(search.control.elapsed(), 3),
        seed=search.control.seed,
        stopped=stopped,
        maximize=goal.maximize,
        risk=goal.risk if goal.risk == "mean" else None,
        expected_loss_bound=None if loss_bound is None else min(loss_bound, result.expected_loss or 0.0),
        baseline_losses={name: each.expected_loss for name, each in baselines.items() if each.expected_loss is not None}
        or None,
    )
