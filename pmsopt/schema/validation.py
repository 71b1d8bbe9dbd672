"""Run pydantic, and say what it finds in the user's words."""

from collections.abc import Mapping
from functools import cache
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

from pydantic import GetCoreSchemaHandler, TypeAdapter, ValidationError
from pydantic_core import CoreSchema, ErrorDetails, InitErrorDetails, PydanticCustomError, core_schema

from pmsopt.schema.hints import unknown_key
from pmsopt.schema.mistakes import Mistakes
from pmsopt.study.fields import Fields, Place
from pmsopt.study.formula import Formula

if TYPE_CHECKING:
    from pmsopt.files.table import Table

PLACED = "placed"
"""The type of an error whose message already names its file and place."""

_EXPECTED = {"dict_type": "a mapping of keys to values", "list_type": "a list", "string_type": "text"}


class Context(NamedTuple):
    """What values are read against. `names` is None if the phases are themselves at fault."""

    names: list[str] | None = None
    table: "Table | None" = None
    time_unit: str = ""
    parameters: Mapping[str, float | None] = MappingProxyType({})
    """Each name, with the power of time in its unit."""
    formulas: list[Formula] | None = None
    """Collects the formulas that were read, so that a study with none is spared the search. None forbids them."""
    notes: list[str] | None = None


def shown(value: object) -> str:
    """Quote a user's value briefly."""
    if isinstance(value, dict | list | tuple):
        return "a mapping" if isinstance(value, dict) else "a list"
    return "an empty value" if value is None else repr(value)[:40]


def cause(error: ErrorDetails) -> str:
    kind = error["type"]
    if kind == "value_error":
        return str(error["ctx"]["error"])
    if kind == "missing":
        return "this is required; add it"
    if kind in _EXPECTED:
        return f"expected {_EXPECTED[kind]}, not {shown(error['input'])}"
    return "this must not be empty" if kind == "too_short" else error["msg"]


def failure(causes: list[tuple[Place, str, str]]) -> ValidationError:
    """Make one error of several (place, type, message). Pydantic prefixes the places on the way out."""
    details = [
        InitErrorDetails(type=PydanticCustomError(kind, "{message}", {"message": message}), loc=place, input=None)
        for place, kind, message in causes
    ]
    return ValidationError.from_exception_data("study", details)


def retold(error: ErrorDetails, prefix: Place = ()) -> tuple[Place, str, str]:
    return prefix + error["loc"], PLACED if error["type"] == PLACED else "mistake", cause(error)


class Closed:
    """Marks a TypedDict as allowing no other keys, and offers the nearest known one for each."""

    def __init__(self, *also_known: str) -> None:
        self._also_known = also_known

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        known = [*source.__annotations__, *self._also_known]
        source.__pydantic_config__ = {"extra": "forbid"}

        def validate(value: Any, inner: Any) -> Any:
            try:
                return inner(value)
            except ValidationError as error:
                causes = [
                    (each["loc"], "mistake", unknown_key(each["loc"][0], known))
                    if each["type"] == "extra_forbidden"
                    else retold(each)
                    for each in error.errors()
                ]
                raise failure(causes) from None

        return core_schema.no_info_wrap_validator_function(validate, handler(source))


@cache
def adapter(schema: Any) -> TypeAdapter[Any]:
    return TypeAdapter(schema)


def validate(schema: Any, raw: Any, place: Place, mistakes: Mistakes, context: Context) -> tuple[Fields, set[Any]]:
    """Return the fields of a mapping that are valid, and the keys of those that are not."""
    try:
        return adapter(schema).validate_python(raw, context=context), set()
    except ValidationError as error:
        found = error.errors()
    for each in found:
        if each["type"] == PLACED:
            mistakes.add_placed(each["msg"])
        else:
            inner = tuple(key for key in each["loc"] if key != "[key]")
            inner, why = _split_by_comma(raw, inner) or (inner, cause(each))
            mistakes.add(place + inner, why)
    bad = {each["loc"][0] if each["loc"] else None for each in found}
    try:
        good = {key: value for key, value in raw.items() if key not in bad} if isinstance(raw, dict) else None
        return adapter(schema).validate_python(good, context=context), bad
    except ValidationError:
        return {}, {None}


def _split_by_comma(raw: Any, place: Place) -> tuple[Place, str] | None:
    """YAML reads `{mean: 50,000}` as a mean of 50, and a key `000` with no value."""
    try:
        for key in place[:-1]:
            raw = raw[key]
        stray = place[-1]
        if not (isinstance(raw, Mapping) and raw[stray] is None and str(stray)[:1].isdecimal()):
            return None
        owner = [key for key in list(raw)[: list(raw).index(stray)] if raw[key] is not None][-1]
    except (LookupError, TypeError):
        return None
    return (*place[:-1], owner), (
        f"inside braces a comma ends the value, so this was read as {shown(raw[owner])}; "
        "leave out commas between thousands, and write decimals with a point"
    )
