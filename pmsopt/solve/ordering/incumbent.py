"""What the searches for the most reliable order of pools and of trees share."""

import math

from pmsopt._arrays import Integers
from pmsopt.problems.ranking import Progress
from pmsopt.problems.sequencing.problem import SequencingProblem
from pmsopt.solve.findings import Standing
from pmsopt.solve.method import Search
from pmsopt.solve.ordering.schedules import only_the_order

MOST_HAZARD = 20.0
"""Past this a reliability has too few digits to rank orders by."""


def minds_risk(search: Search, known: Standing) -> bool:
    """Whether only the order is open, and the goal has a use for the most reliable one."""
    ranking = search.ranking
    useful = not ranking.weighs_value or bool(ranking.traded) or ranking.most_hazard < math.inf
    return only_the_order(search, known) and useful


class Incumbent:
    """The best order so far that keeps the windows, by its exact hazard, and the best bound."""

    def __init__(self, problem: SequencingProblem) -> None:
        self._problem = problem
        self.order, self.hazard, self.bound = problem.precedence.listed, math.inf, 0.0
        self.evaluations = 0
        self.history: list[Progress] = []

    def offer(self, order: Integers, evaluations: int = 0) -> None:
        """`evaluations` are those that it took to find."""
        self.evaluations += evaluations
        in_time = self._problem.precedence.lateness(order[None])[0] == 0
        if in_time and (hazard := float(self._problem.hazards(order[None])[0])) < self.hazard:
            self.order, self.hazard = order, hazard
            self.history.append(Progress(self.evaluations, hazard, None))
