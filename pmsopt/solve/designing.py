"""Choose counts, options and arrangements, and with them the order if that is free."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from pmsopt._errors import StudyError
from pmsopt.evaluators.protocol import Arrangeable, ability
from pmsopt.problems.joint import JointProblem
from pmsopt.problems.redundancy import knapsack
from pmsopt.problems.redundancy import listing as options
from pmsopt.problems.redundancy.tables import Order, Sizing
from pmsopt.problems.sequencing.sorting import Sorting
from pmsopt.search.control import Control
from pmsopt.search.individuals import Individual
from pmsopt.search.pareto import evolve_front
from pmsopt.solve import evolution
from pmsopt.solve.outcome import Outcome
from pmsopt.solve.scheduling import schedule, sorting_reason
from pmsopt.study.design import Design
from pmsopt.study.study import Study

_MICROSECONDS_TO_LIST = 6e7
_MICROSECONDS_FOR_ALL_ORDERS = 1e7
_MICROSECONDS_A_TABLE = 500


class OutOfTimeError(Exception):
    """The time limit passed in the middle of an exact method."""


class Designer:
    """One run. `outcome` holds the answer; baselines are found in outcomes of their own."""

    def __init__(self, study: Study, control: Control, outcome: Outcome) -> None:
        self._study, self._control, self._outcome, self._method = study, control, outcome, study.goal.method
        self._problem = JointProblem(study)
        self._objective = self._problem.objective
        self._listed: Order = tuple(self._problem.precedence.listed.tolist())
        self._sizing = outcome.sizing = self._list_options()
        self._starts = outcome if self._method != "genitor" else Outcome()

    def run(self) -> None:
        with suppress(OutOfTimeError):
            try:
                if self._exact_methods():
                    return
            except knapsack.TooLargeError:
                self._sizing = self._outcome.sizing = None
        if self._sizing is None and self._method in ("exact", "sort") and not self._baseline_will_do():
            raise StudyError(
                f"optimize.method: this study is past the limits of `{self._method}` ({options.MAX_SETTINGS:,} "
                f"settings a subsystem, {knapsack.MAX_PARTIAL_SUMS:,} partial designs); use `auto`"
            )
        if self._method in ("exact", "sort") and self._outcome.feasible:
            why = "The time ran out" if self._method == "exact" else "This is the best of the baselines"
            self._outcome.conclude(self._method, False, f"{why}. A better design may exist.")
        else:
            self._search()

    def _baseline_will_do(self) -> bool:
        return self._method == "sort" and self._outcome.feasible

    def _tick(self) -> None:
        self._control.report(None)
        if self._control.expired():
            raise OutOfTimeError

    def _list_options(self) -> Sizing | None:
        listed = []
        for subsystem in self._study.subsystems:
            if (each := options.list_options(subsystem, self._objective.resources)) is None:
                return None
            listed.append(each)
        if self._method != "exact" and sum(each.effort() for each in listed) > _MICROSECONDS_TO_LIST:
            return None
        return Sizing(listed, self._objective, self._tick)

    def _exact_methods(self) -> bool:
        """Find the baselines and the bound, and return whether a proof has settled the study."""
        self._arrangement_baselines()
        if (sizing := self._sizing) is None:
            return False
        sized = self._size(self._listed, self._starts)
        if not self._study.free_order:
            return self._settled(self._listed, "Every setting of every subsystem was evaluated and combined exactly.")
        sorting = Sorting([one for each in sizing.options for one in each.evaluators], self._problem.precedence)
        overall = tuple(sorting.overall.tolist())
        if "as_listed" not in self._outcome.baselines:
            self._baseline("as_listed", sized)
        self._baseline("sorted", self._size(overall, self._starts))
        if self._method != "sort":
            self._size_then_sequence(sized)
        if sorting.proven:
            return self._settled(
                overall, f"{sorting_reason(self._study, sorting.theorems)} The sizing for it is exact."
            )
        least = sizing.least(sizing.optimistic_tables(self._problem.precedence), 0, [0])
        self._outcome.bound = None if least is None else least[0] or None
        if least is None or least[0] > self._objective.caps[0]:
            return self._settled(None, "Even with its own best order for each subsystem, no design would do.")
        return self._try_all_orders(sizing)

    def _settled(self, order: Order | None, reason: str) -> bool:
        """Record a proof. `order`, if given, is the best for every design."""
        assert self._sizing is not None
        if order and self._starts.feasible and not self._objective.minimized:
            self._outcome.bound = self._objective.hazard_in(self._starts.score)
        elif order and (least := self._sizing.least(self._sizing.tables_for(order), 0, [0])) is not None:
            self._outcome.bound = least[0]
        if self._method == "genitor" and self._starts.feasible:
            return False
        self._outcome.conclude("exact", True, reason)
        return True

    def _size(self, order: Order, outcome: Outcome) -> Design | None:
        """Size exactly for one order, offer what that gives, and return its best design."""
        assert self._sizing is not None
        before, own = self._sizing.evaluations, Outcome()
        points = self._sizing.solve(order, self._sizing.tables_for(order))
        outcome.evaluations += self._sizing.evaluations - before
        for each in (own, outcome):
            each.offer_points(points, self._objective)
        outcome.log()
        return own.design

    def _baseline(self, name: str, design: Design | None) -> None:
        if design is not None:
            totals = self._problem.totals(np.array([self._problem.encode(design)]))
            if self._objective.score(totals)[0, 0] == 0:
                self._outcome.baselines[name] = design
                self._starts.offer_points([(totals[0], lambda: design)], self._objective)

    def _arrangement_baselines(self) -> None:
        listed = [each.listed for each in self._study.subsystems if each.listed is not None]
        if len(listed) < len(self._study.subsystems) or not any(each.is_open for each in self._study.subsystems):
            return
        textbook = []
        for subsystem, setting in zip(self._study.subsystems, listed, strict=True):
            model = ability(subsystem.evaluator(setting), Arrangeable)
            found = model.invariant_arrangement() if model and subsystem.is_open else None
            textbook.append(setting._replace(arrangement=found[0]) if found else setting)
        self._baseline("as_listed", Design(self._listed, tuple(listed)))
        self._baseline("invariant", Design(self._listed, tuple(textbook)))

    def _size_then_sequence(self, sized: Design | None) -> None:
        if sized is None:
            return
        own = Outcome()
        try:
            schedule(self._study, sized.settings, "auto", self._control, own)
        finally:
            self._starts.evaluations += own.evaluations
            self._baseline("size_then_sequence", own.design)
        if own.design and self._sizing:
            self._size(own.design.order, self._starts)

    def _try_all_orders(self, sizing: Sizing) -> bool:
        each_order = sum(each.effort() + _MICROSECONDS_A_TABLE for each in sizing.options)
        precedence, outcome = self._problem.precedence, self._outcome
        if self._method != "exact":
            most = int(_MICROSECONDS_FOR_ALL_ORDERS / each_order)
            if (
                self._method != "auto"
                or precedence.count > 40
                or next(islice(precedence.all_orders(), most, None), None)
            ):
                return False
        outcome.method = "exact"
        done, kept = self._control.checkpoint.recall("orders") or (0, [])
        outcome.evaluations += done * sizing.settings
        for order in kept:
            outcome.offer_points(sizing.solve(tuple(order), next(sizing.tables([order]))), self._objective)
        orders = islice(precedence.all_orders(), done, None)
        while some := list(islice(orders, max(1, int(2e5 / each_order)))):
            for order, tables in zip(some, sizing.tables(some), strict=True):
                outcome.offer_points(sizing.solve(order, tables), self._objective)
            done, outcome.evaluations = done + len(some), outcome.evaluations + len(some) * sizing.settings
            designs = [spell() for _, spell in outcome.front] + ([outcome.design] if outcome.design else [])
            self._control.checkpoint.record("orders", (done, list(dict.fromkeys(each.order for each in designs))))
        outcome.conclude("exact", True, "Every order was sized exactly.")
        return True

    def _search(self) -> None:
        problem, outcome, goal = self._problem, self._outcome, self._study.goal
        plain = self._method == "genitor"
        if self._sizing is None and self._study.free_order and not plain and not self._objective.traded:
            self._size_then_sequence(self._size_by_search())
        designs = (
            [] if plain else [outcome.design, *outcome.baselines.values(), *(spell() for _, spell in outcome.front)]
        )
        seeds = [problem.encode(each) for each in dict.fromkeys(designs) if each]
        if self._objective.traded:
            outcome.conclude("nsga2", False, "NSGA-II found this front. Better designs may exist.")
            watch = partial(self._watch_front, outcome.evaluations)
            evolve_front(problem, evolution.front_parameters(problem.size, goal), seeds, self._control, watch)
        else:
            parameters = evolution.memetic_parameters(goal)
            if plain:
                parameters = evolution.plain_parameters(problem.size, goal, problem.has_permutation)
            evolution.run_genitor(problem, problem.decode, parameters, seeds, self._control, "design", outcome)
        if self._sizing is None and not plain:
            outcome.reason = f"The options are too many to list, so nothing is proven. {outcome.reason}"
        elif self._sizing and self._study.free_order and not plain and outcome.design:
            with suppress(OutOfTimeError, knapsack.TooLargeError):
                self._size(outcome.design.order, outcome)

    def _size_by_search(self) -> Design | None:
        problem, own = JointProblem(replace(self._study, free_order=False)), Outcome()
        parameters = evolution.memetic_parameters(self._study.goal)
        try:
            evolution.run_genitor(problem, problem.decode, parameters, [], self._control, "sizing", own)
        finally:
            self._outcome.evaluations += own.evaluations
            self._baseline("as_listed", own.design)
        return own.design if own.feasible else None

    def _watch_front(self, before: int, archive: list[Individual], evaluations: int) -> None:
        outcome, problem = self._outcome, self._problem
        outcome.evaluations = before + evaluations
        if archive[0].score[0] > 0:
            outcome.offer(problem.decode(archive[0]), archive[0].score)
            return
        unlisted = [0.0] * (len(self._objective.resources) - self._objective.traded)  # Within their limits already.
        points = [(np.array([*each.score[1:], *unlisted]), partial(problem.decode, each)) for each in archive]
        outcome.offer_points(list(points), self._objective)
