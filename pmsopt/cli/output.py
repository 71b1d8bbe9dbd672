"""Show an answer, and save it."""

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING

from pmsopt.report.folder import Folder, to_json
from pmsopt.report.wording import Data, plain

if TYPE_CHECKING:
    from pmsopt.report.terminal import Terminal
    from pmsopt.result.result import Result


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


def show(answer: "Result | Data", as_json: bool, in_words: Callable[["Terminal"], None]) -> None:
    if as_json:
        sys.stdout.write(to_json(answer if isinstance(answer, dict) else answer.to_dict()))
        sys.stdout.flush()
    else:
        in_words(terminal())


def result(answer: "Result", as_json: bool, folder: Folder | None, in_haste: bool = False) -> None:
    """Show the answer first, so that a folder that fails loses nothing, and save it even if nobody is reading."""
    try:
        show(answer, as_json, lambda screen: screen.result(answer))
    finally:
        if folder:
            folder.write_result(answer)
            aside(f"Saved to {folder.path}")
            _report(answer, folder, in_haste)


def _report(answer: "Result", folder: Folder, in_haste: bool) -> None:
    """Two parts take further evaluations. Haste skips them, and so does Ctrl-C."""
    from pmsopt.cli.progress import progress
    from pmsopt.life import within_phases
    from pmsopt.report.page import Omissions, result_page
    from pmsopt.solve.review import review

    source, omitted, reviewed, within = answer.source, Omissions(), None, None
    with progress("Writing the report"):
        try:
            if source and not in_haste:
                reviewed = omitted.attempt("the next best options", lambda: review(answer))
                within = omitted.attempt("the curve within phases", lambda: within_phases(source.study, source.design))
        except (KeyboardInterrupt, SystemError):
            in_haste = True
            raise
        finally:
            if in_haste:
                omitted.append("The run was interrupted, so the report lacks parts that take further evaluations.")
            folder.write_report(result_page(answer, reviewed, within or (), omitted))
    for line in omitted:
        aside(line)


def sweep(table: Data, as_json: bool, folder: Folder | None) -> None:
    try:
        show(table, as_json, lambda screen: screen.sweep(table))
    finally:
        if folder:
            folder.write_sweep(table)
            aside(f"Saved to {folder.path}")
            from pmsopt.report.page import sweep_page

            folder.write_report(sweep_page(table))


def comparison(table: Data, as_json: bool, folder: Folder | None) -> None:
    try:
        show(table, as_json, lambda screen: screen.comparison(table))
    finally:
        if folder:
            folder.write_comparison(table)
            aside(f"Saved to {folder.path}")
