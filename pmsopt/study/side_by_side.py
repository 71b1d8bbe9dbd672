"""One evaluator for many values of the parameters, which saves building one for each.

A pool's data are per-phase values, and its orders may use only some of the phases. So N copies of the mission's M
phases, each with its own values, make one pool, and the order `order + M * i` flies copy i.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt.evaluators.protocol import Evaluator, of_settings
from pmsopt.study.fields import Fields
from pmsopt.study.formula import Values, bound, names_in
from pmsopt.study.models import PLANNERS
from pmsopt.study.subsystem import Subsystem

_PER_PHASE = ("lifetime", "acceleration", "coverage", "need", "fails_at")
_PLAIN = {*_PER_PHASE, "n", "units", "arrangement", "fixed", "per_unit"}
_MOST_CELLS = 64  # Of phases x kinds. With more, a pool for each value is as quick.


def fits_side_by_side(subsystem: Subsystem, choices: tuple[int, ...]) -> bool:
    if subsystem.model != "k_out_of_n":
        return False
    fields = subsystem.written(choices)
    units = fields.get("units", {}).values()
    small = len(subsystem.phases.names) * max(1, len(units)) <= _MOST_CELLS
    plain = fields.keys() - {"common_cause"} if _is_shocked(subsystem, choices, fields) else fields.keys()
    return small and plain <= _PLAIN and all(each.keys() <= _PLAIN for each in units)


def _is_shocked(subsystem: Subsystem, choices: tuple[int, ...], fields: Fields) -> bool:
    """Whether a common cause makes two plain pools in series, with one `beta` for all the values."""
    if "common_cause" not in fields or names_in(fields["common_cause"]):
        return False
    from pmsopt.evaluators.k_out_of_n.dependent import ShockedPool

    evaluator = subsystem.variant(choices).evaluator
    return isinstance(evaluator, ShockedPool) and bool(evaluator.pool.need.min() > 0)


class SideBySide:
    """A variant that `fits_side_by_side`, at `values` of which some are arrays (N,)."""

    def __init__(self, subsystem: Subsystem, choices: tuple[int, ...], values: Values, count: int) -> None:
        phases = subsystem.phases
        self._values, self._count, self._length = values, count, len(phases.names)
        durations = self._copied([each["duration"] for each in phases.written or phases.entries])
        copies = replace(phases, names=phases.names * count, durations=durations)
        fields = self._fields(subsystem.written(choices)) | {"backed_up": subsystem.backed_up}
        plan = PLANNERS[subsystem.model](fields, copies, lambda *_: None)  # None of a plain pool's rules is of reals.
        assert plan is not None
        self._evaluator: Evaluator = plan.build()

    def _fields(self, fields: Fields) -> Fields:
        copied = {key: value for key, value in fields.items() if key not in ("fixed", "per_unit")}
        for key in fields.keys() & _PER_PHASE:
            differs = any(isinstance(self._values[name], np.ndarray) for name in names_in(fields[key]))
            alike = len(fields[key]) == 1 and not differs
            copied[key] = bound(fields[key], self._values) if alike else self._copied(fields[key])
        if "units" in fields:
            copied["units"] = {name: self._fields(unit) for name, unit in fields["units"].items()}
        return copied

    def _copied(self, entries: list[Any]) -> list[Any]:
        """Map a value for each phase, or one for all, to one for each phase of each copy."""
        columns = [self._column(each) for each in bound(entries, self._values)]
        columns *= self._length // len(columns)
        return [value for row in zip(*columns, strict=True) for value in row]

    def _column(self, value: Any) -> Sequence[Any]:
        if isinstance(value, dict):
            return [dict(zip(value, row, strict=True)) for row in zip(*map(self._column, value.values()), strict=True)]
        return list(value.tolist()) if isinstance(value, np.ndarray) else [value] * self._count

    def unreliabilities(self, orders: Integers, counts: Integers, arrangements: Integers) -> Floats:
        """Map B orders and settings to their unreliabilities at each of the values, (B, N)."""
        shifts = self._length * np.arange(self._count)[:, None]
        rows = [
            of_settings(self._evaluator, order + shifts, *(np.tile(each, (self._count, 1)) for each in setting))
            for order, *setting in zip(orders, counts, arrangements, strict=True)
        ]
        return np.array(rows)
