"""Find an order of the variables, and a budget, with which a module's diagram can be built."""

import time
from collections.abc import Iterator
from functools import cached_property

from pmsopt._errors import LimitError
from pmsopt.evaluators.fault_tree.construction import Attempt, Budget, Query, construct, first_of
from pmsopt.evaluators.fault_tree.flat_diagram import Diagram
from pmsopt.evaluators.fault_tree.logic import Logic
from pmsopt.evaluators.fault_tree.structure import Split, component_orders, split_at_shared

LIMIT = Budget(nodes=20_000_000, cache=1 << 23, seconds=50)

_TINY = Budget(1 << 14, 1 << 14, 0)  # Built in this process, with no clock.
_SMALL = Budget(1 << 17, 1 << 19, 1)
_LARGE = Budget(1 << 22, 1 << 21, 7)


class Builder:
    """Builds the diagrams of one module, and remembers what served."""

    def __init__(self, logic: Logic, tops: list[int]) -> None:
        self._logic, self._tops = logic, tops
        self._served: Attempt | None = None
        self._progress = 0

    @property
    def splits(self) -> bool:
        """Whether the module had to be split to be solved."""
        return self._served is not None and self._served.split is not None

    @cached_property
    def split(self) -> Split | None:
        return split_at_shared(self._logic, self._tops)

    def build(self, query: Query) -> Diagram:
        deadline = time.monotonic() + LIMIT.seconds
        for attempt in self._attempts(may_split=query.combine is not first_of):
            if not attempt.budget.seconds:
                answer = construct(self._logic, query, attempt)
            else:
                from pmsopt.evaluators.fault_tree.isolation import construct_apart

                seconds = max(min(attempt.budget.seconds, deadline - time.monotonic()), 1)
                answer = construct_apart(
                    self._logic, query, attempt._replace(budget=attempt.budget._replace(seconds=seconds))
                )
            if isinstance(answer, Diagram):
                self._served = attempt
                return answer
            self._progress = answer
        raise LimitError(
            f"the tree's decision diagram is past the limit of {LIMIT.nodes:,} nodes or {LIMIT.seconds} seconds"
        )

    def _attempts(self, may_split: bool) -> Iterator[Attempt]:
        """Give each order a small budget, the two that got furthest a large one, and then one the limit."""
        if self._served and (may_split or not self.splits):
            yield self._served
        orders = map(tuple, component_orders(self._logic, self._tops))
        first = next(orders)
        yield Attempt(first, _TINY)
        split = self.split if may_split else None
        shared_first = tuple(dict.fromkeys([*split.shared, *first])) if split else ()
        if split:
            yield from (Attempt(shared_first, budget, split) for budget in (_TINY, _SMALL))
        reached = dict.fromkeys([first, *orders], 0)
        for order in reached:
            yield Attempt(order, _SMALL)
            reached[order] = self._progress
        if split:
            yield Attempt(shared_first, _LARGE, split)
        finalists = sorted(reached, key=reached.__getitem__, reverse=True)[:2]
        for order in finalists:
            yield Attempt(order, _LARGE)
            reached[order] = self._progress
        yield Attempt(max(finalists, key=reached.__getitem__), LIMIT)
