"""Each component is its own two-state chain, with rates for each phase."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt._compile import helper
from pmsopt.evaluators.ageing import Ageing, complements
from pmsopt.evaluators.fault_tree.common_cause import Group, SharedEvent
from pmsopt.evaluators.lifetime import Wear

UP, DOWN = 0, 1


@helper
def two_state_move(hazard: Any, repair: Any) -> tuple[Any, Any, Any]:
    """Return (still, fails, mended), for numbers or arrays. Up stays up by still + mended, down by still + fails."""
    hazard = np.minimum(hazard, 1e300)
    total = hazard + repair
    changed, divisor = -np.expm1(-total), total + (total == 0)
    return np.exp(-total), changed * (hazard / divisor), changed * (repair / divisor)


class Flights(NamedTuple):
    """N components in B orders: all the numbers that a solver is given."""

    orders: Integers
    judged: Flags
    """(B, M): the positions whose trees count. The others only wear and repair the components."""
    hazards: Floats
    """(N, B, M), by position."""
    repairs: Floats
    """(N, M): repair rate x duration, by listed phase."""
    initial: Floats
    """(N, 2): the chances of starting up and down."""

    def of(self, components: Integers) -> "Flights":
        if len(components) == len(self.initial):
            return self
        own = (each.take(components, axis=0) for each in (self.hazards, self.repairs, self.initial))
        return Flights(self.orders, self.judged, *own)

    def rows(self, rows: Integers | slice) -> "Flights":
        hazards = np.ascontiguousarray(self.hazards[:, rows])
        return Flights(self.orders[rows], self.judged[rows], hazards, self.repairs, self.initial)

    def held(self, component: int, state: int) -> "Flights":
        """Return them with one component held up, or down, throughout."""
        hazards, repairs, initial = self.hazards.copy(), self.repairs.copy(), self.initial.copy()
        hazards[component], repairs[component], initial[component] = 0.0, 0.0, (1 - state, state)
        return Flights(self.orders, self.judged, hazards, repairs, initial)


class Pattern(NamedTuple):
    """All that a solver may assume of the components' data, so that it serves other data of the same pattern."""

    moving: Flags
    repaired: Flags
    """With `moving`, (N, M): what can happen to a component within each phase."""
    starts_down: Flags
    memoryless: Flags
    kinds: Integers
    """(N,): equal for components with equal data."""

    def of(self, components: Integers) -> "Pattern":
        return Pattern._make(each[components] for each in self)


@dataclass(frozen=True, eq=False)
class Components:
    """N components over M phases, with repair rates (N, M) and the chance of being down from the start (N,)."""

    names: list[str]
    durations: Floats
    wears: Sequence[Wear]
    repair_rates: Floats
    initial: Floats

    @cached_property
    def ageing(self) -> Ageing:
        return Ageing(self.wears, self.durations)

    @cached_property
    def repairs(self) -> Floats:
        """Repair rate x duration, (N, M)."""
        return self.repair_rates * self.durations

    @cached_property
    def moving(self) -> Flags:
        """Whether a component can change state within a phase, (N, M)."""
        return (self.ageing.exposure > 0) | (self.repairs > 0)

    @cached_property
    def pattern(self) -> Pattern:
        numbers: dict[object, int] = {}
        kinds, memoryless = [], []
        for (lifetimes, accelerations, share), repairs, initial in zip(
            self.wears, self.repairs.tolist(), self.initial.tolist(), strict=True
        ):
            kinds.append(numbers.setdefault((*lifetimes, *accelerations, share, *repairs, initial), len(numbers)))
            memoryless.append({each.family for each in lifetimes} == {"exponential"})
        return Pattern(self.moving, self.repairs > 0, self.initial > 0, np.array(memoryless), np.array(kinds))

    @cached_property
    def _start(self) -> Floats:
        return np.array([complements(self.initial), self.initial]).T.copy()

    def flights(self, orders: Integers, judged: Flags | None = None) -> Flights:
        orders = np.array(orders, dtype=np.int64, order="C")  # Any other layout would compile the kernels again.
        judged = np.ones(orders.shape, dtype=bool) if judged is None else judged
        return Flights(orders, judged, self.ageing.hazards(orders), self.repairs, self._start)

    def split(self, groups: Sequence[Group], shared: Sequence[SharedEvent]) -> "Components":
        """Return the independent events: what common cause leaves of each component, and then the shared ones."""
        names, like, shares = list(self.names), list(range(len(self.names))), [1.0] * len(self.names)
        by_size = [group.shares() for group in groups]
        for group, own in zip(groups, by_size, strict=True):
            for member in group.members:
                shares[member] = own[1]
        for group_number, members in shared:
            names.append(f"{groups[group_number].name}[{', '.join(names[each] for each in members)}]")
            like.append(members[0])
            shares.append(by_size[group_number][len(members)])
        wears = [self.wears[each]._replace(share=share) for each, share in zip(like, shares, strict=True)]
        return Components(names, self.durations, wears, self.repair_rates[like], self.initial[like] * shares)

    def down_at_ends(self, order: Integers) -> Floats:
        """Return the chance that each component is down at the end of each position, (M, N)."""
        moves = two_state_move(self.ageing.hazards(order[None])[:, 0].T, self.repairs.T[order])
        down, chances = self.initial, []
        for still, fails, _ in zip(*moves, strict=True):
            down = down * still + fails
            chances.append(down)
        return np.minimum(chances, 1.0)
