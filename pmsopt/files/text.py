"""Read a user's file, however it was saved."""

import codecs
import unicodedata
from pathlib import Path

from pmsopt._errors import StudyError, suggestion
from pmsopt.study import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        near = suggestion(path.name, sorted(each.name for each in path.parent.glob("*")))
        raise StudyError(f"{path}: there is no such file. {near if near.endswith('?') else ''}".strip()) from None
    except (OSError, ValueError) as error:
        raise StudyError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(content) > limits.FILE_BYTES:
        raise StudyError(f"{path}: the file is past the limit of {limits.FILE_BYTES // 10**6} MB")
    return content


def decode(content: bytes, label: str, notes: list[str]) -> str:
    """Return the text with Unix line ends. A code page can only be assumed, so that is noted."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and content[:400].count(0) > len(content[:400]) / 4:
        encoding = "utf-16-le" if content[1:400:2].count(0) > content[:400:2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise StudyError(f"{label}: damaged {encoding} text at byte {error.start}; save it as UTF-8") from None
        text = content.decode("cp1252", errors="backslashreplace")
        notes.append(f"{label} is not UTF-8 and was read as Windows-1252. If names look wrong, save it as UTF-8.")
    if "\0" in text:
        raise StudyError(f"{label}: this is not a text file")
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").removesuffix("\x1a")
    return unicodedata.normalize("NFC", text)
