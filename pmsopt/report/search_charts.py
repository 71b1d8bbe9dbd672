"""Plots of a search: convergence, unreliability against n, the Pareto front, and a sweep's curves."""

from itertools import cycle

from matplotlib.figure import Figure

from pmsopt.report import wording
from pmsopt.report.chart_style import BLUE, COLOURS, GREY, ORANGE, RED, canvas, label, log_scale, whole_numbers
from pmsopt.report.wording import Data

_MOST_PANELS = 12
_MOST_CURVES = 12


def convergence(data: Data) -> Figure | None:
    search = data["search"]
    if not search or search["method"] != "genitor" or not search["history"]:
        return None
    resource, history = search["minimize"], search["history"]
    counts = [max(each["evaluations"], 1) for each in history] + [search["evaluations"]]
    values = [each["minimized" if resource else "unreliability"] for each in [*history, history[-1]]]
    marks = {
        key: search["baseline_resources"][key][resource] if resource else each
        for key, each in search["baselines"].items()
    }
    figure, (axes,) = canvas(3.0)
    axes.step(counts, values, where="post", color=BLUE, linewidth=2, label="Best so far", zorder=3)
    for (key, mark), colour in zip(marks.items(), COLOURS[1:], strict=False):
        axes.axhline(mark, color=colour, linestyle="--", linewidth=1.2, label=wording.baseline_name(key).capitalize())
    if not resource:
        if bound := search["unreliability_bound"]:
            marks["bound"] = bound
            axes.axhline(bound, color=GREY, linestyle=":", label="Lower bound")
        log_scale(axes, [*values, *marks.values()])
    axes.set(xscale="log", xlabel="Evaluations", ylabel=label(resource or "Unreliability"))
    figure.legend(frameon=False, loc="outside right upper", fontsize=9)
    return figure


def sizing(data: Data) -> Figure | None:
    entries = sorted(data["subsystems"].items(), key=lambda item: -item[1]["share"])
    curves = [
        (name, curve)
        for name, entry in entries
        for curve in entry.get("sizing", ())
        if curve["chosen"] or not curve["unit"]
    ]
    if not (curves := curves[:_MOST_PANELS]):
        return None
    columns = 2 if len(curves) == 4 else min(len(curves), 3)
    rows = -(-len(curves) // columns)
    figure, panels = canvas(0.6 + 2.1 * rows, rows, columns)
    handles = {}
    for axes, (name, curve) in zip(panels, curves, strict=False):
        values = dict(zip(curve["n"], curve["unreliability"], strict=True))
        axes.plot(curve["n"], curve["unreliability"], color=BLUE, marker="." if len(values) < 40 else "")
        for key, text, style in (
            ("peak", "Most reliable: more units do harm", {"marker": "v", "color": ORANGE, "markersize": 7}),
            ("chosen", "Chosen", {"marker": "o", "color": RED, "markersize": 11, "fillstyle": "none"}),
        ):
            if curve[key] is not None:
                (handles[text],) = axes.plot(curve[key], values[curve[key]], linestyle="", **style)  # type: ignore[arg-type]
        log_scale(axes, curve["unreliability"])
        axes.set_title(label(f"{name}: {curve['unit']}" if curve["unit"] else name), size=10, loc="left")
        axes.set_xlabel("n", size=9)
        axes.xaxis.set_major_locator(whole_numbers())
    for axes in panels[len(curves) :]:
        axes.remove()
    figure.supylabel("Unreliability", size=10)
    figure.legend(handles.values(), handles, frameon=False, loc="outside upper right", ncols=2, fontsize=9)
    return figure


def front(data: Data) -> Figure | None:
    if not data["front"]:
        return None
    resources = data["search"]["tradeoff"][:4]
    values = [each["unreliability"] for each in data["front"]]
    figure, panels = canvas(3.4, 1, len(resources))
    for axes, resource in zip(panels, resources, strict=True):
        amounts = [each["resources"][resource] for each in data["front"]]
        if len(resources) == 1:
            axes.step(amounts, values, where="post", color=BLUE, linewidth=1, alpha=0.5)
        axes.plot(
            amounts, values, ".", color=BLUE, markersize=7 if len(values) < 100 else 3, rasterized=len(values) > 3000
        )
        chosen = data["resources"][resource], data["unreliability"]
        axes.plot(*chosen, "o", color=RED, markersize=11, fillstyle="none", label="Chosen: the most reliable")
        log_scale(axes, values)
        axes.set_xlabel(label(resource))
    panels[0].set_ylabel("Unreliability")
    panels[-1].legend(frameon=False, fontsize=9)
    return figure


def sweep(data: Data) -> Figure | None:
    """Plot along the path with the most values, with a curve for each combination of the others."""
    rows = [row for row in data["rows"] if row["status"] == "ok"]
    if not rows:
        return None
    along = max(data["vary"], key=lambda path: len({wording.value(row["values"][path]) for row in rows}))
    numeric = all(isinstance(row["values"][along], int | float) for row in rows)
    curves: dict[str, list[tuple[float | str, float]]] = {}
    for row in rows:
        others = ", ".join(
            f"{path.split('.')[-1]} = {wording.value(each)}" for path, each in row["values"].items() if path != along
        )
        place = row["values"][along] if numeric else label(wording.value(row["values"][along]), 60)
        curves.setdefault(others, []).append((place, row["unreliability"]))
    figure, (axes,) = canvas(3.6)
    styles = ((colour, line) for line in cycle(("-", "--")) for colour in COLOURS)
    shown = list(curves)[:: -(-len(curves) // _MOST_CURVES)]
    for name, (colour, line) in zip(shown, styles, strict=False):
        points = zip(*(sorted(curves[name]) if numeric else curves[name]), strict=True)
        axes.plot(
            *points, color=colour, linestyle=line, marker="." if len(curves[name]) < 60 else "", label=label(name, 40)
        )
    log_scale(axes, [value for name in shown for _, value in curves[name]])
    places = [row["values"][along] for row in rows]
    if numeric and min(places) > 0 and max(places) / min(places) >= 100:
        axes.set_xscale("log")
    elif all(isinstance(each, int) for each in places):
        axes.xaxis.set_major_locator(whole_numbers())
    axes.set(xlabel=label(along, 80), ylabel="Unreliability")
    if len(curves) > 1:
        title = f"{len(shown)} of {len(curves)} curves" if len(shown) < len(curves) else None
        figure.legend(frameon=False, loc="outside right upper", fontsize=9, title=title)
    return figure
