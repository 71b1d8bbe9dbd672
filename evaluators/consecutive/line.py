"""The evaluator of a line or ring that fails on a run of adjacent failures of one mode."""

from collections.abc import Sequence
from copy import copy

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._errors import LimitError
from pmsopt.evaluators.ageing import Ageing, complements
from pmsopt.evaluators.consecutive import automaton
from pmsopt.evaluators.consecutive.waiting import mean_units_to_failure
from pmsopt.evaluators.details import Details
from pmsopt.evaluators.hazard import hazard_from
from pmsopt.evaluators.lifetime import NO_WEAR, Wear
from pmsopt.evaluators.protocol import (
    Arrangeable,
    Explained,
    Fallible,
    Profile,
    Profiled,
    Resizable,
    Sortable,
    Surviving,
    Traced,
    in_chunks,
)

NEVER = 1 << 40
"""The run length of a mode that cannot end the mission."""


class Line(Profiled, Traced, Surviving, Fallible, Sortable, Resizable, Arrangeable, Explained):
    """K kinds of unit over M phases, with `counts` (K,) adjacent units of each kind.

    A unit has failed from the start with chance `initial` (K,), or wears out. `shares` (2, K) splits its failures
    into open and short. `runs` (2, M) holds the fatal run of each mode.
    """

    def __init__(
        self,
        durations: Floats,
        counts: Sequence[int],
        wears: Sequence[Wear],
        initial: Floats,
        shares: Floats,
        runs: Integers,
        ring: bool,
    ) -> None:
        self.durations = durations
        self.counts = np.array(counts, dtype=np.int64)
        self.arrangement = np.arange(len(counts))
        self.wears = wears
        self.initial = initial
        self._sound = complements(np.minimum(initial, 1.0))
        self.shares = shares
        self.runs = runs
        self.ring = ring
        self._ageing = None if all(wear is NO_WEAR for wear in wears) else Ageing(wears, durations)

    def _hazards(self, orders: Integers) -> Floats:
        return self._ageing.hazards(orders) if self._ageing else np.zeros((len(self.counts), *orders.shape))

    def _solve(self, hazards: Floats, orders: Integers, counts: Integers, arrangements: Integers) -> Floats:
        """Return the unreliability and the reliability, (2, B)."""
        failing = np.ones((*hazards.shape[:2], orders.shape[1] + 1))
        failing[:, :, :-1] = -np.expm1(-hazards)
        failing[:, :, 1:] *= np.exp(-hazards.cumsum(axis=2))
        failing[:, :, 0] += self.initial[:, None]
        failing[:, :, -1] *= self._sound[:, None]
        runs = np.ascontiguousarray(self.runs[:, orders].transpose(1, 0, 2))
        values = automaton.fatal_runs(failing, self.shares, runs, counts, arrangements, self.ring)
        if np.isnan(values).any():
            raise LimitError(
                f"these run lengths are past the limit of {automaton.MAX_STATES:,} states or "
                f"{automaton.MAX_OPERATIONS:.0e} operations; fewer distinct run lengths would shrink the model"
            )
        return values

    def _as_configured(self, rows: int) -> tuple[Integers, Integers]:
        return self.counts[None].repeat(rows, axis=0), self.arrangement[None].repeat(rows, axis=0)

    def unreliability(self, orders: Integers) -> Floats:
        return self.unreliability_of(orders, *self._as_configured(len(orders)))

    def unreliability_of(self, orders: Integers, counts: Integers, arrangements: Integers) -> Floats:
        def solve(orders: Integers, counts: Integers, arrangements: Integers) -> Floats:
            return np.asarray(self._solve(self._hazards(orders), orders, counts, arrangements)[0])

        return in_chunks(solve, len(self.counts) * orders.shape[1], orders, counts, arrangements)

    def _trace(self, hazards: Floats, orders: Integers) -> Floats:
        setting, lengths = self._as_configured(len(orders)), range(1, orders.shape[1] + 1)
        return np.column_stack([self._solve(hazards[:, :, :end], orders[:, :end], *setting)[0] for end in lengths])

    def at_ends(self, orders: Integers) -> Floats:
        return in_chunks(
            lambda some: self._trace(self._hazards(some), some), len(self.counts) * orders.shape[1], orders
        )

    def profile(self, order: Integers) -> Profile:
        # Each phase is two steps: entering it, which takes no time, and flying it.
        hazards = self._hazards(order[None]).repeat(2, axis=2)
        hazards[:, :, ::2] = 0.0
        values = self._trace(hazards, order.repeat(2)[None])[0]
        return Profile(values[::2], values[1::2])

    def hazard(self, order: Integers) -> float:
        lost, kept = self._solve(self._hazards(order[None]), order[None], *self._as_configured(1))[:, 0].tolist()
        return hazard_from(lost, lambda: kept)

    def can_fail(self, order: Integers) -> bool:
        mortal = np.tile(self.initial[:, None] > 0, len(order))
        if self._ageing:
            mortal |= np.logical_or.accumulate(self._ageing.wearing(order), axis=1)
        kinds, n = np.tile(self.arrangement, 1 + self.ring), self.counts.sum()
        for shares, runs in zip(self.shares, self.runs[:, order], strict=True):
            stretch = np.zeros(len(order), dtype=np.int64)
            for kind in kinds[self.counts[kinds] > 0]:
                stretch = (stretch + self.counts[kind]) * (mortal[kind] & (shares[kind] > 0))
                if (np.minimum(stretch, n) >= runs).any():
                    return True
        return bool(n == 0)

    def effort(self) -> float:
        states = float(self.runs[self.runs < NEVER].sum(initial=1)) / self.runs.shape[1] * 2
        return float(4 + len(self.counts) * (0.05 * self.runs.shape[1] + 0.01 * states ** (2 if self.ring else 1)))

    def demand(self) -> Integers:
        """Rank the phases by falling open run, then by falling short run."""
        if self._ageing is None:
            return np.zeros(self.runs.shape[1], dtype=np.int64)
        return np.unique(-self.runs.T, axis=0, return_inverse=True)[1].ravel()

    def sorting_theorem(self) -> str | None:
        if self._ageing is None:
            return "its units fail before the mission or not at all, so the order does not matter"
        modes_agree = (np.diff(self.runs[1, np.argsort(self.demand())]) <= 0).all()
        if self._ageing.one_clock and modes_agree:
            return "its units age on one clock and both modes rank the phases alike"
        return None

    def configured(self, counts: tuple[int, ...], arrangement: tuple[int, ...]) -> "Line":
        other = copy(self)
        other.counts, other.arrangement = np.array(counts, dtype=np.int64), np.array(arrangement, dtype=np.int64)
        return other

    def reversible(self) -> bool:
        return True

    def invariant_arrangement(self) -> tuple[tuple[int, ...], bool]:
        """With the units ranked from the least reliable: 1, n, 3, n - 2, ..., n - 3, 4, n - 1, 2."""
        failing = self.initial - np.expm1(-self._hazards(np.arange(self.runs.shape[1])[None])[:, 0].sum(axis=1))
        ranked = np.argsort(-failing * self.shares[0], kind="stable").tolist()
        count = len(ranked)
        left = [ranked[i] if i % 2 == 0 else ranked[count - i] for i in range((count + 1) // 2)]
        right = [ranked[i + 1] if i % 2 == 0 else ranked[count - i - 1] for i in range(count // 2)]
        no_shorts = (self.runs[1] == NEVER).all() or not self.shares[1].any()
        one_ranking = self._ageing is None or self._ageing.steady
        proven = not self.ring and (self.runs[0] == 2).all() and no_shorts and (self.counts == 1).all() and one_ranking
        return (*left, *reversed(right)), bool(proven)

    def details(self, order: Integers) -> Details:
        if len(self.counts) > 1 or self._ageing is not None or self.ring:
            return Details()
        q_open, q_short = (self.initial[0] * self.shares[:, 0]).tolist()
        open_run, short_run = self.runs.min(axis=1).tolist()
        wait = mean_units_to_failure(q_open, q_short, open_run, None if short_run == NEVER else short_run)
        return Details(mean_units_to_failure=wait)
