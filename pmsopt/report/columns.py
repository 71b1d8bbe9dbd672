"""Lay text out in a given width. Lines break only between words, and never end in a space."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from rich.cells import cell_len

_GAP = "  "
_SPACES = re.compile(r"(?<! [=x])(?<!\b1 -) +(?!= |x |- \d|> )")  # Not those of `n = 3`, `2 x pump` or `1 - 4e-05`.


def wrapped(text: str, width: int, indent: str = "") -> list[str]:
    """`indent` goes before each line but the first. A word that is wider than a line is left whole."""
    if cell_len(text) <= width:
        return [text.rstrip()]
    lines: list[str] = []
    for phrase in _SPACES.split(text.strip()):
        for word in [phrase] if cell_len(indent + phrase) <= width else phrase.split():
            if lines and cell_len(f"{lines[-1]} {word}") <= width:
                lines[-1] += f" {word}"
            else:
                lines.append(indent + word if lines else word)
    return lines


def tabulated(headers: Sequence[str], rows: Sequence[Sequence[str]], width: int) -> list[str]:
    """Wrap the widest columns. If even their single words do not fit side by side, give each cell a line."""
    table = [headers, *rows] if headers else rows
    if not (widths := _widths(list(zip(*table, strict=True)), width)):
        return _stacked(headers, rows, width)
    lines = []
    for row in table:
        for parts in zip_longest(*map(wrapped, row, widths), fillvalue=""):
            cells = (part + " " * (room - cell_len(part)) for part, room in zip(parts, widths, strict=True))
            lines.append(_GAP.join(cells).rstrip())
    return lines


def _widths(columns: list[tuple[str, ...]], width: int) -> list[int] | None:
    least = [max((cell_len(word) for cell in column for word in cell.split()), default=1) for column in columns]
    widths = [max(1, min(max(map(cell_len, column)), width), low) for column, low in zip(columns, least, strict=True)]
    for _ in range(sum(widths) + len(_GAP) * (len(columns) - 1) - width):
        if not (loose := [index for index, low in enumerate(least) if widths[index] > low]):
            return None
        widths[max(loose, key=widths.__getitem__)] -= 1
    return widths


def _stacked(headers: Sequence[str], rows: Sequence[Sequence[str]], width: int) -> list[str]:
    lines = []
    for row in rows:
        cells = [f"{header}: {cell}" if header else cell for header, cell in zip_longest(headers, row) if cell]
        lines += [line for cell in cells for line in wrapped(cell, width)] + [""]
    return lines[:-1]
