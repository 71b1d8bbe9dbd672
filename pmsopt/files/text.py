"""Read a user's file, however it was saved."""

import codecs
import re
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

ILLEGIBLE = "\ufdd0"
"""Stands for a byte whose meaning is not known. It does no harm in a comment, or in a column that nothing reads."""

_ESCAPED_BYTE = re.compile("[\udc80-\udcff]")
_BEYOND_ASCII = re.compile(r"[^\0-\x7f\xa0]+")
_PUNCTUATION = "[\u2018\u2019\u201c-\u201e\xab\xbb\u2013\u2014\u2026\u2022\xa1\xbf]"
_AT_EDGES = re.compile(f"^{_PUNCTUATION}|{_PUNCTUATION}$")
_OPENING = tuple("\u2018\u201c\u201e\u2022\xab\xa1\xbf")
_SIGNS_THAT_ARE_LETTERS = tuple("\xb5\xba\xaa\xd8")
_WORDS_OF_ONE_LETTER = tuple("àáåèéíö")
# Letters of other code pages, and first bytes of their characters, that Windows-1252 shows as signs within a word.
_MISPLACED_SIGN = re.compile(
    rf"""{ILLEGIBLE}
    | [\u0192\u02c6\u02dc\u2020\u2021\u2030\u2039\u201d] [@-~\xa1-\xff]  # Marks that end a word, and here begin one.
    | (?<!\w) [\u2019\u2026\u2022\u2122] [@-~\xa1-\xff]
    | [\u2018\u201c] [@-~\xa1-\xff] (?![^\n]{{0,200}}[\u2019\u201d])  # A quotation that is never closed.
    | [\u2013\u2014\u2018\u201c] [@\\\]^_`|}}~\xa1-\xbf]
    | [A-Za-z] [\u201a\xa3-\xac\xaf\xb3\xb8\xb9\xbc-\xbf] [a-z]""",
    re.VERBOSE,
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
    """Return the text with Unix line ends. If it is not Unicode, that is noted."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and content[:400].count(0) > len(content[:400]) / 4:
        encoding = "utf-16-le" if content[1:400:2].count(0) > content[:400:2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise StudyError(f"{label}: damaged {encoding} text at byte {error.start}; save it as UTF-8") from None
        text, remark = _legible_part(content)
        notes.append(f"{label} {remark}")
    if "\0" in text:
        raise StudyError(f"{label}: this is not a text file")
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").removesuffix("\x1a")
    return unicodedata.normalize("NFC", text)


def illegible(place: str, text: str) -> StudyError:
    shown = text.replace(ILLEGIBLE, "?")[:40]
    return StudyError(
        f"{place}: '{shown}' cannot be read, because the file's encoding is not UTF-8. It has a stray byte, or a code "
        "page such as cp1251, GBK, cp932 or cp949. Save it as UTF-8 (in Excel: CSV UTF-8, or XLSX)"
    )


def _legible_part(content: bytes) -> tuple[str, str]:
    """Read what is not UTF-8 as far as is safe. A few names are too little for a detector to tell code pages apart."""
    remark = "is not all UTF-8. Only unused text is affected; save it as UTF-8."
    text, strays = _ESCAPED_BYTE.subn(ILLEGIBLE, content.decode("utf-8", "surrogateescape"))
    if len(text) - len(text.encode("ascii", "ignore")) >= 2 * strays:
        return text, remark
    text = content.decode("cp1252", "replace").replace("\ufffd", ILLEGIBLE)
    if not _MISPLACED_SIGN.search(text) and all(map(_is_western, _BEYOND_ASCII.finditer(text))):
        return text, "is not UTF-8 and was read as Windows-1252. If names look wrong, save it as UTF-8."
    return content.decode("ascii", "replace").replace("\ufffd", ILLEGIBLE), remark


def _is_western(run: re.Match[str]) -> bool:
    """Western text has signs one at a time, and accents within words of plain letters, a few in a row at most."""
    core = _AT_EDGES.sub("", run[0])
    before, after = run.string[max(run.start() - 1, 0) : run.start()], run.string[run.end() : run.end() + 1]
    if core and run[0].startswith(_OPENING) and before.isalnum():
        return False
    if not core.isalpha() or core in _SIGNS_THAT_ARE_LETTERS:
        return len(set(core)) <= 1
    if not (before.isalpha() or after.isalpha()):
        return core.lower() in _WORDS_OF_ONE_LETTER and " " in (before, after)
    if len(core) == 1:
        return core.islower() or not before.islower()
    return len(core) <= 3 and (core[1:].islower() or (core.upper() == core and not before.islower()))
