"""Closer looks at a mission as listed. To look at an optimized design, pass `Result.study`."""

from collections.abc import Iterable
from dataclasses import asdict
from numbers import Real
from typing import Any

import numpy as np

from pmsopt._api import checked
from pmsopt._errors import StudyError, suggestion
from pmsopt.evaluators.load_sharing.paths import FailurePath, FailurePaths
from pmsopt.life import Curve, Life
from pmsopt.schema.fields import read_time
from pmsopt.study.study import Study
from pmsopt.study.subsystem import Subsystem

__all__ = [
    "FailurePath",
    "FailurePaths",
    "cut_sets",
    "failure_paths",
    "importance",
    "life_at",
    "mean_life",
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


def cut_sets(study: Study, subsystem: str | None = None, likeliest: int = 20) -> dict[str, Any]:
    """Return the `count` of a tree's minimal cut sets over the mission, and the `likeliest`, however costly."""
    tree = _evaluator(study, subsystem, "fault_tree")
    if isinstance(likeliest, bool) or not isinstance(likeliest, int | np.integer) or likeliest < 0:
        raise StudyError(f"likeliest: expected a whole number from 0, not {likeliest!r}")
    return asdict(tree.cut_sets(np.arange(len(study.phase_names)), study.phase_names, likeliest, quick=False))


def importance(study: Study, subsystem: str | None = None) -> dict[str, dict[str, float]]:
    """Return the `birnbaum` and `criticality` importance of every component of a tree, however costly."""
    found = _evaluator(study, subsystem, "fault_tree").importance(np.arange(len(study.phase_names)))
    return {name: asdict(each) for name, each in found.items()}


def unreliability_at(study: Study, times: Iterable[float | str]) -> list[float]:
    """Return the unreliability at each time since the start. A time at a change of phase ends the earlier phase."""
    curve = Curve(study, checked(study).listed_design())
    if isinstance(times, str | Real):
        raise StudyError(f"times: expected a list, such as [{times!r}]")
    moments = (read_time(each, study.time_unit, "times") if isinstance(each, str) else each for each in times)
    return list(map(curve.unreliability_at, moments))


def mean_life(study: Study) -> float:
    """Return the mean time to failure if the last phase goes on without end. It may be infinite."""
    return Life(study, checked(study).listed_design()).mean()


def life_at(study: Study, reliability: float) -> float:
    """Return the time at which the reliability falls to this, if the last phase goes on without end, or infinity."""
    if not (isinstance(reliability, Real) and 0 < reliability < 1):
        raise StudyError(f"reliability: expected a number between 0 and 1, such as 0.9, not {reliability!r}")
    return Life(study, checked(study).listed_design()).at(float(reliability))
