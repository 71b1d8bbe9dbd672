"""Methods for the order of the phases, with every subsystem's setting fixed."""

from pmsopt.solve.method import Method, as_baseline
from pmsopt.solve.ordering.conflicts import WINDOWS
from pmsopt.solve.ordering.evolving import MEMETIC, PLAIN
from pmsopt.solve.ordering.pools import BRIEF_MILESTONES, MILESTONES
from pmsopt.solve.ordering.proofs import ANY_PROOF, BRIEF_PROOF
from pmsopt.solve.ordering.schedules import SORTS
from pmsopt.solve.ordering.trees import BRIEF_CUT_SETS, CUT_SETS

METHODS: dict[str, list[Method]] = {
    "auto": [WINDOWS, SORTS, BRIEF_MILESTONES, BRIEF_CUT_SETS, BRIEF_PROOF, MEMETIC],
    "exact": [WINDOWS, SORTS, MILESTONES, CUT_SETS, ANY_PROOF],
    "genitor": [WINDOWS, as_baseline(SORTS), PLAIN],
    "sort": [WINDOWS, SORTS],
}
