"""The format's arithmetic, comparisons and Boolean operations."""

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

from pmsopt.files.open_psa.elements import Element
from pmsopt.files.open_psa.values import Trend, Unit, Value, aligned, calculate, checked, product, without_fit


class Operation(NamedTuple):
    counts: tuple[int, ...]
    """How many arguments it takes. Empty for any number."""
    function: Callable[..., float]
    template: str = ""
    """The same as a formula, if there is one. For any number of arguments, that of the first two."""
    keeps_unit: bool = False


_HIGHEST_POWER = 20
_FUNCTIONS = ("acos", "asin", "atan", "cos", "cosh", "sin", "sinh", "tan", "tanh")
_COMPARISONS = {"eq": "eq", "df": "ne", "lt": "lt", "gt": "gt", "leq": "le", "geq": "ge"}
OPERATIONS = {
    "neg": Operation((1,), operator.neg, "(-{})", True),
    "add": Operation((), operator.add, "({} + {})", True),
    "sub": Operation((), operator.sub, "({} - {})", True),
    "mul": Operation((), operator.mul, "({} * {})"),
    "div": Operation((), operator.truediv, "({} / {})"),
    "min": Operation((), min, "min({}, {})", True),
    "max": Operation((), max, "max({}, {})", True),
    "mean": Operation((), operator.add, "({} + {})", True),
    "abs": Operation((1,), abs, "max({0}, -{0})", True),
    "mod": Operation((2,), math.fmod, "", True),
    "ceil": Operation((1,), math.ceil, "", True),
    "floor": Operation((1,), math.floor, "", True),
    "pi": Operation((0,), lambda: math.pi),
    "pow": Operation((2,), math.pow, "({} ^ {})"),
    "sqrt": Operation((1,), math.sqrt, "sqrt({})"),
    "exp": Operation((1,), math.exp, "exp({})"),
    "log": Operation((1,), math.log, "ln({})"),
    "log10": Operation((1,), math.log10, "log10({})"),
    "not": Operation((1,), operator.not_),
    "and": Operation((), lambda *truths: all(truths)),
    "or": Operation((), lambda *truths: any(truths)),
    **{tag: Operation((1,), getattr(math, tag)) for tag in _FUNCTIONS},
    **{tag: Operation((2,), getattr(operator, name)) for tag, name in _COMPARISONS.items()},
}


def operate(element: Element, arguments: list[Value], shortened: Callable[[Value], Value]) -> Value:
    """`shortened` may put a parameter in the place of a long formula."""
    tag, (counts, function, template, keeps_unit) = element.tag, OPERATIONS[element.tag]
    if tag in ("mul", "div"):
        return reduce(lambda first, second: shortened(_product(element, first, second)), arguments)
    if tag == "neg" and arguments[0].slope:
        return _product(element, Value(-1.0), arguments[0])
    if keeps_unit or tag in _COMPARISONS:
        arguments = alike(element, arguments)
    else:
        arguments = [without_fit(element, each) for each in arguments]
    if tag in ("pow", "sqrt") and (unit := arguments[0].unit) and unit.hours != 1:
        raise element.error(f"<{tag}> would lose its argument's unit of time; give that in hours")
    if counts or not template:
        value = calculate(element, function, template, *arguments)
    else:
        value = reduce(lambda *pair: shortened(calculate(element, function, template, *pair)), arguments)
    if tag == "mean":
        value = product(element, value, Value(len(arguments)), divide=True)
    if trend := _exponential_trend(element, arguments):
        value = value._replace(trend=trend)
    return value._replace(unit=unit_of(arguments)) if keeps_unit else value


def alike(element: Element, values: list[Value]) -> list[Value]:
    """Put values of one kind into one unit. A bare number is in the unit of the others."""
    mixed = len({each.unit.hours for each in values if each.unit}) > 1
    if mixed and any(each.number and not each.unit for each in values):
        raise element.error(f"<{element.tag}> has a bare number among different units; give it a unit")
    return aligned(element, values)


def unit_of(values: list[Value]) -> Unit | None:
    return next((each.unit for each in values if each.unit), None)


def _product(element: Element, first: Value, second: Value) -> Value:
    first, second = aligned(element, [without_fit(element, first), without_fit(element, second)])
    value = product(element, first, second, divide=element.tag == "div")
    left, right = (each.unit.power if each.unit else 0 for each in (first, second))
    power, unit = left - right if element.tag == "div" else left + right, unit_of([first, second])
    if abs(power) > _HIGHEST_POWER:
        raise element.error(f"the unit of this <{element.tag}> is a time to a power past {_HIGHEST_POWER}")
    return value._replace(unit=Unit(unit.hours, power) if unit and power else None)


def _exponential_trend(element: Element, arguments: list[Value]) -> Trend | None:
    """Know 1 - exp(-rate x t) when it is spelt out, as it is in the specification's own example."""
    if element.tag == "exp" and (slope := arguments[0].slope):
        return Trend("decay", {"slope": slope}, element)
    if element.tag == "sub" and len(arguments) == 2 and arguments[0] == Value(1):
        trend = arguments[1].trend
        if trend and trend.form == "decay" and trend.data["slope"].number <= 0:
            rate = product(element, Value(-1.0), trend.data["slope"])
            return Trend("law", {"failure_rate": checked(element, rate, "the failure rate")}, element)
    return None
