"""Set GENITOR's parameters for a problem's size, and make a finding of its run."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from pmsopt.problems.ranking import Ranking, feasible
from pmsopt.search.control import Control
from pmsopt.search.genitor import Parameters
from pmsopt.search.individuals import Individual
from pmsopt.search.islands import evolve
from pmsopt.search.protocol import Genome, Problem
from pmsopt.solve.findings import Finding
from pmsopt.solve.method import Tell
from pmsopt.study.design import Design
from pmsopt.study.goal import Goal


def plain_parameters(genes: int, goal: Goal, permutation: bool) -> Parameters:
    """Permutations have many local optima and cheap offspring, so they get more cycles."""
    population = min(40 + genes, 120)
    cycles = min(10 + 2 * genes, 50) if permutation else 4 + min(genes // 40, 20)
    return _as_asked(Parameters(population, 40 * population, cycles, 0.9), goal, islands=1)


def memetic_parameters(goal: Goal, long_order: bool = False) -> Parameters:
    """On a long order, small islands find as much as large ones, and keep the workers more evenly busy."""
    population, offspring, islands = (4, 6, 8) if long_order else (6, 12, 4)
    return _as_asked(Parameters(population, offspring, 100, 0.5, local_search=True, stall=3), goal, islands)


def front_parameters(genes: int, goal: Goal) -> Parameters:
    return _as_asked(Parameters(200, 200, min(40 + 3 * genes, 400), 0.9), goal, islands=1)


def _as_asked(defaults: Parameters, goal: Goal, islands: int) -> Parameters:
    asked: dict[str, Any] = {**goal.genitor, "islands": goal.islands or islands}
    return replace(defaults, stall=None if "cycles" in asked else defaults.stall, **asked)


def run_genitor(
    problem: Problem,
    decode: Callable[[Genome], Design],
    ranking: Ranking,
    parameters: Parameters,
    seeds: list[Genome],
    control: Control,
    stage: str,
    tell: Tell,
) -> Finding:
    """`ranking` is the one that the problem scores by, and `stage` names the search's state in a checkpoint."""
    how = "GENITOR with local search, seeded with the baselines," if parameters.local_search else "GENITOR alone"

    def found(best: Individual, evaluations: int) -> Finding:
        reason = f"{how} found this design. A better one may exist."
        return Finding([decode(best)], "genitor", reason, evaluations=evaluations)

    state = evolve(problem, parameters, seeds, control, stage, lambda *so_far: tell(found(*so_far)))
    records = (each for each in state.logbook if feasible(each["score"]))
    history = [ranking.progress(each["evaluations"], each["score"]) for each in records]
    return replace(found(state.best, state.evaluations), history=history)
