"""The one place where a design becomes figures."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt.evaluators.protocol import of_settings
from pmsopt.evaluators.system.series import Alone, Block, Mission, blaming, hazard_of
from pmsopt.problems.ranking import Figures, Ranking
from pmsopt.problems.sequencing.precedence import Precedence
from pmsopt.search.memo import forget_older_half
from pmsopt.study.design import Design, Setting
from pmsopt.study.study import Study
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
        self._hazards: list[dict[Any, float]] = [{} for _ in self._blocks]
        self._amounts: list[dict[Setting, list[float]]] = [{} for _ in study.subsystems]
        self._most_entries = _MOST_BYTES // (len(study.subsystems) * (600 + 4 * len(study.phases.names)))

    def scores(self, designs: Sequence[Design], ranking: Ranking) -> Floats:
        return ranking.score(self.figures(designs, ranking))

    def figures(self, designs: Sequence[Design], ranking: Ranking) -> Figures:
        """Return the figures that this ranking needs."""
        phases, orders = self._study.phases, np.array([each.order for each in designs])
        amounts = self._resources(designs) if ranking.names else {}
        lateness = self._precedence.lateness(orders) if phases.windowed else None
        if not ranking.weighs_value:
            keys = [order.tobytes() for order in orders.astype(np.int32)]
            pairs = zip(self._blocks, self._hazards, strict=True)
            hazard = np.sum([self._of_block(block, known, designs, orders, keys) for block, known in pairs], axis=0)
            return Figures(hazard, amounts, None, lateness)
        hazard, loss = np.empty((2, len(designs)))
        for settings, rows in _rows_by([each.settings for each in designs]).items():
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
        if not isinstance(block, Alone):
            for same, rows in _rows_by(settings).items():
                evaluators = [member.evaluator(setting) for member, setting in zip(members, same, strict=True)]
                values[rows] = block.combined(evaluators).unreliability(orders[rows])
            return values
        for choices, rows in _rows_by([own.choices for (own,) in settings]).items():
            counts = np.array([settings[row][0].counts for row in rows], dtype=np.int64)
            arrangements = np.array([settings[row][0].arrangement for row in rows], dtype=np.int64)
            values[rows] = of_settings(members[0].variant(choices).evaluator, orders[rows], counts, arrangements)
        return values


def _rows_by(keys: list[Any]) -> dict[Any, list[int]]:
    rows: dict[Any, list[int]] = {}
    for row, key in enumerate(keys):
        rows.setdefault(key, []).append(row)
    return rows
