"""Sweeps and comparisons as tables of words."""

from typing import NamedTuple

from pmsopt.report import wording
from pmsopt.report.grid import Grid
from pmsopt.report.wording import UNKNOWN, Data, number, probability
from pmsopt.study.goal import EXPECTED_VALUE


class Measure(NamedTuple):
    """What the points of a sweep are judged by: their goal's aim, or else their risk."""

    aim: str | None
    greatest: bool
    by_mean: bool

    @classmethod
    def of(cls, table: Data) -> "Measure":
        done = [row for row in table["rows"] if row["status"] == "ok"]
        by_mean = table.get("risk") == "mean" and all(row.get("mean_unreliability") is not None for row in done)
        aimed = cls(table.get("minimize") or table.get("maximize"), bool(table.get("maximize")), by_mean)
        return aimed if all(aimed.figure(row) is not None for row in done) else cls(None, False, by_mean)

    @property
    def risk_title(self) -> str:
        return "Mean unreliability" if self.by_mean else "Unreliability"

    @property
    def title(self) -> str:
        return "Expected value" if self.aim == EXPECTED_VALUE else self.aim or self.risk_title

    def risk(self, row: Data) -> float | None:
        return row.get("mean_unreliability" if self.by_mean else "unreliability")

    def figure(self, row: Data) -> float | None:
        if not self.aim or row["status"] != "ok":
            return self.risk(row)
        named = {EXPECTED_VALUE: row.get(EXPECTED_VALUE), **row["design"].get("parameters", {}), **row["resources"]}
        return named.get(self.aim)

    def shown(self, row: Data) -> str:
        return number(self.figure(row), 7) if self.aim else probability(self.risk(row), bool(row.get("underflow")))


def sweep(table: Data) -> Grid:
    rows, measure = table["rows"], Measure.of(table)

    def outcome(row: Data) -> str:
        if row["error"]:
            return str(row["status"])
        proof = "evaluated" if row["method"] == "evaluate" else "proven" if row["proven_optimal"] else "not proven"
        resources, decided = (
            {name: each for name, each in named.items() if name != measure.aim}
            for named in (row["resources"], row["design"].get("parameters", {}))
        )
        return "; ".join(filter(None, [proof, wording.amounts(resources), wording.parameters(decided)]))

    return Grid.of(
        *((path, [wording.value(row["values"][path]) for row in rows]) for path in table["vary"]),
        (measure.title, (measure.shown(row) if measure.aim else "" for row in rows)),
        (measure.risk_title, (probability(measure.risk(row), bool(row.get("underflow"))) for row in rows)),
        ("Outcome", map(outcome, rows)),
    )


def place(row: Data) -> str:
    return ", ".join(f"{path} = {wording.value(each)}" for path, each in row["values"].items())


def sweep_errors(table: Data) -> list[str]:
    return [f"At {place(row)}: {' '.join(row['error'].splitlines())}" for row in table["rows"] if row["error"]]


def comparison(table: Data) -> Grid:
    rows, aim = table["rows"], "minimized" if table["minimize"] else "maximized"

    def figure(row: Data, rank: str) -> str:
        aimed = row.get(f"{rank}_{aim}")
        return ("" if aimed is None else f"{number(aimed, 7)}; ") + probability(row[rank])

    return Grid.of(
        ("Method", (row["method"] for row in rows)),
        *((rank.capitalize(), [figure(row, rank) for row in rows]) for rank in ("best", "median", "worst")),
        ("Evaluations", (number(row["evaluations"]) for row in rows)),
        ("Seconds", (UNKNOWN if row["seconds"] is None else f"{row['seconds']:.2f}" for row in rows)),
        ("Proven", (f"{row['proven']}/{row['runs']}" for row in rows)),
    )


def comparison_key(table: Data) -> list[tuple[str, str]]:
    """Explain each column."""
    risk = "mean unreliability" if table.get("risk") == "mean" else "unreliability"
    aim = table["minimize"] or table.get("maximize")
    figures = f"{aim}, and then the {risk}," if aim else risk
    return [
        ("Method", "The value given to `method`. It runs once with each seed."),
        ("Best, Median, Worst", f"The {figures} of the design that the best, the middle and the worst run found."),
        ("Evaluations", "How many designs a run scored: the median over the seeds."),
        ("Seconds", "How long a run searched: the median over the seeds."),
        ("Proven", "How many of the runs proved their design optimal."),
    ]
