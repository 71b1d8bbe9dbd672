"""The types of a study's fields. Each validates to plain data that could be written out again."""

import re
from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
    WrapValidator,
)
from pydantic_core import CoreSchema, core_schema
from typing_extensions import TypedDict

from pmsopt._errors import StudyError, suggestion
from pmsopt.files.numerals import Cell
from pmsopt.schema.numbers import Number as Number
from pmsopt.schema.quantities import RATE, TIME, hours_in, unit_named
from pmsopt.schema.validation import PLACED, Closed, Context, adapter, cause, failure, retold, shown
from pmsopt.study.fields import Place

whole_number = Number("a whole number, 0 or more", 0, 1e12, whole=True)
Count = Annotated[int, whole_number]
PositiveCount = Annotated[int, Number("a whole number, 1 or more", 1, 1e12, whole=True)]

NonNegative = Annotated[float, Number("a number, 0 or more", 0)]
Factor = Annotated[float, Number("a factor, 0 or more", 0)]
Positive = Annotated[float, Number("a number above 0", 0, above=True)]
Probability = Annotated[float, Number("a probability from 0 to 1", 0, 1)]
Time = Annotated[float, Number("a number, 0 or more", 0, kind=TIME)]
PositiveTime = Annotated[float, Number("a number above 0", 0, above=True, kind=TIME)]
Rate = Annotated[float, Number("a number, 0 or more", 0, kind=RATE)]
PositiveRate = Annotated[float, Number("a number above 0", 0, above=True, kind=RATE)]

_RANGE_AS_TEXT = re.compile(r"\s*(\d{1,12})\s*(?:\.{2,3}|[-:\u2013\u2026]|to)\s*(\d{1,12})\s*")


def name(value: Any) -> str:
    text = value.text if isinstance(value, Cell) else str(value) if type(value) is int else value
    if not isinstance(text, str) or not text.strip():
        raise ValueError(f"expected a name, not {shown(None if isinstance(text, str) else text)}")
    return text.strip().encode(errors="replace").decode()


def _distinct_names(mapping: Any, inner: Any) -> Any:
    named = inner(mapping)
    if len(named) < len(mapping):
        raise ValueError("two of these names differ only in their spaces; rename one")
    return named


Name = Annotated[str, PlainValidator(name), WithJsonSchema({"type": ["string", "integer"]})]
DistinctNames = WrapValidator(_distinct_names)
Resources = Annotated[dict[Name, NonNegative], DistinctNames]
FixedResources = Annotated[dict[Name, Annotated[float, Number("a number, 0 or more", 0, counted=True)]], DistinctNames]


class OneOf:
    """One of a few words."""

    def __init__(self, *words: str) -> None:
        self._words = words

    def __call__(self, value: Any) -> str:
        word = value.strip().lower() if isinstance(value, str) else None
        if word not in self._words:
            raise ValueError(f"{shown(value)} is not known here. {suggestion(value, self._words)}")
        return str(word)

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self)

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        return {"enum": list(self._words)}


class _Range(TypedDict):
    min: Count
    max: Count


def _ordered(bounds: _Range) -> _Range:
    if bounds["min"] > bounds["max"]:
        raise ValueError(f"min {bounds['min']} is above max {bounds['max']}; swap them")
    return bounds


class _OrCount:
    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        def validate(value: Any, inner: Any, info: ValidationInfo) -> Any:
            ends = match.groups() if isinstance(value, str) and (match := _RANGE_AS_TEXT.fullmatch(value)) else value
            if isinstance(ends, list | tuple) and len(ends) == 2 and all(str(end).isdecimal() for end in ends):
                raise ValueError(f"expected one count, or a range such as {{min: {ends[0]}, max: {ends[1]}}}")
            return inner(value) if isinstance(value, Mapping) else whole_number(value, info)

        return core_schema.with_info_wrap_validator_function(validate, handler(source))

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        return {"anyOf": [{"type": "integer", "minimum": 0}, handler(schema)]}


CountOrRange = Annotated[_Range, Closed(), AfterValidator(_ordered), _OrCount()]


class PerPhase:
    """One value, a list, a mapping by phase name, or a table's column. Validates to a list of 1 or M values.

    `mappings` says that the values are lifetimes, which are themselves mappings.
    """

    def __init__(self, mappings: bool = False) -> None:
        self._mappings = mappings

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.with_info_wrap_validator_function(self._validate, handler(source))

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        one = handler(schema)
        column = {"type": "object", "properties": {"column": {"type": "string"}}, "required": ["column"]}
        return {
            "anyOf": [one, {"type": "array", "items": one}, {"type": "object", "additionalProperties": one}, column]
        }

    def _validate(self, value: Any, inner: Any, info: ValidationInfo) -> list[Any]:
        if type(value) is float or type(value) is int:
            return [inner(value)]
        context: Context = info.context or Context()
        value = value.tolist() if hasattr(value, "tolist") else value
        if isinstance(value, list | tuple):
            if context.names is not None and len(value) != len(context.names):
                raise ValueError(
                    f"the list has {len(value)} values for {len(context.names)} phases; "
                    "give one for each phase, or a single value for all"
                )
            try:
                values = list(map(inner, value))
            except ValidationError:  # Again, to name every value that is at fault.
                values = list(_each(dict(enumerate(value)), inner).values())
        elif not isinstance(value, Mapping):
            return [inner(value)]
        elif list(value) == ["column"] and (context.table or "column" not in (context.names or ())):
            values = _from_column(name(value["column"]), inner, context)
        elif self._mappings and _is_one_lifetime(value):
            return [inner(value)]
        else:
            values = _by_name(_each({name(key): each for key, each in value.items()}, inner), context.names)
        return values[:1] if values and values.count(values[0]) == len(values) else values


def _is_one_lifetime(mapping: Mapping[Any, Any]) -> bool:
    if isinstance(mapping.get("distribution"), str):
        return True
    return all(isinstance(each, str | Real | list) for each in mapping.values())


def _each(items: dict[Any, Any], inner: Any) -> dict[Any, Any]:
    values, causes = {}, []
    for key, item in items.items():
        try:
            values[key] = inner(item)
        except ValidationError as error:
            causes += [retold(each, (key,)) for each in error.errors()]
    if causes:
        raise failure(causes)
    return values


def _by_name(values: dict[str, Any], names: list[str] | None) -> list[Any]:
    if names is None:
        return list(values.values())
    known = set(names)
    default = None if "default" in known else values.get("default")
    causes: list[tuple[Place, str, str]] = [
        ((key,), "mistake", f"no phase is called '{key}'. {suggestion(key, [*names, 'default'])}")
        for key in values
        if key not in known and key != "default"
    ]
    missing = [each for each in names if each not in values]
    if missing and default is None and not causes:
        causes.append(((), "mistake", f"there is no value for {', '.join(missing[:8])}; add them, or a `default`"))
    if causes:
        raise failure(causes)
    return [values.get(each, default) for each in names]


def _from_column(header: str, inner: Any, context: Context) -> list[Any]:
    if context.table is None:
        if context.names is None:
            return []
        raise StudyError("a column needs a table: set `phases` to the path of a CSV or XLSX file, or use --phases")
    cells = context.table.column(header)
    unit = cells[0].unit
    if unit and unit in header and not (unit_named(unit) and hours_in(context.time_unit)):
        # Asked for in full, a header is first of all a name, so a unit in it that cannot be used is no error.
        cells = [cell._replace(unit="") for cell in cells]
        if unit_named(unit) and context.notes is not None:
            context.notes.append(f"The column '{header}' is taken as it stands. To convert it, set `time_unit`.")
    try:
        return list(_each(dict(enumerate(cells)), inner).values())
    except ValidationError as error:
        places = [(context.table.place(int(each["loc"][0]), header), cause(each)) for each in error.errors()]
        raise failure([((), PLACED, f"{place}: {why}") for place, why in places]) from None


def read_time(value: object, time_unit: str, place: str) -> float:
    """Read a time that is given outside a study, with or without its unit."""
    try:
        return float(adapter(Time).validate_python(value, context=Context(time_unit=time_unit)))
    except ValidationError as error:
        raise StudyError(f"{place}: {cause(error.errors()[0])}") from None
