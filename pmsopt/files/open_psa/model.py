"""A whole model, from one file or several."""

import math
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import NamedTuple

from pmsopt._errors import StudyError
from pmsopt.files.open_psa.deviates import Uncertainties
from pmsopt.files.open_psa.elements import Element, Loader
from pmsopt.files.open_psa.expressions import Clock, Expressions
from pmsopt.files.open_psa.gates import Gates
from pmsopt.files.open_psa.names import Definition, Names, part_of
from pmsopt.files.open_psa.values import Value
from pmsopt.study.fields import Fields

_FACTORS = {"beta-factor": "beta", "MGL": "mgl", "alpha-factor": "alpha", "phi-factor": "phi"}


class Group(NamedTuple):
    members: list[str]
    key: str
    factors: list[Value]

    def fields(self) -> Fields:
        factors = list(map(_written, self.factors))
        if self.key == "alpha" and not any(each.formula for each in self.factors):  # Only their ratios count.
            total = math.fsum(each.number for each in self.factors)
            factors = [each.number / total for each in self.factors]
        return {"members": self.members, self.key: factors[0] if self.key == "beta" else factors}


class Model:
    def __init__(self, paths: list[Path], clock: Clock, uncertainties: Uncertainties, notes: list[str]) -> None:
        loader = Loader(notes)
        self.label, self.clock = " and ".join(map(str, paths)), clock
        self.names = Names([loader.read(path) for path in paths])
        self.gates = Gates(self.names.events)
        self.expressions = Expressions(self.names.parameters, clock, uncertainties)
        defined = self.names.events.defined
        self.basic_events = [name for name, each in defined.items() if each.kind == "basic-event"]
        self.values = {
            name: self.expressions.probability(defined[name].element, defined[name], f"the probability of '{name}'")
            for name in self.basic_events
            if defined[name].element.children
        }
        self.basic_events += self.gates.undeclared
        self.groups = {name: self._group(each) for name, each in self.names.groups.defined.items()}
        self._group_of = {member: group for group in self.groups.values() for member in group.members}

    def _group(self, group: Definition) -> Group:
        element, members = group.element, self.names.members[group.name]
        if (model := element.attribute("model")) not in _FACTORS:
            raise element.error(f"a common-cause model is one of {', '.join(_FACTORS)}, not '{model[:40]}'")
        if len(members) < 2:
            raise element.error(f"the group '{group.name}' needs at least 2 members")
        holder, distribution = part_of(element, "factors", "factor"), part_of(element, "distribution")
        element.parts(3)
        value = self.expressions.probability(distribution, group, f"the probability of '{group.name}'")
        self.values |= dict.fromkeys(members, value)
        key = _FACTORS[model]
        levels = range({"beta": len(members), "mgl": 2}.get(key, 1), len(members) + 1)
        factors = self._factors(holder, levels, group)
        total = math.fsum(each.number for each in factors)
        if (key == "phi" and abs(total - 1) > 1e-4) or (key == "alpha" and not total):
            raise holder.error(f"the {key} factors of '{group.name}' add up to {total:g}, not 1")
        return Group(members, key, factors)

    def _factors(self, holder: Element, levels: range, group: Definition) -> list[Value]:
        """A factor without a level follows the one before it. The levels above the last have 0."""
        factors: dict[int, Value] = {}
        level = levels[0] - 1
        for element in holder.parts() if holder.tag == "factors" else [holder]:
            if element.tag != "factor":
                raise element.unsupported(["factor"])
            level = element.count("level") if "level" in element.attributes else level + 1
            if level not in levels or level in factors:
                wanted = f"level {levels[0]}" if len(levels) == 1 else f"each level from {levels[0]} to {levels[-1]}"
                raise element.error(f"level {level} is out of place: '{group.name}' has one factor for {wanted}")
            factors[level] = self.expressions.probability(element, group, "a common-cause factor")
            if factors[level].trend:
                raise element.error("a common-cause factor cannot depend on the mission time")
        if missing := [each for each in range(levels[0], max(factors)) if each not in factors]:
            raise holder.error(f"'{group.name}' has no factor for level {missing[0]}")
        return [factors.get(each, Value(0.0)) for each in levels]

    def below(self, names: Iterable[str], replaced: Collection[str]) -> set[str]:
        """Return the names and all that they depend on, but for what lies only below a gate that is `replaced`."""
        seen = set(names)
        stack = list(seen)
        while stack:
            name = stack.pop()
            inputs = self._group_of[name].members if name in self._group_of else self.gates.inputs.get(name, [])
            if name not in replaced:
                fresh = set(inputs) - seen
                seen |= fresh
                stack += fresh
        return seen

    def is_frozen(self, name: str) -> bool:
        """Whether an event depends on time, and yet is taken at the mission time. A group splits that probability."""
        trend = self.values[name].trend if name in self.values else None
        if trend is None or math.isnan(self.clock.mission_time):
            return False
        return trend.form != "law" or name in self._group_of

    def component(self, name: str) -> Fields | None:
        """Return a basic event's fields, or None if it has no data that a study can use."""
        if (value := self.values.get(name)) is None:
            return None
        if value.trend is None or self.is_frozen(name):
            return {"probability": _written(value)}
        if value.trend.form != "law":
            return None
        fields = {key: _written(each) for key, each in value.trend.data.items()}
        return {"lifetime": {"distribution": "weibull", **fields}} if "shape" in fields else fields

    def lack(self, name: str, remedy: str) -> StudyError:
        """Say why a basic event has no fields."""
        if name in self.gates.undeclared:
            return self.names.events.undefined(self.gates.undeclared[name], f"Define it, or {remedy}.")
        if name not in self.values:
            element = self.names.events.defined[name].element
            return element.error(f"the basic event '{name}' has no data; add its probability, or {remedy}")
        trend = self.values[name].trend
        assert trend is not None
        return trend.element.error(
            f"this <{trend.element.tag}> makes '{name}' depend on the mission time in a way that no lifetime or repair "
            f"rate gives exactly, so it cannot be flown through phases; evaluate the file by itself, or {remedy}"
        )


def _written(value: Value) -> float | str:
    return value.formula or value.number
