"""What a result says, in sentences: its headline, its verdict and its findings."""

import math
from collections.abc import Iterator
from decimal import ROUND_FLOOR, Context

from pmsopt.report import wording
from pmsopt.report.wording import counted, number, probability
from pmsopt.result.records import Curve, SearchRecord, SubsystemFigures
from pmsopt.result.result import Result

_STOPPED = {
    "interrupted": "The run was interrupted.",
    "time_limit": "The time limit ended the run.",
    "workers_lost": "The loss of all workers ended the run.",
}


def search_of(result: Result) -> SearchRecord | None:
    """Return None too for a run that had nothing to decide."""
    return result.search if result.search and result.search.method != "evaluate" else None


def by_mean(result: Result) -> bool:
    return bool(result.search and result.search.risk == "mean" and result.uncertainty)


def judged(result: Result) -> float:
    """Return the unreliability that the goal ranked, and so the one that other designs are compared with."""
    return result.uncertainty.mean if result.uncertainty and by_mean(result) else result.unreliability


def judged_title(result: Result) -> str:
    return "Mean unreliability" if by_mean(result) else "Unreliability"


def total_value(result: Result) -> float:
    return sum(each.value or 0 for each in result.phases)


def gained(result: Result, value: float | None) -> str:
    """Give an expected value enough digits to show what it lacks of the whole."""
    total = total_value(result)
    if not value or value >= total:
        return number(value)
    return number(value, min(4 + round(math.log10(total / (total - value))), 15))


def weight(entry: SubsystemFigures) -> float:
    """How much of the mission's risk a subsystem stands for. One of several that are certain to fail counts in full."""
    if entry.birnbaum is not None:
        return entry.criticality or 0.0
    return 1.0 if entry.share is None else entry.share


def riskiest(result: Result) -> dict[str, SubsystemFigures]:
    return dict(sorted(result.subsystems.items(), key=lambda item: -weight(item[1])))


def headline(result: Result) -> list[tuple[str, str]]:
    reliability, unreliability = wording.both_chances(result.reliability, result.unreliability, result.underflow)
    facts = [("Unreliability", unreliability), ("Reliability", reliability)]
    if result.expected_value is not None:
        facts.append(("Expected value", f"{gained(result, result.expected_value)} of {number(total_value(result))}"))
        facts.append(("Expected loss", number(result.expected_loss, 4)))
    if result.resources:
        facts.append(("Resources", wording.amounts(result.resources)))
    if result.decisions.parameters:
        facts.append(("Parameters", wording.parameters(result.decisions.parameters)))
    return facts


def uncertainty(result: Result) -> list[tuple[str, str]]:
    if not (spread := result.uncertainty):
        return []
    mean, low, high = (probability(each, result.underflow) for each in (spread.mean, spread.p05, spread.p95))
    facts = [("Mean unreliability", mean), ("5% to 95% range", f"{low} to {high}")]
    if spread.target_share is not None:
        facts.append(("Target holds in", f"{wording.share(spread.target_share)} of the samples"))
    return facts


def sampling(result: Result) -> str:
    """Say which figures are nominal, and which are over the samples."""
    if not (spread := result.uncertainty):
        return ""
    applies = "the mean" if by_mean(result) else "the nominal figure"
    return (
        f"The mean unreliability and the range are over {counted(spread.samples, 'sample')}. "
        "Other figures are nominal: they take each uncertain parameter at its mean."
        + (f" The goal applies to {applies}." if search_of(result) else "")
    )


def verdict(result: Result, search: SearchRecord) -> tuple[str, str]:
    """Return whether the design is proven optimal, and what is known."""
    if search.proven_optimal:
        return "Proven optimal", search.reason
    sentences = [_STOPPED.get(search.stopped or "", ""), search.reason]
    if search.unreliability_bound and search.unreliability_bound >= 1e-300:
        bound = probability(_floored(search.unreliability_bound))
        kind = "a mean" if by_mean(result) else "an"
        sentences.append(f"No design can have {kind} unreliability below {bound}.")
    if search.expected_loss_bound:
        sentences.append(f"No design can have an expected loss below {number(_floored(search.expected_loss_bound))}.")
    return "Not proven optimal", " ".join(filter(None, sentences))


def _floored(bound: float) -> float:
    """A bound must still hold as printed."""
    return float(Context(4, ROUND_FLOOR).create_decimal(repr(float(bound))))


def effort(search: SearchRecord) -> str:
    return f"{counted(search.evaluations, 'evaluation')} in {search.seconds:.1f} s, seed {search.seed}"


def findings(result: Result) -> list[str]:
    """Say which budgets bind, which single failures are fatal, and where more units would be of no use."""
    lines = list(_budgets(result))
    pools: dict[str, list[str]] = {}
    for name, entry in riskiest(result).items():
        lines += _single_points(name, entry)
        for curve in entry.sizing or ():
            for finding in _limit_of_spares(curve):
                pools.setdefault(finding, []).append(f"{name} ({curve.unit})" if curve.unit else name)
    return lines + [f"{wording.listed(names, 5)}: {finding}" for finding, names in pools.items()]


def _budgets(result: Result) -> Iterator[str]:
    aimed = result.search and (result.search.minimize or result.search.maximize)
    for name, budget in (result.budgets or {}).items():
        use = f"{name}: {number(budget.used)} of {number(budget.limit)} used."
        if not budget.binds:
            yield use if budget.binds is None else f"{use} It does not bind."
        elif aimed:
            yield f"{use} It binds: without it there is a better design."
        else:
            lifted = probability(budget.unreliability_if_lifted)
            yield f"{use} It binds: without it the {judged_title(result).lower()} would be {lifted}."


def _single_points(name: str, entry: SubsystemFigures) -> Iterator[str]:
    if not entry.cut_sets or not (likeliest := entry.cut_sets.likeliest):
        return
    singles = [each.components[0] for each in likeliest if len(each.components) == 1]
    among = f" among its {len(likeliest)} likeliest cut sets" if entry.cut_sets.count > len(likeliest) else ""
    if singles:
        yield f"{name} has {counted(len(singles), 'single point')} of failure{among}: {wording.listed(singles)}."
    elif all(each.components for each in likeliest):
        yield f"{name} has no single point of failure{among}."


def _limit_of_spares(curve: Curve) -> Iterator[str]:
    if curve.plateau is not None and curve.plateau != curve.peak:
        yield f"under common cause, units beyond n = {curve.plateau} take less than 5% off the unreliability."
    if curve.peak:
        yield f"reliability peaks at n = {curve.peak}; more units do harm."
    elif curve.peak == 0:
        yield "adding any to this design does harm."
