"""Plots of where the risk lies, and of how well it is known."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pmsopt.report import summary
from pmsopt.report.charts.style import BLUE, GREEN, GREY, ORANGE, PINK, RED, canvas, label, log_scale, panel_title
from pmsopt.report.wording import share
from pmsopt.result.records import SubsystemFigures
from pmsopt.result.result import Result

_MOST_BARS = 10


def risk(result: Result) -> Figure | None:
    if not result.unreliability:
        return None
    entries = result.subsystems
    linked = any(each.birnbaum is not None for each in entries.values())
    by_subsystem = {name: summary.weight(each) for name, each in entries.items() if linked or each.share is not None}
    by_phase = {each.name: each.share for each in result.phases if each.share is not None}
    by_component = {
        component if len(entries) == 1 else f"{name}: {component}": figures.criticality * _removable(result, entry)
        for name, entry in entries.items()
        for component, figures in (entry.importance or {}).items()
        if figures.criticality and not linked
    }
    split = any(entries[name].from_uncovered_faults or entries[name].from_common_cause for name in by_subsystem)
    groups = {"subsystem": by_subsystem, "phase": by_phase, "component": by_component}
    groups = {kind: bars for kind, bars in groups.items() if len(bars) > 1 or (split and kind == "subsystem")}
    if not groups:
        return None
    rows = min(_MOST_BARS, max(map(len, groups.values())))
    figure, panels = canvas(0.7 + 0.25 * rows + 0.3 * split, 1, len(groups))
    for axes, (kind, bars) in zip(panels, groups.items(), strict=True):
        names = _bars(axes, f"By {kind}", bars, rows, 60 // len(groups))
        if kind == "subsystem" and split and not linked:
            _causes(axes, [(bars[name], entries[name]) for name in names])
    if panels[0].get_legend_handles_labels()[0]:
        figure.legend(frameon=False, loc="outside lower left", ncols=2, fontsize=9)
    return figure


def _removable(result: Result, entry: SubsystemFigures) -> float:
    """Return the share of the mission's unreliability that would go if one subsystem in series never failed."""
    others = math.prod(each.reliability for each in result.subsystems.values() if each is not entry)
    return entry.unreliability * others / result.unreliability


def _bars(axes: Axes, title: str, shares: Mapping[str, float], rows: int, letters: int) -> list[str]:
    names = sorted(shares, key=shares.__getitem__, reverse=True)[:rows]
    values = [shares[name] for name in names]
    bars = axes.barh(range(len(names)), values, color=BLUE, height=0.7)
    axes.bar_label(bars, list(map(share, values)), padding=3, size=8)
    axes.set_yticks(range(len(names)), [label(name, letters) for name in names])
    axes.set(xticks=[], ylim=(rows - 0.4, -0.6), xlim=(min(0, *values), max(*values, 1e-9) * 1.45))
    panel_title(axes, title if len(names) == len(shares) else f"{title}\ntop {len(names)} of {len(shares):,}")
    axes.spines[["bottom"]].set_visible(False)
    axes.grid(False)
    return names


def _causes(axes: Axes, bars: list[tuple[float, SubsystemFigures]]) -> None:
    """The two parts can overlap, so where there are both each takes half of a bar's height."""
    parts = {
        "Part due to uncovered faults": ([each.from_uncovered_faults or 0 for _, each in bars], ORANGE),
        "Part due to common cause": ([each.from_common_cause or 0 for _, each in bars], PINK),
    }
    parts = {title: part for title, part in parts.items() if max(part[0]) > 0}
    scale = np.array([length / (each.unreliability or 1) for length, each in bars])
    for place, (title, (amounts, colour)) in enumerate(parts.items()):
        height = 0.7 / len(parts)
        tops = np.arange(len(bars)) - 0.35 + place * height
        axes.barh(tops, np.maximum(amounts, 0) * scale, height, align="edge", color=colour, label=title)


def uncertainty(result: Result) -> Figure | None:
    if not (spread := result.uncertainty):
        return None
    driven = len(spread.drivers) > 1
    figure, (axes, *beside) = canvas(3.3, 1, 1 + driven, width_ratios=[5, 2][: 1 + driven])
    target = result.source.study.goal.max_unreliability if result.source else None
    marks = [("Nominal", result.unreliability, GREY, ":"), ("Mean", spread.mean, RED, "--")]
    marks += [("Target", target, GREEN, "-")] if target else []
    axes.plot(spread.quantiles, np.linspace(0, 1, len(spread.quantiles)), color=BLUE, linewidth=2)
    log_scale(axes, [*spread.quantiles[1:-1], *(mark for _, mark, _, _ in marks)], across=True)
    axes.axvspan(spread.p05, spread.p95, color="#e9f2f8", zorder=0, label="5% to 95%")
    for title, mark, colour, line in marks:
        axes.axvline(mark, color=colour, linestyle=line, linewidth=1.3, label=title)
    axes.set(xlabel="Unreliability", ylabel="Samples at or below", ylim=(0, 1))
    axes.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    figure.legend(frameon=False, loc="outside lower left", ncols=4, fontsize=9)
    for other in beside:
        _bars(other, "Drivers", spread.drivers, min(max(len(spread.drivers), 6), _MOST_BARS), 24)
    return figure
