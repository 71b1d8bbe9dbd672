"""The commands and their flags. argparse starts in a tenth of the time of the richer parsers."""

from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path

from pmsopt._version import VERSION

DEFAULT_LEVELS = (0.99, 0.9, 0.5)


def _reliability(text: str) -> float:
    try:
        if 0 < float(text) < 1:
            return float(text)
    except ValueError:
        pass
    raise ArgumentTypeError(f"expected a reliability between 0 and 1, such as 0.9, not {text!r}")


def _count(text: str) -> int:
    """Accept 1e6 for a million."""
    try:
        if float(text).is_integer():
            return int(float(text))
    except ValueError:
        pass
    raise ArgumentTypeError(f"expected a whole number, not {text!r}")


def parser() -> ArgumentParser:
    top = ArgumentParser(
        prog="pmsopt",
        description="Exact reliability and optimization of phased-mission systems.",
        epilog="Exit codes: 0 done, 2 bad input or past a stated limit, 3 no feasible design, 130 interrupted.",
    )
    top.add_argument("--version", action="version", version=f"pmsopt {VERSION}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(
        name: str, summary: str, *, study: bool = True, out: bool = True, search: bool = False
    ) -> ArgumentParser:
        each = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False
        )
        if study:
            each.add_argument(
                "study", type=Path, nargs="+", metavar="STUDY", help="a YAML or JSON file, or an Open-PSA model's files"
            )
            each.add_argument(
                "--phases", type=Path, metavar="TABLE", help="a CSV, TSV or XLSX table to use as the phases"
            )
            each.add_argument("--top", metavar="GATE", help="an Open-PSA model's top gate, if it has several")
            each.add_argument(
                "--mission-time", metavar="T", help="an Open-PSA model's, in hours or with a unit (default: 8760)"
            )
            each.add_argument("--json", action="store_true", help="print one JSON object and nothing else")
        if study and out:
            each.add_argument("--out", type=Path, metavar="DIR", help="write the results to this folder")
            each.add_argument("--overwrite", action="store_true", help="replace earlier results in that folder")
        if search:
            each.add_argument(
                "--seed", type=int, metavar="N", help="the seed of the search (default: the study's, or 0)"
            )
            each.add_argument(
                "--workers", type=int, metavar="N", help="how many processes to use (default: one a core)"
            )
            each.add_argument("--time-limit", type=float, metavar="SECONDS", help="stop each search after this long")
            each.add_argument("--scheduler", metavar="ADDRESS", help="work on the Dask cluster at this address")
        return each

    run = command("run", "optimize what the study leaves open", search=True)
    run.add_argument("--resume", action="store_true", help="go on from the checkpoint in the --out folder")
    command("evaluate", "evaluate the mission as listed")
    simulate = command("simulate", "estimate the listed mission by Monte Carlo", out=False)
    simulate.add_argument(
        "--samples", type=_count, default=100_000, metavar="N", help="missions to fly (default: 100000)"
    )
    simulate.add_argument("--seed", type=int, metavar="N", help="the seed (default: the study's, or 0)")
    command("life", "give the mean life, and the life at a reliability", out=False).add_argument(
        "--reliability",
        type=_reliability,
        nargs="+",
        action="extend",
        metavar="R",
        help=f"give the time at which the reliability falls to this (default: {' '.join(map(str, DEFAULT_LEVELS))})",
    )
    sweep = command("sweep", "run the study for each value of some fields", search=True)
    sweep.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="PATH=VALUES",
        help="a dotted path, and a,b,c or FIRST:LAST[:STEP] or FIRST:LAST:xFACTOR; repeat it for a grid",
    )
    for each in (run, sweep):
        each.add_argument("--method", help="auto, genitor, exact or sort")
    compare = command("compare", "compare the methods over many seeds", search=True)
    compare.add_argument("--seeds", type=int, default=5, metavar="N", help="seeds for each method (default: 5)")
    compare.add_argument("--methods", default="sort,genitor,auto", metavar="A,B", help="default: %(default)s")
    command("example", "list the shipped studies, or copy one here", study=False).add_argument(
        "name", nargs="?", metavar="NAME"
    )
    command("schema", "print the JSON Schema of a study, for editors", study=False)
    return top
