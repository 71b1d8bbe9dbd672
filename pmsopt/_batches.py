"""Many runs of one study: sweeps over its fields, and comparisons of methods over seeds."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, islice, product
from operator import itemgetter
from statistics import median, median_low
from typing import Any

from pmsopt._api import checked, solve
from pmsopt._errors import InfeasibleError, StudyError, WorkersLostError
from pmsopt._version import VERSION
from pmsopt.files.document import Document
from pmsopt.schema.goal import with_goal
from pmsopt.schema.reader import read_document
from pmsopt.schema.variation import varied
from pmsopt.search.control import Listener
from pmsopt.search.workers import hire
from pmsopt.study import limits
from pmsopt.study.digest import digest
from pmsopt.study.goal import EXPECTED_VALUE, Goal
from pmsopt.study.study import Study

Data = dict[str, Any]
_Run = Callable[[Study], Data]

_SECONDS_ALONE = 1.0
_SECONDS_WORTH_REPEATING = 5.0
_FIGURES = ("unreliability", "reliability", "resources", "design", "underflow", "expected_value", "uncertainty")
_ON_PARAMETERS = ("minimize", "maximize", "risk")
_SEARCH_FIGURES = ("method", "proven_optimal", "evaluations", "seconds")

_warmed: set[str] = set()
"""The digests, which include the method, of the studies that this process has run for a comparison."""


def sweep(study: Study, vary: Mapping[str, Iterable[Any]], *, scheduler: str | None = None, **overrides: Any) -> Data:
    """Run the study once for each combination of the values, which `vary` lists by dotted path.

    Returns a dict whose `rows` have the `values`, a `status` (ok, infeasible or failed) and the figures. Other
    keywords override the study's `optimize` section.
    """
    table, rows = start_sweep(checked(study), vary, scheduler, overrides)
    table["rows"].extend(rows)
    return table


def start_sweep(
    study: Study, vary: Mapping[str, Iterable[Any]], scheduler: str | None, overrides: Data
) -> tuple[Data, Iterator[Data]]:
    """Return the table with no rows yet, and the rows as they come."""
    for path, values in vary.items():
        if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
            raise StudyError(f"{path}: expected a list of values, such as [{values!r}]")
    lists = {
        path: [each.item() if hasattr(each, "item") else each for each in islice(values, limits.SWEEP_POINTS + 1)]
        for path, values in vary.items()
    }
    points = math.prod(map(len, lists.values()))
    if not lists or not points:
        raise StudyError("vary: give at least one path, and at least one value for each")
    if points > limits.SWEEP_POINTS:
        raise StudyError(f"vary: the sweep is past the limit of {limits.SWEEP_POINTS:,} points")
    changes = [dict(zip(lists, values, strict=True)) for values in product(*lists.values())]
    varied(study, changes[0])  # A mistyped path stops the sweep before it starts.
    own = {key: value for key, value in overrides.items() if f"optimize.{key}" not in lists}
    goal = with_goal(study, overrides).goal

    def prepared(change: Data) -> Study | StudyError:
        try:
            return _point(study, change, own)
        except StudyError as error:
            return error

    outcomes = _run_all(_run_one, map(prepared, changes), goal.workers, scheduler)
    rows = ({"values": change, **outcome} for outcome, change in zip(outcomes, changes, strict=True))
    return {**_header(study, goal), "vary": list(lists), "points": points, "rows": []}, rows


def _point(study: Study, change: Data, overrides: Data) -> Study:
    """A point may fix the parameter that is the aim, or the last uncertain one. The goal then does without it."""
    data = varied(study, change).data
    fixes = any(path.startswith("parameters.") for path in change) and "optimize" not in change
    later = (
        {key: value for key, value in (data.get("optimize") or {}).items() if key in _ON_PARAMETERS} if fixes else {}
    )
    if later:
        data = data | {"optimize": {key: value for key, value in data["optimize"].items() if key not in later}}
    point = read_document(Document(data), study.origin.folder, study.origin.table, [])
    moot = [(key, name) for key in ("minimize", "maximize") for name in point.parameters.constants]
    moot += [] if point.parameters.uncertain else [("risk", "mean")]
    for keys in (later, overrides):
        point = with_goal(point, {key: value for key, value in keys.items() if not fixes or (key, value) not in moot})
    return point


def compare(
    study: Study,
    *,
    seeds: int = 5,
    methods: Sequence[str] = ("sort", "genitor", "auto"),
    scheduler: str | None = None,
    **overrides: Any,
) -> Data:
    """Run each method with `seeds` seeds, counting up from the study's.

    Returns a dict whose `rows` give each method's best, median and worst unreliability, and its median evaluations
    and seconds.
    """
    return run_comparison(with_goal(checked(study), overrides), seeds, methods, scheduler, None)


def run_comparison(
    study: Study, seeds: int, methods: Sequence[str], scheduler: str | None, listener: Listener | None
) -> Data:
    if not isinstance(seeds, int) or not 1 <= seeds <= limits.SWEEP_POINTS:
        raise StudyError(
            f"seeds: expected a whole number from 1 to the limit of {limits.SWEEP_POINTS:,}, not {seeds!r}"
        )
    goal, methods = study.goal, list(dict.fromkeys(methods))
    studies = [with_goal(study, {"method": method, "seed": goal.seed + n}) for method in methods for n in range(seeds)]
    runs: list[Data] = []
    for each in _run_all(_run_warm, iter(studies), goal.workers, scheduler):
        runs.append(each)
        if listener:
            listener(len(runs) / len(studies))
    rows = [_summary(method, runs[index * seeds : (index + 1) * seeds], goal) for index, method in enumerate(methods)]
    return {**_header(study, goal), "seeds": seeds, "rows": rows}


def _header(study: Study, goal: Goal) -> Data:
    return {
        "format": 1,
        "name": study.name,
        "version": VERSION,
        "study_digest": digest(study),
        "notes": list(study.notes),
        "minimize": goal.minimize,
        "maximize": goal.maximize,
        "risk": goal.risk if goal.risk == "mean" else None,
    }


def _amount(run: Data, name: str) -> float:
    """Return a run's resource, decided parameter or expected value."""
    decided = run["design"].get("parameters") or {}
    amounts: dict[str, float] = {EXPECTED_VALUE: run["expected_value"], **run["resources"], **decided}
    return amounts[name]


def _summary(method: str, runs: list[Data], goal: Goal) -> Data:
    aim, risk = goal.minimize or goal.maximize, "mean_unreliability" if goal.risk == "mean" else "unreliability"
    done = sorted((each for each in runs if each["status"] == "ok"), key=itemgetter(risk))
    if aim:
        done.sort(key=lambda each: _amount(each, aim), reverse=not goal.minimize)
    row: Data = {"method": method, "runs": len(runs), "failed": len(runs) - len(done)}
    row["proven"] = sum(each["proven_optimal"] for each in done)
    for key, index in (("best", 0), ("median", len(done) // 2), ("worst", -1)):
        row[key] = done[index][risk] if done else None
        if aim:
            row[f"{key}_{'minimized' if goal.minimize else 'maximized'}"] = _amount(done[index], aim) if done else None
    row["evaluations"] = median_low(each["evaluations"] for each in done) if done else None
    row["seconds"] = median(each["seconds"] for each in done) if done else None
    return row | {"error": next((each["error"] for each in runs if each["error"]), None)}


def _failure(error: Exception) -> Data:
    blank = dict.fromkeys((*_FIGURES, "mean_unreliability", *_SEARCH_FIGURES))
    return {"status": "infeasible" if isinstance(error, InfeasibleError) else "failed", **blank, "error": str(error)}


def _run_one(study: Study) -> Data:
    try:
        result = solve(with_goal(study, {"workers": 1}))
    except (InfeasibleError, StudyError) as error:
        return _failure(error)
    data = result.to_dict()
    return {
        "status": "ok",
        **{key: data.get(key) for key in _FIGURES},
        "mean_unreliability": result.uncertainty.mean if result.uncertainty else None,
        **{key: data["search"][key] for key in _SEARCH_FIGURES},
        "error": None,
    }


def _run_warm(study: Study) -> Data:
    """A method's first run in a process also loads libraries and kernels, so a short one is timed again."""
    row, key = _run_one(study), digest(study)
    if key not in _warmed:
        _warmed.add(key)
        if row["status"] == "ok" and row["seconds"] < _SECONDS_WORTH_REPEATING:
            return _run_one(study)
    return row


def _row(run: _Run, study: Study | StudyError) -> Data:
    return _failure(study) if isinstance(study, StudyError) else run(study)


def _run_if_quick(run: _Run, study: Study | StudyError) -> Data | None:
    """Give a long search up, so that the workers need not wait for it."""
    if isinstance(study, StudyError):
        return _failure(study)
    started = time.time()
    row = run(with_goal(study, {"time_limit": min(study.goal.time_limit or math.inf, _SECONDS_ALONE)}))
    return row if time.time() - started < _SECONDS_ALONE or row["method"] == "evaluate" else None


def _run_all(
    run: _Run, studies: Iterator[Study | StudyError], count: int | None, scheduler: str | None
) -> Iterator[Data]:
    """Work alone while the runs are too quick to repay the workers. An error stands for a study that has mistakes."""
    with hire(count, scheduler) as workers:
        started = time.time()
        while not workers.remote and time.time() - started < _SECONDS_ALONE and (study := next(studies, None)):
            if (row := _row(run, study) if workers.count == 1 else _run_if_quick(run, study)) is None:
                studies = chain([study], studies)
                break
            yield row
        while some := list(islice(studies, 32 * workers.count)):
            done = 0
            try:
                for row in workers.run([partial(_row, run, each) for each in some]):
                    done += 1
                    yield row
            except WorkersLostError as error:
                yield from (_failure(error) for _ in chain(some[done:], studies))
