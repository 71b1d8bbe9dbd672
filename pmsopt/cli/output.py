"""Show an answer, and save it."""

import sys
from typing import TYPE_CHECKING

from pmsopt.report.folder import Folder, to_json
from pmsopt.report.wording import Data, plain
from pmsopt.result.result import Result

if TYPE_CHECKING:
    from pmsopt.report.terminal import Terminal


def terminal(stderr: bool = False) -> "Terminal":
    from pmsopt.report.terminal import Terminal

    return Terminal(stderr)


def aside(text: str) -> None:
    terminal(stderr=True).say(text)


def complain(error: Exception) -> None:
    """In a log or a pipe each mistake keeps to one line, so that it can be searched for."""
    for mistake in str(error).split("\n"):
        if sys.stderr.isatty():
            terminal(stderr=True).say(f"error: {mistake}", indent="  ")
        else:
            print(f"error: {plain(mistake)}", file=sys.stderr)


def _as_json(data: Data) -> None:
    sys.stdout.write(to_json(data))
    sys.stdout.flush()


def result(answer: Result, as_json: bool, folder: Folder | None, in_haste: bool = False) -> None:
    """Show the answer first, so that a folder that fails loses nothing, and save it even if nobody is reading."""
    try:
        if as_json:
            _as_json(answer.to_dict())
        else:
            terminal().result(answer)
    finally:
        if folder:
            folder.write_result(answer)
            from pmsopt.report.page import result_page

            folder.write_report(result_page(answer))
            aside(f"Saved to {folder.path}")


def sweep(table: Data, as_json: bool, folder: Folder | None) -> None:
    try:
        if as_json:
            _as_json(table)
        else:
            terminal().sweep(table)
    finally:
        if folder:
            folder.write_sweep(table)
            from pmsopt.report.page import sweep_page

            folder.write_report(sweep_page(table))
            aside(f"Saved to {folder.path}")


def comparison(table: Data, as_json: bool, folder: Folder | None) -> None:
    try:
        if as_json:
            _as_json(table)
        else:
            terminal().comparison(table)
    finally:
        if folder:
            folder.write_comparison(table)
            aside(f"Saved to {folder.path}")


def simulation(estimate: Data, as_json: bool) -> None:
    if as_json:
        _as_json(estimate)
    else:
        terminal().simulation(estimate)
