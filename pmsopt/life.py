"""A design's reliability as a function of time, and the lives that follow from it.

The mission is evaluated with one phase cut short or drawn out, which asks nothing new of any model.
"""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import accumulate, pairwise

import numpy as np

from pmsopt._errors import LimitError, StudyError
from pmsopt._quadrature import Stretch, integral
from pmsopt.evaluators.lifetime import complement
from pmsopt.evaluators.system.series import Mission, blaming, exact_hazard, hazard_of_one, unreliability_of
from pmsopt.study.design import Design
from pmsopt.study.study import Study
from pmsopt.study.system import mission_of

_TOLERANCE = 2e-7
_FOR_EVER = 1e200
_NO_CHANCE = 50.0  # A hazard. Past it, a chance of lasting for ever counts as none.
_FEW_DIGITS = 1e-9  # Only the last phase's reliability is not one less an unreliability.


class Curve:
    """Time is a position in the design's order, and how much of that phase has been flown."""

    def __init__(self, study: Study, design: Design) -> None:
        self._study, self._design = study.at(study.decided(design)), design
        phases = self._study.phases
        if study.origin.frozen:
            raise StudyError(
                f"{study.origin.model}: '{study.origin.frozen}' is taken at its probability at the mission time, so "
                "the model has no figures for other times and no life; evaluate it with another --mission-time"
            )
        if phases.untimed:
            raise StudyError(f"times need a `duration` for every phase; add one to '{phases.names[phases.untimed[0]]}'")
        pairs = list(zip(self._study.subsystems, design.settings, strict=True))
        for subsystem, setting in pairs:
            if subsystem.model == "custom":
                raise StudyError(f"subsystems.{subsystem.name}: a custom model gives no figures within a phase")
            if "capacity" in subsystem.variant(setting.choices).fields:
                raise StudyError(f"subsystems.{subsystem.name}: with `capacity`, the phases have no fixed times")
        self.evaluators = {subsystem.name: subsystem.evaluator(setting) for subsystem, setting in pairs}
        self.durations = [float(phases.durations[phase]) for phase in design.order]
        self.starts = list(accumulate(self.durations[:-1], initial=0.0))
        self.last = len(design.order) - 1
        self._order = np.array(design.order)
        self._known: dict[tuple[int, float], float] = {}

    def _mission(self, position: int, flown: float) -> Mission:
        study, durations = self._study, list(self._study.phases.durations)
        durations[self._design.order[position]] = flown
        phases = replace(study.phases, durations=durations)
        subsystems = [each.at(study.values, phases) for each in study.subsystems]
        return mission_of(replace(study, phases=phases, subsystems=subsystems), self._design.settings)

    def hazard(self, position: int, flown: float) -> float:
        """Return -ln(reliability)."""
        if (position, flown) not in self._known:
            mission = self._mission(position, flown)
            if position < self.last:
                hazard = exact_hazard(mission.at_ends(self._order[None])[0, position])
            else:
                hazard = 0.0
                for name, part in zip(mission.names, mission.parts, strict=True):
                    with blaming(name):
                        hazard += hazard_of_one(part, self._order)
            self._known[position, flown] = hazard
        return self._known[position, flown]

    def learn_ends(self) -> None:
        """One pass gives the ends of all the phases but the last, whose figures need more digits."""
        if self.last and (profile := mission_of(self._study, self._design.settings).profile(self._order)):
            for position, duration in enumerate(self.durations[:-1]):
                self._known[position, 0.0] = exact_hazard(profile.at_start[position])
                self._known[position, duration] = exact_hazard(profile.at_end[position])

    def unreliability_at(self, moment: float) -> float:
        ends = np.add(self.starts, self.durations)
        if not 0 <= moment <= ends[-1] * (1 + 1e-12):
            raise StudyError(f"times: {moment!r} is outside the mission, which runs from 0 to {ends[-1]:g}")
        position = min(int(np.searchsorted(ends, moment * (1 - 1e-15))), self.last)
        return unreliability_of(self.hazard(position, min(moment - self.starts[position], self.durations[position])))


def within_phases(
    study: Study, design: Design, points: int = 200, seconds: float = 3.0
) -> list[list[tuple[float, float]]]:
    """Return some (time, unreliability) inside each phase as flown: fewer if they are costly, or none."""
    found: list[list[tuple[float, float]]] = [[] for _ in design.order]
    deadline = time.monotonic() + seconds
    with suppress(StudyError):
        curve = Curve(study, design)
        wanted = []
        for position, duration in enumerate(curve.durations):
            count = round(points * (0.7 * duration / sum(curve.durations) + 0.3 / len(found))) if duration else 0
            # Closer together at the start of a phase, where a logarithmic axis rises steeply.
            wanted += [(position, duration * (step / (count + 1)) ** 1.5) for step in range(1, count + 1)]
        for index in sorted(range(len(wanted)), key=lambda index: f"{index + 1:032b}"[::-1]):  # Coarse to fine.
            if time.monotonic() > deadline:
                break
            position, flown = wanted[index]
            found[position].append((curve.starts[position] + flown, unreliability_of(curve.hazard(position, flown))))
    return [sorted(each) for each in found]


class Life:
    """The time to failure, if the last phase goes on without end."""

    def __init__(self, study: Study, design: Design) -> None:
        self._curve = curve = Curve(study, design)
        for name in (name for name, evaluator in curve.evaluators.items() if _forgives(evaluator)):
            if study.origin.model:
                raise StudyError(
                    f"{study.origin.model}: by itself, a model with repair or negation is judged at the mission time "
                    "only, and so has no life; name it as the `file` of a study"
                )
            raise StudyError(
                f"subsystems.{name}: under `judged: at_phase_end`, a tree with repair in use or negation has no "
                "moment of failure, and so no life; use `judged: always`"
            )
        curve.learn_ends()

    def _reliability(self, position: int, flown: float) -> float:
        return math.exp(-self._curve.hazard(position, flown))

    def _outwards(self) -> Iterator[float]:
        """Yield ever longer times in the last phase.

        The strides are long while nothing happens, and short where the hazard soars, since far tails are costly.
        """
        curve, flown, stride = self._curve, 0.0, 4.0
        further = curve.durations[-1] or curve.starts[-1] or 1.0
        while flown < _FOR_EVER:
            yield further
            before, hazard = curve.hazard(curve.last, flown), curve.hazard(curve.last, further)
            if math.isclose(before, hazard, rel_tol=1e-12):
                stride = 256.0
            elif flown and 0 < before < hazard < _NO_CHANCE:
                power = math.log(hazard / before) / math.log(stride)
                stride = math.exp(min(math.log(1.2 * _NO_CHANCE / hazard) / power, math.log(4)))
            else:
                stride = 4.0
            flown, further = further, further * stride

    def mean(self) -> float:
        curve = self._curve
        stretches = [
            Stretch(partial(self._reliability, position), 0.0, duration)
            for position, duration in enumerate(curve.durations[:-1])
        ]
        least = sum(function(high) * high for function, _, high in stretches)
        left, times = partial(self._reliability, curve.last), [0.0]
        for flown in self._outwards():
            least += left(flown) * (flown - times[-1])
            times.append(flown)
            if curve.hazard(curve.last, flown) >= _NO_CHANCE and left(flown) * flown <= 1e-5 * _TOLERANCE * least:
                break
        else:
            if left(times[-1]) * times[-1] < 0.999 * left(times[-2]) * times[-2]:
                raise LimitError("the lifetimes' tails are too heavy for the mean life to be integrated")
            return math.inf
        return integral([*stretches, *(Stretch(left, *ends) for ends in pairwise(times))], _TOLERANCE)

    def at(self, reliability: float) -> float:
        """Return the first time at which the reliability is no more than this."""
        curve = self._curve
        target = -math.log1p(-complement(reliability)) if reliability > 0.5 else -math.log(reliability)
        for position, start in enumerate(curve.starts):
            for flown in self._outwards() if position == curve.last else [curve.durations[position]]:
                if curve.hazard(position, flown) >= target:
                    if position < curve.last and reliability < _FEW_DIGITS:
                        raise LimitError(f"before the last phase, lives reach down to a reliability of {_FEW_DIGITS:g}")
                    return start + self._crossing(position, flown, target)
        return math.inf

    def _crossing(self, position: int, high: float, target: float) -> float:
        from scipy.optimize import brentq

        hazard = partial(self._curve.hazard, position)
        if hazard(0.0) >= target:
            return 0.0
        while hazard(low := high / 16) >= target:
            high = low
        if low < sys.float_info.min:
            return 0.0

        def excess(flown: float) -> float:
            return math.log(min(max(hazard(flown) / target, 1e-3), 1e3))

        return float(brentq(excess, low, high, xtol=low * 1e-12, rtol=1e-12))


def _forgives(evaluator: object) -> bool:
    """Whether a tree may be true for a while without ending the mission."""
    from pmsopt.evaluators.fault_tree.tree import FaultTree

    if not isinstance(evaluator, FaultTree) or evaluator.always:
        return False
    logic, parts = evaluator.logic, evaluator.components
    for phase, top in enumerate(evaluator.tops):
        used = [node for node in logic.below([top]) if node < logic.components]
        if parts.repair_rates[used, phase].any() or parts.moving[logic.negated(top)].any():
            return True
    return False
