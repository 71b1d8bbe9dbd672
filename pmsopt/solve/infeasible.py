"""Say which limit or target cannot be met, and what the nearest one is that can.

Each figure offered is that of a real design, found by the same methods with that constraint as the aim.
"""

from collections.abc import Iterable
from decimal import ROUND_CEILING, Context
from typing import NamedTuple

import numpy as np

from pmsopt._errors import InfeasibleError, StudyError
from pmsopt.evaluators.system.series import unreliability_of
from pmsopt.problems.ranking import TOLERANCE
from pmsopt.solve.findings import Finding, Standing, merged
from pmsopt.solve.method import Search, most_reliable, narrowed, solve
from pmsopt.solve.methods import METHODS
from pmsopt.solve.ordering.conflicts import conflict
from pmsopt.solve.ranges import too_high_for_a_limit, too_low_for_the_target
from pmsopt.study.design import Design

_TARGET = None
_Constraint = str | None
"""A limit's name, or `_TARGET`."""


class _Nearest(NamedTuple):
    constraint: _Constraint
    design: Design
    proven: bool


def rescued(search: Search, known: Standing) -> Standing:
    """Look for the nearest constraints that can be met, and raise with them, unless that finds a feasible design."""
    if windows := conflict(search, known):
        raise InfeasibleError(windows)
    constraints: list[_Constraint] = [*([_TARGET] if search.ranking.most_hazard < np.inf else []), *search.goal.limits]
    single = [each for one in constraints if (each := _nearest(search, one, alone=False))]
    alone = [] if single else [each for one in constraints if (each := _nearest(search, one, alone=True))]
    known = merged(
        known, Finding([each.design for each in single + alone], proof=known.proof), search.scorer, search.ranking
    )
    if known.feasible:
        return known
    missed = [each for each in single + alone if _misses(search, each.constraint, each.design)]
    lines = []
    for each in missed or alone:
        others = (
            "" if len(constraints) == 1 else "within the other limits, " if single else "whatever the other limits, "
        )
        phrase = others + ("the nearest that can be met is" if each.proven else "the nearest that was found is")
        if not missed:
            phrase = "the limits conflict; by itself this one could be as low as"
        lines.append(
            f"{_asked(search, each.constraint)} cannot be met; {phrase} {_offer(search, each.constraint, each.design)}."
        )
    if not single and known.designs and (changes := [one for one in constraints if _misses(search, one, known.best)]):
        offers = (f"{'' if one is _TARGET else f'{one} '}{_offer(search, one, known.best)}" for one in changes)
        lines.append(f"With the rest as it is, one design would need {' and '.join(offers)}.")
    lines += dict.fromkeys(line for each in missed for line in _ranges_in_the_way(search, each))
    certain = known.proof or any(each.proven for each in missed)
    heading = "No design is feasible." if certain else "No feasible design was found, though one may exist."
    raise InfeasibleError("\n".join([heading, *lines]))


def _nearest(search: Search, constraint: _Constraint, alone: bool) -> _Nearest | None:
    """Find the design that does best on one constraint, within the others or whatever they are."""
    limits = {} if alone else {name: most for name, most in search.goal.limits.items() if name != constraint}
    target = None if alone or constraint is _TARGET else search.goal.max_unreliability
    question = narrowed(
        most_reliable(search), minimize=constraint, limits=limits, max_unreliability=target, method="auto"
    )
    found = solve(question, METHODS["auto"])
    return _Nearest(constraint, found.best, found.proof is not None) if found.feasible else None


def _figure(search: Search, constraint: _Constraint, design: Design) -> float:
    figures = search.scorer.figures([design], search.ranking)
    return float(figures.hazard[0] if constraint is _TARGET else figures.amounts[constraint][0])


def _misses(search: Search, constraint: _Constraint, design: Design) -> bool:
    most = search.ranking.most_hazard if constraint is _TARGET else search.ranking.limits[constraint]
    return _figure(search, constraint, design) > most


def _asked(search: Search, constraint: _Constraint) -> str:
    if constraint is not _TARGET:
        return f"optimize.limits.{constraint}: {search.goal.limits[constraint]:.15g}"
    key = "min_reliability" if "min_reliability" in search.study.optimize else "max_unreliability"
    return f"optimize.{key}: {search.study.optimize[key]!r}"


def _offer(search: Search, constraint: _Constraint, design: Design) -> str:
    """Round up, so that the figure can be typed in."""
    figure = _figure(search, constraint, design) * (1 - TOLERANCE / 10)
    if constraint is not _TARGET:
        return f"{float(Context(12, ROUND_CEILING).create_decimal(figure)):.12g}"
    unreliability = Context(6, ROUND_CEILING).create_decimal(unreliability_of(figure))
    offer = f"an unreliability of {float(unreliability):.6g}"
    if "min_reliability" in search.study.optimize and unreliability > 1e-9:
        return f"{offer} (a reliability of {(1 - unreliability).normalize():f})"
    return offer


def _ranges_in_the_way(search: Search, nearest: _Nearest) -> Iterable[str]:
    try:
        if nearest.constraint is _TARGET:
            return too_low_for_the_target(search, nearest.design)
        return list(too_high_for_a_limit(search, nearest.design, nearest.constraint))
    except StudyError:  # Past its range, a count may break a formula or a limit. There is then no advice to give.
        return ()
