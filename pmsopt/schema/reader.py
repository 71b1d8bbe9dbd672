"""Read a study from a file or a dict."""

import os
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field
from typing_extensions import TypedDict

from pmsopt._errors import StudyError
from pmsopt.files.document import Document
from pmsopt.files.text import decode, read_bytes
from pmsopt.schema.fields import DistinctNames, Name, OneOf, PositiveCount
from pmsopt.schema.goal import OPTIMIZE, check_goal
from pmsopt.schema.mistakes import Mistakes
from pmsopt.schema.notes import slips
from pmsopt.schema.numbers import Number
from pmsopt.schema.open_psa import inline_files, is_open_psa, read_alone
from pmsopt.schema.parameters import read_parameters
from pmsopt.schema.phases import PhaseReader
from pmsopt.schema.quantities import quantity
from pmsopt.schema.structure import read_structure, structure_notes
from pmsopt.schema.subsystem import SubsystemReader
from pmsopt.schema.timing import check_listed_order, check_windows
from pmsopt.schema.validation import Closed, Context, shown, validate
from pmsopt.study.layers import resource_names
from pmsopt.study.structure import KEYS
from pmsopt.study.study import FORMAT, Origin, Study


class Uncertainty(TypedDict, total=False):
    samples: Annotated[int, Number("a whole number from 2 to 1,000,000", 2, 1_000_000, whole=True)]


class Outline(TypedDict, total=False):
    format: PositiveCount
    name: Name
    time_unit: Name
    order: Annotated[str, OneOf("fixed", "free")]
    parameters: Any
    uncertainty: Annotated[Uncertainty, Closed()]
    phases: Any
    subsystems: Annotated[dict[Name, Any], Field(min_length=1), DistinctNames]
    works_when: Any
    fails_when: Any
    diagram: Any
    optimize: Any


OUTLINE = Annotated[Outline, Closed()]


_Path = str | os.PathLike[str]


def load(
    source: Mapping[str, Any] | _Path | Sequence[_Path],
    phases: _Path | None = None,
    *,
    top: str | None = None,
    mission_time: float | str | None = None,
) -> Study:
    """Read and check a study: a dict, the path of a YAML or JSON file, or the paths of an Open-PSA model's files.

    `phases` is the path of a table to use in place of the study's phases. An Open-PSA model takes the name of its
    `top` gate, and a `mission_time` in hours or with its unit. Raises `StudyError` with all the mistakes found.
    """
    table = None if phases is None else Path(phases)
    notes: list[str] = []
    if isinstance(source, Mapping):
        document, folder = Document(dict(source)), Path()
    else:
        contents = _read_files(source)
        path = next((path for path, content in contents.items() if not is_open_psa(path, content)), None)
        if path is None:
            return read_alone(list(contents), table, top, mission_time, read_document)
        if len(contents) > 1:
            raise StudyError(f"{path}: this is no Open-PSA file, and only an Open-PSA model can be in several files")
        document, folder = Document.parse(decode(contents[path], str(path), notes), str(path)), path.parent
    if top is not None or mission_time is not None:
        raise StudyError("--top and --mission-time are for an Open-PSA file; a study has `fails_when` and `phases`")
    return read_document(document, folder, table, notes)


def _read_files(source: _Path | Sequence[_Path]) -> dict[Path, bytes]:
    given: Sequence[Any] = source if isinstance(source, list | tuple) and source else [source]
    if not all(isinstance(each, str | os.PathLike) for each in given):
        raise StudyError(f"a study is a dict or the path of a file, not {shown(source)}")
    contents = {path: read_bytes(path) for path in map(Path, given)}
    for path in contents:
        if path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
            raise StudyError(f"{path}: this is a table, not a study; name it under `phases` in one, or use --phases")
    return contents


def read_document(document: Document, folder: Path, table_path: Path | None, notes: list[str]) -> Study:
    mistakes, data = Mistakes(document), document.data
    _check_format(data, mistakes)
    data = inline_files(data, folder, mistakes, notes)
    outline, _ = validate(OUTLINE, {key: data[key] for key in data if key != "$schema"}, (), mistakes, Context())
    if "subsystems" not in data:
        mistakes.add(("subsystems",), "this is required; add it")
    time_unit, listed = outline.get("time_unit", ""), outline.get("subsystems", {})

    before = len(mistakes)
    parameters, powers = read_parameters(data.get("parameters"), mistakes, partial(quantity, time_unit=time_unit))
    values = parameters.values() if len(mistakes) == before else None
    context = Context(time_unit=time_unit, parameters=powers, notes=notes)

    phase_reader = PhaseReader(context, values, mistakes)
    phases = phase_reader.read(table_path or data.get("phases"), Path() if table_path else folder, listed)
    context = context._replace(names=phases.names if phases else None, table=phase_reader.table)
    if phases and outline.get("order", "fixed") == "fixed" and outline.get("order") == data.get("order"):
        check_listed_order(phases, mistakes)

    structure = read_structure(data, list(listed), context, mistakes)
    # Under a structure that is at fault, any subsystem may be meant to have a backup.
    backed_up = structure.backed_up if structure else listed.keys() if data.keys() & set(KEYS) else ()
    before = len(mistakes)
    reader = SubsystemReader(phases, context, values, mistakes)
    subsystems = [each for name, raw in listed.items() if (each := reader.read(name, raw, name in backed_up))]
    resources = list(dict.fromkeys(name for each in subsystems for one in each.layers for name in resource_names(one)))
    all_read = len(subsystems) == len(listed) and len(mistakes) == before

    optimize, bad = validate(OPTIMIZE, data.get("optimize") or {}, ("optimize",), mistakes, Context())
    if phases is None:
        mistakes.raise_any()
    assert phases is not None
    study = Study(
        name=outline.get("name", Path(document.label).stem or "study"),
        time_unit=time_unit,
        free_order=outline.get("order") == "free",
        phases=phases,
        subsystems=subsystems,
        resources=resources,
        optimize=optimize,
        notes=notes,
        origin=Origin(document.data, folder, table_path),
        structure=structure,
        parameters=parameters,
        values=values or {},
        samples=outline.get("uncertainty", {}).get("samples"),
    )
    if not bad and values is not None and (all_read or resources):
        check_goal(study, lambda place, cause: mistakes.add(("optimize", *place), cause))
    if not mistakes:  # A duration that is at fault would shift all that follows it.
        check_windows(study, phase_reader.blame)
    mistakes.raise_any()
    notes += slips(study)
    notes += structure_notes(structure, subsystems) if structure else []
    notes[:] = dict.fromkeys(notes)
    return study


def _check_format(data: Any, mistakes: Mistakes) -> None:
    if not isinstance(data, dict):
        mistakes.add((), f"a study is a mapping with `phases` and `subsystems`, not {shown(data)}")
    elif isinstance(data.get("format"), int | float) and data["format"] > FORMAT:
        mistakes.add(("format",), f"this pmsopt reads studies of format {FORMAT}; upgrade it")
    mistakes.raise_any()
