"""The integer genes: how many units of each kind."""

import random
from collections.abc import Iterator
from itertools import permutations

import numpy as np

from pmsopt._arrays import Integers
from pmsopt.study.models.common import Counts


def fitted(counts: tuple[int, ...], ranges: Counts) -> tuple[int, ...]:
    """Return the counts moved into their ranges, and then into the range of their total."""
    padded = counts + (0,) * len(ranges.each)
    within = [min(max(count, low), high) for count, (low, high) in zip(padded, ranges.each, strict=False)]
    excess = sum(within) - min(max(sum(within), ranges.total[0]), ranges.total[1])
    for kind in sorted(range(len(within)), key=lambda kind: -within[kind]) if excess else ():
        low, high = ranges.each[kind]
        changed = min(max(within[kind] - excess, low), high)
        excess, within[kind] = excess - (within[kind] - changed), changed
    return tuple(within)


def random_counts(ranges: Counts) -> tuple[int, ...]:
    """Draw a total, and share it out at random."""
    shares = [random.random() ** 3 for _ in ranges.each]
    scale = random.randint(*ranges.total) / (sum(shares) or 1)
    return fitted(tuple(round(share * scale) for share in shares), ranges)


def nearby_counts(counts: tuple[int, ...], ranges: Counts) -> Iterator[tuple[int, ...]]:
    """Yield the counts with units of one kind added or removed, or one or all of a kind exchanged for another."""
    open_kinds = [kind for kind, (low, high) in enumerate(ranges.each) if low < high]

    def changed(*changes: tuple[int, int]) -> tuple[int, ...]:
        steps = dict(changes)
        return fitted(tuple(count + steps.get(kind, 0) for kind, count in enumerate(counts)), ranges)

    for kind in open_kinds:
        low, high = ranges.each[kind]
        for step in (3**power for power in range(20) if power == 0 or 3**power * 3 < high - low):
            yield from (changed((kind, step)), changed((kind, -step)))
    for losing, gaining in permutations(open_kinds, 2):
        if spare := counts[losing] - ranges.each[losing][0]:
            for lost, gained in ((1, 1), (spare, spare), (spare, spare - 1), (spare, spare + 1)):
                yield changed((losing, -lost), (gaining, gained))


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
