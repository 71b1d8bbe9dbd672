"""The figures that only some models have. Their fields are the keys of a stored result."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Importance:
    """None stands for a figure that is undefined, or was too costly to find."""

    birnbaum: float | None
    criticality: float | None


@dataclass(frozen=True)
class CutSet:
    components: list[str]
    phase: str
    probability: float


@dataclass(frozen=True)
class CutSets:
    count: int
    likeliest: list[CutSet]


@dataclass(frozen=True)
class Details:
    importance: dict[str, Importance] | None = None
    mean_units_to_failure: float | None = None
    unit_unreliability: float | None = None
