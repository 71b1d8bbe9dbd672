"""What constrains the order of the phases: `after`, `position` and the windows. And orders that respect them."""

import heapq
import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt._compile import kernel
from pmsopt.problems.sequencing.windows import Windows, mended, missed_time
from pmsopt.study.design import Order
from pmsopt.study.phases import Phases

MOST_DEAD_ENDS = 20_000
"""Where the search for an order that keeps the windows gives up."""


class Precedence:
    """The successors of phase j are `successors[starts[j]:starts[j + 1]]`."""

    def __init__(self, phases: Phases, most_dead_ends: int | None = None) -> None:
        self._patience = MOST_DEAD_ENDS if most_dead_ends is None else most_dead_ends
        self._pairs = np.array(phases.precedence, dtype=np.int64).reshape(-1, 2)
        self.count = len(phases.names)
        self.starts = np.searchsorted(self._pairs[:, 0], np.arange(self.count + 1))
        self.successors = self._pairs[:, 1].copy()
        self._in_turn = self._after_predecessors(np.arange(self.count)[None])[0]
        self.windows = Windows.of(phases) if phases.windowed else None
        self._has_deadlines = phases.finish_by is not None

    def _following(self, phase: int) -> Integers:
        return self.successors[self.starts[phase] : self.starts[phase + 1]]

    def _after_predecessors(self, orders: Integers) -> Integers:
        return _repair(orders, self.starts, self.successors) if len(self.successors) else orders

    @cached_property
    def listed(self) -> Integers:
        """The listed order, mended where it breaks a constraint. It is late if no order was found that is not."""
        return self._first_in_time[0]

    @property
    def impossible(self) -> bool:
        """Whether it is proven that no order keeps the windows."""
        return self._first_in_time[1]

    @cached_property
    def _first_in_time(self) -> tuple[Integers, bool]:
        order = self.repaired(self._in_turn[None])
        if self.lateness(order)[0] == 0:
            return order[0], False
        for dead_ends, found in enumerate(self._walk()):
            if found or dead_ends >= self._patience:
                return np.array(found or order[0]), False
        return order[0], True

    @cached_property
    def _implied(self) -> Windows:
        """The windows, narrowed by those of the phases that must come before and after."""
        assert self.windows is not None
        durations, earliest, latest = (each.copy() for each in self.windows)
        linked = self._in_turn[np.diff(self.starts)[self._in_turn] > 0]
        for phase in linked:
            following = self._following(phase)
            earliest[following] = np.maximum(earliest[following], earliest[phase] + durations[phase])
        for phase in linked[::-1]:
            following = self._following(phase)
            latest[phase] = min(latest[phase], (latest[following] - durations[following]).min())
        return Windows(durations, earliest, latest)

    @cached_property
    def _by_deadline(self) -> Integers:
        return np.argsort(self._implied.latest, kind="stable")[: np.isfinite(self._implied.latest).sum()]

    def lateness(self, orders: Integers) -> Floats:
        """Return the time by which each order misses its windows, as a share of the mission."""
        if self.windows is None:
            return np.zeros(len(orders))
        return missed_time(orders, self.windows) / (float(self.windows.durations.sum()) or 1.0)

    def repaired(self, orders: Integers) -> Integers:
        """Mend `after` and `position`, and as far as is quickly possible the windows."""
        orders = self._after_predecessors(orders)
        if self.windows is None:
            return orders
        return mended(orders, self._implied, self._by_deadline, self.starts, self.successors)

    def may_end(self, phases: Flags) -> Flags:
        """Flag those of the phases that no `after`, `position` or `finish_by` keeps from being the last of them."""
        allowed = phases.copy()
        allowed[self._pairs[phases[self.successors], 0]] = False
        if self.windows is not None:
            allowed &= self.windows.durations[phases].sum() <= self.windows.latest
        return allowed

    def raised(self, demands: Integers) -> Integers:
        """Raise each phase's demands (D, M) to the least that is still to be asked, in any order, once it has begun."""
        demands = demands.copy()
        if self._has_deadlines:
            for row in demands:
                backwards = self.falling(row)[::-1]
                row[backwards] = np.maximum.accumulate(row[backwards])
            return demands
        for phase in self._in_turn[::-1] if len(self.successors) else ():
            demands[:, phase] = demands[:, [phase, *self._following(phase)]].max(axis=1)
        return demands

    def falling(self, raised_demand: Integers | Floats, ties: Integers | None = None) -> Integers:
        """Sort by falling raised demand (M,), as far as `finish_by` lets it. `not_before` is not looked at."""
        ties = self._in_turn if ties is None else ties
        order = np.asarray(ties[np.argsort(-raised_demand[ties], kind="stable")])
        return self._from_the_end(order) if self._has_deadlines else order

    def _from_the_end(self, wished: Integers) -> Integers:
        """Fill the order from its end with the last of the wished order that may end there.

        This is the rule of Lawler, "Optimal sequencing of a single machine subject to precedence constraints".
        """
        assert self.windows is not None
        durations, latest = self.windows.durations.tolist(), self.windows.latest.tolist()
        place, waiting = np.argsort(wished).tolist(), np.diff(self.starts).tolist()
        before: list[list[int]] = [[] for _ in place]
        for earlier, later in self._pairs.tolist():
            before[later].append(earlier)
        unblocked = sorted((-latest[phase], phase) for phase in range(self.count) if not waiting[phase])
        ready: list[tuple[int, int]] = []
        end, backwards = sum(map(Fraction, durations)), []  # In floats, what is left of a long mission would be lost.
        while unblocked or ready:
            while unblocked and (-unblocked[0][0] >= float(end) or not ready):
                phase = heapq.heappop(unblocked)[1]
                heapq.heappush(ready, (-place[phase], phase))
            backwards.append(phase := heapq.heappop(ready)[1])
            end -= Fraction(durations[phase])
            for earlier in before[phase]:
                waiting[earlier] -= 1
                if not waiting[earlier]:
                    heapq.heappush(unblocked, (-latest[earlier], earlier))
        return np.array(backwards[::-1])

    def all_orders(self) -> Iterator[Order]:
        return filter(None, self._walk())

    def at_most(self, orders: int) -> bool:
        """Whether it is quickly seen that there are no more orders than this."""
        found = 0
        for steps, order in enumerate(self._walk()):
            found += order is not None
            if found > orders or steps - found > MOST_DEAD_ENDS:
                return False
        return True

    def _walk(self) -> Iterator[Order | None]:
        """Yield every order, and None at each dead end."""
        if self.windows is not None:
            yield from self._walk_in_windows()
            return
        following = [self._following(phase).tolist() for phase in range(self.count)]
        stack: list[Order] = [()]
        while stack:
            suffix = stack.pop()
            if len(suffix) == self.count:
                yield suffix
            placed = set(suffix)
            ready = (j for j in range(self.count) if j not in placed and placed.issuperset(following[j]))
            stack.extend((phase, *suffix) for phase in ready)

    def _walk_in_windows(self) -> Iterator[Order | None]:
        """The time depends only on which phases have been flown, so a set that led nowhere is not tried again."""
        if self._overloaded():
            return
        left, found, dead = np.ones(self.count, dtype=bool), 0, set()
        order: list[int] = []
        stack = [(self._may_start(left), found)]
        while stack:
            options, found_before = stack[-1]
            if options:
                left[options[-1]] = False
                order.append(options.pop())
                if len(order) == self.count:
                    found += 1
                    yield tuple(order)
                stack.append(([] if left.tobytes() in dead else self._may_start(left), found - (not left.any())))
                continue
            if found == found_before and left.tobytes() not in dead:
                dead.add(left.tobytes())
                yield None
            stack.pop()
            if order:
                left[order.pop()] = True

    def _may_start(self, left: Flags) -> list[int]:
        """List the phases that may come next and leave room for every deadline, with the most urgent last."""
        durations, earliest, latest = self._implied
        time, urgent = durations[~left].sum(), self._by_deadline[left[self._by_deadline]]
        slack = np.minimum.accumulate(np.append(math.inf, latest[urgent] - time - durations[urgent].cumsum()))
        room = np.full(self.count, slack[-1])
        room[urgent] = slack[:-1]
        allowed = left & (earliest <= time) & (durations <= room) & (slack[-1] >= 0)
        allowed[self.successors[left[self._pairs[:, 0]]]] = False
        options = np.flatnonzero(allowed)
        return list(options[np.lexsort([durations[options], -latest[options]])].tolist())

    def _overloaded(self) -> bool:
        """Whether some stretch of time must hold more than fits in it."""
        durations, earliest, latest = self._implied
        ranked = np.argsort(latest)
        deadlines = np.minimum(latest[ranked], durations.sum() * (1 + 1e-12))
        for start in np.unique(earliest):
            inside = earliest[ranked] >= start
            if (start + durations[ranked[inside]].cumsum() > deadlines[inside]).any():
                return True
        return False


@kernel
def _repair(orders: Integers, starts: Integers, successors: Integers) -> Integers:
    """Always fly the earliest phase of the row whose predecessors have all been flown."""
    repaired = np.empty_like(orders)
    waiting, place = np.zeros(orders.shape[1], dtype=np.int64), np.empty(orders.shape[1], dtype=np.int64)
    for row in range(len(orders)):
        for position in range(orders.shape[1]):
            place[orders[row, position]], waiting[position] = position, 0
        for successor in successors:
            waiting[successor] += 1
        cursor = 0
        for position in range(orders.shape[1]):
            while waiting[orders[row, cursor]] != 0:
                cursor += 1
            repaired[row, position] = phase = orders[row, cursor]
            waiting[phase] = -1
            for edge in range(starts[phase], starts[phase + 1]):
                waiting[successors[edge]] -= 1
                if waiting[successors[edge]] == 0:
                    cursor = min(cursor, place[successors[edge]])
    return repaired
