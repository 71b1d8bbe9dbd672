"""What to aim for, and how to search."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from pmsopt.evaluators.lifetime import complement
from pmsopt.study.fields import Fields

EXPECTED_VALUE = "expected_value"


@dataclass(frozen=True)
class Goal:
    limits: dict[str, float] = field(default_factory=dict)
    minimize: str | None = None
    maximize: str | None = None
    max_unreliability: float | None = None
    tradeoff: Sequence[str] = ()
    risk: str = "nominal"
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
            fields["max_unreliability"] = complement(fields.pop("min_reliability"))
        fields["tradeoff"] = list(dict.fromkeys(fields.get("tradeoff", ())))
        return cls(**fields)
