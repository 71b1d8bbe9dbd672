"""Many runs of one study: sweeps over its fields, and comparisons of methods over seeds."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, islice, product
from statistics import median, median_low
from typing import Any

from pmsopt._api import checked, solve
from pmsopt._errors import InfeasibleError, StudyError
from pmsopt._version import VERSION
from pmsopt.schema.goal import with_goal
from pmsopt.schema.reader import read_document
from pmsopt.schema.variation import varied
from pmsopt.search.control import Listener
from pmsopt.search.workers import hire
from pmsopt.study import limits
from pmsopt.study.digest import digest
from pmsopt.study.study import Study

Data = dict[str, Any]

_SECONDS_ALONE = 1.0
_FIGURES = ("unreliability", "reliability", "resources", "design")
_SEARCH_FIGURES = ("method", "proven_optimal", "evaluations", "seconds")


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

    def prepared(change: Data) -> Study | str:
        try:
            return with_goal(read_document(varied(study, change), study.origin.folder, study.origin.table, []), own)
        except StudyError as error:
            return str(error)

    outcomes = _run_all(map(prepared, changes), with_goal(study, overrides).goal.workers, scheduler)
    rows = ({"values": change, **outcome} for outcome, change in zip(outcomes, changes, strict=True))
    return {**_header(study), "vary": list(lists), "points": points, "rows": []}, rows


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
    for each in _run_all(iter(studies), goal.workers, scheduler):
        runs.append(each)
        if listener:
            listener(len(runs) / len(studies))
    rows = [
        _summary(method, runs[index * seeds : (index + 1) * seeds], goal.minimize)
        for index, method in enumerate(methods)
    ]
    return {**_header(study), "seeds": seeds, "minimize": goal.minimize, "rows": rows}


def _header(study: Study) -> Data:
    return {
        "format": 1,
        "name": study.name,
        "version": VERSION,
        "study_digest": digest(study),
        "notes": list(study.notes),
    }


def _summary(method: str, runs: list[Data], minimize: str | None) -> Data:
    done = [each for each in runs if each["status"] == "ok"]
    done.sort(key=lambda each: (each["resources"].get(minimize, 0), each["unreliability"]))
    row: Data = {"method": method, "runs": len(runs), "failed": len(runs) - len(done)}
    row["proven"] = sum(each["proven_optimal"] for each in done)
    for key, index in (("best", 0), ("median", len(done) // 2), ("worst", -1)):
        row[key] = done[index]["unreliability"] if done else None
        if minimize:
            row[f"{key}_minimized"] = done[index]["resources"][minimize] if done else None
    row["evaluations"] = median_low(each["evaluations"] for each in done) if done else None
    row["seconds"] = median(each["seconds"] for each in done) if done else None
    return row | {"error": next((each["error"] for each in runs if each["error"]), None)}


def _run_one(study: Study | str) -> Data:
    """A string is the error that kept the study from being read."""
    blank = dict.fromkeys((*_FIGURES, *_SEARCH_FIGURES))
    if isinstance(study, str):
        return {"status": "failed", **blank, "error": study}
    try:
        data = solve(with_goal(study, {"workers": 1})).to_dict()
    except (InfeasibleError, StudyError) as error:
        return {
            "status": "infeasible" if isinstance(error, InfeasibleError) else "failed",
            **blank,
            "error": str(error),
        }
    figures = {key: data[key] for key in _FIGURES} | {key: data["search"][key] for key in _SEARCH_FIGURES}
    return {"status": "ok", **figures, "error": None}


def _run_if_quick(study: Study | str) -> Data | None:
    """Give a long search up, so that the workers need not wait for it."""
    if isinstance(study, str):
        return _run_one(study)
    started = time.time()
    row = _run_one(with_goal(study, {"time_limit": min(study.goal.time_limit or math.inf, _SECONDS_ALONE)}))
    return row if time.time() - started < _SECONDS_ALONE or row["method"] == "evaluate" else None


def _run_all(studies: Iterator[Study | str], count: int | None, scheduler: str | None) -> Iterator[Data]:
    """Work alone while the runs are too quick to repay the workers."""
    with hire(count, scheduler) as workers:
        started = time.time()
        while not workers.remote and time.time() - started < _SECONDS_ALONE and (study := next(studies, None)):
            if (row := _run_one(study) if workers.count == 1 else _run_if_quick(study)) is None:
                studies = chain([study], studies)
                break
            yield row
        while some := list(islice(studies, 32 * workers.count)):
            tasks: list[Callable[[], Data]] = [partial(_run_one, each) for each in some]
            yield from workers.run(tasks)
