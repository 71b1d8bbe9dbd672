"""Read one entry of `subsystems`."""

import math
from collections.abc import Iterator
from itertools import combinations, product
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Required

from pydantic import Field
from typing_extensions import TypedDict

from pmsopt._errors import StudyError
from pmsopt.schema.fields import DistinctNames, Name, OneOf
from pmsopt.schema.mistakes import Mistakes
from pmsopt.schema.models import SCHEMAS
from pmsopt.schema.validation import Context, validate
from pmsopt.study.fields import Fields, Place
from pmsopt.study.layers import PARTS, check_rivals, fields_set_by, overlaid
from pmsopt.study.phases import Phases
from pmsopt.study.subsystem import Subsystem

_MOST_COMBINATIONS_CHECKED = 256


class _Outline(TypedDict, total=False):
    model: Required[Annotated[str, OneOf(*SCHEMAS)]]
    choices: Annotated[dict[Name, Annotated[dict[Name, Any], Field(min_length=1), DistinctNames]], DistinctNames]


class SubsystemReader(NamedTuple):
    phases: Phases | None
    context: Context
    folder: Path
    mistakes: Mistakes
    notes: list[str]

    def read(self, name: str, raw: Any) -> Subsystem | None:
        place: Place = ("subsystems", name)
        outline, faulty = validate(_Outline, raw, place, self.mistakes, self.context)
        if "model" not in outline:
            return None
        model, own = outline["model"], {key: value for key, value in raw.items() if key not in ("model", "choices")}
        base = self._layer(model, own, place, faulty)
        groups = {
            group: {
                option: self._layer(model, {} if fields is None else fields, (*place, "choices", group, option), faulty)
                for option, fields in options.items()
            }
            for group, options in outline.get("choices", {}).items()
        }
        if self.phases is None:
            return None
        subsystem = Subsystem(name, model, base, groups, self.phases)

        def report(inner: Place, cause: str) -> None:
            # A field that is at fault is left out of the checks, which must not then find it missing.
            missing = not inner or inner[0] not in base or inner[0] in ("fails_when", "gates", *PARTS)
            if not (faulty and missing):
                self.mistakes.add(place + inner, cause)

        for choices in _combinations(subsystem.option_counts):
            subsystem.check(choices, report)
        self._note_overlaps(subsystem)
        return subsystem

    def _layer(self, model: str, raw: Any, place: Place, faulty: set[Any]) -> Fields:
        fields, bad = validate(SCHEMAS[model], raw, place, self.mistakes, self.context)
        faulty |= bad
        check_rivals(fields, place, self.mistakes.add)
        for key in PARTS:
            for name, part in fields.get(key, {}).items():
                if len(part) > 1:
                    check_rivals(part, (*place, key, name), self.mistakes.add)
        if "file" not in fields:
            return fields
        from pmsopt.files.open_psa import read_open_psa

        try:
            found = read_open_psa(self.folder / fields.pop("file"))
        except StudyError as error:
            self.mistakes.add((*place, "file"), str(error))
            faulty.add("file")
            return fields
        changed = fields.get("components", {}).items()
        components = {name: overlaid(found["components"].get(name, {}), part) for name, part in changed}
        gates = found["gates"] | fields.get("gates", {})
        return found | fields | {"components": found["components"] | components, "gates": gates}

    def _note_overlaps(self, subsystem: Subsystem) -> None:
        touched = {group: set().union(*map(fields_set_by, each.values())) for group, each in subsystem.groups.items()}
        for first, second in combinations(touched, 2):
            if shared := touched[first] & touched[second]:
                self.notes.append(
                    f"In '{subsystem.name}', options of both '{first}' and '{second}' set `{min(shared)}`; "
                    f"where both do, '{second}' wins."
                )


def _combinations(option_counts: list[int]) -> Iterator[tuple[int, ...]]:
    """Yield all the combinations if they are few. Otherwise yield each option once; the rest are checked on use."""
    if math.prod(option_counts) <= _MOST_COMBINATIONS_CHECKED:
        return product(*map(range, option_counts))
    return (tuple(min(index, count - 1) for count in option_counts) for index in range(max(option_counts)))
