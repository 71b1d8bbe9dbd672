"""The fields of `model: consecutive`."""

from typing import Annotated

from pydantic import Field

from pmsopt.schema.fields import (
    CountOrRange,
    DistinctNames,
    Name,
    OneOf,
    PerPhase,
    PositiveCount,
    Probability,
    Resources,
)
from pmsopt.schema.lifetimes import Accelerations, Life
from pmsopt.schema.models import common
from pmsopt.schema.validation import Closed


class LineUnit(Life, total=False):
    n: CountOrRange
    q_open: Probability
    q_short: Probability
    acceleration: Accelerations
    short_share: Probability
    per_unit: Resources


class Consecutive(LineUnit, common.Priced, total=False):
    open_run: Annotated[PositiveCount, PerPhase()]
    short_run: Annotated[PositiveCount, PerPhase()]
    topology: Annotated[str, OneOf("line", "ring")]
    arrangement: Annotated[str, OneOf("fixed", "free")]
    units: Annotated[dict[Name, Annotated[LineUnit, Closed()]], Field(min_length=1), DistinctNames]


SCHEMA = Annotated[Consecutive, Closed("choices")]
