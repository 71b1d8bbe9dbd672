"""Make a study discrete, so that the exact methods can choose among some values of its decisions.

A decision that only one subsystem uses is that subsystem's own, and its values become one more group of options.
Any other is shared, and is held at one value.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import compress

import numpy as np

from pmsopt._arrays import Floats
from pmsopt.problems.scenarios import Scenarios
from pmsopt.study.design import Design, Setting
from pmsopt.study.fields import Fields
from pmsopt.study.formula import Formula, names_in, parse
from pmsopt.study.parameters import Parameters
from pmsopt.study.study import Study
from pmsopt.study.subsystem import Subsystem, Variant

_UNNAMED = "\0"  # No user's group or resource has such a name.


def spread(dimensions: int, count: int) -> Floats:
    """Return points (count, dimensions) that fill the unit cube evenly, from one corner to the opposite one."""
    if dimensions <= 1:
        return np.linspace(0, 1, count)[:, None][:, :dimensions]
    ratio = 2.0
    for _ in range(40):  # The golden ratio's kin, whose powers make an additive sequence with no pattern.
        ratio = (1 + ratio) ** (1 / (dimensions + 1))
    inner = (0.5 + np.arange(count - 2)[:, None] / ratio ** np.arange(1, dimensions + 1)) % 1
    return np.vstack([np.zeros(dimensions), inner, np.ones(dimensions)])


class Ownership:
    """Decisions by their places in a design: `own` has those of each subsystem, and `shared` the rest."""

    def __init__(self, study: Study, aim: str | None) -> None:
        parameters = study.parameters
        users = [parameters.sources(each.parameter_names) for each in study.subsystems]
        general = parameters.sources(
            [*names_in(study.phases.written), *(name for name in parameters.aims if name == aim)]
        )
        self.count = len(parameters.decisions)
        self.own: list[list[int]] = [[] for _ in users]
        self.shared: list[int] = []
        for place, name in enumerate(parameters.decisions):
            owners = [index for index, used in enumerate(users) if name in used]
            if name in general or len(owners) > 1:
                self.shared.append(place)
            elif owners:
                self.own[owners[0]].append(place)


@dataclass(eq=False)
class _Gridded(Subsystem):
    """Its last choice picks one of `points`, which are the subsystem at the values of a grid.

    It uses one of each resource in `marks` when it has the choices, and the count in all, of that one's setting.
    """

    points: Sequence[Subsystem] = ()
    marks: dict[str, Setting] = field(default_factory=dict)

    def variant(self, choices: tuple[int, ...]) -> Variant:
        if choices not in self._variants:
            variant = self.points[choices[-1]].variant(choices[:-1])
            if marks := {name: _if_count(each) for name, each in self.marks.items() if each.choices == choices[:-1]}:
                fields = variant.fields | {"fixed": variant.fields.get("fixed", {}) | marks}
                variant = Variant(fields, variant.plan._replace(build=partial(getattr, variant, "evaluator")))
            self._variants[choices] = variant
        return self._variants[choices]


def _if_count(setting: Setting) -> Formula | float:
    return parse(f"max(0, 1 - (n - {sum(setting.counts)}) ^ 2)", ["n"]) if setting.counts else 1.0


class Grid:
    """`positions` is (points, decisions). A subsystem may take its `own` from any row, and all else is as in the first.

    The uncertain parameters are at their means. The `limits` rule out the counts and choices of the `barred` designs.
    """

    def __init__(
        self, study: Study, nominal: Scenarios, own: list[list[int]], positions: Floats, barred: Sequence[Design] = ()
    ) -> None:
        decisions = study.parameters.decisions
        columns = [each.value(column).tolist() for each, column in zip(decisions.values(), positions.T, strict=True)]
        self._own, self._rows = own, list(zip(*columns, strict=True)) or [()]
        self._gridded = [
            bool(places or (barred and each.is_open)) for each, places in zip(study.subsystems, own, strict=True)
        ]
        marked = {f"{_UNNAMED}{number}": design for number, design in enumerate(barred)}
        self.limits = dict.fromkeys(marked, sum(self._gridded) - 0.5)
        first, subsystems = study.at(dict(zip(decisions, self._rows[0], strict=True))), []
        for index, each in enumerate(study.subsystems):
            points = [nominal.subsystems(index, row, ())[0] for row in self._rows[: None if own[index] else 1]]
            options: dict[str, Fields] = {str(point): {} for point in range(len(points))}
            groups = {**each.groups, _UNNAMED: options}
            marks = {name: design.settings[index] for name, design in marked.items()}
            gridded = _Gridded(
                each.name, each.model, each.base, groups, first.phases, each.backed_up, None, points, marks
            )
            subsystems.append(gridded if self._gridded[index] else points[0])
        self.study = replace(
            first,
            subsystems=subsystems,
            resources=[*study.resources, *marked],
            parameters=Parameters(dict(first.values)),
            optimize={},
        )

    def design(self, found: Design) -> Design:
        """Map a design of the discrete study to one of the study itself."""
        values, settings = list(self._rows[0]), list(found.settings)
        for index in compress(range(len(settings)), self._gridded):
            *choices, point = settings[index].choices
            settings[index] = settings[index]._replace(choices=tuple(choices))
            for place in self._own[index]:
                values[place] = self._rows[point][place]
        return Design(found.order, tuple(settings), tuple(values))
