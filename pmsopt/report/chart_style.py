"""What all the plots share: colours, axes, and labels that stay text."""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pmsopt.report.wording import plain

# Okabe and Ito's palette, which readers with colour blindness can tell apart.
BLUE, RED, GREEN, ORANGE, PINK, SKY = COLOURS = ("#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9")
GREY = "#667085"
WIDTH = 9.0


def label(text: object, most: int = 28) -> str:
    """Shorten a user's text, and keep matplotlib from reading it as mathematics or as a hidden legend entry."""
    shown = plain(text)
    shown = (shown if len(shown) <= most else shown[: most - 1] + "\u2026").replace("$", r"\$")
    return f" {shown}" if shown.startswith("_") else shown


def canvas(height: float, rows: int = 1, columns: int = 1, **options: Any) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False, **options).ravel())
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(which="both", labelsize=8.5, color=GREY)
        axes.grid(axis="y", color="#e4e7ec", linewidth=0.8)
        axes.set_axisbelow(True)
    return figure, panels


def log_scale(axes: Axes, values: Any, decades: float = 300) -> None:
    """Use a log scale for unreliability, unless all of it is zero. Show at most `decades` below the largest."""
    positive = np.array([each for each in values if each], dtype=float)
    if not len(positive):
        return
    low, high = max(positive.min(), positive.max() * 10.0**-decades), positive.max()
    margin = max((np.log10(high) - np.log10(low)) * 0.06, 0.02)
    axes.set_ylim(low * 10**-margin, high * 10**margin)
    axes.set_yscale("log")
    if high / low < 30:
        axes.yaxis.set_major_locator(ticker.MaxNLocator(5) if high / low < 5 else ticker.LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:.3g}"))
    axes.yaxis.set_minor_locator(ticker.NullLocator())


def whole_numbers() -> ticker.MaxNLocator:
    return ticker.MaxNLocator(nbins="auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1)
