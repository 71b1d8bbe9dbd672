"""Say which phases' windows no order can keep together."""

import math
from dataclasses import replace

import numpy as np

from pmsopt.problems.sequencing.precedence import MOST_DEAD_ENDS, Precedence
from pmsopt.solve.findings import Finding, Proof, Standing
from pmsopt.solve.method import Method, Search, Tell
from pmsopt.study.phases import Phases
from pmsopt.study.study import Study

_Condition = tuple[int, str]
"""A phase, and one key of its window."""

_OPEN = {"not_before": 0.0, "finish_by": math.inf}
_MOST_NAMED = 12
_MOST_TRIALS = 300


def conflict(study: Study) -> str | None:
    """Return why no order keeps the windows, or that none was found. Return None if one is easily found."""
    phases, precedence = study.phases, Precedence(study.phases)
    if precedence.lateness(precedence.listed[None])[0] == 0:
        return None
    if not precedence.impossible():
        return (
            "phases: no order was found that keeps every `not_before` and `finish_by`. This is no proof that none does."
        )
    needed = _needed(phases)
    named = [f"'{phases.names[phase]}' ({_window(phases, phase, needed)})" for phase in sorted(dict(needed))]
    if len(named) > _MOST_NAMED:
        named[_MOST_NAMED:] = [f"and {len(named) - _MOST_NAMED:,} more"]
    alone = replace(_with_only(phases, needed), precedence=[])
    beside = "" if Precedence(alone).impossible() else ", beside `after` and `position`"
    return (
        f"phases: no order keeps {'these windows together' if len(named) > 1 else 'this window'}{beside}: "
        f"{', '.join(named)}. The mission lasts {math.fsum(phases.durations):.12g} and never waits; widen a window."
    )


def _window(phases: Phases, phase: int, needed: list[_Condition]) -> str:
    keys = (f"{key} {getattr(phases, key)[phase]:.12g}" for key in _OPEN if (phase, key) in needed)
    return ", ".join([f"duration {phases.durations[phase]:.12g}", *keys])


def _with_only(phases: Phases, conditions: list[_Condition]) -> Phases:
    times = {key: [value] * len(phases.names) for key, value in _OPEN.items()}
    for phase, key in conditions:
        times[key][phase] = getattr(phases, key)[phase]
    return replace(phases, not_before=times["not_before"], finish_by=times["finish_by"])


def _needed(phases: Phases) -> list[_Condition]:
    """Drop conditions, in ever shorter runs, for as long as the rest are still proven to conflict."""
    needed = [
        (phase, key)
        for key, value in _OPEN.items()
        for phase in np.flatnonzero(np.not_equal(getattr(phases, key) or value, value)).tolist()
    ]
    run, start = len(needed) // 2, 0
    for _ in range(_MOST_TRIALS):
        if start >= len(needed):
            run, start = run // 2, 0
        if not run:
            break
        rest = needed[:start] + needed[start + run :]
        if Precedence(_with_only(phases, rest)).impossible(MOST_DEAD_ENDS // 10):
            needed = rest
        else:
            start += run
    return needed


def _late(search: Search, known: Standing) -> bool:
    precedence = search.precedence
    return search.discrete and search.order is None and precedence.lateness(precedence.listed[None])[0] > 0


def _rule_out(search: Search, known: Standing, tell: Tell) -> Finding:
    return Finding(proof=Proof("No order keeps the windows.") if search.precedence.impossible() else None)


WINDOWS = Method(_late, _rule_out)
