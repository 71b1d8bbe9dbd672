"""Continuous decisions under `auto`: solve a grid of their values exactly, and polish what that finds.

Nothing here proves anything, since a formula may do anything between the points of a grid.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from pmsopt._arrays import Floats
from pmsopt._errors import StudyError
from pmsopt.problems.continuous.grid import Ownership, spread
from pmsopt.problems.continuous.neighbours import neighbours
from pmsopt.problems.continuous.polish import Polish
from pmsopt.solve.findings import Finding, Standing, merged
from pmsopt.solve.method import Method, Search, Tell
from pmsopt.solve.searching.costs import microseconds_a_design
from pmsopt.solve.searching.discrete import QUICK, THOROUGH, on_grid
from pmsopt.solve.searching.joint import evolve_sparingly
from pmsopt.study.design import Design, Order
from pmsopt.study.formula import names_in
from pmsopt.study.parameters import Decision

_COARSE = 17
_FINE = 48
_FINE_WIDTH = 3 / (_COARSE - 1)
_PROBES = (1e-6, 0.5 / (_COARSE - 1))
_MOST_PROBED = 8
_STARTS = 4
_MOST_RUNNERS_UP = 6
_ROUNDS = 30
_MOST_ON_A_FINE_GRID = 8  # With more, exact sizing drowns in designs that all but tie.
_RETUNINGS = 16
_MOST_NEIGHBOURS = 24
_MICROSECONDS_FOR_NEIGHBOURS = 1e6

_ONLY_A_GRID = "This is the best design on a coarse grid of the parameters. A better one is likely to exist."
_POLISHED = (
    "SLSQP took the parameters to a local optimum, and no nearby design that was tried did better. "
    "With continuous decisions nothing is proven, so a better design may exist."
)


class _Work:
    """Keeps the best design of one method, and tells it."""

    def __init__(self, search: Search, tell: Tell, finding: Finding) -> None:
        self.search, self._tell, self.finding = search, tell, finding
        self.decisions = list(search.study.parameters.decisions.values())
        self.owners = Ownership(search.study, search.ranking.aim)
        self.standing = Standing()
        self._near: dict[Design, bool] = {}
        self._finished: set[Design] = set()

    def add(self, designs: list[Design], evaluations: int) -> None:
        search = self.search
        self.standing = so_far = merged(
            self.standing, Finding(designs, evaluations=evaluations), search.scorer, search.ranking
        )
        self.finding = replace(
            self.finding, designs=so_far.designs, evaluations=so_far.evaluations, history=so_far.history
        )
        self._tell(self.finding)

    def solve_grid(
        self, positions: Floats, order: Order | None, methods: list[Method] = QUICK, barred: Sequence[Design] = ()
    ) -> list[Design]:
        """With a single row of `positions`, every decision is held."""
        own = self.owners.own if len(positions) > 1 else [[] for _ in self.owners.own]
        found = on_grid(replace(self.search, order=order), own, positions, methods, barred)
        self.add(list(found.designs), found.evaluations)
        self.search.tick()
        return list(found.designs)

    def positions(self, design: Design) -> Floats:
        return np.array(list(map(Decision.position, self.decisions, design.parameters)))

    def polisher(self, design: Design) -> Polish:
        return Polish(self.search.scorer, self.search.ranking, self.decisions, design, self.search.tick)

    def polish(self, design: Design) -> bool:
        """Return whether the design came near the best. An order and settings that did not are not tried again."""
        best, discrete = self.standing.best, design._replace(parameters=())
        if design in self._finished or (design != best and discrete in self._near):
            return self._near[discrete]
        polish = self.polisher(design)
        self._near[discrete] = design == best or polish.may_beat(best)
        if self._near[discrete]:
            polish.finish()
            self._finished.add(polish.best)
        self.add([polish.best], polish.evaluations)
        return self._near[discrete]


def grids(owners: Ownership, own_points: int, shared_points: int) -> Iterator[Floats]:
    """Yield a grid over the subsystems' own decisions for each of some points of the shared ones."""
    for shared in spread(len(owners.shared), shared_points if owners.shared else 1):
        positions = np.full((_points(owners, own_points), owners.count), 0.5)
        positions[:, owners.shared] = shared
        for places in owners.own:
            positions[:, places] = spread(len(places), len(positions))
        yield positions


def _points(owners: Ownership, for_one: int) -> int:
    most = max(map(len, owners.own))
    return for_one * min(most, 3) or 1


def _scan(search: Search, known: Standing, tell: Tell, polished: bool) -> Finding:
    work = _Work(search, tell, Finding(method="grid", reason=_ONLY_A_GRID))
    found = []
    for positions in grids(work.owners, _COARSE, _COARSE):
        found += work.solve_grid(positions, search.order)
    if found and polished:
        scores = list(map(tuple, search.scorer.scores(found, search.ranking).tolist()))
        starts: dict[Design, Design] = {}
        for row in sorted(range(len(found)), key=scores.__getitem__):
            starts.setdefault(found[row]._replace(parameters=()), found[row])
        for design in list(starts.values())[:_STARTS]:
            work.polish(design)
    return work.finding


def _refine(search: Search, known: Standing, tell: Tell) -> Finding:
    """Look for other orders, counts and choices near the best design's values, and again from any better one."""
    work = _Work(search, tell, Finding())
    work.add([known.best], 0)
    work.polish(known.best)
    solved_at = None
    for _ in range(_ROUNDS):
        start = work.standing.best
        if search.order is None:
            _polish_all(work, work.solve_grid(work.positions(start)[None], None, THOROUGH))
        if sum(map(bool, work.owners.own)) <= _MOST_ON_A_FINE_GRID:
            _runners_up(work, solved_at := _window(work))
            _probes(work, solved_at)
        if solved_at is None or not _fine_enough(work):
            _try_neighbours(work)
        elif np.abs(_window(work) - solved_at).max() < _FINE_WIDTH / 3:
            break
        if work.standing.best[:2] == start[:2]:
            break
    return replace(work.finding, reason=_POLISHED, notes=list(_notes(search, work.standing.best)))


def _polish_all(work: _Work, designs: Iterable[Design]) -> None:
    for design in designs:
        work.polish(design)


def _try_neighbours(work: _Work) -> None:
    """Polish the most promising ones, until one is better than the best design or the time for it is up."""
    study, best, window = work.search.study, work.standing.best, _window(work)[:: _FINE // _RETUNINGS]
    retuning = {
        index: [{place: work.decisions[place].value(row[place]) for place in places} for row in window.tolist()]
        for index, places in enumerate(work.owners.own)
        if len(places) == 1
    }
    judge = work.polisher(best)
    designs = neighbours(study, judge, retuning)
    work.add([], judge.evaluations)
    most = work.standing.evaluations + _MICROSECONDS_FOR_NEIGHBOURS / microseconds_a_design(study, each_changed=False)
    for design in designs[:_MOST_NEIGHBOURS]:
        work.polish(design)
        if work.standing.best != best or work.standing.evaluations > most:
            return


def _window(work: _Work) -> Floats:
    """Return a fine grid of the subsystems' own decisions, around their best values."""
    centre = work.positions(work.standing.best)
    window = np.tile(centre, (_points(work.owners, _FINE), 1))
    for places in work.owners.own:
        lowest = np.clip(centre[places] - _FINE_WIDTH / 2, 0, 1 - _FINE_WIDTH)
        window[:, places] = lowest + _FINE_WIDTH * spread(len(places), len(window))
    return window


def _fine_enough(work: _Work) -> bool:
    """With several decisions on it, some point of a grid spends each budget nearly to its end."""
    nominal = work.search.goal.risk == "nominal"
    return nominal and covered_by_grids(work.search) and not work.owners.shared and len(work.decisions) > 3


def _runners_up(work: _Work, window: Floats) -> None:
    """A design whose optimum lies between the points may rank too low, so polish the next best while they come near."""
    barred: list[Design] = []
    misses = 1 if _fine_enough(work) else 2
    any_open = any(each.is_open for each in work.search.study.subsystems)
    while misses and len(barred) < (_MOST_RUNNERS_UP if any_open else 1):
        if not (found := work.solve_grid(window, work.standing.best.order, QUICK, barred)):
            return
        misses -= not work.polish(found[0])
        barred.append(found[0])


def _probes(work: _Work, window: Floats) -> None:
    """A step past the shared values finds the designs that can go further, which may be no better at those values."""
    centre = work.positions(work.standing.best)
    for place, size, sign in product(work.owners.shared[:_MOST_PROBED], _PROBES, (-1, 1)):
        if 0 <= centre[place] + sign * size <= 1:
            probe = window.copy()
            probe[:, work.owners.shared] = centre[work.owners.shared]
            probe[:, place] += sign * size
            _polish_all(work, work.solve_grid(probe, work.standing.best.order))


def _notes(search: Search, design: Design) -> Iterator[str]:
    study = search.study
    chosen = [each.written(setting.choices) for each, setting in zip(study.subsystems, design.settings, strict=True)]
    used = study.parameters.sources(names_in([study.phases.written, chosen]) | {search.ranking.aim or ""})
    offered = study.parameters.sources(names_in([each.layers for each in study.subsystems]))
    for name in sorted((offered & study.parameters.decisions.keys()) - used):
        yield f"Only options that were not chosen use the parameter '{name}', so its value here means nothing."
    for name, value in study.decided(design).items():
        decision = study.parameters.decisions[name]
        if name == search.ranking.aim and value == (decision.high if search.ranking.maximizes else decision.low):
            yield f"'{name}' is at the end of its range, and the goal may allow more. Widen the range to find out."


def covered_by_grids(search: Search) -> bool:
    """Whether the grids are fine enough, and the methods for them exact, so that GENITOR would add nothing."""
    owners = Ownership(search.study, search.ranking.aim)
    few = len(owners.shared) <= 1 and all(len(each) <= 1 for each in owners.own)
    return few and search.order is not None and not search.ranking.weighs_value


def _refuse(search: Search, known: Standing, tell: Tell) -> Finding:
    raise StudyError(
        f"optimize.method: `exact` cannot rule out every value of the decision "
        f"'{next(iter(search.study.parameters.decisions))}'; use `auto`, or list some values under `choices`"
    )


def _applies(search: Search, known: Standing) -> bool:
    return bool(search.study.parameters.decisions) and not search.ranking.traded


COARSE_GRID = Method(_applies, partial(_scan, polished=False))
POLISHED_GRID = Method(_applies, partial(_scan, polished=True))
REFINE = Method(lambda search, known: _applies(search, known) and bool(known.designs), _refine)
EVOLVE = Method(
    lambda search, known: _applies(search, known) and not (known.feasible and covered_by_grids(search)),
    evolve_sparingly,
)
IF_NOTHING_IS_FEASIBLE = Method(
    lambda search, known: bool(search.study.parameters.decisions) and not known.feasible, evolve_sparingly
)
REFUSAL = Method(lambda search, _: bool(search.study.parameters.decisions), _refuse)
