"""One fault tree's solvers for many values of the parameters, which saves building a tree for each."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt.study.fields import Fields
from pmsopt.study.formula import Values, bound, names_in
from pmsopt.study.lifetimes import lifetime_of
from pmsopt.study.subsystem import Subsystem

if TYPE_CHECKING:  # A study without trees need not load their kernels.
    from pmsopt.evaluators.fault_tree.samples import Data
    from pmsopt.evaluators.fault_tree.tree import FaultTree

_CELLS_A_BATCH = 1 << 20


def fits_tree_samples(subsystem: Subsystem, choices: tuple[int, ...]) -> bool:
    """Whether the parameters change only constant rates, probabilities, and the times that those rates act."""
    if subsystem.model != "fault_tree":
        return False
    fields = subsystem.written(choices)
    ageing = [each for each in fields["components"].values() if not _has_constant_rates(each)]
    return not names_in([fields.get("common_cause"), ageing, _durations(subsystem) if ageing else None])


def _has_constant_rates(component: Fields) -> bool:
    laws = component.get("lifetime", ())
    return all(isinstance(each, dict) and each["distribution"] == "exponential" for each in laws)


def _durations(subsystem: Subsystem) -> list[Any]:
    return [each.get("duration", 0) for each in subsystem.phases.written or subsystem.phases.entries]


class TreeSamples:
    """A variant that `fits_tree_samples`, at `values` of which some are arrays (N,)."""

    def __init__(self, subsystem: Subsystem, choices: tuple[int, ...], values: Values, count: int) -> None:
        self._subsystem, self._choices, self._values, self._count = subsystem, choices, values, count
        self._components: dict[str, Fields] = subsystem.written(choices)["components"]
        self._first = self._tree(0)

    def _at(self, rows: int | slice) -> Values:
        return {name: each[rows] if isinstance(each, np.ndarray) else each for name, each in self._values.items()}

    def _tree(self, sample: int) -> "FaultTree":
        values = {name: float(each) for name, each in self._at(sample).items()}
        subsystem = self._subsystem.at(values, self._subsystem.phases.at(values))
        return cast("FaultTree", subsystem.variant(self._choices).evaluator)

    def _data(self, start: int, stop: int) -> "Data":
        from pmsopt.evaluators.fault_tree.samples import Data

        values, shape = self._at(slice(start, stop)), (len(self._components), stop - start, len(self._first.tops))

        def table(entries: list[Any]) -> Floats:
            """Map a value for each phase, or one for all, to an array that broadcasts to (samples, phases)."""
            return np.column_stack(np.broadcast_arrays(*entries)).astype(float)

        durations = table(bound(_durations(self._subsystem), values))
        data = Data(np.zeros(shape), np.zeros(shape), np.zeros(shape[:2]))
        for index, written in enumerate(self._components.values()):
            if _has_constant_rates(written):
                own = bound(written, values)
                rates = own.get("failure_rate") or [_rates(each) for each in own.get("lifetime", ())] or [0]
                data.hazards[index] = table(rates) * table(own.get("acceleration", [1])) * durations
                data.repairs[index] = table(own.get("repair_rate", [0])) * durations
                data.initial[index] = own.get("probability", 0)
        return data

    def _on_first_solvers(self, orders: Integers) -> Floats:
        from pmsopt.evaluators.fault_tree.samples import at_samples

        size = max(1, _CELLS_A_BATCH // self._first.components.repairs.size)
        batches = (self._data(start, min(start + size, self._count)) for start in range(0, self._count, size))
        return np.hstack([at_samples(self._first, data, orders) for data in batches])

    @cached_property
    def _as_listed(self) -> Floats:
        return self._on_first_solvers(np.arange(len(self._first.tops))[None])

    def unreliabilities(self, orders: Integers, counts: Integers, arrangements: Integers) -> Floats:
        """Map B orders to their unreliabilities at each of the values, (B, N). A tree has no counts to vary."""
        found = self._as_listed.repeat(len(orders), 0) if self._first.order_free else self._on_first_solvers(orders)
        for sample in np.flatnonzero(np.isnan(found[0])).tolist():
            found[:, sample] = self._tree(sample).unreliability(orders)
        return found


def _rates(law: Fields) -> Floats:
    """Return the rate of an exponential lifetime in each sample."""
    columns = (each.ravel().tolist() for each in np.broadcast_arrays(*law.values()))
    return np.array([lifetime_of(dict(zip(law, row, strict=True))).first for row in zip(*columns, strict=True)])
