"""From a module's trees to the zero-suppressed diagram of their minimal cut sets.

Without negation, the minimal sets of "if x then high else low" are those of low, and x joined to those of high
that are not also low's (after Rauzy, "New algorithms for fault trees analysis").
"""

import math
from collections.abc import Iterator

import numpy as np
from oxidd.bdd import BDDFunction
from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDFunction, ZBDDManager

from pmsopt._errors import LimitError
from pmsopt.evaluators.fault_tree.builder import LIMIT, Builder
from pmsopt.evaluators.fault_tree.construction import Attempt, Budget, Join, Query, any_so_far, construct
from pmsopt.evaluators.fault_tree.flat_diagram import EITHER, Diagram, export
from pmsopt.evaluators.fault_tree.isolation import construct_apart
from pmsopt.evaluators.fault_tree.memory import make_room
from pmsopt.evaluators.fault_tree.structure import Module, component_orders

_MOST_NODES = 100_000_000
_MOST_NODES_IF_QUICK = 2_000_000
_BUDGETS = (
    Budget(nodes=1 << 15, cache=1 << 14, seconds=0),
    Budget(nodes=1 << 18, cache=1 << 18, seconds=0),
    Budget(nodes=1 << 20, cache=1 << 20, seconds=LIMIT.seconds),
    Budget(nodes=1 << 23, cache=1 << 22, seconds=LIMIT.seconds),
)
"""The counts end an attempt within seconds. Those with a clock run apart, and it is only a net for a hang."""
_PAIRS_PER_CACHE_ENTRY, _PAIRS_PER_CACHE_ENTRY_APART = 32, 5000
_VISITS_A_NODE = 4


class _Counted(Budget):
    """The budget of one attempt, which ends it by counts alone.

    It gives up at a quarter of its nodes, since nearer to full oxidd collects garbage in a thread, at no set moment.
    """

    _made = _visited = 0

    def apply(self, operation: Join, first: BDDFunction, second: BDDFunction) -> BDDFunction:
        most_pairs = self.cache * (_PAIRS_PER_CACHE_ENTRY_APART if self.seconds else _PAIRS_PER_CACHE_ENTRY)
        sizes = [self._made, self._made]
        for index, operand in enumerate((second, first)):
            if math.prod(sizes) > most_pairs:
                sizes[index] = operand.node_count()
                self._visited += sizes[index]
        if math.prod(sizes) > most_pairs or self._visited > _VISITS_A_NODE * self.nodes:
            raise DDMemoryError
        result = operation(first, second)
        self._made = result.manager.approx_num_inner_nodes()  # With one thread this is exact, and takes no time.
        if 4 * self._made > self.nodes:
            raise DDMemoryError
        return result


def minimal_sets(module: Module, quick: bool) -> Diagram:
    """Return a root for each top: its minimal cut sets of which no part is a cut of a top listed before it.

    If `quick`, the work is limited by counts alone, so that a study always gets the same answer.
    """
    diagram = _decision_diagram(module, quick)
    most = _MOST_NODES_IF_QUICK if quick else _MOST_NODES
    room = 1024 + 16 * len(diagram.variable)
    while True:
        nodes, cache = min(room, most), min(room // 4, 1 << 22)
        make_room(nodes, cache, len(diagram.component))
        manager = ZBDDManager(nodes, cache, 1)
        try:
            variable, children, roots = export(manager, _minimized(manager, diagram))
        except DDMemoryError:
            if room >= most:
                raise LimitError(f"the diagram of its cut sets is past the limit of {most:,} nodes") from None
            room *= 8
        else:
            return diagram._replace(variable=variable, children=children, roots=roots)


def _decision_diagram(module: Module, quick: bool) -> Diagram:
    """Return a root for each top, which is true if it or one listed before it is."""
    from_the_start = np.ones((module.logic.components, 1), dtype=bool)
    query = Query([(top, 0) for top in module.tops], from_the_start, ~from_the_start, any_so_far)
    builder = Builder(module.logic, module.tops)
    for attempt in _attempts(module, builder):
        build = construct_apart if attempt.budget.seconds else construct
        if isinstance(diagram := build(module.logic, query, attempt), Diagram):
            return diagram
    if quick:
        raise LimitError("its decision diagram is large")
    return builder.build(query)


def _attempts(module: Module, builder: Builder) -> Iterator[Attempt]:
    orders = list(dict.fromkeys(map(tuple, component_orders(module.logic, module.tops))))
    for budget in _BUDGETS:
        if budget is not _BUDGETS[0] and (split := builder.split):
            yield Attempt(tuple(dict.fromkeys([*split.shared, *orders[0]])), _Counted(*budget), split)
        yield from (Attempt(order, _Counted(*budget)) for order in orders)


def _minimized(manager: ZBDDManager, diagram: Diagram) -> list[ZBDDFunction]:
    singletons = [manager.singleton(each) for each in manager.add_vars(len(diagram.component))]
    no_set, empty_set = families = [manager.empty(), manager.base()]
    for variable, up, down in np.column_stack([diagram.variable, diagram.children])[2:].tolist():
        low, high = families[up], families[down]
        if variable == EITHER:
            families.append(empty_set if empty_set in (low, high) else low | high)
        else:
            families.append(singletons[variable].make_node(high - low, low))
    so_far = [families[root] for root in diagram.roots.tolist()]
    return [now - before for before, now in zip([no_set, *so_far], so_far, strict=False)]
