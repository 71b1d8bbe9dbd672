"""The phases of a mission, and what constrains their order."""

from dataclasses import dataclass

from pmsopt.study.fields import Fields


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
