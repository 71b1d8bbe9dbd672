"""The top-level `works_when`, `fails_when` and `diagram`."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any

from pydantic import PlainValidator, WithJsonSchema
from typing_extensions import TypedDict

from pmsopt._errors import StudyError, suggestion
from pmsopt.schema.fields import PerPhase, name
from pmsopt.schema.mistakes import Mistakes
from pmsopt.schema.validation import Closed, Context, validate
from pmsopt.study.block_diagram import IN, OUT
from pmsopt.study.fields import Fields, Place
from pmsopt.study.layers import PARTS
from pmsopt.study.structure import KEYS, Structure, names_used
from pmsopt.study.subsystem import Subsystem


def _sound(key: str, value: Any) -> str:
    if value is None or value == "":
        example = "in -> a -> out; in -> b -> out" if key == "diagram" else "a or b"
        raise StudyError(f"this is empty; write something like '{example}', or remove it")
    text = str(value).lower() if isinstance(value, bool) else name(value)
    names_used(key, text)
    return text


_TEXT = WithJsonSchema({"type": ["string", "boolean"]})
WorksWhen = Annotated[str, PlainValidator(partial(_sound, "works_when")), _TEXT, PerPhase()]
BlockDiagram = Annotated[str, PlainValidator(partial(_sound, "diagram")), _TEXT, PerPhase()]


class StructureFields(TypedDict, total=False):
    works_when: WorksWhen
    fails_when: WorksWhen
    diagram: BlockDiagram


STRUCTURE = Annotated[StructureFields, Closed()]


def read_structure(
    data: Mapping[str, Any], subsystems: list[str], context: Context, mistakes: Mistakes
) -> Structure | None:
    """Return None if the study has no structure, or one with mistakes."""
    given = [key for key in KEYS if key in data]
    if not given:
        return None
    key, before = given[0], len(mistakes)
    for other in given[1:]:
        mistakes.add((other,), f"`{key}` and `{other}` exclude each other; keep one")
    texts = validate(STRUCTURE, {key: data[key]}, (), mistakes, context)[0].get(key, [])

    def blame(text: str, cause: str) -> None:
        place, phase = _place_of(data[key], key, texts.index(text), context.names)
        mistakes.add(place, phase + cause if len(texts) > 1 else cause)

    for text in dict.fromkeys(texts):
        for unknown in (each for each in names_used(key, text) if each not in subsystems):
            several = key == "diagram" and len(set(re.split(r"[\s,()]+", unknown)).intersection(subsystems)) > 1
            hint = "Give each block in parallel a chain of its own." if several else suggestion(unknown, subsystems)
            blame(text, f"no subsystem is called '{unknown}'. {hint}")
    for taken in {IN, OUT}.intersection(subsystems) if key == "diagram" else ():
        mistakes.add(("subsystems", taken), f"`{taken}` is an end of the `diagram`; rename this subsystem")
    if len(mistakes) > before or not texts:
        return None
    structure = Structure(key, tuple(texts), tuple(subsystems))
    for index in structure.hopeless:
        blame(texts[index], "this fails even while every subsystem works")
    return structure


def _place_of(raw: Any, key: str, phase: int, phases: list[str] | None) -> tuple[Place, str]:
    """Return where a phase's text stands, and words that name the phase if the place does not."""
    if isinstance(raw, list | tuple):
        return (key, phase), ""
    if not isinstance(raw, Mapping) or phases is None:
        return (key,), ""
    if phases[phase] in raw or "default" in raw:
        return (key, phases[phase] if phases[phase] in raw else "default"), ""
    return (key,), f"in '{phases[phase]}', "


def structure_notes(structure: Structure, subsystems: list[Subsystem]) -> list[str]:
    """Say what the structure assumes, where a reader might expect otherwise."""
    notes = []
    if unnamed := [f"'{each.name}'" for each in subsystems if each.name not in structure.named]:
        shown = ", ".join(unnamed[:8]) + (f" and {len(unnamed) - 8} more" if len(unnamed) > 8 else "")
        notes.append(f"`{structure.key}` does not name {shown}, so every phase needs each of them, in series.")
    for subsystem in (each for each in subsystems if each.name in structure.backed_up):
        layers = [subsystem.base, *(option for group in subsystem.groups.values() for option in group.values())]
        layers += [part for layer in layers for key in PARTS for part in layer.get(key, {}).values()]
        if any(rate != 0 for rate in _all_of(layers, "repair_rate", "mttr")):
            notes.append(f"'{subsystem.name}' has repair, but the structure takes it as lost from its first failure.")
        if any(each != 1 for each in _all_of(layers, "coverage", "coverage_by_fault")):
            notes.append(
                f"An uncovered fault loses '{subsystem.name}' for good. It ends the mission only if the structure "
                "then fails."
            )
    return notes


def _all_of(layers: list[Fields], *keys: str) -> list[Any]:
    return [value for layer in layers for key in keys for value in layer.get(key, ())]
