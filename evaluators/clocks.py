"""Abilities of models whose failures follow so simple a clock that the best order can be worked out from it."""

from collections.abc import Callable
from typing import NamedTuple, Protocol, runtime_checkable

from pmsopt._arrays import Floats, Integers
from pmsopt.evaluators.protocol import Evaluator


class BirthChain(NamedTuple):
    """A count of failed units that rises one at a time, along a clock that only the summed exposure drives."""

    exposure: Floats
    """(M,): what each phase adds to the age."""
    clock: Callable[[Floats], Floats]
    """Maps ages (N,) to the time that has passed for the chain, (N,). It never falls, and is 0 at 0."""
    tolerated: Integers
    """(M,): the most failed units that each phase survives."""
    rising: Floats
    """The rate from each count to the next, for the counts 0 to `tolerated.max()`."""
    fatal: Floats
    """The rate at which each of those counts ends the mission outright, as by an uncovered fault."""


@runtime_checkable
class Clocked(Evaluator, Protocol):
    def birth_chain(self) -> BirthChain | None:
        """Return the chain that has exactly this model's unreliability in every order, if there is one."""


@runtime_checkable
class Memoryless(Evaluator, Protocol):
    def phase_hazards(self) -> Floats | None:
        """Return each phase's -ln(chance to survive it), (M,), if nothing flown before it changes that chance."""
