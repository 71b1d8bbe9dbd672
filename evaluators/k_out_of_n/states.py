"""The states of a pool's Markov chain: how many units of each kind are alive.

Spares are called in order and the last unit rests first, so those that run are always the first that are alive.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Integers
from pmsopt._errors import LimitError

MAX_NUMBERS = 4_000_000

# The ways to lose units: one by a covered fault, one that does not start, and all of a kind by a shock.
FAULT, NO_START, SHOCK = 0, 1, 2


class States(NamedTuple):
    """S states, the whole pool first, and each before all that it leads to. State S is lost for good."""

    alive: Integers
    """(S, K), with the kinds in their calling order."""
    total: Integers
    """(S,)"""
    faults: Integers
    """(S,): the faults so far, counted only as far as the coverage depends on them."""
    after: Integers
    """(3, S, K): the state after each way to lose units of each kind."""
    depth: int
    """No history has more changes of state."""


@lru_cache(maxsize=512)
def list_states(counts: tuple[int, ...], fewest: int, counted_faults: int, only_faults: bool) -> States:
    """A pool with under `fewest` units is lost. If `only_faults`, no unit is lost in another way."""
    spare, kinds = sum(counts) - fewest, len(counts)
    rows = np.zeros((int(spare >= 0), 0), dtype=np.int64)
    for count in counts:
        rows = _extended(rows, np.minimum(count, spare - rows.sum(axis=1)), kinds)
    most_faults = np.minimum(rows.sum(axis=1), counted_faults)
    rows = np.column_stack([rows, most_faults]) if only_faults else _extended(rows, most_faults, kinds)
    keys, after = _keys(rows), np.empty((3, len(rows), kinds), dtype=np.int64)
    for kind, count in enumerate(counts):
        reached = np.array([rows] * 3)
        reached[[FAULT, NO_START], :, kind] += 1
        reached[FAULT, :, -1] = np.minimum(rows[:, -1] + 1, counted_faults)
        reached[SHOCK, :, kind] = count
        wanted = _keys(reached)
        found = np.searchsorted(keys, wanted)
        after[:, :, kind] = np.where(keys.take(found, mode="clip") == wanted, found, len(rows))
    alive = np.array(counts) - rows[:, :-1]
    return States(alive, alive.sum(axis=1), rows[:, -1].copy(), after, spare + 1)


def _extended(rows: Integers, tops: Integers, kinds: int) -> Integers:
    """Follow each row by every number from 0 to its top."""
    repeats = tops + 1
    if repeats.sum() * kinds > MAX_NUMBERS:
        raise LimitError(
            f"this pool's chain is past the limit of {MAX_NUMBERS:,} for states x kinds of unit; "
            "fewer kinds, or fewer spares, would shrink it"
        )
    added = np.arange(repeats.sum()) - (repeats.cumsum() - repeats).repeat(repeats)
    return np.column_stack([rows.repeat(repeats, axis=0), added])


def _keys(rows: Integers) -> Integers:
    """Turn each row into one value that sorts as the rows do."""
    return rows.astype(">u4", order="C").view(f"S{4 * rows.shape[-1]}")[..., 0]
