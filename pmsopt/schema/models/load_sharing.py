"""The fields of `model: load_sharing`."""

from typing import Annotated

from typing_extensions import TypedDict

from pmsopt.schema.fields import CountOrRange, NonNegative, OneOf, PerPhase, Positive, PositiveRate
from pmsopt.schema.lifetimes import Coverages, Life
from pmsopt.schema.models import common
from pmsopt.schema.validation import Closed


class Tampering(TypedDict, total=False):
    law: Annotated[str, OneOf("power", "exponential")]
    exponent: NonNegative
    rated_load: Positive


class LoadSharing(Life, common.Needs, common.Priced, total=False):
    n: CountOrRange
    load: Annotated[NonNegative, PerPhase()]
    coverage: Coverages
    tampering: Annotated[Tampering, Closed()]
    between_phases: Annotated[str, OneOf("renewed", "aged")]
    capacity: PositiveRate
    pace: Annotated[str, OneOf("worst_case", "exact")]


SCHEMA = Annotated[LoadSharing, Closed("choices")]
