"""The value of an expression: a number, with its unit and how it depends on uncertain data and on time."""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from pmsopt.files.open_psa.elements import Element

_LARGEST = 1e150


class Unit(NamedTuple):
    """A power of a unit of time: 1 for a time, and -1 for a rate."""

    hours: float
    power: int


_FIT = Unit(1e9, -1)
UNITS = {"hours": Unit(1, 1), "hours-1": Unit(1, -1), "years": Unit(8760, 1), "years-1": Unit(8760, -1), "fit": _FIT}
_NO_UNITS = ("bool", "int", "float", "demands")


class Trend(NamedTuple):
    """How a value depends on the mission time t, and the element that makes it so.

    A `ramp` is slope x t and a `decay` exp(slope x t). A `law` is the chance that a component is down, and its
    data are that component's fields.
    """

    form: Literal["ramp", "decay", "law", "other"]
    data: dict[str, "Value"]
    element: Element


class Value(NamedTuple):
    number: float
    """With each deviate at its mean. NaN if it depends on a mission time that is left open."""
    formula: str = ""
    """The same in terms of the uncertain parameters, if it depends on any."""
    unit: Unit | None = None
    trend: Trend | None = None

    @property
    def slope(self) -> "Value | None":
        return self.trend.data["slope"] if self.trend and self.trend.form == "ramp" else None


def calculate(element: Element, function: Callable[..., float], template: str, *arguments: Value) -> Value:
    """Apply a function. `template` says the same as a formula, or is empty if no formula can."""
    trends = [each.trend for each in arguments if each.trend]
    trend = next((each for each in trends if each.form == "other"), Trend("other", {}, element)) if trends else None
    numbers = [each.number for each in arguments]
    if any(map(math.isnan, numbers)):
        return Value(math.nan, trend=trend)
    try:
        number = float(function(*numbers))
    except (ArithmeticError, ValueError):
        number = math.nan
    if not abs(number) <= _LARGEST:
        raise element.error(
            f"<{element.tag}> has no finite value for {', '.join(f'{each:g}' for each in numbers[:11])}"
        )
    if not (template and any(each.formula for each in arguments)):
        return Value(number, trend=trend)
    texts = (each.formula or (repr(each.number) if each.number > 0 else f"({each.number!r})") for each in arguments)
    return Value(number, template.format(*texts), trend=trend)


def product(element: Element, first: Value, second: Value, divide: bool = False) -> Value:
    """Multiply or divide two numbers, whatever their units. A ramp stays one."""
    if second[:2] == (1, "") and not second.trend:
        return first
    function, template = (operator.truediv, "({} / {})") if divide else (operator.mul, "({} * {})")
    value = calculate(element, function, template, first, second)
    if first.slope and not second.trend:
        slope = product(element, first.slope, second, divide)
    elif second.slope and not first.trend and not divide:
        slope = product(element, first, second.slope)
    else:
        return value
    return value._replace(trend=Trend("ramp", {"slope": slope}, element))


def converted(element: Element, value: Value, hours: float) -> Value:
    """Express a value in a unit of time of so many hours. A bare number stays as it is."""
    if value.unit is None or value.unit.hours == hours:
        return value
    ratio = Value(max(value.unit.hours, hours) / min(value.unit.hours, hours))
    factor = calculate(element, math.pow, "", ratio, Value(abs(value.unit.power)))
    divide = (value.unit.hours < hours) == (value.unit.power > 0)
    return product(element, value, factor, divide)._replace(unit=Unit(hours, value.unit.power))


def aligned(element: Element, values: Sequence[Value]) -> list[Value]:
    """Where different units of time meet, express all in hours."""
    if len({each.unit.hours for each in values if each.unit}) <= 1:
        return list(values)
    return [converted(element, each, 1) for each in values]


def without_fit(element: Element, value: Value) -> Value:
    """FIT has no unit of time to go with it: the bare time beside it is in hours."""
    return converted(element, value, 1) if value.unit and value.unit.hours == _FIT.hours else value


def marked(element: Element, value: Value) -> Value:
    """Apply an element's `unit`: it labels a bare number, and converts one that has a unit."""
    name = element.attributes.get("unit", "float").strip()
    if name in _NO_UNITS:
        return value
    if name not in UNITS:
        raise element.error(f"the unit '{name[:40]}' is not known; choose from {', '.join([*UNITS, *_NO_UNITS])}")
    unit = UNITS[name]
    if value.unit is None or value.unit.hours == unit.hours:
        return value._replace(unit=unit)
    if value.unit.power != unit.power:
        raise element.error(f"this value has a unit that cannot be converted to '{name}'")
    return converted(element, value, unit.hours)


def checked(element: Element, value: Value, what: str, high: float = math.inf, *, positive: bool = False) -> Value:
    """Refuse a value below 0 or above `high`. The tail of a deviate is cut off there."""
    if value.number < 0 or value.number > high or (positive and value.number == 0):
        wanted = "above 0" if positive else "0 or more" if high == math.inf else f"from 0 to {high:g}"
        raise element.error(f"{what} must be {wanted}, not {value.number:g}")
    if not value.formula:
        return value
    formula = f"max({1 / _LARGEST if positive else 0}, {value.formula})"
    return value._replace(formula=formula if high == math.inf else f"min({high:g}, {formula})")
