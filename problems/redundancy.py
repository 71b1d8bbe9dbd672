"""The integer genes: how many units of each kind."""

import math
import random

import numpy as np

from pmsopt._compile import Integers
from pmsopt.study.models.common import Counts


def fitted(counts: list[int], ranges: Counts) -> tuple[int, ...]:
    """Return the counts moved into their ranges, and then into the range of their total."""
    kinds = len(ranges.each)
    padded = (counts + [0] * kinds)[:kinds]
    counts = [min(max(count, low), high) for count, (low, high) in zip(padded, ranges.each, strict=True)]
    excess = sum(counts) - min(max(sum(counts), ranges.total[0]), ranges.total[1])
    for kind in random.sample(range(kinds), kinds) if excess else ():
        low, high = ranges.each[kind]
        changed = min(max(counts[kind] - excess, low), high)
        excess, counts[kind] = excess - (counts[kind] - changed), changed
    return tuple(counts)


def random_counts(ranges: Counts) -> tuple[int, ...]:
    """Draw a total, and share it out at random."""
    shares = [random.random() ** 3 for _ in ranges.each]
    scale = random.randint(*ranges.total) / (sum(shares) or 1)
    return fitted([round(share * scale) for share in shares], ranges)


def changed_counts(counts: tuple[int, ...], ranges: Counts) -> tuple[int, ...]:
    """Add or remove units of one kind, or exchange one or all of a kind for another."""
    changed, draw = list(counts), random.random()
    open_kinds = [kind for kind, (low, high) in enumerate(ranges.each) if low < high]
    gaining = random.choice(open_kinds)
    losing = random.choice([kind for kind in open_kinds if counts[kind] > ranges.each[kind][0]] or open_kinds)
    span = ranges.each[gaining][1] - ranges.each[gaining][0]
    step = 1 if span < 10 or random.random() < 0.5 else math.ceil(span ** random.random())
    if gaining != losing and draw < 0.5:
        step = counts[losing] if draw < 0.2 else step
        changed[losing] -= step
        changed[gaining] += step
    elif random.random() < 0.5:
        changed[gaining] += step
    else:
        changed[losing] -= step
    return fitted(changed, ranges)


def all_counts(ranges: Counts, most: float) -> Integers | None:
    """Return every mix within the ranges, (mixes, K), or None if there may be more than `most`."""
    lows, highs = np.array(ranges.each, dtype=np.int64).reshape(-1, 2).T
    mixes = lows[None]
    for kind in np.flatnonzero(lows < highs):
        room = np.minimum(highs[kind] - lows[kind], ranges.total[1] - mixes.sum(axis=1))
        shortfall = np.maximum(ranges.total[0] - mixes.sum(axis=1) - (highs - lows)[kind + 1 :].sum(), 0)
        repeats = np.maximum(room - shortfall + 1, 0)
        if repeats.sum() > most or repeats.sum() * len(lows) > 20 * most:
            return None
        mixes = mixes.repeat(repeats, axis=0)
        mixes[:, kind] += np.arange(len(mixes)) - (repeats.cumsum() - repeats - shortfall).repeat(repeats)
    return mixes
