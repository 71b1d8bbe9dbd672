"""Write a study again as plain data that `load` reads, with its tables and files inlined."""

from collections.abc import Sequence
from typing import Any

from pmsopt.study.fields import Fields
from pmsopt.study.formula import Formula, Values
from pmsopt.study.layers import PARTS
from pmsopt.study.study import FORMAT, Study

NOT_PER_PHASE = ("coverage_by_fault", "members", "mgl", "alpha", "phi", "after")
_BY_NAME = (*PARTS, "gates", "common_cause", "per_unit", "fixed")  # Their keys are the user's words.


def written_study(study: Study) -> Fields:
    """Return the study as it was read: all its decisions are open, and its quantities are in `time_unit`."""
    listed, subsystems = range(len(study.phases.names)), {}
    for each in study.subsystems:
        choices = {
            group: {name: plain_fields(option, listed) for name, option in options.items()}
            for group, options in each.groups.items()
        }
        subsystems[each.name] = {"model": each.model, **plain_fields(each.base, listed)} | _unless_empty(
            choices=choices
        )
    decisions = _unless_empty(order=study.free_order and "free", optimize=study.optimize)
    return outline(study, listed, {}, subsystems) | decisions


def outline(study: Study, order: Sequence[int], decided: Values, subsystems: Fields) -> Fields:
    """Return the top level but for the goal, with the phases in some order."""
    entries = study.phases.written or study.phases.entries
    fields = _unless_empty(
        format=FORMAT,
        name=study.name,
        time_unit=study.time_unit,
        parameters=study.parameters.written(decided),
        uncertainty=study.samples and {"samples": study.samples},
        phases=[plain_fields(entries[phase], order) for phase in order],
        subsystems=subsystems,
    )
    if study.structure:
        fields |= plain_fields({study.structure.key: list(study.structure.texts)}, order)
    return fields


def plain_fields(fields: Fields, order: Sequence[int]) -> Fields:
    """Put each per-phase list into some order, and each formula into words."""

    def plain(key: str, value: Any) -> Any:
        if isinstance(value, Formula):
            return value.text
        if isinstance(value, dict):
            if key in _BY_NAME:
                return {name: plain("", each) for name, each in value.items()}
            return plain_fields(value, order)
        if not isinstance(value, list):
            return value
        items = [plain("", each) for each in value]
        if key in NOT_PER_PHASE:
            return items
        return items[0] if len(items) == 1 else [items[phase] for phase in order]

    return {key: plain(key, value) for key, value in fields.items() if value != {}}


def _unless_empty(**fields: Any) -> Fields:
    return {key: value for key, value in fields.items() if value}
