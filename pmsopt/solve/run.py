"""From a study to its result."""

from dataclasses import replace

import numpy as np

from pmsopt._errors import is_interrupt
from pmsopt.evaluators.system.series import unreliability_of
from pmsopt.problems.ranking import TOLERANCE
from pmsopt.result.records import Improvement, Point, SearchRecord
from pmsopt.result.result import Interrupted, Result
from pmsopt.search.checkpoint import Checkpoint
from pmsopt.search.control import Control
from pmsopt.solve.assessment import assess, decisions_of, resources_of
from pmsopt.solve.explanation import budgets, count_curves
from pmsopt.solve.findings import Standing
from pmsopt.solve.infeasible import rescued
from pmsopt.solve.method import Search, solve
from pmsopt.solve.methods import METHODS
from pmsopt.study.design import Design
from pmsopt.study.study import Study

_SECONDS_OF_GRACE = 0.5


def optimize(study: Study, control: Control) -> Result:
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
    control.checkpoint.write()
    stopped = "time_limit" if control.timed_out and not known.proof else None
    return _result(search, known if known.feasible else rescued(_aside(search, stopped), known), stopped)


def _aside(search: Search, stopped: str | None) -> Search:
    """Further questions leave the checkpoint alone, and may run a little past a time limit or an interrupt."""
    control = search.control
    left = 0.0 if stopped else control.remaining()
    seconds = left + _SECONDS_OF_GRACE if left < np.inf else None
    return replace(search, control=Control(control.seed, seconds, control.workers, Checkpoint()))


def _result(search: Search, known: Standing, stopped: str | None) -> Result:
    study, design = search.study, known.best
    result = assess(study, design)
    subsystems, notes = dict(result.subsystems), [*result.notes, *known.notes]
    for subsystem, setting in zip(study.subsystems, design.settings, strict=True):
        if subsystem.listed is None and (curves := count_curves(subsystem, setting, np.array(design.order))):
            subsystems[subsystem.name] = replace(subsystems[subsystem.name], sizing=curves)
    if study.free_order and any(earlier > later for earlier, later in study.phases.precedence):
        notes.append("The listed order breaks an `after` or a `position`, so `as_listed` puts those phases off.")
    return replace(
        result,
        subsystems=subsystems,
        notes=notes,
        budgets=budgets(_aside(search, stopped), known, result.resources) if search.goal.limits else None,
        front=_front(search, known, result) if search.ranking.traded else [],
        search=_record(search, known, result, stopped),
    )


def _snapped(hazard: float, answer: float) -> float:
    """Return an unreliability. One that differs from the answer only by rounding is shown as the answer."""
    value = unreliability_of(hazard)
    return answer if abs(value - answer) <= 10 * TOLERANCE * answer else value


def _unreliabilities(search: Search, designs: list[Design], answer: float) -> list[float]:
    hazards = search.scorer.figures(designs, search.ranking).hazard.tolist() if designs else []
    return [_snapped(each, answer) for each in hazards]


def _front(search: Search, known: Standing, result: Result) -> list[Point]:
    study, risks = search.study, _unreliabilities(search, list(known.designs), result.unreliability)
    return [
        Point(risk, resources_of(study, design), decisions_of(study, design))
        for design, risk in zip(known.designs, risks, strict=True)
    ]


def _record(search: Search, known: Standing, result: Result, stopped: str | None) -> SearchRecord:
    goal, answer = search.goal, result.unreliability
    bound = None if known.bound is None else min(_snapped(known.bound, answer), answer)
    spent = result.resources.get(goal.minimize or "")
    history = [
        Improvement(each.evaluations, unreliability_of(each.hazard), spent if each.aim is None else each.aim)
        for each in (known.history if known.method != "evaluate" else ())
    ]
    return SearchRecord(
        method=known.method,
        proven_optimal=known.proof is not None,
        reason=known.proof.reason if known.proof else known.reason,
        minimize=goal.minimize,
        tradeoff=list(goal.tradeoff),
        unreliability_bound=answer if known.proof and not search.ranking.aim else bound,
        baselines=dict(
            zip(known.baselines, _unreliabilities(search, list(known.baselines.values()), answer), strict=True)
        ),
        baseline_resources={name: resources_of(search.study, design) for name, design in known.baselines.items()},
        evaluations=max(known.evaluations, 1),
        history=history,
        seconds=round(search.control.elapsed(), 3),
        seed=search.control.seed,
        stopped=stopped,
    )
