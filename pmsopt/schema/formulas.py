"""Give the formulas that were read their places, and try each at the nominal values."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from pmsopt._errors import StudyError
from pmsopt.schema.mistakes import Mistakes
from pmsopt.study.fields import Place
from pmsopt.study.formula import Formula, Values


def placed(data: Any, where: Callable[[Place], str], values: Values | None, mistakes: Mistakes) -> Any:
    """Return a copy whose formulas can name their place in a later error, or None if one has no value now.

    `values` is None if the parameters are themselves at fault.
    """
    if values is None:
        return None
    errors = []

    def walk(node: Any, place: Place) -> Any:
        if isinstance(node, dict):
            return {key: walk(each, (*place, key)) for key, each in node.items()}
        if isinstance(node, list):
            alone = len(node) == 1 and bool(place)  # One value for all phases is written without an index.
            return [walk(each, place if alone else (*place, index)) for index, each in enumerate(node)]
        if not isinstance(node, Formula):
            return node
        formula = replace(node, place=where(place))
        try:
            if "n" not in formula.names:
                formula(values)
        except StudyError as error:
            errors.append(str(error))
        return formula

    copy = walk(data, ())
    for error in errors:
        mistakes.add_placed(error)
    return None if errors else copy
