"""Search for a Pareto front with DEAP's non-dominated sorting (NSGA-II, Deb and others 2002).

The entries of a score after the first are the objectives. Any feasible solution outranks any infeasible one.
"""

import math
import random
from collections.abc import Callable
from functools import partial
from operator import attrgetter, itemgetter

import numpy as np
from deap import tools

from pmsopt.search.control import Control
from pmsopt.search.genitor import Parameters
from pmsopt.search.individuals import Individual, offspring_of, seeded, toolbox_for
from pmsopt.search.memo import Memo
from pmsopt.search.protocol import Genome, Problem
from pmsopt.search.workers import Shipment

_STAGE = "front"


def evolve_front(
    problem: Problem,
    parameters: Parameters,
    seeds: list[Genome],
    control: Control,
    watch: Callable[[list[Individual], int], None],
) -> None:
    """Breed `cycles` generations. `watch` hears of the non-dominated solutions so far, or of the least infeasible."""
    saved = control.checkpoint.recall(_STAGE) or {"generation": 0, "evaluations": 0, "members": [], "archive": []}
    members, archive = ([Individual(*each) for each in saved[key]] for key in ("members", "archive"))
    memo, toolbox = Memo(partial(control.workers.score, Shipment(problem))), toolbox_for(problem)
    memo.evaluations = saved["evaluations"]
    for generation in range(saved["generation"], parameters.cycles):
        with seeded(control.seed, generation):
            if members:
                pick = crowded_tournament(members)
                pairs = ((pick(), pick()) for _ in range(parameters.offspring))
                brood = [offspring_of(toolbox, pair, parameters.mutation) for pair in pairs]
            else:
                brood = [*seeds, *(toolbox.genome() for _ in range(parameters.population))]
        born = list(map(Individual, brood, memo(np.array(brood))))
        feasible, infeasible = _split(members + born)
        if len(feasible) > parameters.population:
            feasible = tools.selNSGA2(feasible, parameters.population, nd="log")
        members = (feasible + infeasible)[: parameters.population]
        feasible, infeasible = _split(archive + born)
        archive = (
            tools.sortLogNondominated(feasible, len(feasible), first_front_only=True) if feasible else infeasible[:1]
        )
        watch(archive, memo.evaluations)
        lists = {
            key: [(each, each.score) for each in some] for key, some in (("members", members), ("archive", archive))
        }
        control.checkpoint.record(_STAGE, {"generation": generation + 1, "evaluations": memo.evaluations, **lists})
        control.report((generation + 1) / parameters.cycles)
        if control.expired():
            break
    watch(archive, memo.evaluations)


def crowded_tournament(members: list[Individual]) -> Callable[[], Individual]:
    """Return a way to pick a parent: of two at random, that on the better front, or else the less crowded one.

    DEAP's `selTournamentDCD` asks whether one of the two dominates the other, where the paper compares their fronts.
    """
    feasible, infeasible = _split(members)
    standings: list[tuple[tuple[float, float], Individual]] = []
    fronts = tools.sortLogNondominated(feasible, len(feasible)) if feasible else []
    for rank, front in enumerate(fronts):
        tools.emo.assignCrowdingDist(front)
        standings += [((rank, -each.fitness.crowding_dist), each) for each in front]
    standings += [((math.inf, each.score[0]), each) for each in infeasible]
    return lambda: min(random.choices(standings, k=2), key=itemgetter(0))[1]


def _split(individuals: list[Individual]) -> tuple[list[Individual], list[Individual]]:
    """Return the feasible and the infeasible, best first, with one individual for each score."""
    distinct = sorted({each.score: each for each in reversed(individuals)}.values(), key=attrgetter("score"))
    return [each for each in distinct if each.score[0] == 0], [each for each in distinct if each.score[0] > 0]
