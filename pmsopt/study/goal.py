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
    has_values: bool = True
    """Whether the phases have values. If not, `expected_value` in a `tradeoff` is a resource of that name."""

    @property
    def weighs_value(self) -> bool:
        return self.has_values and EXPECTED_VALUE in (self.maximize, *self.tradeoff)

    @classmethod
    def of(cls, fields: Fields, has_values: bool) -> "Goal":
        fields = dict(fields)
        if "min_reliability" in fields:
            fields["max_unreliability"] = complement(fields.pop("min_reliability"))
        fields["tradeoff"] = list(dict.fromkeys(fields.get("tradeoff", ())))
        return cls(**fields, has_values=has_values)
