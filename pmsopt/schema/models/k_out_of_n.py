"""The fields of `model: k_out_of_n`."""

from typing import Annotated

from pydantic import Field

from pmsopt.schema.fields import CountOrRange, DistinctNames, Name, Probability, Resources
from pmsopt.schema.lifetimes import Accelerations, Coverages, Life
from pmsopt.schema.models import common
from pmsopt.schema.validation import Closed


class PoolUnit(Life, total=False):
    n: CountOrRange
    acceleration: Accelerations
    coverage: Coverages
    per_unit: Resources


class KOutOfN(PoolUnit, common.Needs, common.Priced, total=False):
    coverage_by_fault: Annotated[list[Probability], Field(min_length=1)]
    units: Annotated[dict[Name, Annotated[PoolUnit, Closed()]], Field(min_length=1), DistinctNames]


SCHEMA = Annotated[KOutOfN, Closed("choices")]
