"""The designs that differ from another in a single decision."""

from collections.abc import Iterator
from typing import NamedTuple, TypeVar

from pmsopt.problems.redundancy.counts import fitted
from pmsopt.study.design import Design, Setting
from pmsopt.study.study import Study
from pmsopt.study.subsystem import Subsystem

_Item = TypeVar("_Item")

ORDER, PARAMETERS = "order", "parameters"

_MOST_TO_SWAP = 60
_SHARE_OF_A_RANGE = 0.1


class Change(NamedTuple):
    place: str
    """A subsystem's name, `ORDER` or `PARAMETERS`."""
    text: str
    design: Design
    kind: str
    """Changes of one kind in one place are ways to do the same thing."""


def changes(study: Study, design: Design) -> Iterator[Change]:
    for index, (subsystem, setting) in enumerate(zip(study.subsystems, design.settings, strict=True)):
        for kind, text, other in _of_a_setting(subsystem, setting) if subsystem.is_open else ():
            settings = _with(design.settings, index, other)
            yield Change(subsystem.name, text, design._replace(settings=settings), kind)
    phases = study.phases
    for first, second, order in _swaps(design.order) if study.free_order else ():
        if (first, second) not in phases.precedence and not any(phases.broken_windows(order)):
            text = f"{phases.names[second]} before {phases.names[first]}"
            yield Change(ORDER, text, design._replace(order=order), "swap")
    for index, (name, decision) in enumerate(study.parameters.decisions.items()):
        own = design.parameters[index]
        for step in (-_SHARE_OF_A_RANGE, _SHARE_OF_A_RANGE) if decision.low < decision.high else ():
            value = float(f"{decision.value(min(max(decision.position(own) + step, 0), 1)):.8g}")
            if (value := min(max(value, decision.low), decision.high)) != own:
                text = f"{name} = {value:.8g}"
                yield Change(PARAMETERS, text, design._replace(parameters=_with(design.parameters, index, value)), text)


def _of_a_setting(subsystem: Subsystem, setting: Setting) -> Iterator[tuple[str, str, Setting]]:
    variant = subsystem.variant(setting.choices)
    names = list(variant.fields.get("units", ["unit"])) if setting.counts else []
    for kind, name in enumerate(names):
        for step, word in ((-1, "fewer"), (1, "more")):
            counts = _with(setting.counts, kind, setting.counts[kind] + step)
            if counts == fitted(counts, variant.counts):
                yield f"{kind} {word}", f"one {name} {word}", setting._replace(counts=counts)
    for first, second, arrangement in _swaps(setting.arrangement) if variant.arranges else ():
        if setting.counts[first] and setting.counts[second]:
            yield "swap", f"{names[second]} before {names[first]}", setting._replace(arrangement=arrangement)
    for place, (group, options) in enumerate(subsystem.groups.items()):
        for index, option in enumerate(options):
            if index != setting.choices[place]:
                for other in _with_choices(subsystem, setting, _with(setting.choices, place, index)):
                    resized = f", with n = {sum(other.counts)}" if sum(other.counts) != sum(setting.counts) else ""
                    yield f"{group}: {option}", f"{group}: {option}{resized}", other


def _with_choices(subsystem: Subsystem, setting: Setting, choices: tuple[int, ...]) -> Iterator[Setting]:
    """Another option may be at its best with one unit more or fewer."""
    variant = subsystem.variant(choices)
    for step in (0, -1, 1) if len(setting.counts) == 1 else (0,):
        counts = fitted(tuple(count + step for count in setting.counts), variant.counts)
        kept = variant.arranges and len(counts) == len(setting.counts)
        yield Setting(choices, counts, setting.arrangement if kept else tuple(range(len(counts))))


def _swaps(order: tuple[int, ...]) -> Iterator[tuple[int, int, tuple[int, ...]]]:
    for place in range(len(order) - 1) if len(order) <= _MOST_TO_SWAP else ():
        first, second = order[place : place + 2]
        yield first, second, (*order[:place], second, first, *order[place + 2 :])


def _with(items: tuple[_Item, ...], index: int, item: _Item) -> tuple[_Item, ...]:
    return (*items[:index], item, *items[index + 1 :])
