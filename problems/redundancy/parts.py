"""The settings of each independent block, evaluated in one order."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt.evaluators.system.chains import Chains, histories, packed
from pmsopt.evaluators.system.linked import Combination, Linked, chain_of
from pmsopt.evaluators.system.series import Block, blaming, hazard_of
from pmsopt.evaluators.system.unrolling import ROOT, Unrolled, decisive, showing, unroll
from pmsopt.problems.redundancy.knapsack import TooLargeError
from pmsopt.problems.redundancy.listing import Options, Tick
from pmsopt.problems.redundancy.prospects import MAX_HISTORIES, Prospects, lasting_prospects, prospects_of
from pmsopt.problems.sequencing.precedence import Precedence

MAX_ARCS = 2_000_000
MAX_PHASES = 200
_MOST_NUMBERS = 20_000_000
_MICROSECONDS_A_SETTING = 150
_MICROSECONDS_A_MOMENT = 30


class Single(NamedTuple):
    """A subsystem in series, with the hazard of each setting."""

    member: int
    hazards: Floats


class Joint(NamedTuple):
    """Linked subsystems, one for each layer of `diagram`."""

    members: list[int]
    diagram: Unrolled
    prospects: list[Prospects]


Part = Single | Joint


class _Alone(NamedTuple):
    member: int
    options: Options
    monotone: bool = True

    def effort(self) -> float:
        return self.options.effort()

    def parts(self, orders: Integers, tick: Tick) -> Iterator[list[Part]]:
        return ([Single(self.member, hazards)] for hazards in self.options.hazards(orders, tick))

    def optimistic_parts(self, precedence: Precedence, tick: Tick) -> list[Part]:
        return [Single(self.member, self.options.least_hazards(precedence, tick))]


class _Linked:
    def __init__(self, block: Linked, options: list[Options]) -> None:
        self._block, self._options = block, options

    @cached_property
    def monotone(self) -> bool:
        """Whether the block stays down once it is, with any settings."""
        with blaming(self._block.name):
            return self._block.lasting(each.evaluators for each in self._options)

    @cached_property
    def _fixed(self) -> Combination | None:
        if math.prod(len(each.amounts) for each in self._options) > 1:
            return None
        return self._block.combined([next(each.configured()) for each in self._options])

    def effort(self) -> float:
        own, settings = sum(each.effort() for each in self._options), sum(len(each.amounts) for each in self._options)
        if self.monotone:
            return own
        return own + settings * (_MICROSECONDS_A_SETTING + _MICROSECONDS_A_MOMENT * len(self._block.tops))

    def parts(self, orders: Integers, tick: Tick) -> Iterator[list[Part]]:
        if self._fixed:
            with blaming(self._block.name):
                return map(self._constant, hazard_of(self._fixed.unreliability(orders)).tolist())
        if self.monotone:
            return map(self._lasting, zip(*[each.hazards(orders, tick) for each in self._options], strict=True))
        return (self._phased(order, tick) for order in orders)

    def optimistic_parts(self, precedence: Precedence, tick: Tick) -> list[Part]:
        if not self.monotone:
            return self._constant(0.0)
        return self._lasting(tuple(each.least_hazards(precedence, tick) for each in self._options))

    def _constant(self, hazard: float) -> list[Part]:
        """The members still use resources, so each has a part, and they share the hazard."""
        pairs = zip(self._block.members, self._options, strict=True)
        return [Single(member, np.full(len(each.amounts), hazard / len(self._options))) for member, each in pairs]

    def _joint(self, diagram: Unrolled, prospects: list[Prospects]) -> list[Part]:
        return [Joint([self._block.members[member] for member in self._block.layers.members], diagram, prospects)]

    def _lasting(self, hazards: tuple[Floats, ...]) -> list[Part]:
        layers = self._block.layers
        diagram = Unrolled(int(layers.roots[0]), [children.astype(np.int32) for children in layers.children])
        return self._joint(diagram, [lasting_prospects(-np.expm1(-hazards[member])) for member in layers.members])

    def _phased(self, order: Integers, tick: Tick) -> list[Part]:
        layers = self._block.layers
        if len(order) > MAX_PHASES or layers.graph is None:
            raise TooLargeError
        members = [self._chains(member, order, tick) for member in layers.members]
        down = np.hstack([chains.down for own in members for chains in own])
        asked, prospects = decisive(showing(layers.graph, layers.roots, down), order), []
        for own in members:
            tick()
            prospects.append(prospects_of([histories(chains, 0, 0, order, asked, MAX_HISTORIES) for chains in own]))
        arcs = unroll(layers.graph, layers.roots[order[asked]], [each.down for each in prospects], MAX_ARCS)
        if len(arcs) < len(members):
            raise TooLargeError
        return self._joint(Unrolled(ROOT, arcs), prospects)

    def _chains(self, member: int, order: Integers, tick: Tick) -> list[Chains]:
        found, room = [], _MOST_NUMBERS
        for evaluator in self._options[member].configured():
            tick()
            found.append(packed([chain_of(self._block.names[member], evaluator, order[None])]))
            if (room := room - found[-1].steps.size) < 0:
                raise TooLargeError
        return found


def source_of(block: Block, options: list[Options]) -> _Alone | _Linked:
    """Return what evaluates a block's settings. `options` has those of every subsystem."""
    if isinstance(block, Linked):
        return _Linked(block, [options[member] for member in block.members])
    return _Alone(block.members[0], options[block.members[0]])
