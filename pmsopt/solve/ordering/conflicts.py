"""Say which phases' windows no order can keep together."""

import math
from dataclasses import replace

import numpy as np

from pmsopt.problems.sequencing.precedence import MOST_DEAD_ENDS, Precedence
from pmsopt.solve.findings import Finding, Proof, Standing
from pmsopt.solve.method import Method, Search, Tell
from pmsopt.study.phases import Phases

_Condition = tuple[int, str]
"""A phase, and one key of its window."""

_OPEN = {"not_before": 0.0, "finish_by": math.inf}
_MOST_NAMED = 12
_MOST_TRIALS = 300


def conflict(search: Search, known: Standing) -> str | None:
    """Say why no order keeps the windows, or that none was found. Return None if some order does keep them."""
    phases, precedence = search.study.phases, search.precedence
    orders = np.array([precedence.listed, *(each.order for each in known.designs)])
    if search.order is not None or (precedence.lateness(orders) == 0).any():
        return None
    if not precedence.impossible:
        if known.proof and not search.goal.limits and search.goal.max_unreliability is None:
            return "phases: no order keeps every `not_before` and `finish_by`; widen a window."
        return (
            "phases: no order was found that keeps every `not_before` and `finish_by`. This is no proof that none does."
        )
    needed = _needed(search)
    named = [f"'{phases.names[phase]}' ({_window(phases, phase, needed)})" for phase in sorted(dict(needed))]
    if len(named) > _MOST_NAMED:
        named[_MOST_NAMED:] = [f"and {len(named) - _MOST_NAMED:,} more"]
    alone = replace(_with_only(phases, needed), precedence=[])
    beside = "" if not phases.precedence or Precedence(alone).impossible else ", beside `after` and `position`"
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


def _needed(search: Search) -> list[_Condition]:
    """Drop conditions, in ever shorter runs, for as long as the rest are still proven to conflict."""
    phases = search.study.phases
    needed = [
        (phase, key)
        for key, open_time in _OPEN.items()
        for phase, time in enumerate(getattr(phases, key) or ())
        if time != open_time
    ]
    run, start, dead_ends = len(needed) // 2, 0, MOST_DEAD_ENDS // (len(needed) + 1)
    for _ in range(_MOST_TRIALS):
        if start >= len(needed):
            run, start = run // 2, 0
        if not run or search.control.expired():
            break
        rest = needed[:start] + needed[start + run :]
        if Precedence(_with_only(phases, rest), dead_ends).impossible:
            needed = rest
        else:
            start += run
    return needed


def _impossible(search: Search, known: Standing) -> bool:
    return search.order is None and search.precedence.impossible


def _rule_out(search: Search, known: Standing, tell: Tell) -> Finding:
    return Finding(proof=Proof("No order keeps the windows."))


WINDOWS = Method(_impossible, _rule_out)
