"""Write a study again with every decision fixed."""

from pmsopt.study.design import Design, Setting
from pmsopt.study.fields import Fields
from pmsopt.study.phases import WINDOW
from pmsopt.study.study import Study
from pmsopt.study.subsystem import Subsystem
from pmsopt.study.written import outline, plain_fields


def fixed_study(asked: Study, design: Design | Fields) -> Fields:
    """Formulas and uncertain parameters stay, so that the answer can be swept and sampled as the question could."""
    design = _design_of(asked, design) if isinstance(design, dict) else design
    decided = asked.decided(design)
    study, order = asked.at(decided), design.order
    subsystems = {
        each.name: {"model": each.model, **plain_fields(_fixed(each, setting), order)}
        for each, setting in zip(study.subsystems, design.settings, strict=True)
    }
    fields = outline(study, order, decided, subsystems)
    # A free study can be evaluated as listed, against its own conditions. A fixed one that broke them would not load.
    position = {phase: index for index, phase in enumerate(order)}
    broken = [*WINDOW] if any(study.phases.broken_windows(order)) else []
    if any(position[earlier] > position[later] for earlier, later in study.phases.precedence):
        broken += ["after", "position"]
    fields["phases"] = [{key: each[key] for key in each if key not in broken} for each in fields["phases"]]
    if study.parameters.uncertain and study.goal.seed:
        fields["optimize"] = {"seed": study.goal.seed}  # It picks the samples.
    if asked.goal.risk == "mean":
        from pmsopt.study.sampling import sample_count

        fields["uncertainty"] = {"samples": sample_count(asked, None)}
    return fields


def _design_of(study: Study, described: Fields) -> Design:
    """Undo the naming of a design in a result."""
    number, settings = {name: index for index, name in enumerate(study.phases.names)}, []
    for subsystem in study.subsystems:
        own = described["subsystems"][subsystem.name]
        choices = tuple(list(options).index(own["choices"][group]) for group, options in subsystem.groups.items())
        variant = subsystem.variant(choices)
        counts = tuple(own["units"].values()) if "units" in own else variant.only_counts
        counts = (own["n"],) if counts is None else counts
        kinds = {name: index for index, name in enumerate(variant.fields.get("units", ()))}
        arrangement = [kinds[name] for name in own.get("arrangement", ())] or range(len(counts))
        settings.append(Setting(choices, counts, tuple(arrangement)))
    decided = tuple(described["parameters"][name] for name in study.parameters.decisions)
    return Design(tuple(number[name] for name in described["order"]), tuple(settings), decided)


def _fixed(subsystem: Subsystem, setting: Setting) -> Fields:
    fields, design = dict(subsystem.written(setting.choices)), subsystem.describe(setting)
    if "units" in design:
        fields["units"] = {name: unit | {"n": design["units"][name]} for name, unit in fields["units"].items()}
    if "arrangement" in design:
        fields["units"] = {name: fields["units"][name] for name in design["arrangement"]}
    if "n" in design:
        fields["n"] = design["n"]
    return {key: value for key, value in fields.items() if key != "arrangement"}
