"""Pieces of SVG that know their size. Text enters only through `Markup.format`, which escapes it."""

from collections.abc import Sequence
from typing import NamedTuple

from markupsafe import Markup
from rich.cells import cell_len, set_cell_size

from pmsopt.report.wording import plain

PAGE_WIDTH = 860
_MOST_WIDTH, _MOST_HEIGHT = 1.6 * PAGE_WIDTH, 1200
_CHARACTER, _LINE = 6.9, 15


class TooLarge(Exception):
    """The picture would be too small to read on a page."""


class Picture(NamedTuple):
    width: float
    height: float
    port: float
    """Where wires join it: the height for a block, and the distance from the left for a part of a tree."""
    svg: Markup

    def at(self, x: float, y: float) -> Markup:
        return Markup('<g transform="translate({:.1f} {:.1f})">{}</g>').format(x, y, self.svg)

    def framed(self) -> Markup:
        if self.width > _MOST_WIDTH or self.height > _MOST_HEIGHT:
            raise TooLarge
        frame = Markup('<svg role="img" width="{0:.0f}" viewBox="-8 -8 {0:.0f} {1:.0f}">{2}</svg>')
        return frame.format(self.width + 16, self.height + 16, self.svg)


def joined(parts: Sequence[Markup]) -> Markup:
    return Markup("").join(parts)


def path(steps: str, kind: str = "wire") -> Markup:
    return Markup('<path class="{}" d="{}"/>').format(kind, steps)


def circle(x: float, y: float, radius: float, kind: str) -> Markup:
    return Markup('<circle class="{}" cx="{:.1f}" cy="{:.1f}" r="{}"/>').format(kind, x, y, radius)


def text(x: float, y: float, words: str, kind: str = "detail") -> Markup:
    """Centre the words on a point."""
    return Markup('<text class="{}" x="{:.1f}" y="{:.1f}">{}</text>').format(kind, x, y + 4, words)


def box(name: str, details: Sequence[str] = (), kind: str = "block") -> Picture:
    lines = [_clipped(plain(each), 24) for each in (name, *details)]
    width, height = max(40, _CHARACTER * max(map(cell_len, lines)) + 18), _LINE * len(lines) + 11
    outline = Markup('<rect class="{}" width="{:.1f}" height="{}" rx="3"><title>{}</title></rect>')
    words = [text(width / 2, 13 + _LINE * row, line, "detail" if row else "name") for row, line in enumerate(lines)]
    return Picture(width, height, height / 2, outline.format(kind, width, height, plain(name)) + joined(words))


def _clipped(words: str, most: int) -> str:
    return words if cell_len(words) <= most else set_cell_size(words, most - 1) + "\u2026"
