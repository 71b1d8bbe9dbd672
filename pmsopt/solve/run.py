"""From a study to its result."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pmsopt._errors import WorkersLostError, is_interrupt
from pmsopt.evaluators.system.series import unreliability_of
from pmsopt.problems.ranking import TOLERANCE, Ranking
from pmsopt.result.records import Amounts, Improvement, Point, SearchRecord
from pmsopt.result.result import Interrupted, Result
from pmsopt.search.checkpoint import Checkpoint
from pmsopt.search.control import Control
from pmsopt.search.workers import Workers
from pmsopt.solve.assessment import assess, decisions_of, resources_of
from pmsopt.solve.explanation import budgets, count_curves, recounting
from pmsopt.solve.findings import Standing
from pmsopt.solve.infeasible import rescued
from pmsopt.solve.method import Search, solve
from pmsopt.solve.methods import METHODS
from pmsopt.solve.uncertainty import check_samples, with_uncertainty
from pmsopt.study.design import Design
from pmsopt.study.goal import EXPECTED_VALUE, Goal
from pmsopt.study.study import Study

_SECONDS_OF_GRACE = 0.5


def optimize(study: Study, control: Control) -> Result:
    check_samples(study)
    search, so_far = Search.of(study, control), [Standing()]
    try:
        known = solve(search, METHODS[search.goal.method], so_far.append)
    except (KeyboardInterrupt, SystemError) as error:
        if not is_interrupt(error):
            raise
        control.checkpoint.write()
        if not so_far[-1].feasible:
            raise KeyboardInterrupt from None
        raise Interrupted(_result(search, so_far[-1], "interrupted")) from None
    except WorkersLostError as error:
        control.checkpoint.write()
        if not (known := so_far[-1]).feasible:
            raise
        note = f"The search ended early: {error}. This is its best design so far, and a checkpoint can be resumed."
        return _result(search, replace(known, notes=[*known.notes, note]), "workers_lost")
    control.checkpoint.write()
    stopped = "time_limit" if control.timed_out and not known.proof else None
    return _result(search, known if known.feasible else rescued(_aside(search, stopped), known), stopped)


def _aside(search: Search, stopped: str | None) -> Search:
    """Further questions leave the checkpoint alone, and may run a little past a time limit or an interrupt."""
    control = search.control
    left = 0.0 if stopped else control.remaining()
    seconds = left + _SECONDS_OF_GRACE if left < np.inf else None
    workers = Workers(1) if stopped else control.workers
    return replace(search, control=Control(control.seed, seconds, workers, Checkpoint()))


def _result(search: Search, known: Standing, stopped: str | None) -> Result:
    design = known.best
    study, result = search.study.at(search.study.decided(design)), assess(search.study, design)
    subsystems, notes = dict(result.subsystems), [*result.notes, *known.notes]
    recount = recounting(study, design)
    for index, (name, entry) in enumerate(result.subsystems.items()):
        if study.subsystems[index].listed is None:
            curves = count_curves(study, design, index, recount, shared_cause=entry.from_common_cause is not None)
            subsystems[name] = replace(entry, sizing=curves or None)
    if failure := search.control.checkpoint.failure:
        notes.append(f"The checkpoint is not up to date. {failure}.")
    if study.free_order and any(earlier > later for earlier, later in study.phases.precedence):
        notes.append("The listed order breaks an `after` or a `position`, so `as_listed` puts those phases off.")
    result = replace(
        result,
        subsystems=subsystems,
        notes=notes,
        budgets=budgets(_aside(search, stopped), known, result.resources) if search.goal.limits else None,
        front=_front(search, known, result) if search.ranking.traded else [],
        search=_record(search, known, result, stopped),
    )
    return with_uncertainty(result, Workers(1) if stopped else search.control.workers)


def _snapped(hazard: float, answer: float) -> float:
    """Return an unreliability. One that differs from the answer only by rounding is shown as the answer."""
    value = unreliability_of(hazard)
    return answer if abs(value - answer) <= 10 * TOLERANCE * answer else value


class _Figures(NamedTuple):
    unreliability: float
    resources: Amounts
    expected_value: float | None
    expected_loss: float | None


def _figures(search: Search, designs: list[Design], answer: float) -> list[_Figures]:
    if not designs:
        return []
    scored = search.scorer.figures(
        designs, Ranking(Goal(maximize=EXPECTED_VALUE if search.study.phases.values else None))
    )
    found = []
    for row, design in enumerate(designs):
        study = search.study.at(search.study.decided(design))
        loss = None if scored.expected_loss is None else float(scored.expected_loss[row])
        forgone = 0.0 if scored.forgone is None else float(scored.forgone[row])
        value = None if loss is None else sum(search.study.phases.values or ()) - forgone - loss
        found.append(_Figures(_snapped(scored.hazard[row], answer), resources_of(study, design), value, loss))
    return found


def _front(search: Search, known: Standing, result: Result) -> list[Point]:
    points = []
    for design, each in zip(known.designs, _figures(search, list(known.designs), result.unreliability), strict=True):
        decisions = decisions_of(search.study, design)
        points.append(Point(each.unreliability, each.resources, decisions, each.expected_value, each.expected_loss))
    return points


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
    bound = None if known.bound is None else min(_snapped(known.bound, answer), answer)
    least_loss = known.proof and goal.maximize == EXPECTED_VALUE and search.discrete
    loss_bound = result.expected_loss if least_loss else known.loss_bound
    baselines = dict(zip(known.baselines, _figures(search, list(known.baselines.values()), answer), strict=True))
    return SearchRecord(
        method=known.method,
        proven_optimal=known.proof is not None,
        reason=known.proof.reason if known.proof else known.reason,
        minimize=goal.minimize,
        tradeoff=list(goal.tradeoff),
        unreliability_bound=answer if known.proof and not search.ranking.aim and search.discrete else bound,
        baselines={name: each.unreliability for name, each in baselines.items()},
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
