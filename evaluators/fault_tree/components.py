"""Each component is its own two-state chain, with rates for each phase."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt.evaluators.ageing import Ageing
from pmsopt.evaluators.fault_tree.common_cause import Group, SharedEvent
from pmsopt.evaluators.lifetime import NO_WEAR, Wear

UP, DOWN = 0, 1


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

    def subset(self, chosen: list[int]) -> "Components":
        if len(chosen) == len(self.wears):
            return self
        wears = [self.wears[each] for each in chosen]
        return Components(
            [self.names[each] for each in chosen],
            self.durations,
            wears,
            self.repair_rates[chosen],
            self.initial[chosen],
        )

    def held(self, component: int, state: int) -> "Components":
        """Return the components with one of them held up, or down, throughout."""
        wears, repair_rates, initial = list(self.wears), self.repair_rates.copy(), self.initial.copy()
        wears[component], repair_rates[component], initial[component] = NO_WEAR, 0.0, state
        return replace(self, wears=wears, repair_rates=repair_rates, initial=initial)

    def transitions(self, orders: Integers) -> Floats:
        """Return (N, B, M, 2, 2): the chance of each state at the end of a position, given that at its start."""
        hazards, repairs = np.minimum(self.ageing.hazards(orders), 1e300), self.repairs.take(orders, axis=1)
        total = hazards + repairs
        per_rate, still = -np.expm1(-total) / np.where(total > 0, total, 1.0), np.exp(-total)
        chances = np.empty((*total.shape, 2, 2))
        chances[..., UP, DOWN] = hazards * per_rate
        chances[..., DOWN, UP] = repairs * per_rate
        chances[..., UP, UP] = still + chances[..., DOWN, UP]
        chances[..., DOWN, DOWN] = still + chances[..., UP, DOWN]
        return chances
