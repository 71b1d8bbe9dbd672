"""Each linked subsystem as a small Markov chain, and the histories of up and down that it can have."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt._compile import kernel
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


class Chains(NamedTuple):
    """N chains end to end, with S states in all, in B orders of M phases."""

    states: Integers
    """(N + 1,): where each chain's states begin."""
    numbers: Integers
    """(N + 1,): where each chain's matrix begins within a step."""
    initial: Floats
    """(S,)"""
    steps: Floats
    """(B, M, numbers)"""
    down: Flags
    """(M, S), by listed phase."""


def packed(chains: Sequence[Chain]) -> Chains:
    sizes = [len(chain.initial) for chain in chains]
    return Chains(
        np.array(list(accumulate(sizes, initial=0))),
        np.array(list(accumulate((size**2 for size in sizes), initial=0))),
        np.concatenate([chain.initial for chain in chains]),
        _end_to_end([chain.steps for chain in chains]),
        np.ascontiguousarray(np.concatenate([chain.down for chain in chains], axis=1)),
    )


def packed_entries(chains: Sequence[Chain]) -> Floats:
    """Return the parts of the steps that are over by the start of their phases, in the shape of `Chains.steps`."""
    return _end_to_end(
        [
            np.broadcast_to(np.eye(len(chain.initial)), chain.steps.shape) if chain.entering is None else chain.entering
            for chain in chains
        ]
    )


def _end_to_end(matrices: list[Floats]) -> Floats:
    flat = [each.reshape(*each.shape[:2], each.shape[2] ** 2) for each in matrices]
    return np.ascontiguousarray(np.concatenate(flat, axis=2))


@kernel
def histories(
    chains: Chains, which: int, row: int, order: Integers, asked: Integers, most: int
) -> tuple[Flags, Floats]:
    """List whether one chain is down at the ends of Q rising positions, (H, Q), and the chance of that, (H,).

    The list is empty if it would be longer than `most`.
    """
    first, start = chains.states[which], chains.numbers[which]
    size, steps, down_in = chains.states[which + 1] - first, chains.steps[row], chains.down
    count, moment = 1, 0
    mass, down = np.empty((1, size)), np.zeros((1, len(asked)), dtype=np.bool_)
    moved = np.empty(size)
    for state in range(size):
        mass[0, state] = chains.initial[first + state]
    for position in range(asked[-1] + 1):
        for history in range(count):
            for target in range(size):
                moved[target] = 0.0
            for source in range(size):
                here, offset = mass[history, source], np.uint64(start + source * size)
                for target in range(np.uint64(size if here > 0 else 0)):
                    moved[target] += here * steps[position, offset + target]
            for state in range(size):
                mass[history, state] = moved[state]
        if position == asked[moment]:
            parts, pasts = np.zeros((2 * count, size)), np.zeros((2 * count, len(asked)), dtype=np.bool_)
            kept = 0
            for branch in range(2 * count):
                history, went_down, possible = branch // 2, branch % 2 == 1, False
                for state in range(size):
                    if down_in[order[position], first + state] == went_down and mass[history, state] > 0:
                        parts[kept, state], possible = mass[history, state], True
                if possible:
                    for earlier in range(moment):
                        pasts[kept, earlier] = down[history, earlier]
                    pasts[kept, moment], kept = went_down, kept + 1
            mass, down, count, moment = parts, pasts, kept if kept <= most else 0, moment + 1
    chances = np.zeros(count)
    for history in range(count):
        for state in range(size):
            chances[history] += mass[history, state]
    return down[:count], chances
