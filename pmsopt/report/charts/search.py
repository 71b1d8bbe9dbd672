"""Plots of a search: convergence, unreliability against n, the Pareto front, and a sweep's curves."""

from itertools import cycle
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pmsopt.report import summary, wording
from pmsopt.report.batch_grids import Measure
from pmsopt.report.charts.style import (
    BLUE,
    COLOURS,
    GREY,
    ORANGE,
    PINK,
    RED,
    canvas,
    label,
    log_scale,
    panel_title,
    whole_numbers,
)
from pmsopt.report.wording import Data
from pmsopt.result.records import Curve, Improvement, Point, SearchRecord
from pmsopt.result.result import Result
from pmsopt.study.goal import EXPECTED_VALUE

_MOST_PANELS = 12
_MOST_CURVES = 12
_CHOSEN: dict[str, Any] = {"marker": "o", "color": RED, "markersize": 11, "fillstyle": "none", "linestyle": ""}


def convergence(result: Result) -> Figure | None:
    search = result.search
    if not search or search.method != "genitor" or not search.history:
        return None
    aim, marks = search.minimize or search.maximize, _baseline_marks(result, search)

    def figure_of(step: Improvement) -> float:
        return (step.minimized or step.maximized or 0.0) if aim else step.unreliability

    counts = [max(each.evaluations, 1) for each in search.history] + [search.evaluations]
    values = [figure_of(each) for each in [*search.history, search.history[-1]]]
    figure, (axes,) = canvas(2.8)
    axes.step(counts, values, where="post", color=BLUE, linewidth=2, label="Best so far", zorder=3)
    for (key, mark), colour in zip(marks.items(), cycle(COLOURS[1:])):
        axes.axhline(mark, color=colour, linestyle="--", linewidth=1.2, label=wording.baseline_name(key).capitalize())
    if not aim:
        if search.unreliability_bound:
            axes.axhline(search.unreliability_bound, color=GREY, linestyle=":", label="Lower bound")
        log_scale(axes, [*values, *marks.values(), search.unreliability_bound or 0])
    axes.set(xscale="log", xlabel="Evaluations", ylabel=_title(aim) if aim else summary.judged_title(result))
    figure.legend(frameon=False, loc="outside right upper", fontsize=9)
    return figure


def _baseline_marks(result: Result, search: SearchRecord) -> dict[str, float]:
    if search.maximize == EXPECTED_VALUE:
        return {key: summary.total_value(result) - loss for key, loss in (search.baseline_losses or {}).items()}
    if aim := search.minimize or search.maximize:
        return {key: used[aim] for key, used in search.baseline_resources.items() if aim in used}
    return search.baselines


def _title(aim: str) -> str:
    return "Expected value" if aim == EXPECTED_VALUE else label(aim)


def sizing(result: Result) -> Figure | None:
    curves = [
        (name, curve)
        for name, entry in summary.riskiest(result).items()
        for curve in entry.sizing or ()
        if curve.chosen or not curve.unit
    ]
    if not (curves := curves[:_MOST_PANELS]):
        return None
    columns = 2 if len(curves) == 4 else min(len(curves), 3)
    rows = -(-len(curves) // columns)
    figure, panels = canvas(0.6 + 2.0 * rows, rows, columns)
    for axes, (name, curve) in zip(panels, curves, strict=False):
        _count_curve(axes, curve)
        panel_title(axes, label(f"{name}: {curve.unit}" if curve.unit else name, 72 // columns))
    for axes in panels[len(curves) :]:
        axes.remove()
    whose = "the mission" if curves[0][1].of_mission else "the subsystem"
    figure.supylabel(f"Unreliability of {whose}", size=10)
    marks = {line.get_label(): line for axes in panels[: len(curves)] for line in axes.lines[1:]}
    figure.legend(marks.values(), list(map(str, marks)), frameon=False, loc="outside upper right", ncols=3, fontsize=9)
    return figure


def _count_curve(axes: Axes, curve: Curve) -> None:
    values = dict(zip(curve.n, curve.unreliability, strict=True))
    axes.plot(curve.n, curve.unreliability, color=BLUE, marker="." if len(values) < 40 else "")
    axes.plot(curve.chosen, values[curve.chosen], label="Chosen", **_CHOSEN)
    if curve.peak is not None:
        axes.plot(curve.peak, values[curve.peak], "v", color=ORANGE, markersize=7, label="More units do harm")
    if curve.plateau is not None:
        axes.axvline(curve.plateau, color=PINK, linestyle="--", label="Common cause: more units hardly help")
    log_scale(axes, curve.unreliability)
    axes.set_xlabel("n", size=9)
    axes.xaxis.set_major_locator(whole_numbers())


def front(result: Result) -> Figure | None:
    if not result.front or not result.search:
        return None
    traded, values = result.search.tradeoff[:4], [each.unreliability for each in result.front]
    chosen = Point(summary.judged(result), result.resources, result.decisions, result.expected_value)
    chosen = next((each for each in result.front if each.design == result.decisions), chosen)
    figure, panels = canvas(3.3, 1, len(traded))
    for axes, name in zip(panels, traded, strict=True):
        amounts = [_traded(each, name) for each in result.front]
        if len(traded) == 1:
            steps = zip(*sorted(zip(amounts, values, strict=True)), strict=True)
            axes.step(*steps, where="pre" if name == EXPECTED_VALUE else "post", color=BLUE, linewidth=1, alpha=0.5)
        size = 7 if len(values) < 100 else 3
        axes.plot(amounts, values, ".", color=BLUE, markersize=size, rasterized=len(values) > 3000)
        axes.plot(_traded(chosen, name), chosen.unreliability, label="Chosen: the most reliable", **_CHOSEN)
        log_scale(axes, values)
        axes.set_xlabel(_title(name))
    panels[0].set_ylabel(summary.judged_title(result))
    panels[-1].legend(frameon=False, fontsize=9)
    return figure


def _traded(point: Point, name: str) -> float:
    return {EXPECTED_VALUE: point.expected_value or 0.0, **(point.design.parameters or {}), **point.resources}[name]


def sweep(table: Data) -> Figure | None:
    """Plot along the path with the most values, with a curve for each combination of the others."""
    rows, measure = [row for row in table["rows"] if row["status"] == "ok"], Measure.of(table)
    if not rows:
        return None
    along = max(table["vary"], key=lambda path: len({wording.value(row["values"][path]) for row in rows}))
    places = [row["values"][along] for row in rows]
    numeric = all(isinstance(each, int | float) for each in places)
    curves: dict[str, list[tuple[float | str, float]]] = {}
    for row, place in zip(rows, places, strict=True):
        others = ", ".join(
            f"{path.split('.')[-1]} = {wording.value(each)}" for path, each in row["values"].items() if path != along
        )
        point = place if numeric else label(wording.value(place), 60), measure.figure(row) or 0.0
        curves.setdefault(others, []).append(point)
    figure, (axes,) = canvas(3.6)
    styles = ((colour, line) for line in cycle(("-", "--")) for colour in COLOURS)
    shown = list(curves)[:: -(-len(curves) // _MOST_CURVES)]
    for name, (colour, line) in zip(shown, styles, strict=False):
        points = zip(*(sorted(curves[name]) if numeric else curves[name]), strict=True)
        marker = "." if len(curves[name]) < 60 else ""
        axes.plot(*points, color=colour, linestyle=line, marker=marker, label=label(name, 40))
    if not measure.aim:
        log_scale(axes, [value for name in shown for _, value in curves[name]])
    if numeric and min(places) > 0 and max(places) / min(places) >= 100:
        axes.set_xscale("log")
    elif all(isinstance(each, int) for each in places):
        axes.xaxis.set_major_locator(whole_numbers())
    axes.set(xlabel=label(along, 80), ylabel=label(measure.title))
    if len(curves) > 1:
        title = f"{len(shown)} of {len(curves)} curves" if len(shown) < len(curves) else None
        figure.legend(frameon=False, loc="outside right upper", fontsize=9, title=title)
    return figure
