"""How far a result's unreliability moves with the uncertain data, and which of them move it."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from pmsopt._arrays import Floats
from pmsopt._errors import StudyError
from pmsopt.problems.ranking import TOLERANCE, Ranking
from pmsopt.problems.scenarios import Scenarios
from pmsopt.result.records import Uncertainty
from pmsopt.result.result import Result
from pmsopt.search.workers import Workers
from pmsopt.study.design import Design
from pmsopt.study.sampling import (
    ENOUGH,
    FEWEST_BY_DEFAULT,
    Samples,
    draw,
    microseconds_a_sample,
    priced_by,
    sample_count,
    sources_of,
)
from pmsopt.study.study import Study

_MICROSECONDS_A_BATCH = 1e5
_MICROSECONDS_WORTH_SPREADING = 3e6  # Starting other processes takes about a second.


def check_samples(study: Study) -> None:
    """Raise now what sampling would raise after a search, as far as that does not depend on the design."""
    if study.parameters.uncertain:
        draw(study, sample_count(study, None))


def with_uncertainty(result: Result, workers: Workers) -> Result:
    """A fault in a sample is an error, but a search's answer is not given up for it: there it is a note."""
    assert result.source is not None
    study, design = result.source.study, result.source.design
    if not study.parameters.uncertain:
        return result
    try:
        samples = draw(study, sample_count(study, design.settings))
        hazards = _hazards(study, design, samples, workers)
    except StudyError as error:
        if result.search is None:
            raise
        return replace(result, notes=[*result.notes, f"The uncertainty could not be computed. {error}."])
    values = -np.expm1(-hazards)
    quantiles = np.percentile(values, np.arange(101)).tolist()
    targeted = study.goal.max_unreliability is not None
    uncertainty = Uncertainty(
        mean=float(values.mean()),
        p05=quantiles[5],
        p50=quantiles[50],
        p95=quantiles[95],
        samples=len(values),
        seed=study.goal.seed,
        drivers=_drivers(study, design, samples, values),
        quantiles=quantiles,
        target_share=float((hazards <= Ranking(study.goal).most_hazard).mean()) if targeted else None,
    )
    return replace(result, uncertainty=uncertainty, notes=[*result.notes, *_notes(result, study, uncertainty)])


def _hazards(study: Study, design: Design, samples: Samples, workers: Workers) -> Floats:
    count, cost = len(next(iter(samples.values.values()))), microseconds_a_sample(study, design.settings)
    parts = min(workers.count, count) if count * cost > _MICROSECONDS_WORTH_SPREADING else 1
    shares = [
        {name: each[rows] for name, each in samples.values.items()} for rows in np.array_split(range(count), parts)
    ]
    batch = math.ceil(_MICROSECONDS_A_BATCH / cost)
    return np.concatenate(list(workers.run([partial(_in_batches, study, design, each, batch) for each in shares])))


def _in_batches(study: Study, design: Design, values: dict[str, Floats], batch: int) -> Floats:
    """Only one batch's evaluators are held at a time."""
    starts = range(0, len(next(iter(values.values()))), batch)
    batches = ({name: each[start : start + batch] for name, each in values.items()} for start in starts)
    return np.concatenate([Scenarios(study, each).hazards([design])[0] for each in batches])


def _drivers(study: Study, design: Design, samples: Samples, unreliabilities: Floats) -> dict[str, float]:
    """Return the first-order Sobol indices of the logarithm, greatest first."""
    if len(unreliabilities) < FEWEST_BY_DEFAULT or not unreliabilities.all():
        return {}
    logs, shares = np.log(unreliabilities), dict.fromkeys(samples.shares, 0.0)
    if np.ptp(logs) > 100 * TOLERANCE:
        variants = zip(study.subsystems, design.settings, strict=True)
        used = set().union(*(sources_of(study, subsystem, setting.choices) for subsystem, setting in variants))
        shares |= {name: _explained(each, logs - logs.mean()) for name, each in samples.shares.items() if name in used}
    return dict(sorted(shares.items(), key=lambda pair: -pair[1]))


def _explained(shares: Floats, deviations: Floats) -> float:
    """Fit a broken line over the parameter's normal score, and return the fit's adjusted R squared."""
    from scipy import special

    scores, count = special.ndtri(shares), len(shares)
    knots = np.linspace(-2.5, 2.5, min(round(count ** (1 / 3)), 24))[1:-1]
    basis = np.column_stack([np.ones(count), scores, np.maximum(scores[:, None] - knots, 0.0)])
    fit, _, rank, _ = np.linalg.lstsq(basis.T @ basis, basis.T @ deviations, rcond=1e-12)
    left = np.sum((deviations - basis @ fit) ** 2) / max(count - rank, 1)
    return float(np.clip(1 - left / deviations.var(ddof=1), 0.0, 1.0))


def _notes(result: Result, study: Study, uncertainty: Uncertainty) -> list[str]:
    notes, uncertain = [], study.parameters.uncertain.keys()
    if result.search and result.search.risk == "mean":
        notes.append(
            f"With `risk: mean`, designs were compared by their means over {uncertainty.samples:,} samples: "
            f"{uncertainty.mean:.6g} for this one's unreliability. The target, the baselines, the history, the "
            "alternatives and a front are of such means. Every other figure takes each parameter at its own mean."
        )
    if not study.samples and uncertainty.samples < ENOUGH:
        notes.append(
            f"Evaluations are costly here, so only {uncertainty.samples} samples were taken, and the figures of the "
            "uncertainty are rough. Set `uncertainty.samples` for more."
        )
    if uncertainty.samples < FEWEST_BY_DEFAULT:
        notes.append(f"The drivers of the uncertainty need {FEWEST_BY_DEFAULT} samples or more, and were left out.")
    elif not uncertainty.drivers:
        notes.append("The mission cannot fail in some samples. Its logarithm then has no variance, and so no drivers.")
    if priced := [name for name, sources in priced_by(study).items() if not uncertain.isdisjoint(sources)]:
        notes.append(f"Resources are not sampled: '{priced[0]}' takes each uncertain parameter at its mean.")
    return notes
