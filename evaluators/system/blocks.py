"""Split a structure into independent blocks, and weigh each subsystem's part in the whole."""

from collections.abc import Sequence

import numpy as np

from pmsopt._arrays import Integers
from pmsopt.evaluators.details import Importance
from pmsopt.evaluators.fault_tree.logic import Logic
from pmsopt.evaluators.fault_tree.structure import modules
from pmsopt.evaluators.protocol import in_series
from pmsopt.evaluators.system.linked import Combination, Linked
from pmsopt.evaluators.system.series import Alone, Block, Mission, System, blaming, hazard_of_one


def split(names: Sequence[str], logic: Logic, tops: list[int]) -> System:
    """`logic` has gates over the failures of the subsystems `names`, and `tops` the fatal node of each phase."""
    blocks: list[Block] = []
    for part, own_tops, members in modules(logic, tops):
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
