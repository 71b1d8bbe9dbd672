"""A result as flat tables, and tables as CSV."""

import csv
import io
from typing import Any

from pmsopt.report import wording
from pmsopt.report.wording import Data

Rows = list[dict[str, Any]]


def _flat(prefix: str, mapping: Data | None) -> Data:
    return {f"{prefix}.{key}": value for key, value in (mapping or {}).items()}


def _design(design: Data | None) -> Data:
    if design is None:
        return {}
    settings = {name: wording.setting(each) for name, each in design["subsystems"].items() if each}
    return _flat("design", settings) | {"order": " > ".join(design["order"])}


def result_tables(data: Data) -> dict[str, Rows]:
    """Return the tables that apply, by file name."""
    entries = data["subsystems"].items()
    tables = {
        "phases": [
            {key: value for key, value in each.items() if key != "need"} | _flat("need", each["need"])
            for each in data["phases"]
        ],
        "subsystems": [
            {"subsystem": name, "design": wording.setting(data["design"]["subsystems"][name])}
            | {key: value for key, value in entry.items() if not isinstance(value, dict | list)}
            for name, entry in entries
        ],
        "importance": [
            {"subsystem": name, "component": component, **figures}
            for name, entry in entries
            for component, figures in entry.get("importance", {}).items()
        ],
        "sizing": [
            {"subsystem": name, "unit": curve["unit"], "n": n, "unreliability": value, "chosen": n == curve["chosen"]}
            for name, entry in entries
            for curve in entry.get("sizing", ())
            for n, value in zip(curve["n"], curve["unreliability"], strict=True)
        ],
        "front": [
            {"unreliability": each["unreliability"]} | _flat("resources", each["resources"]) | _design(each["design"])
            for each in data["front"]
        ],
    }
    return {name: rows for name, rows in tables.items() if rows}


def sweep_table(data: Data) -> Rows:
    return [
        {
            path: wording.value(value) if isinstance(value, dict | list) else value
            for path, value in row["values"].items()
        }
        | {key: value for key, value in row.items() if key not in ("values", "resources", "design")}
        | _flat("resources", row["resources"])
        | _design(row["design"])
        for row in data["rows"]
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
