"""Solve a module by pushing the probabilities of all its states through the phases."""

from functools import cached_property

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt._errors import LimitError
from pmsopt.evaluators.fault_tree.components import DOWN, UP, Flights
from pmsopt.evaluators.fault_tree.joint_chain import Arrows, JointChain
from pmsopt.evaluators.fault_tree.state_kernels import START, fly
from pmsopt.evaluators.fault_tree.state_space import Space

MAX_OPERATIONS = 4e10
_STATES_A_BATCH = 1 << 18


class ByStates:
    """In the phases listed in `joint` the tree can turn true and false again, so what it reads moves as one chain.

    In the others every component moves by itself. If `absorbing`, a state that is fatal on entering a phase cannot
    be repaired in time.
    """

    def __init__(self, space: Space, tops: list[int], joint: list[int], absorbing: bool) -> None:
        self._space, self._tops, self._joint, self._absorbing = space, tops, joint, absorbing
        self._chains: dict[tuple[int, bytes], JointChain] = {}
        self.reruns = 2 * len(space.movers)
        self._check(space.work * len(tops))

    def _check(self, work: float) -> None:
        if work > MAX_OPERATIONS:
            raise LimitError(
                f"the {self._space.size:,} states of {self._space.depth} linked components would take more than the "
                f"limit of {MAX_OPERATIONS:.0e} operations, with these rates and phases"
            )

    @cached_property
    def _fatal(self) -> tuple[Flags, Integers]:
        """The truth tables of the distinct trees, and which of them each phase has."""
        numbers: dict[int, int] = {}
        which = np.array([numbers.setdefault(top, len(numbers)) for top in self._tops])
        return np.array([self._space.truth_table(top) for top in numbers]), which

    @cached_property
    def _arrows(self) -> dict[int, Arrows]:
        return {top: Arrows(self._space, top) for top in {self._tops[phase] for phase in self._joint}}

    @cached_property
    def _inside(self) -> Flags:
        """(N, M): whether a component moves in a phase's joint chain."""
        inside = np.zeros((self._space.logic.components, len(self._tops)), dtype=bool)
        for phase in self._joint:
            inside[self._arrows[self._tops[phase]].space.movers[:, 0], phase] = True
        return inside

    def _joint_chains(self, flights: Flights) -> dict[int, JointChain]:
        """Return each joint phase's chain. Like phases share one, and those of the last call are kept."""
        if not self._joint:
            return {}
        rates = np.stack([flights.hazards[:, 0, flights.orders[0].argsort()].T, flights.repairs.T], axis=2)
        by_phase, kept, work = {}, dict[tuple[int, bytes], JointChain](), self._space.work * len(self._tops)
        for phase in self._joint:
            arrows = self._arrows[self._tops[phase]]
            own = rates[phase, arrows.space.movers[:, 0]]
            key = self._tops[phase], own.tobytes()
            by_phase[phase] = kept[key] = kept.get(key) or self._chains.get(key) or JointChain(arrows, own)
            self._check(work := work + kept[key].work)
        self._chains = kept
        return by_phase

    def work(self, flights: Flights) -> float:
        alone = (self._space.work + 30 * len(self._space.movers)) * len(self._tops)
        return alone + sum(chain.work for chain in self._joint_chains(flights).values())

    def _fly(self, flights: Flights, mass: Floats, losses: Floats, first: int, last: int) -> None:
        fatal, which = self._fatal
        fly(mass, losses, self._space.movers, self._inside, fatal, which, *flights, self._absorbing, first, last)

    def _flown(self, flights: Flights) -> tuple[Floats, Floats]:
        """Return the states that survive (B, S), and what is fatal on entering and within each position (B, 2, M)."""
        rows, count = flights.orders.shape
        mass, losses = np.zeros((rows, self._space.size)), np.zeros((rows, 2, count))
        chains, done = self._joint_chains(flights), START
        for position in range(count) if chains else ():
            phases = np.where(flights.judged[:, position], flights.orders[:, position], -1)
            for phase in sorted(chains.keys() & set(phases.tolist())):
                self._fly(flights, mass, losses, done, position + 1)
                done, here = position + 1, phases == phase
                mass[here], absorbed = self._move_jointly(mass[here], chains[phase])
                losses[here, 1, position] += absorbed
        self._fly(flights, mass, losses, done, count)
        return mass, losses

    def _move_jointly(self, mass: Floats, chain: JointChain) -> tuple[Floats, Floats]:
        if chain.arrows.rows == 1:
            return chain.advance(mass)
        radices, digits = self._space.radices, chain.arrows.digits
        axes, last = [len(radices) - digit for digit in reversed(digits)], range(-len(digits), 0)
        cube = np.moveaxis(mass.reshape(len(mass), *reversed(radices)), axes, last)
        after, absorbed = chain.advance(cube.reshape(-1, chain.arrows.space.size))
        after = np.moveaxis(after.reshape(cube.shape), last, axes).reshape(mass.shape)
        return after, absorbed.reshape(len(mass), -1).sum(axis=1)

    def at_ends(self, flights: Flights) -> Floats:
        rows, count = max(1, _STATES_A_BATCH // self._space.size), len(flights.orders)
        if count > rows:
            chunks = (flights.rows(slice(first, first + rows)) for first in range(0, count, rows))
            return np.concatenate(list(map(self.at_ends, chunks)))
        within: Floats = self._flown(flights)[1][:, 1]
        return within.cumsum(axis=1).clip(max=1.0)

    def unreliability(self, flights: Flights) -> Floats:
        return self.at_ends(flights)[:, -1]

    def reliability(self, flights: Flights) -> float:
        return float(self._flown(flights)[0].sum())

    def profile(self, flights: Flights) -> Floats:
        curves: Floats = self._flown(flights)[1][0]
        curves[1] = curves[1].cumsum()
        curves[0, 1:] += curves[1, :-1]
        return np.minimum(curves, 1.0)

    def last_failures(self, flights: Flights) -> Floats:
        (fatal, which), count = self._fatal, len(self._tops)
        mass, losses, found = np.zeros((1, self._space.size)), np.zeros((1, 2, count)), np.empty(count)
        unjudged = flights._replace(judged=~flights.judged)
        for position, phase in enumerate(flights.orders[0]):
            self._fly(unjudged, mass, losses, position or START, position + 1)
            failed = mass * fatal[which[phase]]
            self._fly(flights, failed, losses, position + 1, count)
            found[position] = failed.sum()
        return found

    def sensitivities(self, flights: Flights) -> Floats:
        whole, gains = self.unreliability(flights)[0], np.empty((2, self._space.logic.components))
        lumps = {lump[0]: lump for lump in self._space.lumps}
        for component, _, count in self._space.movers.tolist():
            solver = self
            if count > 1:
                solver = ByStates(self._space.apart(component), self._tops, self._joint, self._absorbing)
            up, down = (solver.unreliability(flights.held(component, state))[0] for state in (UP, DOWN))
            gains[:, lumps.get(component, [component])] = [[down - up], [whole - up]]
        return gains
