"""A pool as a Markov chain on the units that are alive. It takes standby, common cause, and a need that is not met."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt._errors import LimitError
from pmsopt.evaluators.ageing import complements
from pmsopt.evaluators.k_out_of_n import chain_kernels as kernels
from pmsopt.evaluators.k_out_of_n.states import list_states
from pmsopt.evaluators.k_out_of_n.steps import steps_by_age
from pmsopt.evaluators.protocol import Chain

if TYPE_CHECKING:
    from pmsopt.evaluators.k_out_of_n.pool import Pool

_TABULATED_STATES = 64
_TABULATED_NUMBERS = 4_000_000
_ALL = 1 << 40


class Standby(NamedTuple):
    """(M,) each. `running` is never below the need."""

    dormancy: Floats
    start: Floats
    running: Integers


class PoolChain:
    """Under `standby` the lifetimes must be exponential. Hot kinds are independent, so each may have any lifetime."""

    def __init__(self, pool: "Pool", beta: Floats, standby: Standby | None, arrangement: Sequence[int]) -> None:
        self._pool, self._hot = pool, standby is None
        self._kinds = [kind for kind in arrangement if pool.counts[kind]] or [0]
        ones, beta = np.ones(len(pool.need)), beta[self._kinds]
        dormancy, start, running = standby or (ones, ones, np.full(len(ones), _ALL))
        shared, uncovered = np.array([beta, complements(beta)]), pool.uncovered[self._kinds]
        self._rules = kernels.Rules(
            pool.need, running, dormancy, complements(start), uncovered, pool.uncovered_by_fault, shared
        )
        self._calls_fail = bool(self._rules.unstarted.any())
        counts, counted_faults = tuple(pool.counts[self._kinds].tolist()), max(len(pool.coverage_by_fault) - 1, 0)
        only_faults = not (self._calls_fail or beta.any())
        self._states = list_states(counts, int(pool.need.min()), counted_faults, only_faults)
        self._size = len(self._states.total) + 1

    def _hazards(self, orders: Integers) -> Floats:
        """Return (B x M, K)."""
        return self._pool.ageing.hazards(orders)[self._kinds].reshape(len(self._kinds), -1).T.copy()

    def _fly(self, hazards: Floats, phases: Integers, starts: Integers) -> Floats:
        figures = kernels.fly(self._states, self._rules, hazards, phases, starts)
        if np.isnan(figures).any():
            raise LimitError(
                f"with failure rates this high, a pool's chain is limited to {kernels.MAX_MATRIX_STATES:,} states, "
                f"and this one has {self._size:,}"
            )
        return np.minimum(figures, 1.0)

    def trace(self, orders: Integers) -> Floats:
        """Return (3, B, M): the unreliability on entering and on leaving each position, and the reliability."""
        starts = np.arange(len(orders) + 1) * orders.shape[1]
        return self._fly(self._hazards(orders), orders.flatten(), starts).reshape(3, *orders.shape)

    def unreliability(self, orders: Integers, tabulate: bool) -> Floats:
        """A table takes as long as some tens of orders, and then makes each many times quicker."""
        pool = self._pool
        if tabulate and self._table:
            return kernels.by_table(*self._table, orders)[:, -1].copy()
        if not (self._hot and pool.ageing.steady and pool.same_coverage):
            return np.asarray(self.trace(orders)[1, :, -1])
        steps, by_need = steps_by_age(pool.ageing, pool.uncovered[:, 0].copy(), pool.need, orders), pool.need.argsort()
        phases = by_need[np.searchsorted(pool.need[by_need], steps.need)]
        figures = self._fly(steps.hazard[self._kinds].T.copy(), phases, steps.starts)
        return np.asarray(figures[1, steps.starts[1:] - 1])

    def at_ends(self, orders: Integers) -> Floats:
        return kernels.by_table(*self._table, orders) if self._table else self.trace(orders)[1]

    @cached_property
    def _down(self) -> Flags:
        return np.append(self._states.total, -1) < self._pool.need[:, None]

    def _phase_matrices(self, orders: Integers) -> Floats:
        """Return (B, M, S, S). Where no phase's matrix depends on the order, each is worked out once."""
        if len(orders) > 1 and self._pool.ageing.memoryless:
            return np.asarray(self._phase_matrices(np.arange(len(self._pool.need))[None])[0, orders])
        matrices = kernels.phase_matrices(self._states, self._rules, self._hazards(orders), orders.flatten())
        return matrices.reshape(*orders.shape, self._size, self._size)

    def _entry_matrices(self, running: Integers, phases: Integers) -> Floats:
        matrices = kernels.entry_matrices(self._states, self._rules, running.flatten(), phases.flatten())
        return matrices.reshape(*phases.shape, self._size, self._size)

    @cached_property
    def _table(self) -> tuple[Floats, Integers] | None:
        """The arguments of `by_table`, where they do not depend on the order and are small enough to keep."""
        phases = np.arange(len(self._pool.need))
        if len(phases) == 1 or not self._pool.ageing.memoryless or self._size > _TABULATED_STATES:
            return None
        running, levels = np.unique(self._rules.running * self._calls_fail, return_inverse=True)
        if len(running) * len(phases) * self._size**2 > _TABULATED_NUMBERS:
            return None
        judged = np.eye(self._size) * ~self._down[:, :, None]
        judged[:, :, -1] = self._down
        table = self._phase_matrices(phases[None]) @ judged
        if self._calls_fail:
            table = self._entry_matrices(*np.meshgrid(running, phases, indexing="ij")) @ table
        return table.swapaxes(2, 3).copy(), levels

    def chain(self, orders: Integers) -> Chain:
        if self._size > kernels.MAX_MATRIX_STATES:
            raise LimitError(
                f"a pool that can be short of its need and recover is limited to {kernels.MAX_MATRIX_STATES:,} "
                f"states, and this one has {self._size:,}"
            )
        initial, steps = np.eye(1, self._size)[0], self._phase_matrices(orders)
        if not self._calls_fail:
            return Chain(initial, steps, self._down)
        before = np.column_stack([orders[:, :1], orders[:, :-1]])
        entering = self._entry_matrices(self._rules.running[before], orders)
        return Chain(initial, entering @ steps, self._down, entering)
