"""The report: one HTML file that opens offline."""

import base64
import io
import warnings
from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any, TypeVar

import jinja2
import matplotlib
from markupsafe import Markup
from matplotlib.figure import Figure

from pmsopt._errors import is_interrupt
from pmsopt.report import assumptions, batch_grids, inputs, question, reasons, result_grids, summary, wording
from pmsopt.report.charts import mission, risk, search
from pmsopt.report.diagrams import system
from pmsopt.report.wording import Data
from pmsopt.result.result import Result
from pmsopt.result.review import Review

_Part = TypeVar("_Part")

_MOST_ROWS = 1000
_MOST_DESIGNS = 100
_MOST_COMPONENTS = 30
_MOST_CUT_SETS = 40


class Omissions(list[str]):
    """The parts that could not be made. A report goes without such a part, and says so."""

    def attempt(self, part: str, make: Callable[[], _Part]) -> _Part | None:
        try:
            return make()
        except Exception as error:  # Whatever it is, the rest of the report is still worth having.
            if is_interrupt(error):
                raise
            self.append(f"The report lacks {part}: {' '.join(str(error).split()) or type(error).__name__}")
            return None


def result_page(
    result: Result, review: Review | None = None, within: mission.Within = (), omitted: Omissions | None = None
) -> str:
    """`review` and `within` take further evaluations, which are the caller's to make."""
    assert result.source, "a result that was read from a file holds no study"
    source, found = result.source, summary.search_of(result)
    omitted = Omissions() if omitted is None else omitted
    charts: dict[str, Callable[[Result], Figure | None]] = {
        "front": search.front,
        "sizing": search.sizing,
        "convergence": search.convergence,
        "timeline": mission.timeline,
        "profile": partial(mission.profile, within=within),
        "value": mission.value,
        "risk": risk.risk,
        "uncertainty": risk.uncertainty,
    }
    return _render(
        "result",
        omitted,
        {key: partial(chart, result) for key, chart in charts.items()},
        name=result.name,
        version=result.version,
        digest=result.study_digest,
        result=result,
        search=found,
        scope=question.scope(result),
        goal=question.goal(result, source.study),
        decisions=omitted.attempt("the decisions", lambda: question.decisions(result, source)),
        alternatives=review and reasons.alternatives(result, review),
        margins=review and reasons.margins(result, review),
        front=result_grids.front(result, _MOST_DESIGNS),
        importances=result_grids.importances(result, _MOST_COMPONENTS),
        cut_sets=result_grids.cut_sets(result, _MOST_CUT_SETS),
        structures=omitted.attempt("the block diagrams", lambda: system.structures(result, source)) or [],
        trees=omitted.attempt("the fault trees", lambda: system.trees(result, source)) or [],
        most_diagrams=system.MOST_DIAGRAMS,
        computed_within=any(within),
        independence=assumptions.independence(result),
        assumptions=omitted.attempt("the assumptions", lambda: assumptions.assumptions(result, source)),
        sheets=omitted.attempt("the inputs", lambda: inputs.sheets(result, source.study)) or [],
        summary=summary,
        grids=result_grids,
    )


def sweep_page(table: Data, omitted: Omissions | None = None) -> str:
    done, measure = [row for row in table["rows"] if row["status"] == "ok"], batch_grids.Measure.of(table)
    best = (max if measure.greatest else min)(done, key=lambda row: measure.figure(row) or 0.0, default=None)
    return _render(
        "sweep",
        Omissions() if omitted is None else omitted,
        {"sweep": partial(search.sweep, table)},
        name=table["name"],
        version=table["version"],
        digest=table["study_digest"],
        table=table,
        done=len(done),
        measure=measure,
        best=best,
        grids=batch_grids,
    )


def _render(template: str, omitted: Omissions, charts: dict[str, Callable[[], Figure | None]], **parts: Any) -> str:
    images = {key: omitted.attempt(f"the {key} plot", partial(_image, chart)) for key, chart in charts.items()}
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("pmsopt.report"),
        autoescape=True,
        finalize=_harmless,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    shared = {"images": images, "omitted": omitted, "wording": wording, "most": _MOST_ROWS, "today": date.today()}
    return environment.get_template(f"{template}.html.jinja").render(**shared, **parts)


def _harmless(value: object) -> object:
    return wording.plain(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def _image(chart: Callable[[], Figure | None]) -> str | None:
    """A user's own matplotlib settings, such as `text.usetex`, must not reach the report."""
    svg = io.BytesIO()
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "pmsopt"})
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The browser draws the text, with its own fonts.
        if (figure := chart()) is None:
            return None
        figure.savefig(svg, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"
