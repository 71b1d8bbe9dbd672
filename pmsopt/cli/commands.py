"""What each command does."""

import sys
from argparse import Namespace
from typing import Any

from pmsopt._errors import StudyError
from pmsopt._version import VERSION
from pmsopt.cli import output
from pmsopt.cli.arguments import DEFAULT_LEVELS
from pmsopt.report.folder import CHECKPOINT, Folder, to_json
from pmsopt.schema.goal import with_goal
from pmsopt.schema.reader import load
from pmsopt.study.study import Study


def _overrides(arguments: Namespace) -> dict[str, Any]:
    return {key: getattr(arguments, key, None) for key in ("seed", "workers", "method", "time_limit")}


def _study(arguments: Namespace) -> Study:
    study = load(arguments.study, arguments.phases, top=arguments.top, mission_time=arguments.mission_time)
    return with_goal(study, _overrides(arguments))


def _folder(arguments: Namespace, study: Study) -> Folder | None:
    replace = arguments.overwrite or (getattr(arguments, "resume", False) and (arguments.out / CHECKPOINT).exists())
    return Folder(arguments.out, [*arguments.study, *study.origin.files()], replace) if arguments.out else None


def run(arguments: Namespace) -> None:
    if arguments.resume and (not arguments.out or arguments.overwrite):
        raise StudyError("--resume goes with --out DIR, the folder of the run to go on with, and not with --overwrite")
    study = _study(arguments)
    folder = _folder(arguments, study)
    checkpoint = folder.path / CHECKPOINT if folder else None
    if arguments.resume and checkpoint and not checkpoint.exists():
        output.aside(f"There is no {checkpoint}, so the run starts from the beginning.")
    from pmsopt._api import solve
    from pmsopt.cli.progress import progress
    from pmsopt.result.result import Interrupted

    try:
        with progress("Searching") as listener:
            result = solve(study, arguments.scheduler, checkpoint, arguments.resume, listener)
    except Interrupted as interrupt:
        output.result(interrupt.result, arguments.json, folder, in_haste=True)
        raise
    output.result(result, arguments.json, folder)


def evaluate(arguments: Namespace) -> None:
    study = _study(arguments)
    study.listed_settings()
    folder = _folder(arguments, study)
    from pmsopt import _api
    from pmsopt.cli.progress import progress

    with progress("Evaluating"):
        result = _api.evaluate(study)
    output.result(result, arguments.json, folder)


def simulate(arguments: Namespace) -> None:
    study = _study(arguments)
    study.listed_settings()
    from pmsopt.cli.progress import progress
    from pmsopt.simulation.mission import simulate_mission

    with progress("Simulating") as listener:
        estimate = simulate_mission(study, arguments.samples, listener)
    output.show(estimate, arguments.json, lambda screen: screen.simulation(estimate))


def life(arguments: Namespace) -> None:
    study = _study(arguments)
    design = study.listed_design()
    from pmsopt.cli.progress import progress
    from pmsopt.life import Life
    from pmsopt.result.stored import FORMAT, to_data

    with progress("Evaluating"):
        lives = Life(study, design)
        levels = arguments.reliability or DEFAULT_LEVELS
        mean, times = lives.mean(), [{"reliability": level, "time": lives.at(level)} for level in levels]
    notes = list(study.notes)
    if study.free_order:
        notes.append("The order is free, but these lives are of the listed order. `best.yaml` has the best one.")
    if study.parameters.uncertain:
        notes.append("These lives are nominal: they take each uncertain parameter at its mean.")
    answer = {
        "format": FORMAT,
        "name": study.name,
        "version": VERSION,
        "time_unit": study.time_unit,
        "last_phase": study.phases.names[-1],
        "mean_life": mean,
        "life_at": times,
        "notes": notes,
    }
    output.show(to_data(answer), arguments.json, lambda screen: screen.life(answer))


def sweep(arguments: Namespace) -> None:
    from pmsopt.schema.variation import parse_variation

    study, vary = _study(arguments), dict(map(parse_variation, arguments.vary))
    if len(vary) < len(arguments.vary):
        raise StudyError("--vary: a path is given twice; list all its values in one")
    folder = _folder(arguments, study)
    from pmsopt._batches import start_sweep
    from pmsopt.cli.progress import progress

    table, rows = start_sweep(study, vary, arguments.scheduler, _overrides(arguments))
    try:
        with progress("Sweeping") as listener:
            for row in rows:
                table["rows"].append(row)
                listener(len(table["rows"]) / table["points"])
    finally:
        if table["rows"]:
            output.sweep(table, arguments.json, folder)
    if all(row["status"] == "failed" for row in table["rows"]):
        raise StudyError(f"every point of the sweep failed. The first: {table['rows'][0]['error']}")


def compare(arguments: Namespace) -> None:
    study = _study(arguments)
    folder = _folder(arguments, study)
    from pmsopt._batches import run_comparison
    from pmsopt.cli.progress import progress

    with progress("Comparing") as listener:
        table = run_comparison(study, arguments.seeds, arguments.methods.split(","), arguments.scheduler, listener)
    output.comparison(table, arguments.json, folder)


def example(arguments: Namespace) -> None:
    from pmsopt.cli import examples

    if arguments.name:
        names = examples.copy_here(arguments.name)
        print(f"Copied {' and '.join(names)}.\nTry: pmsopt run {names[0]}")
    else:
        output.terminal().pairs(list(examples.summaries().items()))


def schema(arguments: Namespace) -> None:
    from pmsopt.schema.json_schema import json_schema

    sys.stdout.write(to_json(json_schema()))
