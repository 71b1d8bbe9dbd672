"""The designs whose counts or choices are a step from another's, in one subsystem or in several."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt.problems.continuous.polish import Polish
from pmsopt.problems.redundancy.genes import SettingGenes
from pmsopt.study.design import Design, Setting
from pmsopt.study.study import Study

_MOST_STEPS = 600
_MOST_PAIRS = 100

Retuning = Mapping[int, list[dict[int, float]]]
"""For some subsystems, the values to try with a new setting, each by the places of the decisions."""


class _Step(NamedTuple):
    subsystem: int
    setting: Setting
    values: dict[int, float]


def neighbours(study: Study, polish: Polish, retuning: Retuning) -> list[Design]:
    """Return those of `polish.best` that other values might make feasible, the most promising first."""
    design, steps = polish.best, list(islice(_steps(study, polish.best), _MOST_STEPS))
    for row, step in enumerate(steps):
        if tried := [step._replace(values=each) for each in retuning.get(step.subsystem, ())]:
            costs, _ = polish.reduced_costs([_stepped(design, [each]) for each in tried])
            steps[row] = tried[costs.argmin()]
    if not steps:
        return []
    costs, left = polish.reduced_costs([design, *(_stepped(design, [each]) for each in steps)])
    sums = _Sums(
        np.array([each.subsystem for each in steps]),
        np.expm1(costs[1:].clip(max=10)),
        left[:, :1] - left[:, 1:],
        left[:, 0],
    )
    chosen = dict.fromkeys([*combinations(range(len(steps)), 1), *sums.best_pairs(), *sums.best_bundles()])
    designs = [_stepped(design, map(steps.__getitem__, each)) for each in chosen]
    costs, left = polish.reduced_costs(designs)
    return [designs[row] for row in np.argsort(costs, kind="stable") if (left[:, row] >= 0).all()]


class _Sums(NamedTuple):
    """Picks steps to take together, as if their `costs` added up. What they `use`, (limits, steps), does."""

    subsystems: Integers
    costs: Floats
    use: Floats
    left: Floats

    def best_pairs(self) -> list[tuple[int, ...]]:
        first, second = np.nonzero(self.subsystems[:, None] < self.subsystems)
        fitting = np.flatnonzero((self.use[:, first] + self.use[:, second] <= self.left[:, None]).all(axis=0))
        best = fitting[np.argsort((self.costs[first] + self.costs[second])[fitting], kind="stable")[:_MOST_PAIRS]]
        return list(zip(first[best].tolist(), second[best].tolist(), strict=True))

    def best_bundles(self) -> Iterator[tuple[int, ...]]:
        """The prices hold only nearby, so the best of a few steps is offered beside the best of any number."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        owned = np.unique(self.subsystems)[:, None] == self.subsystems
        rows, most = np.vstack([self.use, owned, np.ones(len(self.costs))]), len(owned)
        while most > 2:
            within = LinearConstraint(rows, ub=[*self.left, *np.ones(len(owned)), most])
            found = milp(
                self.costs, integrality=1, bounds=Bounds(0, 1), constraints=within, options={"node_limit": 200}
            )
            if found.x is None or not (bundle := np.flatnonzero(found.x > 0.5).tolist()):
                return
            yield tuple(bundle)
            most = len(bundle) // 2


def _steps(study: Study, design: Design) -> Iterator[_Step]:
    for index, (subsystem, setting) in enumerate(zip(study.subsystems, design.settings, strict=True)):
        if (genes := SettingGenes(subsystem, [])).size:
            for each in genes.steps(tuple(genes.encode(setting))).genes:
                yield _Step(index, genes.decode(tuple(each)), {})


def _stepped(design: Design, steps: Iterable[_Step]) -> Design:
    settings, values = list(design.settings), dict(enumerate(design.parameters))
    for step in steps:
        settings[step.subsystem] = step.setting
        values |= step.values
    return Design(design.order, tuple(settings), tuple(values.values()))
