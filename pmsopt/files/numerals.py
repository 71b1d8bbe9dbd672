"""Numbers as people type them: decimal commas, separators of thousands, percentages and full-width digits."""

import re
from decimal import Decimal
from typing import NamedTuple

_EXPONENT = r"(?:[eE][-+]?[0-9]{1,4})?"
_PLAIN = re.compile(rf"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+){_EXPONENT}")
_AMBIGUOUS = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(
    r"[-+]?[1-9][0-9]{0,2}([.,' \u00a0\u202f\u2009\u2019])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?"
)
_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)} | {0x3000: ord(" "), 0x2212: ord("-")}


class Cell(NamedTuple):
    """A value from a table, with the decimal mark that the table uses ("" if it does not show).

    `unit` is what its header has in brackets, or what the row of units has. It may be any remark.
    """

    value: str | float
    mark: str
    unit: str = ""

    @property
    def text(self) -> str:
        return self.value if isinstance(self.value, str) else repr(self.value).removesuffix(".0")


def narrow(text: str) -> str:
    """Turn full-width characters, and the minus sign, into ASCII. Unicode's NFKC would also turn 10² into 102."""
    return text if text.isascii() else text.translate(_NARROW)


def decimal_mark(text: str) -> str:
    """Return the decimal mark that `text` proves to be in use, or "" if it proves none."""
    text = narrow(text).removesuffix("%").strip()
    if _PLAIN.fullmatch(text) and not _AMBIGUOUS.fullmatch(text):
        return "." if "." in text else "," if "," in text else ""
    return ""


def parse_number(text: str, mark: str, percent: bool) -> float:
    """Read a number whose file uses the decimal `mark` ("" if unknown). Raise ValueError with the remedy."""
    digits = narrow(text).strip()
    if not digits:
        raise ValueError("it is empty; write a number (0 if that is meant)")
    if scaled := digits.endswith("%"):
        if not percent:
            raise ValueError(f"'{text}' is a percentage, and this is no probability or factor; write a plain number")
        digits = digits[:-1].strip()
    if (doubt := _AMBIGUOUS.fullmatch(digits)) and doubt[1] != mark and not scaled:
        whole, fraction = digits.replace(doubt[1], ""), digits.replace(",", ".")
        raise ValueError(f"'{text}' is ambiguous: it could be {whole} or {fraction}; write {whole} or {fraction}0")
    if not _PLAIN.fullmatch(digits):
        if not (grouped := _GROUPED.fullmatch(digits)):
            raise ValueError(f"'{text[:40]}' is not a number; write one such as 12, 0.5 or 1e-6")
        digits = digits.replace(grouped[1], "")
    digits = digits.replace(",", ".")
    return float(Decimal(digits).scaleb(-2)) if scaled else float(digits)
