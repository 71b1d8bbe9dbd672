"""The birth chains of several subsystems, packed into arrays, and the step that moves one along its clock."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._compile import helper
from pmsopt.evaluators.clocks import BirthChain, Clocked
from pmsopt.evaluators.protocol import Evaluator, ability


class Chains(NamedTuple):
    """S chains over M phases, with at most K counts of failed units and L levels of demand. Level 0 asks the most.

    A level's milestone is the end of the last phase that is at that level or a more demanding one.
    """

    exposure: Floats
    """(S, M)"""
    level: Integers
    """(S, M)"""
    levels: Integers
    """(S,): how many levels each has."""
    tolerated: Integers
    """(S, L): the most failed units that each level survives. The last level fills the row."""
    leaving: Floats
    """(S, K + 1): the rate out of each count."""
    arriving: Floats
    """(S, K + 1): the rate into each count from the one below."""


def chain_of(evaluator: Evaluator) -> BirthChain | None:
    clocked = ability(evaluator, Clocked)
    return clocked.birth_chain() if clocked else None


def packed(chains: Sequence[BirthChain]) -> Chains:
    distinct = [np.unique(chain.tolerated, return_inverse=True) for chain in chains]
    levels = np.array([len(values) for values, _ in distinct])
    tolerated = np.array([np.pad(values, (0, levels.max() - len(values)), "edge") for values, _ in distinct])
    leaving, arriving = np.zeros((2, len(chains), tolerated.max() + 2))
    for index, chain in enumerate(chains):
        size = tolerated[index, -1] + 1
        leaving[index, :size] = chain.rising[:size] + chain.fatal[:size]
        arriving[index, 1 : size + 1] = chain.rising[:size]
    exposure, level = np.array([chain.exposure for chain in chains]), np.array([each for _, each in distinct])
    return Chains(exposure, level, levels, tolerated, leaving, arriving)


def order_of(chains: Chains, turns: Integers, ties: Integers) -> Integers:
    """Return the order in which the chains finish their levels in these turns. `ties` orders the phases of a turn."""
    steps = np.full(chains.tolerated.shape, len(turns))
    for subsystem, row in enumerate(steps):
        own = np.flatnonzero(turns == subsystem)
        row[: len(own)] = own
    flown_in = np.take_along_axis(steps, chains.level, axis=1).min(axis=0)
    return np.asarray(ties[np.argsort(flown_in[ties], kind="stable")])


def unavoidable(chain: BirthChain, tolerance: float) -> float:
    """Return the chance of a fatal fault, or of more failures than any phase survives, by the end of the mission."""
    size = int(chain.tolerated.max()) + 1
    rising, fatal = chain.rising[:size], chain.fatal[:size]
    pace = float((rising + fatal).max())
    if (mean := pace * float(chain.clock(chain.exposure.sum()[None])[0])) == 0:
        return 0.0
    mass, lost, total, jumps, weight = np.eye(1, size)[0], 0.0, 0.0, 0, math.exp(-mean)
    while jumps < 2 * mean or weight > tolerance:
        jumps += 1
        weight *= mean / jumps
        lost += (mass @ fatal + mass[-1] * rising[-1]) / pace
        mass = (mass * (pace - (rising + fatal)) + np.append(0.0, (mass * rising)[:-1])) / pace
        total += weight * lost
    return total


@helper
def advance(mass: Floats, leaving: Floats, arriving: Floats, time: float, tolerance: float, term: Floats) -> None:
    """Move `mass` on in place, by uniformization. Every term is positive, and less than `tolerance` is left out."""
    pace = total = 0.0
    for count in range(len(mass)):
        pace, total = max(pace, leaving[count]), total + mass[count]
    if time <= 0 or total <= 0:
        return
    weight = math.exp(-pace * time)
    for count in range(len(mass)):
        term[count] = mass[count] = mass[count] * weight
    jumps, left_out = 0, total * weight
    while jumps < 2 * pace * time or left_out > tolerance:
        jumps += 1
        factor, below = time / jumps, 0.0
        left_out *= pace * factor
        for count in range(len(mass)):
            here = term[count]
            term[count] = (here * (pace - leaving[count]) + below * arriving[count]) * factor
            mass[count] += term[count]
            below = here


@helper
def rank(values: Floats, value: float) -> int:
    """Return the last place in rising `values` that is not above `value`."""
    low, high = 0, len(values)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if values[middle] <= value else (low, middle)
    return low
