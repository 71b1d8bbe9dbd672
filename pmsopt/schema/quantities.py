"""Times and rates that carry their unit, such as `5 years` and `120 FIT`."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from pmsopt.files.numerals import narrow, parse_number

TIME, RATE, EITHER = "time", "rate", "time or rate"
KNOWN_UNITS = "s, min, h, d, week, month and year, and for rates also FIT, FPMH and forms such as /h or per year"

_SPELLINGS = {
    "s sec secs second seconds": Fraction(1, 3600),
    "min mins minute minutes": Fraction(1, 60),
    "h hr hrs hour hours": Fraction(1),
    "d day days": Fraction(24),
    "w wk wks week weeks": Fraction(168),
    "mo mos month months": Fraction(730),
    "y yr yrs year years": Fraction(8760),
}
_HOURS = {word: hours for words, hours in _SPELLINGS.items() for word in words.split()}
_NAMED_RATES = {"fit": 10**9, "fits": 10**9, "fpmh": 10**6}
_MULTIPLES = {"thousand": 10**3, "million": 10**6, "billion": 10**9}
_POWER = r"(?:1e|10\^)[-+]?\d\d?"
_MULTIPLE = "|".join([*_MULTIPLES, "10{0,12}", _POWER, r"(?<=per )[1-9]\d{0,11}"])
_PER = re.compile(rf"(?:(%|{_POWER})|1|f|failures?|repairs?)? ?(?:/|per ) ?(?:({_MULTIPLE}) ?)?([a-z]+)")
_INVERSE = re.compile(r"([a-z]+)\^?-1")
_QUANTITY = re.compile(r"([-+\u2212]?[.,]?\d(?:[\d.,'\u2019]|\s(?=\d{3}))*+(?:[eE][-+\u2212]?\d+)?+)\s*(\S.*)")


class Unit(NamedTuple):
    """A span of so many `hours`, or for a rate, one event in that span."""

    kind: str
    hours: Fraction


@lru_cache(maxsize=256)
def unit_named(text: str) -> Unit | None:
    word = " ".join(unicodedata.normalize("NFKC", text).casefold().replace("\u2212", "-").split()).removesuffix(".")
    if word in _HOURS:
        return Unit(TIME, _HOURS[word])
    if word in _NAMED_RATES:
        return Unit(RATE, Fraction(_NAMED_RATES[word]))
    if (inverse := _INVERSE.fullmatch(word)) and inverse[1] in _HOURS:
        return Unit(RATE, _HOURS[inverse[1]])
    if (per := _PER.fullmatch(word)) and per[3] in _HOURS:
        return Unit(RATE, _factor(per[2]) * _HOURS[per[3]] / _factor(per[1]))
    return None


def _factor(text: str | None) -> Fraction:
    return Fraction(_MULTIPLES.get(text or "") or (text or "1").replace("10^", "1e").replace("%", "0.01"))


def hours_in(time_unit: str) -> Fraction | None:
    """Return the length of a study's `time_unit`, unless that is a mere label."""
    unit = unit_named(time_unit)
    return unit.hours if unit and unit.kind == TIME else None


def split_unit(text: str) -> tuple[str, str]:
    """Return the number at the start of a text, and what follows it. Both are empty if nothing does."""
    match = _QUANTITY.fullmatch(narrow(text).strip())
    return (match[1], match[2]) if match else ("", "")


def conversion(name: str, kind: str, time_unit: str) -> Fraction:
    """Return the factor that takes a time or a rate from the unit `name` to the study's. Raise ValueError if none."""
    if kind != RATE and is_label_of(name, time_unit):
        return Fraction(1)
    if (unit := unit_named(name)) is None:
        raise ValueError(f"the unit '{name[:40]}' is not known; pmsopt reads {KNOWN_UNITS}")
    if kind not in (unit.kind, EITHER):
        raise ValueError(f"'{name}' is the unit of a {unit.kind}, but this is a {kind}")
    if (base := hours_in(time_unit)) is None:
        now = f", not '{time_unit}'" if time_unit else ""
        raise ValueError(f"to convert '{name}', set the study's `time_unit` to s, min, h, d, week, month or year{now}")
    return unit.hours / base if unit.kind == TIME else base / unit.hours


def is_label_of(name: str, time_unit: str) -> bool:
    """A study may count in orbits or in cycles, and its times may then say so."""
    word = name.casefold().removesuffix("s")
    return len(word) > 1 and word == time_unit.casefold().removesuffix("s")


def scaled(number: float, factor: Fraction) -> float:
    """Round once, from the digits as typed, so that 120 FIT is the very double that 1.2e-7 is."""
    return float(Fraction(repr(number)) * factor) if factor != 1 and abs(number) < 1e200 else number


def quantity(text: str, time_unit: str) -> float | None:
    """Return a time or a rate in the study's unit, or None if the text is neither."""
    number, name = split_unit(text)
    if not (unit_named(name) or is_label_of(name, time_unit)):
        return None
    return scaled(parse_number(number, ".", False), conversion(name, EITHER, time_unit))
