"""A front over continuous decisions: some points of the front on a grid, each then polished at its own cost."""

from dataclasses import replace

from pmsopt.problems.continuous.grid import Ownership
from pmsopt.problems.continuous.polish import Polish
from pmsopt.problems.continuous.thinning import thinned
from pmsopt.solve.findings import Finding, Standing, merged
from pmsopt.solve.method import Method, Search, Tell, narrowed, solve
from pmsopt.solve.searching.continuous import POLISHED_GRID, REFINE, covered_by_grids, grids
from pmsopt.solve.searching.costs import microseconds_a_design
from pmsopt.solve.searching.discrete import QUICK, on_grid
from pmsopt.solve.searching.joint import evolve_sparingly
from pmsopt.study.design import Design

_POINTS = 65
_POINTS_IF_BOTH = 17
_MICROSECONDS_TO_POLISH = 1e7
_SOME_POINTS = "With continuous decisions the front is a curve. These are points near it, and nothing is proven."


def _sifted(search: Search, designs: list[Design]) -> list[Design]:
    front = merged(Standing(), Finding(designs), search.scorer, search.ranking)
    return [front.designs[row] for row in thinned(front.scores)]


def _on_grids(search: Search, known: Standing, tell: Tell) -> Finding:
    owners, found = Ownership(search.study, None), Finding(method="grid", reason=_SOME_POINTS)
    points = _POINTS_IF_BOTH if owners.shared and any(owners.own) else _POINTS
    for positions in grids(owners, points, points):
        own = on_grid(search, owners.own, positions, QUICK)
        designs = _sifted(search, [*found.designs, *(own.designs[row] for row in thinned(own.scores))])
        tell(found := replace(found, designs=designs, evaluations=found.evaluations + own.evaluations))
        search.tick()
    return found


def _polished(search: Search, known: Standing, tell: Tell) -> Finding:
    """This is one method, so that the points which it moves or thins out do not stay on the front."""
    found = _on_grids(search, known, tell)
    start = merged(Standing(), found, search.scorer, search.ranking)
    if not (covered_by_grids(search) and start.feasible):
        evolved = evolve_sparingly(search, start, lambda _: None)
        designs = _sifted(search, [*found.designs, *evolved.designs])
        evaluations = found.evaluations + evolved.evaluations
        tell(found := replace(found, designs=designs, method=evolved.method, evaluations=evaluations))
    starts = Method(lambda *_: True, lambda *_: Finding(found.designs))
    end = solve(narrowed(search, tradeoff=()), [starts, POLISHED_GRID, REFINE])
    designs, decisions = [*found.designs, *end.designs], list(search.study.parameters.decisions.values())
    tell(found := replace(found, designs=[*designs], evaluations=found.evaluations + end.evaluations))
    allowance = found.evaluations + _MICROSECONDS_TO_POLISH / microseconds_a_design(search.study, each_changed=False)
    for row in range(0 if search.ranking.weighs_value else len(designs) - 1):
        amounts = search.scorer.figures([designs[row]], search.ranking).amounts
        limits = search.goal.limits | {name: float(amounts[name][0]) for name in search.ranking.traded}
        ranking = narrowed(search, tradeoff=(), limits=limits).ranking
        polish = Polish(search.scorer, ranking, decisions, designs[row], search.tick)
        polish.finish()
        designs[row] = polish.best
        tell(found := replace(found, designs=[*designs], evaluations=found.evaluations + polish.evaluations))
        if found.evaluations > allowance:
            break
    return found


def _applies(search: Search, known: Standing) -> bool:
    return bool(search.study.parameters.decisions and search.ranking.traded)


FRONT_ON_GRIDS = Method(_applies, _on_grids)
POLISHED_FRONT = Method(_applies, _polished)
