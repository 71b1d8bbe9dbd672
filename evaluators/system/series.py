"""Independent blocks that must all work. Their hazards, -ln(reliability), add.

A hazard is as precise as the unreliability, to which it is equal when small.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, Protocol

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._errors import LimitError, StudyError
from pmsopt.evaluators.protocol import Evaluator, Profile, Profiled, Surviving, Traced, ability, in_series

CERTAIN = 40.0
"""The hazard of certain failure in a search: finite, so that sums still rank, and 1 - exp(-40) is 1."""

_ONE = 1 - 1e-14  # The terms of a certain failure may add up to a little less than 1.


def hazard_of(unreliability: Floats) -> Floats:
    return np.where(unreliability < _ONE, -np.log1p(-np.minimum(unreliability, _ONE)), CERTAIN)


def exact_hazard(unreliability: float) -> float:
    """Outside a search, certain failure is an infinite hazard."""
    return -math.log1p(-unreliability) if unreliability < 1 else math.inf


def unreliability_of(hazard: float) -> float:
    return -math.expm1(-hazard)


def blamed(name: str, error: LimitError) -> LimitError:
    """Name the subsystem in an error from its evaluator."""
    return error if str(error).startswith("subsystems.") else LimitError(f"subsystems.{name}: {error}")


@contextmanager
def blaming(name: str) -> Iterator[None]:
    try:
        yield
    except LimitError as error:
        raise blamed(name, error) from None


class Block(Protocol):
    """Subsystems whose failure ends the mission whatever the others do."""

    @property
    def name(self) -> str: ...

    @property
    def members(self) -> tuple[int, ...]: ...

    def combined(self, evaluators: Sequence[Evaluator]) -> Evaluator:
        """Make one evaluator of the members' own."""

    def lasting(self, evaluators: Iterable[Iterable[Evaluator]]) -> bool:
        """Whether only the members' own unreliabilities matter, whichever of its evaluators each one has."""

    def from_members(self, unreliabilities: Floats) -> Floats:
        """Map (members, ...) to (...), if the block is `lasting`."""


class Alone(NamedTuple):
    """One subsystem in series."""

    name: str
    members: tuple[int, ...]

    def combined(self, evaluators: Sequence[Evaluator]) -> Evaluator:
        return evaluators[0]

    def lasting(self, evaluators: Iterable[Iterable[Evaluator]]) -> bool:
        return True

    def from_members(self, unreliabilities: Floats) -> Floats:
        return np.asarray(unreliabilities[0])


class System(NamedTuple):
    """How a study's subsystems make up its mission."""

    blocks: Sequence[Block]

    @property
    def in_series(self) -> bool:
        """Whether each subsystem is a block by itself."""
        return all(isinstance(block, Alone) for block in self.blocks)

    def mission(self, evaluators: Sequence[Evaluator]) -> "Mission":
        """Combine the evaluators of all the subsystems."""
        parts = [block.combined([evaluators[member] for member in block.members]) for block in self.blocks]
        return Mission([block.name for block in self.blocks], parts)


class Mission(NamedTuple):
    """A system with all but its order decided. `parts` has an evaluator for each block."""

    names: list[str]
    parts: list[Evaluator]

    def effort(self) -> float:
        return sum(part.effort() for part in self.parts)

    def by_block(self, orders: Integers) -> Floats:
        """Return each block's unreliability in each order, (blocks, B)."""
        values = np.empty((len(self.parts), len(orders)))
        for index, part in enumerate(self.parts):
            with blaming(self.names[index]):
                values[index] = part.unreliability(orders)
        return values

    def hazards(self, orders: Integers) -> Floats:
        return np.asarray(hazard_of(self.by_block(orders)).sum(axis=0))

    def unreliability(self, orders: Integers) -> Floats:
        return np.asarray(in_series(self.by_block(orders)))

    def at_ends(self, orders: Integers) -> Floats:
        """Return the unreliability at the end of each position, (B, M)."""
        parts = []
        for name, part in zip(self.names, self.parts, strict=True):
            with blaming(name):
                parts.append(at_ends_of(name, part, orders))
        return np.asarray(in_series(parts))

    def profile(self, order: Integers) -> Profile | None:
        curves = []
        for name, part in zip(self.names, self.parts, strict=True):
            with blaming(name):
                profiled = ability(part, Profiled)
                if not profiled or (curve := profiled.profile(order)) is None:
                    return None
            curves.append(np.array(curve))
        return Profile(*in_series(curves))


def profile_of(name: str, evaluator: Evaluator, order: Integers) -> Profile:
    profiled = ability(evaluator, Profiled)
    if not profiled or (profile := profiled.profile(order)) is None:
        raise StudyError(
            f"subsystems.{name}: its evaluator needs a `profile`, since phases have a `value` or a structure links it"
        )
    return profile


def at_ends_of(name: str, evaluator: Evaluator, orders: Integers) -> Floats:
    if traced := ability(evaluator, Traced):
        return traced.at_ends(orders)
    return np.array([profile_of(name, evaluator, order).at_end for order in orders]).reshape(orders.shape)


def hazard_of_one(evaluator: Evaluator, order: Integers) -> float:
    """Return -ln(reliability), with all the digits that the model has."""
    if surviving := ability(evaluator, Surviving):
        return surviving.hazard(order)
    return exact_hazard(float(evaluator.unreliability(order[None])[0]))
