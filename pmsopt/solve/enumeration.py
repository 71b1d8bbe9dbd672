"""Score every design. This needs no ability of any model, and so proves whatever is small enough."""

import math
from collections.abc import Iterator
from itertools import islice, product

from pmsopt.problems.redundancy.listing import Options, list_options
from pmsopt.solve.findings import Finding, Proof, Standing, merged
from pmsopt.solve.method import Method, Search, Tell
from pmsopt.study.design import Design, Order

_MICROSECONDS_IF_FEW = 5e6
_MICROSECONDS_A_DESIGN = 150
_MOST_DESIGNS = 10_000_000
_BATCH = 512


def _options(search: Search) -> list[Options] | None:
    listed = [list_options(each, []) for each in search.study.subsystems]
    return None if None in listed else [each for each in listed if each]


def _orders(search: Search) -> Iterator[Order]:
    return search.precedence.all_orders() if search.order is None else iter([search.order])


def _within(search: Search, microseconds: float) -> bool:
    if not search.discrete or search.settings is not None or (search.order is None and search.precedence.count > 40):
        return False
    if (options := search.once(_options)) is None:
        return False
    settings = math.prod(len(each.amounts) for each in options)
    effort = _MICROSECONDS_A_DESIGN + sum(each.effort() / len(each.amounts) for each in options)
    most_orders = int(min(microseconds / effort, _MOST_DESIGNS)) // settings
    return most_orders > 0 and (search.order is not None or search.precedence.at_most(most_orders))


def _every_design(search: Search, known: Standing, tell: Tell) -> Finding:
    listed = [[each.setting(row) for row in range(len(each.amounts))] for each in search.once(_options) or ()]
    designs = (Design(order, settings) for settings in product(*listed) for order in _orders(search))
    found = Standing()
    while some := list(islice(designs, _BATCH)):
        found = merged(found, Finding(some, evaluations=len(some)), search.scorer, search.ranking)
        tell(
            Finding(
                found.designs, "exact", "The time ran out. A better design may exist.", evaluations=found.evaluations
            )
        )
        search.tick()
    return Finding(found.designs, "exact", proof=Proof("Every design was evaluated."), evaluations=found.evaluations)


IF_FEW = Method(lambda search, _: not search.control.expired() and _within(search, _MICROSECONDS_IF_FEW), _every_design)
AT_ANY_COST = Method(lambda search, _: not search.control.expired() and _within(search, math.inf), _every_design)

METHODS: dict[str, list[Method]] = {"auto": [IF_FEW], "exact": [AT_ANY_COST], "genitor": [], "sort": []}
