"""The general methods. They need only scores, and so work on every study that can be written."""

from pmsopt.solve.method import Method, as_baseline
from pmsopt.solve.searching import continuous, curves, joint, means
from pmsopt.solve.sizing.with_order import RESIZE

METHODS: dict[str, list[Method]] = {
    "auto": [
        *(joint.SEARCH_THEN_SEQUENCE, joint.MEMETIC, RESIZE),
        *(means.NOMINAL, means.IF_FEW, means.EVOLVE),
        *(continuous.POLISHED_GRID, continuous.EVOLVE, continuous.REFINE, curves.POLISHED_FRONT),
    ],
    "exact": [
        *(joint.REFUSAL, joint.IF_NOTHING_IS_FEASIBLE),
        *(means.NOMINAL, means.AT_ANY_COST),
        continuous.REFUSAL,
    ],
    "genitor": [as_baseline(means.NOMINAL), joint.PLAIN],
    "sort": [
        *(joint.REFUSAL, joint.IF_NOTHING_IS_FEASIBLE),
        *(means.NOMINAL, means.IF_NOTHING_IS_FEASIBLE),
        *(continuous.COARSE_GRID, curves.FRONT_ON_GRIDS, continuous.IF_NOTHING_IS_FEASIBLE),
    ],
}
