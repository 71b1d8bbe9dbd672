"""Plots along the mission: its schedule, its unreliability, and the value that it gains."""

from collections.abc import Sequence
from itertools import cycle, groupby
from typing import NamedTuple

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pmsopt._arrays import Floats
from pmsopt.report import rules, summary
from pmsopt.report.charts.style import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    PALE,
    RED,
    WIDTH,
    canvas,
    label,
    log_scale,
    whole_numbers,
)
from pmsopt.report.wording import in_unit
from pmsopt.result.result import Result

Within = Sequence[Sequence[tuple[float, float]]]
"""For each phase as flown, some mission times inside it, with the unreliability at each."""

_MOST_NEEDS = 6
_MOST_TREES = 4
_MOST_WINDOWS = 16
_MOST_SHADED = 100
_CHARACTERS_ACROSS = WIDTH * 11.5
_TINTS = ("#cfe3f1", "#fbe3c2", "#cdeadf", "#f0d9e7", "#e4e7ec", "#f6efb9")


class _Clock(NamedTuple):
    """Where the phases meet: in mission time, or one apart if the times are not known."""

    edges: Floats
    time_title: str | None

    @classmethod
    def of(cls, result: Result) -> "_Clock":
        durations = [each.duration for each in result.phases if each.duration is not None]
        if len(durations) < len(result.phases) or not sum(durations):
            return cls(np.arange(len(result.phases) + 1.0), None)
        return cls(np.cumsum([0.0, *durations]), in_unit("Mission time", label(result.time_unit)))

    def label(self, axes: Axes) -> None:
        axes.set_xlabel(self.time_title or "Phases flown")
        if not self.time_title:
            axes.xaxis.set_major_locator(whole_numbers())

    def write(self, axes: Axes, first: int, last: int, texts: Sequence[str], height: float = 0.5) -> None:
        """Write the first of the texts that fits across these phases."""
        start, end = self.edges[first], self.edges[last + 1]
        room = (end - start) / self.edges[-1] * _CHARACTERS_ACROSS
        if text := next((each for each in texts if len(each) + 0.3 <= room), ""):
            where = axes.get_xaxis_transform()
            axes.text((start + end) / 2, height, label(text, 120), ha="center", va="center", size=8, transform=where)

    def name_phases(self, axes: Axes, result: Result, height: float) -> None:
        for position, phase in enumerate(result.phases):
            self.write(axes, position, position, [f"{position + 1} {phase.name}", str(position + 1)], height)

    def shade(self, axes: Axes) -> None:
        if len(self.edges) <= _MOST_SHADED:
            for start, end in zip(self.edges[1:-1:2], self.edges[2::2], strict=True):
                axes.axvspan(start, end, color=PALE, linewidth=0, zorder=0)
        axes.set_xlim(-0.004 * self.edges[-1], 1.004 * self.edges[-1])


def timeline(result: Result) -> Figure | None:
    if len(result.phases) < 2:
        return None
    clock, strips = _Clock.of(result), _changing_rules(result)
    windowed = [at for at, each in enumerate(result.phases) if (each.not_before, each.finish_by) != (None, None)]
    windowed = windowed[:_MOST_WINDOWS]
    counted = [name for name in summary.riskiest(result) if name in result.phases[0].need]
    changing = [name for name in counted if len({each.need[name] for each in result.phases}) > 1]
    counted = (changing if changing or strips or windowed else counted)[:_MOST_NEEDS]
    heights = [0.4, *([0.2 + 0.2 * len(windowed)] if windowed else []), *[0.3] * len(strips), *[0.7] * len(counted)]
    figure, panels = canvas(0.55 + sum(heights) + 0.1 * len(heights), len(heights), sharex=True, height_ratios=heights)
    free = iter(panels)
    _phase_strip(next(free), clock, result)
    if windowed:
        _windows(next(free), clock, result, windowed)
    for title, own in strips.items():
        _rule_strip(next(free), clock, title, own)
    for name, colour in zip(counted, cycle(COLOURS)):
        _need(next(free), clock, result, name, colour)
    clock.label(panels[-1])
    return figure


def _changing_rules(result: Result) -> dict[str, list[rules.Rule]]:
    if not result.source:
        return {}
    structures, trees = rules.of_system(result.source), rules.of_trees(result.source)
    changing = [name for name in summary.riskiest(result) if len(trees.get(name, ())) > 1][:_MOST_TREES]
    strips = {"Structure": structures} if len(structures) > 1 else {}
    return strips | {f"{label(name, 16)}: tree": trees[name] for name in changing}


def _strip(axes: Axes, title: str) -> None:
    axes.set(yticks=[], ylim=(0, 1))
    axes.spines[["left"]].set_visible(False)
    _side_title(axes, title)


def _side_title(axes: Axes, title: str) -> None:
    axes.set_ylabel(title, rotation=0, ha="right", va="center", size=9, labelpad=8)


def _phase_strip(axes: Axes, clock: _Clock, result: Result) -> None:
    spans = list(zip(clock.edges[:-1], np.diff(clock.edges), strict=True))
    axes.broken_barh(spans, (0, 1), facecolors=("#cfe3f1", "#e9f2f8"))
    clock.name_phases(axes, result, 0.5)
    axes.set_xlim(0, clock.edges[-1])
    _strip(axes, "Phase")


def _rule_strip(axes: Axes, clock: _Clock, title: str, own: list[rules.Rule]) -> None:
    """Each stretch has an outline, so that a very short one still shows."""
    for rule, tint in zip(own, cycle(_TINTS)):
        spans = []
        for _, run in groupby(enumerate(rule.positions), key=lambda pair: pair[1] - pair[0]):
            stretch = [position for _, position in run]
            spans.append((clock.edges[stretch[0]], clock.edges[stretch[-1] + 1] - clock.edges[stretch[0]]))
            clock.write(axes, stretch[0], stretch[-1], [rule.letter])
        outline = 0.5 if len(clock.edges) <= _MOST_SHADED else 0
        axes.broken_barh(spans, (0, 1), facecolors=tint, edgecolors=GREY, linewidth=outline)
    _strip(axes, title)


def _windows(axes: Axes, clock: _Clock, result: Result, positions: list[int]) -> None:
    phases, rows = [result.phases[position] for position in positions], range(len(positions))
    opens = np.array([each.not_before or 0.0 for each in phases])
    closes = np.array([clock.edges[-1] if each.finish_by is None else each.finish_by for each in phases])
    starts, lengths = clock.edges[positions], np.diff(clock.edges)[positions]
    axes.barh(rows, closes - opens, left=opens, height=0.8, color="#cdeadf", edgecolor=GREEN, linewidth=0.6)
    axes.barh(rows, lengths, left=starts, height=0.4, color=BLUE, edgecolor=BLUE, linewidth=0.6)
    axes.set_yticks(rows, [label(f"{at + 1} {each.name}", 22) for at, each in zip(positions, phases, strict=True)])
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.grid(False)


def _need(axes: Axes, clock: _Clock, result: Result, name: str, colour: str) -> None:
    need, n = [each.need[name] for each in result.phases], result.decisions.subsystems[name].n or 0
    axes.stairs(need, clock.edges, fill=True, color=colour, alpha=0.25)
    axes.stairs(need, clock.edges, baseline=None, color=colour, linewidth=1.4 if len(need) <= 100 else 0.5)
    axes.axhline(n, color=GREY, linestyle=":", linewidth=1.2)
    axes.set_ylim(0, max(n, *need, 1) * 1.12)
    axes.yaxis.set_major_locator(ticker.MaxNLocator(3, integer=True))
    _side_title(axes, f"{label(name, 18)}\nneed, of {n}")


def profile(result: Result, within: Within = ()) -> Figure | None:
    """Without `within`, a phase's ends are only joined."""
    if not result.phases[-1].unreliability_at_end or (len(result.phases) < 2 and not any(within)):
        return None
    clock = _Clock.of(result)
    starts = np.array([each.unreliability_at_start for each in result.phases], dtype=float)
    ends = np.array([each.unreliability_at_end for each in result.phases], dtype=float)
    points = []
    for position, inside in enumerate(within or [()] * len(ends)):
        points += [(clock.edges[position], starts[position]), *inside, (clock.edges[position + 1], ends[position])]
    times, values = np.array(points).T
    if values.min() == values.max():
        return None
    figure, (axes,) = canvas(3.3)
    below = np.log10(values.max()) - np.log10(ends[ends > 0].min())
    log_scale(axes, values, decades=min(max(below + 1, 4), 9))
    floor = axes.get_ylim()[0]
    axes.plot(times, np.maximum(values, floor / 1e3), color=BLUE, label="Within a phase")
    jumps = np.flatnonzero(starts[1:] > ends[:-1] * (1 + 1e-6)) + 1
    if len(jumps):
        low, high = np.maximum(ends[jumps - 1], floor), np.maximum(starts[jumps], floor)
        axes.vlines(clock.edges[jumps], low, high, color=RED, linewidth=2.4, zorder=3, label="On entering a phase")
        figure.legend(frameon=False, loc="outside lower right", ncols=2, fontsize=9)
    clock.shade(axes)
    clock.name_phases(axes, result, 1.04)
    clock.label(axes)
    axes.set_ylabel("Unreliability so far")
    return figure


def value(result: Result) -> Figure | None:
    if result.expected_value is None or result.phases[-1].unreliability_at_end is None:
        return None
    clock = _Clock.of(result)
    values = np.array([0.0, *(each.value or 0.0 for each in result.phases)])
    losses = values * np.array([0.0, *(each.unreliability_at_end or 0.0 for each in result.phases)])
    figure, (gained, lost) = canvas(3.9, 2, sharex=True, height_ratios=[3, 2])
    gained.step(clock.edges, values.cumsum(), where="post", color=GREY, linestyle=":", label="If nothing fails")
    gained.step(clock.edges, (values - losses).cumsum(), where="post", color=BLUE, label="Expected")
    gained.legend(frameon=False, loc="upper left", fontsize=9)
    lost.step(clock.edges, losses.cumsum(), where="post", color=RED)
    for axes, title in ((gained, "Value gained"), (lost, "Expected loss")):
        clock.shade(axes)
        axes.set(ylabel=title, ylim=(0, None))
    clock.name_phases(gained, result, 1.05)
    clock.label(lost)
    return figure
