"""Anneal the order of the milestones, on an estimate of the hazard that is interpolated from the bound's tables."""

import math

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._compile import helper, kernel
from pmsopt.problems.sequencing.birth_chains import Chains, advance, order_of, rank
from pmsopt.problems.sequencing.milestones import Charges, Milestones

_WORTH_A_TURN = 1e-5
_MOST_OPERATIONS = 200_000_000
_HOT, _COLD = 0.02, 2e-5


def annealed(
    milestones: Milestones, ties: Integers, moves_a_turn: int, generator: np.random.Generator
) -> tuple[Integers, int]:
    """Return the best order of one run from a random start, and how many moves were tried."""
    tolerance = _WORTH_A_TURN * milestones.cutoff
    counts = (milestones.stakes > tolerance).sum(axis=1)
    turns = generator.permutation(np.arange(len(counts)).repeat(counts))
    moves = min(moves_a_turn * len(turns), _MOST_OPERATIONS // (milestones.chains.level.size + 20 * len(turns)))
    if moves:
        slack = np.geomspace(_HOT, _COLD, moves) * generator.standard_exponential(moves)
        draws = generator.random((moves, 3))
        turns = _anneal(turns, draws, slack, milestones.chains, milestones.charges, tolerance)
    return order_of(milestones.chains, turns, ties), moves


@kernel
def _anneal(
    turns: Integers, draws: Floats, slack: Floats, chains: Chains, charges: Charges, tolerance: float
) -> Integers:
    """Move a turn, or a few, for each row of draws. A move stays if it adds less than its share `slack`."""
    count, best, trial = len(turns), turns.copy(), turns.copy()
    current = least = np.inf
    for move in range(len(draws)):
        source, target = int(draws[move, 0] ** 1.5 * count), int(draws[move, 1] ** 1.5 * count)
        low, high = min(source, target), max(source, target) + 1
        shift = (1 + int(draws[move, 2] ** 4 * 4)) * (1 if source < target else -1)
        for place in range(count):
            trial[place] = turns[low + (place - low + shift) % (high - low) if low <= place < high else place]
        hazard = _estimate(trial, chains, charges, tolerance)
        if hazard <= current * (1 + slack[move]):
            turns, trial, current = trial, turns, hazard
            if hazard < least:
                best, least = turns.copy(), hazard
    return best


@helper
def _estimate(turns: Integers, chains: Chains, charges: Charges, tolerance: float) -> float:
    subsystems, size = chains.leaving.shape
    finished, steps = np.zeros(subsystems, dtype=np.int64), np.full(chains.tolerated.shape, len(turns))
    for step, subsystem in enumerate(turns):
        steps[subsystem, finished[subsystem]] = step
        finished[subsystem] += 1
    added = np.zeros((len(turns) + 1, subsystems))
    for phase in range(chains.level.shape[1]):
        step = len(turns)
        for subsystem in range(subsystems):
            step = min(step, steps[subsystem, np.uint64(chains.level[subsystem, phase])])
        for subsystem in range(subsystems):
            added[np.uint64(step), subsystem] += chains.exposure[subsystem, phase]
    hazard, short, term = 0.0, np.empty(size), np.empty(size)
    for subsystem in range(subsystems):
        ages, times, failed = charges.ages[subsystem], charges.times[subsystem], charges.failed[subsystem]
        leaving, arriving = chains.leaving[subsystem], chains.arriving[subsystem]
        low, age, before, step, index = chains.tolerated[subsystem, 0] + 1, 0.0, 0.0, 0, 0
        high = low
        for level in range(finished[subsystem]):
            while step <= steps[subsystem, level]:
                age, step = age + added[step, subsystem], step + 1
            index = rank(ages[:-1], age)
            share = (age - ages[index]) / max(ages[index + 1] - ages[index], 1e-300)
            time = times[index] + share * (times[index + 1] - times[index])
            advance(short[low:high], leaving[low:], arriving[low:], time - before, tolerance, term)
            for count in range(high, chains.tolerated[subsystem, level + 1] + 1):
                short[count] = failed[index, count] + share * (failed[index + 1, count] - failed[index, count])
            high, before = chains.tolerated[subsystem, level + 1] + 1, time
        lost = charges.floor[subsystem]
        for count in range(low, high):
            lost += short[count] * charges.surviving[subsystem, finished[subsystem], index, count]
        hazard -= math.log1p(-min(lost, 1 - 1e-16))
    return hazard
