"""Reduce an order to its binding steps.

Failures are permanent, so a phase binds only if it needs more than every later one. The phases that lead
up to a binding one add up to a single step. A random order of M phases has about ln M steps.
"""

import math
from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._compile import helper, kernel
from pmsopt.evaluators.ageing import Ageing


class Steps(NamedTuple):
    """The S steps of B orders, end to end, for K kinds of unit."""

    hazard: Floats
    """(K, S): the hazard that a unit takes on within the step."""
    uncovered: Floats
    """(K, S): the share of the step's faults that are not covered."""
    need: Integers
    """(S,): the units that must be left at the end of the step."""
    starts: Integers
    """(B + 1,): where each order's steps begin."""


def steps_by_age(ageing: Ageing, uncovered: Floats, need: Integers, orders: Integers) -> Steps:
    """For steady kinds with one coverage each, (K,): the lifetimes are consulted at the binding phases only."""
    ends, needs, starts = binding_positions(need, orders)
    hazard = ageing.cumulative(_ages_at(ageing.exposure, orders, ends, starts))
    return Steps(hazard, _into_increments(hazard, uncovered, starts), needs, starts)


def steps_by_phase(hazards: Floats, uncovered: Floats, need: Integers, orders: Integers) -> Steps:
    """For any kinds, from hazards by position (K, B, M) and uncovered shares by phase (K, M)."""
    ends, needs, starts = binding_positions(need, orders)
    return Steps(*_merge(hazards, uncovered, orders, ends, starts), needs, starts)


@kernel
def binding_positions(need: Integers, orders: Integers) -> tuple[Integers, Integers, Integers]:
    """Return the binding positions of all the orders, their needs, and where each order's share begins."""
    ends = np.empty(orders.size, dtype=np.int64)
    needs = np.empty(orders.size, dtype=np.int64)
    starts = np.empty(len(orders) + 1, dtype=np.int64)
    free = orders.size
    for row in range(len(orders) - 1, -1, -1):
        starts[row + 1] = free
        highest = -1
        for position in range(orders.shape[1] - 1, -1, -1):
            asked = need[np.uint64(orders[row, position])]
            if asked > highest:
                free -= 1
                ends[free], needs[free], highest = position, asked, asked
    starts[0] = free
    for row in range(len(starts)):
        starts[row] -= free
    return ends[free:], needs[free:], starts


@kernel
def _ages_at(exposure: Floats, orders: Integers, ends: Integers, starts: Integers) -> Floats:
    ages = np.empty((len(exposure), len(ends)))
    for kind in range(len(exposure)):
        for row in range(len(orders)):
            age, begin = 0.0, 0
            for step in range(starts[row], starts[row + 1]):
                for position in range(begin, ends[step] + 1):
                    age += exposure[kind, np.uint64(orders[row, np.uint64(position)])]
                ages[kind, step], begin = age, ends[step] + 1
    return ages


@kernel
def _into_increments(hazard: Floats, uncovered: Floats, starts: Integers) -> Floats:
    """Difference `hazard` in place, and return the uncovered shares in its shape."""
    shares = np.empty(hazard.shape)
    for kind in range(len(hazard)):
        for row in range(len(starts) - 1):
            before = 0.0
            for step in range(starts[row], starts[row + 1]):
                now = hazard[kind, step]
                hazard[kind, step] = now - before if now > before else 0.0
                shares[kind, step], before = uncovered[kind], now
    return shares


@kernel
def _merge(
    hazards: Floats, uncovered: Floats, orders: Integers, ends: Integers, starts: Integers
) -> tuple[Floats, Floats]:
    summed = np.empty((len(hazards), len(ends)))
    shares = np.empty((len(hazards), len(ends)))
    for kind in range(len(hazards)):
        for row in range(len(orders)):
            begin = 0
            for step in range(starts[row], starts[row + 1]):
                total, working, failed, escaped = 0.0, 1.0, 0.0, 0.0
                for position in range(begin, ends[step] + 1):
                    hazard = hazards[kind, row, np.uint64(position)]
                    chance = _chance(hazard)
                    total += hazard
                    failed += working * chance
                    escaped += working * chance * uncovered[kind, np.uint64(orders[row, np.uint64(position)])]
                    working *= 1 - chance
                summed[kind, step] = total
                shares[kind, step] = escaped / failed if failed > 0 else 0.0
                begin = ends[step] + 1
    return summed, shares


@helper
def _chance(x: float) -> float:
    """Return 1 - exp(-x). Below 0.005 six terms of the series reach full precision, several times sooner."""
    if x > 0.005:
        return -math.expm1(-x)
    return x * (1 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24 - x * (1 / 120 - x * (1 / 720))))))
