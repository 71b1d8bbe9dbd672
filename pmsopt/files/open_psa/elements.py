"""XML files as elements that know their lines, with their includes in place."""

import re
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import unquote
from xml.parsers import expat

from pmsopt._errors import StudyError, suggestion
from pmsopt.files.text import ILLEGIBLE, decode, illegible, read_bytes
from pmsopt.study import limits

_MOST_LEVELS = limits.NESTING // 2
_MOST_FILES = 1000

_REMARKS = ("label", "attributes")
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([^"']*)["']""")
_POINTER = re.compile(r"xpointer\(((?:/(?:\*|[\w-]+))+)\)")
_LEFT_OUT = {
    "event trees": ("event-tree", "initiating-event", "functional-event", "consequence", "define-rule"),
    "substitutions": ("substitution",),
    "alignments": ("define-alignment", "define-mission"),
    "external libraries": ("extern-",),
}


class Element:
    __slots__ = ("attributes", "children", "file", "line", "tag")

    def __init__(self, tag: str, attributes: dict[str, str], file: Path, line: int) -> None:
        self.tag, self.attributes, self.file, self.line = tag, attributes, file, line
        self.children: list[Element] = []

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}"

    def error(self, cause: str) -> StudyError:
        return StudyError(f"{self.place}: {cause}")

    def unsupported(self, known: Iterable[str]) -> StudyError:
        for what, tags in _LEFT_OUT.items():
            if any(each in self.tag for each in tags):
                return self.error(f"<{self.tag}> is not supported, since pmsopt reads no {what}; remove it")
        return self.error(f"the element <{self.tag}> does not belong here. {suggestion(self.tag, known)}")

    def attribute(self, key: str) -> str:
        if not (value := self.attributes.get(key, "").strip()):
            raise self.error(f"<{self.tag}> needs the attribute '{key}'")
        if ILLEGIBLE in value:
            raise illegible(self.place, value)
        return value

    def count(self, key: str) -> int:
        if not re.fullmatch(r"\+?[0-9]{1,9}", text := self.attribute(key)):
            raise self.error(f"'{key}' of <{self.tag}> is a whole number, 0 or more, not '{text[:40]}'")
        return int(text)

    def truth(self) -> bool:
        if (text := self.attribute("value")) not in ("true", "false", "1", "0"):
            raise self.error(f"<{self.tag}> is true or false, not '{text[:40]}'")
        return text in ("true", "1")

    def parts(self, *counts: int) -> list["Element"]:
        """Return the children, of which there must be one of `counts`, or else at least one."""
        found = len(self.children)
        if found not in counts if counts else not found:
            wanted = " or ".join(map(str, counts)) or "at least 1"
            raise self.error(f"<{self.tag}> must hold {wanted} element(s), not {found}")
        return self.children


class Loader:
    """Reads the files of one model. The limits are on all together, since includes can multiply a small file."""

    def __init__(self, notes: list[str]) -> None:
        self._notes = notes
        self._files = self._bytes = 0

    def read(self, path: Path) -> Element:
        return self._read(path, [], 0)

    def _read(self, path: Path, including: list[Path], depth: int) -> Element:
        text, open_elements = self._text(path), [Element("", {}, path, 0)]
        includes: list[tuple[Element, Element, int]] = []
        parser = expat.ParserCreate("utf-8")

        def start(tag: str, attributes: dict[str, str]) -> None:
            element = Element(tag, attributes, path, parser.CurrentLineNumber)
            if depth + len(open_elements) > _MOST_LEVELS:
                raise element.error(f"nested past the limit of {_MOST_LEVELS} levels")
            if tag not in _REMARKS:
                open_elements[-1].children.append(element)
            if tag.endswith("include") and tag.rpartition(":")[2] == "include":
                includes.append((element, open_elements[-1], depth + len(open_elements)))
            open_elements.append(element)

        def refuse(*_: object) -> None:
            raise StudyError(
                f"{path}, line {parser.CurrentLineNumber}: entities are refused; to split a model, use <xi:include>"
            )

        parser.StartElementHandler = start
        parser.EndElementHandler = lambda _: open_elements.pop()
        parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
        try:
            parser.Parse(text.encode(errors="replace"), True)
        except expat.ExpatError as error:
            cause = "its encoding is not UTF-8, or " * (ILLEGIBLE in text) + expat.ErrorString(error.code)
            raise StudyError(f"{path}, line {error.lineno}: not valid XML: {cause}") from None
        for element, parent, level in includes:
            position = parent.children.index(element)
            parent.children[position : position + 1] = self._included(element, [*including, path], level)
        return open_elements[0].parts(1)[0]

    def _text(self, path: Path) -> str:
        content = read_bytes(path)
        self._files += 1
        self._bytes += len(content)
        if self._files > _MOST_FILES or self._bytes > limits.FILE_BYTES:
            megabytes = limits.FILE_BYTES // 10**6
            raise StudyError(f"{path}: the model is past the limit of {_MOST_FILES:,} files or {megabytes} MB")
        declared = _DECLARED.match(content)
        encoding = declared[1].decode("latin-1") if declared else "utf-8"
        if encoding.lower().startswith("utf"):  # An editor that saves it anew leaves the declaration as it was.
            return decode(content, str(path), self._notes)
        try:
            return decode(content.decode(encoding).encode(), str(path), self._notes)
        except (LookupError, ValueError):
            raise StudyError(f"{path}: cannot be read in its encoding '{encoding[:40]}'; save it as UTF-8") from None

    def _included(self, element: Element, including: list[Path], depth: int) -> list[Element]:
        if element.attributes.get("parse", "xml") != "xml":
            raise element.error('only parse="xml" can be included')
        name = element.attribute("file") if "file" in element.attributes else unquote(element.attribute("href"))
        path, folder = element.file.parent / name.replace("\0", "%00"), including[0].parent.resolve()
        try:
            target = path.resolve()
            if re.match(r"\w\w+:", name) or not target.is_relative_to(folder):
                raise element.error(f"'{name}' is no file in or below the model's folder; nothing else is included")
            if not target.is_file():
                raise element.error(f"there is no file '{name}' to include")
        except (OSError, RuntimeError) as error:
            raise element.error(f"'{name}' cannot be included: {error}") from None
        if any(target == each.resolve() for each in including):
            raise element.error(f"the includes make a cycle: {' -> '.join(each.name for each in [*including, path])}")
        root = self._read(path, including, depth)
        return _pointed_at(element, root) if "xpointer" in element.attributes else [root]


def _pointed_at(include: Element, root: Element) -> list[Element]:
    if not (pointer := _POINTER.fullmatch(include.attribute("xpointer"))):
        raise include.error("this xpointer is not supported; give a plain path such as xpointer(/opsa-mef/*)")
    first, *steps = pointer[1].split("/")[1:]
    found = [root] if first in ("*", root.tag) else []
    for step in steps:
        found = [child for each in found for child in each.children if step in ("*", child.tag)]
    if not found:
        raise include.error(f"{pointer[0]} finds nothing in {root.file.name}")
    return found
