"""Name the ranges of `n` that stand between a design and a target or a limit."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pmsopt._errors import StudyError
from pmsopt.evaluators.protocol import Counted, ability
from pmsopt.solve.method import Search
from pmsopt.study.design import Design, Setting
from pmsopt.study.study import Study
from pmsopt.study.subsystem import Subsystem

_STEPS = (1, 2, 4, 8, 16, 32, 64)


class _End(NamedTuple):
    """The count of one kind of unit in one subsystem, at an end of its range."""

    subsystem: int
    kind: int
    text: str


def too_low_for_the_target(search: Search, design: Design) -> list[str]:
    """More units are tried wherever they help, so that a wider range is not advised in vain."""
    study, settings = search.study.at(search.study.decided(design)), list(design.settings)
    ends, helped = list(_ends(study, design, "max")), dict[str, None]()
    for step in _STEPS:
        for end in ends:
            now = settings[end.subsystem]
            more = _stepped(
                now, end.kind, design.settings[end.subsystem].counts[end.kind] + step - now.counts[end.kind]
            )
            after, before = (_unreliability(study.subsystems[end.subsystem], each, design) for each in (more, now))
            if after < before * (1 - 1e-6) or before == after == 1:
                settings[end.subsystem], helped[end.text] = more, None
        widened = design._replace(settings=tuple(settings))
        if search.scorer.figures([widened], search.ranking).hazard[0] <= search.ranking.most_hazard:
            return [f"{text} is in the way; widen the range." for text in helped]
    return [f"{text} is reached, but more units alone would not meet the target." for text in helped]


def too_high_for_a_limit(search: Search, design: Design, resource: str) -> Iterator[str]:
    study = search.study.at(search.study.decided(design))
    for end in _ends(study, design, "min"):
        subsystem, setting = study.subsystems[end.subsystem], design.settings[end.subsystem]
        fewer = _stepped(setting, end.kind, -1)
        counted = ability(subsystem.evaluator(setting), Counted)
        needed = 0 if study.structure else counted.needed_units().max() if counted else 1
        if min(fewer.counts) >= 0 and sum(fewer.counts) >= needed:
            after, before = (subsystem.resources(each).get(resource, 0) for each in (fewer, setting))
            if after < before:
                yield f"{end.text} is in the way; widen the range."


def _ends(study: Study, design: Design, end: str) -> Iterator[_End]:
    for index, (subsystem, setting) in enumerate(zip(study.subsystems, design.settings, strict=True)):
        if not setting.counts or subsystem.model == "custom":
            continue
        fields = subsystem.variant(setting.choices).fields
        kinds = {f"units.{name}.n": unit for name, unit in fields.get("units", {}).items()} or {"n": fields}
        for kind, (place, unit) in enumerate(kinds.items()):
            ranges = {place: (unit.get("n"), setting.counts[kind]), "n": (fields.get("n"), sum(setting.counts))}
            for where, (n, count) in ranges.items():
                if isinstance(n, dict) and n[end] == count:
                    yield _End(index, kind, f"subsystems.{subsystem.name}.{where}: its `{end}` of {count}")


def _stepped(setting: Setting, kind: int, step: int) -> Setting:
    return setting._replace(counts=tuple(count + step * (index == kind) for index, count in enumerate(setting.counts)))


def _unreliability(subsystem: Subsystem, setting: Setting, design: Design) -> float:
    try:
        return float(subsystem.evaluator(setting).unreliability(np.array([design.order]))[0])
    except StudyError:  # A count may be past the model's limits.
        return np.inf
