"""Solve a small block by pushing the joint states of its subsystems through the phases."""

import math

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt._compile import helper, kernel
from pmsopt.evaluators.protocol import Chain
from pmsopt.evaluators.system.chains import entries_of, held_chain
from pmsopt.evaluators.system.layers import FAILED, WORKS, Layers

MAX_STATES = 5_000_000
MAX_OPERATIONS = 4e9


def operations(chains: list[Chain]) -> float:
    """Return about the nanoseconds that one order takes, or infinity past the limits."""
    sizes = [len(chain.initial) for chain in chains]
    if (states := math.prod(sizes)) > MAX_STATES:
        return math.inf
    work = states * sum(sizes) * len(chains[0].down)
    return work if work <= MAX_OPERATIONS else math.inf


class ByStates:
    """Here and in every method, `chains` has one for each layer."""

    def __init__(self, layers: Layers, chains: list[Chain]) -> None:
        self._layers, roots = layers, layers.roots
        self._sizes = np.array([len(chain.initial) for chain in chains])
        alike: dict[bytes, int] = {}
        asks = np.column_stack([roots, *(chain.down for chain in chains)])
        firsts = [alike.setdefault(row.tobytes(), phase) for phase, row in enumerate(asks)]
        self._which = np.searchsorted(list(alike.values()), firsts)
        self._fatal = np.array(
            [layers.fatal_states(roots[phase], [chain.down[phase] for chain in chains]) for phase in alike.values()]
        )

    def _fly(self, orders: Integers, chains: list[Chain], entering: bool) -> tuple[Floats, Floats]:
        steps = [chain.steps for chain in chains] + [entries_of(chain) for chain in chains if entering]
        packed = np.concatenate([each.reshape(*orders.shape, -1) for each in steps], axis=2)
        initial = np.ones(1)
        for chain in chains:
            initial = np.outer(initial, chain.initial).ravel()
        return _fly(initial, packed, self._sizes, self._fatal, self._which[orders], entering)

    def unreliability(self, orders: Integers, chains: list[Chain]) -> Floats:
        return self.at_ends(orders, chains)[:, -1]

    def at_ends(self, orders: Integers, chains: list[Chain]) -> Floats:
        return self._fly(orders, chains, False)[0][:, 1]

    def profile(self, order: Integers, chains: list[Chain]) -> Floats:
        return np.asarray(self._fly(order[None], chains, True)[0][0])

    def reliability(self, order: Integers, chains: list[Chain]) -> float:
        return float(self._fly(order[None], chains, False)[1][0])

    def sensitivities(self, order: Integers, chains: list[Chain]) -> Floats:
        def held(layer: int, state: int) -> float:
            changed = [*chains[:layer], held_chain(state == FAILED, order[None]), *chains[layer + 1 :]]
            return float(ByStates(self._layers, changed).unreliability(order[None], changed)[0])

        up, down = (np.array([held(layer, state) for layer in range(len(chains))]) for state in (WORKS, FAILED))
        return np.array([down - up, self.unreliability(order[None], chains) - up])


@helper
def _moved(mass: Floats, spare: Floats, steps: Floats, end: int, sizes: Integers) -> tuple[Floats, Floats]:
    """Move each subsystem by its matrix, from those that `steps[:end]` ends with. Return the result and the spare.

    The subsystem that counts fastest is moved, and then counts slowest, so that every loop is a long one.
    """
    for layer in range(len(sizes) - 1, -1, -1):
        size = np.uint64(sizes[layer])
        others, end = np.uint64(len(mass)) // size, end - sizes[layer] ** 2
        for state in range(len(mass)):
            spare[state] = 0.0
        for source in range(size):
            for target in range(size):
                chance = steps[np.uint64(end) + source * size + target]
                for other in range(others if chance > 0 else np.uint64(0)):
                    spare[target * others + other] += chance * mass[other * size + source]
        mass, spare = spare, mass
    return mass, spare


@kernel
def _fly(
    initial: Floats, steps: Floats, sizes: Integers, fatal: Flags, asked: Integers, entering: bool
) -> tuple[Floats, Floats]:
    """Return the unreliability (B, 2, M) on entering, if asked for, and on leaving, and the reliability (B,).

    `steps` is (B, M, numbers): all the subsystems' matrices end to end, and then those for entering.
    """
    trace, left = np.zeros((len(asked), 2, asked.shape[1])), np.zeros(len(asked))
    mass, spare, entered = np.empty(len(initial)), np.empty(len(initial)), np.empty(len(initial))
    numbers = steps.shape[2] // 2 if entering else steps.shape[2]
    for row in range(len(asked)):
        lost = 0.0
        for state in range(len(mass)):
            mass[state] = initial[state]
        for position in range(asked.shape[1]):
            fails = fatal[asked[row, position]]
            if entering:
                for state in range(len(mass)):
                    entered[state] = mass[state]
                entered, spare = _moved(entered, spare, steps[row, position], 2 * numbers, sizes)
                exposed = 0.0
                for state in range(len(mass)):
                    exposed += entered[state] * fails[state]
                trace[row, 0, position] = min(lost + exposed, 1.0)
            mass, spare = _moved(mass, spare, steps[row, position], numbers, sizes)
            exposed, alive = 0.0, 0.0
            for state in range(len(mass)):
                exposed += mass[state] * fails[state]
                mass[state] *= not fails[state]
                alive += mass[state]
            lost += exposed
            trace[row, 1, position], left[row] = lost if lost < 0.5 else 1 - alive, alive
    return trace, left
