"""Put a question to the methods for discrete designs, about a grid of the decisions and on nominal data."""

from collections.abc import Sequence
from dataclasses import replace

from pmsopt._arrays import Floats
from pmsopt.problems.continuous.grid import Grid
from pmsopt.search.checkpoint import Checkpoint
from pmsopt.solve import ordering, sizing
from pmsopt.solve.findings import Standing
from pmsopt.solve.method import Method, Search, most_reliable, narrowed, solve
from pmsopt.solve.only_design import ONLY_DESIGN
from pmsopt.study.design import Design

QUICK = [ONLY_DESIGN, *ordering.METHODS["sort"], *sizing.METHODS["sort"]]
THOROUGH = [ONLY_DESIGN, *ordering.METHODS["auto"], *sizing.METHODS["auto"]]


def on_grid(
    search: Search, own: list[list[int]], positions: Floats, methods: list[Method], barred: Sequence[Design] = ()
) -> Standing:
    """Return designs of the study itself, with their scores on the grid. Its proofs and bounds hold only there.

    Where no design there reaches the target, the most reliable one stands in, since other values may mend it.
    """
    assert search.scorer.varying
    grid = Grid(search.study, search.scorer.varying.nominal, own, positions, barred)
    control = replace(search.control, checkpoint=Checkpoint())
    question = replace(Search.of(grid.study, control), goal=search.goal, order=search.order)
    question = narrowed(question, risk="nominal", method="auto", limits=search.goal.limits | grid.limits)
    if search.ranking.aim in search.study.parameters.aims:  # It has one value here.
        question = most_reliable(question)
    found = solve(question, methods)
    if not found.feasible and question.goal.max_unreliability is not None:
        found = solve(most_reliable(question), methods)
    designs = list(map(grid.design, found.designs))
    return Standing(designs, evaluations=found.evaluations, scores=found.scores)
