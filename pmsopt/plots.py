"""The report's plots, as matplotlib figures. Each raises `StudyError` for a result to which it does not apply."""

from typing import Any

from matplotlib.figure import Figure

from pmsopt._errors import StudyError
from pmsopt.life import within_phases
from pmsopt.report.charts import mission, search
from pmsopt.report.charts import risk as shares
from pmsopt.result.result import Result

__all__ = ["convergence", "front", "profile", "risk", "sizing", "sweep", "timeline", "uncertainty", "value"]


def _drawn(figure: Figure | None, name: str, needs: str) -> Figure:
    if figure is None:
        raise StudyError(f"the {name} plot needs {needs}")
    return figure


def timeline(result: Result) -> Figure:
    """The phases as flown, with their windows, the trees that apply, and each subsystem's need."""
    return _drawn(mission.timeline(result), "timeline", "two phases or more")


def profile(result: Result) -> Figure:
    """The unreliability through the mission. Of a result that was read from a file, only the phases' ends are known."""
    within = within_phases(result.source.study, result.source.design) if result.source else ()
    return _drawn(mission.profile(result, within), "profile", "a known risk that changes through the mission")


def value(result: Result) -> Figure:
    """The value gained through the mission, and the expected loss."""
    return _drawn(mission.value(result), "value", "phases with a `value`")


def risk(result: Result) -> Figure:
    """The shares of the risk by subsystem, phase and component."""
    return _drawn(shares.risk(result), "risk", "a risk with more than one source")


def uncertainty(result: Result) -> Figure:
    """The distribution of the unreliability over the samples, and its drivers."""
    return _drawn(shares.uncertainty(result), "uncertainty", "a result with uncertain `parameters`")


def convergence(result: Result) -> Figure:
    """The best design so far against the evaluations, beside the baselines."""
    return _drawn(search.convergence(result), "convergence", "a result that GENITOR found")


def sizing(result: Result) -> Figure:
    """The unreliability against each open count."""
    return _drawn(search.sizing(result), "sizing", "a result with a range of `n`")


def front(result: Result) -> Figure:
    """The Pareto front, with the chosen design."""
    return _drawn(search.front(result), "front", "a result with a `tradeoff`")


def sweep(table: dict[str, Any]) -> Figure:
    """The curves of what `pmsopt.sweep` returned: the goal's aim, or else the unreliability."""
    return _drawn(search.sweep(table), "sweep", "a point that has a design")
