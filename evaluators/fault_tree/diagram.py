"""Build one decision diagram over (component, moment) variables, and export it as flat arrays.

Moment 0 is the start of the mission and moment j the end of its j-th phase. A component's variables stand
together, earliest first.
"""

import operator
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import reduce
from typing import NamedTuple

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from pmsopt._compile import Flags, Integers
from pmsopt._errors import LimitError
from pmsopt.evaluators.fault_tree.logic import Logic
from pmsopt.evaluators.fault_tree.structure import component_orders

MAX_NODES = 20_000_000
MAX_VARIABLES = 1_000_000

# Every order of the components gets a small budget of nodes, then a larger one; the most promising gets the limit.
_TRIAL_NODES = (1 << 17, 1 << 22)
_OPERATORS = {"and": operator.and_, "or": operator.or_, "xor": operator.xor}

Combine = Callable[[Iterator[BDDFunction]], list[BDDFunction]]
"""Makes the roots of a diagram from the functions of its questions, in turn."""


class Diagram(NamedTuple):
    """Node 0 is false, node 1 true, and every other node comes after its children."""

    variable: Integers
    children: Integers
    """(nodes, 2): the child if the variable's component is up, and if it is down."""
    roots: Integers
    component: Integers
    moment: Integers
    """With `component`, what each variable stands for."""


class Builder:
    """Builds the diagrams of one module, and remembers which order of the components served."""

    def __init__(self, logic: Logic, tops: list[int]) -> None:
        self._logic = logic
        self._tops = tops
        self._nodes = {top: logic.below([top]) for top in dict.fromkeys(tops)}
        self._served: tuple[list[int], int] | None = None
        self._progress = 0

    def build(self, questions: list[tuple[int, int]], moving: Flags, repaired: Flags, combine: Combine) -> Diagram:
        """Ask each (top, moment). `moving` and `repaired` are (N, M + 1): what may happen up to each moment."""

        def attempt(order: list[int], budget: int) -> Diagram | None:
            with suppress(DDMemoryError):
                diagram = self._build(questions, moving, repaired, combine, order, budget)
                self._served = order, budget
                return diagram
            return None

        if self._served and (diagram := attempt(*self._served)):
            return diagram
        orders: Iterator[list[int]] | list[list[int]] = component_orders(self._logic, self._tops)
        for budget in _TRIAL_NODES:
            reached: dict[tuple[int, ...], int] = {}
            for order in orders:
                if tuple(order) not in reached:
                    if diagram := attempt(order, budget):
                        return diagram
                    reached[tuple(order)] = self._progress
            orders = [list(order) for order in sorted(reached, key=reached.__getitem__, reverse=True)]
        if diagram := attempt(next(iter(orders)), MAX_NODES):
            return diagram
        raise LimitError(f"the tree's decision diagram is past the limit of {MAX_NODES:,} nodes")

    def _build(
        self,
        questions: list[tuple[int, int]],
        moving: Flags,
        repaired: Flags,
        combine: Combine,
        order: list[int],
        budget: int,
    ) -> Diagram:
        self._progress = 0
        manager = BDDManager(budget, min(budget // 8, 1 << 21), 1)
        asked: dict[int, set[int]] = {component: set() for component in order}
        for top, moment in questions:
            for node in self._nodes[top]:
                if node >= self._logic.components:
                    break
                asked[node].add(moment)
        if sum(map(len, asked.values())) > MAX_VARIABLES:
            raise LimitError(f"components x phases is past the limit of {MAX_VARIABLES:,} variables")
        known, variables = _states(manager, asked, moving, repaired)
        level = {component: rank for rank, component in enumerate(order)}
        for node, gate in self._logic.gates.items():
            level[node] = min([level[child] for child in gate.inputs], default=0)

        def answers() -> Iterator[BDDFunction]:
            for top, moment in questions:
                functions = known.setdefault(moment, {})
                for node in self._nodes[top]:
                    if node not in functions:
                        kind, inputs, threshold = self._logic.gates[node]
                        deepest_first = [functions[each] for each in sorted(inputs, key=level.__getitem__)[::-1]]
                        functions[node] = _apply(manager, kind, deepest_first, threshold)
                        self._progress += 1
                yield functions[top]

        roots = combine(answers())
        return Diagram(*_export(manager, roots), *np.array(variables, dtype=np.int64).reshape(-1, 2).T.copy())


def _states(
    manager: BDDManager, asked: dict[int, set[int]], moving: Flags, repaired: Flags
) -> tuple[dict[int, dict[int, BDDFunction]], list[tuple[int, int]]]:
    """Return the function "is down" of each component at each moment asked, and what the variables stand for."""
    known: dict[int, dict[int, BDDFunction]] = {}
    variables: list[tuple[int, int]] = []
    moves, repairs = moving.cumsum(axis=1).tolist(), repaired.cumsum(axis=1).tolist()
    manager.add_vars(sum(map(len, asked.values())))
    for component, moments in asked.items():
        down, moved, mended = manager.false(), 0, 0
        for moment in sorted(moments):
            if moves[component][moment] > moved:
                variable = manager.var(len(variables))
                variables.append((component, moment))
                # Without repair a component stays down. Saying so keeps impossible histories out of the diagram.
                down = variable if repairs[component][moment] > mended else down | variable
                moved, mended = moves[component][moment], repairs[component][moment]
            known.setdefault(moment, {})[component] = down
    return known, variables


def _apply(manager: BDDManager, kind: str, inputs: list[BDDFunction], threshold: int) -> BDDFunction:
    if kind == "not":
        return ~inputs[0]
    if kind != "atleast":
        return reduce(_OPERATORS[kind], inputs) if inputs else manager.true() if kind == "and" else manager.false()
    at_least = [manager.true()] + [manager.false()] * threshold
    for seen, down in enumerate(inputs, start=1):
        for count in range(min(seen, threshold), max(0, threshold - len(inputs) + seen - 1), -1):
            at_least[count] = down.ite(at_least[count - 1], at_least[count])
    return at_least[threshold]


def _export(manager: BDDManager, roots: list[BDDFunction]) -> tuple[Integers, Integers, Integers]:
    """Go through oxidd's DDDMP dump, many times quicker than visiting each node from Python."""
    handle, path = tempfile.mkstemp(suffix=".dddmp")
    try:
        with os.fdopen(handle, "rb") as dump:
            manager.export_dddmp(path, [manager.false(), manager.true(), *roots], ascii=True)
            header = {}
            while (line := dump.readline().split())[0] != b".nodes":
                header[line[0]] = line[1:]
            dump.readline(), dump.readline()  # The two terminals.
            rows = np.fromstring(dump.read().removesuffix(b".end\n"), dtype=np.int64, sep=" ").reshape(-1, 4)
    finally:
        os.unlink(path)
    false, _, *root_numbers = map(int, header[b".rootids"])
    renumber = np.arange(-1, len(rows) + 2)
    renumber[1:3] = (0, 1) if false == 1 else (1, 0)
    support = np.array([int(each) for each in header[b".ids"]], dtype=np.int64)
    variable, children = np.full(len(rows) + 2, -1), np.zeros((len(rows) + 2, 2), dtype=np.int64)
    variable[2:], children[2:] = support[rows[:, 1]], renumber[rows[:, :1:-1]]
    return variable, children, renumber[root_numbers]
