"""From a search to its result, however it ends."""

from dataclasses import replace

import numpy as np

from pmsopt._errors import WorkersLostError, is_interrupt
from pmsopt.result.result import Interrupted, Result
from pmsopt.search.checkpoint import Checkpoint
from pmsopt.search.control import Control
from pmsopt.search.workers import Workers
from pmsopt.solve.assessment import assess
from pmsopt.solve.explanation import budgets, count_curves, recounting
from pmsopt.solve.findings import Standing
from pmsopt.solve.infeasible import rescued
from pmsopt.solve.method import Search, solve
from pmsopt.solve.methods import METHODS
from pmsopt.solve.recording import recorded
from pmsopt.solve.uncertainty import check_samples, with_uncertainty

_SECONDS_OF_GRACE = 0.5


def optimize(search: Search) -> Result:
    check_samples(search.study)
    control, so_far = search.control, [Standing()]
    try:
        known = solve(search, METHODS[search.goal.method], so_far.append)
    except (KeyboardInterrupt, SystemError) as error:
        if not is_interrupt(error):
            raise
        control.checkpoint.write()
        if not so_far[-1].feasible:
            raise KeyboardInterrupt from None
        raise Interrupted(_result(search, so_far[-1], "interrupted")) from None
    except WorkersLostError as error:
        control.checkpoint.write()
        if not (known := so_far[-1]).feasible:
            raise
        note = f"The search ended early: {error}. This is its best design so far, and a checkpoint can be resumed."
        return _result(search, replace(known, notes=[*known.notes, note]), "workers_lost")
    control.checkpoint.write()
    stopped = "time_limit" if control.timed_out and not known.proof else None
    return _result(search, known if known.feasible else rescued(_aside(search, stopped), known), stopped)


def _aside(search: Search, stopped: str | None) -> Search:
    """Further questions leave the checkpoint alone, and may run a little past a time limit or an interrupt."""
    control = search.control
    left = 0.0 if stopped else control.remaining()
    seconds = left + _SECONDS_OF_GRACE if left < np.inf else None
    workers = Workers(1) if stopped else control.workers
    return replace(search, control=Control(control.seed, seconds, workers, Checkpoint()))


def _result(search: Search, known: Standing, stopped: str | None) -> Result:
    design = known.best
    study, result = search.study.at(search.study.decided(design)), assess(search.study, design)
    subsystems, notes = dict(result.subsystems), [*result.notes, *known.notes]
    recount = recounting(study, design)
    for index, (name, entry) in enumerate(result.subsystems.items()):
        if study.subsystems[index].listed is None:
            curves = count_curves(study, design, index, recount, shared_cause=entry.from_common_cause is not None)
            subsystems[name] = replace(entry, sizing=curves or None)
    if failure := search.control.checkpoint.failure:
        notes.append(f"The checkpoint is not up to date. {failure}.")
    if study.free_order and any(earlier > later for earlier, later in study.phases.precedence):
        notes.append("The listed order breaks an `after` or a `position`, so `as_listed` puts those phases off.")
    if study.free_order and "as_listed" in known.baselines and any(study.phases.broken_windows(sorted(design.order))):
        notes.append("The listed order breaks a window, so `as_listed` moves phases to keep them all.")
    limits = budgets(_aside(search, stopped), known, result.resources) if search.goal.limits else None
    result = recorded(replace(result, subsystems=subsystems, notes=notes, budgets=limits), search, known, stopped)
    return with_uncertainty(result, Workers(1) if stopped else search.control.workers)
