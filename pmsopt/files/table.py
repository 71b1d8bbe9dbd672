"""A table of phases: find its header, and hand out its columns."""

import math
import re
from difflib import get_close_matches
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from pmsopt._errors import StudyError, suggestion
from pmsopt.files.numerals import decimal_mark, parse_number
from pmsopt.files.sheets import Sheet, read_sheets
from pmsopt.study import limits

_TOTALS = re.compile(r"(grand )?(totals?|sum|summe|gesamt|somme)\W*", re.IGNORECASE)


class Cell(NamedTuple):
    """A value from a table, with the decimal mark that the table uses ("" if it does not show)."""

    value: str | float
    mark: str

    @property
    def text(self) -> str:
        return self.value if isinstance(self.value, str) else repr(self.value).removesuffix(".0")


def _key(header: object) -> str:
    return " ".join(str(header).replace("_", " ").replace("\u200b", "").casefold().split())


def _header_row(sheet: Sheet) -> int | None:
    """The header is the first row with `name` and `duration`, or failing that the widest with `name`."""
    named = []
    for index, (_, cells) in enumerate(sheet.rows[:1000]):
        keys = {_key(cell).lstrip("# ") for cell in cells} - {""}
        if {"name", "duration"} <= keys:
            return index
        if "name" in keys:
            named.append((-len(keys), index))
    return min(named)[1] if named else None


class Table:
    def __init__(self, path: Path, notes: list[str]) -> None:
        found = [(sheet, index) for sheet in read_sheets(path, notes) if (index := _header_row(sheet)) is not None]
        if not found:
            raise StudyError(f"{path}: no row is a header; the table needs the columns 'name' and 'duration'")
        timed = [(sheet, at) for sheet, at in found if "duration" in map(_key, sheet.rows[at][1])]
        found = timed or found
        if len(found) > 1 and found[0][0].name:
            names = ", ".join(f"'{sheet.name}'" for sheet, _ in found)
            raise StudyError(f"{path}: the sheets {names} each look like a table of phases; keep one")
        sheet, index = max(found, key=lambda each: len(each[0].rows[each[1]][1]))
        self.label = f"{path}, sheet '{sheet.name}'" if sheet.name else str(path)
        self._headers = [Cell(each, "").text.lstrip("# ") for each in sheet.rows[index][1]]
        self._rows = [row for row in sheet.rows[index + 1 :] if any(cell != "" for cell in row[1])]
        self._drop_comments(notes)
        if not self._rows:
            raise StudyError(f"{self.label}: there is no phase below the header")
        if len(self._rows) > limits.PHASES:
            raise StudyError(f"{self.label}: {len(self._rows):,} rows are past the limit of {limits.PHASES:,} phases")
        self._check_widths(sheet.delimiter)
        self._mark = self._decimal_mark(sheet.delimiter)
        self._check_total()

    def _drop_comments(self, notes: list[str]) -> None:
        comments = [number for number, cells in self._rows if str(cells[0]).startswith("# ") and not any(cells[1:])]
        if comments:
            notes.append(f"{self.label}: rows taken as comments: {', '.join(map(str, comments[:10]))}.")
            self._rows = [row for row in self._rows if row[0] not in set(comments)]

    def _check_widths(self, delimiter: str) -> None:
        """A decimal comma without quotes shifts the cells after it, perhaps only into an empty last column."""
        width = len(self._headers)
        usual = max(width, min(len(cells) for _, cells in self._rows))
        named = max(index for index, header in enumerate(self._headers) if header) + 1
        for number, cells in self._rows if delimiter else ():
            digits = any(str(left).isdigit() and str(right).isdigit() for left, right in pairwise(cells))
            split = delimiter == "," and digits and (len(cells) > usual or any(cells[named:]))
            if split or any(cells[width:]):
                raise StudyError(
                    f"{self.label}, row {number}: {len(cells)} cells under {named} headers; "
                    f"put quotes around a value that holds {delimiter!r}, or give each column a header"
                )

    def _decimal_mark(self, delimiter: str) -> str:
        skipped = {index for index, header in enumerate(self._headers) if _key(header) in ("name", "after")}
        texts = {cell for _, cells in self._rows for index, cell in enumerate(cells) if index not in skipped}
        marks = {decimal_mark(text) for text in texts if isinstance(text, str)} - {""}
        if not marks:
            return "" if delimiter == ";" else "."
        return marks.pop() if len(marks) == 1 else ""

    def _check_total(self) -> None:
        if not (self.has("duration") and _TOTALS.fullmatch(self.column("name")[-1].text)):
            return
        try:
            *parts, last = (parse_number(cell.text, cell.mark, False) for cell in self.column("duration"))
        except ValueError:
            return  # The cell gets its own message when the phases are read.
        if math.isclose(sum(parts), last, rel_tol=0.01):
            raise StudyError(f"{self.place(len(self._rows) - 1, 'name')}: this row is a total, not a phase; remove it")

    def has(self, header: str) -> bool:
        return _key(header) in map(_key, self._headers)

    def column(self, header: str) -> list[Cell]:
        """Find a column, whatever the letter case and spacing of its header."""
        found = [index for index, each in enumerate(self._headers) if _key(each) == _key(header)]
        if not found:
            raise StudyError(
                f"{self.label} has no column '{header}'. {suggestion(header, filter(None, self._headers))}"
            )
        if len(found) > 1:
            raise StudyError(f"{self.label} has {len(found)} columns '{header}'; rename all but one")
        return [Cell(cells[found[0]] if found[0] < len(cells) else "", self._mark) for _, cells in self._rows]

    def near_misses(self, header: str) -> list[str]:
        """Return the headers that look like a misspelling of one that is absent."""
        return [] if self.has(header) else get_close_matches(header, list(map(_key, self._headers)), cutoff=0.8)

    def place(self, phase: int, header: str) -> str:
        return f"{self.label}, row {self._rows[phase][0]}, column '{header}'"
