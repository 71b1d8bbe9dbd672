"""Bound subsystems that back each other up, over all the orders that end in the same phases.

What a pool on one clock has left depends on which phases were flown, and not on their order. So the chance to fail in
the last phases is known before the first ones are ordered. A member that is lost for good is given its own best order
for those, and one that is no such pool is taken never to be down.
"""

import math
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt.evaluators.protocol import Chain, Counted, Evaluator, Sortable, ability
from pmsopt.evaluators.system.chains import held_chain, lasting_chain
from pmsopt.evaluators.system.layers import FAILED
from pmsopt.evaluators.system.linked import Combination, own_chain
from pmsopt.evaluators.system.series import at_ends_of, blaming, hazard_of
from pmsopt.evaluators.system.solving import Solving
from pmsopt.problems.sequencing.precedence import Precedence
from pmsopt.problems.sequencing.sorting import best_order, completed, relaxed

_MOST_STEPS = 40


class _Member(NamedTuple):
    """A node is an order, followed by how many of its first phases are free."""

    name: str
    model: Sortable
    best: Integers

    def chain(self, nodes: Integers) -> Chain:
        """Return a chain that stands still in the free phases, and makes up for them in the next."""
        orders, free = completed(nodes, self.best), nodes[:, -1]
        if (chain := own_chain(self.model, orders)) is None:
            fixed = np.arange(orders.shape[1]) >= free[:, None]
            return lasting_chain(at_ends_of(self.name, self.model, orders) * fixed)
        steps = chain.steps.copy()
        for position in range(free.max()):
            rows = np.flatnonzero(position < free)
            steps[rows, position + 1] = steps[rows, position] @ steps[rows, position + 1]
            steps[rows, position] = np.eye(len(chain.initial))
        return Chain(chain.initial, steps, chain.down)

    def down(self, nodes: Integers) -> Floats:
        """Return the chance to be down after each node's first fixed phase. All have flown the same phases by then."""
        orders, free = completed(nodes, self.best), nodes[0, -1]
        if (chain := own_chain(self.model, orders[:1])) is None:
            return at_ends_of(self.name, self.model, orders)[:, free]
        return np.asarray(chain.down[orders[:, free]] @ reduce(np.matmul, chain.steps[0, : free + 1], chain.initial))


class LinkedBound:
    def __init__(self, linked: Combination, precedence: Precedence) -> None:
        self._block, self._layers, self._precedence = linked.block, linked.block.layers, precedence
        self._evaluators = [linked.evaluators[each] for each in self._layers.members]
        names = (self._block.names[each] for each in self._layers.members)
        self._members = [
            _Member(name, model, best_order(model, precedence)) if (model := _relaxed_pool(each)) else None
            for name, each in zip(names, self._evaluators, strict=True)
        ]
        self._solving: Solving | None = None

    def demands(self) -> Integers | None:
        """Return rows (D, M) such that a phase which is nowhere above another may as well be flown just after it."""
        pools = [each.model for each in self._members if each]
        if self._layers.graph is None or list(map(id, pools)) != list(map(id, self._evaluators)):
            return None
        structures = np.unique(self._layers.graph.implied(self._layers.roots), axis=0)
        return np.array([*(each.demand() for each in pools), *structures], dtype=np.int64)

    def hazards(self, nodes: Integers) -> Floats:
        """Return a hazard that no order of each node's free phases can beat."""
        bounds, count = np.full(len(nodes), self.least), self._precedence.count
        if len(rows := np.flatnonzero(nodes[:, -1] < count)):
            orders = nodes[rows, :-1]
            with blaming(self._block.name):
                chains = [each.chain(nodes[rows]) if each else held_chain(False, orders) for each in self._members]
                self._solving = self._solving or Solving(self._layers, chains)
                failed = self._solving.figures(orders, chains, count - 1)[FAILED, :, 0]
            bounds[rows] = np.maximum(hazard_of(failed), self.least)
        return bounds

    @cached_property
    def least(self) -> float:
        """A hazard that no order beats.

        Whichever phase of a set is flown last, the whole set has been flown by its end. So each set gives a bound, and
        Lawler's rule finds the best: it takes away the phase that is the safest to fly last, again and again.
        """
        count, least = self._precedence.count, 0.0
        free = np.ones(count, dtype=bool)
        while any(self._members) and len(last := np.flatnonzero(self._precedence.may_end(free))):
            with blaming(self._block.name):
                chances = self._failing(np.flatnonzero(free), np.flatnonzero(~free), last)
            least = max(least, float(chances.min()))
            free[last[chances <= least]] = False
            free[last[np.argsort(chances, kind="stable")[: math.ceil(count / _MOST_STEPS)]]] = False
        return float(hazard_of(np.array(least)))

    def _failing(self, flown: Integers, rest: Integers, last: Integers) -> Floats:
        """Return the chance that the structure is down after the phases `flown`, with each of `last` at their end."""
        nodes = np.array([np.concatenate([flown[flown != each], [each], rest, [len(flown) - 1]]) for each in last])
        values = np.zeros((2, len(last)))
        values[FAILED] = 1.0
        for member, children in zip(self._members[::-1], self._layers.children[::-1], strict=True):
            down = np.minimum(member.down(nodes), 1.0) if member else 0.0
            values = values[children[:, 0]] * (1 - down) + values[children[:, 1]] * down
        return np.asarray(values[self._layers.roots[last], np.arange(len(last))])


def _relaxed_pool(evaluator: Evaluator) -> Sortable | None:
    """Another model may obey the sorting theorem only in that its order changes when it fails, and not whether."""
    return relaxed(evaluator) if ability(evaluator, Counted) else None
