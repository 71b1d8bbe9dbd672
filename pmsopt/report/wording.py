"""Figures and designs in words, the same in the terminal and in the report."""

import json
import math
import unicodedata
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # An error in a study need not wait for the result's classes.
    from pmsopt.result.records import Chosen, Decisions

Data = dict[str, Any]
"""What a sweep, a comparison or a simulation returns."""

UNKNOWN = "-"

_SMALLEST = 1e-300
_UNSAFE = ("Cc", "Cs", "Zl", "Zp")
_TURNS = ("LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI")
_BASELINES = {
    "sorted": "best sort",
    "size_then_sequence": "size, then sequence",
    "invariant": "invariant arrangement",
}


def plain(text: object) -> str:
    """Make a user's text harmless: no control character, escape sequence or change of direction survives."""
    words = str(text)
    if words.isprintable():
        return words
    return "".join(
        repr(each)[1:-1] if unicodedata.category(each) in _UNSAFE or unicodedata.bidirectional(each) in _TURNS else each
        for each in words
    )


def probability(value: float | None, underflow: bool = False) -> str:
    """Only a certainty reads 1. Under `underflow`, a 0 stands for a chance that is too small to hold."""
    if value is None:
        return UNKNOWN
    if 0 < value < _SMALLEST or (underflow and value == 0):
        return f"below {_SMALLEST:g}"
    if 0.9999 < value < 1:
        return f"1 - {1 - value:.3g}"
    return f"{value:.4g}" if abs(value) >= 1e-3 or value == 0 else f"{value:.3e}"


def both_chances(reliability: float, unreliability: float, underflow: bool = False) -> tuple[str, str]:
    """Return the reliability and the unreliability. The smaller one has the digits, so both are made from it."""
    if underflow:
        return f"above 1 - {_SMALLEST:g}", probability(unreliability, underflow)
    if unreliability == 0:
        return "1", "0"
    if reliability == 0:
        return "0, to within rounding", "1"
    if reliability < 1e-4:
        return probability(reliability), f"1 - {max(reliability, _SMALLEST):.3e}"
    if reliability < 0.5:
        return probability(reliability), probability(unreliability)
    if unreliability < 1e-12:
        return f"1 - {unreliability:.3e}", probability(unreliability)
    return f"{1 - Decimal(unreliability):.{3 - math.floor(math.log10(unreliability))}f}", probability(unreliability)


def share(value: float | None) -> str:
    if value is None:
        return UNKNOWN
    if 0 < value < 0.001:
        return "<0.1%"
    return ">99.9%" if 0.999 < value < 1 - 1e-15 else f"{value:.1%}"


def number(value: float | None, digits: int = 10) -> str:
    """A number near 1, such as a coverage, keeps its digits after the nines."""
    if value is None:
        return UNKNOWN
    if math.isinf(value):
        return "infinite"
    if 0.9 < value < 1:
        digits = min(digits - math.ceil(math.log10(1 - value)), 15)
    return f"{float(f'{value:.{digits}g}'):,.15g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def in_unit(title: str, unit: str) -> str:
    return f"{title} ({unit})" if unit else title


def between(low: float, high: float) -> str:
    return number(low) if low == high else f"{number(low)} to {number(high)}"


def on_one_line(key: str, text: str) -> str:
    """In a `diagram`, the end of a line ends a chain."""
    return ("; " if key == "diagram" else " ").join(filter(None, (line.strip(" \t;") for line in text.splitlines())))


def clipped(text: str, most: int) -> str:
    """The end stays, since names often differ only there."""
    return text if len(text) <= most else f"{text[: most - most // 3 - 1]}\u2026{text[-(most // 3) :]}"


def shortened(names: Sequence[str], most: int, separator: str = ", ") -> str:
    return separator.join(names if len(names) <= most else [*names[:most], f"... ({len(names) - most:,} more)"])


def listed(names: Sequence[str], most: int = 8) -> str:
    """Join names as a sentence does."""
    shown = list(names) if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def amounts(resources: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {number(amount)}" for name, amount in resources.items())


def parameters(decided: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {number(each, 6)}" for name, each in decided.items())


def setting(chosen: "Chosen") -> str:
    parts = [] if chosen.n is None else [f"n = {chosen.n}"]
    if chosen.units and chosen.n:
        parts.append(shortened([f"{count} x {name}" for name, count in chosen.units.items() if count], 12))
    parts += [f"{group}: {option}" for group, option in (chosen.choices or {}).items()]
    if chosen.arrangement:
        parts.append(f"arranged {shortened(chosen.arrangement, 40)}")
    return "; ".join(parts)


def differences(designs: Sequence["Decisions"]) -> list[str]:
    """Describe each design by the decisions on which they do not all agree."""
    first = designs[0]
    varied = [name for name, own in first.subsystems.items() if any(each.subsystems[name] != own for each in designs)]
    reordered = any(each.order != first.order for each in designs)

    def described(design: "Decisions") -> str:
        settings = shortened([f"{name} ({setting(design.subsystems[name])})" for name in varied], 12)
        order = shortened(design.order, 12, " > ") if reordered else ""
        return "; ".join(filter(None, [settings, parameters(design.parameters or {}), order]))

    return list(map(described, designs))


def risk_against(ours: float, theirs: float) -> str:
    if math.isclose(ours, theirs, rel_tol=1e-11):
        return "the same risk"
    if ours == 0 or theirs == 0:
        return "no risk left" if ours == 0 else "more risk"
    direction, ratio = "less" if ours < theirs else "more", max(ours, theirs) / min(ours, theirs)
    if ratio >= 2:
        return f"{number(ratio, 3) if ratio < 1e6 else f'{ratio:.3g}'} times {direction} risk"
    return f"{abs(1 - ours / theirs) * 100:.3g}% {direction} risk"


def amount_against(ours: float, theirs: float, name: str, digits: int = 6) -> str:
    """Return nothing if they are equal."""
    if math.isclose(ours, theirs, rel_tol=1e-12):
        return ""
    gap = float(f"{abs(ours - theirs):.{digits}g}")
    return f"{number(gap)} {'less' if ours < theirs else 'more'} {name}"


def value(any_value: object) -> str:
    return any_value if isinstance(any_value, str) else json.dumps(any_value, default=repr, ensure_ascii=False)


def baseline_name(key: str) -> str:
    return _BASELINES.get(key, key.replace("_", " "))
