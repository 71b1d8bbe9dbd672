"""The fields of `model: fault_tree`."""

from typing import Annotated, Any

from pydantic import PlainValidator, WithJsonSchema

from pmsopt.schema.fields import DistinctNames, Name, NonNegative, OneOf, PerPhase, Probability, Resources, name
from pmsopt.schema.lifetimes import Accelerations, Life, Repair
from pmsopt.schema.models import common
from pmsopt.schema.validation import Closed
from pmsopt.study.expression import parse


def _expression(value: Any) -> str:
    text = str(value).lower() if isinstance(value, bool) else name(value)
    parse(text)
    return text


Formula = Annotated[str, PlainValidator(_expression), WithJsonSchema({"type": ["string", "boolean"]})]


class Component(Life, Repair, total=False):
    failure_rate: Annotated[NonNegative, PerPhase()]
    acceleration: Accelerations
    probability: Probability
    per_unit: Resources


class FaultTree(common.Priced, total=False):
    components: Annotated[dict[Name, Annotated[Component, Closed()]], DistinctNames]
    gates: Annotated[dict[Name, Formula], DistinctNames]
    fails_when: Annotated[Formula, PerPhase()]
    judged: Annotated[str, OneOf("always", "at_phase_end")]
    file: Name


SCHEMA = Annotated[FaultTree, Closed("choices")]
