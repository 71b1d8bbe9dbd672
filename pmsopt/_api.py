"""The calls that `pmsopt` exports."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pmsopt._arrays import Floats, Integers
from pmsopt._compile import kernel
from pmsopt._errors import StudyError
from pmsopt.result.result import Result
from pmsopt.schema.goal import with_goal
from pmsopt.search.checkpoint import Checkpoint
from pmsopt.search.control import Control, Listener
from pmsopt.search.workers import hire
from pmsopt.solve.assessment import assess
from pmsopt.solve.method import Search
from pmsopt.solve.only_design import settled
from pmsopt.study.digest import digest, earlier_digests
from pmsopt.study.study import Study
from pmsopt.study.system import mission_of


def checked(study: Study) -> Study:
    if not isinstance(study, Study):
        raise StudyError(f"expected a study from pmsopt.load(...), not a {type(study).__name__}")
    return study


def evaluate(study: Study) -> Result:
    """Evaluate the mission as listed. An open count or choice is a `StudyError`."""
    result = assess(study, checked(study).listed_design())
    if not study.parameters.uncertain:
        return result
    from pmsopt.solve.uncertainty import with_uncertainty

    with hire(study.goal.workers, None) as workers:
        return with_uncertainty(result, workers)


def evaluate_orders(study: Study, orders: ArrayLike) -> Floats:
    """Map orders (B, M) of phase indices to unreliabilities (B,), on one thread. `after` is not enforced."""
    settings, count = checked(study).listed_settings(), len(study.phases.names)
    try:
        batch = np.asarray(orders)
    except ValueError:
        raise StudyError(f"orders: every row must have {count} phase indices") from None
    if batch.size == 0 and batch.shape in ((0,), (0, count)):
        return np.empty(0)
    if batch.ndim != 2 or batch.shape[1] != count or batch.dtype.kind not in "iu":
        raise StudyError(f"orders: expected integers of shape (B, {count}), not {batch.dtype} of shape {batch.shape}")
    batch = np.require(batch, np.int64, ["C", "W"])
    if (row := _first_fault(batch)) >= 0:
        raise StudyError(f"orders[{row}]: this is not a permutation of 0 to {count - 1}")
    return mission_of(study, settings).unreliability(batch)


@kernel
def _first_fault(orders: Integers) -> int:
    seen_in = np.zeros(orders.shape[1], dtype=np.int64)
    for row in range(len(orders)):
        for position in range(orders.shape[1]):
            phase = np.uint64(orders[row, position])
            if phase >= np.uint64(orders.shape[1]) or seen_in[phase] > row:
                return row
            seen_in[phase] = row + 1
    return -1


def optimize(
    study: Study,
    *,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    **overrides: Any,
) -> Result:
    """Decide all that the study leaves open. Other keywords override the keys of its `optimize` section.

    `scheduler` is the address of a Dask scheduler. `checkpoint` is a file that the search writes every few seconds,
    and resumes from if it exists. Raises `InfeasibleError` if no design meets the limits, and on Ctrl-C
    `Interrupted`, which carries the best result so far.
    """
    return solve(with_goal(checked(study), overrides), scheduler, Path(checkpoint) if checkpoint else None)


def solve(
    study: Study,
    scheduler: str | None = None,
    path: Path | None = None,
    resume: bool = True,
    listener: Listener | None = None,
) -> Result:
    goal = study.goal
    checkpoint = Checkpoint(path, digest(study), goal.seed) if path else Checkpoint()
    if path and resume and path.exists():
        checkpoint.read(lambda: earlier_digests(study))
    with hire(goal.workers, scheduler) as workers:
        checkpoint.write()
        if checkpoint.failure:  # Better now than after a long search.
            raise checkpoint.failure
        control = Control(goal.seed, goal.time_limit, workers, checkpoint, listener)
        workers.deadline = lambda: control.deadline
        search = Search.of(study, control)
        if result := settled(search):
            return result
        from pmsopt.solve import run  # The methods take a while to load.

        return run.optimize(search)


def simulate(study: Study, *, samples: int = 100_000, seed: int | None = None) -> dict[str, Any]:
    """Estimate the listed mission by Monte Carlo. Returns `unreliability` with a 95% `interval`."""
    from pmsopt.simulation.mission import simulate_mission

    return simulate_mission(with_goal(checked(study), {"seed": seed}), samples)
