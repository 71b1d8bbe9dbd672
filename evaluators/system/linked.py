"""Subsystems that back each other up.

Within a phase a subsystem can only go down, and without negation the structure can only go down with it. So the
mission fails in a phase exactly if that phase's structure has failed at its end.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._errors import LimitError
from pmsopt.evaluators.fault_tree.logic import Logic
from pmsopt.evaluators.protocol import (
    Chain,
    Evaluator,
    Fallible,
    Profile,
    Profiled,
    Recovering,
    Surviving,
    Traced,
    ability,
    in_chunks,
)
from pmsopt.evaluators.system.chains import lasting_chain
from pmsopt.evaluators.system.layers import FAILED, WORKS, Layers, layers_of
from pmsopt.evaluators.system.series import at_ends_of, blamed, blaming, hazard_of_one, profile_of
from pmsopt.evaluators.system.solving import Solving

_Answer = TypeVar("_Answer")

_CACHES_A_BATCH = 8  # Each batch asks every member once, which costs more than missing the cache.


@dataclass(frozen=True, eq=False)
class Linked:
    """`tops` has a node of `logic` for each phase. Its components are the `members`, called `names`."""

    names: tuple[str, ...]
    members: tuple[int, ...]
    logic: Logic
    tops: list[int]
    _latest: list[Solving] = field(default_factory=list, repr=False)

    @property
    def name(self) -> str:
        return ", ".join(self.names[:3]) + (", ..." if len(self.names) > 3 else "")

    @cached_property
    def layers(self) -> Layers:
        return layers_of(self.logic, self.tops)

    @cached_property
    def steady(self) -> bool:
        """Whether every phase has the same structure."""
        return bool((self.layers.roots == self.layers.roots[0]).all())

    def combined(self, evaluators: Sequence[Evaluator]) -> "Combination":
        return Combination(self, evaluators)

    def lasting(self, evaluators: Iterable[Iterable[Evaluator]]) -> bool:
        """Whether the block, once down, stays down, whichever of its evaluators each member has."""
        if len(self.tops) == 1 or not self.steady:
            return self.steady
        for name, own in zip(self.names, evaluators, strict=True):
            with blaming(name):
                if any(own_chain(each, np.arange(len(self.tops))[None]) for each in own):
                    return False
        return True

    def solving(self, chains: Sequence[Chain]) -> Solving:
        """Other values of a parameter leave the same states down, so what was last worked out for them is kept."""
        solving = next((each for each in self._latest if each.suits(chains)), None) or Solving(self.layers, chains)
        self._latest[:] = [solving]
        return solving

    def from_members(self, unreliabilities: Floats) -> Floats:
        """Map (members, ...) to (...), if the block is `lasting`."""
        flat = unreliabilities.reshape(len(self.members), unreliabilities[0].size)
        return self.layers.chance(1 - flat, flat).reshape(unreliabilities.shape[1:])


def own_chain(evaluator: Evaluator, orders: Integers) -> Chain | None:
    """Return None for a subsystem that is lost for good from its first failure."""
    recovering = ability(evaluator, Recovering)
    return recovering.chain(orders) if recovering else None


def chain_of(name: str, evaluator: Evaluator, orders: Integers) -> Chain:
    with blaming(name):
        return _chain_of(name, evaluator, orders)


def _chain_of(name: str, evaluator: Evaluator, orders: Integers) -> Chain:
    return own_chain(evaluator, orders) or lasting_chain(at_ends_of(name, evaluator, orders))


class Remembered(Recovering):
    """A member that many combinations share, which works out its chain once for the same orders."""

    def __init__(self, name: str, evaluator: Evaluator) -> None:
        self._name, self._evaluator, self._chains = name, evaluator, dict[bytes, Chain]()

    def unreliability(self, orders: Integers) -> Floats:
        return self._evaluator.unreliability(orders)

    def chain(self, orders: Integers) -> Chain:
        if len(orders) > 1:
            return chain_of(self._name, self._evaluator, orders)
        if (key := orders.tobytes()) not in self._chains:
            self._chains[key] = chain_of(self._name, self._evaluator, orders)
        return self._chains[key]


class Combination(Profiled, Traced, Surviving, Fallible):
    """A linked block with all but its order decided."""

    def __init__(self, block: Linked, evaluators: Sequence[Evaluator]) -> None:
        self.block, self.evaluators = block, evaluators
        self._listed = np.arange(len(block.tops))[None]
        self._profiled: dict[bytes, float] = {}

    def _each(self, ask: Callable[[str, Evaluator], _Answer]) -> list[_Answer]:
        answers: list[_Answer] = []
        try:
            for name, evaluator in zip(self.block.names, self.evaluators, strict=True):
                answers.append(ask(name, evaluator))
        except LimitError as error:
            raise blamed(self.block.names[len(answers)], error) from None
        return answers

    @cached_property
    def lasting(self) -> bool:
        """Whether each moment can be judged by itself."""
        return self.block.lasting([each] for each in self.evaluators)

    def _by_layer(self, chains: list[Chain]) -> tuple[Solving, list[Chain]]:
        by_layer = [chains[member] for member in self.block.layers.members]
        return self.block.solving(by_layer), by_layer

    def _chains(self, orders: Integers) -> tuple[Solving, list[Chain]]:
        return self._by_layer(self._each(lambda name, each: _chain_of(name, each, orders)))

    @cached_property
    def _listed_chains(self) -> tuple[Solving, list[Chain]]:
        return self._chains(self._listed)

    def _from(self, orders: Integers, first: int) -> Floats:
        """Return the unreliability at the end of each position from `first` on."""

        def some(rows: Integers) -> Floats:
            solving, chains = self._chains(rows)
            return np.asarray(solving.figures(rows, chains, first)[FAILED])

        if len(orders) == 1:
            return some(orders)
        numbers = sum(chain.steps.size for chain in self._listed_chains[1])
        return in_chunks(some, numbers // _CACHES_A_BATCH + 1, orders)

    def unreliability(self, orders: Integers) -> Floats:
        if self.lasting:
            return self.block.from_members(np.array(self._each(lambda _, each: each.unreliability(orders))))
        if len(orders) == 1 and (known := self._profiled.get(orders.tobytes())) is not None:
            return np.array([known])
        return self._from(orders, orders.shape[1] - 1)[:, 0]

    def at_ends(self, orders: Integers) -> Floats:
        if self.lasting:
            return self.block.from_members(np.array(self._each(lambda name, each: at_ends_of(name, each, orders))))
        return self._from(orders, 0)

    def profile(self, order: Integers) -> Profile | None:
        if self.lasting:
            curves = self._each(lambda _, each: (own := ability(each, Profiled)) and own.profile(order))
            return Profile(*self.block.from_members(np.array(curves))) if all(curves) else None

        def chain(name: str, evaluator: Evaluator) -> Chain:
            if found := own_chain(evaluator, order[None]):
                return found
            at_start, at_end = profile_of(name, evaluator, order)
            return lasting_chain(at_end[None], at_start[None])

        solving, chains = self._by_layer(self._each(chain))
        profile = solving.profile(order, chains)
        self._profiled = {order.tobytes(): float(profile.at_end[-1])}
        return profile

    def hazard(self, order: Integers) -> float:
        if (unreliability := float(self.unreliability(order[None])[0])) < 0.5:
            return -math.log1p(-unreliability)
        hazards = np.array(self._each(lambda _, each: hazard_of_one(each, order)))[:, None]
        if self.lasting:
            reliability = float(self.block.layers.chance(np.exp(-hazards), -np.expm1(-hazards), WORKS)[0])
        else:
            chains = [
                own_chain(each, order[None]) or lasting_chain(at_ends_of(name, each, order[None]), None, math.exp(-own))
                for name, each, own in zip(self.block.names, self.evaluators, hazards[:, 0], strict=True)
            ]
            solving, chains = self._by_layer(chains)
            reliability = float(solving.figures(order[None], chains, len(order) - 1)[WORKS, 0, 0])
        return -math.log(reliability) if reliability else math.inf

    def can_fail(self, order: Integers) -> bool:
        def fallible(_: str, evaluator: Evaluator) -> bool:
            asked = ability(evaluator, Fallible)
            return asked.can_fail(order) if asked else bool(evaluator.unreliability(order[None])[0] > 0)

        layers, down = self.block.layers, self._each(fallible)
        states = [np.array([down[member]]) for member in layers.members]
        return any(layers.fatal_states(root, states)[0] for root in set(layers.roots.tolist()))

    def sensitivities(self, order: Integers) -> Floats:
        """Return (2, members): the unreliability with a member held down, and as it is, less that with it held up."""
        if not self.lasting:
            solving, chains = self._chains(order[None])
            return solving.sensitivities(order, chains)[:, np.argsort(self.block.layers.members)]
        own, up, down = self.held(order)
        return np.array([down - up, (down - up) * own])

    def held(self, order: Integers) -> tuple[Floats, Floats, Floats]:
        """Return each member's own unreliability, and a `lasting` block's with that member held up, and held down."""
        own = np.array(self._each(lambda _, each: each.unreliability(order[None])))
        up, down = (self.block.from_members(np.where(np.eye(len(own)), state, own)) for state in (0.0, 1.0))
        return own[:, 0], up, down

    @cached_property
    def _effort(self) -> float:
        own = sum(each.effort() for each in self.evaluators)
        if self.lasting:
            return own + 0.05 * len(self.evaluators)
        solving, chains = self._listed_chains
        return 2 * own + 0.02 * sum(chain.steps.size for chain in chains) + solving.microseconds(chains)

    def effort(self) -> float:
        return self._effort
