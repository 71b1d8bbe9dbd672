"""The `lifetime` field."""

from collections.abc import Mapping
from typing import Annotated, Any, Required

from pydantic import AfterValidator, WrapValidator
from typing_extensions import TypedDict

from pmsopt.schema.fields import AnyNumber, Factor, NonNegative, OneOf, PerPhase, Positive, Probability
from pmsopt.schema.validation import Closed, shown
from pmsopt.study.fields import Fields

_FORMS: dict[str, list[tuple[str, ...]]] = {
    "exponential": [("rate",), ("mean",), ("reliability", "at")],
    "weibull": [("scale", "shape")],
    "lognormal": [("mu", "sigma")],
    "gamma": [("scale", "shape")],
}
_KEYS = {family: [{"distribution", *form} for form in forms] for family, forms in _FORMS.items()}


class Distribution(TypedDict, total=False):
    distribution: Required[Annotated[str, OneOf(*_FORMS)]]
    rate: NonNegative
    mean: Positive
    reliability: Probability
    at: Positive
    scale: Positive
    shape: Positive
    mu: AnyNumber
    sigma: Positive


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
            f"expected a distribution such as {{distribution: exponential, rate: 1e-5}}, not {shown(value)}"
        )
    if value.cdf(0) != 0:
        raise ValueError("this distribution is invalid or allows negative lifetimes; check or truncate it")
    return value


Lifetimes = Annotated[
    Distribution, Closed(), AfterValidator(_complete), WrapValidator(_or_frozen), PerPhase(mappings=True)
]
Accelerations = Annotated[Factor, PerPhase()]
Coverages = Annotated[Probability, PerPhase()]


class Life(TypedDict, total=False):
    lifetime: Lifetimes


class Repair(TypedDict, total=False):
    repair_rate: Annotated[NonNegative, PerPhase()]
