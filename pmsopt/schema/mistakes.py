"""Collect all of a study's mistakes, each with its place, and raise them as one error."""

from pmsopt._errors import StudyError
from pmsopt.files.document import Document
from pmsopt.study.fields import Place

_MOST_SHOWN = 50


class Mistakes:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._found: dict[str, int] = {}

    def __len__(self) -> int:
        return len(self._found)

    def where(self, place: Place) -> str:
        line = self._document.line(place)
        field = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in place).removeprefix(".")
        return ", ".join(part for part in (self._document.label, line and f"line {line}", field) if part)

    def add(self, place: Place, cause: str) -> None:
        where = self.where(place)
        self._found[f"{where}: {cause}" if where else cause] = self._document.line(place) or 0

    def add_placed(self, message: str) -> None:
        """Add a mistake in another file, whose message already says where."""
        self._found[message] = 0

    def raise_any(self) -> None:
        if self._found:
            messages = sorted(self._found, key=self._found.__getitem__)
            if len(messages) > _MOST_SHOWN:
                messages[_MOST_SHOWN:] = [f"... and {len(messages) - _MOST_SHOWN:,} more"]
            raise StudyError("\n".join(filter(None, [self._document.hint(), *messages])))
