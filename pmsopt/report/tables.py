"""A result as flat tables, and tables as CSV."""

import csv
import io
from dataclasses import replace
from typing import Any

from pmsopt.report import wording
from pmsopt.report.wording import Data
from pmsopt.result.records import Decisions
from pmsopt.result.result import Result
from pmsopt.result.stored import from_data, to_data

Rows = list[dict[str, Any]]


def _flat(prefix: str, mapping: Data | None) -> Data:
    return {f"{prefix}.{key}": value for key, value in (mapping or {}).items()}


def _scalars(record: object) -> Data:
    return {key: value for key, value in to_data(record).items() if not isinstance(value, dict | list)}


def _design(design: Decisions | None) -> Data:
    if design is None:
        return {}
    settings = {name: text for name, each in design.subsystems.items() if (text := wording.setting(each))}
    return _flat("design", settings) | _flat("parameters", design.parameters) | {"order": " > ".join(design.order)}


def result_tables(result: Result) -> dict[str, Rows]:
    """Return the tables that apply, by file name. Their columns are named as the stored result's keys are."""
    entries = result.subsystems.items()
    tables = {
        "phases": [_scalars(each) | _flat("need", each.need) for each in result.phases],
        "subsystems": [
            {"subsystem": name, "design": wording.setting(result.decisions.subsystems[name])}
            | _scalars(replace(entry, importance=None, cut_sets=None, sizing=None))
            for name, entry in entries
        ],
        "importance": [
            {"subsystem": name, "component": component} | _scalars(figures)
            for name, entry in entries
            for component, figures in (entry.importance or {}).items()
        ],
        "cut_sets": [
            {"subsystem": name, "components": " + ".join(each.components), "size": len(each.components)}
            | _scalars(each)
            for name, entry in entries
            for each in (entry.cut_sets.likeliest if entry.cut_sets else ())
        ],
        "sizing": [
            {"subsystem": name, "unit": curve.unit, "n": n, "unreliability": value, "chosen": n == curve.chosen}
            for name, entry in entries
            for curve in entry.sizing or ()
            for n, value in zip(curve.n, curve.unreliability, strict=True)
        ],
        "front": [_scalars(each) | _flat("resources", each.resources) | _design(each.design) for each in result.front],
    }
    return {name: rows for name, rows in tables.items() if rows}


def sweep_table(table: Data) -> Rows:
    return [
        {
            path: wording.value(value) if isinstance(value, dict | list) else value
            for path, value in row["values"].items()
        }
        | {key: value for key, value in row.items() if key not in ("values", "resources", "design")}
        | _flat("resources", row["resources"])
        | _design(from_data(Decisions | None, row["design"]))
        for row in table["rows"]
    ]


def to_csv(rows: Rows) -> str:
    """The byte-order mark makes a spreadsheet read the text as UTF-8."""
    headers = list(dict.fromkeys(key for row in rows for key in row))
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, headers))
    writer.writerows([_cell(row.get(key)) for key in headers] for row in rows)
    return "\ufeff" + text.getvalue()


def _cell(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    formula = isinstance(value, str) and (
        value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
    )
    return f"'{value}" if formula else value
