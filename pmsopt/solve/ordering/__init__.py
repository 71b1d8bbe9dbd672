"""Methods for the order of the phases, with every subsystem's setting fixed."""

from pmsopt.solve.method import Method, as_baseline
from pmsopt.solve.ordering.schedules import ANY_PROOF, BRIEF_PROOF, MEMETIC, PLAIN, SORTS

METHODS: dict[str, list[Method]] = {
    "auto": [SORTS, BRIEF_PROOF, MEMETIC],
    "exact": [SORTS, ANY_PROOF],
    "genitor": [as_baseline(SORTS), PLAIN],
    "sort": [SORTS],
}
