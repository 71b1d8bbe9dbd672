"""Turn CSV, TSV and XLSX files into numbered rows of cells."""

import csv
import io
import re
import zipfile
import zlib
from pathlib import Path
from typing import NamedTuple

from pmsopt._errors import StudyError
from pmsopt.study import limits
from pmsopt.study.text import decode, read_bytes

_CELL_ADDRESS = re.compile(rb"""<(?:\w+:)?c\s[^>]*?r=["']([A-Z]{1,9})([0-9]{1,9})["'][^>]*(?<!/)>""")


class Sheet(NamedTuple):
    """One reading of a file: a worksheet, or a text split at one delimiter."""

    name: str
    delimiter: str
    rows: list[tuple[int, list[str | float]]]


def read_sheets(path: Path, notes: list[str]) -> list[Sheet]:
    content = read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        return _worksheets(content, str(path))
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


def _worksheets(content: bytes, label: str) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        _check_size(content, label)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        grids = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except (CalamineError, zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, OverflowError) as error:
        raise StudyError(f"{label}: not a readable XLSX file ({error}); save it again as XLSX or CSV") from None
    return [
        Sheet(name, "", [(number, [_cell(each) for each in row]) for number, row in enumerate(grid, start=1)])
        for name, grid in grids.items()
    ]


def _check_size(content: bytes, label: str) -> None:
    """Calamine lays a sheet out in full, so one far-off cell in a small file could exhaust the memory."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise zipfile.BadZipFile("it holds no workbook")
        if sum(member.file_size for member in archive.infolist()) > 4 * limits.FILE_BYTES:
            raise StudyError(f"{label}: the workbook unpacks past the limit of {4 * limits.FILE_BYTES // 10**6} MB")
        for member in archive.namelist():
            if addresses := _CELL_ADDRESS.findall(archive.read(member)):
                letters = max({column for column, _ in addresses}, key=lambda column: (len(column), column))
                columns = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
                if columns * max(int(row) for _, row in addresses) > limits.TABLE_CELLS:
                    raise StudyError(f"{label}: a sheet spans more than the limit of {limits.TABLE_CELLS:,} cells")


def _cell(value: object) -> str | float:
    """Keep numbers. Dates, times and truth values become text, which no numeric field accepts."""
    return value if isinstance(value, int | float) and not isinstance(value, bool) else str(value).strip()
