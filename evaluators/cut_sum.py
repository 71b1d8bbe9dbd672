"""The ability of a model whose risk is nearly a sum over cut sets, from which a good order and a bound follow."""

from collections.abc import Callable
from typing import NamedTuple, Protocol, runtime_checkable

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt.evaluators.protocol import Evaluator


class CutSum(NamedTuple):
    """S sets of N events over M phases. A set's term is the chance that it has happened by its last phase's end.

    Which phases have been flown fixes each event's chance, and the order among them does not.
    """

    exposure: Floats
    """(N, M): what each phase adds to each event's age."""
    happened: Callable[[Floats], Floats]
    """Maps ages (N, G) to the chance that each event has happened, which never falls."""
    sets: list[list[int]]
    cut_in: Flags
    """(S, M): the phases that each set ends."""
    share: Floats
    """(S,): with these weights, the sum of the terms estimates the hazard."""
    least_share: Floats
    """(S,): with these, the sets that end none of an order's last phases sum to no more than the rest of it adds."""
    demands: Flags
    """(D, M): the unreliability does not rise if the last phase of each row follows only some of what it did."""


@runtime_checkable
class Summed(Evaluator, Protocol):
    def cut_sum(self, tick: Callable[[], None]) -> CutSum | None:
        """Return None where the conditions of a `CutSum` do not hold. `tick` is called often, and may raise."""

    def judged_from(self, orders: Integers, unjudged: Integers) -> Floats:
        """Map orders (B, M) to their unreliability if the first `unjudged` (B,) phases only age the components."""
