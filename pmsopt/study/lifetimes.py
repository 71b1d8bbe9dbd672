"""From the fields that describe a unit's life to what the evaluators take."""

import math
from typing import Any

from pmsopt.evaluators.lifetime import Lifetime, Wear
from pmsopt.study.fields import Fields

_CERTAIN = 1e150  # The rate of a unit whose reliability is 0.


def lifetime_of(field: Any) -> Lifetime:
    if not isinstance(field, dict):
        return Lifetime(field)
    family = field["distribution"]
    if family != "exponential":
        first, second = ("mu", "sigma") if family == "lognormal" else ("scale", "shape")
        return Lifetime(family, field[first], field[second])
    if "reliability" in field:
        rate = abs(math.log(field["reliability"])) / field["at"] if field["reliability"] else _CERTAIN
    else:
        rate = field["rate"] if "rate" in field else 1 / field["mean"]
    return Lifetime(family, min(rate, _CERTAIN))


def wear_of(fields: Fields) -> Wear:
    return Wear([lifetime_of(each) for each in fields["lifetime"]], fields.get("acceleration", [1.0]))
