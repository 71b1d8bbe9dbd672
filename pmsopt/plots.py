"""The report's plots, as matplotlib figures. Each raises `StudyError` for a result to which it does not apply."""

from collections.abc import Callable
from typing import Any

from matplotlib.figure import Figure

from pmsopt._errors import StudyError
from pmsopt.report import mission_charts, search_charts
from pmsopt.result.result import Result

__all__ = ["convergence", "front", "profile", "risk", "sizing", "sweep", "timeline"]


def _drawn(chart: Callable[[dict[str, Any]], Figure | None], data: dict[str, Any], needs: str) -> Figure:
    if (figure := chart(data)) is None:
        raise StudyError(f"the {chart.__name__} plot needs {needs}")
    return figure


def timeline(result: Result) -> Figure:
    """The phases as flown, with each subsystem's need."""
    return _drawn(mission_charts.timeline, result.to_dict(), "two phases or more")


def profile(result: Result) -> Figure:
    """The unreliability through the mission, with the jumps at changes of phase."""
    return _drawn(mission_charts.profile, result.to_dict(), "two phases or more, and a known risk in them")


def risk(result: Result) -> Figure:
    """The shares of the risk by subsystem, phase and component."""
    return _drawn(mission_charts.risk, result.to_dict(), "a risk with more than one source")


def convergence(result: Result) -> Figure:
    """The best design so far against the evaluations, beside the baselines."""
    return _drawn(search_charts.convergence, result.to_dict(), "a result that GENITOR found")


def sizing(result: Result) -> Figure:
    """Each sized subsystem's unreliability against n."""
    return _drawn(search_charts.sizing, result.to_dict(), "a result with a range of `n`")


def front(result: Result) -> Figure:
    """The Pareto front, with the chosen design."""
    return _drawn(search_charts.front, result.to_dict(), "a result with a `tradeoff`")


def sweep(table: dict[str, Any]) -> Figure:
    """The curves of what `pmsopt.sweep` returned."""
    return _drawn(search_charts.sweep, table, "a point that has a design")
