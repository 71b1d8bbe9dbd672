"""A structure by brute force: every history of every subsystem, against every history of the others.

A history says whether a subsystem is down on entering and on leaving each phase. A pool's come from a chain that
follows each unit by itself. Any other model is lost for good, so its own curve, which its tests hold, gives them.
"""

import functools
import itertools
import math
from collections import defaultdict

import mpmath as mp
import numpy as np

from tests import cases
from tests.reference import at, first_failures, is_true

RUNNING, WAITING, DEAD = "rwd"
LOST = ((), 0)


def _hazards(unit, durations):
    with mp.workdps(60):
        chances = first_failures(unit, durations)
        return [float(mp.log((1 - sum(chances[:j])) / (1 - sum(chances[: j + 1])))) for j in range(len(durations))]


class UnitByUnit:
    """A state is each unit's condition, and the number of faults so far."""

    def __init__(self, system, durations):
        kinds = [system | {"n": 1} | unit for unit in system["units"].values()] if "units" in system else [system]
        self.system, self.kinds = system, kinds
        self.kind_of = [index for index, kind in enumerate(kinds) for _ in range(kind["n"])]
        self.hazards = [_hazards(kind, durations) for kind in kinds]
        self.standby = system.get("standby", {"running": len(self.kind_of)})

    def places(self, phase):
        return max(at(self.system["need"], phase), at(self.standby.get("running", 0), phase))

    def manned(self, units, phase, start):
        """Yield the outcomes of resting the last units, or calling the first spares, until enough run."""
        if units.count(RUNNING) > self.places(phase):
            last = max(index for index, each in enumerate(units) if each == RUNNING)
            yield from self.manned(_with(units, [last], WAITING), phase, start)
        elif units.count(RUNNING) < self.places(phase) and WAITING in units:
            for condition, chance in ((RUNNING, start), (DEAD, 1 - start)):
                called = _with(units, [units.index(WAITING)], condition)
                yield from ((each, chance * rest) for each, rest in self.manned(called, phase, start) if chance)
        else:
            yield units, 1.0

    def entered(self, state, phase):
        start = at(self.standby.get("start", 1), phase)
        return [((units, state[1]), chance) for units, chance in self.manned(state[0], phase, start)]

    def moves(self, state, phase):
        units, faults = state
        pace = {RUNNING: 1, WAITING: at(self.standby.get("dormancy", 0), phase), DEAD: 0}
        for index, kind in enumerate(self.kinds):
            own = [unit for unit in range(len(units)) if self.kind_of[unit] == index]
            hazard, beta = self.hazards[index][phase], kind.get("common_cause", {}).get("beta", 0)
            by_fault = self.system.get("coverage_by_fault", [at(kind.get("coverage", 1), phase)])
            covered = by_fault[min(faults, len(by_fault) - 1)]
            shock = hazard * beta * max((pace[units[unit]] for unit in own), default=0)
            events = [((_with(units, own, DEAD), faults), shock)]
            for unit in own:
                rate = hazard * (1 - beta) * pace[units[unit]]
                events += [((_with(units, [unit], DEAD), faults + 1), rate * covered), (LOST, rate * (1 - covered))]
            for reached, rate in events:
                yield from ((each, rate * chance) for each, chance in self.entered(reached, phase) if rate)

    def flown(self, state, phase):
        """The exponential's series, shifted so that every term is positive."""
        moves = functools.cache(lambda each: list(self.moves(each, phase)))
        shift = sum(self.hazards[kind][phase] for kind in self.kind_of) * 1.001
        term, total = {state: math.exp(-shift)}, defaultdict(float)
        for power in range(1, 30 + int(4 * shift)):
            following = defaultdict(float)
            for each, mass in term.items():
                total[each] += mass
                following[each] += mass * (shift - sum(rate for _, rate in moves(each))) / power
                for reached, rate in moves(each):
                    following[reached] += mass * rate / power
            term = following
        return list(total.items())

    def histories(self):
        first = next(self.manned((WAITING,) * len(self.kind_of), 0, 1))[0]
        paths = {((), (first, 0)): 1.0}  # With no units it has no faults, so a count of -1 tells it from LOST.
        paths = paths if first else {((), ((), -1)): 1.0}
        for phase in range(len(self.hazards[0])):
            for step in (functools.cache(self.entered), functools.cache(self.flown)):
                following = defaultdict(float)
                for (history, state), mass in paths.items():
                    for reached, chance in step(state, phase):
                        alive = len(reached[0]) - reached[0].count(DEAD)
                        down = reached == LOST or alive < at(self.system["need"], phase)
                        following[(*history, down), reached] += mass * chance
                paths = following
        found = defaultdict(float)
        for (history, _), mass in paths.items():
            found[history] += mass
        return {history: mass for history, mass in found.items() if mass}


def _with(units, changed, condition):
    return tuple(condition if index in changed else each for index, each in enumerate(units))


def histories(system, durations):
    """Map each history to its chance."""
    if system["model"] == "k_out_of_n":
        return UnitByUnit(system, durations).histories()
    curve = cases.curve(cases.one(system, durations))
    levels = sorted({0.0, *curve, 1.0})
    return {tuple(each > low for each in curve): high - low for low, high in itertools.pairwise(levels)}


def _failures(pasts, works_when):
    """Yield for each moment whether the mission has failed, with an axis for each subsystem's list of histories."""
    failed = False
    for moment in range(2 * len(works_when)):
        verdicts = np.empty((2,) * len(pasts), dtype=bool)
        for down in np.ndindex(verdicts.shape):
            up = {name: not each for name, each in zip(pasts, down, strict=True)}
            verdicts[down] = not is_true(works_when[moment // 2], up | {"true": True})
        now = failed | verdicts[np.ix_(*([int(past[moment]) for past in own] for own in pasts.values()))]
        yield now
        failed = now if moment % 2 else failed  # A tree that is judged at the ends of phases may be repaired by then.


def curve(subsystems, works_when):
    """Return the unreliability on entering and leaving each phase. `subsystems` maps names to their histories."""
    chances = functools.reduce(np.multiply.outer, [np.array(list(own.values())) for own in subsystems.values()])
    return [float(chances[failed].sum()) for failed in _failures(subsystems, works_when)]


def of_every_design(versions, works_when):
    """Return the unreliability, with an axis for each subsystem. `versions` maps names to lists of histories."""
    pasts = {name: sorted(set().union(*own)) for name, own in versions.items()}
    *_, values = _failures(pasts, works_when)
    for name, own in versions.items():
        values = np.tensordot(values, [[each.get(past, 0.0) for each in own] for past in pasts[name]], (0, 0))
    return values


def held(down, phases):
    return {(down,) * (2 * phases): 1.0}
