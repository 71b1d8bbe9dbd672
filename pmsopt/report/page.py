"""The report: one HTML file that opens offline."""

import base64
import io
import warnings
from importlib.resources import files
from typing import Any

import jinja2
import matplotlib
from matplotlib.figure import Figure

from pmsopt.report import batch_grids, mission_charts, result_grids, search_charts, summary
from pmsopt.report.wording import Data
from pmsopt.result.result import Result

_MOST_ROWS = 1000


def _image(figure: Figure | None) -> str | None:
    if figure is None:
        return None
    svg = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "pmsopt"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The browser draws the text, with its own fonts.
        figure.savefig(svg, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"


def _render(**parts: Any) -> str:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string(files(__package__).joinpath("page.html.jinja").read_text(encoding="utf-8"))
    return template.render(most=_MOST_ROWS, **parts)


def result_page(result: Result) -> str:
    charts = (mission_charts.timeline, mission_charts.profile, mission_charts.risk)
    charts_of_search = (search_charts.convergence, search_charts.sizing, search_charts.front)
    in_series = all(each.share is not None for each in result.subsystems.values())
    data, search = result.to_dict(), summary.search_of(result)
    grids = [result_grids.baselines(result), result_grids.subsystems(result), result_grids.schedule(result)]
    return _render(
        name=result.name,
        facts=summary.headline(result),
        lines=[*(summary.verdict(result, search) if search else ()), *summary.findings(result), *result.notes],
        grids=[*grids, result_grids.front(result, _MOST_ROWS)],
        images={each.__name__: _image(each(data)) for each in (*charts, *charts_of_search) if in_series},
    )


def sweep_page(table: Data) -> str:
    images = {"sweep": _image(search_charts.sweep(table))}
    return _render(name=table["name"], facts=[], lines=table["notes"], grids=[batch_grids.sweep(table)], images=images)
