"""A study that has been read and checked."""

import hashlib
import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from pmsopt._errors import StudyError
from pmsopt.study.document import Document
from pmsopt.study.goal import OPTIMIZE, Goal, check_goal
from pmsopt.study.mistakes import Mistakes
from pmsopt.study.phases import Phases
from pmsopt.study.subsystem import Setting, Subsystem
from pmsopt.study.validation import Context, Fields, validate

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

    def listed_settings(self) -> tuple[Setting, ...]:
        """Return each subsystem as listed. An open count or choice is an error."""
        for subsystem in self.subsystems:
            if subsystem.listed is None:
                what = "`choices`" if any(count > 1 for count in subsystem.option_counts) else "a range of `n`"
                raise StudyError(
                    f"subsystems.{subsystem.name}: {what} leaves the design open; fix it, or use `pmsopt run`"
                )
        return tuple(subsystem.listed for subsystem in self.subsystems if subsystem.listed)

    def with_goal(self, overrides: Fields) -> "Study":
        """Return the study with some keys of `optimize` replaced. None leaves a key as it is."""
        mistakes = Mistakes(Document(None))
        given = {key: value for key, value in overrides.items() if value is not None}
        fields, _ = validate(OPTIMIZE, given, (), mistakes, Context())
        targets = ("min_reliability", "max_unreliability")
        kept = {
            key: value
            for key, value in self.optimize.items()
            if key not in targets or fields.keys().isdisjoint(targets)
        }
        check_goal(kept | fields, self.resources, mistakes.add)
        mistakes.raise_any()
        return replace(self, optimize=kept | fields)

    def digest(self) -> str:
        """Return a SHA-256 of all that decides the answer, tables and files included, however it was written."""
        aims = {key: value for key, value in self.optimize.items() if key not in ("workers", "time_limit", "seed")}
        parts = [(each.name, each.model, each.base, each.groups) for each in self.subsystems]
        text = json.dumps([self.free_order, self.phases.entries, parts, aims], default=_identify)
        return hashlib.sha256(text.replace(".0,", ",").replace(".0]", "]").replace(".0}", "}").encode()).hexdigest()


def _identify(value: Any) -> Any:
    """Describe a frozen distribution or a custom evaluator as far as can be done from outside."""
    if hasattr(value, "dist"):
        return [value.dist.name, repr(value.args), repr(value.kwds)]
    return getattr(value, "__qualname__", type(value).__qualname__)
