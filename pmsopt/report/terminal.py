"""Short summaries for the terminal. All text goes in as `Text`, so none of it is read as markup."""

from collections.abc import Iterable, Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

from pmsopt.report import wording
from pmsopt.report.wording import Data, plain, probability

_MOST_ROWS = 15


class Terminal:
    def __init__(self) -> None:
        self._console = Console(highlight=False)
        if not self._console.is_terminal:
            self._console.width = 120

    def line(self, text: str = "", style: str = "") -> None:
        self._console.print(self._text(text, style))

    def _text(self, text: str, style: str = "") -> Text:
        encoding = self._console.encoding
        return Text(plain(text).encode(encoding, "backslashreplace").decode(encoding), style)

    def _table(self, headers: Sequence[str], rows: Iterable[Sequence[str]], most: int = _MOST_ROWS) -> None:
        table = Table(box=None, pad_edge=False, show_header=any(headers))
        for header in headers:
            table.add_column(self._text(header), overflow="fold")
        rows = list(rows)
        for row in rows[:most]:
            table.add_row(*map(self._text, row))
        self.line()
        self._console.print(table)
        if len(rows) > most:
            self.line(f"... and {len(rows) - most:,} more; see --json or --out", "dim")

    def _notes(self, notes: list[str]) -> None:
        for note in notes:
            self.line(f"Note: {note}", "yellow")

    def result(self, data: Data) -> None:
        search = data["search"] if data["search"] and data["search"]["method"] != "evaluate" else None
        self.line(data["name"], "bold")
        facts = [
            ("Unreliability", probability(data["unreliability"])),
            ("Reliability", wording.reliability(data["unreliability"])),
        ]
        if data["resources"]:
            facts.append(("Resources", wording.amounts(data["resources"])))
        if len(data["phases"]) > 1:
            facts.append(("Order", wording.shortened(data["design"]["order"], 60, " > ")))
        self._table(["", ""], facts)
        if search and search["baselines"]:
            self._table(["Baseline", "Unreliability", "This design"], wording.baselines(data))
        self._subsystems(data)
        if not search and len(data["phases"]) > 1:
            keys = ("unreliability_at_start", "unreliability_at_end")
            rows = ([each["name"], *(probability(each[key]) for key in keys)] for each in data["phases"])
            self._table(["Phase", "Unreliability at start", "At end"], rows)
        if data["front"]:
            front, step = data["front"], -(-len(data["front"]) // 10)
            shown = [*front[:-1:step], front[-1]]
            headers = [f"Front ({len(shown)} of {len(front):,} designs)", "Unreliability"]
            self._table(
                headers, ([wording.amounts(each["resources"]), probability(each["unreliability"])] for each in shown)
            )
        if findings := wording.findings(data):
            self._table([""], ([each] for each in findings))
        if search:
            self.line()
            self.line(". ".join(wording.verdict(data)), "green" if search["proven_optimal"] else "")
            self.line(
                f"{search['evaluations']:,} evaluations in {search['seconds']:.1f} s, seed {search['seed']}", "dim"
            )
        self._notes(data["notes"])

    def _subsystems(self, data: Data) -> None:
        entries = sorted(data["subsystems"].items(), key=lambda item: -item[1]["share"])
        rows = (
            [
                name,
                probability(entry["unreliability"]),
                wording.share(entry["share"]),
                wording.setting(data["design"]["subsystems"][name]),
            ]
            for name, entry in entries
        )
        self._table(["Subsystem", "Unreliability", "Share", "Design"], rows)

    def simulation(self, data: Data) -> None:
        low, high = map(probability, data["interval"])
        estimate = probability(data["unreliability"]) if data["failures"] else f"below {high} (no failure was seen)"
        self.line(data["name"], "bold")
        seen = f"{data['failures']:,} in {data['samples']:,} missions, seed {data['seed']}"
        self._table(["", ""], [("Unreliability", estimate), ("95% interval", f"{low} to {high}"), ("Failures", seen)])
        self._notes(data["notes"])

    def sweep(self, data: Data) -> None:
        self.line(data["name"], "bold")
        self._table(*wording.sweep_rows(data), most=60)
        self._notes(data["notes"])

    def comparison(self, data: Data) -> None:
        def figure(row: Data, key: str) -> str:
            spent = f" at {row[f'{key}_minimized']:,.10g}" if data["minimize"] and row[key] is not None else ""
            return probability(row[key]) + spent

        def cells(row: Data) -> list[str]:
            effort = ["-", "-"] if row["best"] is None else [f"{row['evaluations']:,}", f"{row['seconds']:.2f}"]
            return [
                row["method"],
                *(figure(row, key) for key in ("best", "median", "worst")),
                *effort,
                f"{row['proven']}/{row['runs']}",
            ]

        self.line(f"{data['name']}: unreliability over {data['seeds']} seeds", "bold")
        self._table(["Method", "Best", "Median", "Worst", "Evaluations", "Seconds", "Proven"], map(cells, data["rows"]))
        failures = [
            f"{row['method']} failed {row['failed']} times: {row['error']}" for row in data["rows"] if row["failed"]
        ]
        self._notes([*(" ".join(each.splitlines()) for each in failures), *data["notes"]])
