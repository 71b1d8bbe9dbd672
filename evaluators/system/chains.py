"""Each linked subsystem as a small Markov chain, and the histories of up and down that it can have."""

from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt._errors import LimitError
from pmsopt.evaluators.protocol import Chain

MAX_HISTORIES = 20_000


def lasting_chain(at_end: Floats, at_start: Floats | None = None, surviving: float | None = None) -> Chain:
    """Return the chain of a subsystem that is lost for good, from its unreliability (B, M) through the mission.

    `surviving` is its reliability, where that is known to more digits than 1 less the unreliability.
    """
    lost = np.zeros((len(at_end), at_end.shape[1] + 1))
    np.maximum.accumulate(at_end, axis=1, out=lost[:, 1:])
    left = 1 - lost
    if surviving is not None:
        left[:, -1], left[:, :-1] = surviving, np.maximum(left[:, :-1], surviving)

    def steps(lost_then: Floats, left_then: Floats) -> Floats:
        alive = left[:, :-1] > 0
        before, matrices = np.where(alive, left[:, :-1], 1.0), np.zeros((*at_end.shape, 2, 2))
        matrices[..., 0, 0] = left_then / before
        matrices[..., 0, 1] = np.where(alive, np.maximum(lost_then - lost[:, :-1], 0.0) / before, 1.0)
        matrices[..., 1, 1] = 1.0
        return matrices

    down = np.tile([False, True], (at_end.shape[1], 1))
    entries = None if at_start is None else steps(at_start, 1 - at_start)
    return Chain(np.array([1.0, 0.0]), steps(lost[:, 1:], left[:, 1:]), down, entries)


def held_chain(down: bool, orders: Integers) -> Chain:
    """Return the chain of a subsystem that is up, or down, throughout."""
    return Chain(np.ones(1), np.ones((*orders.shape, 1, 1)), np.full((orders.shape[1], 1), down))


def entries_of(chain: Chain) -> Floats:
    return np.broadcast_to(np.eye(len(chain.initial)), chain.steps.shape) if chain.entering is None else chain.entering


class Histories(NamedTuple):
    """Whether a subsystem is down at each of Q moments, (H, Q), and the chance of that, (H,)."""

    down: Flags
    chances: Floats


class Course(NamedTuple):
    """A chain in one order: `steps` is (T, S, S), and `down` (T, S) is by position."""

    initial: Floats
    steps: Floats
    down: Flags

    @classmethod
    def of(cls, chain: Chain, row: int, order: Integers) -> "Course":
        return cls(chain.initial, chain.steps[row], chain.down[order])

    def until(self, position: int, last_step: Floats) -> "Course":
        return Course(self.initial, np.concatenate([self.steps[:position], last_step[None]]), self.down[: position + 1])

    def stays_down(self) -> Flags:
        """Return (T, T): whether being down at one position means being down at another, if that is later."""
        up_again = ((self.down @ self.steps.any(axis=0)) & ~self.down).any(axis=1)
        return np.asarray(~(self.down @ ~self.down.T) & ~up_again)

    def histories(self, asked: Flags) -> Histories:
        """List what can happen at the ends of the positions `asked`, (T,)."""
        mass, down = self.initial[None], np.zeros((1, int(asked.sum())), dtype=bool)
        moment = 0
        for step, states, is_asked in zip(self.steps, self.down, asked.tolist(), strict=True):
            mass = mass @ step
            if is_asked:
                mass = np.concatenate([mass * ~states, mass * states])
                possible = np.flatnonzero(mass.any(axis=1))
                went_down, before = np.divmod(possible, len(down))
                mass, down = mass[possible], down[before]
                down[:, moment], moment = went_down, moment + 1
                if len(down) > MAX_HISTORIES:
                    raise LimitError(f"one of them is past the limit of {MAX_HISTORIES:,} histories of up and down")
        return Histories(down, mass.sum(axis=1))
