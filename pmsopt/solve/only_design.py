"""A study that leaves nothing open."""

from pmsopt.result.result import Result
from pmsopt.solve.assessment import assess
from pmsopt.solve.findings import Finding, Proof, Standing
from pmsopt.solve.method import Method, Search
from pmsopt.solve.recording import recorded
from pmsopt.study.design import Design


def _is_fixed(search: Search) -> bool:
    return not search.study.parameters.decisions and search.order is not None and search.settings is not None


def _found(search: Search) -> Finding:
    assert search.order is not None
    assert search.settings is not None
    proof = Proof("The study leaves nothing open, so this is its only design.")
    return Finding([Design(search.order, search.settings)], "evaluate", proof=proof)


ONLY_DESIGN = Method(lambda search, _: _is_fixed(search), lambda search, *_: _found(search))


def settled(search: Search) -> Result | None:
    """Return the result if the goal asks nothing of the only design, which then need not be scored."""
    goal = search.goal
    asks = goal.limits or goal.tradeoff or goal.max_unreliability is not None or search.study.parameters.uncertain
    if asks or not _is_fixed(search):
        return None
    found = _found(search)
    known = Standing(found.designs, found.method, proof=found.proof)
    return recorded(assess(search.study, found.designs[0]), search, known, None)
