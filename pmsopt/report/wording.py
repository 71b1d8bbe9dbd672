"""Figures and designs in words, the same in the terminal and in the report."""

import json
import math
import unicodedata
from decimal import ROUND_FLOOR, Context, Decimal
from typing import Any

Data = dict[str, Any]

_BASELINES = {
    "as_listed": "as listed",
    "sorted": "best sort",
    "size_then_sequence": "size, then sequence",
    "invariant": "invariant arrangement",
}


def plain(text: object) -> str:
    """Make a user's text harmless: no control character, escape sequence or change of direction survives."""
    unsafe = ("Cc", "Cs", "Zl", "Zp")
    return "".join(
        repr(each)[1:-1] if unicodedata.category(each) in unsafe or "\u202a" <= each <= "\u202e" else each
        for each in str(text)
    )


def probability(value: float | None) -> str:
    if value is None:
        return "-"
    if 0.9999 < value < 1:
        return f"1 - {1 - value:.3g}"
    return f"{value:.4g}" if value >= 1e-3 or value == 0 else f"{value:.3e}"


def reliability(unreliability: float) -> str:
    """Show the nines and four digits more, so that no reliability is ever rounded to 1."""
    if unreliability == 0:
        return "1"
    if unreliability < 1e-12:
        return f"1 - {unreliability:.3e}"
    return f"{1 - Decimal(unreliability):.{3 - math.floor(math.log10(unreliability))}f}"


def share(value: float | None) -> str:
    return "-" if value is None else "<0.1%" if 0 < value < 0.001 else f"{value:.1%}"


def amounts(resources: dict[str, float]) -> str:
    return ", ".join(f"{name} {amount:,.10g}" for name, amount in resources.items())


def shortened(names: list[str], most: int, separator: str = ", ") -> str:
    return separator.join(names if len(names) <= most else [*names[:most], f"... ({len(names) - most:,} more)"])


def setting(chosen: Data) -> str:
    parts = [f"n = {chosen['n']}"] if "n" in chosen else []
    if "units" in chosen:
        parts.append(shortened([f"{count} x {name}" for name, count in chosen["units"].items() if count], 12))
    parts += [f"{group}: {option}" for group, option in chosen.get("choices", {}).items()]
    if "arrangement" in chosen:
        parts.append(f"arranged {shortened(chosen['arrangement'], 40)}")
    return "; ".join(parts)


def design(chosen: Data, with_order: bool) -> str:
    parts = [f"{name} ({text})" for name, each in chosen["subsystems"].items() if (text := setting(each))]
    return shortened(parts, 12) + (f"; {shortened(chosen['order'], 12, ' > ')}" if with_order else "")


def value(any_value: object) -> str:
    return any_value if isinstance(any_value, str) else json.dumps(any_value, default=repr)


def baseline_name(key: str) -> str:
    return _BASELINES.get(key, key)


def baselines(data: Data) -> list[tuple[str, str, str]]:
    """Return each baseline's name, its unreliability, and how the answer compares."""
    search, rows = data["search"], []
    for key, theirs in search["baselines"].items():
        ours, resource = data["unreliability"], search["minimize"]
        saved = search["baseline_resources"][key][resource] - data["resources"][resource] if resource else 0
        if saved:
            gain = f"{abs(saved):,.10g} {'less' if saved > 0 else 'more'} {resource}"
        elif ours == theirs:
            gain = "the same"
        elif ours == 0 or theirs == 0:
            gain = "no risk left" if ours == 0 else "more risk"
        elif max(ours, theirs) / min(ours, theirs) >= 2:
            gain = f"{max(ours, theirs) / min(ours, theirs):,.3g} times {'less' if ours < theirs else 'more'} risk"
        else:
            gain = f"{abs(1 - ours / theirs) * 100:.3g}% {'less' if ours < theirs else 'more'} risk"
        rows.append((baseline_name(key), probability(theirs), gain))
    return rows


def verdict(data: Data) -> tuple[str, str]:
    """Return whether the design is proven optimal, and what is known."""
    search = data["search"]
    if search["proven_optimal"]:
        return "Proven optimal", search["reason"]
    stopped = {"interrupted": "The run was interrupted. ", "time_limit": "The time limit ended the run. "}
    bound = float(Context(4, ROUND_FLOOR).create_decimal(repr(search["unreliability_bound"] or 0)))
    floor = f" No design can have an unreliability below {probability(bound)}." if bound else ""
    return "Not proven optimal", stopped.get(search["stopped"], "") + search["reason"] + floor


def findings(data: Data) -> list[str]:
    """Say which budgets bind, and where more units would do harm."""
    lines = []
    for name, budget in data.get("budgets", {}).items():
        use = f"{name}: {budget['used']:,.10g} of {budget['limit']:,.10g} used"
        if budget["binds"]:
            lifted = probability(budget["unreliability_if_lifted"])
            lines.append(f"{use}. It binds: without it the unreliability would be {lifted}.")
        else:
            lines.append(f"{use}." if budget["binds"] is None else f"{use}. It does not bind.")
    for name, entry in data["subsystems"].items():
        for curve in entry.get("sizing", ()):
            if curve["peak"] is not None:
                units = f"{name} ({curve['unit']})" if curve["unit"] else name
                harm = f"reliability peaks at n = {curve['peak']}; more units do harm"
                lines.append(f"{units}: {harm if curve['peak'] else 'adding any to this design does harm'}.")
    return lines


def sweep_rows(data: Data) -> tuple[list[str], list[list[str]]]:
    """Return the headers and the cells of a sweep's summary."""

    def outcome(row: Data) -> str:
        if row["error"]:
            return f"{row['status']}: {' '.join(row['error'].splitlines())}"
        proof = "evaluated" if row["method"] == "evaluate" else "proven" if row["proven_optimal"] else "not proven"
        return "; ".join(filter(None, [proof, amounts(row["resources"])]))

    rows = [
        [*map(value, row["values"].values()), probability(row["unreliability"]), outcome(row)] for row in data["rows"]
    ]
    return [*data["vary"], "Unreliability", "Outcome"], rows
