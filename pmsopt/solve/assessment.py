"""The figures of one design, as a result holds them."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from pmsopt._arrays import Integers
from pmsopt._errors import StudyError
from pmsopt._version import VERSION
from pmsopt.evaluators.details import CutSets, Details
from pmsopt.evaluators.protocol import (
    Boolean,
    Counted,
    Coupled,
    Covered,
    Evaluator,
    Explained,
    Fallible,
    Profile,
    Surviving,
    ability,
    in_series,
)
from pmsopt.evaluators.system.series import blaming, exact_hazard
from pmsopt.result.deferred import deferred
from pmsopt.result.records import Amounts, Chosen, Decisions, PhaseFigures, SubsystemFigures
from pmsopt.result.result import Result, Source
from pmsopt.study.design import Design, Setting
from pmsopt.study.digest import digest
from pmsopt.study.layers import added
from pmsopt.study.study import Study
from pmsopt.study.subsystem import Subsystem
from pmsopt.study.system import system_of

SMALLEST = 1e-300
"""Below this the evaluators lose digits."""

LIKELIEST = 20
"""How many of a tree's cut sets a result lists."""

_NEAR_CERTAIN = 0.99
_ALL_BUT_CERTAIN = 1 - 1e-6


def decisions_of(study: Study, design: Design) -> Decisions:
    pairs = zip(study.subsystems, design.settings, strict=True)
    subsystems = {subsystem.name: Chosen(**subsystem.describe(setting)) for subsystem, setting in pairs}
    return Decisions([study.phases.names[phase] for phase in design.order], subsystems, study.decided(design) or None)


def resources_of(study: Study, design: Design) -> Amounts:
    used = added(*map(Subsystem.resources, study.subsystems, design.settings)) if study.resources else {}
    amounts = {name: float(f"{used.get(name, 0):.14g}") for name in study.resources}
    return {name: int(amount) if amount.is_integer() else amount for name, amount in amounts.items()}


def assess(asked: Study, design: Design) -> Result:
    study = asked.at(asked.decided(design))
    order, names = np.array(design.order), [each.name for each in study.subsystems]
    evaluators = list(map(Subsystem.evaluator, study.subsystems, design.settings))
    system = system_of(study)
    mission = system.mission(evaluators)
    profile = mission.profile(order)  # First, since a model may keep what this builds.
    entries, notes = {}, list(study.notes)
    for subsystem, evaluator in zip(study.subsystems, evaluators, strict=True):
        with blaming(subsystem.name):
            entries[subsystem.name] = _subsystem(subsystem.model, evaluator, order)
    if study.structure:
        from pmsopt.evaluators.system.blocks import importances

        failing = mission.by_block(order[None])[:, 0].tolist()
        for name, (birnbaum, criticality) in zip(names, map(astuple, importances(system, mission, order)), strict=True):
            entries[name] = replace(entries[name], birnbaum=birnbaum, criticality=criticality)
    else:
        failing = [each.unreliability for each in entries.values()]
    hazards = [_hazard(part, own, order) for part, own in zip(mission.parts, failing, strict=True)]
    for name, share in zip(names, _shares(hazards), strict=True) if not study.structure else ():
        entries[name] = replace(entries[name], share=share)
    total = float(in_series(failing))
    if total > _NEAR_CERTAIN:
        total = -math.expm1(-sum(hazards))
    loss = float(mission.at_ends(order[None])[0] @ np.take(study.phases.values, order)) if study.phases.values else None
    counted = {name: model for name, each in zip(names, evaluators, strict=True) if (model := ability(each, Counted))}
    needs = {name: model.needed_units()[order].tolist() for name, model in counted.items()}
    underflow = any(_underflows(part, total, order) for part in mission.parts)
    notes += _notes(study, design, entries, total, underflow)
    trees = {name: tree for name, each in zip(names, evaluators, strict=True) if (tree := ability(each, Boolean))}
    listings = {name: _Listing(name, tree, order, study.phases.names) for name, tree in trees.items()}
    for name, listing in listings.items():  # Last, since a later `replace` would list them.
        entries[name] = replace(entries[name], cut_sets=deferred(listing.cut_sets))
    return Result(
        name=study.name,
        version=VERSION,
        study_digest=digest(asked),
        time_unit=study.time_unit,
        reliability=1 - total if total < 0.5 else math.exp(-sum(hazards)),
        unreliability=total,
        decisions=decisions_of(study, design),
        resources=resources_of(study, design),
        phases=_phases(study, design, profile, total, needs),
        subsystems=entries,
        search=None,
        front=[],
        notes=deferred(lambda: [*notes, *(note for each in listings.values() for note in each.notes())]),
        underflow=underflow,
        expected_value=None if loss is None else max(sum(study.phases.values or ()) - loss, 0.0),
        expected_loss=loss,
        source=Source(asked, design),
    )


@dataclass
class _Listing:
    """A tree's cut sets, or why it has none. They take as long to find as the rest of its figures."""

    name: str
    tree: Boolean
    order: Integers
    phases: list[str]

    @cached_property
    def _found(self) -> CutSets | str:
        try:
            return self.tree.cut_sets(self.order, self.phases, LIKELIEST, quick=True)
        except StudyError as error:
            return f"The cut sets of '{self.name}' were left out, since {error}."

    def cut_sets(self) -> CutSets | None:
        return None if isinstance(self._found, str) else self._found

    def notes(self) -> list[str]:
        return [self._found] if isinstance(self._found, str) else []


def _hazard(evaluator: Evaluator, unreliability: float, order: Integers) -> float:
    """Near certain failure, one minus the unreliability has no digits left, so the model is asked."""
    if unreliability > _NEAR_CERTAIN and (surviving := ability(evaluator, Surviving)):
        return surviving.hazard(order)
    return exact_hazard(unreliability)


def _underflows(evaluator: Evaluator, unreliability: float, order: Integers) -> bool:
    if unreliability >= SMALLEST:
        return False
    fallible = ability(evaluator, Fallible)
    return unreliability > 0 or bool(fallible and fallible.can_fail(order))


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
    shared = None
    if (coupled := ability(evaluator, Coupled)) and (independent := coupled.with_independent_units()) is not evaluator:
        shared = own - float(independent.unreliability(order[None])[0])
    explained = ability(evaluator, Explained)
    details = explained.details(order) if explained else Details()
    return SubsystemFigures(
        model=model,
        reliability=1 - own if own < 0.5 else math.exp(-_hazard(evaluator, own, order)),
        unreliability=own,
        share=None,
        from_uncovered_faults=None if exhausted is None else own - exhausted,
        from_running_out=exhausted,
        from_common_cause=shared,
        unit_unreliability=details.unit_unreliability,
        importance=details.importance,
        mean_units_to_failure=details.mean_units_to_failure,
        underflow=_underflows(evaluator, own, order),
    )


def _phases(
    study: Study, design: Design, profile: Profile | None, total: float, needs: dict[str, list[int]]
) -> list[PhaseFigures]:
    starts = ends = shares = [None] * len(design.order)
    if profile is not None:
        # The two routes differ in the last digit at most, and a reader should see one figure.
        profile.at_end[-1] = total
        starts, ends = profile.at_start.tolist(), profile.at_end.tolist()
        shares = (np.maximum(np.diff(profile.at_end, prepend=0.0), 0.0) / (total or 1)).tolist()
    phases = study.phases
    times: Sequence[float | None] = [None] * (len(design.order) + 1)
    paced = any(
        "capacity" in each.variant(own.choices).fields
        for each, own in zip(study.subsystems, design.settings, strict=True)
    )
    if not (phases.untimed or paced):
        times = list(accumulate((phases.durations[phase] for phase in design.order), initial=0))
    entries = [phases.entries[phase] for phase in design.order]
    names, durations, not_before, finish_by = (
        [each.get(key) for each in entries] for key in ("name", "duration", "not_before", "finish_by")
    )
    own_needs: list[dict[str, int]] = [{} for _ in entries]
    for name, column in needs.items():
        for own, need in zip(own_needs, column, strict=True):
            own[name] = need
    values = [phases.values[phase] for phase in design.order] if phases.values else [None] * len(entries)
    columns = names, durations, starts, ends, shares, own_needs, times[:-1], times[1:], values, not_before, finish_by
    return list(map(PhaseFigures, *columns))


def _notes(
    study: Study, design: Design, entries: dict[str, SubsystemFigures], total: float, underflow: bool
) -> list[str]:
    notes = []
    place = {phase: position for position, phase in enumerate(design.order)}
    if any(place[earlier] > place[later] for earlier, later in study.phases.precedence):
        notes.append("The order as listed breaks an `after` or a `position`.")
    if broken := next(study.phases.broken_windows(design.order), None):
        notes.append(f"The order as listed breaks the `{broken[1]}` of '{study.phases.names[broken[0]]}'.")
    for subsystem, setting in zip(study.subsystems, design.settings, strict=True):
        name, entry = subsystem.name, entries[subsystem.name]
        if entry.unreliability > _ALL_BUT_CERTAIN and not _left_short(subsystem, setting):
            hint = "a bare number is in `time_unit`, so write a rate in FIT as `120 FIT`"
            hint = "a number without a `unit` is in hours, or per hour" if study.origin.model else hint
            notes.append(f"'{name}' is all but certain to fail. Check its rates and durations: {hint}.")
        elif min(entry.unreliability, total) > _ALL_BUT_CERTAIN:
            notes.append(f"'{name}' is certain to fail, since it has fewer units than it needs.")
        if any(each.birnbaum is None for each in (entry.importance or {}).values()):
            notes.append(f"Some importances in '{name}' are costly and were left out: see pmsopt.analysis.importance.")
    if underflow:
        notes.append(
            f"The mission can fail, but with a chance below {SMALLEST:g}, the smallest figure that pmsopt can hold. "
            "Designs below it count as equally reliable."
        )
    return notes


def _left_short(subsystem: Subsystem, setting: Setting) -> bool:
    """That may be by design, where others back the subsystem up."""
    counted = ability(subsystem.evaluator(setting), Counted)
    return bool(setting.counts) and sum(setting.counts) < (counted.needed_units().max() if counted else 1)
