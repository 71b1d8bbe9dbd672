"""Set GENITOR's parameters for a problem's size, and run it into an outcome."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from pmsopt.search.control import Control
from pmsopt.search.genitor import Parameters
from pmsopt.search.individuals import Individual
from pmsopt.search.islands import evolve
from pmsopt.search.protocol import Genome, Problem
from pmsopt.solve.outcome import Outcome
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
    parameters: Parameters,
    seeds: list[Genome],
    control: Control,
    stage: str,
    outcome: Outcome,
) -> None:
    before, to_beat = outcome.evaluations, outcome.score

    def watch(best: Individual, evaluations: int) -> None:
        if best.score < to_beat:  # `offer` would keep the first of equals, which depends on the workers' timing.
            outcome.design, outcome.score = decode(best), best.score
        outcome.evaluations = before + evaluations

    how = "GENITOR with local search, seeded with the baselines," if parameters.local_search else "GENITOR alone"
    outcome.conclude("genitor", False, f"{how} found this design. A better one may exist.")
    state = evolve(problem, parameters, seeds, control, stage, watch)
    watch(state.best, state.evaluations)
    for record in state.logbook:
        score = tuple(record["score"])
        if score[0] == 0 and (not outcome.history or score < outcome.history[-1][1]):
            outcome.history.append((before + record["evaluations"], score))
