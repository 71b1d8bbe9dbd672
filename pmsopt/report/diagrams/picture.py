"""Pieces of SVG that know their size. Text enters only through `Markup.format`, which escapes it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from markupsafe import Markup
from rich.cells import cell_len

from pmsopt.report.wording import clipped, plain

PAGE_WIDTH = 860
_MOST_WIDTH, _MOST_HEIGHT = 1.6 * PAGE_WIDTH, 1200
_LINE, _NAME_ACROSS, _NAME_LINES = 15, 16, 3
_WORD_ENDS = re.compile(r"(?<=[ _.-])|(?<=[a-z0-9])(?=[A-Z])")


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
    lines = [(line, "name") for line in _folded(plain(name))]
    lines += [(clipped(plain(each), 26), "detail") for each in details]
    width, height = max(40, *(_width(line) + 16 for line, _ in lines)), _LINE * len(lines) + 11
    outline = Markup('<rect class="{}" width="{:.1f}" height="{}" rx="3"><title>{}</title></rect>')
    words = [text(width / 2, 13 + _LINE * row, *line) for row, line in enumerate(lines)]
    return Picture(width, height, height / 2, outline.format(kind, width, height, plain(name)) + joined(words))


def _folded(name: str) -> list[str]:
    """Break a long name where its words meet, in snake_case and CamelCase too."""
    lines = [""]
    for word in _WORD_ENDS.split(name):
        if lines[-1] and len(lines[-1] + word) > _NAME_ACROSS and len(lines) < _NAME_LINES:
            lines.append("")
        lines[-1] += word
    return [clipped(line, _NAME_ACROSS + 8) for line in lines]


def _width(words: str) -> float:
    """An estimate on the safe side, since the reader's font is not known."""
    return sum(9.5 if each.isupper() or each in "mw" else 6.9 * cell_len(each) for each in words)
