"""One phase of a module's joint Markov chain, in which the states where the tree is true absorb."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from pmsopt._arrays import Flags, Floats

_MAX_DENSE_STATES = 2100
_DENSE_SPEED = 20  # Multiplications that BLAS does in the time of one in a sparse product.


class JointChain:
    """The chain of the U components that a phase's tree uses. Bit c of a state says that component c is down.

    `failures` and `repairs` are rate x duration, (U,). `rows` is how many vectors go through it for one order.
    """

    def __init__(self, fatal: Flags, failures: Floats, repairs: Floats, rows: int) -> None:
        self._live = np.flatnonzero(~fatal)
        self._states, self._failures, self._repairs = len(fatal), failures, repairs
        leaving = sum((self._rates(component) for component in range(len(failures))), np.zeros(len(self._live)))
        self._fastest = float(leaving.max(initial=1e-300))
        self._staying = 1 - leaving / self._fastest
        self._squarings = max(0, math.ceil(math.log2(self._fastest)))
        size, entries = len(self._live) + 1, (len(self._live) + 1) * (len(failures) + 1)
        stepping = float(self._terms(self._fastest)) * (entries * rows + 10_000)
        squaring = size * entries * self._terms(1) + self._squarings * size**3 / _DENSE_SPEED + rows * size**2
        self._dense = size <= 64 or (size <= _MAX_DENSE_STATES and squaring < stepping)
        self.work = float(squaring if self._dense else stepping)
        """About the nanoseconds that the first order takes."""

    def _rates(self, component: int) -> Floats:
        return np.asarray(np.where(self._live >> component & 1, self._repairs[component], self._failures[component]))

    def _terms(self, mean: float) -> int:
        """Enough jumps for the Poisson tail to vanish even beside a failure that takes every component."""
        return int(mean + 12 * math.sqrt(mean)) + len(self._failures) + 20

    @cached_property
    def _jump(self) -> Any:
        """The uniformized chain, (to, from), with all the absorbing states as one at the end."""
        from scipy import sparse

        size = len(self._live)
        number = np.full(self._states, size)
        number[self._live] = sources = np.arange(size)
        moves = range(len(self._failures))
        chances = [self._staying, np.ones(1), *(self._rates(component) / self._fastest for component in moves)]
        failed = np.array([size])
        targets = [sources, failed, *(number[self._live ^ 1 << component] for component in moves)]
        origins = [sources, failed, *(sources for _ in moves)]
        places = np.concatenate(targets).astype(np.int32), np.concatenate(origins).astype(np.int32)
        jump = sparse.csr_array((np.concatenate(chances), places), shape=(size + 1, size + 1))
        jump.eliminate_zeros()
        return jump

    def _uniformize(self, columns: Floats, mean: float) -> Floats:
        # Poisson weights, from the mode outwards, where they neither overflow nor lose digits.
        mode, jumps = int(mean), np.arange(1, self._terms(mean))
        falling, rising = np.cumprod(jumps[:mode][::-1] / mean), np.cumprod(mean / jumps[mode:])
        weights = np.concatenate([falling[::-1], [1.0], rising])
        total = np.zeros_like(columns)
        for weight in weights / weights.sum():
            if weight > 1e-300:
                total += weight * columns
            columns = self._jump @ columns
        return total

    @cached_property
    def _matrix(self) -> Floats:
        matrix = self._uniformize(np.eye(len(self._live) + 1), self._fastest / 2.0**self._squarings)
        for _ in range(self._squarings):
            matrix = matrix @ matrix
            matrix /= matrix.sum(axis=0)  # Left alone, the columns' rounding errors would double each time.
        return matrix

    def advance(self, mass: Floats) -> tuple[Floats, Floats]:
        """Take rows of state probabilities, none on a fatal state, through the phase. Also return each row's loss."""
        columns = np.zeros((len(self._live) + 1, len(mass)))
        columns[:-1] = mass[:, self._live].T
        columns = self._matrix @ columns if self._dense else self._uniformize(columns, self._fastest)
        after = np.zeros_like(mass)
        after[:, self._live] = columns[:-1].T
        return after, columns[-1]
