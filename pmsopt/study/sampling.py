"""Scrambled Sobol samples of the uncertain parameters, and how many of them a study can afford."""

import math
from typing import NamedTuple

from pmsopt._arrays import Floats
from pmsopt._errors import StudyError
from pmsopt.study.design import Setting
from pmsopt.study.formula import formulas_in, names_in
from pmsopt.study.layers import PARTS
from pmsopt.study.side_by_side import fits_side_by_side
from pmsopt.study.study import Study
from pmsopt.study.subsystem import Subsystem
from pmsopt.study.system import system_of

MAX_DRAWS = 100_000_000
FEWEST_BY_DEFAULT = 32
ENOUGH = 1024
MOST_BY_DEFAULT = 4096

_MICROSECONDS_TO_SAMPLE = 1e6
_MICROSECONDS_TO_LINK = 150
_BITS = 30


class Samples(NamedTuple):
    """Each is (N,), by parameter. `shares` are the values' ranks in their distributions, from 0 to 1."""

    shares: dict[str, Floats]
    values: dict[str, Floats]


def draw(study: Study, count: int) -> Samples:
    """The seed fixes the sequence, of which these are the first. A sample that a field cannot take is an error."""
    from scipy.stats import qmc

    uncertain = study.parameters.uncertain
    if count * len(uncertain) > MAX_DRAWS:
        raise StudyError(f"uncertainty.samples: samples x uncertain parameters is past the limit of {MAX_DRAWS:,}")
    sobol = qmc.Sobol(len(uncertain), bits=_BITS, seed=study.goal.seed)
    points = sobol.random_base2(math.ceil(math.log2(count)))[:count] + 0.5**_BITS / 2  # No share may be 0.
    shares = dict(zip(uncertain, points.T, strict=True))
    samples = Samples(shares, {name: uncertain[name].quantiles(each) for name, each in shares.items()})
    _check(study, samples)
    return samples


def _check(study: Study, samples: Samples) -> None:
    """Try the formulas that need no decision, so that a fault shows before a long search."""
    parameters = study.parameters
    try:
        values = parameters.values(samples.values)
        for _, formula in formulas_in([study.phases.written, *(each.layers for each in study.subsystems)]):
            if "n" not in formula.names and parameters.sources(formula.names) <= samples.values.keys():
                formula(values)
    except StudyError as error:
        raise StudyError(
            f"{error}, in a sample of the uncertain data; narrow the distribution, or bound the formula with "
            "`min` or `max`"
        ) from None


def sources_of(study: Study, subsystem: Subsystem, choices: tuple[int, ...]) -> set[str]:
    """Return the decisions and uncertain parameters on which a variant's unreliability depends."""
    durations = [entry.get("duration") for entry in study.phases.written or ()]
    own = formulas_in(subsystem.written(choices)) if subsystem.parameter_names else ()
    unpriced = [formula for place, formula in own if not _is_price(place)]
    return study.parameters.sources(names_in([durations, unpriced]))


def priced_by(study: Study) -> dict[str, set[str]]:
    """Return the decisions and uncertain parameters on which each resource depends."""
    names: dict[str, set[str]] = {name: set() for name in study.resources}
    for place, formula in formulas_in([each.layers for each in study.subsystems if each.parameter_names]):
        if _is_price(place) and place[-1] in names:
            names[str(place[-1])] |= formula.names
    return {name: study.parameters.sources(each) for name, each in names.items()}


def _is_price(place: tuple[str | int, ...]) -> bool:
    """Whether these keys of a subsystem lead to an amount of a resource, and not into a part that is so named."""
    return place[-2:-1] in (("fixed",), ("per_unit",)) and set(place[-3:-2]).isdisjoint(PARTS)


def microseconds_to_rebuild(subsystem: Subsystem, choices: tuple[int, ...]) -> float:
    """Estimate what one more set of values costs. No clock is read, so that a seed fixes the result."""
    fields, phases = subsystem.written(choices), len(subsystem.phases.names)
    parts = sum(len(fields.get(key, ())) for key in PARTS)
    building = 200 + 10 * parts + 5 * sum(1 for _ in formulas_in(fields)) + phases
    return building + subsystem.variant(choices).evaluator.effort()


def microseconds_a_sample(study: Study, settings: tuple[Setting, ...] | None) -> float:
    """Without `settings`, each subsystem counts with its first options."""
    total = 1.0
    for block in system_of(study).blocks:
        members = [study.subsystems[index] for index in block.members]
        chosen = [
            settings[index].choices if settings else (0,) * len(study.subsystems[index].groups)
            for index in block.members
        ]
        evaluators = [member.variant(choices).evaluator for member, choices in zip(members, chosen, strict=True)]
        apart, own = block.lasting([each] for each in evaluators), 0.0
        for member, choices, evaluator in zip(members, chosen, evaluators, strict=True):
            if settings and sources_of(study, member, choices).isdisjoint(study.parameters.uncertain):
                continue
            if apart and fits_side_by_side(member, choices):
                own += 3 * len(study.phases.names) + evaluator.effort()
            else:
                own += microseconds_to_rebuild(member, choices)
        total += own
        if own and not apart:
            total += _MICROSECONDS_TO_LINK * len(members) + block.combined(evaluators).effort()
    return total


def sample_count(study: Study, settings: tuple[Setting, ...] | None) -> int:
    """Return the number asked for, or else a power of two that takes about a second at most.

    Under `risk: mean` every design is judged on the same samples, and a search needs them many times over.
    """
    if study.samples:
        return study.samples
    if study.goal.risk == "mean":
        hard = study.free_order or study.parameters.decisions
        affordable = min(_MICROSECONDS_TO_SAMPLE / (32 if hard else 4) / microseconds_a_sample(study, None), ENOUGH)
    else:
        affordable = _MICROSECONDS_TO_SAMPLE / microseconds_a_sample(study, settings)
        affordable = max(min(affordable, ENOUGH), affordable / 4)  # More than enough must cost next to nothing.
    return int(2 ** math.floor(math.log2(min(max(affordable, FEWEST_BY_DEFAULT), MOST_BY_DEFAULT))))
