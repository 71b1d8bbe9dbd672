"""Independent blocks that must all work. Their hazards, -ln(reliability), add.

A hazard is as precise as the unreliability, to which it is equal when small.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, Protocol

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._errors import LimitError, StudyError
from pmsopt.evaluators.protocol import Evaluator, Profile, Profiled, Traced, ability, in_series

CERTAIN = 40.0
"""The hazard of certain failure in a search: finite, so that sums still rank, and 1 - exp(-40) is 1."""


def hazard_of(unreliability: Floats) -> Floats:
    return np.where(unreliability < 1, -np.log1p(-np.minimum(unreliability, 1 - 2.0**-53)), CERTAIN)


def unreliability_of(hazard: float) -> float:
    return -math.expm1(-hazard)


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Name the subsystem in an error from its evaluator."""
    try:
        yield
    except LimitError as error:
        if str(error).startswith("subsystems."):
            raise
        raise LimitError(f"subsystems.{name}: {error}") from None


class Block(Protocol):
    """Subsystems whose failure ends the mission whatever the others do."""

    @property
    def name(self) -> str: ...

    @property
    def members(self) -> tuple[int, ...]: ...

    def combined(self, evaluators: Sequence[Evaluator]) -> Evaluator:
        """Make one evaluator of the members' own."""


class Alone(NamedTuple):
    """One subsystem in series."""

    name: str
    members: tuple[int, ...]

    def combined(self, evaluators: Sequence[Evaluator]) -> Evaluator:
        return evaluators[0]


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
                traced = ability(part, Traced)
                parts.append(traced.at_ends(orders) if traced else _ends_by_profile(name, part, orders))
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


def _ends_by_profile(name: str, evaluator: Evaluator, orders: Integers) -> Floats:
    profiled, ends = ability(evaluator, Profiled), np.empty(orders.shape)
    for row, order in enumerate(orders):
        if not profiled or (curve := profiled.profile(order)) is None:
            raise StudyError(f"subsystems.{name}: phases with a `value` need an evaluator that has a `profile`")
        ends[row] = curve.at_end
    return ends
