"""Why this design: what the nearest other designs would cost or lose, and what more of each budget would buy."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from operator import itemgetter

from pmsopt._errors import StudyError
from pmsopt.evaluators.system.series import unreliability_of
from pmsopt.result.result import Result
from pmsopt.result.review import Alternative, Margin, Outcome, Review
from pmsopt.search.checkpoint import Checkpoint
from pmsopt.search.control import Control
from pmsopt.search.workers import hire
from pmsopt.solve.changes import changes
from pmsopt.solve.findings import Finding, Standing, merged
from pmsopt.solve.method import Method, Search, most_reliable, narrowed, solve
from pmsopt.solve.methods import METHODS, QUICK_PROOFS
from pmsopt.solve.recording import outcomes
from pmsopt.study.design import Design

_SECONDS_A_QUESTION = 3.0
_MOST_ALTERNATIVES = 200
_SWAPS_SHOWN = 3


def review(result: Result) -> Review:
    """A result that was only evaluated, or was read from a file, has nothing to compare."""
    if result.source is None or result.search is None:
        return Review([], [])
    study, design = result.source.study, result.source.design
    with hire(1, None) as workers:

        def timed(search: Search) -> Search:
            return replace(search, control=Control(study.goal.seed, _SECONDS_A_QUESTION, workers, Checkpoint()))

        search = Search.of(study, Control(study.goal.seed, None, workers, Checkpoint()))
        search = narrowed(search, tradeoff=())
        in_order = replace(search, order=design.order)
        trying = timed(search)
        alternatives = _alternatives(trying, design)
        margins = [_margin(timed(in_order), design, name) for name in study.goal.limits]
        return Review(alternatives, margins, trying.control.timed_out)


def _alternatives(search: Search, design: Design) -> list[Alternative]:
    """Where a change can be made in several ways, the best of them stands for it. A swap has to matter."""
    ranking, scored = search.ranking, []
    own = tuple(search.scorer.scores([design], ranking)[0])
    for change in changes(search.study, design):
        if search.control.expired():
            break
        with suppress(StudyError):  # A model's limits, or a formula, may rule it out.
            scored.append((tuple(search.scorer.scores([change.design], ranking)[0]), change))
    found: list[Alternative] = []
    seen: Counter[tuple[str, str]] = Counter()
    for score, change in sorted(scored, key=itemgetter(0)):
        room = _SWAPS_SHOWN * (score != own) if change.kind == "swap" else 1
        if seen[change.place, change.kind] < room and len(found) < _MOST_ALTERNATIVES:
            seen[change.place, change.kind] += 1
            figures = search.scorer.figures([change.design], ranking)
            breaks = [resource for resource, most in ranking.limits.items() if figures.amounts[resource][0] > most]
            breaks += ["the target"] if figures.hazard[0] > ranking.most_hazard else []
            found.append(Alternative(change.place, change.text, _outcome(search, change.design), breaks))
    return found


def _outcome(search: Search, design: Design) -> Outcome:
    return outcomes(search, [design])[0]


def _margin(search: Search, design: Design, name: str) -> Margin:
    limits = search.goal.limits
    raised = narrowed(search, limits=limits | {name: limits[name] + 1}, method="auto")
    own = merged(Standing(), Finding([design]), raised.scorer, raised.ranking)
    found = solve(raised, [Method(lambda *_: True, lambda *_: Finding([design])), *METHODS["auto"]])
    gains, next_gain = raised.ranking.improves(found.score, own.score), None
    if not gains and not search.ranking.aim:
        target = unreliability_of(raised.ranking.progress(0, own.score).hazard) * (1 - 1e-9)
        others = {other: most for other, most in limits.items() if other != name}
        cheapest = solve(
            narrowed(most_reliable(search), minimize=name, max_unreliability=target, limits=others), QUICK_PROOFS
        )
        if cheapest.proof and cheapest.feasible and target > 0:
            next_gain = _outcome(search, cheapest.best).resources[name]
    return Margin(name, limits[name] + 1, _outcome(search, found.best), gains, found.proof is not None, next_gain)
