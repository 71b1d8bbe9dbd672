"""What a method is, what it is given, and the loop that runs methods."""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar, cast

from pmsopt.problems.ranking import Ranking
from pmsopt.problems.scoring import Scorer
from pmsopt.problems.sequencing.precedence import Precedence
from pmsopt.search.control import Control
from pmsopt.solve.findings import Finding, Standing, merged
from pmsopt.study.design import Order, Setting
from pmsopt.study.goal import Goal
from pmsopt.study.study import Study

_Made = TypeVar("_Made")


class OutOfTimeError(Exception):
    """The time limit passed in the middle of a method. What the method last told stands."""


@dataclass(frozen=True)
class Search:
    """A question about a study. `replace` gives a narrower one, or one with another goal, which shares its work."""

    study: Study
    control: Control
    goal: Goal
    order: Order | None
    """None if it is open."""
    settings: tuple[Setting, ...] | None
    """None if some count, choice or arrangement is open."""
    precedence: Precedence
    scorer: Scorer
    _made: dict[Any, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, study: Study, control: Control) -> "Search":
        precedence = Precedence(study.phases)
        order = None if study.free_order else tuple(range(precedence.count))
        is_open = study.parameters.decisions or any(each.is_open for each in study.subsystems)
        settings = None if is_open else study.listed_settings()
        return cls(study, control, study.goal, order, settings, precedence, Scorer(study, precedence))

    @cached_property
    def ranking(self) -> Ranking:
        return Ranking(self.goal)

    @property
    def discrete(self) -> bool:
        """Whether a design is an order and settings, judged on one set of data, as all but the general methods ask."""
        return not self.study.parameters.decisions and self.goal.risk == "nominal"

    def once(self, make: Callable[["Search"], _Made]) -> _Made:
        """Return `make(self)`, which is made once for this search and all that derive from it."""
        if make not in self._made:
            self._made[make] = make(self)
        return cast(_Made, self._made[make])

    def tick(self) -> None:
        """Call this often from long work that has nothing to show until it ends."""
        self.control.report(None)
        if self.control.expired():
            raise OutOfTimeError


Tell = Callable[[Finding], None]
"""Hears all that a running method has found so far, so that an interrupt or the time limit loses nothing."""


class Method(NamedTuple):
    applies: Callable[[Search, Standing], bool]
    run: Callable[[Search, Standing, Tell], Finding]


def solve(search: Search, methods: Sequence[Method], tell: Callable[[Standing], None] = lambda _: None) -> Standing:
    """Run each method that applies, until one has a proof. `tell` hears the standing after each, even on Ctrl-C."""
    known = Standing()
    for method in methods:
        if known.proof is None and method.applies(search, known):
            latest = deque([Finding()], maxlen=1)
            try:
                with suppress(OutOfTimeError):
                    latest.append(method.run(search, known, latest.append))
            finally:
                known = merged(known, latest[0], search.scorer, search.ranking)
                tell(known)
    return known


def as_baseline(method: Method) -> Method:
    """Keep only a method's baselines and bounds, and any proof that nothing is feasible."""

    def run(search: Search, known: Standing, tell: Tell) -> Finding:
        found = method.run(search, known, lambda _: None)
        if found.proof and not merged(known, found, search.scorer, search.ranking).feasible and not known.baselines:
            return found
        return Finding(bound=found.bound, loss_bound=found.loss_bound, baselines=found.baselines)

    return method._replace(run=run)


def narrowed(search: Search, **changes: Any) -> Search:
    """Return the search with its goal changed in some fields."""
    return replace(search, goal=replace(search.goal, **changes))


def most_reliable(search: Search) -> Search:
    """Return the search for the least unreliability within the limits."""
    return narrowed(search, minimize=None, maximize=None, tradeoff=(), max_unreliability=None)
