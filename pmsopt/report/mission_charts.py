"""Plots of one design: its schedule, its unreliability through the mission, and where the risk lies."""

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pmsopt.report.chart_style import BLUE, COLOURS, GREY, ORANGE, RED, WIDTH, canvas, label, log_scale, whole_numbers
from pmsopt.report.wording import Data, share

_MOST_NAMED_PHASES = 40
_MOST_PANELS = 6
_MOST_BARS = 10
_CHARACTERS_ACROSS = WIDTH * 13


def timeline(data: Data) -> Figure | None:
    phases = data["phases"]
    if len(phases) < 2:
        return None
    durations = [each["duration"] for each in phases]
    timed = None not in durations and sum(durations) > 0
    edges = np.cumsum([0, *(durations if timed else [1] * len(phases))])
    riskiest = sorted(phases[0]["need"], key=lambda name: -data["subsystems"][name]["share"])[:_MOST_PANELS]
    names = [name for name in phases[0]["need"] if name in riskiest]
    heights = [0.55, *[1] * len(names)]
    figure, (strip, *panels) = canvas(0.6 + 0.85 * sum(heights), len(heights), sharex=True, height_ratios=heights)
    strip.broken_barh(list(zip(edges[:-1], np.diff(edges), strict=True)), (0, 1), facecolors=("#cfe3f1", "#e9f2f8"))
    for position, phase in enumerate(phases):
        room = (edges[position + 1] - edges[position]) / edges[-1] * _CHARACTERS_ACROSS
        if text := next(
            (each for each in (f"{position + 1} {phase['name']}", str(position + 1)) if len(each) <= room), ""
        ):
            strip.text(edges[position : position + 2].mean(), 0.5, label(text, 120), ha="center", va="center", size=8)
    strip.set(yticks=[], xlim=(0, edges[-1]), ylim=(0, 1))
    strip.spines[["left"]].set_visible(False)
    for axes, name, colour in zip(panels, names, COLOURS, strict=False):
        need, n = [each["need"][name] for each in phases], data["design"]["subsystems"][name]["n"]
        axes.stairs(need, edges, fill=True, color=colour, alpha=0.25)
        axes.stairs(need, edges, baseline=None, color=colour, linewidth=1.4 if len(phases) <= 100 else 0.6)
        axes.axhline(n, color=GREY, linestyle=":", linewidth=1)
        axes.set_ylim(0, max(n, 1) * 1.12)
        axes.set_ylabel(f"{label(name, 16)}\nneed, of {n}", rotation=0, ha="right", va="center", size=9, labelpad=10)
        axes.yaxis.set_major_locator(ticker.MaxNLocator(3, integer=True))
    unit = f" ({label(data['time_unit'])})" if data["time_unit"] else ""
    [strip, *panels][-1].set_xlabel(f"Mission time{unit}" if timed else "Phases flown")
    return figure


def profile(data: Data) -> Figure | None:
    phases = data["phases"]
    if len(phases) < 2 or not phases[-1]["unreliability_at_end"]:
        return None
    starts, ends = (np.array([each[f"unreliability_at_{key}"] for each in phases]) for key in ("start", "end"))
    named, places = len(phases) <= _MOST_NAMED_PHASES, np.arange(len(phases))
    figure, (axes,) = canvas(4.0 if named else 3.2)
    log_scale(axes, [*starts, *ends], decades=12)
    floor = axes.get_ylim()[0]
    curve = np.maximum(np.column_stack([starts, ends]).ravel(), floor / 2)
    axes.plot(np.column_stack([places, places + 1]).ravel(), curve, color=BLUE, label="Within a phase")
    jumps = np.flatnonzero(starts[1:] > ends[:-1] * (1 + 1e-6)) + 1
    if len(jumps):
        low, high = np.maximum(ends[jumps - 1], floor), np.maximum(starts[jumps], floor)
        axes.vlines(jumps, low, high, color=RED, linewidth=2.4, zorder=3, label="Exposed on entering a phase")
        axes.legend(frameon=False, loc="lower right", fontsize=9)
    axes.set(xlim=(0, len(phases)), ylabel="Unreliability so far")
    if named:
        axes.set_xticks(
            places + 0.5, [label(each["name"], 22) for each in phases], rotation=40, ha="right", rotation_mode="anchor"
        )
        for position in places[::2]:
            axes.axvspan(position, position + 1, color="#f4f6f8", zorder=0)
    else:
        axes.set_xlabel("Phases flown")
        axes.xaxis.set_major_locator(whole_numbers())
    return figure


def risk(data: Data) -> Figure | None:
    entries = data["subsystems"]
    components = {
        component if len(entries) == 1 else f"{name}: {component}": figures["criticality"] * entry["share"]
        for name, entry in entries.items()
        for component, figures in entry.get("importance", {}).items()
        if figures["criticality"]
    }
    groups = {
        "By subsystem": {name: entry["share"] for name, entry in entries.items()},
        "By phase": {each["name"]: each["share"] for each in data["phases"] if each["share"] is not None},
        "By component (these overlap)": components,
    }
    split = any(entry.get("from_uncovered_faults") for entry in entries.values())
    groups = {title: bars for title, bars in groups.items() if len(bars) > 1 or (split and title == "By subsystem")}
    if not groups or not data["unreliability"]:
        return None
    rows = min(_MOST_BARS, max(map(len, groups.values())))
    figure, panels = canvas(1.1 + 0.25 * rows, 1, len(groups))
    for axes, (title, bars) in zip(panels, groups.items(), strict=True):
        names = _bars(axes, title, bars, rows)
        if split and title == "By subsystem":
            uncovered = [
                bars[name] * entries[name].get("from_uncovered_faults", 0) / (entries[name]["unreliability"] or 1)
                for name in names
            ]
            axes.barh(range(len(names)), uncovered, color=ORANGE, height=0.7, label="Part due to uncovered faults")
            figure.legend(frameon=False, loc="outside lower left", fontsize=9)
    return figure


def _bars(axes: Axes, title: str, shares: dict[str, float], rows: int) -> list[str]:
    names = sorted(shares, key=shares.__getitem__, reverse=True)[:rows]
    values = [shares[name] for name in names]
    axes.bar_label(
        axes.barh(range(len(names)), values, color=BLUE, height=0.7), list(map(share, values)), padding=3, size=8
    )
    axes.set_yticks(range(len(names)), [label(name, 22) for name in names])
    axes.set(xticks=[], ylim=(rows - 0.4, -0.6), xlim=(min(0, *values), max(*values, 1e-9) * 1.35))
    axes.set_title(title if len(names) == len(shares) else f"{title}, top {len(names)}", size=10, loc="left")
    axes.spines[["bottom"]].set_visible(False)
    axes.grid(False)
    return names
