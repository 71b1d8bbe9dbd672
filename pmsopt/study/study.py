"""A study that has been read and checked."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from pmsopt._errors import StudyError
from pmsopt.study.design import Design, Setting
from pmsopt.study.fields import Fields
from pmsopt.study.goal import Goal
from pmsopt.study.phases import Phases
from pmsopt.study.subsystem import Subsystem

FORMAT = 1


class Origin(NamedTuple):
    """What a study was read from, so that a sweep can read it again with changes."""

    data: Any
    folder: Path
    table: Path | None

    def files(self) -> list[Path]:
        """Return the table of phases, if there is one."""
        named = self.data["phases"] if self.table is None else None
        return [self.table] if self.table else [self.folder / named] if isinstance(named, str) else []


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A checked study, as `pmsopt.load` returns it. Only `name` and `phase_names` are public."""

    name: str
    time_unit: str
    free_order: bool
    phases: Phases
    subsystems: list[Subsystem]
    resources: list[str]
    optimize: Fields
    notes: list[str]
    origin: Origin

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {len(self.phases.names)} phases, {len(self.subsystems)} subsystems>"

    @property
    def phase_names(self) -> list[str]:
        """The phases as listed. `evaluate_orders` numbers them from 0 in this order."""
        return list(self.phases.names)

    @property
    def goal(self) -> Goal:
        return Goal.of(self.optimize)

    def listed_design(self) -> Design:
        return Design(tuple(range(len(self.phases.names))), self.listed_settings())

    def listed_settings(self) -> tuple[Setting, ...]:
        """Return each subsystem as listed. An open count or choice is an error."""
        for subsystem in self.subsystems:
            if subsystem.listed is None:
                what = "`choices`" if any(count > 1 for count in subsystem.option_counts) else "a range of `n`"
                raise StudyError(
                    f"subsystems.{subsystem.name}: {what} leaves the design open; fix it, or use `pmsopt run`"
                )
        return tuple(subsystem.listed for subsystem in self.subsystems if subsystem.listed)
