"""Fly many samples of a tree's data on the solvers that were chosen for one of them."""

from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt.evaluators.ageing import complements
from pmsopt.evaluators.fault_tree.components import Flights
from pmsopt.evaluators.fault_tree.tree import FaultTree


class Data(NamedTuple):
    """S samples of the N listed components. Those whose rates are not constant are 0, and keep the tree's own data."""

    hazards: Floats
    repairs: Floats
    """With `hazards`, (N, S, M): rate x duration, by listed phase."""
    initial: Floats
    """(N, S)"""


def at_samples(tree: FaultTree, listed: Data, orders: Integers) -> Floats:
    """Return the unreliabilities (B, S). A sample whose pattern is not the tree's needs other solvers, and is NaN."""
    parts = tree.components
    like = [*range(len(tree.listed.names)), *(event.members[0] for event in tree.shape.shared)]
    shares = np.array([wear.share for wear in parts.wears])[:, None]
    data = Data(listed.hazards[like] * shares[:, None], listed.repairs[like], listed.initial[like] * shares)
    found = np.full((len(orders), data.initial.shape[1]), np.nan)
    if not len(rows := np.flatnonzero(_fitting(tree, data))):
        return found
    repairs = np.ascontiguousarray(data.repairs[:, rows].swapaxes(0, 1))
    down = data.initial[:, rows].T
    initial = np.ascontiguousarray(np.stack([complements(down), down], axis=2))
    # One batch of flights has one set of repairs and of starts, and a joint chain has one set of rates.
    may_be_joint = tree.always and (repairs.any() or tree.logic.negates)
    together = not may_be_joint and (repairs == repairs[0]).all() and (down == down[0]).all()
    ages, orders = ~parts.pattern.memoryless, np.array(orders, dtype=np.int64, order="C")

    def failing(hazards: Floats, flown: Integers, distinct: Integers, place: int) -> Floats:
        hazards = np.ascontiguousarray(hazards)
        if ages.any():
            hazards[ages] = parts.ageing.hazards(distinct)[ages]
        return tree.failing(Flights(flown, flown >= 0, hazards, repairs[place], initial[place]))

    if together:
        for index, order in enumerate(orders):
            copies = np.tile(order, (len(rows), 1))
            found[index, rows] = failing(data.hazards[:, rows[:, None], order], copies, order[None], 0)
    else:
        for place, row in enumerate(rows):
            found[:, row] = failing(data.hazards[:, row, orders], orders, orders, place)
    return found


def _fitting(tree: FaultTree, data: Data) -> Flags:
    """Return whether the same things can happen in each sample as in the tree, and like components stay alike."""
    pattern = tree.components.pattern
    moving, repaired = (data.hazards > 0) | (data.repairs > 0), data.repairs > 0
    same = (moving == pattern.moving[:, None]) & (repaired == pattern.repaired[:, None])
    first = np.unique(pattern.kinds, return_index=True)[1][pattern.kinds]
    same &= (data.hazards == data.hazards[first]) & (data.repairs == data.repairs[first])
    starts = ((data.initial > 0) == pattern.starts_down[:, None]) & (data.initial == data.initial[first])
    return np.asarray((same.all(axis=2) & starts)[pattern.memoryless].all(axis=0))
