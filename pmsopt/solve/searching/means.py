"""Discrete designs under `risk: mean`. Means do not add over the subsystems, so only enumeration proves."""

import math
from dataclasses import replace

import numpy as np

from pmsopt._errors import StudyError
from pmsopt.problems.redundancy.listing import list_options
from pmsopt.solve import enumeration
from pmsopt.solve.findings import Finding, Proof, Standing
from pmsopt.solve.method import Method, Search, Tell
from pmsopt.solve.searching.costs import microseconds_a_design
from pmsopt.solve.searching.discrete import THOROUGH, on_grid
from pmsopt.solve.searching.joint import MEMETIC, evolve_sparingly
from pmsopt.solve.sizing.series import baselines
from pmsopt.study.sampling import microseconds_a_sample, sample_count

_MICROSECONDS_IF_FEW = 5e6
_MICROSECONDS_FOR_LOCAL_SEARCH = 400
_MOST_DESIGNS = 2_000_000
_MOST_PHASES = 40


def _applies(search: Search, known: Standing) -> bool:
    return search.goal.risk == "mean" and not search.study.parameters.decisions


def _nominal(search: Search, known: Standing, tell: Tell) -> Finding:
    found = on_grid(search, [[] for _ in search.study.subsystems], np.empty((1, 0)), THOROUGH)
    designs, reason = list(found.designs), "This is the best design on nominal data. A better one may exist."
    named = baselines(search, nominal=designs)
    return Finding(designs, "sort", reason, baselines=named, evaluations=found.evaluations)


def _within(search: Search, microseconds: float) -> bool:
    """Whether every design can be scored in about this time."""
    study, settings = search.study, 1
    for subsystem in study.subsystems:
        if (options := list_options(subsystem, [])) is None:
            return False
        settings *= len(options.amounts)
    variants = max(math.prod(each.option_counts) for each in study.subsystems)
    building = variants * sample_count(study, None) * microseconds_a_sample(study, None)
    most = int(min((microseconds - building) / microseconds_a_design(study, each_changed=True), _MOST_DESIGNS))
    if search.order is not None:
        return settings <= max(most, 1)
    most_orders, phases = most // settings, study.phases
    if most_orders < 1 or len(phases.names) > _MOST_PHASES:
        return False
    if not (phases.precedence or phases.windowed):
        return math.factorial(len(phases.names)) <= most_orders
    return search.precedence.at_most(most_orders)


def _every_design(search: Search, known: Standing, tell: Tell) -> Finding:
    found = enumeration.AT_ANY_COST.run(search, known, tell)
    samples = sample_count(search.study, None)
    return replace(found, proof=Proof(f"Every design was evaluated on the same {samples:,} samples."))


def _evolve(search: Search, known: Standing, tell: Tell) -> Finding:
    cheap = microseconds_a_design(search.study, each_changed=True) <= _MICROSECONDS_FOR_LOCAL_SEARCH
    return (MEMETIC.run if cheap else evolve_sparingly)(search, known, tell)


def _at_any_cost(search: Search, known: Standing, tell: Tell) -> Finding:
    if _within(search, math.inf):
        return _every_design(search, known, tell)
    raise StudyError(
        f"optimize.method: with `risk: mean`, `exact` must list every design, and these are past the limit of "
        f"{_MOST_DESIGNS:,}; use `auto`"
    )


NOMINAL = Method(_applies, _nominal)
IF_FEW = Method(lambda search, known: _applies(search, known) and _within(search, _MICROSECONDS_IF_FEW), _every_design)
AT_ANY_COST = Method(_applies, _at_any_cost)
EVOLVE = Method(_applies, _evolve)
IF_NOTHING_IS_FEASIBLE = Method(lambda search, known: _applies(search, known) and not known.feasible, _evolve)
