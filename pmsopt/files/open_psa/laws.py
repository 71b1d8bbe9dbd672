"""The built-in laws of failure: exponential, GLM, Weibull and periodic-test."""

import math
from typing import NamedTuple

from pmsopt.files.open_psa import periodic_test
from pmsopt.files.open_psa.elements import Element
from pmsopt.files.open_psa.values import Trend, Value, calculate, checked, converted, product, without_fit


class _Argument(NamedTuple):
    what: str
    power: int = 0
    high: float = math.inf
    positive: bool = False


_FAILURE, _REPAIR = _Argument("the failure rate", -1), _Argument("the repair rate", -1)
_TIME, _FIRST_TEST = _Argument("the time", 1), _Argument("the time of the first test", 1)
_INTERVAL = _Argument("the time between tests", 1, positive=True)
_WEIBULL = _Argument("the scale", 1, positive=True), _Argument("the shape", positive=True), _Argument("the shift", 1)
_FULL_TEST = (
    _Argument("the probability of failure by the test", high=1),
    _Argument("the duration of the test", 1),
    _Argument("the availability during the test", high=1),
    _Argument("the probability of detection", high=1),
    _Argument("the probability of a bad restart", high=1),
)
_SIGNATURES: dict[str, list[tuple[_Argument, ...]]] = {
    "exponential": [(_FAILURE, _TIME)],
    "GLM": [(_Argument("the probability of failure on demand", high=1), _FAILURE, _REPAIR, _TIME)],
    "Weibull": [(*_WEIBULL, _TIME)],
    "periodic-test": [
        (_FAILURE, _INTERVAL, _FIRST_TEST, _TIME),
        (_FAILURE, _REPAIR, _INTERVAL, _FIRST_TEST, _TIME),
        (_FAILURE, _Argument("the failure rate under test", -1), _REPAIR, _INTERVAL, _FIRST_TEST, *_FULL_TEST, _TIME),
    ],
}
LAWS = {tag: tuple(map(len, signatures)) for tag, signatures in _SIGNATURES.items()}
"""How many arguments each takes."""

_GLM = "({0} * exp(-({1} + {2}) * {3}) - {1} / max(1e-150, {1} + {2}) * expm1(-({1} + {2}) * {3}))"


def law(element: Element, arguments: list[Value]) -> Value:
    """Return the chance of being down, with the component's fields as its trend where those say exactly the same."""
    *data, time = arguments = _prepared(element, arguments)
    if element.tag == "periodic-test":
        return _periodic_test(element, arguments)
    fields: dict[str, Value] = {}
    slope = None if any(each.trend for each in data) else time.slope
    pace = slope if slope and slope.number > 0 and not slope.formula else None
    if element.tag == "Weibull":
        value = calculate(element, _weibull, "(-expm1(-(max(0, {3} - {2}) / {0}) ^ {1}))", *arguments)
        if pace:
            fields = {"scale": product(element, data[0], pace, divide=True), "shape": data[1]}
            fields |= {"location": product(element, data[2], pace, divide=True)} if _may_count(data[2]) else {}
    elif element.tag == "GLM":
        value = calculate(element, _glm, _GLM, *arguments)
        if pace and not _may_count(data[0]):
            fields = {"failure_rate": product(element, data[1], pace), "repair_rate": product(element, data[2], pace)}
    else:
        value = _exponential(element, *arguments)
        if slope:
            fields = {"failure_rate": product(element, data[0], checked(element, slope, "the time"))}
    return value._replace(trend=Trend("law", fields, element)) if fields else value


def _may_count(value: Value) -> bool:
    return bool(value.number or value.formula)


def _prepared(element: Element, arguments: list[Value]) -> list[Value]:
    """Check the arguments, and put them into the unit of the last. A bare number is in that unit already."""
    signature = next(each for each in _SIGNATURES[element.tag] if len(each) == len(arguments))
    arguments = [without_fit(element, each) for each in arguments]
    hours = arguments[-1].unit.hours if arguments[-1].unit else 1
    foreign = any(each.unit and each.unit.hours != hours for each in arguments)
    prepared = []
    for (what, power, high, positive), value in zip(signature, arguments, strict=True):
        if foreign and power and not value.unit and value.number:
            raise element.error(f"{what} has no unit, and the other arguments leave it in doubt; give it one")
        if power and value.unit and value.unit.hours != hours and value.unit.power != power:
            raise element.error(f"{what} has a unit that is not that of {'a rate' if power < 0 else 'a time'}")
        value = converted(element, value, hours) if power else value
        prepared.append(checked(element, value, what, high, positive=positive))
    return prepared


def _exponential(element: Element, rate: Value, time: Value) -> Value:
    return calculate(element, lambda rate, time: -math.expm1(-rate * time), "(-expm1(-{} * {}))", rate, time)


def _weibull(scale: float, shape: float, shift: float, time: float) -> float:
    try:
        return -math.expm1(-math.pow(max(0.0, time - shift) / scale, shape))
    except OverflowError:
        return 1.0


def _glm(on_demand: float, failure: float, repair: float, time: float) -> float:
    if not (total := failure + repair):
        return on_demand
    return min(1.0, on_demand * math.exp(-total * time) - failure / total * math.expm1(-total * time))


def _periodic_test(element: Element, arguments: list[Value]) -> Value:
    if len(arguments) == 4:
        return _exponential(element, arguments[0], calculate(element, periodic_test.untested_time, "", *arguments[1:]))
    if len(arguments) == 5:
        return calculate(element, periodic_test.with_repair, "", *arguments)
    if arguments[6].number > arguments[3].number:
        raise element.error("the test lasts longer than the time between tests")
    return calculate(element, periodic_test.in_full, "", *arguments)
