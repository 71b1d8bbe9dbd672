"""From a study to the data of its result."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from pmsopt._result import FORMAT
from pmsopt._version import VERSION
from pmsopt.evaluators.system.series import hazard_of, unreliability_of
from pmsopt.problems.ranking import TOLERANCE, Objective
from pmsopt.search.control import Control
from pmsopt.solve.designing import Designer, OutOfTimeError
from pmsopt.solve.explanation import budgets, count_curves
from pmsopt.solve.figures import Data, described, figures_of, resources_of, unreliabilities
from pmsopt.solve.infeasible import infeasible
from pmsopt.solve.outcome import Outcome
from pmsopt.solve.scheduling import schedule
from pmsopt.study.design import Design
from pmsopt.study.digest import digest
from pmsopt.study.study import Study


def listed_design(study: Study) -> Design:
    return Design(tuple(range(len(study.phases.names))), study.listed_settings())


def result_of(study: Study, design: Design) -> Data:
    notes = list(study.notes)
    place = {phase: position for position, phase in enumerate(design.order)}
    if any(place[earlier] > place[later] for earlier, later in study.phases.precedence):
        notes.append("The order as listed breaks an `after` or a `position`.")
    figures = figures_of(study, design)
    for name, entry in figures["subsystems"].items():
        if any(each["birnbaum"] is None for each in entry.get("importance", {}).values()):
            notes.append(f"Some importances in '{name}' are costly and were left out: see pmsopt.analysis.importance.")
    header = {"format": FORMAT, "name": study.name, "version": VERSION, "study_digest": digest(study)}
    return {**header, "time_unit": study.time_unit, **figures, "search": None, "front": [], "notes": notes}


def search(study: Study, control: Control, outcome: Outcome) -> None:
    """Fill `outcome`, which stays fit to report if this is interrupted."""
    if any(subsystem.is_open for subsystem in study.subsystems):
        Designer(study, control, outcome).run()
        return
    design, objective = listed_design(study), Objective(study)
    try:
        if study.free_order:
            schedule(study, design.settings, study.goal.method, control, outcome)
        else:
            outcome.offer(design, (0.0,))
            outcome.conclude("evaluate", True, "The study leaves nothing open, so this is its only design.")
            outcome.history.clear()
    finally:
        if outcome.design and (objective.resources or np.isfinite(objective.caps[0])):
            _hold_to_the_goal(study, outcome.design, objective, outcome)


def _hold_to_the_goal(study: Study, design: Design, objective: Objective, outcome: Outcome) -> None:
    """With only the order open the resources are fixed, so the most reliable order is best for every goal."""
    used = resources_of(study, design)
    hazard = hazard_of(unreliabilities(study, design.settings, np.array([design.order])))[0]
    totals = np.array([hazard, *(used[name] for name in objective.resources)])
    outcome.score = tuple(objective.score(totals[None])[0].tolist())
    outcome.front = [(totals, lambda: design)] if objective.traded else []
    if objective.minimized:
        outcome.history = [(count, (0.0, totals[1], score[1])) for count, score in outcome.history]


def report(study: Study, control: Control, outcome: Outcome, interrupted: bool) -> Data:
    if outcome.sizing:
        outcome.sizing.tick = _grace(control, interrupted)
    if outcome.design is None or not outcome.feasible:
        with suppress(OutOfTimeError):
            raise infeasible(study, outcome)
        outcome.sizing = None
        raise infeasible(study, outcome)
    design, objective = outcome.design, Objective(study)
    data = result_of(study, design)
    order = np.array(design.order)
    for subsystem, setting in zip(study.subsystems, design.settings, strict=True):
        if subsystem.listed is None and (curves := count_curves(subsystem, setting, order)):
            data["subsystems"][subsystem.name]["sizing"] = curves
    if study.goal.limits:
        try:
            data["budgets"] = budgets(study, design, data["resources"], outcome.score[1], outcome.sizing)
        except OutOfTimeError:
            data["budgets"] = budgets(study, design, data["resources"], outcome.score[1], None)
    if study.free_order and any(earlier > later for earlier, later in study.phases.precedence):
        data["notes"].append(
            "The listed order breaks an `after` or a `position`, so `as_listed` puts those phases off."
        )
    data["front"] = [_point(study, spell(), totals[0], data["unreliability"]) for totals, spell in outcome.front]
    data["search"] = _search(study, objective, outcome, data["unreliability"]) | {
        "seconds": round(control.elapsed(), 3),
        "seed": control.seed,
        "stopped": "interrupted" if interrupted else "time_limit" if control.timed_out and not outcome.proven else None,
    }
    return data


def _grace(control: Control, interrupted: bool) -> Callable[[], None]:
    """The explanation may run half a second past a time limit or an interrupt."""
    until = (control.elapsed() if interrupted else max(control.elapsed(), control.time_limit or np.inf)) + 0.5

    def tick() -> None:
        if control.elapsed() > until:
            raise OutOfTimeError

    return tick


def _snapped(value: float, answer: float) -> float:
    """Show a figure that differs from the answer only by rounding as the answer."""
    return answer if abs(value - answer) <= 10 * TOLERANCE * answer else value


def _point(study: Study, design: Design, hazard: float, answer: float) -> Data:
    unreliability = _snapped(unreliability_of(hazard), answer)
    return {
        "unreliability": unreliability,
        "resources": resources_of(study, design),
        "design": described(study, design),
    }


def _search(study: Study, objective: Objective, outcome: Outcome, answer: float) -> Data:
    bound = None if outcome.bound is None else min(_snapped(unreliability_of(outcome.bound), answer), answer)
    baselines = {
        name: _snapped(float(unreliabilities(study, design.settings, np.array([design.order]))[0]), answer)
        for name, design in outcome.baselines.items()
    }
    history = [
        {"evaluations": count, "unreliability": unreliability_of(objective.hazard_in(score))}
        | ({"minimized": score[1]} if objective.minimized else {})
        for count, score in outcome.history
    ]
    return {
        "method": outcome.method,
        "proven_optimal": outcome.proven,
        "reason": outcome.reason,
        "minimize": study.goal.minimize,
        "tradeoff": list(study.goal.tradeoff),
        "unreliability_bound": answer if outcome.proven and not objective.minimized else bound,
        "baselines": baselines,
        "baseline_resources": {name: resources_of(study, design) for name, design in outcome.baselines.items()},
        "evaluations": max(outcome.evaluations, 1),
        "history": history,
    }
