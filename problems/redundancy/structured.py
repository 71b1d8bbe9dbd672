"""Size independent blocks together. As in the knapsack, column 0 is the hazard and the rest are resources.

Each block becomes a table of its undominated designs, and the knapsack combines the tables. Where one block is too
large for that, it goes the other way: the rest become one table, which branch and reduce takes as one more subsystem.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt.evaluators.system.layers import FAILED, WORKS
from pmsopt.evaluators.system.unrolling import Unrolled
from pmsopt.problems.ranking import TOLERANCE
from pmsopt.problems.redundancy import block_front, knapsack
from pmsopt.problems.redundancy.branch_and_reduce import BranchAndReduce, Network
from pmsopt.problems.redundancy.parts import Joint, Part, Single
from pmsopt.problems.redundancy.prospects import lasting_prospects

_FEW_DESIGNS = 3000
_FEW_PARTS = 3
_WORK_A_SEARCH = 300_000

Designs = tuple[Floats, Integers]
"""Their totals (designs, columns), and their settings (designs, subsystems)."""


@dataclass
class Allowance:
    """The work that branch and reduce may still do, in about nanoseconds, and the nodes that it has visited."""

    work: float
    nodes: int = 0


class _Table(NamedTuple):
    """Designs of some subsystems: their totals (designs, columns), and their settings (designs, members)."""

    members: list[int]
    totals: Floats
    rows: Integers


class _Block(NamedTuple):
    """A network of the useful settings, and for each of its layers a table that says which those are."""

    network: Network
    tables: list[_Table]

    @property
    def members(self) -> list[int]:
        return [member for table in self.tables for member in table.members]

    @property
    def designs(self) -> int:
        return math.prod(len(table.rows) for table in self.tables)

    def table(self, front: block_front.Front) -> _Table:
        totals, picks = front
        by_layer = zip(self.tables, picks.astype(np.int64).reshape(len(picks), len(self.tables)).T, strict=True)
        return _Table(self.members, totals, np.hstack([table.rows[own] for table, own in by_layer]))

    def behind(self, rest: _Table) -> "_Block":
        """Return the block in series with other subsystems."""
        diagram, prospects, amounts = self.network
        first = np.array([[WORKS, FAILED], [FAILED, FAILED], [diagram.root, FAILED]], dtype=np.int32)
        own = lasting_prospects(-np.expm1(-rest.totals[:, 0]))
        network = Network(Unrolled(2, [first, *diagram.arcs]), [own, *prospects], [rest.totals[:, 1:], *amounts])
        return _Block(network, [rest, *self.tables])


class Structured:
    """One question. `amounts` has each subsystem's (settings, resources)."""

    def __init__(
        self, parts: Sequence[Part], amounts: list[Floats], caps: Floats, allowance: Allowance, tick: Callable[[], None]
    ) -> None:
        self._amounts, self._caps, self._allowance, self._tick = amounts, caps, allowance, tick
        self._least = np.array([each.min(axis=0) for each in amounts])
        self._spare = caps[1:] - self._least.sum(axis=0)
        self._singles = [
            _Table([member], np.column_stack([hazards, amounts[member]]), np.arange(len(hazards))[:, None])
            for member, hazards in (each for each in parts if isinstance(each, Single))
        ]
        blocks = (self._useful(each) for each in parts if isinstance(each, Joint))
        self._blocks = sorted(blocks, key=lambda block: -block.designs)
        self._possible = all(len(table.rows) for block in self._blocks for table in block.tables)

    def _useful(self, joint: Joint) -> _Block:
        prospects, tables = [], []
        for member, own in zip(joint.members, joint.prospects, strict=True):
            amounts = self._amounts[member]
            rows = np.flatnonzero((amounts - self._least[member] <= self._spare).all(axis=1))
            rows = rows[own.of(rows).undominated(amounts[rows])] if len(rows) > 1 else rows
            prospects.append(own.of(rows))
            tables.append(_Table([member], np.column_stack([np.zeros(len(rows)), amounts[rows]]), rows[:, None]))
        return _Block(Network(joint.diagram, prospects, [table.totals[:, 1:] for table in tables]), tables)

    def _caps_of(self, members: list[int]) -> Floats:
        """Return what the others leave for these subsystems at most."""
        return np.concatenate([self._caps[:1], self._spare + self._least[members].sum(axis=0)])

    def best(self, column: int, found: Callable[[Integers], None]) -> Designs:
        """Return the design with the least in `column`, if any fits. `found` hears of the best rows so far."""
        if not self._possible:
            return self._listed(None)
        tables = [*self._singles]
        if self._blocks:
            block = self._blocks[0]
            front = None
            if block.designs <= _FEW_DESIGNS or len(self._singles) + len(self._blocks) > _FEW_PARTS:
                front = block_front.by_layers(block.network, self._caps_of(block.members), self._tick)
            tables += map(self._front_within, self._blocks[1:])
            if front is None and not tables:
                return self._searched(block, column, found)
            if front is None:
                rest = self._front_of(tables)
                return self._searched(block.behind(rest), column, found) if rest else self._listed(None)
            tables.append(block.table(front))
        if not all(len(table.rows) for table in tables):
            return self._listed(None)
        picks = knapsack.best([each.totals for each in tables], self._caps, column, self._tick)
        return self._listed(None if picks is None else _joined(tables, picks[None]))

    def front(self, traded: int) -> Designs:
        """Return designs among which is the front of the hazard and the first `traded` resources."""
        if not self._possible:
            return self._listed(None)
        alone = len(self._singles) + len(self._blocks) == 1
        tables = [self._front_within(block, traded if alone else None) for block in self._blocks]
        return self._listed(self._front_of([*self._singles, *tables]))

    def _listed(self, table: _Table | None) -> Designs:
        if table is None:
            return np.empty((0, len(self._caps))), np.empty((0, len(self._amounts)), dtype=np.int64)
        return table.totals, table.rows[:, np.argsort(table.members)]

    def _searched(self, block: _Block, column: int, found: Callable[[Integers], None]) -> Designs:
        def design(picks: Integers) -> Designs:
            return self._listed(block.table((block_front.totals_of(block.network, picks)[None], picks[None])))

        search = BranchAndReduce(block.network, self._caps)
        if (picks := self._least_in(search, self._caps, column, lambda some: found(design(some)[1][0]))) is None:
            return self._listed(None)
        totals, rows = design(picks)
        if len(self._caps) == 1:
            return totals, rows
        found(rows[0])
        caps, tie = self._caps.copy(), 0 if column else 1  # Of equals, the more reliable, or the one that uses less.
        caps[column] = min(caps[column], totals[0, column] * (1 + TOLERANCE))
        caps[tie] = block_front.just_below(totals[0, tie])
        better = self._least_in(search, caps, tie)
        return (totals, rows) if better is None else design(better)

    def _front_of(self, tables: list[_Table]) -> _Table | None:
        if not all(len(table.rows) for table in tables):
            return None
        members = [member for table in tables for member in table.members]
        caps = self._caps if len(members) == len(self._amounts) else self._caps_of(members)
        totals, picks = knapsack.front([table.totals for table in tables], caps, self._tick)
        return _joined(tables, picks[np.argsort(totals[:, 0], kind="stable")]) if len(picks) else None

    def _front_within(self, block: _Block, traded: int | None = None) -> _Table:
        caps = self._caps_of(block.members)
        if front := block_front.by_layers(block.network, caps, self._tick):
            return block.table(front)
        search = BranchAndReduce(block.network, caps)

        def best_in(box: Floats) -> Integers | None:
            self._may_go_on()
            return self._least_in(search, box, 0)

        return block.table(block_front.by_boxes(block.network, caps, traded or len(caps) - 1, best_in))

    def _least_in(
        self, search: BranchAndReduce, caps: Floats, column: int, found: Callable[[Integers], None] = lambda _: None
    ) -> Integers | None:
        allowance, best = self._allowance, None
        allowance.work -= _WORK_A_SEARCH
        for step in search.steps(np.concatenate([-np.expm1(-caps[:1]), caps[1:]]), column):
            allowance.work, allowance.nodes = allowance.work - step.work, allowance.nodes + step.nodes
            if not step.finished:
                if step.best is not None and (best is None or (step.best != best).any()):
                    found(step.best)
                self._may_go_on()
            best = step.best
        return best

    def _may_go_on(self) -> None:
        self._tick()
        if self._allowance.work < 0:
            raise knapsack.TooLargeError


def _joined(tables: list[_Table], picks: Integers) -> _Table:
    chosen = list(zip(tables, picks.T, strict=True))
    return _Table(
        [member for table in tables for member in table.members],
        np.sum([table.totals[own] for table, own in chosen], axis=0),
        np.hstack([table.rows[own] for table, own in chosen]),
    )
