"""The distinct structures and fault trees of a mission, each with a letter and the phases in which it applies."""

from collections.abc import Sequence
from string import ascii_uppercase
from typing import NamedTuple

from pmsopt.result.result import Source
from pmsopt.study.design import Order
from pmsopt.study.fields import Fields
from pmsopt.study.structure import KEYS


class Rule(NamedTuple):
    """`key` is `works_when`, `fails_when` or `diagram`. `positions` count the phases as flown."""

    letter: str
    key: str
    text: str
    positions: list[int]


def chosen_fields(source: Source) -> dict[str, Fields]:
    """Return each subsystem's fields, with the chosen options laid over them."""
    study = source.study.at(source.study.decided(source.design))
    pairs = zip(study.subsystems, source.design.settings, strict=True)
    return {each.name: each.variant(setting.choices).fields for each, setting in pairs}


def of_system(source: Source) -> list[Rule]:
    """Return none for subsystems in series."""
    structure = source.study.structure
    return _distinct(structure.key, structure.texts, source.design.order) if structure else []


def of_trees(source: Source) -> dict[str, list[Rule]]:
    return {
        name: _distinct(key, fields[key], source.design.order)
        for name, fields in chosen_fields(source).items()
        for key in KEYS
        if key in fields
    }


def _distinct(key: str, texts: Sequence[str], order: Order) -> list[Rule]:
    positions: dict[str, list[int]] = {}
    for position, phase in enumerate(order):
        positions.setdefault(texts[phase % len(texts)], []).append(position)
    return [Rule(_letter(index), key, *each) for index, each in enumerate(positions.items())]


def _letter(index: int) -> str:
    """A to Z, then A2 to Z2, and so on."""
    turn, place = divmod(index, len(ascii_uppercase))
    return ascii_uppercase[place] + (str(turn + 1) if turn else "")
