"""The part of `Scorer` for a study that has continuous decisions, or that asks for means over samples."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pmsopt._arrays import Floats
from pmsopt.evaluators.system.series import hazard_of
from pmsopt.problems.ranking import Figures, Ranking
from pmsopt.problems.scenarios import Scenarios
from pmsopt.search.memo import forget_older_half
from pmsopt.study.design import Design
from pmsopt.study.sampling import draw, sample_count
from pmsopt.study.study import Study

_MOST_BYTES = 100_000_000


class Varying:
    def __init__(self, study: Study) -> None:
        self._study = study
        self.nominal = Scenarios(study, {})
        """The subsystems as built for each value of the decisions, with the uncertain data at their means."""
        self._amounts: dict[Any, list[float]] = {}

    @cached_property
    def _judged(self) -> Scenarios:
        if self._study.goal.risk == "nominal":
            return self.nominal
        return Scenarios(self._study, draw(self._study, sample_count(self._study, None)).values)

    def figures(self, designs: Sequence[Design], ranking: Ranking) -> Figures:
        amounts = self._resources(designs) if ranking.names else {}
        for name in set(ranking.names) - amounts.keys():
            amounts[name] = np.array([self.nominal.values(each.parameters)[name] for each in designs])
        if ranking.weighs_value:
            unreliability, loss, worth = np.array(list(map(self._valued, designs))).T
            return Figures(hazard_of(unreliability), amounts, loss, None, sum(self._study.phases.values or ()) - worth)
        if self._judged is self.nominal:
            return Figures(self.nominal.hazards(designs)[:, 0], amounts)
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
                if (key := (index, setting, self.nominal.own(index, design.parameters))) not in known:
                    used = self.nominal.subsystems(index, design.parameters, setting.choices)[0].resources(setting)
                    known[key] = [used.get(name, 0.0) for name in names]
                rows.append(known[key])
        totals = np.array(rows, dtype=float).reshape(len(designs), len(self._study.subsystems), len(names)).sum(axis=1)
        return dict(zip(names, totals.T, strict=True))
