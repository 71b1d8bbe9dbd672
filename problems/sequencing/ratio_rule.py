"""The order of greatest expected value, where each phase is survived with its own fixed chance p.

It is by falling value x p / (1 - p): Agnetis, Detti, Pranzo and Sodhi, "Sequencing unreliable jobs on parallel
machines".
"""

from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt.evaluators.clocks import Memoryless
from pmsopt.evaluators.protocol import ability
from pmsopt.evaluators.system.series import hazard_of
from pmsopt.problems.sequencing.problem import SequencingProblem

_MICROSECONDS_TO_ESTIMATE = 1e6


class RatioRule(NamedTuple):
    order: Integers
    """The rule's order, mended where it breaks a constraint."""
    least_loss: float | None
    """An expected loss that no order can beat, where the rule's condition holds."""


def ratio_rule(problem: SequencingProblem) -> RatioRule | None:
    """Where a phase's chance depends on what was flown before, take that which it has when flown first."""
    parts = (ability(each, Memoryless) for each in problem.evaluators)
    own = [each.phase_hazards() if each else None for each in parts]
    holds = all(each is not None for each in own)
    if not holds and problem.precedence.count * problem.effort() > _MICROSECONDS_TO_ESTIMATE:
        return None
    hazards = np.sum(np.array(own), axis=0) if holds else _flown_first(problem)
    with np.errstate(over="ignore"):
        ratios = np.divide(problem.values, np.expm1(hazards), out=np.full(len(hazards), np.inf), where=hazards > 0)
    pinned = [{"first": -1, "last": 1}.get(entry.get("position", ""), 0) for entry in problem.study.phases.entries]
    order = np.lexsort([-ratios, pinned])
    loss = float(problem.values[order] @ -np.expm1(-hazards[order].cumsum()))
    return RatioRule(problem.precedence.repaired(order[None])[0], loss if holds else None)


def _flown_first(problem: SequencingProblem) -> Floats:
    phases = np.arange(problem.precedence.count)
    return hazard_of(problem.mission.at_ends((phases[:, None] + phases) % len(phases))[:, 0])
