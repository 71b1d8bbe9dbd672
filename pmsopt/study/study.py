"""A study that has been read and checked."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from pmsopt._errors import StudyError
from pmsopt.study.design import Design, Setting
from pmsopt.study.fields import Fields
from pmsopt.study.formula import Values
from pmsopt.study.goal import Goal
from pmsopt.study.parameters import Parameters
from pmsopt.study.phases import Phases
from pmsopt.study.structure import Structure
from pmsopt.study.subsystem import Subsystem

FORMAT = 1


class Origin(NamedTuple):
    """What a study was read from, so that a sweep can read it again with changes."""

    data: Any
    folder: Path
    table: Path | None
    model: Path | None = None
    """The first file, if the study is nothing but an Open-PSA model."""
    frozen: str | None = None
    """An event of that model whose probability holds at the mission time only."""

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
    structure: Structure | None = None
    """How the subsystems back each other up. None puts them all in series."""
    parameters: Parameters = field(default_factory=Parameters)
    values: Values = field(default_factory=dict)
    """Every parameter's value, at which the phases and the subsystems stand."""
    samples: int | None = None
    """How many samples of the uncertain parameters the study asks for."""

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {len(self.phases.names)} phases, {len(self.subsystems)} subsystems>"

    @property
    def phase_names(self) -> list[str]:
        """The phases as listed. `evaluate_orders` numbers them from 0 in this order."""
        return list(self.phases.names)

    @property
    def goal(self) -> Goal:
        return Goal.of(self.optimize, self.phases.values is not None)

    def at(self, given: Values) -> "Study":
        """Return the study with some decisions or uncertain parameters at these values, and the rest at nominal ones.

        Nothing is read again. A subsystem's formulas are taken only when it is used, and may raise `StudyError` then.
        """
        values = self.parameters.values(given)
        if values == self.values:
            return self
        phases = self.phases.at(values)
        return replace(
            self, phases=phases, subsystems=[each.at(values, phases) for each in self.subsystems], values=values
        )

    def decided(self, design: Design) -> dict[str, float]:
        """Return the values that a design gives to the decisions among the parameters."""
        return dict(zip(self.parameters.decisions, map(float, design.parameters), strict=True))

    def listed_design(self) -> Design:
        return Design(tuple(range(len(self.phases.names))), self.listed_settings())

    def listed_settings(self) -> tuple[Setting, ...]:
        """Return each subsystem as listed. An open count, choice or parameter is an error."""
        for name in self.parameters.decisions:
            raise StudyError(f"parameters.{name}: a range leaves the design open; give a value, or use `pmsopt run`")
        for subsystem in self.subsystems:
            if subsystem.listed is None:
                what = "`choices`" if any(count > 1 for count in subsystem.option_counts) else "a range of `n`"
                raise StudyError(
                    f"subsystems.{subsystem.name}: {what} leaves the design open; fix it, or use `pmsopt run`"
                )
        return tuple(subsystem.listed for subsystem in self.subsystems if subsystem.listed)
