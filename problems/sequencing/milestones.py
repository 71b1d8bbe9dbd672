"""A lower bound on the hazard of pools in series, as a shortest path through their milestones.

A pool that runs short does so for the last time at one of its milestones. These events are disjoint, and each is
likelier the later its own milestone and the sooner the following ones. So each is charged as if the following ones
came at their deadlines. A state says how many levels each pool has finished, which fixes the phases that must have
been flown. The shortest paths then show how late each milestone can be in an order that beats a given one. That
brings the deadlines forward and raises the charges, until little changes.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._compile import kernel
from pmsopt.evaluators.clocks import BirthChain
from pmsopt.evaluators.system.series import hazard_of
from pmsopt.problems.sequencing.birth_chains import Chains, advance, packed, unavoidable
from pmsopt.problems.sequencing.windows import Windows

NEGLIGIBLE = 1e-17
"""The share of the hazard that one step of a chain may leave out."""

_MOST_STATES = 1_200_000  # Times the pools.
_MOST_NUMBERS = 4_000_000
_FEWEST_AGES, _MOST_AGES = 16, 1024
_MOST_JUMPS = 300


class Charges(NamedTuple):
    """What holds for every order that beats the cutoff. Ages are rounded down to a grid of G."""

    ages: Floats
    """(S, G)"""
    times: Floats
    """(S, G): those ages, on the chains' clocks."""
    failed: Floats
    """(S, G, K): the chance of each count of failed units."""
    floor: Floats
    """(S,): the chance of the failures that no order avoids."""
    surviving: Floats
    """(S, L + 1, G, K): the least chance that a count of failed units survives a level and all later ones."""
    charge: Floats
    """(S, L + 1, G): the least chance to run short for the last time at a level's milestone. Infinite if too late."""
    tracked: Integers
    """(S,): how many of its top levels a state counts."""
    to_go: Floats
    """The shortest path on from each state, in C order."""


def within_limits(chains: Sequence[BirthChain]) -> bool:
    """Whether the tables fit in memory, and the chains' steps stay short."""
    levels = max(len(np.unique(chain.tolerated)) for chain in chains) + 1
    counts = max(int(chain.tolerated.max()) for chain in chains) + 1
    jumps = (chain.clock(chain.exposure.sum()[None])[0] * (chain.rising + chain.fatal).max() for chain in chains)
    return len(chains) * levels * counts * _FEWEST_AGES <= _MOST_NUMBERS and all(each < _MOST_JUMPS for each in jumps)


class Milestones:
    """`cutoff` is a hazard to beat, and `bound` one that no order within the `windows` beats."""

    def __init__(self, chains: Sequence[BirthChain], cutoff: float, windows: Windows | None = None) -> None:
        self.chains, self._clocks = packed(chains), [chain.clock for chain in chains]
        self._ages = _grid(self.chains)
        self._times = self.times(self._ages.T).T.copy()
        self._failed = _distributions(self.chains, self._times, NEGLIGIBLE * cutoff)
        self._floor = np.array([unavoidable(chain, NEGLIGIBLE * cutoff) for chain in chains])
        self._at_the_end = np.full(self.chains.tolerated.shape, self._ages.shape[1] - 1)
        charge = _charges(self.chains, self._times, self._failed, self._at_the_end)[1]
        self.stakes: Floats = np.maximum.accumulate(charge[:, ::-1, -1], axis=1)[:, ::-1]
        """(S, L + 1): the most that each level, or a later one, can cost."""
        self._tracked = _tracked(self.stakes)
        self._indices = self._ages_of_states(windows)
        self.tighten(cutoff)

    def times(self, ages: Floats) -> Floats:
        """Map ages (N, S) to the chains' times."""
        return np.column_stack([clock(column) for clock, column in zip(self._clocks, ages.T, strict=True)])

    def least_ages(self, finished: Integers) -> Floats:
        """Map the levels finished (N, S) to ages (N, S) that the pools have at least by then."""
        states = np.zeros(len(finished), dtype=np.int64)
        for own, tracked in zip(finished.T, self._tracked, strict=True):
            states = states * (tracked + 1) + np.minimum(own, tracked)
        return np.asarray(self._ages[np.arange(len(self._ages)), self._indices[states]])

    def _over_states(self, amounts: Floats) -> Floats:
        """Map an amount for each phase to its sum over the phases that each state has flown, with an axis a pool."""
        shape, corners = self._tracked[self._tracked > 0] + 1, np.zeros_like(self.chains.level[0])
        for level, tracked in zip(self.chains.level, self._tracked, strict=True):
            corners = corners * (tracked + 1) + np.minimum(level, tracked)
        left = np.bincount(corners, amounts, shape.prod()).reshape(shape)
        for axis in range(len(shape)):
            left = np.flip(np.flip(left, axis).cumsum(axis), axis)
        return np.asarray(amounts.sum() - left)

    def _released(self, windows: Windows) -> Floats:
        """Return the time before which the `not_before` of its phases keeps each state from being reached."""
        ends, times = windows.earliest + windows.durations, np.zeros(())
        for level, tracked in zip(self.chains.level, self._tracked, strict=True):
            if tracked:
                times = np.maximum.outer(times, [ends[level < done].max(initial=0) for done in range(tracked + 1)])
        return times

    def _ages_of_states(self, windows: Windows | None) -> Integers:
        """Return each pool's least age in each state, (states, S), as an index of its grid."""
        if windows:
            released = self._released(windows)
            waited = released - self._over_states(windows.durations)
        columns = []
        for exposure, grid in zip(self.chains.exposure, self._ages, strict=True):
            ages = self._over_states(exposure)
            if windows:
                ages += _gentlest(exposure, windows.durations, waited)
                ages = np.maximum(ages, _gentlest(exposure, windows.durations, released))
                for axis in range(ages.ndim):
                    ages = np.maximum.accumulate(ages, axis)
            margin = 1e-10 * grid[-1]  # This covers what the differences lose.
            columns.append(np.searchsorted(grid[1:], ages.ravel() - margin, side="right"))
        return np.column_stack(columns)

    def tighten(self, cutoff: float) -> None:
        """Bring the deadlines forward, for as long as that raises the bound."""
        self.cutoff, self.bound = cutoff, 0.0
        floor, latest = float(hazard_of(self._floor).sum()), self._at_the_end
        while True:
            surviving, charge = _charges(self.chains, self._times, self._failed, latest)
            to_go, others = _shortest_paths(self._tracked, self._indices, charge, cutoff - floor)
            self.charges = Charges(
                self._ages, self._times, self._failed, self._floor, surviving, charge, self._tracked, to_go
            )
            before, self.bound = self.bound, min(floor + float(to_go[0]), cutoff)
            if self.bound >= cutoff or self.bound <= before * 1.005:
                return
            in_time = others[:, :, None] + charge[:, :-1] < cutoff - floor
            latest = (in_time * np.arange(in_time.shape[2])).max(axis=2)
            latest = np.minimum.accumulate(latest[:, ::-1], axis=1)[:, ::-1].copy()


def _gentlest(exposure: Floats, durations: Floats, times: Floats) -> Floats:
    """Return the least exposure of phases that fill each of these times, if a phase could be flown in part."""
    timed = np.flatnonzero(durations)
    timed = timed[np.argsort(exposure[timed] / durations[timed])]
    filled, worn = (np.append(0.0, each[timed].cumsum()) for each in (durations, exposure))
    return np.asarray(np.interp(times - 1e-10 * filled[-1], filled, worn))


def _grid(chains: Chains) -> Floats:
    """Space the ages evenly on a log scale, from the least at which a milestone can fall."""
    subsystems, levels = chains.tolerated.shape
    size = min(_MOST_AGES, _MOST_NUMBERS // (subsystems * (levels + 1) * chains.leaving.shape[1]) + 2)
    ages = np.zeros((subsystems, size))
    for row, exposure, level in zip(ages, chains.exposure, chains.level, strict=True):
        if total := exposure.sum():
            row[1:] = np.geomspace(max(exposure[level == 0].sum() * (1 - 1e-6), total * 1e-6), total, size - 1)
    return ages


def _tracked(stakes: Floats) -> Integers:
    """Count the levels that can cost the most, as far as the states allow."""
    tracked = np.zeros(len(stakes), dtype=np.int64)
    for place in np.argsort(-stakes, axis=None, kind="stable"):
        subsystem, level = divmod(place, stakes.shape[1])
        fits = math.prod((tracked + 1).tolist()) // (level + 1) * (level + 2) * len(tracked) <= _MOST_STATES
        if level == tracked[subsystem] and stakes[subsystem, level] > 0 and fits:
            tracked[subsystem] += 1
    return tracked


@kernel
def _distributions(chains: Chains, times: Floats, tolerance: float) -> Floats:
    """Return the chance of each count at each age, (S, G, K)."""
    subsystems, size = chains.leaving.shape
    failed, term = np.zeros((subsystems, times.shape[1], size - 1)), np.empty(size)
    for subsystem in range(subsystems):
        counts = chains.tolerated[subsystem, -1] + 1
        leaving, arriving = chains.leaving[subsystem], chains.arriving[subsystem]
        for index in range(times.shape[1]):
            mass = failed[subsystem, index, :counts]
            mass[0] = 1.0
            advance(mass, leaving, arriving, times[subsystem, index], tolerance, term)
    return failed


@kernel
def _charges(chains: Chains, times: Floats, failed: Floats, latest: Integers) -> tuple[Floats, Floats]:
    """Walk each chain back from the end, with every milestone just after its `latest` age."""
    subsystems, ages, size = failed.shape
    rows = latest.shape[1] + 1
    surviving, charge = np.zeros((subsystems, rows, ages, size)), np.zeros((subsystems, rows, ages))
    mass, term, leaving, arriving = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    for subsystem in range(subsystems):
        surviving[subsystem, chains.levels[subsystem]] = 1.0
        for level in range(chains.levels[subsystem] - 1, -1, -1):
            top = chains.tolerated[subsystem, level]
            for count in range(top + 1):  # Backwards in time, the chain is one that runs down the counts.
                leaving[top - count] = chains.leaving[subsystem, count]
                arriving[top - count] = chains.arriving[subsystem, count + 1]
            for index in range(ages - 1, -1, -1):
                later = surviving[subsystem, level + 1, index]
                if index > latest[subsystem, level] or index == ages - 1:
                    for count in range(top + 1):
                        mass[top - count] = later[count]
                else:
                    time = times[subsystem, index + 1] - times[subsystem, index]
                    advance(mass[: top + 1], leaving, arriving, time, 1e-9, term)
                for count in range(top + 1):
                    surviving[subsystem, level, index, count] = mass[top - count]
                for count in range(top + 1, size):
                    charge[subsystem, level, index] += failed[subsystem, index, count] * later[count]
                if index > latest[subsystem, level]:
                    charge[subsystem, level, index] = np.inf
    return surviving, charge


@kernel
def _shortest_paths(tracked: Integers, indices: Integers, charge: Floats, cutoff: float) -> tuple[Floats, Floats]:
    """Return the shortest path on from each state, and the least that a path under the cutoff pays for the other
    milestones than each, (S, L)."""
    states, subsystems = indices.shape
    to_go, so_far = np.zeros(states), np.zeros(states)
    others = np.zeros((subsystems, charge.shape[1] - 1))
    finished = tracked.copy()
    for state in range(states - 2, -1, -1):
        to_go[state], so_far[state + 1], stride, carry = np.inf, np.inf, 1, True
        for subsystem in range(subsystems - 1, -1, -1):
            if carry:
                carry = finished[subsystem] == 0
                finished[subsystem] = tracked[subsystem] if carry else finished[subsystem] - 1
            level = finished[subsystem]
            if level < tracked[subsystem]:
                step = charge[subsystem, level, indices[state + stride, subsystem]]
                to_go[state] = min(to_go[state], step + to_go[state + stride])
            stride *= tracked[subsystem] + 1
    for subsystem in range(subsystems):
        for level in range(others.shape[1]):
            others[subsystem, level] = np.inf if level < tracked[subsystem] else to_go[0]
    for state in range(states - 1):
        stride, carry = 1, True
        for subsystem in range(subsystems - 1, -1, -1):
            level = finished[subsystem]
            if level < tracked[subsystem] and so_far[state] + to_go[state] < cutoff:
                step = charge[subsystem, level, indices[state + stride, subsystem]]
                so_far[state + stride] = min(so_far[state + stride], so_far[state] + step)
                rest = so_far[state] + to_go[state + stride]
                if rest + step < cutoff:
                    others[subsystem, level] = min(others[subsystem, level], rest)
            stride *= tracked[subsystem] + 1
            if carry:
                carry = level == tracked[subsystem]
                finished[subsystem] = 0 if carry else level + 1
    return to_go, others
