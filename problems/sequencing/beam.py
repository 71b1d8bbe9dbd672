"""Find the best order of pools in series by dynamic programming over their milestones.

Only the order of the milestones matters: before each, fly just the phases that it still lacks. Two partial orders
that have finished the same levels have flown the same phases. They differ only in each pool's chance to have run short
already, by its count of failed units now. One is dropped if the other is no worse whatever follows, or if its bound is
past the cutoff. A pass keeps at most `width` of the rest at each step, and is exact if it never had to choose.
"""

import math
from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt._compile import helper, kernel
from pmsopt.evaluators.system.series import hazard_of
from pmsopt.problems.sequencing.birth_chains import Chains, advance, order_of, rank
from pmsopt.problems.sequencing.milestones import NEGLIGIBLE, Charges, Milestones

_ROUNDING = 1e-15
_MOST_RIVALS = 256


class _Partials(NamedTuple):
    """N partial orders."""

    finished: Integers
    """(N, S): the levels finished."""
    ages: Floats
    """(N, S)"""
    times: Floats
    """(N, S): the ages, or more where a `not_before` must be waited for, on the chains' clocks."""
    short: Floats
    """(N, S, K): the chance to have run short at a milestone, and to have each count of failed units now."""
    paid: Floats
    """(N, S): a hazard that each pool has, even if it runs short no more."""
    bound: Floats
    """(N,)"""

    def rows(self, chosen: Integers) -> "_Partials":
        return _Partials(*(each[chosen] for each in self))  # type: ignore[arg-type]


class Beam:
    """One pass, which can be paused between steps."""

    def __init__(self, milestones: Milestones, width: int) -> None:
        self._milestones, self._width, self._chains = milestones, width, milestones.chains
        subsystems, size = self._chains.leaving.shape
        ages, paid = np.zeros((1, subsystems)), hazard_of(milestones.charges.floor)[None]
        finished, short = np.zeros((1, subsystems), dtype=np.int64), np.zeros((1, subsystems, size - 1))
        self._partials = _Partials(finished, ages, ages, short, paid, np.array([milestones.bound]))
        self._by_level = np.argsort(self._chains.level, axis=1, kind="stable")
        self._history: list[tuple[Integers, Integers]] = []
        self._dropped = milestones.cutoff

    @property
    def finished(self) -> bool:
        return len(self._history) == self._chains.levels.sum() or not len(self._partials.bound)

    @property
    def bound(self) -> float:
        """No order has a lower hazard."""
        return float(self._partials.bound.min(initial=self._dropped))

    @property
    def exhaustive(self) -> bool:
        """Whether no wider pass could do better."""
        return self.finished and self._dropped >= self._partials.bound.min(initial=self._milestones.cutoff)

    def _least(self, bounds: Floats, most: int) -> Integers:
        ranked = np.argsort(bounds, kind="stable")
        self._dropped = float(bounds[ranked[most : most + 1]].min(initial=self._dropped))
        return ranked[:most]

    def step(self) -> int:
        """Finish one more level in every way, and return how many partial orders that took."""
        chains, charges, cutoff = self._chains, self._milestones.charges, self._milestones.cutoff
        parents, moved, ages, bounds = _branch(self._partials, chains, charges, self._by_level, cutoff)
        kept = self._least(bounds, 2 * self._width)
        parents, moved, ages = parents[kept], moved[kept], ages[kept]
        children = self._partials.rows(parents)
        children.finished[np.arange(len(moved)), moved] += 1
        times = self._milestones.times(np.maximum(ages, self._milestones.least_ages(children.finished)))
        _fly(children, moved, ages, times, chains, charges, NEGLIGIBLE * cutoff)
        kept = np.lexsort([children.bound, *children.finished.T])
        kept = kept[_undominated(children, kept, chains, charges, cutoff)]
        kept = kept[self._least(children.bound[kept], self._width)]
        self._partials = children.rows(kept)
        self._history.append((parents[kept], moved[kept]))
        return len(parents)

    def order(self, ties: Integers) -> Integers | None:
        """Return the best order of a finished pass, if it beats the cutoff. `ties` orders the phases of a step."""
        if not len(self._partials.bound):
            return None
        row, turns = 0, []
        for parents, moved in reversed(self._history):
            turns.append(moved[row])
            row = parents[row]
        return order_of(self._chains, np.array(turns[::-1]), ties)


@helper
def _to_go(finished: Integers, moved: int, charges: Charges) -> float:
    state = 0
    for subsystem, tracked in enumerate(charges.tracked):
        state = state * (tracked + 1) + min(finished[subsystem] + (subsystem == moved), tracked)
    return float(charges.to_go[state])


@kernel
def _branch(
    partials: _Partials, chains: Chains, charges: Charges, by_level: Integers, cutoff: float
) -> tuple[Integers, Integers, Floats, Floats]:
    """Return each child's parent, the pool that finishes a level, the ages then, and a first bound.

    A level that lacks no phase is finished at once, and so makes an only child.
    """
    count, subsystems = partials.finished.shape
    parents, moved = np.empty(count * subsystems, dtype=np.int64), np.empty(count * subsystems, dtype=np.int64)
    ages, bounds, born = np.empty((count * subsystems, subsystems)), np.empty(count * subsystems), 0
    starts = np.zeros((subsystems, chains.tolerated.shape[1] + 1), dtype=np.int64)
    for subsystem in range(subsystems):
        for place, phase in enumerate(by_level[subsystem]):
            starts[subsystem, chains.level[subsystem, phase] + 1] = place + 1
    for row in range(count):
        finished, first, paid = partials.finished[row], born, 0.0
        for subsystem in range(subsystems):
            paid += partials.paid[row, subsystem]
        for subsystem in range(subsystems):
            level = finished[subsystem]
            if level == chains.levels[subsystem]:
                continue
            for other in range(subsystems):
                ages[born, other] = partials.ages[row, other]
            lacking = False
            for place in range(starts[subsystem, level], starts[subsystem, level + 1]):
                phase, flown = by_level[subsystem, place], False
                for other in range(subsystems):
                    flown |= chains.level[other, phase] < finished[other]
                for other in range(0 if flown else subsystems):
                    ages[born, other] += chains.exposure[other, phase]
                    lacking = True
            if not lacking:
                born = first
                for other in range(subsystems):
                    ages[born, other] = partials.ages[row, other]
            charge = charges.charge[subsystem, level, rank(charges.ages[subsystem], ages[born, subsystem])]
            parents[born], moved[born] = row, subsystem
            bounds[born] = paid + charge + _to_go(finished, subsystem, charges)
            born += bounds[born] < cutoff
            if not lacking:
                break
    return parents[:born], moved[:born], ages[:born], bounds[:born]


@kernel
def _fly(
    partials: _Partials,
    moved: Integers,
    ages: Floats,
    times: Floats,
    chains: Chains,
    charges: Charges,
    tolerance: float,
) -> None:
    """Take each partial order on to the milestone that it has just finished, in place."""
    size = partials.short.shape[2]
    failed, term = np.empty(size), np.empty(size)
    for row in range(len(moved)):
        partials.bound[row] = _to_go(partials.finished[row], -1, charges)
        for subsystem in range(len(chains.levels)):
            short, level = partials.short[row, subsystem], partials.finished[row, subsystem]
            leaving, arriving = chains.leaving[subsystem], chains.arriving[subsystem]
            low = chains.tolerated[subsystem, 0] + 1
            high = chains.tolerated[subsystem, min(level, chains.levels[subsystem] - 1)] + 1
            time = times[row, subsystem]
            advance(
                short[low:high], leaving[low:], arriving[low:], time - partials.times[row, subsystem], tolerance, term
            )
            if subsystem == moved[row]:
                for count in range(high):
                    failed[count] = count == 0
                advance(failed[:high], leaving, arriving, time, tolerance, term)
                for count in range(chains.tolerated[subsystem, level - 1] + 1, high):
                    short[count] = failed[count]
            index, lost = rank(charges.ages[subsystem], ages[row, subsystem]), charges.floor[subsystem]
            for count in range(low, high):
                lost += short[count] * charges.surviving[subsystem, level, index, count]
            partials.ages[row, subsystem], partials.times[row, subsystem] = ages[row, subsystem], time
            partials.paid[row, subsystem] = -math.log1p(-lost) if lost < 1 else np.inf
            partials.bound[row] += partials.paid[row, subsystem]


@kernel
def _undominated(partials: _Partials, rows: Integers, chains: Chains, charges: Charges, cutoff: float) -> Flags:
    """Flag the rows to keep. They come grouped by state, and by rising bound within each.

    Missions that have run short count against a rival in full, and in its favour only if they surely do so no more.
    The rivals lie along the last axis, so that a run of them is compared at once.
    """
    subsystems, size = partials.short.shape[1:]
    keep, rivals, held = np.zeros(len(rows), dtype=np.bool_), np.empty((subsystems, size, _MOST_RIVALS)), 0
    excess, more = np.empty(_MOST_RIVALS), np.empty(_MOST_RIVALS)
    for place, row in enumerate(rows):
        room = cutoff
        for subsystem in range(subsystems):
            if partials.finished[row, subsystem] != partials.finished[rows[place - 1], subsystem]:
                held = 0
            room -= partials.paid[row, subsystem]
        if not partials.bound[row] < cutoff:
            continue
        for rival in range(held):
            excess[rival] = 0.0  # The most by which the rival's hazard can end above this one's.
        for subsystem in range(subsystems if held else 0):
            level, index = (
                partials.finished[row, subsystem],
                rank(charges.ages[subsystem], partials.ages[row, subsystem]),
            )
            top = chains.tolerated[subsystem, min(level, chains.levels[subsystem] - 1)]
            for rival in range(held):
                more[rival] = 0.0
            for count in range(chains.tolerated[subsystem, 0] + 1, top + 1):
                own, surviving = (
                    partials.short[row, subsystem, count],
                    charges.surviving[subsystem, level, index, count],
                )
                theirs = rivals[subsystem, count]
                for rival in range(held):
                    gap = theirs[rival] - own
                    more[rival] += gap if gap > 0 else gap * surviving
            least_weight = math.exp(partials.paid[row, subsystem])
            most_weight = least_weight * math.exp(room)
            for rival in range(held):
                share = more[rival] * (most_weight if more[rival] > 0 else least_weight)
                excess[rival] += share / (1 - share) if share < 1 else np.inf
        keep[place] = True
        for rival in range(held):
            keep[place] &= excess[rival] > _ROUNDING * cutoff
        if keep[place] and held < _MOST_RIVALS:
            for subsystem in range(subsystems):
                for count in range(size):
                    rivals[subsystem, count, held] = partials.short[row, subsystem, count]
            held += 1
    return keep
