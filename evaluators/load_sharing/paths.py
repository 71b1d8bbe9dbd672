"""Applicable failure paths: the ways in which units can fail without ending the mission."""

import heapq
from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._errors import StudyError
from pmsopt.evaluators.load_sharing.sharing import LoadSharing

_MAX_NUMBERS = 20_000_000
_MAX_STATES = 1000


class FailurePath(NamedTuple):
    """The number of units that fail in each phase, and the chance of just that with every fault covered."""

    failures: tuple[int, ...]
    probability: float


class FailurePaths:
    """The terms of the modified universal generating function (Chen, He and Wei, Algorithm 1).

    Iterating lists them lazily, in dictionary order. Their probabilities add up to the reliability.
    """

    def __init__(self, model: LoadSharing, order: Integers) -> None:
        self._model, self._order = model, order
        self._ceilings: list[int] = np.minimum.accumulate((model.n - model.need[order])[::-1])[::-1].tolist()
        self._possible = self._ceilings[0] >= 0  # With a backup, n may be below the need.

    @cached_property
    def count(self) -> int:
        """The number of paths, found without listing them."""
        ways = [int(self._possible)]
        for ceiling in self._ceilings:
            ways = list(accumulate(ways + [0] * (ceiling + 1 - len(ways))))
        return sum(ways)

    @cached_property
    def _chances(self) -> list[Floats]:
        size = self._model.n - int(self._model.need.min()) + 1
        if size > _MAX_STATES or size**2 * len(self._order) > _MAX_NUMBERS:
            raise StudyError(
                f"the probabilities of paths are limited to {_MAX_STATES:,} spare units, "
                f"and to {_MAX_NUMBERS:,} for phases x spare units squared"
            )
        matrices = self._model.transition_matrices(self._order)
        return [matrix[: top + 1, : top + 1] for matrix, top in zip(matrices, self._ceilings, strict=True)]

    def _extensions(self, path: FailurePath) -> Iterator[FailurePath]:
        failed = sum(path.failures)
        for more, chance in enumerate(self._chances[len(path.failures)][failed, failed:].tolist()):
            yield FailurePath((*path.failures, more), path.probability * chance)

    def __iter__(self) -> Iterator[FailurePath]:
        stack = [self._extensions(FailurePath((), 1.0))] if self._possible else []
        while stack:
            path = next(stack[-1], None)
            if path is None:
                stack.pop()
            elif len(path.failures) == len(self._order):
                yield path
            else:
                stack.append(self._extensions(path))

    def likeliest(self, count: int = 1) -> list[FailurePath]:
        """Return the `count` most probable paths, most probable first, without listing the others."""
        if not self._possible:
            return []
        best_rest = [np.ones(self._ceilings[-1] + 1)]
        for chances in reversed(self._chances[1:]):
            best_rest.append((chances * best_rest[-1][: len(chances)]).max(axis=1))
        best_rest.reverse()
        found: list[FailurePath] = []
        heap = [(-1.0, 0, FailurePath((), 1.0))]
        while heap and len(found) < count:
            path = heapq.heappop(heap)[2]
            done = len(path.failures)
            if done == len(self._order):
                found.append(path)
                continue
            for longer in self._extensions(path):
                promise = longer.probability * best_rest[done][sum(longer.failures)]
                # Rounded, so that equally likely paths tie and the longest is finished first.
                heapq.heappush(heap, (-float(f"{promise:.12e}"), -done, longer))
        return found
