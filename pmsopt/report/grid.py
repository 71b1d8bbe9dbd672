"""A table of words, which the terminal and the report each lay out in their own way."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from pmsopt.report.wording import UNKNOWN

Column = tuple[str, Iterable[str]]
_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Grid:
    headers: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    caption: str = ""

    @classmethod
    def of(cls, *columns: Column, caption: str = "") -> "Grid":
        """A column with nothing to say is left out."""
        filled = [(header, list(cells)) for header, cells in columns]
        kept = [(header, cells) for header, cells in filled if set(cells) - {"", UNKNOWN}]
        return cls([header for header, _ in kept], list(zip(*(cells for _, cells in kept), strict=True)), caption)

    def __bool__(self) -> bool:
        return bool(self.rows)


def spread(items: Sequence[_Item], most: int) -> list[_Item]:
    """Pick items at even steps, with the first and the last."""
    if len(items) <= most:
        return list(items)
    return [items[round(step * (len(items) - 1) / (most - 1))] for step in range(most)]
