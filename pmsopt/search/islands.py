"""Run GENITOR's cycles on a fixed number of islands, with migration between cycles."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from typing import Any

import numpy as np
from deap import tools

from pmsopt.search.control import Control
from pmsopt.search.genitor import Island, Parameters, advance
from pmsopt.search.individuals import Individual
from pmsopt.search.memo import Memo
from pmsopt.search.protocol import Genome, Problem
from pmsopt.search.workers import Shipment

_SECONDS_ALONE = 0.05
_SECONDS_SPREAD = 4.0
_SECONDS_WORTH_SPREADING = 3.0  # Starting other processes takes about one.
_CYCLES_TO_MIGRATION = 3


@dataclass
class Archipelago:
    """The whole state of a search. The logbook has a record of `evaluations` and `score` for each improvement."""

    islands: list[Island]
    logbook: Any
    cycle: int = 0
    stalled: int = 0
    logged_evaluations: int = 0
    stale: bool = False
    """Whether the scores are those of an earlier release."""

    @property
    def evaluations(self) -> int:
        return sum(island.evaluations for island in self.islands)

    @property
    def steps(self) -> int:
        return sum(island.steps for island in self.islands)

    @property
    def best(self) -> Individual:
        hall = tools.HallOfFame(1)
        hall.update([island.members[0] for island in self.islands if island.members])
        best: Individual = hall[0]
        return best

    def log_improvements(self) -> bool:
        """Move the islands' improvements to the logbook, as if the islands had worked side by side."""
        found = sorted(each for island in self.islands for each in island.improvements)
        records = len(self.logbook)
        for own_evaluations, score in found:
            if not self.logbook or score < tuple(self.logbook[-1]["score"]):
                count = max(self.logged_evaluations, min(own_evaluations * len(self.islands), self.evaluations))
                self.logbook.record(evaluations=count, score=score)
        for island in self.islands:
            island.improvements = []
        self.logged_evaluations = self.evaluations
        return len(self.logbook) > records

    def score_again(self, problem: Problem) -> None:
        """The logbook has no genomes to score, so it starts again from the best member."""
        for island in self.islands:
            if island.members:
                scores = problem.score(np.array(island.members)).tolist()
                island.members = sorted(map(Individual, island.members, scores), key=attrgetter("score"))
            island.improvements = [(island.evaluations, each.score) for each in island.members[:1]]
        self.logbook, self.stale = tools.Logbook(), False
        self.log_improvements()

    def to_data(self) -> dict[str, Any]:
        islands = [vars(each) | {"members": [(list(one), one.score) for one in each.members]} for each in self.islands]
        return vars(self) | {"islands": islands, "logbook": list(self.logbook)}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Archipelago":
        rebuilt: dict[str, Any] = {"islands": [Island(**each) for each in data["islands"]], "logbook": tools.Logbook()}
        state = cls(**data | rebuilt)
        state.logbook.extend(data["logbook"])
        for island in state.islands:
            island.members = [Individual(*each) for each in island.members]
            island.improvements = [(count, tuple(score)) for count, score in island.improvements]
        return state


def evolve(
    problem: Problem,
    parameters: Parameters,
    seeds: list[Genome],
    control: Control,
    stage: str,
    watch: Callable[[Individual, int], None],
) -> Archipelago:
    """Search until the cycles or the time run out. `watch` hears of the best solution and the evaluations so far."""
    if saved := control.checkpoint.recall(stage):
        state = Archipelago.from_data(saved)
        if state.stale:
            state.score_again(problem)
    else:
        count = parameters.islands
        state = Archipelago(
            [Island(number, immigrants=seeds[number::count]) for number in range(count)], tools.Logbook()
        )
        for island in state.islands:
            island.begin_cycle(parameters)
    workers, shipment, started, resumed_at = control.workers, Shipment(problem), control.elapsed(), state.steps
    memo, task = Memo(partial(workers.score, shipment)), partial(advance, parameters=parameters, seed=control.seed)

    while busy := [island for island in state.islands if island.busy]:
        seconds_a_step = (control.elapsed() - started) / max(state.steps - resumed_at, 1)
        left = min(seconds_a_step * _steps_left(state, parameters), control.remaining())
        worth_it = left > _SECONDS_WORTH_SPREADING or workers.started or workers.remote
        if parameters.local_search and len(busy) > 1 and worth_it and workers.count > 1:
            seconds = min(control.remaining(), _SECONDS_SPREAD) / math.ceil(len(busy) / workers.count)
            advanced = workers.map(partial(task, seconds=seconds, deadline=control.deadline), shipment, busy)
        else:
            behind = min(busy, key=attrgetter("steps"))
            advanced = [task(problem, memo, behind, seconds=_SECONDS_ALONE, deadline=control.deadline)]
        for island in advanced:
            state.islands[island.number] = island
        watch(state.best, state.evaluations)
        if not any(island.busy for island in state.islands):
            _end_cycle(state, parameters)
        control.checkpoint.record(stage, state.to_data())
        control.report(state.cycle / parameters.cycles if parameters.stall is None else None)
        if control.expired():
            break
    state.log_improvements()
    return state


def _steps_left(state: Archipelago, parameters: Parameters) -> float:
    """Forecast the rest of a search with local search, from the fewest cycles that it needs."""
    cycles = min(parameters.cycles - state.cycle, (parameters.stall or math.inf) + 1 - state.stalled)
    return cycles * parameters.offspring * len(state.islands)


def _end_cycle(state: Archipelago, parameters: Parameters) -> None:
    state.cycle += 1
    state.stalled = 0 if state.log_improvements() else state.stalled + 1
    if state.cycle >= parameters.cycles or state.stalled >= (parameters.stall or math.inf):
        return
    leaders = [island.members[0] for island in state.islands]
    for island in state.islands:
        if len(leaders) > 1 and state.cycle % _CYCLES_TO_MIGRATION == 0:
            island.members = [*island.members]
            island.admit(leaders[island.number - 1], len(island.members) >= parameters.population, by_score=True)
        island.begin_cycle(parameters)
