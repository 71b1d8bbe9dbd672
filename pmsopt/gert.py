"""The generating functions of Agarwal and Mohan for a line of like units, and the GERT network behind them.

A unit is open with chance `q_open`, short with chance `q_short`, and otherwise works. A run of `open_run` open units,
or of `short_run` short ones, is fatal. The arguments `z` and `s` may be complex.
"""

from numbers import Integral
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from pmsopt._errors import StudyError
from pmsopt.evaluators.consecutive.waiting import mean_units_to_failure

__all__ = ["Network", "mean_wait", "network", "reliability_function", "waiting_function", "waiting_moments"]

_Number = TypeVar("_Number", float, complex)


def _check(q_open: float, q_short: float, open_run: int, short_run: int) -> None:
    if not (q_open >= 0 and q_short >= 0 and q_open + q_short <= 1 + 1e-15):
        raise StudyError("q_open and q_short must be probabilities that add up to 1 at most")
    if not all(isinstance(run, Integral) and run >= 1 for run in (open_run, short_run)):
        raise StudyError("open_run and short_run must be whole numbers, 1 or more")


def _pace(working_rate: float, open_rate: float, short_rate: float) -> float:
    total = working_rate + open_rate + short_rate
    if not (min(working_rate, open_rate, short_rate) >= 0 and 0 < total < np.inf):
        raise StudyError("the three rates must be finite, 0 or more, and not all 0")
    return total


def _runs(z: _Number, q_open: float, q_short: float, open_run: int, short_run: int) -> _Number:
    """Equations 9 and 10 are W = A / (1 - z + A) and R = 1 / (1 - z + A) with this A, which does not cancel."""
    _check(q_open, q_short, open_run, short_run)
    modes = ((q_open * z, open_run), (q_short * z, short_run))
    return sum((x**run / sum(x**power for power in range(run)) for x, run in modes), z * 0)


def waiting_function(z: _Number, q_open: float, q_short: float, open_run: int, short_run: int) -> _Number:
    """Equation 9: the generating function of the number of the unit that completes the first fatal run."""
    runs = _runs(z, q_open, q_short, open_run, short_run)
    return runs / (1 - z + runs) if runs else runs


def reliability_function(z: _Number, q_open: float, q_short: float, open_run: int, short_run: int) -> _Number:
    """Equation 10: the coefficient of z^n is the reliability of a line of n units."""
    return 1 / (1 - z + _runs(z, q_open, q_short, open_run, short_run))


def waiting_moments(
    s: _Number, working_rate: float, open_rate: float, short_rate: float, open_run: int, short_run: int
) -> _Number:
    """Equation 16: the moment generating function of the wait, when units turn up at the three rates."""
    pace = _pace(working_rate, open_rate, short_rate)
    return waiting_function(pace / (pace - s), open_rate / pace, short_rate / pace, open_run, short_run)


def mean_wait(working_rate: float, open_rate: float, short_rate: float, open_run: int, short_run: int) -> float:
    """Equation 17: the mean wait for a fatal run in an endless sequence of units. It is not the life of a line."""
    pace = _pace(working_rate, open_rate, short_rate)
    _check(open_rate / pace, short_rate / pace, open_run, short_run)
    return mean_units_to_failure(open_rate / pace, short_rate / pace, open_run, short_run) / pace


class Network(NamedTuple):
    """`branches[i, j]` is the chance that the next unit leads from `nodes[i]` to `nodes[j]`."""

    nodes: list[str]
    branches: NDArray[np.float64]

    def transmittance(self, z: complex) -> complex:
        """Mason's rule from the first node to the last, with each branch tagged by z: an entry of (I - W)^-1."""
        identity = np.eye(len(self.nodes))
        value: complex = np.linalg.solve(identity - z * self.branches, identity[-1])[0].item()
        return value


def network(q_open: float, q_short: float, open_run: int, short_run: int) -> Network:
    """Return the network whose nodes are `start`, `open 1`, ..., `short 1`, ... and `failed`."""
    _check(q_open, q_short, open_run, short_run)
    modes = {"open": (q_open, open_run), "short": (q_short, short_run)}
    runs = [("", 0), *((mode, length) for mode, (_, run) in modes.items() for length in range(1, run))]
    number = {run: index for index, run in enumerate(runs)}
    branches = np.zeros((len(runs) + 1, len(runs) + 1))
    for index, (current, length) in enumerate(runs):
        branches[index, 0] += 1 - q_open - q_short
        for mode, (chance, _) in modes.items():
            branches[index, number.get((mode, length + 1 if mode == current else 1), -1)] += chance
    return Network(["start", *(f"{mode} {length}" for mode, length in runs[1:]), "failed"], branches)
