"""Records to plain JSON data and back: the one place that makes and reads the stored form of a result."""

import math
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

FORMAT = 1

_PLAIN = (str, int, bool, NoneType)


@cache
def _layout(record: type) -> list[tuple[str, str, Any, str]]:
    """Return each stored field's attribute, key and default, and the attribute that decides if it is written.

    A field's `key` renames it, or if None keeps it out. One that stands `beside` another is written whenever that is.
    """
    keys = ((each, each.metadata.get("key", each.name)) for each in fields(record))
    return [(each.name, key, each.default, each.metadata.get("beside", each.name)) for each, key in keys if key]


def to_data(value: Any) -> Any:
    """JSON has no infinity, so that becomes null."""
    kind: type = type(value)
    if kind in _PLAIN:
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: to_data(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [to_data(each) for each in value]
    return {
        key: to_data(getattr(value, name))
        for name, key, default, decisive in _layout(kind)
        if getattr(value, decisive) is not default
    }


_hints = cache(get_type_hints)


def from_data(kind: Any, data: Any) -> Any:
    """Raises LookupError, TypeError or AttributeError on data of another shape."""
    if isinstance(kind, UnionType):
        return None if data is None else from_data(get_args(kind)[0], data)
    if get_origin(kind) is dict:
        return {key: from_data(get_args(kind)[1], each) for key, each in data.items()}
    if get_origin(kind) in (list, tuple):
        return [from_data(get_args(kind)[0], each) for each in data]
    if isinstance(kind, type) and is_dataclass(kind):
        present = ((name, key) for name, key, default, _ in _layout(kind) if default is MISSING or key in data)
        return kind(**{name: from_data(_hints(kind)[name], data[key]) for name, key in present})
    if not isinstance(data, int | float if kind is float else kind):
        raise TypeError(f"{data!r:.40} is no {kind.__name__}")
    return data
