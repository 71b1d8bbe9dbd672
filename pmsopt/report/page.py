"""The report: one HTML file that opens offline."""

import base64
import io
import warnings
from importlib.resources import files
from typing import Any

import jinja2
import matplotlib
from matplotlib.figure import Figure

from pmsopt.report import mission_charts, search_charts, wording
from pmsopt.report.wording import Data

_MOST_ROWS = 1000


def _image(figure: Figure | None) -> str | None:
    if figure is None:
        return None
    svg = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "pmsopt"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The browser draws the text, with its own fonts.
        figure.savefig(svg, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"


def _render(data: Data, **parts: Any) -> str:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string(files(__package__).joinpath("page.html.jinja").read_text(encoding="utf-8"))
    return template.render(data=data, wording=wording, most=_MOST_ROWS, **parts)


def result_page(data: Data) -> str:
    charts = (mission_charts.timeline, mission_charts.profile, mission_charts.risk)
    charts_of_search = (search_charts.convergence, search_charts.sizing, search_charts.front)
    searched = bool(data["search"]) and data["search"]["method"] != "evaluate"
    return _render(
        data, searched=searched, images={each.__name__: _image(each(data)) for each in (*charts, *charts_of_search)}
    )


def sweep_page(data: Data) -> str:
    done = [row for row in data["rows"] if row["status"] == "ok"]
    best = min(done, key=lambda row: row["unreliability"], default=None)
    return _render(data, best=best, done=len(done), images={"sweep": _image(search_charts.sweep(data))})
