"""Whether a parameter or a formula is a time or a rate, as far as the units that were written tell.

A power of time is 1 for a time, -1 for a rate, 0 where no unit is left, and None where the units do not add up.
"""

from collections.abc import Mapping
from typing import Any

from pmsopt.schema.quantities import RATE, TIME, split_unit, unit_named
from pmsopt.study.formula import Formula, Step

POWERS = {TIME: 1, RATE: -1}
Powers = Mapping[str, float | None]


def power_of_text(written: Any) -> int:
    unit = unit_named(split_unit(written)[1]) if isinstance(written, str) else None
    return POWERS[unit.kind] if unit else 0


def power_of_formula(formula: Formula, parameters: Powers) -> float | None:
    stack: list[float | None] = []
    for each in formula.program:
        if isinstance(each, Step):
            stack[-each.operands :] = [_after(each.operation, stack[-each.operands], stack[-1])]
        else:
            stack.append(parameters.get(each, 0) if isinstance(each, str) else 0)
    return stack[0]


def _after(operation: str, first: float | None, last: float | None) -> float | None:
    if operation in ("exp", "expm1", "ln", "log10"):
        return 0
    if first is None or last is None:
        return None
    if operation in ("*", "/"):
        return first + last if operation == "*" else first - last
    if operation == "sqrt":
        return first / 2
    if operation == "^":
        return None if first else 0
    return first if first == last else None
