"""What each setting of a linked subsystem promises, in figures whose least over some settings bounds them all.

A figure is the chance of being down at a moment after one history of the earlier moments, or after any history that
was down at least as often. A subsystem that has the least of each figure can be coupled with every one of the
settings so that it is never down while that is up (Holley's criterion). With one moment, the figure is the
unreliability.
"""

from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt.problems.dominance import undominated
from pmsopt.problems.redundancy.knapsack import TooLargeError

MAX_HISTORIES = 500


class Prospects(NamedTuple):
    """S settings with H histories of Q moments, and F figures."""

    down: Flags
    """(H, Q)"""
    paths: Integers
    """(H, Q): the figure that decides each moment of each history."""
    chances: Floats
    """(S, H)"""
    figures: Floats
    """(S, F)"""
    exact: Floats
    """(S, F): each figure after its own history alone, and 0 if that cannot happen."""

    def of(self, rows: Integers) -> "Prospects":
        return self._replace(chances=self.chances[rows], figures=self.figures[rows], exact=self.exact[rows])

    def undominated(self, amounts: Floats) -> Integers:
        """Return the settings that no other matches in every figure and amount, the least often down first."""
        if self.figures.shape[1] == 1:
            return undominated(np.column_stack([self.figures, amounts]))
        left, kept = np.lexsort([*amounts.T, self.chances @ self.down.sum(axis=1)]), []
        while len(left):
            first, left = left[0], left[1:]
            kept.append(first)
            no_worse = (self.exact[first] <= self.figures[left]).all(axis=1)
            left = left[~(no_worse & (amounts[first] <= amounts[left]).all(axis=1))]
        return np.array(kept, dtype=np.int64)


def lasting_prospects(unreliabilities: Floats) -> Prospects:
    failing = unreliabilities[:, None]
    down, paths = np.array([[False], [True]]), np.zeros((2, 1), dtype=np.int64)
    return Prospects(down, paths, np.hstack([1 - failing, failing]), failing, failing)


def prospects_of(settings: list[tuple[Flags, Floats]]) -> Prospects:
    """Each setting has its own histories (H, Q), and their chances (H,)."""
    if not all(len(own) for _, own in settings):
        raise TooLargeError
    seen, which = np.unique(np.concatenate([down for down, _ in settings]), axis=0, return_inverse=True)
    chances = np.zeros((len(settings), len(seen)))
    owners = np.arange(len(settings)).repeat([len(own) for _, own in settings])
    chances[owners, which.ravel()] = np.concatenate([own for _, own in settings])

    # The histories grow a moment at a time: those seen, and those that the best of several settings could have.
    down, paths = np.zeros((1, 0), dtype=bool), np.zeros((1, 0), dtype=np.int64)
    matches, figures, exact = np.ones((1, len(seen)), dtype=bool), list[Floats](), list[Floats]()
    for now in seen.T:
        reaching, failing = chances @ matches.T, chances @ (matches & now).T
        given = np.divide(failing, reaching, out=np.full(reaching.shape, np.inf), where=reaching > 0)
        least = np.column_stack([given[:, worse].min(axis=1) for worse in ~(down @ ~down.T)])
        matches = np.concatenate([matches & ~now, matches & now])
        imagined = np.concatenate([(least < 1).any(axis=0), ((least > 0) & np.isfinite(least)).any(axis=0)])
        kept = np.flatnonzero(imagined | matches.any(axis=1))
        if len(kept) > MAX_HISTORIES:
            raise TooLargeError
        went_down, before = np.divmod(kept, len(down))
        down, matches = np.column_stack([down[before], went_down == 1]), matches[kept]
        paths = np.column_stack([paths[before], before + sum(each.shape[1] for each in figures)])
        figures.append(np.minimum(least, 1.0))
        exact.append(np.where(reaching > 0, np.minimum(given, 1.0), 0.0))
    return Prospects(down, paths, chances @ matches.T, np.hstack(figures), np.hstack(exact))
