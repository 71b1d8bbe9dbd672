"""Solve a small module by pushing the probabilities of its 2^N states through the phases."""

from functools import cached_property

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt._compile import kernel
from pmsopt._errors import LimitError
from pmsopt.evaluators.fault_tree.components import DOWN, UP, Components
from pmsopt.evaluators.fault_tree.joint_chain import JointChain
from pmsopt.evaluators.fault_tree.logic import Logic
from pmsopt.evaluators.fault_tree.structure import Module
from pmsopt.evaluators.protocol import in_chunks

MAX_COMPONENTS = 20
MAX_OPERATIONS = 4e10


class ByStates:
    """Bit c of a state says that component c is down.

    In the phases listed in `joint` the tree can turn true and false again, so the components that it uses move
    as one chain. In the others every component moves by itself. If `absorbing`, a state that is fatal on
    entering a phase cannot be repaired in time.
    """

    def __init__(self, module: Module, components: Components, joint: list[int], absorbing: bool) -> None:
        self._module, self._components, self._joint, self._absorbing = module, components, joint, absorbing
        self._count = count = module.logic.components
        self._chains: dict[int, tuple[list[int], JointChain]] = {}
        self.reruns = 2 * count
        self.work = float(2**count * (count + 2) * len(module.tops))
        self._check_work()
        self._inside = np.zeros((count, len(module.tops)), dtype=bool)
        for phase in joint:
            top = module.tops[phase]
            used = [node for node in module.logic.below([top]) if node < count]
            rates = components.ageing.exposure[used, phase], components.repairs[used, phase]
            chain = JointChain(_truth_table(module.logic, top, used), *rates, rows=2 ** (count - len(used)))
            self._chains[phase] = used, chain
            self._inside[used, phase] = True
            self.work += chain.work
            self._check_work()

    def _check_work(self) -> None:
        if self.work > MAX_OPERATIONS:
            raise LimitError(
                f"the {2**self._count:,} states of {self._count} linked components would take more than the limit of "
                f"{MAX_OPERATIONS:.0e} operations, with these rates and phases"
            )

    @cached_property
    def _fatal(self) -> tuple[Flags, Integers]:
        """The truth tables of the distinct trees, and which of them each phase has."""
        tops, which = np.unique(self._module.tops, return_inverse=True)
        return np.array([_truth_table(self._module.logic, top, list(range(self._count))) for top in tops]), which

    def _start(self, rows: int) -> Floats:
        mass = np.ones(1)
        for down in self._components.initial:
            mass = np.concatenate([mass * (1 - down), mass * down])
        return np.tile(mass, (rows, 1))

    def _trace(self, orders: Integers) -> Floats:
        """Return (B, 2, M): the unreliability on entering and on leaving each position."""
        transitions = self._components.transitions(orders)
        if self._chains:
            transitions[self._inside[:, orders]] = np.eye(2)
        fatal, which = self._fatal
        mass, trees = self._start(len(orders)), which[orders]
        lost, trace = np.zeros(len(orders)), np.empty((len(orders), 2, orders.shape[1]))
        for position, phases in enumerate(orders.T):
            exposed = _sum_fatal(mass, fatal, trees, position, self._absorbing)
            trace[:, 0, position] = lost + exposed
            lost += exposed * self._absorbing
            _move(mass, transitions, position)
            for phase in sorted(self._chains.keys() & set(phases.tolist())) if self._chains else ():
                here = phases == phase
                mass[here], absorbed = self._move_jointly(mass[here], *self._chains[phase])
                lost[here] += absorbed
            lost += _sum_fatal(mass, fatal, trees, position, True)
            trace[:, 1, position] = lost
        return np.minimum(trace, 1.0)

    def _move_jointly(self, mass: Floats, used: list[int], chain: JointChain) -> tuple[Floats, Floats]:
        axes, last = [self._count - component for component in reversed(used)], range(-len(used), 0)
        cube = np.moveaxis(mass.reshape(len(mass), *[2] * self._count), axes, last)
        after, absorbed = chain.advance(cube.reshape(-1, 2 ** len(used)))
        after = np.moveaxis(after.reshape(cube.shape), last, axes).reshape(mass.shape)
        return after, absorbed.reshape(len(mass), -1).sum(axis=1)

    def unreliability(self, orders: Integers) -> Floats:
        size = (2**self._count + 4 * self._count * orders.shape[1]) // 8 + 1
        return in_chunks(lambda some: self._trace(some)[:, 1, -1], size, orders)

    def profile(self, order: Integers) -> Floats:
        return np.asarray(self._trace(order[None])[0])

    def last_failures(self, order: Integers) -> Floats:
        transitions = self._components.transitions(order[None])
        fatal, which = self._fatal
        mass, reached = self._start(1), []
        for position in range(len(order)):
            _move(mass, transitions, position)
            reached.append(mass[0, fatal[which[order[position]]]])
        backwards = transitions.swapaxes(3, 4).copy()
        safe_later, found = np.ones_like(mass), np.empty(len(order))
        for position in reversed(range(len(order))):
            failed = fatal[which[order[position]]]
            found[position] = reached[position] @ safe_later[0, failed]
            safe_later[0, failed] = 0.0
            _move(safe_later, backwards, position)
        return found

    def sensitivities(self, order: Integers) -> Floats:
        def held(component: int, state: int) -> float:
            solver = ByStates(self._module, self._components.held(component, state), self._joint, self._absorbing)
            solver._fatal = self._fatal
            return float(solver.unreliability(order[None])[0])

        up, down = (np.array([held(each, state) for each in range(self._count)]) for state in (UP, DOWN))
        return np.array([down - up, self.unreliability(order[None]) - up])


def _truth_table(logic: Logic, top: int, components: list[int]) -> Flags:
    """Return whether `top` is true in each state of `components`. Gates work on eight states a byte."""
    states = np.arange(2 ** len(components))
    truth = {component: np.packbits(states >> bit & 1) for bit, component in enumerate(components)}
    nothing = np.packbits(states < 0)
    for node in logic.below([top]):
        if node not in truth:
            operator, inputs, threshold = logic.gates[node]
            tables = np.array([truth[child] for child in inputs], dtype=np.uint8).reshape(-1, len(nothing))
            if operator == "atleast":
                truth[node] = np.packbits(np.unpackbits(tables, axis=1).sum(axis=0) >= threshold)
            elif operator == "not":
                truth[node] = ~tables[0]
            else:
                truth[node] = getattr(np, f"bitwise_{operator}").reduce(tables, axis=0)
    return np.unpackbits(truth[top], count=len(states)).astype(bool)


@kernel
def _move(mass: Floats, transitions: Floats, position: int) -> None:
    """Move every component of every row through one position, by itself."""
    for row in range(len(mass)):
        for component in range(len(transitions)):
            stays_up, fails = transitions[component, row, position, 0, 0], transitions[component, row, position, 0, 1]
            mended, stays_down = (
                transitions[component, row, position, 1, 0],
                transitions[component, row, position, 1, 1],
            )
            stride = 1 << component
            for block in range(0, mass.shape[1], 2 * stride):
                for state in range(np.uint64(block), np.uint64(block + stride)):
                    up, down = mass[row, state], mass[row, state + np.uint64(stride)]
                    mass[row, state] = up * stays_up + down * mended
                    mass[row, state + np.uint64(stride)] = up * fails + down * stays_down


@kernel
def _sum_fatal(mass: Floats, fatal: Flags, trees: Integers, position: int, remove: bool) -> Floats:
    sums = np.zeros(len(mass))
    for row in range(len(mass)):
        tree, total = trees[row, position], 0.0
        for state in range(mass.shape[1]):
            if fatal[tree, state]:
                total += mass[row, state]
                if remove:
                    mass[row, state] = 0.0
        sums[row] = total
    return sums
