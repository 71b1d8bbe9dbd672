"""What the models of this study take for granted. Only those assumptions that apply to it are stated."""

from collections.abc import Iterator
from typing import Any

from pmsopt.report import rules, summary, wording
from pmsopt.report.grid import Grid
from pmsopt.report.wording import probability
from pmsopt.result.result import Result, Source
from pmsopt.study.fields import Fields
from pmsopt.study.layers import PARTS
from pmsopt.study.study import Study

_TOO_GOOD = 100


def independence(result: Result) -> list[str]:
    """Name the pools that are far better than one of their units, since one common cause would undo that."""
    return [
        f"The unreliability of {name} is {probability(each.unreliability, each.underflow)}, and that of one of its "
        f"units is {probability(each.unit_unreliability)}. Independence is what buys that: it has no common_cause."
        for name, each in summary.riskiest(result).items()
        if each.unit_unreliability
        and (each.unreliability or each.underflow)
        and each.unreliability * _TOO_GOOD < each.unit_unreliability
        and each.from_common_cause is None
    ]


def assumptions(result: Result, source: Source) -> Grid:
    users: dict[str, list[str]] = {}
    for name, fields in rules.chosen_fields(source).items():
        model = result.subsystems[name].model
        backed_up = source.study.structure and name in source.study.structure.backed_up
        for sentence in (*_MODELS[model](fields), *_ageing(fields), *(_backed_up(model) if backed_up else ())):
            users.setdefault(sentence, []).append(name)
    shared: dict[tuple[str, ...], list[str]] = {}
    for sentence, names in users.items():
        shared.setdefault(tuple(names), []).append(sentence)
    rows = [(wording.listed(names, 6), " ".join(sentences)) for names, sentences in shared.items()]
    return Grid(["For", "What is assumed"], [("the mission", " ".join(_mission(source.study))), *rows])


def _given(fields: Fields, key: str) -> list[Any]:
    """Return all the values of a field, of any phase, in the subsystem and in its units or components."""
    layers = [fields, *(part for parts in PARTS for part in fields.get(parts, {}).values())]
    values = [layer[key] for layer in layers if key in layer]
    return [each for value in values for each in (value if isinstance(value, list) else [value])]


def _mission(study: Study) -> Iterator[str]:
    yield "Every unit is new at the start, and each phase follows the last at once."
    if study.structure:
        yield "The mission ends the first moment that the structure of the current phase fails."
    elif len(study.subsystems) > 1:
        yield "The subsystems are in series: each must do its job in every phase."
    if len(study.subsystems) > 1:
        yield "The subsystems fail independently: none shares a unit or a cause of failure with another."
    if study.parameters.uncertain:
        yield "The uncertain parameters are independent of each other. Each has one value wherever it is used."
    else:
        yield "The data are exact. The figures allow for no uncertainty in them."
    if study.phases.values:
        yield "A phase's value is gained in full if the mission is alive at its end, and otherwise not at all."


def _pool(fields: Fields) -> Iterator[str]:
    if _given(fields, "common_cause"):
        yield (
            "A share beta of a unit's hazard is a shock that fails every unit of its kind, whatever the coverage. "
            "Otherwise units fail independently. None is repaired."
        )
    else:
        yield "Units fail independently, and are not repaired."
    if "standby" not in fields:
        yield "Spares are hot: they age like the units in use."
    else:
        yield "A waiting spare ages at its dormancy, and takes over at once. One that fails to start is lost."
    yield _coverage(fields)


def _coverage(fields: Fields) -> str:
    if min([*_given(fields, "coverage"), *_given(fields, "coverage_by_fault"), 1]) < 1:
        return "A fault that is not covered fails the whole subsystem, whatever its spares, and in an idle phase too."
    return "Coverage is perfect: every fault is found and contained."


def _load_sharing(fields: Fields) -> Iterator[str]:
    yield "The surviving units share the load equally, so each failure changes the others' hazard. None is repaired."
    if _wears(fields):
        aged = fields.get("between_phases") == "aged"
        yield "Survivors keep their age from phase to phase." if aged else "Survivors start each phase as new."
    if fields.get("pace") == "exact":
        yield "A phase lasts until its work is done, with all survivors working."
    elif "capacity" in fields:
        yield "A phase lasts as long as its work takes with only the needed units, which is the worst case."
    yield _coverage(fields)


def _line(fields: Fields) -> Iterator[str]:
    yield "Units fail independently, open or short. A failure keeps its mode, and is not repaired."
    if _given(fields, "q_open") or _given(fields, "q_short"):
        yield "A fixed probability of failure is in force from the start."


def _tree(fields: Fields) -> Iterator[str]:
    grouped = " apart from their common-cause groups" if fields.get("common_cause") else ""
    yield f"Components fail independently{grouped}, in phases that do not use them too."
    if any(_given(fields, "repair_rate")):
        yield "Repairs are independent and have constant rates. None waits for a crew or a part."
    else:
        yield "No component is repaired."
    if fields.get("judged") == "at_phase_end":
        yield "Only the end of each phase is judged. A failed state that has passed by then does not count."
    else:
        yield "The subsystem fails the first moment that its tree is true."
    if _given(fields, "probability"):
        yield "A fixed probability of failure is in force from the start."


def _custom(_: Fields) -> Iterator[str]:
    yield "The evaluator that the study supplies is right."


def _wears(fields: Fields) -> bool:
    lifetimes = _given(fields, "lifetime")
    return any(not isinstance(each, dict) or each["distribution"] != "exponential" for each in lifetimes)


def _ageing(fields: Fields) -> Iterator[str]:
    if _wears(fields) and "load" not in fields:
        yield "Wear adds up over the phases, at each phase's acceleration (cumulative exposure)."
    elif not _wears(fields) and (_given(fields, "lifetime") or _given(fields, "failure_rate")):
        yield "Lifetimes are exponential: nothing wears out."


def _backed_up(model: str) -> Iterator[str]:
    if model == "k_out_of_n":
        yield "A pool is down while it has fewer units than its need, and up again in a phase that needs fewer."
    else:
        yield "The subsystem is lost for good from its own first failure."


_MODELS = {
    "k_out_of_n": _pool,
    "load_sharing": _load_sharing,
    "consecutive": _line,
    "fault_tree": _tree,
    "custom": _custom,
}
