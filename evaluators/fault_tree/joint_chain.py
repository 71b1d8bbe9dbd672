"""One phase of a module's joint Markov chain, in which the states where the tree is true absorb."""

import math
from functools import cached_property

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._compile import kernel
from pmsopt.evaluators.fault_tree.state_space import Space

_MAX_DENSE_STATES = 3000
_DENSE_SPEED = 20  # Multiplications that BLAS does in the time of one in a sparse product.


class Arrows:
    """The moves between the live states of the digits that one tree reads. All the fatal states are one, the last."""

    def __init__(self, whole: Space, top: int) -> None:
        self.digits = whole.digits_under(top)
        self.space = Space(whole.logic, [whole.lumps[digit] for digit in self.digits])
        self.live = np.flatnonzero(~self.space.truth_table(top))
        self.rows = whole.size // self.space.size
        """How many vectors go through the chain for one order."""
        number = np.full(self.space.size, len(self.live), dtype=np.int32)
        number[self.live] = np.arange(len(self.live))
        columns = []
        for targets, able in self.space.moves(self.live):
            sources = np.flatnonzero(able).astype(np.int32)
            columns.append((sources, number[targets[sources]], able[sources].astype(np.float32)))
        self.sources, self.targets, self.able = map(np.concatenate, zip(*columns, strict=True))
        self.per_move = np.array([len(sources) for sources, _, _ in columns])


class JointChain:
    """`rates` is (E, 2): each mover's failure and repair rates x duration."""

    def __init__(self, arrows: Arrows, rates: Floats) -> None:
        self.arrows, size = arrows, len(arrows.live) + 1
        self._rates = np.minimum(rates, 1e290).ravel()
        leaving = np.bincount(arrows.sources, self._flows(), size)
        self._fastest = max(float(leaving.max()), 1e-300)
        self._staying = 1 - leaving / self._fastest
        self._squarings = max(0, math.ceil(math.log2(self._fastest)))
        entries = size + len(arrows.sources)
        stepping = float(self._terms(self._fastest)) * (entries * arrows.rows + 100)
        squaring = size * entries * self._terms(1) + self._squarings * size**3 / _DENSE_SPEED + arrows.rows * size**2
        self._dense = size <= 64 or (size <= _MAX_DENSE_STATES and squaring < stepping)
        self.work = float(squaring if self._dense else stepping)
        """About the nanoseconds that the first order takes."""

    def _flows(self) -> Floats:
        return np.asarray(self._rates.repeat(self.arrows.per_move) * self.arrows.able)

    def _terms(self, mean: float) -> int:
        """Enough jumps for the Poisson tail to vanish even beside a failure that takes every component."""
        return int(mean + 12 * math.sqrt(mean)) + self.arrows.space.depth + 20

    def _uniformized(self, columns: Floats, mean: float) -> Floats:
        arrows, chances = self.arrows, self._flows() / self._fastest
        return _uniformize(columns, arrows.sources, arrows.targets, chances, self._staying, mean, self._terms(mean))

    @cached_property
    def _matrix(self) -> Floats:
        matrix = self._uniformized(np.eye(len(self._staying)), self._fastest / 2.0**self._squarings)
        for _ in range(self._squarings):
            matrix = matrix @ matrix
            matrix /= matrix.sum(axis=0)  # Left alone, the columns' rounding errors would double each time.
        return matrix

    def advance(self, mass: Floats) -> tuple[Floats, Floats]:
        """Take rows of state probabilities, none on a fatal state, through the phase. Also return each row's loss."""
        live = self.arrows.live
        columns = np.zeros((len(live) + 1, len(mass)))
        columns[:-1] = mass[:, live].T
        columns = self._matrix @ columns if self._dense else self._uniformized(columns, self._fastest)
        after = np.zeros_like(mass)
        after[:, live] = columns[:-1].T
        return after, columns[-1]


@kernel
def _uniformize(
    columns: Floats,
    sources: Integers,
    targets: Integers,
    chances: Floats,
    staying: Floats,
    mean: float,
    terms: int,
) -> Floats:
    """Return the columns (states, R) after a Poisson number of jumps. They are overwritten."""
    # The weights are found from the mode outwards, where they neither overflow nor lose digits.
    weights, mode, whole = np.ones(terms), int(mean), 1.0
    for jumps in range(mode, 0, -1):
        weights[jumps - 1] = weights[jumps] * jumps / mean
        whole += weights[jumps - 1]
    for jumps in range(mode + 1, terms):
        weights[jumps] = weights[jumps - 1] * mean / jumps
        whole += weights[jumps]
    total, following = np.zeros(columns.shape), np.empty(columns.shape)
    for jumps in range(terms):
        weight = weights[jumps] / whole if weights[jumps] > 1e-300 else 0.0
        for state in range(len(staying)):
            for column in range(columns.shape[1]):
                total[state, column] += weight * columns[state, column]
                following[state, column] = staying[state] * columns[state, column]
        if columns.shape[1] == 1:  # Three times as fast without the inner loop.
            for arrow in range(len(sources)):
                following[np.uint64(targets[arrow]), 0] += chances[arrow] * columns[np.uint64(sources[arrow]), 0]
        else:
            for arrow in range(len(sources)):
                source, target, chance = np.uint64(sources[arrow]), np.uint64(targets[arrow]), chances[arrow]
                for column in range(columns.shape[1]):
                    following[target, column] += chance * columns[source, column]
        columns, following = following, columns
    return total
