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
from pmsopt.evaluators.system.series import hazard_of
from pmsopt.evaluators.system.unrolling import Unrolled
from pmsopt.problems.dominance import undominated
from pmsopt.problems.ranking import TOLERANCE
from pmsopt.problems.redundancy import knapsack
from pmsopt.problems.redundancy.branch_and_reduce import BranchAndReduce, Network
from pmsopt.problems.redundancy.parts import Joint, Part, Single
from pmsopt.problems.redundancy.prospects import lasting_prospects

_MOST_ENUMERATED = 500_000
_MOST_NUMBERS = 30_000_000
_FEW_DESIGNS = 3000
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
    def designs(self) -> float:
        """How many there are to enumerate, or infinity if that would take too much memory."""
        designs = 1
        for arcs, table in zip(self.network.diagram.arcs[::-1], self.tables[::-1], strict=True):
            if designs * (arcs.size + len(arcs) * len(table.rows)) > _MOST_NUMBERS:
                return math.inf
            designs *= len(table.rows)
        return designs

    def rows(self, picks: Integers) -> Integers:
        return np.hstack([table.rows[own] for table, own in zip(self.tables, picks.T, strict=True)])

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
        parts = len(self._singles) + len(self._blocks)
        if not self._possible:
            return self._listed(None)
        if self._blocks and self._blocks[0].designs > min(_FEW_DESIGNS * parts**2, _MOST_ENUMERATED):
            if parts == 1:
                return self._searched(self._blocks[0], column, found)
            rest = self._front_of(self._tables(self._blocks[1:]))
            return self._searched(self._blocks[0].behind(rest), column, found) if rest else self._listed(None)
        tables = self._tables(self._blocks)
        picks = knapsack.best([each.totals for each in tables], self._caps, column, self._tick) if tables else None
        return self._listed(None if picks is None else _joined(tables, picks[None]))

    def front(self, traded: int) -> Designs:
        """Return designs among which is the front of the hazard and the first `traded` resources."""
        alone = len(self._singles) + len(self._blocks) == 1
        tables = self._tables(self._blocks, traded if alone else None) if self._possible else []
        return self._listed(self._front_of(tables))

    def _listed(self, table: _Table | None) -> Designs:
        if table is None:
            return np.empty((0, len(self._caps))), np.empty((0, len(self._amounts)), dtype=np.int64)
        return table.totals, table.rows[:, np.argsort(table.members)]

    def _searched(self, block: _Block, column: int, found: Callable[[Integers], None]) -> Designs:
        def design(picks: Integers) -> Designs:
            return self._listed(_Table(block.members, _totals(block.network, picks)[None], block.rows(picks[None])))

        search = BranchAndReduce(block.network, self._caps)
        if (picks := self._least_in(search, self._caps, column, lambda some: found(design(some)[1][0]))) is None:
            return self._listed(None)
        totals, rows = design(picks)
        if len(self._caps) == 1:
            return totals, rows
        found(rows[0])
        caps, tie = self._caps.copy(), 0 if column else 1  # Of equals, the more reliable, or the one that uses less.
        caps[column], caps[tie] = min(caps[column], totals[0, column] * (1 + TOLERANCE)), _below(totals[0, tie])
        better = self._least_in(search, caps, tie)
        return (totals, rows) if better is None else design(better)

    def _front_of(self, tables: list[_Table]) -> _Table | None:
        if not tables:
            return None
        members = [member for table in tables for member in table.members]
        caps = self._caps if len(members) == len(self._amounts) else self._caps_of(members)
        totals, picks = knapsack.front([table.totals for table in tables], caps, self._tick)
        return _joined(tables, picks[np.argsort(totals[:, 0], kind="stable")]) if len(picks) else None

    def _tables(self, blocks: list[_Block], traded: int | None = None) -> list[_Table]:
        """Return a table for each single subsystem and each of these blocks, or none if a block cannot fit."""
        tables = [*self._singles]
        for block in blocks:
            self._tick()
            caps = self._caps_of(block.members)
            if block.designs <= _MOST_ENUMERATED:
                totals, picks = _enumerated(block.network, caps)
            else:
                totals, picks = self._by_boxes(block.network, caps, traded or len(caps) - 1)
            if not len(picks):
                return []
            tables.append(_Table(block.members, totals, block.rows(picks)))
        return tables

    def _by_boxes(self, network: Network, caps: Floats, traded: int) -> tuple[Floats, Integers]:
        """Find the front a point at a time, the most reliable first.

        What no point so far dominates is a union of boxes of budgets. The best design in any of them is the next
        point, which then cuts every box that holds it (Klamroth, Lacour and Vanderpooten call them search zones).
        """
        search, front = BranchAndReduce(network, caps), list[tuple[Floats, Integers]]()
        boxes, answers, fresh = np.empty((0, len(caps))), list[tuple[Floats, Integers]](), caps[None]
        while True:
            self._may_go_on()
            for box in fresh:
                if (picks := self._least_in(search, box, 0)) is not None:
                    boxes, answers = np.vstack([boxes, box]), [*answers, (_totals(network, picks), picks)]
            if not answers:
                totals, rows = ([each[part] for each in front] for part in (0, 1))
                return np.array(totals), np.array(rows)
            front.append(min(answers, key=lambda answer: answer[0][0]))
            point = front[-1][0]
            cut = np.asarray((_below(point) < boxes)[:, 1 : 1 + traded].all(axis=1))
            pieces = boxes[cut].repeat(traded, axis=0)
            for column in range(1, 1 + traded):
                pieces[column - 1 :: traded, column] = _below(point)[column]
            boxes, answers = boxes[~cut], [each for each, gone in zip(answers, cut, strict=True) if not gone]
            fresh = pieces[undominated(-pieces)] if len(pieces) > 1 else pieces
            fresh = fresh[~np.asarray((fresh[:, None] <= boxes).all(axis=2)).any(axis=1)]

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


def _below(figure: Floats) -> Floats:
    return np.asarray(figure * (1 - TOLERANCE) - 1e-320)


def _totals(network: Network, picks: Integers) -> Floats:
    used = np.sum([amounts[row] for amounts, row in zip(network.amounts, picks, strict=True)], axis=0)
    return np.concatenate([hazard_of(network.unreliabilities(list(picks[:, None]))), used])


def _enumerated(network: Network, caps: Floats) -> tuple[Floats, Integers]:
    counts, used = [len(each) for each in network.amounts], np.zeros((1, len(caps) - 1))
    for amounts in network.amounts:
        used = (used[:, None] + amounts).reshape(len(used) * len(amounts), len(caps) - 1)
    totals = np.column_stack([hazard_of(network.unreliabilities([np.arange(count) for count in counts])), used])
    kept = np.flatnonzero((totals <= caps).all(axis=1))
    kept = kept[undominated(totals[kept])] if len(kept) > 1 else kept
    picks = kept[:, None] // np.cumprod([1, *counts[:0:-1]])[::-1] % counts
    return totals[kept], picks


def _joined(tables: list[_Table], picks: Integers) -> _Table:
    chosen = list(zip(tables, picks.T, strict=True))
    return _Table(
        [member for table in tables for member in table.members],
        np.sum([table.totals[own] for table, own in chosen], axis=0),
        np.hstack([table.rows[own] for table, own in chosen]),
    )
