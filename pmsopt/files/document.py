"""YAML and JSON, read into plain data that remembers its lines."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from pmsopt._errors import StudyError
from pmsopt.files.text import ILLEGIBLE, illegible
from pmsopt.study import limits
from pmsopt.study.fields import Place

_INTEGER = re.compile(r"[-+]?[0-9]{1,30}")
_FLOAT = re.compile(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?")
_WORDS: dict[str, Any] = {"": None, "~": None, "null": None, "true": True, "false": False}
_WORDS |= {".nan": float("nan"), ".inf": float("inf"), "-.inf": float("-inf")}
_TEXT_KEYS = ("name", "after")  # A phase called 1.10 is not the number 1.1.
_FENCE = re.compile(r"^[ \t]*(```|~~~)", re.MULTILINE)
_ODD_SPACE = re.compile(r"(?:^|[:,{\[-]) *([\xa0\u2000-\u200b\u202f\u2060\u3000])")
_LOOKALIKES = (
    (re.compile(r"^ *[\u2010-\u2015\u2022\u2212] "), "a dash or a bullet stands where a list needs a plain '-'"),
    (re.compile(r"^[ -]*\w+\uff1a"), "a full-width colon stands where it needs ': '"),
    (re.compile(r"^[ -]*\w+:[^\s:]"), "a colon needs a space after it"),
)
_TAB = re.compile(r"(?:^|[:-]) *\t")


class Document:
    """The data of a study, with the file that it came from if there is one."""

    def __init__(self, data: Any, label: str = "", text: str = "") -> None:
        self.data, self.label, self._text = data, label, text
        self._composer: _Composer | None = None

    @classmethod
    def parse(cls, text: str, label: str) -> "Document":
        if text.lstrip().startswith("{") and ILLEGIBLE not in text:
            with suppress(ValueError, RecursionError):  # YAML reads JSON too, and says better what is wrong.
                return cls(json.loads(text, object_pairs_hook=_without_duplicates), label, text)
        composer = _Composer(text, label)
        document = cls(composer.data, label)
        document._composer = composer
        return document

    def hint(self) -> str:
        """Name a character that looks like a space and is none. It seldom breaks the syntax, but changes the sense."""
        return _odd_space(self._composer.text, self.label) if self._composer else ""

    def line(self, place: Place) -> int | None:
        """Return the line of the deepest part of `place` that the file has."""
        if self._text:
            with suppress(StudyError):
                self._composer = _Composer(self._text, self.label)
            self._text = ""
        if self._composer is None:
            return None
        node: Any = self._composer.data
        line = 1
        for key in place:
            if key not in self._composer.lines.get(id(node), ()):
                break
            line, node = self._composer.lines[id(node)][key], node[key]
        return line


def scalar(text: str) -> Any:
    """Give an unquoted word its YAML 1.2 meaning: `1e-5` is a number, and `no` is a word."""
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _FLOAT.fullmatch(text) else _WORDS.get(text.lower(), text)


def _odd_space(text: str, label: str) -> str:
    for number, line in enumerate(text.split("\n"), start=1):
        if found := _ODD_SPACE.search(line.partition("#")[0]):
            kind = "a non-breaking space" if found[1] in "\xa0\u2007\u202f" else "a special space"
            return (
                f"{label}, line {number}: {kind} (U+{ord(found[1]):04X}) stands where YAML needs a plain one, as "
                "happens in pasting; replace all of them by spaces"
            )
    return ""


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        raise ValueError("duplicate key")
    return mapping


class _Composer:
    """Builds data from the parser's events, which is many times quicker than ruamel's own line-keeping loader."""

    def __init__(self, text: str, label: str) -> None:
        from ruamel.yaml import YAML
        from ruamel.yaml.error import YAMLError

        self.lines: dict[int, dict[str | int, int]] = {}
        self.text, self._label = text, label
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = self._aliased = 0
        self._duplicates: list[str] = []
        self._events: Iterator[Any] = YAML(typ="safe").parse(text)
        self.data = None
        try:
            for event in self._events:
                if type(event).__name__ == "DocumentStartEvent":
                    data = self._node(next(self._events), 0, False)
                    if data is not None and self.data is not None:
                        raise self._error(event, "a second document starts here; a file holds one study")
                    self.data = self.data if data is None else data
        except (YAMLError, AssertionError) as error:
            raise self._syntax_error(error, text) from None
        if self._duplicates:
            raise StudyError("\n".join(filter(None, [_odd_space(text, label), *self._duplicates])))

    def _syntax_error(self, error: Any, text: str) -> StudyError:
        if mark := getattr(error, "problem_mark", None):
            line, opened = mark.line + 1, error.context_mark
            cause = error.problem + (f" ({error.context} from line {opened.line + 1})" if opened else "")
        else:
            line, cause = text.count("\n", 0, getattr(error, "position", 0)) + 1, getattr(error, "reason", error)
        if fence := _FENCE.search(text):
            line = text.count("\n", 0, fence.start()) + 1
            return StudyError(
                f"{self._label}, line {line}: {fence[1]} is a Markdown fence, not YAML; keep only what it encloses"
            )
        if _TAB.search("".join(text.split("\n")[line - 1 : line])):
            return StudyError(f"{self._label}, line {line}: not valid YAML: a tab stands where it needs spaces")
        odd_space = _odd_space(text, self._label)
        # The parser notices these only on the next line.
        for number, own in enumerate(text.split("\n")[max(line - 2, 0) : line], start=max(line - 1, 1)):
            for pattern, slip in () if odd_space else _LOOKALIKES:
                if pattern.match(own):
                    return StudyError(f"{self._label}, line {number}: not valid YAML: {slip}")
        message = (
            f"{self._label}, line {line}: not valid YAML or JSON: {cause}. "
            "Check the brackets, the quotes and the indentation."
        )
        return StudyError(f"{odd_space}\n{message}".lstrip("\n"))

    def _error(self, event: Any, cause: str) -> StudyError:
        return StudyError(f"{self._label}, line {event.start_mark.line + 1}: {cause}")

    def _node(self, event: Any, depth: int, as_text: bool) -> Any:
        kind, before = type(event).__name__, self._values
        if kind == "AliasEvent":
            return self._alias(event)
        if depth > limits.NESTING:
            raise self._error(event, f"the nesting is past the limit of {limits.NESTING} levels")
        if event.tag and str(event.tag) != "tag:yaml.org,2002:str":
            raise self._error(event, f"the tag {event.tag} is not supported; write the plain value")
        self._values += 1
        if kind == "ScalarEvent":
            if ILLEGIBLE in event.value:
                raise illegible(f"{self._label}, line {event.start_mark.line + 1}", event.value)
            value = event.value if event.style or event.tag or (as_text and event.value) else scalar(event.value)
        else:
            value = self._list(depth, as_text) if kind == "SequenceStartEvent" else self._mapping(depth)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            raise self._error(event, f"the alias *{event.anchor} has no finished anchor &{event.anchor} before it")
        value, size = self._anchors[event.anchor]
        self._values += size
        self._aliased += size
        if self._aliased > limits.ALIASED_VALUES:
            raise self._error(event, f"the aliases expand past the limit of {limits.ALIASED_VALUES:,} values")
        return value

    def _list(self, depth: int, as_text: bool) -> list[Any]:
        items: list[Any] = []
        lines = self.lines[id(items)] = {}
        while type(event := next(self._events)).__name__ != "SequenceEndEvent":
            lines[len(items)] = event.start_mark.line + 1
            items.append(self._node(event, depth + 1, as_text))
        return items

    def _mapping(self, depth: int) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        lines = self.lines[id(mapping)] = {}
        while type(event := next(self._events)).__name__ != "MappingEndEvent":
            key = self._node(event, depth + 1, True)
            if not isinstance(key, str):
                raise self._error(event, "a key must be a word")
            value = self._node(next(self._events), depth + 1, key in _TEXT_KEYS)
            if key == "<<":
                for merged in value if isinstance(value, list) else [value]:
                    if not isinstance(merged, dict):
                        raise self._error(event, "only mappings can be merged with <<")
                    mapping |= {name: each for name, each in merged.items() if name not in mapping}
                continue
            # In {mean: 1,000,000} the commas make keys of digits. The study's check names that cause.
            if key in lines and not (value is None and key[:1].isdigit()):
                self._duplicates.append(
                    str(self._error(event, f"duplicate key '{key}', first on line {lines[key]}; remove one"))
                )
            mapping[key], lines[key] = value, event.start_mark.line + 1
        return mapping
