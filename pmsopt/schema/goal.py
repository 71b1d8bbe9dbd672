"""Read the `optimize` section."""

from dataclasses import replace
from typing import Annotated

from pydantic import BeforeValidator, Field
from typing_extensions import TypedDict

from pmsopt._errors import suggestion
from pmsopt.files.document import Document
from pmsopt.schema.fields import Name, Number, OneOf, Positive, PositiveCount, Probability, Resources
from pmsopt.schema.mistakes import Mistakes
from pmsopt.schema.phases import listed
from pmsopt.schema.validation import Closed, Context, validate
from pmsopt.study.fields import Fields, Report
from pmsopt.study.goal import EXPECTED_VALUE
from pmsopt.study.study import Study

METHODS = ("auto", "genitor", "exact", "sort")
MAX_SAMPLES_IN_A_SEARCH = 65_536
_TARGETS = {"min_reliability", "max_unreliability"}
Seed = Annotated[int, Number("a whole number, 0 or more", 0, 2**64, whole=True)]


class GenitorFields(TypedDict, total=False):
    population: Annotated[int, Number("a whole number from 2 to 100,000", 2, 100_000, whole=True)]
    offspring: PositiveCount
    cycles: PositiveCount
    mutation: Probability


class Optimize(TypedDict, total=False):
    limits: Resources
    minimize: Name
    maximize: Name
    risk: Annotated[str, OneOf("nominal", "mean")]
    min_reliability: Probability
    max_unreliability: Probability
    tradeoff: Annotated[
        list[Name], Field(min_length=1), BeforeValidator(listed, json_schema_input_type=list[Name] | Name)
    ]
    method: Annotated[str, OneOf(*METHODS)]
    genitor: Annotated[GenitorFields, Closed()]
    islands: Annotated[int, Number("a whole number from 1 to 1,000", 1, 1000, whole=True)]
    seed: Seed
    time_limit: Positive
    workers: Annotated[int, Number("a whole number from 1 to 1,000", 1, 1000, whole=True)]


OPTIMIZE = Annotated[Optimize, Closed()]


def check_goal(study: Study, report: Report) -> None:
    fields = study.optimize
    for name in fields.get("limits", ()):
        if name not in study.resources:
            report(("limits", name), _no_resource(name, study.resources))
    for index, name in enumerate(fields.get("tradeoff", ())):
        if why := _why_no_aim(study, "tradeoff", name):
            report(("tradeoff", index), why)
    targets = fields.keys() & _TARGETS
    if len(targets) > 1:
        report(("max_unreliability",), "`min_reliability` says the same; keep one")
    aims = [key for key in ("minimize", "maximize") if key in fields]
    for key in aims:
        limited = key == "maximize" and (fields[key] == EXPECTED_VALUE or fields.get("limits"))
        if why := _why_no_aim(study, key, fields[key]):
            report((key,), why)
        if not (targets or limited):
            report((key,), "add the target to reach: `min_reliability` or `max_unreliability`")
    if len(aims) > 1:
        report(("maximize",), "`minimize` and `maximize` exclude each other; keep one")
    if aims and "tradeoff" in fields:
        report(("tradeoff",), f"`{aims[0]}` asks for one design and `tradeoff` for a front; keep one")
    if fields.get("risk") == "mean" and not study.parameters.uncertain:
        report(("risk",), "no parameter has a `distribution`, so there is no mean to take; add one, or remove this")
    if fields.get("risk") == "mean" and (study.samples or 0) > MAX_SAMPLES_IN_A_SEARCH:
        report(("risk",), f"a search is limited to {MAX_SAMPLES_IN_A_SEARCH:,} samples; lower `uncertainty.samples`")


def _no_resource(name: str, known: list[str]) -> str:
    return f"no `per_unit` or `fixed` uses the resource '{name}'. {suggestion(name, known)}"


def _why_no_aim(study: Study, key: str, name: str) -> str | None:
    """Say why `name` cannot be minimized, maximized or traded off, as `key` asks."""
    others = [] if key == "tradeoff" else list(study.parameters.aims)
    others += [EXPECTED_VALUE] if study.phases.values is not None and key != "minimize" else []
    known = [*study.resources, *others]
    if known.count(name) > 1:
        return f"'{name}' names two things, of resources, parameters and the phases' value; rename one"
    if name == EXPECTED_VALUE and name in known and study.phases.values is None and key == "maximize":
        return f"here '{name}' means the phases' value; give the resource or parameter another name"
    if name in known:
        return None
    if name == EXPECTED_VALUE:
        return "this is a gain; use `maximize`" if key == "minimize" else "no phase has a `value`; add some"
    if name in study.parameters.names:
        if key == "tradeoff":
            return f"a front is over resources; charge '{name}' as one under `fixed`"
        return f"the parameter '{name}' is not a decision; give it a `min` and a `max`"
    if name in ("reliability", "unreliability"):
        return "the least unreliability is sought anyway; remove this"
    return _no_resource(name, known)


def with_goal(study: Study, overrides: Fields) -> Study:
    """Return the study with some keys of `optimize` replaced. None leaves a key as it is."""
    mistakes = Mistakes(Document(None))
    given = {key: value for key, value in overrides.items() if value is not None}
    fields, _ = validate(OPTIMIZE, given, (), mistakes, Context())
    displaced = {key for rivals in (_TARGETS, {"minimize", "maximize"}) if fields.keys() & rivals for key in rivals}
    kept = {key: value for key, value in study.optimize.items() if key in fields or key not in displaced}
    changed = replace(study, optimize=kept | fields)
    check_goal(changed, mistakes.add)
    mistakes.raise_any()
    return changed
