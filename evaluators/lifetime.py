"""How a unit wears out, as plain data."""

from typing import Any, NamedTuple, TypeVar

_Value = TypeVar("_Value")


class Lifetime(NamedTuple):
    """A distribution of the time to failure.

    The parameters are (rate, unused) for `exponential`, (scale, shape) for `weibull` and `gamma`, and
    (mu, sigma) for `lognormal`. Any other family is a frozen `scipy.stats` distribution.
    """

    family: Any
    first: float = 0.0
    second: float = 0.0


class Wear(NamedTuple):
    """A unit's lifetime and how fast it ages. Each list has one entry, or one for each phase."""

    lifetimes: list[Lifetime]
    accelerations: list[float]


NO_WEAR = Wear([Lifetime("exponential", 0.0)], [1.0])


def in_phase(values: list[_Value], phase: int) -> _Value:
    """Pick from a list that has one entry, or one for each phase."""
    return values[phase if len(values) > 1 else 0]
