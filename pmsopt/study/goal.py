"""The `optimize` section: what to aim for, and how to search."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Annotated

from pydantic import BeforeValidator, Field
from typing_extensions import TypedDict

from pmsopt._errors import suggestion
from pmsopt.study.document import Place
from pmsopt.study.fields import Name, Number, OneOf, Positive, PositiveCount, Probability, Resources
from pmsopt.study.phases import listed
from pmsopt.study.validation import Closed, Fields, Report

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


@dataclass(frozen=True)
class Goal:
    limits: dict[str, float] = field(default_factory=dict)
    minimize: str | None = None
    max_unreliability: float | None = None
    tradeoff: Sequence[str] = ()
    method: str = "auto"
    genitor: dict[str, float] = field(default_factory=dict)
    islands: int | None = None
    seed: int = 0
    time_limit: float | None = None
    workers: int | None = None

    @classmethod
    def of(cls, fields: Fields) -> "Goal":
        fields = dict(fields)
        if "min_reliability" in fields:
            # In decimal, where 1 - 0.999999999999 is 1e-12 to the last digit.
            fields["max_unreliability"] = float(1 - Decimal(repr(fields.pop("min_reliability"))))
        fields["tradeoff"] = list(dict.fromkeys(fields.get("tradeoff", ())))
        return cls(**fields)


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
