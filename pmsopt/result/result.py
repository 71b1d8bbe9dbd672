"""The result of an evaluation or a run."""

import copy
import json
import os
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from pmsopt._errors import StudyError
from pmsopt.result.deferred import Deferring
from pmsopt.result.records import (
    Amounts,
    Budget,
    Decisions,
    PhaseFigures,
    Point,
    SearchRecord,
    SubsystemFigures,
    Uncertainty,
)
from pmsopt.result.stored import FORMAT, from_data, to_data
from pmsopt.study.design import Design
from pmsopt.study.study import Study


@dataclass(frozen=True)
class Source:
    """What a result was computed from."""

    study: Study
    design: Design


@dataclass(frozen=True, eq=False, repr=False)
class Result(Deferring):
    """A design with its figures. Only the names in docs/python.md are public."""

    name: str
    version: str
    study_digest: str
    time_unit: str
    reliability: float
    unreliability: float
    """The probability that the mission fails, to full relative precision."""
    decisions: Decisions = field(metadata={"key": "design"})
    resources: Amounts
    phases: list[PhaseFigures]
    subsystems: dict[str, SubsystemFigures]
    search: SearchRecord | None
    front: list[Point]
    notes: list[str]
    budgets: dict[str, Budget] | None = None
    expected_value: float | None = None
    expected_loss: float | None = None
    uncertainty: Uncertainty | None = None
    underflow: bool = False
    """Whether the mission can fail, though with a chance too small to hold."""
    source: Source | None = field(default=None, metadata={"key": None})
    """None in a result that was read from a file."""
    _as_read: dict[str, Any] | None = field(default=None, metadata={"key": None})

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Result":
        """Read a `result.json`."""
        try:
            data = json.loads(Path(path).read_bytes())
            if data["format"] <= FORMAT:
                result: Result = from_data(cls, data)
                return replace(result, _as_read=data)
        except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
            raise StudyError(f"{path}: not a readable pmsopt result ({error})") from None
        raise StudyError(f"{path}: this result is of format {data['format']}; upgrade pmsopt to read it")

    @property
    def design(self) -> dict[str, Any]:
        """The `order` of the phases, and the counts, choices and arrangement of the `subsystems`."""
        return dict(to_data(self.decisions))

    @cached_property
    def study(self) -> Study:
        """The study with every decision fixed, ready for `simulate` and `analysis`."""
        from pmsopt.schema.reader import load
        from pmsopt.study.fixing import fixed_study

        if self.source is None:
            raise StudyError("a result that was read from a file holds no study; load the best.yaml beside it")
        fixed, asked = load(fixed_study(self.source.study, self.source.design)), self.source.study.origin
        return replace(fixed, origin=fixed.origin._replace(model=asked.model, frozen=asked.frozen))

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints and `result.json` holds."""
        return copy.deepcopy(self._as_read) if self._as_read else {"format": FORMAT, **to_data(self)}

    def __repr__(self) -> str:
        return f"<Result {self.name!r}: unreliability {self.unreliability:.6g}>"


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `optimize`. `result` is the best design so far."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result
