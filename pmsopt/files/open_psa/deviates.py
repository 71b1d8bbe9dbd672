"""Random deviates, as the uncertain parameters of a study."""

import math
import re
from collections import Counter
from collections.abc import Hashable, Iterable
from itertools import pairwise

from pmsopt.files.open_psa.elements import Element
from pmsopt.files.open_psa.values import Value, calculate, checked
from pmsopt.study.fields import Fields
from pmsopt.study.formula import FUNCTIONS, NAME
from pmsopt.study.parameters import Z95

DEVIATES: dict[str, tuple[int, ...]] = {f"{family}-deviate": (2,) for family in ("uniform", "normal", "gamma", "beta")}
DEVIATES |= {"lognormal-deviate": (2, 3)}
_NAME = re.compile(rf"\b{NAME}")


class Uncertainties:
    """The `parameters` that files add to a study. A deviate keeps its name when its file is read again."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._entries: dict[str, Fields | str] = {}
        self._names: dict[Hashable, str] = {}
        self._taken = {*taken, *FUNCTIONS, "n"}
        self._repeats: Counter[str] = Counter()

    def __bool__(self) -> bool:
        return bool(self._entries)

    def add(self, wish: str, identity: Hashable, entry: Fields | str) -> str:
        key = identity, repr(entry)
        if key not in self._names:
            name = stem = re.sub(r"\W|^(?=\d)", "_", wish)
            while name in self._taken:
                self._repeats[stem] += 1
                name = f"{stem}_{self._repeats[stem] + 1}"
            self._taken.add(name)
            self._names[key], self._entries[name] = name, entry
        return self._names[key]

    def behind(self, formulas: Iterable[str]) -> Fields:
        """Return the parameters that some formulas need."""
        needed = {name for formula in formulas for name in _NAME.findall(formula)}
        for name, entry in reversed(self._entries.items()):
            if name in needed and isinstance(entry, str):
                needed.update(_NAME.findall(entry))
        return {name: entry for name, entry in self._entries.items() if name in needed}


def deviate(element: Element, arguments: list[Value]) -> tuple[Value, Fields | None]:
    """Return the mean, and the distribution unless it has no spread."""
    family, (first, second, *_) = element.tag.removesuffix("-deviate"), arguments
    if family == "lognormal":
        return _lognormal(element, arguments)
    if family == "normal":
        checked(element, second, "the standard deviation")
        mean, keys, spread = calculate(element, lambda mean, _: mean, "", first, second), ("mean", "sd"), second.number
    elif family == "uniform":
        if (spread := second.number - first.number) < 0:
            raise element.error(f"the lower bound {first.number:g} is above the upper bound {second.number:g}")
        mean, keys = calculate(element, lambda low, high: (low + high) / 2, "", first, second), ("min", "max")
    else:
        keys, spread = ("shape", "scale") if family == "gamma" else ("alpha", "beta"), 1
        for key, each in zip(keys, arguments, strict=True):
            checked(element, each, f"the {key} of <{element.tag}>", positive=True)
        mean = calculate(element, lambda a, b: a * b if family == "gamma" else a / (a + b), "", first, second)
    return mean, {"distribution": family, keys[0]: first.number, keys[1]: second.number} if spread else None


def _lognormal(element: Element, arguments: list[Value]) -> tuple[Value, Fields | None]:
    """Three arguments are the mean, an error factor and its level. Two are those of the logarithm."""
    if len(arguments) == 2:
        sigma = checked(element, arguments[1], "sigma").number
        mean = calculate(element, lambda mu, sigma: math.exp(mu + sigma**2 / 2), "", *arguments)
    else:
        from statistics import NormalDist

        checked(element, arguments[0], "the mean", positive=True)
        mean = calculate(element, lambda mean, *_: mean, "", *arguments)
        factor, level = arguments[1].number, arguments[2].number
        if factor < 1 or level <= 0.5 or level >= 1:
            raise element.error(
                f"an error factor is 1 or more, and its level between 0.5 and 1, not {factor:g} and {level:g}"
            )
        sigma = math.nan if math.isnan(level) else math.log(factor) / NormalDist().inv_cdf(level)
    if Z95 * sigma > math.log(1e6):
        raise element.error("the error factor is past the limit of 1e6")
    entry = {"distribution": "lognormal", "mean": mean.number, "error_factor": math.exp(Z95 * sigma)}
    return mean, entry if sigma and mean.number else None


def histogram_mean(*numbers: float) -> float:
    """The numbers are the lower bound, and then each bin's upper bound and value. A bin weighs as it is wide."""
    bounds, values = [numbers[0], *numbers[1::2]], numbers[2::2]
    widths = [upper - lower for lower, upper in pairwise(bounds)]
    return math.fsum(width * value for width, value in zip(widths, values, strict=True)) / sum(widths)
