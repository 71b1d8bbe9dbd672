"""The evaluator of a line or ring that fails on a run of adjacent failures of one mode."""

from collections.abc import Sequence
from copy import copy

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._errors import LimitError
from pmsopt.evaluators.ageing import Ageing
from pmsopt.evaluators.consecutive import automaton
from pmsopt.evaluators.consecutive.waiting import mean_units_to_failure
from pmsopt.evaluators.details import Details
from pmsopt.evaluators.lifetime import NO_WEAR, Wear
from pmsopt.evaluators.protocol import Arrangeable, Explained, Profile, Profiled, Resizable, Sortable, in_chunks

NEVER = 1 << 40
"""The run length of a mode that cannot end the mission."""


class Line(Profiled, Sortable, Resizable, Arrangeable, Explained):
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
        self.shares = shares
        self.runs = runs
        self.ring = ring
        self._ageing = None if all(wear is NO_WEAR for wear in wears) else Ageing(wears, durations)

    def _failing(self, orders: Integers) -> Floats:
        """Return the chance that each kind wears out at each position, (K, B, M)."""
        if self._ageing is None:
            return np.zeros((len(self.counts), *orders.shape))
        hazards = self._ageing.hazards(orders)
        failing = -np.expm1(-hazards)
        failing[:, :, 1:] *= np.exp(-hazards[:, :, :-1].cumsum(axis=2))
        return failing

    def _solve(self, failing: Floats, orders: Integers, counts: Integers, arrangements: Integers) -> Floats:
        failing[:, :, 0] += self.initial[:, None]
        runs = np.ascontiguousarray(self.runs[:, orders].transpose(1, 0, 2))
        values = automaton.fatal_runs(failing, self.shares, runs, counts, arrangements, self.ring)
        if np.isnan(values).any():
            raise LimitError(
                f"these run lengths are past the limit of {automaton.MAX_STATES:,} states or "
                f"{automaton.MAX_OPERATIONS:.0e} operations; fewer distinct run lengths would shrink the model"
            )
        return values

    def unreliability(self, orders: Integers) -> Floats:
        rows = len(orders)
        return self.unreliability_of(orders, np.tile(self.counts, (rows, 1)), np.tile(self.arrangement, (rows, 1)))

    def unreliability_of(self, orders: Integers, counts: Integers, arrangements: Integers) -> Floats:
        def solve(orders: Integers, counts: Integers, arrangements: Integers) -> Floats:
            return self._solve(self._failing(orders), orders, counts, arrangements)

        return in_chunks(solve, len(self.counts) * orders.shape[1], orders, counts, arrangements)

    def profile(self, order: Integers) -> Profile:
        failing = self._failing(order[None])
        values = np.empty((2, len(order)))
        for position in range(len(order)):
            for flown in (0, 1):
                so_far = failing[:, :, : position + 1].copy()
                so_far[:, :, -1] *= flown
                prefix = order[None, : position + 1]
                values[flown, position] = self._solve(so_far, prefix, self.counts[None], self.arrangement[None])[0]
        return Profile(*values)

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
        failing = self.initial + self._failing(np.arange(self.runs.shape[1])[None])[:, 0].sum(axis=1)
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
