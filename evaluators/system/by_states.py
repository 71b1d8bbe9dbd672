"""Solve a small block by pushing the joint states of its subsystems through the phases."""

import math
from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt._compile import helper, kernel
from pmsopt.evaluators.system.chains import Chains
from pmsopt.evaluators.system.layers import FAILED, WORKS, Layers

MAX_STATES = 5_000_000
MAX_OPERATIONS = 4e9


def operations(sizes: list[int], phases: int) -> float:
    """Return about the nanoseconds that one order takes, or infinity past the limits."""
    if (states := math.prod(sizes)) > MAX_STATES:
        return math.inf
    work = states * sum(sizes) * phases
    return work if work <= MAX_OPERATIONS else math.inf


class Verdicts(NamedTuple):
    """Row `which[phase]` of `fatal` says whether each joint state fails in that listed phase."""

    fatal: Flags
    which: Integers

    @classmethod
    def of(cls, layers: Layers, downs: list[Flags]) -> "Verdicts":
        alike: dict[bytes, int] = {}
        asks = np.column_stack([layers.roots, *downs])
        firsts = [alike.setdefault(row.tobytes(), phase) for phase, row in enumerate(asks)]
        fatal = [layers.fatal_states(layers.roots[phase], [own[phase] for own in downs]) for phase in alike.values()]
        return cls(np.array(fatal), np.searchsorted(list(alike.values()), firsts))


@helper
def _moved(mass: Floats, spare: Floats, step: Floats, chains: Chains) -> tuple[Floats, Floats]:
    """Move each subsystem by its matrix. Return the result and the spare.

    The subsystem that counts fastest is moved, and then counts slowest, so that every loop is a long one.
    """
    for layer in range(len(chains.states) - 2, -1, -1):
        size, start = np.uint64(chains.states[layer + 1] - chains.states[layer]), np.uint64(chains.numbers[layer])
        others = np.uint64(len(mass)) // size
        for state in range(len(mass)):
            spare[state] = 0.0
        for source in range(size):
            for target in range(size):
                chance = step[start + source * size + target]
                for other in range(others if chance > 0 else np.uint64(0)):
                    spare[target * others + other] += chance * mass[other * size + source]
        mass, spare = spare, mass
    return mass, spare


@helper
def _judge(mass: Floats, fatal: Flags) -> tuple[float, float]:
    """Clear the fatal states. Return their mass and the rest, summed in runs so that no small term is lost."""
    exposed = alive = 0.0
    for start in range(0, len(mass), 1024):
        some_exposed = some_alive = 0.0
        for state in range(np.uint64(start), np.uint64(min(start + 1024, len(mass)))):
            some_exposed += mass[state] * fatal[state]
            mass[state] *= not fatal[state]
            some_alive += mass[state]
        exposed, alive = exposed + some_exposed, alive + some_alive
    return exposed, alive


@kernel
def fly(verdicts: Verdicts, chains: Chains, orders: Integers, entries: Floats) -> Floats:
    """Return (3, B, M): the reliability and the unreliability on leaving each position, and the latter on entering.

    That last is left 0 if `entries` is empty.
    """
    figures, count = np.zeros((3, len(orders), orders.shape[1])), verdicts.fatal.shape[1]
    initial, mass, spare, entered = np.ones(count), np.empty(count), np.empty(count), np.empty(count)
    stride = count
    for layer in range(len(chains.states) - 1):
        first, size = chains.states[layer], chains.states[layer + 1] - chains.states[layer]
        stride //= size
        for state in range(count):
            initial[state] *= chains.initial[first + state // stride % size]
    for row in range(len(orders)):
        lost = 0.0
        for state in range(count):
            mass[state] = initial[state]
        for position in range(orders.shape[1]):
            fatal = verdicts.fatal[verdicts.which[orders[row, position]]]
            if len(entries):
                for state in range(count):
                    entered[state] = mass[state]
                entered, spare = _moved(entered, spare, entries[row, position], chains)
                figures[2, row, position] = min(lost + _judge(entered, fatal)[0], 1.0)
            mass, spare = _moved(mass, spare, chains.steps[row, position], chains)
            exposed, alive = _judge(mass, fatal)
            lost += exposed
            figures[WORKS, row, position], figures[FAILED, row, position] = alive, lost if lost < 0.5 else 1 - alive
    return figures
