"""Fields that are worked out when they are first read, so that whoever does not read them does not wait for them."""

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar, cast

_Value = TypeVar("_Value")


class _Deferred:
    def __init__(self, find: Callable[[], Any]) -> None:
        self.value = cache(find)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy, or a pickle, holds the value itself."""
        return _same, (self.value(),)


def _same(value: _Value) -> _Value:
    return value


def deferred(find: Callable[[], _Value]) -> _Value:
    """Return what stands for `find()` in a field of a `Deferring` record. `replace` reads every field that it keeps."""
    return cast(_Value, _Deferred(find))


class Deferring:
    if not TYPE_CHECKING:  # Or any misspelt field would pass the type check.

        def __getattribute__(self, name: str) -> Any:
            value = object.__getattribute__(self, name)
            return value.value() if type(value) is _Deferred else value
