"""The one place where a design becomes figures."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt.evaluators.protocol import of_settings
from pmsopt.evaluators.system.series import Block, Mission, blaming, hazard_of
from pmsopt.problems.ranking import Figures, Ranking
from pmsopt.problems.scenarios import Scenarios, rows_by
from pmsopt.problems.sequencing.precedence import Precedence
from pmsopt.search.memo import forget_older_half
from pmsopt.study.design import Design, Setting
from pmsopt.study.sampling import draw, sample_count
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
        self._varying = None
        if study.parameters.decisions or study.goal.risk == "mean":
            self._varying = _Varying(study, self.nominal)
        self._hazards: list[dict[Any, float]] = [{} for _ in self._blocks]
        self._amounts: list[dict[Setting, list[float]]] = [{} for _ in study.subsystems]
        self._most_entries = _MOST_BYTES // (len(study.subsystems) * (600 + 4 * len(study.phases.names)))

    @cached_property
    def nominal(self) -> Scenarios:
        """The subsystems as built for each value of the decisions, with the uncertain data at their means."""
        return Scenarios(self._study, {})

    def scores(self, designs: Sequence[Design], ranking: Ranking) -> Floats:
        return ranking.score(self.figures(designs, ranking))

    def figures(self, designs: Sequence[Design], ranking: Ranking) -> Figures:
        """Return the figures that this ranking needs. Under `risk: mean`, all but the amounts are of means."""
        phases, orders = self._study.phases, np.array([each.order for each in designs])
        lateness = self._precedence.lateness(orders) if phases.windowed else None
        if self._varying:
            return self._varying.figures(designs, ranking)._replace(lateness=lateness)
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


class _Varying:
    """Scores the designs of a study that has continuous decisions, or that asks for means over samples."""

    def __init__(self, study: Study, nominal: Scenarios) -> None:
        self._study, self._nominal = study, nominal
        self._amounts: dict[Any, list[float]] = {}

    @cached_property
    def _judged(self) -> Scenarios:
        if self._study.goal.risk == "nominal":
            return self._nominal
        return Scenarios(self._study, draw(self._study, sample_count(self._study, None)).values)

    def figures(self, designs: Sequence[Design], ranking: Ranking) -> Figures:
        amounts = self._resources(designs) if ranking.names else {}
        for name in set(ranking.names) - amounts.keys():
            amounts[name] = np.array([self._nominal.values(each.parameters)[name] for each in designs])
        if ranking.weighs_value:
            unreliability, loss, worth = np.array(list(map(self._valued, designs))).T
            return Figures(hazard_of(unreliability), amounts, loss, None, sum(self._study.phases.values or ()) - worth)
        if self._judged is self._nominal:
            return Figures(self._nominal.hazards(designs)[:, 0], amounts)
        batch = max(1, _MOST_BYTES // (100 * self._judged.count * len(self._study.subsystems)))
        batches = (self._judged.hazards(designs[start : start + batch]) for start in range(0, len(designs), batch))
        return Figures(hazard_of(np.concatenate([-np.expm1(-each).mean(axis=1) for each in batches])), amounts)

    def _valued(self, design: Design) -> tuple[float, float, float]:
        """Return the means of the unreliability, of the loss, and of the sum of the values."""
        ends, values = (
            self._judged.at_ends(design),
            [each.values or [] for each in self._judged.phases(design.parameters)],
        )
        losses = (ends * np.take(values, design.order, axis=1)).sum(axis=1)
        sums = list(map(sum, values))
        return ends[:, -1].mean(), losses.mean(), sums[0] if min(sums) == max(sums) else float(np.mean(sums))

    def _resources(self, designs: Sequence[Design]) -> dict[str, Floats]:
        names, known, rows = self._study.resources, self._amounts, []
        forget_older_half(known, _MOST_BYTES // 1000)
        for design in designs:
            for index, setting in enumerate(design.settings):
                if (key := (index, setting, self._nominal.own(index, design.parameters))) not in known:
                    used = self._nominal.subsystems(index, design.parameters, setting.choices)[0].resources(setting)
                    known[key] = [used.get(name, 0.0) for name in names]
                rows.append(known[key])
        totals = np.array(rows, dtype=float).reshape(len(designs), len(self._study.subsystems), len(names)).sum(axis=1)
        return dict(zip(names, totals.T, strict=True))
