"""List every setting of a subsystem, where they are few enough."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from itertools import accumulate, permutations, product
from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt.evaluators.protocol import Arrangeable, Evaluator, ability, configured, of_settings
from pmsopt.evaluators.system.series import blaming, hazard_of
from pmsopt.problems.redundancy.counts import all_counts
from pmsopt.problems.sequencing.precedence import Precedence
from pmsopt.problems.sequencing.sorting import best_order, relaxed
from pmsopt.study.design import Setting
from pmsopt.study.subsystem import Subsystem, Variant

MAX_SETTINGS = 2_000_000
MAX_COMBINATIONS = 20_000
_MICROSECONDS_A_CALL = 200_000

Tick = Callable[[], None]
"""Is called often, and may raise to stop the work."""


class _Block(NamedTuple):
    choices: tuple[int, ...]
    evaluator: Evaluator
    counts: Integers
    arrangements: Integers


class Options:
    """A subsystem's settings, with the amounts (settings, resources) that each uses."""

    def __init__(self, subsystem: Subsystem, blocks: list[_Block], amounts: Floats) -> None:
        self._subsystem, self._blocks, self.amounts = subsystem, blocks, amounts
        self._starts = list(accumulate((len(block.counts) for block in blocks), initial=0))
        self.evaluators = [block.evaluator for block in blocks]

    def effort(self) -> float:
        return sum(len(block.counts) * block.evaluator.effort() for block in self._blocks)

    def setting(self, index: int) -> Setting:
        which = bisect_right(self._starts, index) - 1
        block, row = self._blocks[which], index - self._starts[which]
        return Setting(block.choices, tuple(block.counts[row].tolist()), tuple(block.arrangements[row].tolist()))

    def configured(self) -> Iterator[Evaluator]:
        """Yield the evaluator of each setting."""
        for block in self._blocks:
            for counts, arrangement in zip(block.counts.tolist(), block.arrangements.tolist(), strict=True):
                yield configured(block.evaluator, tuple(counts), tuple(arrangement))

    def hazards(self, orders: Integers, tick: Tick) -> Floats:
        """Return the hazard of every setting in every order, (B, settings)."""
        return np.hstack([self._hazards(block, orders, tick) for block in self._blocks])

    def least_hazards(self, precedence: Precedence, tick: Tick) -> Floats:
        """Return for every setting a hazard that no order can beat, which is 0 where its model gives no bound."""
        parts = []
        for block in self._blocks:
            if bounding := relaxed(block.evaluator):
                order = best_order(bounding, precedence)[None]
                parts.append(self._hazards(block._replace(evaluator=bounding), order, tick)[0])
            else:
                parts.append(np.zeros(len(block.counts)))
        return np.concatenate(parts)

    def _hazards(self, block: _Block, orders: Integers, tick: Tick) -> Floats:
        values = np.empty(len(orders) * len(block.counts))
        size = int(max(1, min(_MICROSECONDS_A_CALL / block.evaluator.effort(), 1e6 / orders.shape[1])))
        for start in range(0, len(values), size):
            tick()
            which, rows = np.divmod(np.arange(start, min(start + size, len(values))), len(block.counts))
            with blaming(self._subsystem.name):
                found = of_settings(block.evaluator, orders[which], block.counts[rows], block.arrangements[rows])
            values[start : start + size] = found
        return hazard_of(values).reshape(len(orders), -1)


def list_options(subsystem: Subsystem, resources: list[str], judged_at_the_end: bool = False) -> Options | None:
    """Return None if the settings are past the limits.

    If only the unreliability at the mission's end counts, an arrangement that is proven best there is the only one.
    """
    if math.prod(subsystem.option_counts) > MAX_COMBINATIONS:
        return None
    blocks, amounts, room = [], [], MAX_SETTINGS
    for choices in product(*map(range, subsystem.option_counts)):
        variant = subsystem.variant(choices)
        counts, arrangements = all_counts(variant.counts, room), _arrangements(variant, room, judged_at_the_end)
        if counts is None or arrangements is None or (room := room - len(counts) * len(arrangements)) < 0:
            return None
        counts, arrangements = counts.repeat(len(arrangements), axis=0), np.tile(arrangements, (len(counts), 1))
        blocks.append(_Block(choices, variant.evaluator, counts, arrangements))
        amounts.append(variant.amounts(counts, resources))
    return Options(subsystem, blocks, np.concatenate(amounts))


def _arrangements(variant: Variant, most: int, judged_at_the_end: bool) -> Integers | None:
    kinds = len(variant.counts.each)
    if not variant.arranges:
        return np.arange(kinds)[None]
    model = ability(variant.evaluator, Arrangeable)
    reversible = model is not None and model.reversible()
    if model and judged_at_the_end and all(each == (1, 1) for each in variant.counts.each):
        invariant = model.invariant_arrangement()
        if invariant and invariant[1]:
            return np.array([invariant[0]])
    if kinds > 12 or math.factorial(kinds) // (1 + reversible) > most:
        return None
    return np.array([each for each in permutations(range(kinds)) if not reversible or each[0] < each[-1]])
