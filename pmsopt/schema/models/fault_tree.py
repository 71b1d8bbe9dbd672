"""The fields of `model: fault_tree`."""

import math
from typing import Annotated, Any

from pydantic import AfterValidator, PlainValidator, WithJsonSchema
from typing_extensions import TypedDict

from pmsopt.schema.fields import DistinctNames, Name, OneOf, PerPhase, Probability, Resources, name
from pmsopt.schema.lifetimes import Accelerations, Life, Repair
from pmsopt.schema.models import common
from pmsopt.schema.structure import BlockDiagram, WorksWhen
from pmsopt.schema.validation import Closed
from pmsopt.study.expression import parse


def _expression(value: Any) -> str:
    text = str(value).lower() if isinstance(value, bool) else name(value)
    parse(text)
    return text


Formula = Annotated[str, PlainValidator(_expression), WithJsonSchema({"type": ["string", "boolean"]})]


class Component(Life, Repair, total=False):
    acceleration: Accelerations
    probability: Probability
    per_unit: Resources


def _adding_up(factors: list[Any]) -> list[Any]:
    """Printed factors are rounded, so a hundredth is let pass."""
    if all(isinstance(each, int | float) for each in factors) and abs((total := math.fsum(factors)) - 1) > 0.0101:
        raise ValueError(f"these factors add up to {total:.4g}, and should add up to 1")
    return factors


class Group(TypedDict, total=False):
    members: list[Name]
    beta: Probability
    mgl: list[Probability]
    alpha: Annotated[list[Probability], AfterValidator(_adding_up)]
    phi: Annotated[list[Probability], AfterValidator(_adding_up)]


class FaultTree(common.Priced, total=False):
    components: Annotated[dict[Name, Annotated[Component, Closed()]], DistinctNames]
    gates: Annotated[dict[Name, Formula], DistinctNames]
    fails_when: Annotated[Formula, PerPhase()]
    works_when: WorksWhen
    diagram: BlockDiagram
    common_cause: Annotated[dict[Name, Annotated[Group, Closed()]], DistinctNames]
    judged: Annotated[str, OneOf("always", "at_phase_end")]
    file: Name | list[Name]


SCHEMA = Annotated[FaultTree, Closed("choices")]
