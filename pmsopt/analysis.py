"""Closer looks at a mission as listed. To look at an optimized design, pass `Result.study`."""

from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from pmsopt._api import checked
from pmsopt._errors import StudyError, suggestion
from pmsopt.evaluators.load_sharing.paths import FailurePath, FailurePaths
from pmsopt.solve.assessment import assess
from pmsopt.study.study import Study
from pmsopt.study.subsystem import Subsystem

__all__ = [
    "FailurePath",
    "FailurePaths",
    "failure_paths",
    "importance",
    "phase_failure_combinations",
    "unreliability_at",
]


def _evaluator(study: Study, name: str | None, model: str) -> Any:
    pairs = zip(checked(study).subsystems, study.listed_settings(), strict=True)
    found = {subsystem.name: (subsystem, setting) for subsystem, setting in pairs if subsystem.model == model}
    if name is None and len(found) == 1:
        (name,) = found
    if name not in found:
        raise StudyError(f"subsystem: name one whose model is {model}. {suggestion(name, found)}")
    return Subsystem.evaluator(*found[name])


def failure_paths(study: Study, subsystem: str | None = None) -> FailurePaths:
    """Return the applicable failure paths of a `load_sharing` subsystem."""
    return FailurePaths(_evaluator(study, subsystem, "load_sharing"), np.arange(len(study.phase_names)))


def phase_failure_combinations(study: Study, subsystem: str | None = None) -> dict[str, float]:
    """Return Somani's PFC probability for each phase: the tree is true at its end, and at the end of no later one.

    They add up to the unreliability as judged `at_phase_end`.
    """
    chances = _evaluator(study, subsystem, "fault_tree").phase_failure_combinations(np.arange(len(study.phase_names)))
    return dict(zip(study.phase_names, chances.tolist(), strict=True))


def importance(study: Study, subsystem: str | None = None) -> dict[str, dict[str, float]]:
    """Return the `birnbaum` and `criticality` importance of every component of a tree, however costly."""
    found = _evaluator(study, subsystem, "fault_tree").importance(np.arange(len(study.phase_names)))
    return {name: asdict(each) for name, each in found.items()}


def unreliability_at(study: Study, times: Iterable[float]) -> list[float]:
    """Return the unreliability at each time since the start. A time at a change of phase ends the earlier phase."""
    design, phases = checked(study).listed_design(), study.phases
    pairs = zip(study.subsystems, design.settings, strict=True)
    if phases.untimed or any(s.model == "custom" or "capacity" in s.variant(t.choices).fields for s, t in pairs):
        raise StudyError("times need a `duration` for every phase, and no subsystem that is custom or has a `capacity`")
    ends, values = np.cumsum(phases.durations), []
    for time in times:
        if not 0 <= time <= ends[-1] * (1 + 1e-12):
            raise StudyError(f"times: {time!r} is outside the mission, which runs from 0 to {ends[-1]:g}")
        phase = min(int(np.searchsorted(ends, time * (1 - 1e-15))), len(ends) - 1)
        flown = min(time - (ends[phase - 1] if phase else 0.0), phases.durations[phase])
        cut = replace(phases, durations=[*phases.durations[:phase], flown, *phases.durations[phase + 1 :]])
        subsystems = [replace(each, phases=cut) for each in study.subsystems]
        figures = assess(replace(study, phases=cut, subsystems=subsystems), design)
        values.append(figures.phases[phase].unreliability_at_end or 0.0)
    return values
