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
from pmsopt.study.fields import Fields, Place, Report
from pmsopt.study.study import Study

METHODS = ("auto", "genitor", "exact", "sort")
Seed = Annotated[int, Number("a whole number, 0 or more", 0, 2**64, whole=True)]


class GenitorFields(TypedDict, total=False):
    population: Annotated[int, Number("a whole number from 2 to 100,000", 2, 100_000, whole=True)]
    offspring: PositiveCount
    cycles: PositiveCount
    mutation: Probability


class Optimize(TypedDict, total=False):
    limits: Resources
    minimize: Name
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


def check_goal(fields: Fields, resources: list[str], report: Report) -> None:
    named: list[tuple[Place, str]] = [(("limits", name), name) for name in fields.get("limits", ())]
    named += [(("tradeoff", index), name) for index, name in enumerate(fields.get("tradeoff", ()))]
    named += [(("minimize",), fields["minimize"])] if "minimize" in fields else []
    for place, name in named:
        if name not in resources:
            report(place, f"no `per_unit` or `fixed` uses the resource '{name}'. {suggestion(name, resources)}")
    targets = fields.keys() & {"min_reliability", "max_unreliability"}
    if len(targets) > 1:
        report(("max_unreliability",), "`min_reliability` says the same; keep one")
    if "minimize" in fields and not targets:
        report(("minimize",), "add the target to reach: `min_reliability` or `max_unreliability`")
    if "minimize" in fields and "tradeoff" in fields:
        report(("tradeoff",), "`minimize` asks for one design and `tradeoff` for a front; keep one")


def with_goal(study: Study, overrides: Fields) -> Study:
    """Return the study with some keys of `optimize` replaced. None leaves a key as it is."""
    mistakes = Mistakes(Document(None))
    given = {key: value for key, value in overrides.items() if value is not None}
    fields, _ = validate(OPTIMIZE, given, (), mistakes, Context())
    targets = ("min_reliability", "max_unreliability")
    kept = {
        key: value for key, value in study.optimize.items() if key not in targets or fields.keys().isdisjoint(targets)
    }
    check_goal(kept | fields, study.resources, mistakes.add)
    mistakes.raise_any()
    return replace(study, optimize=kept | fields)
