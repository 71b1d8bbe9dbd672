"""From the fields that describe a unit's life to what the evaluators take."""

import math
from typing import Any

from pmsopt.evaluators.lifetime import Lifetime, Wear, complement
from pmsopt.study.fields import Fields

_CERTAIN = 1e150  # The rate of a unit whose reliability is 0.


def lifetime_of(field: Any) -> Lifetime:
    if not isinstance(field, dict):
        return Lifetime(field)
    family = field["distribution"]
    if family == "lognormal":
        return Lifetime(family, field["mu"] if "mu" in field else math.log(field["median"]), field["sigma"])
    if family != "exponential":
        return Lifetime(family, field["scale"], field["shape"], field.get("location", 0.0))
    if "reliability" in field:
        rate = _hazard(field["reliability"]) / field["at"] if field["reliability"] else _CERTAIN
    else:
        rate = field["rate"] if "rate" in field else 1 / field["mean"]
    return Lifetime(family, min(rate, _CERTAIN))


def _hazard(reliability: float) -> float:
    """The double nearest to 0.999999 is 3e-11 off in its complement, so that is taken in decimal, as typed."""
    if reliability < 0.5:
        return -math.log(reliability)
    return abs(math.log1p(-complement(reliability)))


def wear_of(fields: Fields) -> Wear:
    return Wear([lifetime_of(each) for each in fields["lifetime"]], fields.get("acceleration", [1.0]))
