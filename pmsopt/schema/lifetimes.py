"""The `lifetime` field, and the shortcuts for constant rates of failure and repair."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, Required

from pydantic import AfterValidator, WrapValidator
from typing_extensions import TypedDict

from pmsopt.evaluators.lifetime import in_phase
from pmsopt.schema.fields import Factor, OneOf, PerPhase, Positive, PositiveTime, Probability, Rate, Time
from pmsopt.schema.numbers import Number
from pmsopt.schema.validation import Closed, shown
from pmsopt.study.fields import Fields
from pmsopt.study.formula import Allowed, Formula, parse

_FORMS: dict[str, list[tuple[str, ...]]] = {
    "exponential": [("rate",), ("mean",), ("reliability", "at")],
    "weibull": [("scale", "shape"), ("scale", "shape", "location")],
    "lognormal": [("mu", "sigma"), ("median", "sigma")],
    "gamma": [("scale", "shape")],
}
_KEYS = {family: [{"distribution", *form} for form in forms] for family, forms in _FORMS.items()}


class Distribution(TypedDict, total=False):
    distribution: Required[Annotated[str, OneOf(*_FORMS)]]
    rate: Annotated[Rate, PerPhase()]
    mean: Annotated[PositiveTime, PerPhase()]
    reliability: Annotated[Probability, PerPhase()]
    at: Annotated[PositiveTime, PerPhase()]
    scale: Annotated[PositiveTime, PerPhase()]
    shape: Annotated[Positive, PerPhase()]
    location: Annotated[Time, PerPhase()]
    mu: Annotated[float, Number("a number, the logarithm of the `median`", -1e150), PerPhase()]
    median: Annotated[PositiveTime, PerPhase()]
    sigma: Annotated[Positive, PerPhase()]


def _complete(fields: Fields) -> Fields:
    family = fields["distribution"]
    if fields.keys() not in _KEYS[family]:
        forms = ", or ".join(" and ".join(f"`{key}`" for key in form) for form in _FORMS[family])
        given = ", ".join(f"`{key}`" for key in fields if key != "distribution") or "nothing"
        raise ValueError(f"the {family} distribution takes {forms}, but has {given}")
    return fields


def _or_frozen(value: Any, inner: Any) -> Any:
    if isinstance(value, Mapping):
        return inner(value)
    if not all(hasattr(value, each) for each in ("dist", "cdf", "logsf", "pdf")) or not hasattr(value.dist, "pdf"):
        raise ValueError(
            f"expected a distribution such as {{distribution: exponential, rate: 1e-5}}, not {shown(value)}; "
            "for a constant rate, `failure_rate` or `mtbf` may stand in its place"
        )
    if value.cdf(0) != 0:
        raise ValueError("this distribution is invalid or allows negative lifetimes; check or truncate it")
    return value


def _spread(lifetimes: list[Any]) -> list[Any]:
    """Turn lifetimes whose parameters are per-phase values into one plain lifetime, or one for each phase."""
    lengths = [len(value) for each in lifetimes if type(each) is dict for value in each.values() if type(value) is list]
    if 0 in lengths:  # The phases are at fault, and have their own message.
        return []
    return [_in_phase(in_phase(lifetimes, phase), phase) for phase in range(max([len(lifetimes), *lengths]))]


def _in_phase(lifetime: Any, phase: int) -> Any:
    if type(lifetime) is not dict:
        return lifetime
    return {key: value[phase % len(value)] if type(value) is list else value for key, value in lifetime.items()}


Lifetimes = Annotated[
    Distribution,
    Closed(),
    AfterValidator(_complete),
    WrapValidator(_or_frozen),
    PerPhase(mappings=True),
    AfterValidator(_spread),
]
Accelerations = Annotated[Factor, PerPhase()]
Coverages = Annotated[Probability, PerPhase()]


class Life(TypedDict, total=False):
    lifetime: Lifetimes
    failure_rate: Annotated[Rate, PerPhase()]
    mtbf: Annotated[PositiveTime, PerPhase()]


class Repair(TypedDict, total=False):
    repair_rate: Annotated[Rate, PerPhase()]
    mttr: Annotated[PositiveTime, PerPhase()]


def spell_out(fields: Fields, in_tree: bool) -> None:
    """Replace the shortcuts by what they stand for. To a tree's component, `failure_rate` is no shortcut."""
    if "mtbf" in fields:
        fields["lifetime"] = [{"distribution": "exponential", "mean": mean} for mean in fields.pop("mtbf")]
    if "failure_rate" in fields and not in_tree:
        fields["lifetime"] = [{"distribution": "exponential", "rate": rate} for rate in fields.pop("failure_rate")]
    if "mttr" in fields:
        fields["repair_rate"] = list(map(_rate_of, fields.pop("mttr")))


def _rate_of(mean: float | Formula) -> float | Formula:
    if isinstance(mean, Formula):
        return replace(parse(f"1 / ({mean.text})", mean.names, Allowed("a rate above 0", 0)), place=mean.place)
    return min(1 / mean, 1e150)
