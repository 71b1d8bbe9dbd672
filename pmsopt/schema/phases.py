"""Read the phases of a mission from a list or a table."""

import re
from collections.abc import Callable
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Any, Required

from pydantic import BeforeValidator, ValidationError
from typing_extensions import TypedDict

from pmsopt._errors import suggestion
from pmsopt.files.table import Table
from pmsopt.schema.fields import Name, NonNegative, OneOf
from pmsopt.schema.mistakes import Mistakes
from pmsopt.schema.validation import Closed, Context, adapter, cause, validate
from pmsopt.study import limits
from pmsopt.study.fields import Fields
from pmsopt.study.phases import Phases

_Blame = Callable[[int, str, str], None]


def listed(value: Any) -> Any:
    """Let one name stand for a list of one."""
    return [value] if isinstance(value, str | int) else value


class PhaseFields(TypedDict, total=False):
    name: Required[Name]
    duration: NonNegative
    after: Annotated[list[Name], BeforeValidator(listed, json_schema_input_type=list[Name] | Name)]
    position: Annotated[str, OneOf("first", "last")]


PHASE = Annotated[PhaseFields, Closed()]
_PHASES = list[PHASE]


def phases_from_list(raw: list[Any], mistakes: Mistakes) -> Phases | None:
    if len(raw) > limits.PHASES:
        mistakes.add(("phases",), f"{len(raw):,} phases are past the limit of {limits.PHASES:,}")
        return None
    try:
        entries = adapter(_PHASES).validate_python(raw)
    except ValidationError:
        checked = [validate(PHASE, each, ("phases", index), mistakes, Context()) for index, each in enumerate(raw)]
        entries = [{"duration": 0} | entry if "duration" in bad else entry for entry, bad in checked]
    return _link(entries, lambda index, key, why: mistakes.add(("phases", index, key), why))


def phases_from_table(table: Table, mistakes: Mistakes) -> Phases | None:
    def blame(index: int, key: str, why: str) -> None:
        mistakes.add_placed(f"{table.place(index, key)}: {why}")

    columns = {key: table.column(key) for key in PhaseFields.__annotations__ if table.has(key)}
    for key in ("after", "position"):
        for header in table.near_misses(key):
            mistakes.add_placed(f"{table.label}: the column '{header}' looks like '{key}'; correct it or rename it")
    names = {cell.text for cell in columns["name"]}
    entries = []
    for index, cells in enumerate(zip(*columns.values(), strict=True)):
        raw: Fields = dict(zip(columns, cells, strict=True))
        if text := "after" in raw and raw.pop("after").text:
            raw["after"] = [text] if text in names else [each for each in re.split(r"[,;|\n]", text) if each.strip()]
        if text := "position" in raw and raw.pop("position").text:
            raw["position"] = text
        try:
            entries.append(adapter(PHASE).validate_python(raw))
        except ValidationError as error:
            for each in error.errors():
                blame(index, str(each["loc"][0]), cause(each))
            entries.append({"name": raw["name"].text, "duration": 0} if raw["name"].text else {})
    return _link(entries, blame)


def _link(entries: list[Fields], blame: _Blame) -> Phases | None:
    if not all(entries):
        return None
    names = [entry["name"] for entry in entries]
    number: dict[str, int] = {}
    placed: dict[str, int] = {}
    for index, entry in enumerate(entries):
        if number.setdefault(entry["name"], index) != index:
            blame(index, "name", f"a second phase is called '{entry['name']}'; give each its own name")
        if "position" in entry and placed.setdefault(entry["position"], index) != index:
            position = entry["position"]
            blame(index, "position", f"'{names[placed[position]]}' is {position} already; use `after` for the rest")
    pairs = set()
    for index, entry in enumerate(entries):
        for earlier in entry.get("after", ()):
            if earlier in number:
                pairs.add((number[earlier], index))
            else:
                blame(index, "after", f"no phase is called '{earlier}'. {suggestion(earlier, names)}")
    for position, index in placed.items():
        others = (other for other in range(len(names)) if other != index)
        pairs.update((index, other) if position == "first" else (other, index) for other in others)
    precedence = sorted(pairs)
    _check_cycles(precedence, entries, blame)
    untimed = [index for index, entry in enumerate(entries) if "duration" not in entry]
    return Phases(entries, names, [entry.get("duration", 0) for entry in entries], untimed, precedence)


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
