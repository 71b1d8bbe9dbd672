"""The fields of `model: k_out_of_n`."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field
from typing_extensions import TypedDict

from pmsopt.schema.fields import (
    Count,
    CountOrRange,
    DistinctNames,
    Name,
    OneOf,
    PerPhase,
    Probability,
    Resources,
)
from pmsopt.schema.lifetimes import Accelerations, Coverages, Life
from pmsopt.schema.models import common
from pmsopt.schema.numbers import Number
from pmsopt.schema.validation import Closed, shown

Share = Annotated[float, Number("a share from 0 to 1", 0, 1)]


class Standby(TypedDict, total=False):
    dormancy: Annotated[Share, PerPhase()]
    start: Annotated[Probability, PerPhase()]
    running: Annotated[Count, PerPhase()]


class CommonCause(TypedDict):
    beta: Share


def _spelt_out(value: Any) -> Any:
    word = value.strip().lower() if isinstance(value, str) else None
    if word in ("cold", "hot"):
        return {"dormancy": int(word == "hot")}
    if not isinstance(value, Mapping):
        raise ValueError(
            f"expected `cold`, `hot` or a mapping such as {{dormancy: 0.1, start: 0.99}}, not {shown(value)}"
        )
    return {"dormancy": 0, **value}


def _a_beta_factor(value: Any) -> Any:
    if not isinstance(value, Mapping):
        raise ValueError(f"expected a mapping such as {{beta: 0.05}}, not {shown(value)}")
    if value.keys() & {"members", "mgl", "alpha"}:
        raise ValueError("a pool takes only {beta: ...}; `members`, `mgl` and `alpha` are for a group in a fault tree")
    return value


_STANDBY = Annotated[Standby, Closed()]


class PoolUnit(Life, total=False):
    n: CountOrRange
    acceleration: Accelerations
    coverage: Coverages
    common_cause: Annotated[CommonCause, Closed(), BeforeValidator(_a_beta_factor)]
    per_unit: Resources


class KOutOfN(PoolUnit, common.Needs, common.Priced, total=False):
    coverage_by_fault: Annotated[list[Probability], Field(min_length=1)]
    standby: Annotated[_STANDBY, BeforeValidator(_spelt_out, json_schema_input_type=_STANDBY | Literal["cold", "hot"])]
    arrangement: Annotated[str, OneOf("fixed", "free")]
    units: Annotated[dict[Name, Annotated[PoolUnit, Closed()]], Field(min_length=1), DistinctNames]


SCHEMA = Annotated[KOutOfN, Closed("choices")]
