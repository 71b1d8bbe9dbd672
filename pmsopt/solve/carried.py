"""Start from the designs in a checkpoint of an earlier release, whatever method found them."""

from pmsopt.problems.joint import JointProblem
from pmsopt.search import checkpoint
from pmsopt.solve.findings import Finding, Standing
from pmsopt.solve.method import Method, Search, Tell
from pmsopt.study.design import Design

_NOTE = (
    "The checkpoint is of an earlier release. Its designs were carried over and evaluated again, "
    "and a proof, or a search whose method has changed, started again from them."
)


def _carried(search: Search, known: Standing, tell: Tell) -> Finding:
    designs: list[Design] = []
    for stage, genomes in search.control.checkpoint.recall(checkpoint.CARRIED).items():
        if stage not in ("design", "front", "sizing"):  # The others hold orders alone, for whatever is sized.
            designs += [Design(tuple(order), search.settings) for order in genomes] if search.settings else []
        elif search.settings is None:
            order = tuple(search.precedence.listed.tolist()) if stage == "sizing" else search.order
            designs += map(JointProblem(search.study, search.goal, order).decode, genomes)
    return Finding(designs, notes=[_NOTE])


CARRIED = Method(lambda search, _: bool(search.control.checkpoint.recall(checkpoint.CARRIED)), _carried)
