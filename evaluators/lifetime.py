"""How a unit wears out, as plain data."""

from decimal import Decimal
from typing import Any, NamedTuple, TypeVar

_Value = TypeVar("_Value")


class Lifetime(NamedTuple):
    """A distribution of the time to failure.

    The parameters are (rate, unused) for `exponential`, (scale, shape) for `weibull` and `gamma`, and
    (mu, sigma) for `lognormal`. Any other family is a frozen `scipy.stats` distribution. No unit fails before
    the age `location`, from which the distribution is counted.
    """

    family: Any
    first: float = 0.0
    second: float = 0.0
    location: float = 0.0


class Wear(NamedTuple):
    """A unit's lifetime and how fast it ages. Each list has one entry, or one for each phase."""

    lifetimes: list[Lifetime]
    accelerations: list[float]
    share: float = 1.0
    """The share of the lifetime's hazard that counts, where a common cause takes the rest or is this share."""


NO_WEAR = Wear([Lifetime("exponential", 0.0)], [1.0])


def in_phase(values: list[_Value], phase: int) -> _Value:
    """Pick from a list that has one entry, or one for each phase."""
    return values[phase if len(values) > 1 else 0]


def complement(probability: float) -> float:
    """Return 1 - probability in decimal, where 1 - 0.999999999999 is 1e-12 to the last digit."""
    return float(1 - Decimal(repr(float(probability))))
