"""Write a study again with every decision fixed, and its tables and files inlined."""

from typing import Any

from pmsopt.study.fields import Fields
from pmsopt.study.layers import PARTS
from pmsopt.study.models.fault_tree import tops_of
from pmsopt.study.study import FORMAT, Study
from pmsopt.study.subsystem import Subsystem


def fixed_study(study: Study, design: Fields) -> Fields:
    number = {name: index for index, name in enumerate(study.phases.names)}
    order = [number[name] for name in design["order"]]
    place = {name: position for position, name in enumerate(design["order"])}
    phases = [study.phases.entries[phase] for phase in order]
    if any(place[study.phases.names[one]] > place[study.phases.names[other]] for one, other in study.phases.precedence):
        phases = [{key: value for key, value in each.items() if key in ("name", "duration")} for each in phases]
    return {
        "format": FORMAT,
        "name": study.name,
        **({"time_unit": study.time_unit} if study.time_unit else {}),
        "phases": phases,
        "subsystems": {each.name: _fixed(each, design["subsystems"][each.name], order) for each in study.subsystems},
    }


def _fixed(subsystem: Subsystem, design: Fields, order: list[int]) -> Fields:
    choices = tuple(list(options).index(design["choices"][group]) for group, options in subsystem.groups.items())
    fields = dict(subsystem.variant(choices).fields)
    if "roots" in fields:
        fields["fails_when"] = tops_of(fields)
    if "units" in design:
        fields["units"] = {name: unit | {"n": design["units"][name]} for name, unit in fields["units"].items()}
    if "arrangement" in design:
        fields["units"] = {name: fields["units"][name] for name in design["arrangement"]}
    if "n" in design:
        fields["n"] = design["n"]
    for key in PARTS:
        if key in fields:
            fields[key] = {name: _flown(part, order) for name, part in fields[key].items()}
    return {"model": subsystem.model} | _flown(
        {k: v for k, v in fields.items() if k not in ("roots", "arrangement")}, order
    )


def _flown(fields: Fields, order: list[int]) -> Fields:
    """Put each per-phase list into the flown order."""

    def flown(key: str, value: Any) -> Any:
        if not isinstance(value, list) or key == "coverage_by_fault":
            return value
        return value[0] if len(value) == 1 else [value[phase] for phase in order]

    return {key: flown(key, value) for key, value in fields.items() if value != {}}
