"""Why this design, and no other. These records are made for the report, and are not stored."""

from dataclasses import dataclass

from pmsopt.result.records import Amounts


@dataclass(frozen=True)
class Outcome:
    unreliability: float
    resources: Amounts
    expected_value: float | None
    expected_loss: float | None
    parameters: dict[str, float]


@dataclass(frozen=True)
class Alternative:
    """The chosen design with one change."""

    place: str
    """A subsystem's name, "order" or "parameters"."""
    change: str
    outcome: Outcome
    breaks: list[str]
    """The limits that it exceeds, and "the target" if it misses that."""


@dataclass(frozen=True)
class Margin:
    """The best design in the chosen order, with one limit raised to `raised_to`."""

    resource: str
    raised_to: float
    outcome: Outcome
    gains: bool
    proven: bool
    next_gain_at: float | None
    """If it gains nothing: the least limit at which a design is more reliable, where that is proven."""


@dataclass(frozen=True)
class Review:
    alternatives: list[Alternative]
    """The best first."""
    margins: list[Margin]
    cut_short: bool = False
    """Whether the time ran out before every alternative was tried."""
