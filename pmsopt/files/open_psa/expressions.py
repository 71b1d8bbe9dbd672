"""Evaluate the expressions of the stochastic layer."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from pmsopt.files.open_psa.deviates import DEVIATES, Uncertainties, deviate, histogram_mean
from pmsopt.files.open_psa.elements import Element
from pmsopt.files.open_psa.laws import LAWS, law
from pmsopt.files.open_psa.names import Definition, Namespace
from pmsopt.files.open_psa.operations import OPERATIONS, alike, operate, unit_of
from pmsopt.files.open_psa.values import UNITS, Trend, Unit, Value, calculate, checked, marked, without_fit

_LONGEST_FORMULA = 80
_COUNTS = {tag: each.counts for tag, each in OPERATIONS.items()} | LAWS | DEVIATES
_OTHERS = ("float", "int", "bool", "parameter", "system-mission-time", "ite", "switch", "histogram")


class Clock(NamedTuple):
    hours: float
    """In the study's unit of time."""
    mission_time: float = math.nan
    """In that unit. NaN leaves it open, for the study's phases to fill."""


class Expressions:
    def __init__(self, parameters: Namespace, clock: Clock, uncertainties: Uncertainties) -> None:
        self.remarks: dict[str, Element] = {}
        """What the user should know, each with the first element that it is true of."""
        self.has_units = False
        self._parameters, self._clock, self._uncertainties = parameters, clock, uncertainties
        self._values: dict[str, Value] = {}
        self._deviates: Counter[str] = Counter()
        uses = {name: list(self._uses(each.element, each.scope)) for name, each in parameters.defined.items()}
        for name in parameters.in_order(uses):
            owner = parameters.defined[name]
            self._values[name] = self._marked(owner.element, self.value(owner.element.parts(1)[0], owner))

    def _uses(self, element: Element, scope: str) -> Iterator[str]:
        if element.tag == "parameter":
            yield self._parameter(element, scope).name
        for child in element.children:
            yield from self._uses(child, scope)

    def _parameter(self, reference: Element, scope: str) -> Definition:
        if not (found := self._parameters.find(reference, None, scope)):
            raise self._parameters.undefined(reference, "If another file defines this parameter, give that file too.")
        own, other = (each.attributes.get("unit", "").strip() for each in (reference, found.element))
        if own and other and own != other:
            raise reference.error(f"'{found.name}' is referred to in '{own}', but is defined in '{other}'; keep one")
        return found

    def probability(self, holder: Element, owner: Definition, what: str) -> Value:
        element = holder.parts(1)[0]
        return checked(element, without_fit(element, self.value(element, owner)), what, 1)

    def value(self, element: Element, owner: Definition) -> Value:
        return self._shortened(self._marked(element, self._unmarked(element, owner)), element, owner)

    def _marked(self, element: Element, value: Value) -> Value:
        if "unit" not in element.attributes:
            return value
        unit = element.attributes["unit"].strip()
        self.has_units |= unit in UNITS
        if unit in ("years", "years-1", "fit"):
            remark = "values in years or FIT are converted, so the model must not convert them as well"
            self.remarks.setdefault(remark, element)
        return marked(element, value)

    def _shortened(self, value: Value, element: Element, owner: Definition) -> Value:
        """Give a long formula a name. Parameters that each use the last one twice would double it at every step."""
        if value.trend and value.trend.form != "law":
            data = {key: self._shortened(each, element, owner) for key, each in value.trend.data.items()}
            value = value._replace(trend=value.trend._replace(data=data))
        if len(value.formula) <= _LONGEST_FORMULA:
            return value
        return value._replace(formula=self._uncertainties.add(owner.name, None, value.formula))

    def _unmarked(self, element: Element, owner: Definition) -> Value:
        tag = element.tag
        if tag in ("float", "int"):
            return Value(_number(element))
        if tag == "bool":
            return Value(float(element.truth()))
        if tag == "parameter":
            return self._values[self._parameter(element, owner.scope).name]
        if tag == "system-mission-time":
            ramp = Trend("ramp", {"slope": Value(1.0)}, element)
            return Value(self._clock.mission_time, "", Unit(self._clock.hours, 1), ramp)
        if tag in ("ite", "switch"):
            return self._chosen(element, owner)
        if tag == "histogram":
            return self._histogram(element, owner)
        if tag not in _COUNTS:
            raise element.unsupported([*_OTHERS, *_COUNTS])
        arguments = [self.value(each, owner) for each in element.parts(*_COUNTS[tag])]
        if tag in DEVIATES:
            return self._deviate(element, arguments, owner)
        if (tag in LAWS or tag == "mul") and self._clock.hours != 1:
            timed = [each for each in arguments if each.unit]
            if len(timed) == 1 and timed[0].slope and timed[0].unit == (self._clock.hours, 1):
                remark = 'data without a unit are taken in the study\'s unit of time. If hourly, add unit="hours-1"'
                self.remarks.setdefault(remark, element)
        if tag in OPERATIONS:
            value = operate(element, arguments, lambda each: self._shortened(each, element, owner))
        else:
            value = law(element, arguments)
        if not math.isnan(value.number):
            kept = 1 if tag == "periodic-test" and len(arguments) == 4 else len(arguments)
            self._note_means(element, arguments[kept:] if value.formula else arguments)
        if tag == "periodic-test" and len(arguments) == 11 and arguments[9].number:
            self.remarks.setdefault(
                "a bad restart follows a repair only, not a test that is passed, as in SCRAM", element
            )
        return value

    def _note_means(self, element: Element, arguments: list[Value]) -> None:
        if any(each.formula for each in arguments):
            remark = f"deviates within <{element.tag}> count at their mean, so the uncertainty leaves out their spread"
            self.remarks.setdefault(remark, element)

    def _chosen(self, element: Element, owner: Definition) -> Value:
        """Evaluate only the branch that is taken: another may divide by zero."""
        *cases, chosen = element.parts(3) if element.tag == "ite" else element.parts()
        conditions = []
        for condition, branch in [cases] if element.tag == "ite" else _pairs(cases, "case"):
            conditions.append(self.value(condition, owner))
            if conditions[-1].number:
                chosen = branch
                break
        self._note_means(element, conditions)
        if not any(each.trend for each in conditions):
            return self.value(chosen, owner)
        value = Value(math.nan) if math.isnan(conditions[-1].number) else self.value(chosen, owner)
        return value._replace(trend=Trend("other", {}, element))

    def _deviate(self, element: Element, arguments: list[Value], owner: Definition) -> Value:
        if len({each.unit.hours for each in arguments if each.unit}) > 1:
            arguments = alike(element, arguments)
        self._note_means(element, arguments)
        mean, distribution = deviate(element, arguments)
        if distribution and not math.isnan(mean.number):
            self._deviates[owner.name] += 1
            identity = element.file.resolve(), owner.kind, owner.name, self._deviates[owner.name]
            mean = mean._replace(formula=self._uncertainties.add(owner.name, identity, distribution))
        return mean._replace(unit=unit_of(arguments))

    def _histogram(self, element: Element, owner: Definition) -> Value:
        lowest, *bins = element.parts()
        parts = [lowest, *(part for pair in _pairs(bins, "bin") for part in pair)]
        arguments = [self.value(each, owner) for each in parts]
        bounds = [each.number for each in [arguments[0], *arguments[1::2]]]
        if not bins or any(lower >= upper for lower, upper in pairwise(bounds)):
            raise element.error("<histogram> takes a lower bound, and then bins whose upper bounds rise")
        arguments[2::2] = alike(element, arguments[2::2])
        remark = (
            "a histogram counts at its mean, without spread. As the specification has it, a bin holds a bound and a "
            "value; SCRAM takes the second for a weight"
        )
        self.remarks.setdefault(remark, element)
        return calculate(element, histogram_mean, "", *arguments)._replace(unit=unit_of(arguments[2::2]))


def _pairs(elements: list[Element], tag: str) -> list[list[Element]]:
    for each in elements:
        if each.tag != tag:
            raise each.unsupported([tag])
    return [each.parts(2) for each in elements]


def _number(element: Element) -> float:
    text = element.attribute("value")
    try:
        if abs(number := float(text)) <= 1e150:
            return number
    except ValueError:
        pass
    raise element.error(f"expected a number such as 12, 0.5 or 1e-6, not '{text[:40]}'")
