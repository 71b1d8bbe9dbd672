"""Read one entry of `subsystems`."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Annotated, Any, NamedTuple, Required

from pydantic import Field
from typing_extensions import TypedDict

from pmsopt._errors import StudyError
from pmsopt.schema.fields import DistinctNames, Name, OneOf
from pmsopt.schema.formulas import placed
from pmsopt.schema.lifetimes import spell_out
from pmsopt.schema.mistakes import Mistakes
from pmsopt.schema.models import SCHEMAS
from pmsopt.schema.validation import Context, validate
from pmsopt.study.fields import Fields, Place
from pmsopt.study.formula import Values
from pmsopt.study.layers import PARTS, check_rivals
from pmsopt.study.phases import Phases
from pmsopt.study.structure import KEYS
from pmsopt.study.subsystem import Subsystem

_MOST_COMBINATIONS_CHECKED = 256
_FORMULAS = "a formula"  # Among the faulty keys: one has no value, so nothing more can be checked.


class _Outline(TypedDict, total=False):
    model: Required[Annotated[str, OneOf(*SCHEMAS)]]
    choices: Annotated[dict[Name, Annotated[dict[Name, Any], Field(min_length=1), DistinctNames]], DistinctNames]


class SubsystemReader(NamedTuple):
    """`values` are the parameters' nominal ones, or None if those are at fault."""

    phases: Phases | None
    context: Context
    values: Values | None
    mistakes: Mistakes

    def read(self, name: str, raw: Any, backed_up: bool) -> Subsystem | None:
        place: Place = ("subsystems", name)
        outline, faulty = validate(_Outline, raw, place, self.mistakes, self.context)
        if "model" not in outline:
            return None
        model, own = outline["model"], {key: value for key, value in raw.items() if key not in ("model", "choices")}
        context = self.context._replace(formulas=[])

        def layer(given: Any, *inner: str) -> Fields:
            return self._layer(model, {} if given is None else given, (*place, *inner), context, faulty)

        base = layer(own)
        groups = {
            group: {option: layer(given, "choices", group, option) for option, given in options.items()}
            for group, options in outline.get("choices", {}).items()
        }
        if self.phases is None or _FORMULAS in faulty:
            return None
        values = self.values if context.formulas else None
        subsystem = Subsystem(name, model, base, groups, self.phases, backed_up, values)

        def report(inner: Place, cause: str) -> None:
            # A field that is at fault is left out of the checks, which must not then find it missing.
            missing = not inner or inner[0] not in base or inner[0] in (*KEYS, "gates", "common_cause", *PARTS)
            if not (faulty and missing):
                self.mistakes.add(place + inner, cause)

        for choices in _combinations(subsystem.option_counts):
            subsystem.check(choices, report)
        self._try_counts(subsystem)
        return subsystem

    def _try_counts(self, subsystem: Subsystem) -> None:
        """A formula of `n` most often goes wrong at an end of its range."""
        try:
            for variant in subsystem.known_variants:
                for n in () if variant.linear else variant.counts.total:
                    variant.by_count(n)
        except StudyError as error:
            self.mistakes.add_placed(str(error))

    def _layer(self, model: str, raw: Any, place: Place, context: Context, faulty: set[Any]) -> Fields:
        fields, bad = validate(SCHEMAS[model], raw, place, self.mistakes, context)
        faulty |= bad
        if context.formulas:
            fields = placed(fields, lambda inner: self.mistakes.where(place + inner), self.values, self.mistakes)
            if fields is None:
                faulty.add(_FORMULAS)
                return {}
        check_rivals(fields, place, self.mistakes.add)
        spell_out(fields, in_tree=False)
        for key in PARTS:
            for name, part in fields.get(key, {}).items():
                if len(part) > 1:
                    check_rivals(part, (*place, key, name), self.mistakes.add)
                spell_out(part, in_tree=key == "components")
        if "file" in fields:  # One that could be read has been replaced by what it holds.
            faulty.add("file")
        return fields


def _combinations(option_counts: list[int]) -> Iterator[tuple[int, ...]]:
    """Yield all the combinations if they are few. Otherwise yield each option once; the rest are checked on use."""
    if math.prod(option_counts) <= _MOST_COMBINATIONS_CHECKED:
        return product(*map(range, option_counts))
    return (tuple(min(index, count - 1) for count in option_counts) for index in range(max(option_counts)))
