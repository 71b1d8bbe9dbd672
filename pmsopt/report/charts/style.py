"""What all the plots share: colours, axes, and labels that stay text."""

import math
import re
from collections.abc import Iterable
from typing import Any

from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pmsopt.report.wording import clipped, plain

# Okabe and Ito's palette, which readers with colour blindness can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9")
BLUE, RED, GREEN, ORANGE, PINK = COLOURS[:5]
GREY = "#667085"
PALE = "#f2f4f7"
WIDTH = 8.6

_LEAST_DRAWN = 1e-280  # Matplotlib cannot place ticks below this.


def label(text: object, most: int = 28) -> str:
    """Shorten a user's text, and keep matplotlib from reading it as mathematics or as a hidden legend entry."""
    shown = clipped(plain(text), most).replace("$", r"\$")
    return f" {shown}" if shown.startswith("_") else shown


def canvas(height: float, rows: int = 1, columns: int = 1, **options: Any) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False, **options).ravel())
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(which="both", labelsize=8.5, color=GREY)
        axes.grid(axis="y", color="#e4e7ec", linewidth=0.8)
        axes.ticklabel_format(useOffset=False)
        axes.set_axisbelow(True)
    return figure, panels


def log_scale(axes: Axes, values: Iterable[float], decades: float = 300, across: bool = False) -> None:
    """Use a log scale for unreliability, unless all of it is zero. Show at most `decades` below the largest."""
    if not (positive := [each for each in values if each > _LEAST_DRAWN]):
        return
    low, high = max(min(positive), max(positive) * 10.0**-decades), max(positive)
    span = math.log10(high) - math.log10(low)
    margin = 10 ** (max(span * 0.06, 1e-4) if span > 1e-9 else 0.1)
    axis, letter = (axes.xaxis, "x") if across else (axes.yaxis, "y")
    axes.set(**{f"{letter}lim": (low / margin, high * margin)})
    axes.set(**{f"{letter}scale": "log"})
    if span < 0.9:
        axis.set_major_locator(ticker.MaxNLocator(4, steps=[1, 2, 5, 10], min_n_ticks=3))
    elif span < 2.5:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if span < 1.7 else (1, 3), numticks=12))
    style = "g" if low >= 1e-4 else "e"
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: _tick(value, style)))
    axis.set_minor_locator(ticker.NullLocator())


def _tick(value: float, style: str) -> str:
    return "" if value > 1 + 1e-9 else re.sub(r"\.?0*e", "e", f"{value:.8{style}}")


def panel_title(axes: Axes, title: str) -> None:
    axes.set_title(title, size=10, loc="left")


def whole_numbers() -> ticker.MaxNLocator:
    return ticker.MaxNLocator(nbins="auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1)
