"""Read a study from a file or a dict."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field
from typing_extensions import TypedDict

from pmsopt._errors import StudyError
from pmsopt.files.document import Document
from pmsopt.files.table import Table
from pmsopt.files.text import decode, read_bytes
from pmsopt.schema.fields import DistinctNames, Name, OneOf, PositiveCount
from pmsopt.schema.goal import OPTIMIZE, check_goal
from pmsopt.schema.mistakes import Mistakes
from pmsopt.schema.phases import phases_from_list, phases_from_table
from pmsopt.schema.subsystem import SubsystemReader
from pmsopt.schema.validation import Closed, Context, shown, validate
from pmsopt.study.layers import resource_names
from pmsopt.study.phases import Phases
from pmsopt.study.study import FORMAT, Origin, Study

_YEAR = 8760


class Outline(TypedDict, total=False):
    format: PositiveCount
    name: Name
    time_unit: Name
    order: Annotated[str, OneOf("fixed", "free")]
    phases: Any
    subsystems: Annotated[dict[Name, Any], Field(min_length=1), DistinctNames]
    optimize: Any


OUTLINE = Annotated[Outline, Closed()]


def load(source: Mapping[str, Any] | str | os.PathLike[str], phases: str | os.PathLike[str] | None = None) -> Study:
    """Read and check a study: a dict, or the path of a YAML, JSON or Open-PSA file.

    `phases` is the path of a table to use in place of the study's phases. Raises `StudyError` with all the
    mistakes that were found.
    """
    table = None if phases is None else Path(phases)
    notes: list[str] = []
    if isinstance(source, Mapping):
        return read_document(Document(dict(source)), Path(), table, notes)
    if not isinstance(source, str | os.PathLike):
        raise StudyError(f"a study is a dict or the path of a file, not {shown(source)}")
    path = Path(source)
    content = read_bytes(path)
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        raise StudyError(f"{path}: this is a table, not a study; name it under `phases` in a study, or use --phases")
    if path.suffix.lower() in (".xml", ".opsa") or content.lstrip(b"\xef\xbb\xbf \r\n\t").startswith(
        (b"<?xml", b"<opsa")
    ):
        return _read_open_psa(path, table)
    return read_document(Document.parse(decode(content, str(path), notes), str(path)), path.parent, table, notes)


def _read_open_psa(path: Path, table: Path | None) -> Study:
    tree = {"model": "fault_tree", "file": path.name, "judged": "at_phase_end"}
    data = {
        "name": path.stem,
        "time_unit": "h",
        "phases": [{"name": "mission", "duration": _YEAR}],
        "subsystems": {"tree": tree},
    }
    try:
        study = read_document(Document(data), path.parent, table, [])
    except StudyError as error:
        several = f"{path}: use this file as `file` in a study, and under `fails_when`"
        raise StudyError(
            str(error).replace("subsystems.tree.file: ", "").replace("subsystems.tree.fails_when:", several)
        ) from None
    if table is None and any("failure_rate" in each for each in study.subsystems[0].base["components"].values()):
        study.notes.append(f"The mission time is taken as {_YEAR} h. For another, use --phases, or `file` in a study.")
    return study


def read_document(document: Document, folder: Path, table_path: Path | None, notes: list[str]) -> Study:
    mistakes, data = Mistakes(document), document.data
    if not isinstance(data, dict):
        mistakes.add((), f"a study is a mapping with `phases` and `subsystems`, not {shown(data)}")
        mistakes.raise_any()
    if isinstance(data.get("format"), int | float) and data["format"] > FORMAT:
        mistakes.add(("format",), f"this pmsopt reads studies of format {FORMAT}; upgrade it")
        mistakes.raise_any()
    outline, _ = validate(
        OUTLINE, {key: each for key, each in data.items() if key != "$schema"}, (), mistakes, Context()
    )
    if "subsystems" not in data:
        mistakes.add(("subsystems",), "this is required; add it")
    phases, table = _read_phases(table_path or data.get("phases"), Path() if table_path else folder, mistakes, notes)
    if phases and outline.get("order", "fixed") == "fixed" and outline.get("order") == data.get("order"):
        for earlier, later in phases.precedence:
            if earlier > later:
                first, second = phases.names[earlier], phases.names[later]
                cause = f"'{first}' must come before '{second}' but is listed after it; move it, or set `order: free`"
                mistakes.add(("phases", later), cause)
                break

    before = len(mistakes)
    reader = SubsystemReader(phases, Context(phases.names if phases else None, table), folder, mistakes, notes)
    subsystems = [each for name, raw in outline.get("subsystems", {}).items() if (each := reader.read(name, raw))]
    layers = [
        layer for each in subsystems for layer in (each.base, *(o for g in each.groups.values() for o in g.values()))
    ]
    resources = list(dict.fromkeys(name for layer in layers for name in resource_names(layer)))
    all_read = phases is not None and len(mistakes) == before
    optimize, bad = validate(OPTIMIZE, data.get("optimize") or {}, ("optimize",), mistakes, Context())
    if not bad and (all_read or resources):
        check_goal(optimize, resources, lambda place, cause: mistakes.add(("optimize", *place), cause))
    mistakes.raise_any()
    assert phases is not None
    name = outline.get("name", Path(document.label).stem or "study")
    free, origin = outline.get("order") == "free", Origin(data, folder, table_path)
    return Study(name, outline.get("time_unit", ""), free, phases, subsystems, resources, optimize, notes, origin)


def _read_phases(raw: Any, folder: Path, mistakes: Mistakes, notes: list[str]) -> tuple[Phases | None, Table | None]:
    if isinstance(raw, str | os.PathLike):
        try:
            table = Table(folder / raw, notes)
            return phases_from_table(table, mistakes), table
        except StudyError as error:
            mistakes.add_placed(str(error))
    elif isinstance(raw, list | tuple) and raw:
        return phases_from_list(list(raw), mistakes), None
    else:
        mistakes.add(("phases",), "give a list of at least one {name, duration}, or the path of a CSV or XLSX table")
    return None, None
