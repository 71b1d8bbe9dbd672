"""Read the phases of a mission from a list or a table."""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Required

from pydantic import BeforeValidator, ValidationError
from typing_extensions import TypedDict

from pmsopt._errors import StudyError, suggestion
from pmsopt.schema.fields import Name, NonNegative, OneOf, Time
from pmsopt.schema.formulas import placed
from pmsopt.schema.mistakes import Mistakes
from pmsopt.schema.validation import Closed, Context, adapter, cause, validate
from pmsopt.study import limits
from pmsopt.study.fields import Fields, Place
from pmsopt.study.formula import Values, bound
from pmsopt.study.phases import WINDOW, Phases

if TYPE_CHECKING:
    from pmsopt.files.table import Table

_Blame = Callable[[int, str, str], None]

_OPTIONAL_NUMBERS = {"value": NonNegative, "not_before": Time, "finish_by": Time}


def listed(value: Any) -> Any:
    """Let one name stand for a list of one."""
    return [value] if isinstance(value, str | int) else value


class PhaseFields(TypedDict, total=False):
    name: Required[Name]
    duration: Time
    after: Annotated[list[Name], BeforeValidator(listed, json_schema_input_type=list[Name] | Name)]
    position: Annotated[str, OneOf("first", "last")]
    value: NonNegative
    not_before: Time
    finish_by: Time


PHASE = Annotated[PhaseFields, Closed()]
_PHASES = list[PHASE]


class PhaseReader:
    """Reads the phases, and then knows where each was written."""

    def __init__(self, context: Context, values: Values | None, mistakes: Mistakes) -> None:
        self._context, self._values, self._mistakes = context._replace(formulas=[]), values, mistakes
        self._notes = [] if context.notes is None else context.notes
        self.table: Table | None = None

    def blame(self, index: int, key: str, why: str) -> None:
        if self.table:
            self._mistakes.add_placed(f"{self.table.place(index, key)}: {why}")
        else:
            self._mistakes.add(("phases", index, key), why)

    def _where(self, place: Place) -> str:
        return (
            self.table.place(int(place[0]), str(place[1])) if self.table else self._mistakes.where(("phases", *place))
        )

    def read(self, raw: Any, folder: Path, subsystems: Any) -> Phases | None:
        """`subsystems` is as the study has it, to see which columns those read."""
        entries: list[Fields] = []
        if isinstance(raw, str | os.PathLike):
            from pmsopt.files.table import Table

            try:
                table = Table(folder / raw, self._notes)
                self.table = table
                entries = self._from_table(table, subsystems)
            except StudyError as error:
                self.table = None
                self._mistakes.add_placed(str(error))
        elif not (isinstance(raw, list | tuple) and raw):
            why = "give a list of at least one {name, duration}, or the path of a CSV or XLSX table"
            self._mistakes.add(("phases",), why)
        elif len(raw) > limits.PHASES:
            self._mistakes.add(("phases",), f"{len(raw):,} phases are past the limit of {limits.PHASES:,}")
        else:
            entries = self._from_list(list(raw))
        if not (entries and all(entries)):
            return None
        precedence = _precedence(entries, self.blame)
        if not self._context.formulas:
            return Phases.of(entries, precedence)
        if (written := placed(entries, self._where, self._values, self._mistakes)) is None:
            return None
        return replace(Phases.of(bound(written, self._values or {}), precedence), written=written)

    def _from_list(self, raw: list[Any]) -> list[Fields]:
        try:
            return list(adapter(_PHASES).validate_python(raw, context=self._context))
        except ValidationError:
            places = ((each, ("phases", index)) for index, each in enumerate(raw))
            checked = [validate(PHASE, each, place, self._mistakes, self._context) for each, place in places]
            return [{"duration": 0} | entry if "duration" in bad else entry for entry, bad in checked]

    def _from_table(self, table: "Table", subsystems: Any) -> list[Fields]:
        keys = [key for key in PhaseFields.__annotations__ if table.has(key)]
        columns = {key: table.column(key) for key in keys if key not in _OPTIONAL_NUMBERS}
        columns |= {key: table.column(key) for key in _OPTIONAL_NUMBERS if self._claims(table, key, subsystems)}
        for key in ("after", "position"):
            for header in table.near_misses(key):
                why = f"the column '{header}' looks like '{key}'; correct it or rename it"
                self._mistakes.add_placed(f"{table.label}: {why}")
        names = {cell.text for cell in columns["name"]}
        entries = []
        for index, cells in enumerate(zip(*columns.values(), strict=True)):
            pairs = zip(columns, cells, strict=True)
            raw: Fields = {key: cell for key, cell in pairs if key in ("name", "duration") or cell.text}
            if text := "after" in raw and raw["after"].text:
                raw["after"] = (
                    [text] if text in names else [each for each in re.split(r"[,;|\n]", text) if each.strip()]
                )
            if "position" in raw:
                raw["position"] = raw["position"].text
            try:
                entries.append(adapter(PHASE).validate_python(raw, context=self._context))
            except ValidationError as error:
                for each in error.errors():
                    self.blame(index, str(each["loc"][0]), cause(each))
                entries.append({"name": raw["name"].text, "duration": 0} if raw["name"].text else {})
        return entries

    def _claims(self, table: "Table", key: str, subsystems: Any) -> bool:
        """A column of such a name may mean something else: it may hold words, or a subsystem may read it."""
        if not table.has(key):
            for header in table.near_misses(key.replace("_", " ")) if key in WINDOW else ():
                self._notes.append(f"{table.label}: the column '{header}' is not used. For a window, call it '{key}'.")
            return False
        try:
            cells = table.column(key)
        except StudyError as error:
            self._notes.append(f"{error}. As it is, none gives the phases their `{key}`.")
            return False
        asked = (header for header in _columns_read(subsystems) if _plain(header).startswith(_plain(key)))
        if any(table.has(header) and table.column(header) == cells for header in asked):
            return False
        for index, cell in enumerate(cells):
            try:
                if cell.text:
                    adapter(_OPTIONAL_NUMBERS[key]).validate_python(cell, context=self._context._replace(formulas=[]))
            except ValidationError as error:
                if any(re.search(r"\d", each.text) for each in cells):
                    why = cause(error.errors()[0])
                    self._notes.append(f"{table.place(index, key)}: {why}. The whole column is therefore not used.")
                return False
        return True


def _plain(header: str) -> str:
    return re.sub(r"[\W_]", "", header.casefold())


def _columns_read(node: Any) -> Iterator[str]:
    if isinstance(node, Mapping) and list(node) == ["column"]:
        yield str(node["column"])
    elif isinstance(node, Mapping | list | tuple):
        for each in node.values() if isinstance(node, Mapping) else node:
            yield from _columns_read(each)


def _precedence(entries: list[Fields], blame: _Blame) -> list[tuple[int, int]]:
    names = [entry["name"] for entry in entries]
    number: dict[str, int] = {}
    ends: dict[str, int] = {}
    for index, entry in enumerate(entries):
        if number.setdefault(entry["name"], index) != index:
            blame(index, "name", f"a second phase is called '{entry['name']}'; give each its own name")
        if "position" in entry and ends.setdefault(entry["position"], index) != index:
            position = entry["position"]
            blame(index, "position", f"'{names[ends[position]]}' is {position} already; use `after` for the rest")
    pairs = set()
    for index, entry in enumerate(entries):
        for earlier in entry.get("after", ()):
            if earlier in number:
                pairs.add((number[earlier], index))
            else:
                blame(index, "after", f"no phase is called '{earlier}'. {suggestion(earlier, names)}")
    for position, index in ends.items():
        others = (other for other in range(len(names)) if other != index)
        pairs.update((index, other) if position == "first" else (other, index) for other in others)
    precedence = sorted(pairs)
    _check_cycles(precedence, entries, blame)
    return precedence


def _check_cycles(precedence: list[tuple[int, int]], entries: list[Fields], blame: _Blame) -> None:
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for earlier, later in precedence:
        sorter.add(later, earlier)
    try:
        sorter.prepare()
    except CycleError as error:
        cycle = error.args[1]
        culprit = next(index for index in cycle if "after" in entries[index])
        chain = " before ".join(f"'{entries[index]['name']}'" for index in cycle[:12])
        blame(culprit, "after", f"`after` and `position` make a cycle: {chain}; remove one of these conditions")
