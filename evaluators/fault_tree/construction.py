"""Build one decision diagram over (component, moment) variables on oxidd.

Moment 0 is the start of the mission and moment j the end of its j-th phase. A component's variables stand
together, earliest first.
"""

import operator
from collections.abc import Callable, Iterator
from functools import partial, reduce
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from pmsopt._arrays import Flags
from pmsopt.evaluators.fault_tree.flat_diagram import Diagram, export, joined
from pmsopt.evaluators.fault_tree.logic import Logic
from pmsopt.evaluators.fault_tree.memory import make_room
from pmsopt.evaluators.fault_tree.structure import Split

_OPERATORS = {"and": operator.and_, "or": operator.or_, "xor": operator.xor}
_PAIRS_PER_CACHE_ENTRY = 32  # Only nodes of one level meet, and a diagram deep enough to stall has about that many.

Join = Callable[[BDDFunction, BDDFunction], BDDFunction]
Combine = Callable[[Iterator[BDDFunction], Join], list[BDDFunction]]
"""Makes a diagram's roots from the answers to its questions, in turn, with the given `or`."""


def any_of(answers: Iterator[BDDFunction], either: Join) -> list[BDDFunction]:
    return [reduce(either, answers)]


def each_of(answers: Iterator[BDDFunction], either: Join) -> list[BDDFunction]:
    return list(answers)


def any_so_far(answers: Iterator[BDDFunction], either: Join) -> list[BDDFunction]:
    return list(accumulate(answers, either))


def on_entering_and_leaving(answers: Iterator[BDDFunction], either: Join) -> list[BDDFunction]:
    """The answers come in pairs. What is true only on entering a phase does not count afterwards."""
    roots: list[BDDFunction] = []
    for entering, leaving in zip(answers, answers, strict=True):
        roots += [either(roots[-1], entering), either(roots[-1], leaving)] if roots else [entering, leaving]
    return roots


def first_of(answers: Iterator[BDDFunction], either: Join) -> list[BDDFunction]:
    """The one combination that is not an `or`, so that its trees cannot be split."""
    roots = [before := next(answers)]
    for answer in answers:
        roots.append(~either(~answer, before))
        before = either(before, answer)
    return roots


class Query(NamedTuple):
    """Each question is a (top, moment). `moving` and `repaired`, (N, M + 1), say what may happen up to each moment."""

    questions: list[tuple[int, int]]
    moving: Flags
    repaired: Flags
    combine: Combine


class Budget(NamedTuple):
    """With no seconds there is no clock, and operands that could overflow the cache count as running out."""

    nodes: int
    cache: int
    seconds: float

    def apply(self, operation: Join, first: BDDFunction, second: BDDFunction) -> BDDFunction:
        if not self.seconds:
            room = _PAIRS_PER_CACHE_ENTRY * self.cache // second.node_count()
            if room < self.nodes and room < first.node_count():
                raise DDMemoryError
        return operation(first, second)


class Attempt(NamedTuple):
    order: tuple[int, ...]
    budget: Budget
    split: Split | None = None


def construct(logic: Logic, query: Query, attempt: Attempt, built: Callable[[], None] = lambda: None) -> Diagram | int:
    """Return the diagram, or how many gates were done when the nodes ran out. `built` is called before the export."""
    parts = attempt.split.parts if attempt.split else [{top: top for top, _ in query.questions}]
    below = {top: logic.below([top]) for part in parts for top in part.values()}
    asked: dict[int, set[int]] = {component: set() for component in attempt.order}
    for top, moment in ((part[whole], moment) for part in parts for whole, moment in query.questions):
        for node in below[top]:
            if node >= logic.components:
                break
            asked[node].add(moment)
    make_room(attempt.budget.nodes, attempt.budget.cache, sum(map(len, asked.values())))
    manager, done = BDDManager(attempt.budget.nodes, attempt.budget.cache, 1), 0
    level = {component: rank for rank, component in enumerate(attempt.order)}
    for node, gate in logic.gates.items():
        level[node] = min([level[child] for child in gate.inputs], default=0)

    def answers(part: dict[int, int]) -> Iterator[BDDFunction]:
        nonlocal done
        for whole, moment in query.questions:
            functions = known.setdefault(moment, {})
            for node in below[part[whole]]:
                if node not in functions:
                    kind, inputs, threshold = logic.gates[node]
                    deepest_first = [functions[each] for each in sorted(inputs, key=level.__getitem__)[::-1]]
                    functions[node] = _gate(manager, attempt.budget, kind, deepest_first, threshold)
                    done += 1
            yield functions[part[whole]]

    try:
        known, variables = _states(manager, asked, query.moving, query.repaired)
        either = partial(attempt.budget.apply, operator.or_)
        roots = [root for part in parts for root in query.combine(answers(part), either)]
    except DDMemoryError:
        return done
    built()
    diagram = Diagram(*export(manager, roots), *np.array(variables, dtype=np.int64).reshape(-1, 2).T.copy())
    if attempt.split is None:
        return diagram
    return joined(diagram, len(parts), int(np.isin(diagram.component, attempt.split.shared).sum())) or done


def _states(
    manager: BDDManager, asked: dict[int, set[int]], moving: Flags, repaired: Flags
) -> tuple[dict[int, dict[int, BDDFunction]], list[tuple[int, int]]]:
    """Return the function "is down" of each component at each moment asked, and what the variables stand for."""
    known: dict[int, dict[int, BDDFunction]] = {}
    variables: list[tuple[int, int]] = []
    moves, repairs = moving.cumsum(axis=1).tolist(), repaired.cumsum(axis=1).tolist()
    manager.add_vars(sum(map(len, asked.values())))
    never = manager.false()
    for component, moments in asked.items():
        down, moved, mended = never, 0, 0
        for moment in sorted(moments):
            # One that cannot have failed yet has a variable too: its importance asks what if it had.
            if moves[component][moment] > moved or (moment and down == never):
                variable = manager.var(len(variables))
                variables.append((component, moment))
                # Without repair a component stays down. Saying so keeps impossible histories out of the diagram.
                down = variable if repairs[component][moment] > mended else down | variable
                moved, mended = moves[component][moment], repairs[component][moment]
            known.setdefault(moment, {})[component] = down
    return known, variables


def _gate(manager: BDDManager, budget: Budget, kind: str, inputs: list[BDDFunction], threshold: int) -> BDDFunction:
    if kind == "not":
        return ~inputs[0]
    if kind != "atleast":
        empty = manager.true() if kind == "and" else manager.false()
        return reduce(partial(budget.apply, _OPERATORS[kind]), inputs) if inputs else empty
    at_least: dict[int, BDDFunction] = {}
    for seen, down in enumerate(inputs, start=1):
        for count in range(min(seen, threshold), max(0, threshold - len(inputs) + seen - 1), -1):
            reached = budget.apply(operator.and_, at_least[count - 1], down) if count > 1 else down
            at_least[count] = budget.apply(operator.or_, at_least[count], reached) if count < seen else reached
    return at_least[threshold] if threshold else manager.true()
