"""The `parameters` of a study: constants, decisions, uncertain data, and formulas of those."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from pmsopt.study.formula import Formula, Values

Z95 = 1.6448536269514722
"""The 95th percentile of the standard normal distribution."""

_WIDE = 20  # Ends that differ by this factor call for a logarithmic scale.
_NEAREST_TO_ONE = 1e-6  # Of the range: where the scale turns linear if the range ends at 1 itself.


@dataclass(frozen=True)
class Decision:
    """A real number to choose. It is searched by its position, from 0 to 1, on a scale that suits its range."""

    low: float
    high: float

    @cached_property
    def scale(self) -> str:
        """`logarithmic` across decades, `nines` (the logarithm of 1 - x) near 1, `odds` for both, or `linear`."""
        decades = self.low > 0 and self.high >= _WIDE * self.low
        nines = 0 < self.low < self.high <= 1 and 1 - self.low >= _WIDE * (1 - self.high)
        if self.high == 1 and self.low < 0.5:  # Such as a factor, to which 1 is nothing special.
            nines = False
        return ("odds" if decades else "nines") if nines else "logarithmic" if decades else "linear"

    @cached_property
    def _one(self) -> float:
        return 1 + _NEAREST_TO_ONE * (1 - self.low) if self.high == 1 else 1.0

    def _stretched(self, value: float) -> float:
        """The quantity whose logarithm is searched."""
        if self.scale == "logarithmic":
            return value
        return self._one - value if self.scale == "nines" else value / (1 - value)

    def value(self, position: Any) -> Any:
        """Map a position, or an array of them, to the value. The ends map exactly to the ends."""
        if self.scale == "linear":
            value = self.low + (self.high - self.low) * position
        else:
            value = self._stretched(self.low) ** (1 - position) * self._stretched(self.high) ** position
            if self.scale != "logarithmic":
                value = self._one - value if self.scale == "nines" else value / (1 + value)
        at_low, at_high = (position <= 0) | (value <= self.low), (position >= 1) | (value >= self.high)
        return at_low * self.low + at_high * self.high + (1 - at_low - at_high) * value

    def position(self, value: float) -> float:
        if self.scale == "linear":
            return (value - self.low) / (self.high - self.low)
        low, here, high = (math.log(self._stretched(each)) for each in (self.low, value, self.high))
        return (here - low) / (high - low)

    @cached_property
    def span(self) -> float:
        """The length of the range in factors of e, or the like on a linear scale."""
        if self.scale == "linear":
            return math.log(_WIDE)
        return abs(math.log(self._stretched(self.high)) - math.log(self._stretched(self.low)))

    def resolution(self, value: float) -> float:
        """Return how far apart doubles lie there, in the unit of `span`. Near 1 that is far."""
        beside = math.nextafter(value, self.low if value > self.low else self.high)
        return self.span * abs(self.position(beside) - self.position(value))


class Uncertain(NamedTuple):
    """(median, error factor) for `lognormal`, (shape, scale) for `gamma`, (alpha, beta), (mean, sd) or (min, max)."""

    distribution: str
    first: float
    second: float
    mean: float

    def quantiles(self, shares: Any) -> Any:
        from scipy import special

        if self.distribution == "lognormal":
            return self.first * self.second ** (special.ndtri(shares) / Z95)
        if self.distribution == "normal":
            return self.first + self.second * special.ndtri(shares)
        if self.distribution == "gamma":
            return special.gammaincinv(self.first, shares) * self.second
        if self.distribution == "beta":
            return special.betaincinv(self.first, self.second, shares)
        return self.first + (self.second - self.first) * shares


@dataclass(frozen=True)
class Parameters:
    """Each of `derived` comes after those that it uses, and depends on a decision or on uncertain data."""

    constants: dict[str, float] = field(default_factory=dict)
    decisions: dict[str, Decision] = field(default_factory=dict)
    uncertain: dict[str, Uncertain] = field(default_factory=dict)
    derived: dict[str, Formula] = field(default_factory=dict)
    section: dict[str, Any] = field(default_factory=dict)
    """The section as plain data, with its quantities converted."""
    faulty: frozenset[str] = frozenset()
    """Names that have no value, while a study with mistakes is being read."""

    def __bool__(self) -> bool:
        return bool(self.names)

    @cached_property
    def names(self) -> list[str]:
        return [*self.constants, *self.decisions, *self.uncertain, *self.derived, *sorted(self.faulty)]

    @cached_property
    def _nominal(self) -> dict[str, float]:
        middles = {name: each.value(0.5) for name, each in self.decisions.items()}
        return self.constants | middles | {name: each.mean for name, each in self.uncertain.items()}

    def values(self, given: Values | None = None) -> dict[str, Any]:
        """Return every parameter's value. Uncertain data not `given` are at their means, and decisions mid-range."""
        values = {**self._nominal, **(given or {})}
        for name, formula in self.derived.items():
            values[name] = formula(values)
        return values

    def written(self, decided: Values | None = None) -> dict[str, Any]:
        """Return the section as a study would have it, with some decisions made."""
        return {**self.section, **(decided or {})}

    def sources(self, names: Iterable[str]) -> set[str]:
        """Return the decisions and the uncertain data on which some names depend."""
        reached = set(names)
        for name in reversed(self.derived):
            if name in reached:
                reached |= self.derived[name].names
        return reached & (self.decisions.keys() | self.uncertain.keys())

    @cached_property
    def aims(self) -> list[str]:
        """What a goal may minimize or maximize: the decisions, and formulas of decisions and constants."""
        return [*self.decisions, *(name for name in self.derived if self.sources([name]) <= self.decisions.keys())]
