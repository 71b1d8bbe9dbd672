"""Split a structure into independent blocks, and weigh each subsystem's part in the whole."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt.evaluators.details import Importance
from pmsopt.evaluators.fault_tree.logic import Logic
from pmsopt.evaluators.fault_tree.structure import modules
from pmsopt.evaluators.protocol import Evaluator, configured, in_series, of_settings
from pmsopt.evaluators.system.linked import Combination, Linked, Remembered
from pmsopt.evaluators.system.series import Alone, Block, Mission, System, blaming, hazard_of_one


def split(names: Sequence[str], logic: Logic, tops: list[int]) -> System:
    """`logic` has gates over the failures of the subsystems `names`, and `tops` the fatal node of each phase."""
    blocks: list[Block] = []
    for part, own_tops, members, _ in modules(logic, tops):
        if len(members) == 1 and set(own_tops) == {0}:
            blocks.append(Alone(names[members[0]], tuple(members)))
        elif members:
            blocks.append(Linked(tuple(names[member] for member in members), tuple(members), part, own_tops))
    return System(sorted(blocks, key=lambda block: block.members))


def importances(system: System, mission: Mission, order: Integers) -> list[Importance]:
    """Return each subsystem's importances, as listed.

    Birnbaum's is the unreliability with the subsystem down throughout, less that with it up throughout. The
    criticality is the share of the unreliability that would go if it were up throughout.
    """
    failing = mission.by_block(order[None])[:, 0]
    surviving = np.array(
        [
            1 - own if own < 0.5 else np.exp(-hazard_of_one(part, order))
            for part, own in zip(mission.parts, failing, strict=True)
        ]
    )
    before, after = np.cumprod([1.0, *surviving]), np.cumprod([1.0, *surviving[::-1]])[::-1]
    gains = np.empty((2, sum(len(block.members) for block in system.blocks)))
    for index, (block, part) in enumerate(zip(system.blocks, mission.parts, strict=True)):
        with blaming(block.name):
            own = part.sensitivities(order) if isinstance(part, Combination) else np.array([[1.0], [failing[index]]])
        gains[:, block.members] = np.maximum(own, 0.0) * before[index] * after[index + 1]
    total = float(in_series(failing))
    return [Importance(birnbaum, min(gain / total, 1.0) if total else None) for birnbaum, gain in gains.T.tolist()]


class WhatIf:
    """The mission's unreliability in one order, with other counts in one subsystem and all else as it is."""

    def __init__(self, system: System, mission: Mission, order: Integers) -> None:
        self._order, self._mission = order, mission
        self._places = {
            member: (index, place)
            for index, block in enumerate(system.blocks)
            for place, member in enumerate(block.members)
        }
        self._held: dict[int, tuple[Floats, Floats]] = {}
        self._members: dict[int, list[Remembered]] = {}

    @cached_property
    def _failing(self) -> Floats:
        return self._mission.by_block(self._order[None])[:, 0]

    def unreliabilities(self, member: int, evaluator: Evaluator, counts: Integers, arrangements: Integers) -> Floats:
        """`evaluator` has the subsystem's choices as they are, and `counts` and `arrangements` are (B, K)."""
        index, place = self._places[member]
        part, rest = self._mission.parts[index], in_series(np.delete(self._failing, index).tolist())
        if isinstance(part, Combination) and not part.lasting:
            if index not in self._members:
                self._members[index] = list(map(Remembered, part.block.names, part.evaluators))
            own, members = np.empty(len(counts)), [*self._members[index]]
            for row, (count, arrangement) in enumerate(zip(counts.tolist(), arrangements.tolist(), strict=True)):
                members[place] = Remembered(
                    part.block.names[place], configured(evaluator, tuple(count), tuple(arrangement))
                )
                own[row] = part.block.combined(members).unreliability(self._order[None])[0]
            return np.asarray(in_series([own, rest]))
        own = of_settings(evaluator, self._order[None].repeat(len(counts), axis=0), counts, arrangements)
        if isinstance(part, Combination):
            if index not in self._held:
                self._held[index] = part.held(self._order)[1:]
            up, down = self._held[index]
            own = up[place] * (1 - own) + down[place] * own
        return np.asarray(in_series([own, rest]))
