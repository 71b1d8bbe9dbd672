"""The general methods. They need only scores, and so work on every study that can be written."""

from pmsopt.solve.method import Method
from pmsopt.solve.searching.joint import IF_NOTHING_IS_FEASIBLE, MEMETIC, PLAIN, REFUSAL, SEARCH_THEN_SEQUENCE
from pmsopt.solve.sizing.with_order import RESIZE

METHODS: dict[str, list[Method]] = {
    "auto": [SEARCH_THEN_SEQUENCE, MEMETIC, RESIZE],
    "exact": [REFUSAL, IF_NOTHING_IS_FEASIBLE],
    "genitor": [PLAIN],
    "sort": [REFUSAL, IF_NOTHING_IS_FEASIBLE],
}
