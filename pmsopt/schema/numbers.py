"""A numeric field: a number, a quantity with its unit, or a formula."""

import math
import re
from fractions import Fraction
from numbers import Real
from typing import Any

from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler, ValidationInfo
from pydantic_core import CoreSchema, core_schema

from pmsopt.files.numerals import Cell, parse_number
from pmsopt.schema.dimensions import POWERS, power_of_formula
from pmsopt.schema.quantities import RATE, TIME, conversion, is_label_of, scaled, split_unit, unit_named
from pmsopt.schema.validation import Context, shown
from pmsopt.study.formula import NAME, Allowed, Formula, parse

_DATE = re.compile(r"\d+([-/])\d+\1\d+")
_OPERATOR = re.compile(r"[-+*/^(]")


class Number:
    """A finite number in a range, which may have been typed as text.

    `kind` says whether it is a time or a rate. `counted` lets a formula use `n`.
    """

    def __init__(
        self,
        what: str,
        low: float,
        high: float = 1e150,
        *,
        above: bool = False,
        whole: bool = False,
        kind: str = "",
        counted: bool = False,
    ) -> None:
        self._allowed, self._low, self._high = Allowed(what, low, high, above), low, high
        self._whole, self._kind, self._counted = whole, kind, counted
        self._plain = (int,) if whole else (float, int)
        self._percent = high == 1 or "factor" in what

    def __call__(self, value: Any, info: ValidationInfo | None = None) -> Any:
        if type(value) in self._plain and self._low < value <= self._high:
            return value
        number: Any = value
        if isinstance(value, Cell | str):
            number = self._read(value, (info and info.context) or Context())
            if isinstance(number, Formula):
                return number
            value = value.value if isinstance(value, Cell) else value
        elif type(value) is not float and type(value) is not int:
            number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
        if not self._allowed.holds(number) or (self._whole and number != int(number)):
            huge = f" (the limit is {self._high:g})" if number > self._high > 1 else ""
            raise ValueError(f"expected {self._allowed.what}, not {shown(value)}{huge}")
        return int(number) if self._whole else number + 0

    def _read(self, given: Cell | str, context: Context) -> float | Formula:
        """A cell's own unit comes before its column's."""
        cell = given if isinstance(given, Cell) else Cell(given, ".")
        try:
            number = parse_number(cell.value, cell.mark, self._percent) if isinstance(cell.value, str) else cell.value
        except ValueError:
            digits, unit = split_unit(cell.text)
            if self._is_unit(unit, cell.text, context):
                return scaled(parse_number(digits, cell.mark, False), conversion(unit, self._kind, context.time_unit))
            if not self._is_formula(cell.text, isinstance(given, Cell), context):
                raise
            if isinstance(given, Cell) and cell.text.endswith("%"):
                raise ValueError("a formula cannot be in %; write % in the other cells, not in the header") from None
            factor = self._formula_factor(cell, context)
            return self._formula(cell.text if factor == 1 else f"({cell.text}) * {float(factor)!r}", context)
        return scaled(float(number), self._column_factor(cell, context))

    def _column_factor(self, cell: Cell, context: Context) -> Fraction:
        return conversion(cell.unit, self._kind, context.time_unit) if cell.unit and self._kind else Fraction(1)

    def _formula_factor(self, cell: Cell, context: Context) -> Fraction:
        """A parameter with a unit is converted already, and its column's unit must not convert it again."""
        factor, text = self._column_factor(cell, context), cell.text.strip()
        if not self._kind or (factor == 1 and text not in context.parameters):
            return factor
        power = power_of_formula(parse(text, context.parameters, self._allowed), context.parameters)
        if power == -POWERS[self._kind] and text in context.parameters:
            other = TIME if self._kind == RATE else RATE
            raise ValueError(f"the parameter '{text}' has the unit of a {other}, but this is a {self._kind}")
        if factor != 1 and power not in (0, POWERS[self._kind]):
            raise ValueError(
                f"{shown(text)} mixes parameters that have units with the column's '{cell.unit}'; "
                "make each of its times and rates a parameter with a unit"
            )
        return factor if power == 0 else Fraction(1)

    def _is_unit(self, unit: str, text: str, context: Context) -> bool:
        divisor = unit.removeprefix("/").strip()
        by_parameter = unit.startswith("/") and divisor in context.parameters
        if not self._kind:
            if unit_named(unit) and not by_parameter:
                raise ValueError(f"{shown(text)} has a unit, but this is no time or rate; write {self._allowed.what}")
            return False
        if by_parameter and unit_named(unit):
            raise ValueError(
                f"{shown(text)} is ambiguous, since '{divisor}' is also a parameter; "
                f"write `per {divisor}` for the unit, or `/ ({divisor})` to divide by it"
            )
        is_word = unit.isalpha() and unit not in context.parameters
        return bool(is_word or unit_named(unit) or is_label_of(unit, context.time_unit))

    def _is_formula(self, text: str, in_table: bool, context: Context) -> bool:
        """A spreadsheet's 1/2 or 2024-01-05 is no sum, so in a table a formula must name a parameter."""
        if context.formulas is None or _DATE.fullmatch(text.strip()):
            return False
        names = set(re.findall(rf"(?<![\w.]){NAME}", text))
        uses_parameter = not names.isdisjoint(context.parameters)
        if self._whole and uses_parameter:
            raise ValueError(f"{shown(text)} is a formula, but this is a whole number; write that")
        if self._whole or in_table or uses_parameter:
            return uses_parameter
        return bool(_OPERATOR.search(text.strip()[1:]) or "n" in names or (names and context.parameters))

    def _formula(self, text: str, context: Context) -> float | Formula:
        formula = parse(text, [*context.parameters, "n"] if self._counted else context.parameters, self._allowed)
        if not formula.names:
            return float(formula({}))
        assert context.formulas is not None
        context.formulas.append(formula)
        return formula

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.with_info_plain_validator_function(self)

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        bounds = {"exclusiveMinimum" if self._allowed.above else "minimum": self._low, "maximum": self._high}
        return {"type": "integer" if self._whole else ["number", "string"], "description": self._allowed.what, **bounds}
