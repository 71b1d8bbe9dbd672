"""Turn CSV, TSV and XLSX files into numbered rows of cells."""

import csv
import io
from pathlib import Path
from typing import NamedTuple

from pmsopt._errors import StudyError
from pmsopt.files.text import decode, read_bytes
from pmsopt.files.workbook import read_worksheets
from pmsopt.study import limits


class Sheet(NamedTuple):
    """One reading of a file: a worksheet, or a text split at one delimiter."""

    name: str
    delimiter: str
    rows: list[tuple[int, list[str | float]]]


def read_sheets(path: Path, notes: list[str]) -> list[Sheet]:
    content = read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        grids = read_worksheets(content, str(path))
        return [Sheet(name, "", list(enumerate(rows, start=1))) for name, rows in grids.items()]
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise StudyError(f"{path}: this is an old or a password-protected Excel file; save it as XLSX or CSV")
    text = decode(content, str(path), notes)
    delimiters = [each for each in ",;\t|" if each in text] or [","]
    if max(map(text.count, [*delimiters, "\n"])) > limits.TABLE_CELLS:
        raise StudyError(f"{path}: the table is past the limit of {limits.TABLE_CELLS:,} cells")
    return [Sheet("", delimiter, _split(text, delimiter, str(path))) for delimiter in delimiters]


def _split(text: str, delimiter: str, label: str) -> list[tuple[int, list[str | float]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return [(number, [cell.strip() for cell in row]) for number, row in enumerate(reader, start=1)]
    except csv.Error as error:
        raise StudyError(f"{label}, row {reader.line_num}: {error}; look for a quote that is not closed") from None
