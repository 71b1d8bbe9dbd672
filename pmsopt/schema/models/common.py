"""The fields that several models share."""

from typing import Annotated

from typing_extensions import TypedDict

from pmsopt.schema.fields import Count, FixedResources, PerPhase, PositiveCount, Resources


class Priced(TypedDict, total=False):
    per_unit: Resources
    fixed: FixedResources


class Needs(TypedDict, total=False):
    need: Annotated[Count, PerPhase()]
    fails_at: Annotated[PositiveCount, PerPhase()]
