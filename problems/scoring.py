"""The one place where a design becomes figures."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pmsopt._arrays import Floats, Integers, rows_by
from pmsopt.evaluators.protocol import of_settings
from pmsopt.evaluators.system.series import Block, Mission, blaming, hazard_of
from pmsopt.problems.ranking import Figures, Ranking
from pmsopt.problems.sequencing.precedence import Precedence
from pmsopt.search.memo import forget_older_half
from pmsopt.study.design import Design, Setting
from pmsopt.study.study import Study
from pmsopt.study.subsystem import Subsystem
from pmsopt.study.system import mission_of, system_of

_MOST_BYTES = 100_000_000


def figures_of_orders(
    study: Study, mission: Mission, precedence: Precedence, orders: Integers, valued: bool
) -> Figures:
    """Return the figures that depend on the order, with all else fixed."""
    lateness = precedence.lateness(orders) if study.phases.windowed else None
    if not valued:
        return Figures(mission.hazards(orders), {}, None, lateness)
    ends = mission.at_ends(orders)
    return Figures(
        hazard_of(ends[:, -1]), {}, (ends * np.take(study.phases.values or 0.0, orders)).sum(axis=1), lateness
    )


class Scorer:
    """Scores any design of a study. A block is evaluated once for each of its settings and orders."""

    def __init__(self, study: Study, precedence: Precedence) -> None:
        self._study, self._precedence = study, precedence
        self._blocks = system_of(study).blocks
        self.varying = None
        if study.parameters.decisions or study.goal.risk == "mean":
            from pmsopt.problems.varying import Varying  # Most studies need not wait for it to load.

            self.varying = Varying(study)
        self._hazards: list[dict[Any, float]] = [{} for _ in self._blocks]
        self._amounts: list[dict[Setting, list[float]]] = [{} for _ in study.subsystems]
        self._most_entries = _MOST_BYTES // (len(study.subsystems) * (600 + 4 * len(study.phases.names)))

    def scores(self, designs: Sequence[Design], ranking: Ranking) -> Floats:
        return ranking.score(self.figures(designs, ranking))

    def figures(self, designs: Sequence[Design], ranking: Ranking) -> Figures:
        """Return the figures that this ranking needs. Under `risk: mean`, all but the amounts are of means."""
        phases, orders = self._study.phases, np.array([each.order for each in designs])
        lateness = self._precedence.lateness(orders) if phases.windowed else None
        if self.varying:
            return self.varying.figures(designs, ranking)._replace(lateness=lateness)
        amounts = self._resources(designs) if ranking.names else {}
        if not ranking.weighs_value:
            keys = [order.tobytes() for order in orders.astype(np.int32)]
            pairs = zip(self._blocks, self._hazards, strict=True)
            hazard = np.sum([self._of_block(block, known, designs, orders, keys) for block, known in pairs], axis=0)
            return Figures(hazard, amounts, None, lateness)
        hazard, loss = np.empty((2, len(designs)))
        for settings, rows in rows_by([each.settings for each in designs]).items():
            own = figures_of_orders(
                self._study, mission_of(self._study, settings), self._precedence, orders[rows], True
            )
            hazard[rows], loss[rows] = own.hazard, own.expected_loss
        return Figures(hazard, amounts, loss, lateness)

    def _resources(self, designs: Sequence[Design]) -> dict[str, Floats]:
        names = self._study.resources
        totals = np.zeros((len(designs), len(names)))
        for index, (subsystem, known) in enumerate(zip(self._study.subsystems, self._amounts, strict=True)):
            forget_older_half(known, self._most_entries)
            settings = [each.settings[index] for each in designs]
            for setting in set(settings).difference(known):
                used = subsystem.resources(setting)
                known[setting] = [used.get(name, 0.0) for name in names]
            totals += [known[setting] for setting in settings]
        return dict(zip(names, totals.T, strict=True))

    def _of_block(
        self,
        block: Block,
        known: dict[Any, float],
        designs: Sequence[Design],
        orders: Integers,
        order_keys: list[bytes],
    ) -> list[float]:
        forget_older_half(known, self._most_entries)
        keys = list(
            zip(order_keys, *([each.settings[member] for each in designs] for member in block.members), strict=True)
        )
        if fresh := {key: row for row, key in enumerate(keys) if key not in known}:
            with blaming(block.name):
                values = self._evaluated(block, [key[1:] for key in fresh], orders[list(fresh.values())])
            known.update(zip(fresh, hazard_of(values).tolist(), strict=True))
        return [known[key] for key in keys]

    def _evaluated(self, block: Block, settings: list[tuple[Setting, ...]], orders: Integers) -> Floats:
        members, values = [self._study.subsystems[each] for each in block.members], np.empty(len(orders))
        by_member = list(zip(members, zip(*settings, strict=True), strict=True))
        variants = (
            (member.variant(choices).evaluator for choices in {each.choices for each in own})
            for member, own in by_member
        )
        if block.lasting(variants):
            return block.from_members(np.array([_own_unreliabilities(*each, orders) for each in by_member]))
        from pmsopt.evaluators.system.linked import Remembered  # A series need not load its kernels.

        shared = [
            {each: Remembered(member.name, member.evaluator(each)) for each in set(own)} for member, own in by_member
        ]
        for same, rows in rows_by(settings).items():
            evaluators = [own[setting] for own, setting in zip(shared, same, strict=True)]
            values[rows] = block.combined(evaluators).unreliability(orders[rows])
        return values


def _own_unreliabilities(subsystem: Subsystem, settings: Sequence[Setting], orders: Integers) -> Floats:
    values = np.empty(len(orders))
    for choices, rows in rows_by([own.choices for own in settings]).items():
        counts = np.array([settings[row].counts for row in rows], dtype=np.int64)
        arrangements = np.array([settings[row].arrangement for row in rows], dtype=np.int64)
        with blaming(subsystem.name):
            values[rows] = of_settings(subsystem.variant(choices).evaluator, orders[rows], counts, arrangements)
    return values
