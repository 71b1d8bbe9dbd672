"""Search for an order with GENITOR, or for the front of unreliability against value."""

from dataclasses import replace
from functools import partial

import numpy as np

from pmsopt.problems.sequencing.problem import SequencingProblem
from pmsopt.search.individuals import Individual
from pmsopt.search.pareto import evolve_front
from pmsopt.search.protocol import Genome
from pmsopt.solve.evolution import front_parameters, memetic_parameters, plain_parameters, run_genitor
from pmsopt.solve.findings import Finding, Standing
from pmsopt.solve.method import Method, Search, Tell, narrowed
from pmsopt.solve.ordering.proofs import descended
from pmsopt.solve.ordering.schedules import only_the_order, problem_of
from pmsopt.study.goal import EXPECTED_VALUE

_PHASES_OF_A_LONG_ORDER = 100
_MOST_SEEDS = 8


def _evolve(search: Search, known: Standing, tell: Tell, local_search: bool) -> Finding:
    problem, count = problem_of(search), search.precedence.count
    if problem.ranking.traded:
        return _front(search, problem, _front_seeds(search, known) if local_search else [], tell)
    if local_search:
        parameters = memetic_parameters(search.goal, long_order=count >= _PHASES_OF_A_LONG_ORDER)
        if problem.precedence.windows and parameters.stall:  # Windows make many local optima that lie far apart.
            parameters = replace(parameters, stall=2 * parameters.stall)
    else:
        parameters = plain_parameters(count, search.goal, permutation=True)
    seeds = _seeds(problem, known) if local_search else []
    return run_genitor(problem, problem.decode, problem.ranking, parameters, seeds, search.control, "order", tell)


def _seeds(problem: SequencingProblem, known: Standing) -> list[Genome]:
    starts = np.array([*(each.order for each in known.baselines.values()), *problem.sorting.orders()])
    ranked = starts[np.lexsort(problem.score(starts).T[::-1])].tolist()
    return [list(each) for each in dict.fromkeys(map(tuple, [known.best.order, *ranked]))][:_MOST_SEEDS]


def _front_seeds(search: Search, known: Standing) -> list[Genome]:
    """NSGA-II is slow to reach the ends of a front, so local search goes ahead to each."""
    designs, orders = list(known.designs), np.array([each.order for each in known.designs])
    for aim in (None, EXPECTED_VALUE):
        end = problem_of(narrowed(search, tradeoff=(), maximize=aim))
        designs += descended(search, end, orders[end.ranking.best(end.score(orders))[0]], thorough=True).designs
    return [list(each.order) for each in designs]


def _front(search: Search, problem: SequencingProblem, seeds: list[Genome], tell: Tell) -> Finding:
    found = Finding(method="nsga2", reason="NSGA-II found this front. Better designs may exist.")

    def watch(archive: list[Individual], evaluations: int) -> None:
        nonlocal found
        tell(found := replace(found, designs=list(map(problem.decode, archive)), evaluations=evaluations))

    evolve_front(problem, front_parameters(problem.precedence.count, search.goal), seeds, search.control, watch)
    return found


def _worth_breeding(search: Search, known: Standing) -> bool:
    asked_for = search.goal.genitor or search.goal.islands
    return only_the_order(search, known) and (bool(asked_for) or not known.well_searched)


MEMETIC = Method(_worth_breeding, partial(_evolve, local_search=True))
PLAIN = Method(only_the_order, partial(_evolve, local_search=False))
