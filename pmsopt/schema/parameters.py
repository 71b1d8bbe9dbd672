"""Read the `parameters` section."""

import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import chain
from numbers import Real
from typing import Any

from pmsopt._errors import StudyError, suggestion
from pmsopt.files.numerals import parse_number
from pmsopt.schema.dimensions import Powers, power_of_formula, power_of_text
from pmsopt.schema.mistakes import Mistakes
from pmsopt.schema.validation import shown
from pmsopt.study.formula import FUNCTIONS, NAME, Allowed, Formula, bound, mapped, names_in, parse
from pmsopt.study.parameters import Z95, Decision, Parameters, Uncertain

MAX_PARAMETERS = 10_000

Quantity = Callable[[str], float | None]
"""Converts a text such as `120 FIT` to the study's unit of time. None if the text is no quantity."""

_RANGE = ("min", "max")
_FORMS = {
    "lognormal": [("mean", "error_factor"), ("median", "error_factor")],
    "gamma": [("shape", "scale")],
    "beta": [("alpha", "beta")],
    "uniform": [_RANGE],
    "normal": [("mean", "sd")],
}
_POSITIVE = Allowed("a number above 0", 0, above=True)
_ALLOWED = {"min": Allowed(), "max": Allowed(), "error_factor": Allowed("a factor from 1 to 1e6", 1, 1e6)}

_VALUE = {"type": ["number", "string"]}
_KEYS = {"distribution": {"enum": list(_FORMS)}} | {key: _VALUE for each in _FORMS.values() for key in chain(*each)}
_MAPPING = {"type": "object", "properties": _KEYS, "additionalProperties": False}
JSON_SCHEMA = {"type": "object", "additionalProperties": {"anyOf": [_VALUE, _MAPPING]}}


def read_parameters(raw: Any, mistakes: Mistakes, quantity: Quantity) -> tuple[Parameters, Powers]:
    """A parameter that is at fault, or that uses one that is, stays known by name, and is listed in `faulty`."""
    if raw is None:
        return Parameters(), {}
    if not isinstance(raw, Mapping):
        mistakes.add(("parameters",), f"expected a mapping of names to values, not {shown(raw)}")
        return Parameters(), {}
    if len(raw) > MAX_PARAMETERS:
        mistakes.add(("parameters",), f"{len(raw):,} parameters are past the limit of {MAX_PARAMETERS:,}")
        mistakes.raise_any()
    reader = _Reader(raw, mistakes, quantity)
    return reader.parameters(), reader.powers


class _Reader:
    def __init__(self, raw: Mapping[Any, Any], mistakes: Mistakes, quantity: Quantity) -> None:
        self._mistakes, self._quantity = mistakes, quantity
        self._names = {name: None for name in raw if self._is_usable(name)}
        self._raw = raw
        self.powers: dict[str, float | None] = dict.fromkeys(self._names, 0)
        entries = {name: self._entry(name, raw[name]) for name in self._names}
        self._entries = {name: entry for name, entry in entries.items() if entry is not None}
        self._found = Parameters()
        self._values: dict[str, float] = {}

    def _blame(self, cause: str, *place: str) -> None:
        self._mistakes.add(("parameters", *place), cause)

    def _is_usable(self, name: Any) -> bool:
        if not isinstance(name, str) or not re.fullmatch(NAME, name):
            self._blame("a name has letters, digits and _, and does not begin with a digit; rename it", str(name))
        elif name in ("n", *FUNCTIONS):
            self._blame(f"`{name}` has a meaning of its own in formulas; rename it", name)
        else:
            return True
        return False

    def _entry(self, name: str, raw: Any) -> Any:
        """Return a number, a formula or a mapping of them, or None after a mistake."""
        if not isinstance(raw, Mapping):
            return self._value(raw, Allowed(), name)
        family, keys = str(raw.get("distribution", "")).strip().lower(), [key for key in raw if key != "distribution"]
        if "distribution" in raw and family not in _FORMS:
            cause = f"{shown(raw['distribution'])} is not known here. {suggestion(family, _FORMS)}"
            self._blame(cause, name, "distribution")
            return None
        forms = _FORMS.get(family, [_RANGE])
        if (form := next((each for each in forms if set(each) == set(keys)), None)) is None:
            wanted = ", or ".join(" and ".join(f"`{key}`" for key in each) for each in forms)
            what = f"the {family} distribution" if family else "without a `distribution` this is a decision, which"
            self._blame(f"{what} takes {wanted}, but has {', '.join(f'`{key}`' for key in keys) or 'nothing'}", name)
            return None
        allowed = _ALLOWED | ({"mean": Allowed()} if family == "normal" else {})
        fields = {key: self._value(raw[key], allowed.get(key, _POSITIVE), name, key) for key in form}
        return None if None in fields.values() else ({"distribution": family} if family else {}) | fields

    def _value(self, raw: Any, allowed: Allowed, *place: str) -> float | Formula | None:
        try:
            value = self._from_text(raw, allowed) if isinstance(raw, str) else raw
        except ValueError as error:
            self._blame(str(error), *place)
            return None
        if isinstance(value, Formula):
            return value
        if isinstance(value, Real) and not isinstance(value, bool) and allowed.holds(value):
            return float(value)
        self._blame(f"expected {allowed.what}, not {shown(raw)}", *place)
        return None

    def _from_text(self, text: str, allowed: Allowed) -> float | Formula:
        with suppress(ValueError):
            return parse_number(text, ".", percent=True)
        try:
            return parse(text, self._names, allowed)
        except StudyError:
            if (converted := self._quantity(text)) is None:
                raise
            return converted

    def parameters(self) -> Parameters:
        for name in self._in_order():
            entry = self._entries[name]
            self.powers[name] = self._power(entry, self._raw[name])
            if names_in(entry) <= self._values.keys():
                try:
                    self._values[name] = self._define(name, entry)
                except StudyError as error:
                    self._blame(str(error), name)
        found, written = self._found, mapped(self._entries, lambda formula: formula.text)
        return Parameters(
            found.constants,
            {name: found.decisions[name] for name in self._names if name in found.decisions},
            {name: found.uncertain[name] for name in self._names if name in found.uncertain},
            found.derived,
            written,
            frozenset(self._names.keys() - self._values.keys()),
        )

    def _power(self, entry: Any, raw: Any) -> float | None:
        """A range or a distribution has the unit of any of its keys."""
        if isinstance(entry, dict):
            powers = (self._power(entry[key], raw[key]) for key in entry)
            return next((each for each in powers if each != 0), 0)
        return power_of_formula(entry, self.powers) if isinstance(entry, Formula) else power_of_text(raw)

    def _varies(self, name: str) -> bool:
        return name in self._values and name not in self._found.constants

    def _in_order(self) -> list[str]:
        """Return the names, each after those that it uses. Those in a cycle are blamed and left out."""
        uses = {name: sorted(names_in(entry)) for name, entry in self._entries.items()}
        while True:
            try:
                return [name for name in TopologicalSorter(uses).static_order() if name in uses]
            except CycleError as error:
                cycle = error.args[1][::-1]
                self._blame(f"these parameters make a cycle: {' -> '.join(cycle[:12])}; give one a value", cycle[0])
                uses = {name: used for name, used in uses.items() if name not in cycle}

    def _define(self, name: str, entry: Any) -> float:
        """File the parameter under its kind, and return its nominal value."""
        varying, fields = sorted(filter(self._varies, names_in(entry))), bound(entry, self._values)
        if isinstance(entry, Formula) and varying:
            self._found.derived[name] = replace(entry, place=f"parameters.{name}")
            return float(fields)
        if not isinstance(entry, dict):
            return self._found.constants.setdefault(name, fields)
        if varying:
            raise StudyError(f"a range or a distribution takes constants only, and '{varying[0]}' is none")
        if fields.get("min", 0) > fields.get("max", 0):
            raise StudyError(f"min {fields['min']:.12g} is above max {fields['max']:.12g}; swap them")
        if "distribution" in fields:
            return self._found.uncertain.setdefault(name, _uncertain(fields)).mean
        if fields["min"] == fields["max"]:
            return self._found.constants.setdefault(name, fields["min"])
        return float(self._found.decisions.setdefault(name, Decision(fields["min"], fields["max"])).value(0.5))


def _uncertain(fields: dict[str, Any]) -> Uncertain:
    family, first, second = fields.values()
    if family == "lognormal":
        skew = math.exp((math.log(second) / Z95) ** 2 / 2)
        median, mean = (first / skew, first) if "mean" in fields else (first, first * skew)
        return Uncertain(family, median, second, mean)
    if family == "beta":
        return Uncertain(family, first, second, first / (first + second))
    means = {"gamma": first * second, "uniform": (first + second) / 2, "normal": first}
    return Uncertain(family, first, second, means[family])
