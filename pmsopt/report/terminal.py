"""Short summaries for the terminal. All text goes in as `Text`, so none of it is read as markup."""

import math
from collections.abc import Iterable, Sequence

from rich.console import Console
from rich.text import Text

from pmsopt.report import batch_grids, result_grids, summary, wording
from pmsopt.report.columns import tabulated, wrapped
from pmsopt.report.grid import Grid
from pmsopt.report.wording import Data, counted, plain, probability
from pmsopt.result.result import Result

_NARROW, _WIDE = 80, 120
_MOST_ROWS = 15
_CHIEF_ROWS = 5
_FRONT_ROWS = 8


class Terminal:
    def __init__(self, stderr: bool = False) -> None:
        self._console = Console(highlight=False, stderr=stderr, soft_wrap=True)
        self._width = min(self._console.width, _WIDE) if self._console.is_terminal else _NARROW

    def _safe(self, text: str) -> str:
        encoding = self._console.encoding
        return plain(text).encode(encoding, "backslashreplace").decode(encoding)

    def _print(self, lines: Iterable[str], style: str = "") -> None:
        self._console.print(Text("\n".join(lines), style))

    def say(self, text: str, style: str = "", indent: str = "") -> None:
        self._print(wrapped(self._safe(text), self._width, indent), style)

    def pairs(self, pairs: Sequence[Sequence[str]]) -> None:
        self._print(tabulated((), [list(map(self._safe, pair)) for pair in pairs], self._width))

    def _heading(self, title: str, facts: Sequence[Sequence[str]] = ()) -> None:
        self.say(title, "bold")
        if facts:
            self.say("")
            self.pairs(facts)

    def _grid(self, grid: Grid, most: int = _MOST_ROWS) -> None:
        if not grid:
            return
        headers, *rows = (list(map(self._safe, row)) for row in (grid.headers, *grid.rows[:most]))
        self._print(["", *tabulated(headers, rows, self._width)])
        self._rest(len(grid.rows) - most)
        if grid.caption:
            self.say(grid.caption, "dim")

    def _rest(self, count: int) -> None:
        if count > 0:
            self.say(f"... and {count:,} more; see --json or --out", "dim")

    def _paragraph(self, lines: Sequence[str], style: str = "") -> None:
        if lines:
            self.say("")
        for line in lines:
            self.say(line, style, indent="  ")

    def _some(self, lines: Sequence[str], most: int) -> None:
        self._paragraph(lines[:most])
        self._rest(len(lines) - most)

    def _notes(self, notes: Sequence[str]) -> None:
        self._paragraph([f"Note: {note}" for note in notes], "yellow")

    def result(self, result: Result) -> None:
        search, facts = summary.search_of(result), [*summary.headline(result), *summary.uncertainty(result)]
        if len(result.phases) > 1:
            facts.append(("Order", wording.shortened(result.decisions.order, 60 if search else 20, " > ")))
        self._heading(result.name, facts)
        if sampling := summary.sampling(result):
            self.say("")
            self.say(sampling, "dim")
        self._grid(result_grids.baselines(result))
        self._grid(result_grids.subsystems(result))
        self._grid(result_grids.causes(result), _CHIEF_ROWS)
        if not search and len(result.phases) > 1:
            self._grid(result_grids.phases(result))
        self._grid(result_grids.importances(result, _CHIEF_ROWS))
        self._grid(result_grids.cut_sets(result, _CHIEF_ROWS))
        self._grid(result_grids.drivers(result), _CHIEF_ROWS)
        self._grid(result_grids.front(result, _FRONT_ROWS))
        self._some(summary.findings(result), _MOST_ROWS)
        if search:
            self.say("")
            self.say(". ".join(summary.verdict(result, search)), "green" if search.proven_optimal else "")
            self.say(summary.effort(search), "dim")
        self._notes(result.notes)

    def simulation(self, data: Data) -> None:
        low, high = map(probability, data["interval"])
        estimate = probability(data["unreliability"]) if data["failures"] else f"below {high} (no failure was seen)"
        seen = f"{data['failures']:,} in {counted(data['samples'], 'mission')}, seed {data['seed']}"
        facts = [("Unreliability", estimate), ("95% interval", f"{low} to {high}"), ("Failures", seen)]
        self._heading(data["name"], facts)
        self._notes(data["notes"])

    def life(self, data: Data) -> None:
        def span(time: float, endless: str) -> str:
            return endless if math.isinf(time) else f"{wording.number(time, 6)} {data['time_unit']}"

        facts = [("Mean life", span(data["mean_life"], "infinite"))]
        facts += [
            (f"Reliability falls to {each['reliability']}", span(each["time"], "never")) for each in data["life_at"]
        ]
        self._heading(data["name"], facts)
        self._paragraph([f"The last phase, '{data['last_phase']}', is taken to go on without end."], "dim")
        self._notes(data["notes"])

    def sweep(self, table: Data) -> None:
        self._heading(table["name"])
        self._grid(batch_grids.sweep(table), most=60)
        self._some(batch_grids.sweep_errors(table), _CHIEF_ROWS)
        self._notes(table["notes"])

    def comparison(self, table: Data) -> None:
        self._heading(f"{table['name']}: {counted(table['seeds'], 'seed')} for each method")
        self._grid(batch_grids.comparison(table))
        self.say("")
        self.pairs(batch_grids.comparison_key(table))
        failures = [
            f"{row['method']} failed {counted(row['failed'], 'time')}: {' '.join(row['error'].splitlines())}"
            for row in table["rows"]
            if row["failed"]
        ]
        self._notes([*failures, *table["notes"]])
