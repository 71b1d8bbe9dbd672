"""Exact methods and baselines for counts, choices and arrangements, and with them for the order if that is free."""

from pmsopt.solve.method import Method, as_baseline
from pmsopt.solve.sizing.series import ARRANGEMENTS, FIXED_ORDER
from pmsopt.solve.sizing.with_order import ALL_ORDERS, FEW_ORDERS, OWN_BEST_ORDERS, SIZE_THEN_SEQUENCE, SIZED_SORTS

METHODS: dict[str, list[Method]] = {
    "auto": [ARRANGEMENTS, FIXED_ORDER, SIZED_SORTS, SIZE_THEN_SEQUENCE, OWN_BEST_ORDERS, FEW_ORDERS],
    "exact": [ARRANGEMENTS, FIXED_ORDER, SIZED_SORTS, SIZE_THEN_SEQUENCE, OWN_BEST_ORDERS, ALL_ORDERS],
    "genitor": list(map(as_baseline, [ARRANGEMENTS, FIXED_ORDER, SIZED_SORTS, SIZE_THEN_SEQUENCE, OWN_BEST_ORDERS])),
    "sort": [ARRANGEMENTS, FIXED_ORDER, SIZED_SORTS, OWN_BEST_ORDERS],
}

QUICK_PROOFS = [FIXED_ORDER]
