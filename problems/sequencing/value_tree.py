"""Prove the order of greatest expected value, or the front against unreliability, by fixing phases from the start.

The loss in the phases that are fixed is known. Each of the others is lost with at least the unreliability reached so
far and, for pools on one clock, with at least that which it would have if flown next.
"""

from typing import Any

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt._compile import kernel
from pmsopt.evaluators.system.series import hazard_of
from pmsopt.problems.ranking import Figures
from pmsopt.problems.sequencing.birth_chains import chain_of
from pmsopt.problems.sequencing.problem import SequencingProblem
from pmsopt.problems.sequencing.windows import Windows

_MICROSECONDS_A_STEP = 40_000


class ValueTree:
    """A depth-first search that can be paused between steps. A node is an order, and how much of it is fixed."""

    def __init__(self, problem: SequencingProblem, known: Integers, least_hazard: float = 0.0) -> None:
        """`known` holds the best orders so far, and no order has a hazard below `least_hazard`."""
        self._problem, self._least_hazard, count = problem, least_hazard, problem.precedence.count
        self._windows = Windows.of(problem.study.phases)
        self._only_ages = all(map(chain_of, problem.evaluators))
        # Nothing says that a user's own profile looks only backwards, or never falls.
        self._bounded = all(each.model != "custom" for each in problem.study.subsystems)
        self._width = int(max(1, _MICROSECONDS_A_STEP / (problem.effort() * count)))
        self.orders, self._scores, self.evaluations = known[:0], np.empty((0, 3)), 0
        self._offer(known, problem.score(known))
        self._nodes, self._bounds = np.array([[*self.orders[0], 0]]), np.zeros((1, 2))

    @property
    def finished(self) -> bool:
        return not len(self._nodes)

    @property
    def loss_bound(self) -> float | None:
        """No feasible order has a lower expected loss."""
        if self._problem.ranking.traded or self._scores[0, 0] > 0:
            return None
        return float(self._bounds[:, 1].min(initial=self._scores[0, 1])) or None

    def _offer(self, orders: Integers, scores: Floats) -> None:
        orders, scores = np.concatenate([self.orders, orders]), np.concatenate([self._scores, scores])
        best = self._problem.ranking.best(scores)
        self.orders, self._scores = orders[best], scores[best]

    def _promising(self, bounds: Floats) -> Flags:
        """Flag the rows of least hazards and losses that would be feasible, and better than what is known."""
        scores = self._problem.ranking.score(Figures(bounds[:, 0], {}, bounds[:, 1]))
        beaten = scores[:, 0] > 0
        for _, first, second in self._scores[self._scores[:, 0] == 0]:
            beaten |= (first <= scores[:, 1]) & (second <= scores[:, 2])
            if not self._problem.ranking.traded:
                beaten |= first < scores[:, 1]
        return np.asarray(~beaten)

    def step(self) -> None:
        """Expand the nodes on top of the stack."""
        problem, precedence, cut = self._problem, self._problem.precedence, max(0, len(self._nodes) - self._width)
        parents = self._nodes[cut:][self._promising(self._bounds[cut:])]
        self._nodes, self._bounds = self._nodes[:cut], self._bounds[:cut]
        children, owners, allowed = _branch(parents, self._windows, precedence.starts, precedence.successors)
        if not self._only_ages:
            children, owners, allowed = children[allowed], owners[allowed], allowed[allowed]
        if not allowed.any():
            return
        orders, fixed = np.ascontiguousarray(children[:, :-1]), children[:, -1]
        ends, values = problem.mission.at_ends(orders), problem.values[orders]
        self.evaluations += len(orders)
        figures = Figures(hazard_of(ends[:, -1]), {}, (ends * values).sum(axis=1), precedence.lateness(orders))
        self._offer(orders[allowed], problem.ranking.score(figures)[allowed])

        rows, free = np.arange(len(orders)), np.arange(precedence.count) >= fixed[:, None]
        reached, if_next = ends[rows, fixed - 1], np.zeros((len(parents), precedence.count))
        if self._only_ages:
            if_next[owners, orders[rows, fixed - 1]] = reached
        least = np.where(free, np.maximum(reached[:, None], if_next[owners[:, None], orders]), ends) * self._bounded
        hazards = np.maximum(hazard_of(least.max(axis=1)), self._least_hazard)
        bounds = np.column_stack([hazards, (least * values).sum(axis=1)])
        kept = np.flatnonzero(allowed & (fixed < precedence.count - 1) & self._promising(bounds))
        kept = kept[np.argsort(-bounds[kept, 1], kind="stable")]
        self._nodes = np.concatenate([self._nodes, children[kept]])
        self._bounds = np.concatenate([self._bounds, bounds[kept]])

    def to_data(self) -> dict[str, Any]:
        return {"orders": self.orders, "evaluations": self.evaluations, "nodes": self._nodes, "bounds": self._bounds}

    def restore(self, data: dict[str, Any]) -> None:
        self.orders, self.evaluations = np.array(data["orders"]), data["evaluations"]
        self._scores = self._problem.score(self.orders)
        self._nodes = np.array(data["nodes"], dtype=np.int64).reshape(-1, self.orders.shape[1] + 1)
        self._bounds = np.array(data["bounds"], dtype=float).reshape(-1, 2)


@kernel
def _branch(
    nodes: Integers, windows: Windows, starts: Integers, successors: Integers
) -> tuple[Integers, Integers, Flags]:
    """Bring each free phase of each node forward. Return the children, their parents, and which are allowed."""
    count, born = nodes.shape[1] - 1, 0
    children, owners = np.empty((len(nodes) * count, count + 1), np.int64), np.empty(len(nodes) * count, np.int64)
    allowed, blocked_in = np.empty(len(owners), dtype=np.bool_), np.zeros(count, dtype=np.int64)
    for row, node in enumerate(nodes):
        fixed, time = node[count], 0.0
        for position in range(fixed):
            time += windows.durations[node[position]]
        for position in range(fixed, count):
            phase = node[position]
            end = time + windows.durations[phase]
            owners[born] = row
            allowed[born] = (
                blocked_in[phase] <= row and windows.earliest[phase] <= time and end <= windows.latest[phase]
            )
            for place in range(count):
                children[born, place] = other = node[place - (fixed < place <= position)]
                if place > fixed and end + windows.durations[other] > windows.latest[other]:
                    allowed[born] = False
            children[born, fixed], children[born, count] = phase, fixed + 1
            for edge in range(starts[phase], starts[phase + 1]):
                blocked_in[successors[edge]] = row + 1
            born += 1
    return children[:born], owners[:born], allowed[:born]
