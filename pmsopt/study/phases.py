"""The phases of a mission, and what constrains their order."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from pmsopt.study.fields import Fields
from pmsopt.study.formula import Values, bound

WINDOW = ("not_before", "finish_by")
_ROUNDING = 1e-12  # Phases of 0.1 and 0.2 do finish by 0.3.


@dataclass(frozen=True)
class Phases:
    entries: list[Fields]
    names: list[str]
    durations: list[float]
    """0 where a phase has none."""
    untimed: list[int]
    """The phases that have no duration."""
    precedence: list[tuple[int, int]]
    """(earlier, later) pairs, from both `after` and `position`."""
    values: list[float] | None = None
    """What is gained by being alive at each phase's end. Like the two below, None if no phase has one."""
    not_before: list[float] | None = None
    finish_by: list[float] | None = None
    written: list[Fields] | None = None
    """The entries with their formulas in place, or None if they have none."""

    @classmethod
    def of(cls, entries: list[Fields], precedence: list[tuple[int, int]]) -> "Phases":
        keys = set().union(*entries)

        def column(key: str, default: float) -> list[float] | None:
            return [entry.get(key, default) for entry in entries] if key in keys else None

        names, durations = [entry["name"] for entry in entries], [entry.get("duration", 0) for entry in entries]
        untimed = [index for index, entry in enumerate(entries) if "duration" not in entry]
        optional = column("value", 0.0), column("not_before", 0.0), column("finish_by", math.inf)
        return cls(entries, names, durations, untimed, precedence, *optional)

    def at(self, values: Values) -> "Phases":
        """Return the phases for other values of the parameters, or these very ones if nothing changes."""
        if self.written is None or (entries := bound(self.written, values)) == self.entries:
            return self
        return replace(Phases.of(entries, self.precedence), written=self.written)

    @property
    def windowed(self) -> bool:
        return self.not_before is not None or self.finish_by is not None

    def broken_windows(self, order: Sequence[int]) -> Iterator[tuple[int, str, float]]:
        """Yield each phase that this order flies outside its window, with the key that it breaks and its time."""
        end = 0.0
        for phase in order if self.windowed else ():
            start, end = end, end + self.durations[phase]
            if self.not_before and start < self.not_before[phase] * (1 - _ROUNDING):
                yield phase, "not_before", start
            if self.finish_by and end > self.finish_by[phase] * (1 + _ROUNDING):
                yield phase, "finish_by", end
