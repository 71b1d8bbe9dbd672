"""The files of `--out DIR`. Earlier ones are never replaced unless the user asks."""

import json
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from pmsopt._errors import StudyError
from pmsopt._files import write_atomically
from pmsopt.report.wording import Data

if TYPE_CHECKING:
    from pmsopt.result.result import Result

CHECKPOINT = "checkpoint.json"
_TABLES = ("phases", "subsystems", "importance", "cut_sets", "sizing", "front", "sweep", "compare")
_OURS = (
    CHECKPOINT,
    "result.json",
    "best.yaml",
    "report.html",
    "sweep.json",
    "compare.json",
    *(f"{each}.csv" for each in _TABLES),
)


def to_json(data: Data) -> str:
    return json.dumps(data, indent=1) + "\n"


class Folder:
    def __init__(self, path: Path, inputs: list[Path], replace: bool) -> None:
        """Refuse at once, before any work, a folder that holds results or inputs, or cannot be written."""
        self.path = path
        try:
            path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=path).close()
        except OSError as error:
            raise StudyError(f"--out {path}: this folder cannot be written: {error.strerror}") from None
        self._earlier = [path / name for name in _OURS if (path / name).exists()]
        for file in self._earlier:
            if any(file.samefile(each) for each in inputs):
                raise StudyError(
                    f"--out {path}: the results would replace {file.name}, which this study reads; "
                    "choose another folder"
                )
        if self._earlier and not replace:
            resume = ", --resume to go on from its checkpoint" if (path / CHECKPOINT).exists() else ""
            raise StudyError(
                f"--out {path}: it already holds {self._earlier[-1].name}; "
                f"choose another folder{resume}, or add --overwrite"
            )

    def _write(self, name: str, text: str) -> None:
        write_atomically(self.path / name, text)
        self._earlier = [each for each in self._earlier if each.name != name]

    def _clear_the_rest(self, kept: str = "") -> None:
        """Files of an earlier run must not pass for part of this one."""
        for file in self._earlier:
            if file.name != kept:
                file.unlink(missing_ok=True)

    def write_result(self, result: "Result") -> None:
        from pmsopt.report import tables
        from pmsopt.report.best_yaml import to_yaml
        from pmsopt.study.fixing import fixed_study

        self._write("result.json", to_json(result.to_dict()))
        if result.source:
            self._write("best.yaml", to_yaml(fixed_study(result.source.study, result.source.design)))
        for name, rows in tables.result_tables(result).items():
            self._write(f"{name}.csv", tables.to_csv(rows))
        self._clear_the_rest(kept=CHECKPOINT if result.search else "")

    def write_sweep(self, table: Data) -> None:
        from pmsopt.report import tables

        self._write("sweep.json", to_json(table))
        self._write("sweep.csv", tables.to_csv(tables.sweep_table(table)))
        self._clear_the_rest()

    def write_comparison(self, table: Data) -> None:
        from pmsopt.report import tables

        self._write("compare.json", to_json(table))
        self._write("compare.csv", tables.to_csv(table["rows"]))
        self._clear_the_rest()

    def write_report(self, page: str) -> None:
        """Call this last: a report is slow to make, and the figures must not wait for it."""
        self._write("report.html", page)
