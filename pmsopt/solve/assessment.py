"""The figures of one design, as a result holds them."""

import math
from dataclasses import replace

import numpy as np

from pmsopt._arrays import Integers
from pmsopt._version import VERSION
from pmsopt.evaluators.details import Details
from pmsopt.evaluators.protocol import (
    Counted,
    Covered,
    Evaluator,
    Explained,
    Fallible,
    Profile,
    Surviving,
    ability,
    in_series,
)
from pmsopt.evaluators.system.series import blaming
from pmsopt.result.records import Amounts, Chosen, Decisions, PhaseFigures, SubsystemFigures
from pmsopt.result.result import Result, Source
from pmsopt.study.design import Design
from pmsopt.study.digest import digest
from pmsopt.study.layers import added
from pmsopt.study.study import Study
from pmsopt.study.subsystem import Subsystem
from pmsopt.study.system import system_of

SMALLEST = 1e-300
"""Below this the evaluators lose digits."""

_ALL_BUT_CERTAIN = 1 - 1e-6


def decisions_of(study: Study, design: Design) -> Decisions:
    pairs = zip(study.subsystems, design.settings, strict=True)
    subsystems = {subsystem.name: Chosen(**subsystem.describe(setting)) for subsystem, setting in pairs}
    return Decisions([study.phases.names[phase] for phase in design.order], subsystems)


def resources_of(study: Study, design: Design) -> Amounts:
    used = added(*map(Subsystem.resources, study.subsystems, design.settings)) if study.resources else {}
    amounts = {name: float(f"{used.get(name, 0):.14g}") for name in study.resources}
    return {name: int(amount) if amount.is_integer() else amount for name, amount in amounts.items()}


def assess(study: Study, design: Design) -> Result:
    order, names = np.array(design.order), [each.name for each in study.subsystems]
    evaluators = list(map(Subsystem.evaluator, study.subsystems, design.settings))
    mission = system_of(study).mission(evaluators)
    profile = mission.profile(order)  # First, since a model may keep what this builds.
    entries = {}
    for subsystem, evaluator in zip(study.subsystems, evaluators, strict=True):
        with blaming(subsystem.name):
            entries[subsystem.name] = _subsystem(subsystem.model, evaluator, order)
    failing = [each.unreliability for each in entries.values()]
    hazards = [_hazard(part, own, order) for part, own in zip(mission.parts, failing, strict=True)]
    for name, share in zip(names, _shares(hazards), strict=True):
        entries[name] = replace(entries[name], share=share)
    total = float(in_series(failing))
    counted = {name: model for name, each in zip(names, evaluators, strict=True) if (model := ability(each, Counted))}
    needs = {name: model.needed_units()[order].tolist() for name, model in counted.items()}
    underflow = total < SMALLEST and any(each.underflow for each in entries.values())
    return Result(
        name=study.name,
        version=VERSION,
        study_digest=digest(study),
        time_unit=study.time_unit,
        reliability=1 - total if total < 0.5 else math.exp(-sum(hazards)),
        unreliability=total,
        decisions=decisions_of(study, design),
        resources=resources_of(study, design),
        phases=_phases(study, design, profile, total, needs),
        subsystems=entries,
        search=None,
        front=[],
        notes=[*study.notes, *_notes(study, design, entries, underflow)],
        underflow=underflow,
        source=Source(study, design),
    )


def _hazard(evaluator: Evaluator, unreliability: float, order: Integers) -> float:
    """Near certain failure, one minus the unreliability has no digits left, so the model is asked."""
    if unreliability > 0.99 and (surviving := ability(evaluator, Surviving)):
        return surviving.hazard(order)
    return -math.log1p(-unreliability) if unreliability < 1 else math.inf


def _shares(hazards: list[float]) -> list[float | None]:
    if math.inf not in hazards:
        total = sum(hazards) or 1.0
        return [each / total for each in hazards]
    return [0.0 if each < math.inf else 1.0 if hazards.count(math.inf) == 1 else None for each in hazards]


def _subsystem(model: str, evaluator: Evaluator, order: Integers) -> SubsystemFigures:
    own = float(evaluator.unreliability(order[None])[0])
    exhausted = None
    if covered := ability(evaluator, Covered):
        perfect = covered.with_perfect_coverage()
        exhausted = own if perfect is evaluator else min(own, float(perfect.unreliability(order[None])[0]))
    explained, fallible = ability(evaluator, Explained), ability(evaluator, Fallible)
    details = explained.details(order) if explained else Details()
    return SubsystemFigures(
        model=model,
        reliability=1 - own if own < 0.5 else math.exp(-_hazard(evaluator, own, order)),
        unreliability=own,
        share=None,
        from_uncovered_faults=None if exhausted is None else own - exhausted,
        from_running_out=exhausted,
        importance=details.importance,
        mean_units_to_failure=details.mean_units_to_failure,
        underflow=own < SMALLEST and (own > 0 or bool(fallible and fallible.can_fail(order))),
    )


def _phases(
    study: Study, design: Design, profile: Profile | None, total: float, needs: dict[str, list[int]]
) -> list[PhaseFigures]:
    starts = ends = shares = [None] * len(design.order)
    if profile is not None:
        profile.at_end[-1] = (
            total  # The two routes differ in the last digit at most, and a reader should see one figure.
        )
        starts, ends = profile.at_start.tolist(), profile.at_end.tolist()
        shares = (np.maximum(np.diff(profile.at_end, prepend=0.0), 0.0) / (total or 1)).tolist()
    return [
        PhaseFigures(
            study.phases.names[phase],
            study.phases.entries[phase].get("duration"),
            starts[position],
            ends[position],
            shares[position],
            {name: each[position] for name, each in needs.items()},
        )
        for position, phase in enumerate(design.order)
    ]


def _notes(study: Study, design: Design, entries: dict[str, SubsystemFigures], underflow: bool) -> list[str]:
    notes = []
    place = {phase: position for position, phase in enumerate(design.order)}
    if any(place[earlier] > place[later] for earlier, later in study.phases.precedence):
        notes.append("The order as listed breaks an `after` or a `position`.")
    for name, entry in entries.items():
        if entry.unreliability > _ALL_BUT_CERTAIN:
            notes.append(
                f"'{name}' is all but certain to fail. Check its rates and durations: a bare number is in "
                "`time_unit`, so write a rate in FIT as `120 FIT`."
            )
        if any(each.birnbaum is None for each in (entry.importance or {}).values()):
            notes.append(f"Some importances in '{name}' are costly and were left out: see pmsopt.analysis.importance.")
    if underflow:
        notes.append(
            f"The mission can fail, but with a chance below {SMALLEST:g}, the smallest figure that pmsopt can hold. "
            "Designs below it count as equally reliable."
        )
    return notes
