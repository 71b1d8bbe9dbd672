"""Read the cells of an XLSX workbook."""

import io
import re
import unicodedata
import zipfile
import zlib

from pmsopt._errors import StudyError
from pmsopt.study import limits

_CELL_ADDRESS = re.compile(rb"""<(?:\w+:)?c\s[^>]*?r=["']([A-Z]{1,9})([0-9]{1,9})["'][^>]*(?<!/)>""")
_ERROR_TYPE = re.compile(rb"""(<(?:\w+:)?c\s[^<>]*?\bt=["'])e(?=["'])""")
_UNCOMPUTED = re.compile(
    rb"""<c (r="\w+")(?: s="\d+")?(?: t="n")?><f\b[^<>]*(?:/>|>[^<>]*</f>)(?:<v\s*/>|<v></v>)?</c>"""
)


def read_worksheets(content: bytes, label: str) -> dict[str, list[list[str | float]]]:
    """Return each sheet's rows, from the first."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(_repacked(content, label))
        grids = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except (CalamineError, zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, OverflowError) as error:
        raise StudyError(f"{label}: not a readable XLSX file ({error}); save it again as XLSX or CSV") from None
    return {name: [[_cell(each) for each in row] for row in grid] for name, grid in grids.items()}


def _repacked(content: bytes, label: str) -> io.BytesIO:
    """Turn errors such as #REF!, and formulas that were never computed, into text. Calamine would give empty cells."""
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as archive, zipfile.ZipFile(packed, "w") as copy:
        if "xl/workbook.xml" not in archive.namelist():
            raise zipfile.BadZipFile("it holds no workbook")
        if sum(member.file_size for member in archive.infolist()) > 4 * limits.FILE_BYTES:
            raise StudyError(f"{label}: the workbook unpacks past the limit of {4 * limits.FILE_BYTES // 10**6} MB")
        for member in dict.fromkeys(archive.namelist()):
            xml = archive.read(member)
            _check_span(xml, label)
            xml = _UNCOMPUTED.sub(rb'<c \1 t="str"><v>#a formula with no saved value</v></c>', xml)
            copy.writestr(member, _ERROR_TYPE.sub(rb"\1str", xml))
    packed.seek(0)
    return packed


def _check_span(xml: bytes, label: str) -> None:
    """Calamine lays a sheet out in full, so one far-off cell in a small file could exhaust the memory."""
    if addresses := _CELL_ADDRESS.findall(xml):
        letters = max({column for column, _ in addresses}, key=lambda column: (len(column), column))
        columns = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
        if columns * max(int(row) for _, row in addresses) > limits.TABLE_CELLS:
            raise StudyError(f"{label}: a sheet spans more than the limit of {limits.TABLE_CELLS:,} cells")


def _cell(value: object) -> str | float:
    """Keep numbers. Dates, times and truth values become text, which no numeric field accepts."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    return unicodedata.normalize("NFC", str(value).strip())
