"""Prove an order optimal, by fixing the phases from the end of the mission backwards.

A node's bound lets each subsystem fly the phases still free in its own best order, and judges subsystems that
back each other up in the fixed phases. Any other adds nothing to it, and with no bounds the search is an enumeration.
"""

import math
from typing import Any

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._compile import helper, kernel
from pmsopt.evaluators.system.series import hazard_of
from pmsopt.problems.ranking import TOLERANCE
from pmsopt.problems.sequencing.problem import SequencingProblem
from pmsopt.problems.sequencing.sorting import best_order, completed, relaxed
from pmsopt.problems.sequencing.windows import Windows

_MICROSECONDS_A_STEP = 20_000
_MOST_NODES_A_STEP = 256


class BranchAndBound:
    """A depth-first search that can be paused between steps. A node is an order, followed by how much of it is free."""

    def __init__(self, problem: SequencingProblem, incumbent: Integers) -> None:
        self._problem, count = problem, problem.precedence.count
        relaxations = map(relaxed, problem.evaluators)
        self._relaxed = [(each, best_order(each, problem.precedence)) for each in relaxations if each is not None]
        self._linked = [each for each in problem.linked_bounds if each.least > 0]
        self._dominance, self._linked_rows = _dominance(problem)
        self._width = int(max(1, min(_MOST_NODES_A_STEP, _MICROSECONDS_A_STEP / (problem.effort() * count) * 4)))
        self.order, self.hazard = incumbent, float(self._hazards(incumbent[None])[0])
        self._windows = Windows.of(problem.study.phases)
        self.evaluations = 0
        self._nodes = np.array([[*range(count), count]])
        self._bounds = self._bound(self._nodes)

    @property
    def bound(self) -> float | None:
        """No order has a lower hazard."""
        least = min(self.hazard, float(self._bounds.min(initial=math.inf)))
        return least if least < math.inf and (self._bounded or self.finished) else None

    @property
    def _bounded(self) -> bool:
        return bool(self._relaxed or self._linked)

    @property
    def finished(self) -> bool:
        return not (self._bounds < self.hazard * (1 - TOLERANCE)).any()

    def _hazards(self, orders: Integers) -> Floats:
        return np.where(self._problem.precedence.lateness(orders) > 0, math.inf, self._problem.hazards(orders))

    def _bound(self, nodes: Integers) -> Floats:
        parts = (hazard_of(each.unreliability(completed(nodes, order))) for each, order in self._relaxed)
        return sum(parts, np.zeros(len(nodes))) + sum(each.hazards(nodes) for each in self._linked)

    def step(self) -> None:
        """Expand the nodes on top of the stack."""
        precedence, cut = self._problem.precedence, max(0, len(self._nodes) - self._width)
        parents = self._nodes[cut:][self._bounds[cut:] < self.hazard * (1 - TOLERANCE)]
        children = _branch(
            parents, self._dominance, self._linked_rows, self._windows, precedence.starts, precedence.successors
        )
        bounds = self._bound(children) if len(children) else np.empty(0)
        self.evaluations += len(children) if self._bounded else int((children[:, -1] <= 1).sum())
        promising, whole = bounds < self.hazard * (1 - TOLERANCE), children[:, -1] <= 1
        if len(orders := np.ascontiguousarray(children[promising & whole, :-1])):
            hazards = self._hazards(orders)
            if hazards.min() < self.hazard * (1 - TOLERANCE):
                self.order, self.hazard = orders[hazards.argmin()], float(hazards.min())
        kept = np.flatnonzero(promising & ~whole)
        kept = kept[np.argsort(-bounds[kept], kind="stable")]
        self._nodes = np.concatenate([self._nodes[:cut], children[kept]])
        self._bounds = np.concatenate([self._bounds[:cut], bounds[kept]])

    def to_data(self) -> dict[str, Any]:
        return {"order": self.order, "evaluations": self.evaluations, "nodes": self._nodes, "bounds": self._bounds}

    def restore(self, data: dict[str, Any]) -> None:
        self.order, self.evaluations = np.array(data["order"]), data["evaluations"]
        self.hazard = float(self._hazards(self.order[None])[0])
        self._nodes = np.array(data["nodes"], dtype=np.int64).reshape(-1, len(self.order) + 1)
        self._bounds = np.array(data["bounds"], dtype=float)


def _dominance(problem: SequencingProblem) -> tuple[Integers, int]:
    """Return the `demands` and the `linked_rows` of `_branch`."""
    linked = [rows for each in problem.linked_bounds if (rows := each.demands()) is not None]
    obeying = sum(map(bool, problem.sorting.theorems))
    if obeying + len(linked) < len(problem.evaluators):
        return np.empty((0, problem.precedence.count), dtype=np.int64), 0
    return np.concatenate([*linked, problem.sorting.demands]), sum(map(len, linked))


@kernel
def _branch(
    nodes: Integers, demands: Integers, linked_rows: int, windows: Windows, starts: Integers, successors: Integers
) -> Integers:
    """Return the children of the nodes: each free phase that may be the last of the free ones.

    `demands` (D, M) has rows only if every subsystem obeys the sorting theorem, and then two rules of dominance
    apply. A phase is passed over if another would raise the demands ahead of it no further. And once a phase is
    fixed, every phase that would not raise them at all is fixed with it. Both put a phase off and so bring
    others forward, which is safe only once no free phase has a `not_before`. The first `linked_rows` are of
    subsystems that fail only together, where no later phase makes up for a demand unless it makes them all.
    """
    count = nodes.shape[1] - 1
    children = np.empty((len(nodes) * count, count + 1), dtype=np.int64)
    fixed, ready = np.zeros(count, dtype=np.int64), np.empty(count, dtype=np.int64)
    level, born = np.empty(len(demands), dtype=np.int64), 0
    for node in nodes:
        free, candidates = node[count], 0
        for position in range(count):
            fixed[node[position]] = position >= free
        end, dominance, stuck = _end_of(node, free, windows), len(demands) > 0, False
        for phase in node[:free]:
            dominance &= windows.earliest[phase] == 0
            stuck |= windows.earliest[phase] + windows.durations[phase] > end * (1 + 1e-14)
        for subsystem in range(len(demands)):
            level[subsystem] = -1
            for position in range(free if subsystem >= linked_rows else count, count):
                level[subsystem] = max(level[subsystem], demands[subsystem, node[position]])
        for position in range(0 if stuck else free):
            if end <= windows.latest[node[position]] and _may_be_last(node[position], fixed, starts, successors):
                ready[candidates] = position
                candidates += 1
        for index in range(candidates):
            phase, outdone = node[ready[index]], False
            for rival in range(candidates if dominance else 0):
                other = node[ready[rival]]
                if rival != index and _no_harder(other, phase, level, demands):
                    outdone = outdone or rival < index or not _no_harder(phase, other, level, demands)
            if outdone:
                continue
            for position in range(count):
                children[born, position] = node[position]
            left, position = free, ready[index]
            while position < left:
                taken = children[born, position]
                if left == free or (
                    _no_harder(taken, phase, level, demands)
                    and _may_be_last(taken, fixed, starts, successors)
                    and _end_of(children[born], left, windows) <= windows.latest[taken]
                ):
                    left -= 1
                    children[born, position], children[born, left] = children[born, left], taken
                    fixed[taken] = 1
                    position = 0 if dominance else left
                else:
                    position += 1
            for position in range(left, free):
                fixed[children[born, position]] = 0
            children[born, count] = left
            born += 1
    return children[:born]


@helper
def _end_of(node: Integers, free: int, windows: Windows) -> float:
    end = 0.0
    for position in range(free):
        end += windows.durations[node[position]]
    return end


@helper
def _may_be_last(phase: int, fixed: Integers, starts: Integers, successors: Integers) -> bool:
    for edge in range(starts[phase], starts[phase + 1]):  # noqa: SIM110  Numba has no generator expressions.
        if not fixed[successors[edge]]:
            return False
    return True


@helper
def _no_harder(phase: int, than: int, level: Integers, demands: Integers) -> bool:
    for subsystem in range(len(demands)):
        if demands[subsystem, phase] > max(level[subsystem], demands[subsystem, than]):
            return False
    return True
