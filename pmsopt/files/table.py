"""A table of phases: find its header, and hand out its columns."""

import math
import re
from difflib import get_close_matches
from itertools import pairwise
from pathlib import Path

from pmsopt._errors import StudyError, suggestion
from pmsopt.files.numerals import Cell, decimal_mark, narrow, parse_number
from pmsopt.files.sheets import Sheet, read_sheets
from pmsopt.files.text import ILLEGIBLE, illegible
from pmsopt.study import limits

_TOTALS = re.compile(r"(grand )?(totals?|sum|summe|gesamt|somme)\W*", re.IGNORECASE)
_WITH_UNIT = re.compile(r"([^(\[]*)[(\[]([^(\[]*)[)\]]")
_DURATION_IN = re.compile(
    r"(duration)(?:[ _]in[ _]|[ _/,]+)(s|secs?|seconds|mins|minutes|h|hrs?|hours|d|days|weeks|months|years)",
    re.IGNORECASE,
)  # `duration_min` may as well be a minimum.
_STARTS_AS_NUMBER = re.compile(r"(?!1\s*/)[-+.,]*[0-9]")
_NO_UNIT = ("", "-", "--", "\u2013", "\u2014")
_UNITS_LABELS = ("unit", "units", "einheit", "unité", "text", "string")


def _key(header: object) -> str:
    return " ".join(narrow(str(header)).replace("_", " ").replace("\u200b", "").casefold().split())


def _split_unit(header: object) -> tuple[str, str]:
    """Split `Duration (days)` into its key and its unit."""
    text = narrow(str(header)).strip()
    found = _WITH_UNIT.fullmatch(text) or _DURATION_IN.fullmatch(text)
    return (_key(found[1]), found[2].strip()) if found else (_key(header), "")


def _keys(cells: list[str | float]) -> set[str]:
    return {_split_unit(cell)[0].lstrip("# ") for cell in cells} - {""}


def _header_row(sheet: Sheet) -> int | None:
    """The header is the first row with `name` and `duration`, or failing that the widest with `name`."""
    named = []
    for index, (_, cells) in enumerate(sheet.rows[:1000]):
        keys = _keys(cells)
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
        timed = [(sheet, at) for sheet, at in found if "duration" in _keys(sheet.rows[at][1])]
        found = timed or found
        if len(found) > 1 and found[0][0].name:
            names = ", ".join(f"'{sheet.name}'" for sheet, _ in found)
            raise StudyError(f"{path}: the sheets {names} each look like a table of phases; keep one")
        sheet, index = max(found, key=lambda each: len(each[0].rows[each[1]][1]))
        self.label = f"{path}, sheet '{sheet.name}'" if sheet.name else str(path)
        self._headers = [Cell(each, "").text.lstrip("# ") for each in sheet.rows[index][1]]
        self._rows = [row for row in sheet.rows[index + 1 :] if any(cell != "" for cell in row[1])]
        self._drop_comments(notes)
        self._units = [_split_unit(header)[1] for header in self._headers]
        self._take_units_row()
        if not self._rows:
            raise StudyError(f"{self.label}: there is no phase below the header")
        if len(self._rows) > limits.PHASES:
            raise StudyError(f"{self.label}: {len(self._rows):,} rows are past the limit of {limits.PHASES:,} phases")
        self._check_widths(sheet.delimiter)
        self._mark = self._decimal_mark(sheet.delimiter)
        self._check_total()

    def _drop_comments(self, notes: list[str]) -> None:
        comments = [
            number for number, cells in self._rows if str(cells[0]).startswith(("# ", "```")) and not any(cells[1:])
        ]
        if comments:
            notes.append(f"{self.label}: rows taken as comments: {', '.join(map(str, comments[:10]))}.")
            self._rows = [row for row in self._rows if row[0] not in set(comments)]

    def _take_units_row(self) -> None:
        """The first row gives units if it has no number, and no name that could be a phase's."""
        if not self._rows:
            return
        number, cells = self._rows[0]
        units = [narrow(Cell(cell, "").text).strip("()[] ") for cell in cells] + [""] * len(self._headers)
        labels = _NO_UNIT + _UNITS_LABELS if self.has("duration") else ("",)
        if units[self._find("name")[0]].casefold().removesuffix(":") not in labels:
            return
        if any(_STARTS_AS_NUMBER.match(unit) for unit in units):
            return
        del self._rows[0]
        for index, header in enumerate(self._headers):
            if units[index] not in _NO_UNIT:
                if _key(self._units[index]) not in ("", _key(units[index])):
                    raise StudyError(
                        f"{self.label}, row {number}, column '{header}': the header and the unit '{units[index]}' "
                        "differ; keep one"
                    )
                self._units[index] = units[index]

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
        return bool(self._find(header))

    def _find(self, header: str) -> list[int]:
        """Ignore letter case and spacing, and if need be the unit. `Position (km)` is no phase's `position`, though."""
        key = _key(header)
        found = [index for index, each in enumerate(self._headers) if _key(each) == key]
        if found or key in ("after", "position"):
            return found
        return [index for index, each in enumerate(self._headers) if _split_unit(each)[0] == key]

    def column(self, header: str) -> list[Cell]:
        if not (found := self._find(header)):
            if unread := [each for each in self._headers if ILLEGIBLE in each]:
                raise illegible(f"{self.label} has no column '{header}'", unread[0])
            raise StudyError(
                f"{self.label} has no column '{header}'. {suggestion(header, filter(None, self._headers))}"
            )
        if len(found) > 1:
            raise StudyError(f"{self.label} has {len(found)} columns '{header}'; rename all but one")
        index, unit = found[0], self._units[found[0]]
        column = [Cell(cells[index] if index < len(cells) else "", self._mark, unit) for _, cells in self._rows]
        for phase, cell in enumerate(column):
            if isinstance(cell.value, str) and ILLEGIBLE in cell.value:
                raise illegible(self.place(phase, header), cell.value)
        # Whoever asks for `Load (%)` by that name means the numbers as they stand.
        return self._percentages(column, header) if unit == "%" and "%" not in header else column

    def _percentages(self, column: list[Cell], header: str) -> list[Cell]:
        """A spreadsheet may hold 0.99 where it shows 99%, so a column of such numbers could be either."""
        texts = [narrow(cell.text) for cell in column]
        bare = [text for text in texts if not text.endswith("%")]
        if bare and all(re.fullmatch(r"0?([.,][0-9]*)?|1([.,]0*)?|[0-9.,]+[eE]-[0-9]+", text) for text in bare):
            raise StudyError(
                f"{self.label}, column '{header}': its unit is %, but no number is above 1, so they may be fractions; "
                "write % in each cell, or remove the unit"
            )
        return [Cell(text.removesuffix("%") + "%", self._mark) for text in texts]

    def near_misses(self, header: str) -> list[str]:
        """Return the headers that look like a misspelling of one that is absent."""
        return [] if self.has(header) else get_close_matches(header, list(map(_key, self._headers)), cutoff=0.8)

    def place(self, phase: int, header: str) -> str:
        return f"{self.label}, row {self._rows[phase][0]}, column '{header}'"
