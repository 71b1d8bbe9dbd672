"""Size and order together. The two do not separate, so a proof needs the sorting theorem or every order."""

from dataclasses import replace
from itertools import islice

import numpy as np

from pmsopt.problems.redundancy.tables import Sizing
from pmsopt.problems.sequencing.sorting import Sorting
from pmsopt.solve import ordering
from pmsopt.solve.carried import CARRIED
from pmsopt.solve.findings import Finding, Proof, Standing
from pmsopt.solve.method import Search, Tell, most_reliable, solve
from pmsopt.solve.ordering.schedules import sorting_reason
from pmsopt.solve.sizing.series import BASELINES_ONLY, baselines, exactly, proven
from pmsopt.study.design import Design, Order
from pmsopt.study.system import system_of

_MICROSECONDS_FOR_ALL_ORDERS = 1e7
_MICROSECONDS_A_TABLE = 500
_MICROSECONDS_A_STEP = 2e5


def _free(search: Search, known: Standing) -> bool:
    return search.order is None


def _sorting(search: Search, sizing: Sizing) -> Sorting:
    return Sorting([one for each in sizing.options for one in each.evaluators], search.precedence)


def _sized_sorts(search: Search, sizing: Sizing, known: Standing, tell: Tell) -> Finding:
    listed = sizing.best(tuple(search.precedence.listed.tolist()), search.ranking, search.tick)
    tell(Finding(listed))
    best_sort = sizing.best(tuple(_sorting(search, sizing).overall.tolist()), search.ranking, search.tick)
    sorts = best_sort if system_of(search.study).in_series else []  # On a structure it is only a place to start.
    named = {**baselines(search, as_listed=listed, sorted=sorts), **known.baselines}
    return Finding(listed + best_sort, "sort", BASELINES_ONLY, baselines=named)


def sequenced(search: Search, sized: Design, tell: Tell) -> Finding:
    """Find the best order for one sizing."""

    def found(own: Standing) -> Finding:
        designs = list(own.designs)
        return Finding(designs, baselines=baselines(search, size_then_sequence=designs), evaluations=own.evaluations)

    return found(
        solve(
            replace(search, settings=sized.settings), [CARRIED, *ordering.METHODS["auto"]], lambda own: tell(found(own))
        )
    )


def _size_then_sequence(search: Search, sizing: Sizing, known: Standing, tell: Tell) -> Finding:
    if not (
        sized := baselines(
            search, own=sizing.best(tuple(search.precedence.listed.tolist()), search.ranking, search.tick)
        )
    ):
        return Finding()
    tell(found := sequenced(search, sized["own"], tell))
    resized = sizing.best(found.designs[0].order, search.ranking, search.tick)
    return replace(found, designs=[*found.designs, *resized])


def _own_best_orders(search: Search, sizing: Sizing, known: Standing, tell: Tell) -> Finding:
    sorting = _sorting(search, sizing)
    if sorting.proven and sizing.monotone:
        order = tuple(sorting.overall.tolist())
        reason = f"{sorting_reason(search.study, sorting.theorems)} The sizing for it is exact."
        return proven(search, sizing, order, sizing.best(order, search.ranking, search.tick), reason)
    least = sizing.least_hazard(search.precedence, most_reliable(search).ranking, search.tick)
    if least == np.inf or least > search.ranking.most_hazard:
        return Finding(
            method="exact", proof=Proof("Even with its own best order for each subsystem, no design would do.")
        )
    return Finding(bound=least or None)


def _microseconds_an_order(sizing: Sizing) -> float:
    return sizing.effort() + _MICROSECONDS_A_TABLE * len(sizing.options)


def _few_orders(search: Search, sizing: Sizing, known: Standing, tell: Tell) -> Finding:
    most = int(_MICROSECONDS_FOR_ALL_ORDERS / _microseconds_an_order(sizing))
    if search.precedence.count > 40 or not search.precedence.at_most(most):
        return Finding()
    return _all_orders(search, sizing, known, tell)


def _all_orders(search: Search, sizing: Sizing, known: Standing, tell: Tell) -> Finding:
    checkpoint, ranking = search.control.checkpoint, search.ranking
    done, kept = checkpoint.recall("orders") or (0, [])
    found = Finding(method="exact", reason="The time ran out. A better design may exist.")
    orders, resumed = islice(search.precedence.all_orders(), done, None), done * sizing.settings
    best: list[tuple[Order, list[int]]] = []
    scores: list[list[float]] = []

    def size(some: list[Order]) -> None:
        for order, parts in zip(some, sizing.parts(some, search.tick), strict=True):
            sized = sizing.solve(parts, ranking, search.tick)
            best.extend((order, rows) for rows in sized.rows.tolist())
            scores.extend(ranking.score(sized.figures).tolist())
        rows = ranking.best(np.array(scores)).tolist() if scores else []
        best[:], scores[:] = [best[row] for row in rows], [scores[row] for row in rows]

    if kept:
        size(list(map(tuple, kept)))
    while True:
        tell(found := replace(found, designs=[sizing.design(*each) for each in best]))
        if not (some := list(islice(orders, max(1, int(_MICROSECONDS_A_STEP / _microseconds_an_order(sizing)))))):
            return replace(found, proof=Proof("Every order was sized exactly."), evaluations=resumed)
        size(some)
        done += len(some)
        checkpoint.record("orders", (done, list(dict.fromkeys(order for order, _ in best))))


def _resize(search: Search, sizing: Sizing, known: Standing, tell: Tell) -> Finding:
    return Finding(sizing.best(known.best.order, search.ranking, search.tick))


SIZED_SORTS = exactly(_free, _sized_sorts)
SIZE_THEN_SEQUENCE = exactly(_free, _size_then_sequence)
OWN_BEST_ORDERS = exactly(_free, _own_best_orders)
FEW_ORDERS = exactly(_free, _few_orders)
ALL_ORDERS = exactly(_free, _all_orders)
RESIZE = exactly(lambda search, known: search.order is None and bool(known.designs), _resize)
