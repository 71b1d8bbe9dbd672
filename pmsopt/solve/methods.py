"""The table of methods. Each `optimize.method` is a list of them, tried in turn where they apply."""

from pmsopt.solve import carried, enumeration, ordering, searching, sizing
from pmsopt.solve.method import Method
from pmsopt.solve.only_design import ONLY_DESIGN

METHODS: dict[str, list[Method]] = {
    name: [
        ONLY_DESIGN,
        carried.CARRIED,
        *ordering.METHODS[name],
        *sizing.METHODS[name],
        *enumeration.METHODS[name],
        *searching.METHODS[name],
    ]
    for name in ("auto", "exact", "genitor", "sort")
}

QUICK_PROOFS = [ONLY_DESIGN, *sizing.QUICK_PROOFS, enumeration.IF_FEW]
"""For questions about a fixed order, whose answers count only if proven."""
