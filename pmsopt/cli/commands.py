"""What each command does."""

import sys
from argparse import Namespace
from typing import Any

from pmsopt._errors import StudyError
from pmsopt.report.folder import CHECKPOINT, Folder, to_json
from pmsopt.report.wording import Data, plain
from pmsopt.schema.goal import with_goal
from pmsopt.schema.reader import load
from pmsopt.study.study import Study


def _overrides(arguments: Namespace) -> dict[str, Any]:
    return {key: getattr(arguments, key, None) for key in ("seed", "workers", "method", "time_limit")}


def _study(arguments: Namespace) -> Study:
    return with_goal(load(arguments.study, arguments.phases), _overrides(arguments))


def _folder(arguments: Namespace, study: Study) -> Folder | None:
    replace = arguments.overwrite or (getattr(arguments, "resume", False) and (arguments.out / CHECKPOINT).exists())
    return Folder(arguments.out, [arguments.study, *study.origin.files()], replace) if arguments.out else None


def _show(arguments: Namespace, kind: str, data: Data) -> None:
    if arguments.json:
        sys.stdout.write(to_json(data))
    else:
        from pmsopt.report.terminal import Terminal

        getattr(Terminal(), kind)(data)


def _deliver(arguments: Namespace, kind: str, data: Data, folder: Folder | None, *context: Study) -> None:
    """Show the answer first, so that a folder that fails loses nothing, and save it even if nobody is reading."""
    try:
        _show(arguments, kind, data)
    finally:
        if folder:
            getattr(folder, f"write_{kind}")(*context, data)
            print(f"Saved to {plain(folder.path)}", file=sys.stderr)


def run(arguments: Namespace) -> None:
    if arguments.resume and (not arguments.out or arguments.overwrite):
        raise StudyError("--resume goes with --out DIR, the folder of the run to go on with, and not with --overwrite")
    study = _study(arguments)
    folder = _folder(arguments, study)
    checkpoint = folder.path / CHECKPOINT if folder else None
    if arguments.resume and checkpoint and not checkpoint.exists():
        print(f"There is no {plain(checkpoint)}, so the run starts from the beginning.", file=sys.stderr)
    from pmsopt._api import solve
    from pmsopt.cli.progress import progress
    from pmsopt.result.result import Interrupted

    try:
        with progress("Searching") as listener:
            result = solve(study, arguments.scheduler, checkpoint, arguments.resume, listener)
    except Interrupted as interrupt:
        _deliver(arguments, "result", interrupt.result.to_dict(), folder, study)
        raise
    _deliver(arguments, "result", result.to_dict(), folder, study)


def evaluate(arguments: Namespace) -> None:
    study = _study(arguments)
    study.listed_settings()
    folder = _folder(arguments, study)
    from pmsopt import _api
    from pmsopt.cli.progress import progress

    with progress("Evaluating"):
        result = _api.evaluate(study)
    _deliver(arguments, "result", result.to_dict(), folder, study)


def simulate(arguments: Namespace) -> None:
    study = _study(arguments)
    study.listed_settings()
    from pmsopt.cli.progress import progress
    from pmsopt.simulation.mission import simulate_mission

    with progress("Simulating") as listener:
        estimate = simulate_mission(study, arguments.samples, listener)
    _show(arguments, "simulation", estimate)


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
            _deliver(arguments, "sweep", table, folder)
    if all(row["status"] == "failed" for row in table["rows"]):
        raise StudyError(f"every point of the sweep failed. The first: {table['rows'][0]['error']}")


def compare(arguments: Namespace) -> None:
    study = _study(arguments)
    folder = _folder(arguments, study)
    from pmsopt._batches import run_comparison
    from pmsopt.cli.progress import progress

    with progress("Comparing") as listener:
        table = run_comparison(study, arguments.seeds, arguments.methods.split(","), arguments.scheduler, listener)
    _deliver(arguments, "comparison", table, folder)


def example(arguments: Namespace) -> None:
    from pmsopt.cli import examples

    if arguments.name:
        names = examples.copy_here(arguments.name)
        print(f"Copied {' and '.join(names)}. Try: pmsopt run {names[0]}")
    else:
        for name, summary in examples.summaries().items():
            print(f"{name:24}{summary}")


def schema(arguments: Namespace) -> None:
    from pmsopt.schema.json_schema import json_schema

    sys.stdout.write(to_json(json_schema()))
