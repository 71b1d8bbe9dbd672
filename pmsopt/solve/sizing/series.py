"""Size subsystems exactly, for one order."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

from pmsopt.evaluators.protocol import Arrangeable, ability
from pmsopt.problems.ranking import feasible
from pmsopt.problems.redundancy import knapsack, listing
from pmsopt.problems.redundancy.tables import Sizing
from pmsopt.solve.findings import Finding, Proof, Standing
from pmsopt.solve.method import Method, OutOfTimeError, Search, Tell, most_reliable
from pmsopt.study.design import Design, Order
from pmsopt.study.system import system_of

_MICROSECONDS_TO_LIST = 6e7
_NANOSECONDS_TO_SEARCH = 1.5e10


def _listed_options(search: Search) -> Sizing | None:
    study, system, listed = search.study, system_of(search.study), dict[int, listing.Options]()
    for block in system.blocks:
        for judged_at_the_end in (True, False):
            for member in block.members:
                if not (options := listing.list_options(study.subsystems[member], study.resources, judged_at_the_end)):
                    return None
                listed[member] = options
            if block.lasting(listed[member].evaluators for member in block.members):
                break
    at_any_cost = search.goal.method == "exact"
    most_work = math.inf if at_any_cost else _NANOSECONDS_TO_SEARCH
    sizing = Sizing(system, [listed[member] for member in sorted(listed)], study.resources, most_work)
    return sizing if at_any_cost or sizing.effort() <= _MICROSECONDS_TO_LIST else None


def sizing_of(search: Search) -> Sizing | None:
    """Return the exact solver, if settings are open, are few enough to list, and hazards and resources decide."""
    if not search.discrete or search.settings is not None or search.ranking.weighs_value:
        return None
    return search.once(_listed_options)


def exactly(
    applies: Callable[[Search, Standing], bool], run: Callable[[Search, Sizing, Standing, Tell], Finding]
) -> Method:
    """Make a method of work that needs the exact solver. Past the solver's limit, what it last told stands."""

    def guarded(search: Search, known: Standing, tell: Tell) -> Finding:
        sizing = sizing_of(search)
        assert sizing is not None
        before, found = sizing.evaluations, Finding()

        def hear(so_far: Finding) -> None:
            nonlocal found
            tell(found := so_far)

        with suppress(knapsack.TooLargeError):
            found = run(search, sizing, known, hear)
        return replace(found, evaluations=found.evaluations + sizing.evaluations - before)

    return Method(lambda search, known: sizing_of(search) is not None and applies(search, known), guarded)


def baselines(search: Search, **found: list[Design]) -> Mapping[str, Design]:
    """Name the best of each list, if it is feasible."""
    named = {}
    for name, designs in found.items():
        scores = list(map(tuple, search.scorer.scores(designs, search.ranking).tolist())) if designs else []
        if scores and feasible(min(scores)):
            named[name] = designs[scores.index(min(scores))]
    return named


def least_hazard(search: Search, sizing: Sizing, order: Order) -> float | None:
    """Return the least hazard within the limits, in an order that is the best for every design."""
    ranking = most_reliable(search).ranking if search.ranking.aim or search.ranking.traded else search.ranking
    designs = sizing.best(order, ranking, search.tick)
    return float(search.scorer.figures(designs, ranking).hazard[0]) if designs else None


def proven(search: Search, sizing: Sizing, order: Order, designs: list[Design], reason: str) -> Finding:
    """`designs` are the best in `order`, which is the best order for every design."""
    if search.ranking.aim or not designs:
        bound = None
        with suppress(knapsack.TooLargeError, OutOfTimeError):  # The proof does not need the bound.
            bound = least_hazard(search, sizing, order)
    else:
        bound = float(search.scorer.figures(designs, search.ranking).hazard.min())
    return Finding(designs, "exact", proof=Proof(reason), bound=bound)


def _fixed_order(search: Search, sizing: Sizing, known: Standing, tell: Tell) -> Finding:
    assert search.order is not None
    unfinished = "Branch and reduce was stopped before it had ruled out every other design."
    designs = sizing.best(
        search.order, search.ranking, search.tick, lambda design: tell(Finding([design], "exact", unfinished))
    )
    tell(Finding(designs))
    reason = "Every setting of every subsystem was evaluated and combined exactly."
    if not system_of(search.study).in_series:
        reason = "Every setting of every subsystem was evaluated, and every other combination was ruled out."
    return proven(search, sizing, search.order, designs, reason)


def _only_arrangements(search: Search, known: Standing) -> bool:
    return search.discrete and search.settings is None and all(each.listed for each in search.study.subsystems)


def _arrangements(search: Search, known: Standing, tell: Tell) -> Finding:
    order, listed = search.order or tuple(search.precedence.listed.tolist()), search.study.listed_settings()
    textbook, invariant = list(listed), []
    for index, (subsystem, setting) in enumerate(zip(search.study.subsystems, listed, strict=True)):
        model = ability(subsystem.evaluator(setting), Arrangeable)
        if model and subsystem.is_open and (found := model.invariant_arrangement()):
            textbook[index] = setting._replace(arrangement=found[0])
            invariant = [Design(order, tuple(textbook))]
    named = baselines(search, as_listed=[Design(order, listed)], invariant=invariant)
    return Finding(list(named.values()), "sort", BASELINES_ONLY, baselines=named)


BASELINES_ONLY = "This is the best of the baselines. A better design may exist."
ARRANGEMENTS = Method(_only_arrangements, _arrangements)
FIXED_ORDER = exactly(lambda search, _: search.order is not None, _fixed_order)
