"""Arithmetic over parameters, parsed here and never by Python. It works on numbers, and on arrays of them."""

import math
import operator
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, reduce
from typing import Any, NamedTuple, Union

from pmsopt._errors import StudyError, suggestion

MAX_DEPTH = 50
MAX_CHARACTERS = 10_000

FUNCTIONS = ("exp", "expm1", "ln", "log10", "sqrt", "min", "max")
NAME = r"[^\W\d]\w*"

Values = Mapping[str, Any]
"""Each parameter's value: a number, or an array (B,) of them."""

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"{_NUMBER}|{NAME}|\*\*|\S")
_INSTEAD = {"log": "`ln` or `log10`", "**": "`^`", "pow": "`^`"}

_Operations = dict[str, Callable[..., Any]]
_ARITHMETIC: _Operations = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_ON_NUMBERS: _Operations = {"^": math.pow, "exp": math.exp, "ln": math.log, "log10": math.log10, "sqrt": math.sqrt}
_ON_NUMBERS |= {"expm1": math.expm1, "min": min, "max": max, **_ARITHMETIC}


class Step(NamedTuple):
    """Replace the last value on the stack, or the last two, by a function of them."""

    operation: str
    operands: int


_Program = tuple[Union[float, str, Step, "Formula"], ...]
"""Numbers, names and steps in postfix order, so that a long sum needs no recursion."""


class Allowed(NamedTuple):
    """The values that a field takes, with their description. `above` leaves `low` itself out."""

    what: str = "a number"
    low: float = -1e150
    high: float = 1e150
    above: bool = False

    def holds(self, value: Any) -> Any:
        return (value > self.low if self.above else value >= self.low) & (value <= self.high)


@dataclass(frozen=True)
class Formula:
    """`place` says where it was written. `given` holds the values that `bound` has already put in."""

    text: str
    program: _Program = field(repr=False)
    allowed: Allowed = field(default=Allowed(), repr=False)
    place: str = field(default="", compare=False)
    given: Values = field(default_factory=dict, hash=False)

    @cached_property
    def names(self) -> frozenset[str]:
        """The names that still need a value."""
        own = {each for each in self.program if isinstance(each, str)}
        inner = (each.names for each in self.program if isinstance(each, Formula))
        return frozenset(own.union(*inner) - self.given.keys())

    def __call__(self, values: Values) -> Any:
        """Return the value, or an array if some of the values are arrays. Raise `StudyError` where there is none."""
        values = {**values, **self.given} if self.given else values
        if all(isinstance(values[name], int | float) for name in self._all_names):
            return self._on_numbers(values)
        return self._on_arrays(values)

    @cached_property
    def _all_names(self) -> list[str]:
        return sorted(self.names.union(self.given))

    def __add__(self, other: "Formula | float") -> "Formula":
        """Resources add, and each part keeps its own place and range."""
        if not isinstance(other, Formula) and other == 0:
            return self
        text = other.text if isinstance(other, Formula) else repr(other)
        part = other if isinstance(other, Formula) else float(other)
        return Formula(f"{self.text} + {text}", (self, part, Step("+", 2)), place=self.place)

    __radd__ = __add__

    def _run(self, values: Values, apply: Callable[[str, list[Any]], Any]) -> Any:
        stack: list[Any] = []
        for each in self.program:
            if isinstance(each, Step):
                stack[-each.operands :] = [apply(each.operation, stack[-each.operands :])]
            elif isinstance(each, str):
                stack.append(values[each])
            else:
                stack.append(each(values) if isinstance(each, Formula) else each)
        return stack[0]

    def _on_numbers(self, values: Values) -> float:
        try:
            value = float(self._run(values, _on_numbers)) + 0.0
        except ArithmeticError as error:
            raise self._error(str(error), values) from None
        if not self.allowed.holds(value):
            raise self._error(f"is {value:.12g}, where {self.allowed.what} is expected", values)
        return value

    def _on_arrays(self, values: Values) -> Any:
        import numpy as np

        operations: _Operations = {"^": np.float_power, "exp": np.exp, "ln": np.log, "log10": np.log10, "sqrt": np.sqrt}
        operations |= {"expm1": np.expm1, "min": np.minimum, "max": np.maximum, **_ARITHMETIC, "/": np.divide}
        try:
            with np.errstate(all="raise", under="ignore"):
                found = self._run(values, lambda operation, operands: operations[operation](*operands)) + 0.0
            if self.allowed.holds(found).all():
                return found
        except FloatingPointError:
            pass
        # One at a time, so that the error names the first values that are at fault.
        names = self._all_names
        columns = (each.tolist() for each in np.broadcast_arrays(*(values[name] for name in names)))
        return np.array([self._on_numbers(dict(zip(names, row, strict=True))) for row in zip(*columns, strict=True)])

    def _error(self, cause: str, values: Values) -> StudyError:
        used = ", ".join(f"{name} = {values[name]:.12g}" for name in self._all_names)
        text = self.text if len(self.text) <= 80 else f"{self.text[:77]}..."
        message = f"`{text}` {cause}" + (f", with {used}" if used else "")
        return StudyError(f"{self.place}: {message}" if self.place else message)


def _on_numbers(operation: str, operands: list[float]) -> float:
    try:
        value: float = _ON_NUMBERS[operation](*operands)
    except ZeroDivisionError:
        raise ArithmeticError("divides by zero") from None
    except ValueError:
        shown = [f"{each:.12g}" for each in operands]
        step = f"({shown[0]}) ^ {shown[1]}" if operation == "^" else f"{operation}({shown[0]})"
        raise ArithmeticError(f"takes {step}, which has no real value") from None
    except OverflowError:
        value = math.inf
    if not math.isfinite(value):
        raise ArithmeticError("overflows")
    return value


def parse(text: str, known: Collection[str], allowed: Allowed = Allowed()) -> Formula:  # noqa: B008  It is immutable.
    """Read a formula over the `known` names. The `StudyError` says what is wrong, and the caller adds where."""
    formula = Formula(text.strip(), _program(text), allowed)
    for name in sorted(name for name in formula.names if name not in known):
        if name == "n":
            raise StudyError("only a formula in `fixed` may use `n`, and only where the subsystem counts units")
        raise StudyError(f"'{name}' is not a parameter. {suggestion(name, known)}")
    return formula


def formulas_in(data: Any, place: tuple[str | int, ...] = ()) -> Iterator[tuple[tuple[str | int, ...], Formula]]:
    """Yield each formula in nested dicts and lists, with the keys that lead to it."""
    if isinstance(data, Formula):
        yield place, data
    elif isinstance(data, dict | list):
        for key, each in data.items() if isinstance(data, dict) else enumerate(data):
            yield from formulas_in(each, (*place, key))


def names_in(data: Any) -> frozenset[str]:
    return reduce(operator.or_, (formula.names for _, formula in formulas_in(data)), frozenset[str]())


def mapped(data: Any, change: Callable[[Formula], Any]) -> Any:
    """Return a copy of nested dicts and lists with each formula changed."""
    if isinstance(data, Formula):
        return change(data)
    if isinstance(data, dict):
        return {key: mapped(each, change) for key, each in data.items()}
    return [mapped(each, change) for each in data] if isinstance(data, list) else data


def bound(data: Any, values: Values) -> Any:
    """Put values in for the formulas. One that also needs `n` stays a formula, of `n` alone."""

    def bind(formula: Formula) -> Any:
        if formula.names <= values.keys():
            return formula(values)
        if formula.names == {"n"}:
            return formula
        return replace(formula, given={**formula.given, **{name: values[name] for name in formula.names - {"n"}}})

    return mapped(data, bind)


@lru_cache(maxsize=4096)
def _program(text: str) -> _Program:
    if len(text) > MAX_CHARACTERS:
        raise StudyError(f"the formula is past the limit of {MAX_CHARACTERS:,} characters; name some parts")
    parser = _Parser(text)
    parser.sum(0)
    if parser.token:
        raise parser.error("one of + - * / ^, or the end")
    return tuple(parser.program)


class _Parser:
    """`^` binds tightest and groups from the right, so that -2 ^ 2 is -4 and 2 ^ 3 ^ 2 is 512."""

    def __init__(self, text: str) -> None:
        self._matches = _TOKEN.finditer(text.replace("\u2212", "-"))
        self.program: list[float | str | Step] = []
        self.token, self._column = "", 0
        self._take()

    def _take(self) -> str:
        taken, match = self.token, next(self._matches, None)
        self.token, self._column = (match[0], match.start() + 1) if match else ("", 0)
        return taken

    def error(self, expected: str) -> StudyError:
        if not self.token:
            return StudyError(f"the formula ends where {expected} should follow")
        advice = f"; write {_INSTEAD[self.token]}" if self.token == "**" else ""
        return StudyError(
            f"expected {expected} at character {self._column} of the formula, not '{self.token[:40]}'{advice}"
        )

    def sum(self, depth: int) -> None:
        self._chain(("+", "-"), lambda: self._chain(("*", "/"), lambda: self._signed(depth)))

    def _chain(self, operations: tuple[str, str], operand: Callable[[], None]) -> None:
        operand()
        while self.token in operations:
            operation = self._take()
            operand()
            self.program.append(Step(operation, 2))

    def _signed(self, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise StudyError(f"the formula is past the limit of {MAX_DEPTH} levels; name some parts as parameters")
        if self.token in ("+", "-"):
            sign = self._take()
            self.program.append(0.0)
            self._signed(depth + 1)
            self.program.append(Step(sign, 2))
            return
        self._operand(depth)
        if self.token == "^":
            self._take()
            self._signed(depth + 1)
            self.program.append(Step("^", 2))

    def _operand(self, depth: int) -> None:
        if re.fullmatch(_NUMBER, self.token):
            if float(self.token) > 1e150:
                raise self.error("a number up to 1e150")
            self.program.append(float(self._take()))
        elif self.token == "(":
            self._take()
            self.sum(depth + 1)
            self._close()
        elif re.fullmatch(NAME, self.token):
            name = self._take()
            if self.token == "(":
                self._call(name, depth + 1)
            elif name in FUNCTIONS:
                raise self.error(f"'(' after `{name}`")
            else:
                self.program.append(name)
        else:
            raise self.error("a number, a name or '('")

    def _call(self, name: str, depth: int) -> None:
        if name not in FUNCTIONS:
            advice = f"Write {_INSTEAD[name]}." if name in _INSTEAD else suggestion(name, FUNCTIONS)
            raise StudyError(f"'{name[:40]}' is not a function. {advice}")
        self._take()
        self.sum(depth)
        if name not in ("min", "max"):
            self.program.append(Step(name, 1))
        elif self.token != ",":
            raise self.error(f"',' and a second value for `{name}`")
        while self.token == "," and name in ("min", "max"):
            self._take()
            self.sum(depth)
            self.program.append(Step(name, 2))
        self._close()

    def _close(self) -> None:
        if self.token != ")":
            raise self.error("')'")
        self._take()
