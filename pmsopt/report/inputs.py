"""A study's data as it was read, with its units, as tables of words."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from pmsopt.report import wording
from pmsopt.report.grid import Column, Grid
from pmsopt.report.wording import number
from pmsopt.result.result import Result
from pmsopt.study.fields import Fields
from pmsopt.study.study import Study
from pmsopt.study.written import NOT_PER_PHASE, written_study

_TIMES = ("duration", "not_before", "finish_by", "scale", "mean", "median", "location", "at")
_RATES = ("rate", "failure_rate", "repair_rate")
_NAMED_PARTS = {"units": "Unit", "components": "Component", "common_cause": "Common-cause group"}
_MOST_NAMED_PHASES = 8
_COLUMNS_A_TABLE = 6
_MOST_CELLS = 12_000


class Sheet(NamedTuple):
    title: str
    grids: list[Grid]


def sheets(result: Result, study: Study) -> list[Sheet]:
    written, words = written_study(study), _Words(study)
    found = [Sheet("Parameters", [_parameters(written["parameters"])])] if "parameters" in written else []
    found.append(Sheet("Phases, as listed", [_phases(written["phases"], study.time_unit)]))
    if study.structure:
        key = study.structure.key
        found.append(Sheet("Structure", [Grid(["Field", "Value"], [(key, words.field(key, key, written[key]))])]))
    for name, fields in written["subsystems"].items():
        chosen = result.decisions.subsystems[name].choices or {}
        found.append(Sheet(f"{name} ({fields['model']})", _subsystem(name, fields, chosen, words)))
    return [*found, Sheet("Values by phase", words.by_phase())] if words.columns else found


def _parameters(section: Mapping[str, Any]) -> Grid:
    def kind(value: Any) -> str:
        if isinstance(value, dict):
            return "uncertain" if "distribution" in value else "decided"
        return "formula" if isinstance(value, str) else "constant"

    rows = [(name, kind(value), _in_words("", value, "")) for name, value in section.items()]
    return Grid(["Parameter", "Kind", "Value"], rows)


def _phases(entries: list[Fields], time_unit: str) -> Grid:
    keys = dict.fromkeys(key for entry in entries for key in entry if key != "name")
    columns = [
        (
            wording.in_unit(key, time_unit if key in _TIMES else ""),
            [_in_words(key, entry[key], "") if key in entry else "" for entry in entries],
        )
        for key in keys
    ]
    return Grid.of(("Phase", (entry["name"] for entry in entries)), *columns)


def _subsystem(name: str, fields: Fields, chosen: Mapping[str, str], words: "_Words") -> list[Grid]:
    parts = {key: fields[key] for key in _NAMED_PARTS if _has_named_parts(fields.get(key))}
    own = {key: each for key, each in fields.items() if key not in ("model", "choices", "gates", *parts)}
    grids = [Grid(["Field", "Value"], [(key, words.field(f"{name}: {key}", key, each)) for key, each in own.items()])]
    for kind, named in parts.items():
        keys = dict.fromkeys(key for part in named.values() for key in part)
        columns = [
            (
                key,
                [
                    words.field(f"{name}: {one}: {key}", key, part[key]) if key in part else ""
                    for one, part in named.items()
                ],
            )
            for key in keys
        ]
        grids.append(Grid.of((_NAMED_PARTS[kind], named), *columns))
    gates = fields.get("gates", {})
    grids.append(Grid(["Gate", "Fails when"], [(gate, _in_words("", text, "")) for gate, text in gates.items()]))
    options = [
        (group, f"{option} (chosen)" if option == chosen[group] else option, words.layer(f"{name}: {option}", layer))
        for group, offered in fields.get("choices", {}).items()
        for option, layer in offered.items()
    ]
    return [*grids, Grid(["Choice", "Option", "What it sets"], options)]


def _has_named_parts(value: Any) -> bool:
    """A pool's `common_cause` is a plain field, and a tree's names groups."""
    return isinstance(value, dict) and all(isinstance(each, dict) for each in value.values())


class _Words:
    """Puts fields into words. A per-phase value that is too long for a cell becomes a column of its own."""

    def __init__(self, study: Study) -> None:
        self._phases, self._time_unit = study.phases.names, study.time_unit
        self.columns: list[Column] = []

    def layer(self, place: str, fields: Fields) -> str:
        parts = []
        for key, each in fields.items():
            if key in _NAMED_PARTS and _has_named_parts(each):
                parts += [f"{name} ({self.layer(f'{place}: {name}', part)})" for name, part in each.items()]
            else:
                parts.append(f"{key}: {self.field(f'{place}: {key}', key, each)}")
        return wording.shortened(parts, 40, "; ")

    def field(self, place: str, key: str, value: Any) -> str:
        if key == "standby":
            return self.layer(place, value)
        if not isinstance(value, list) or key in NOT_PER_PHASE:
            return _in_words(key, value, self._time_unit)
        cells = [_in_words(key, each, self._time_unit) for each in value]
        counts = Counter(cells)
        usual, count = counts.most_common(1)[0]
        if len(cells) - count <= _MOST_NAMED_PHASES:
            return self._by_exception(cells, usual if count > 1 else None)
        if len(self.columns) * len(cells) < _MOST_CELLS:
            self.columns.append((place, cells))
            return "by phase: see the last table"
        return f"by phase, with {len(counts):,} values: {wording.shortened(list(counts), 4, '; ')}"

    def _by_exception(self, cells: Sequence[str], usual: str | None) -> str:
        phases: dict[str, list[str]] = {}
        for name, cell in zip(self._phases, cells, strict=True):
            if cell != usual:
                phases.setdefault(cell, []).append(name)
        parts = [f"{wording.listed(names)}: {cell}" for cell, names in phases.items()]
        return "; ".join([*parts, f"otherwise: {usual}"] if usual else parts) if parts else cells[0]

    def by_phase(self) -> list[Grid]:
        starts = range(0, len(self.columns), _COLUMNS_A_TABLE)
        return [Grid.of(("Phase", self._phases), *self.columns[start : start + _COLUMNS_A_TABLE]) for start in starts]


def _in_words(key: str, value: Any, time_unit: str) -> str:
    if isinstance(value, list):
        return wording.shortened([_in_words(key, each, time_unit) for each in value], 40)
    if isinstance(value, dict):
        if value.keys() == {"min", "max"} and key not in ("per_unit", "fixed"):
            return f"{_in_words(key, value['min'], '')} to {_in_words(key, value['max'], '')}"
        unit = time_unit if key == "lifetime" else ""
        parts = [f"{name} {_in_words(name, each, unit)}" for name, each in value.items() if name != "distribution"]
        family = f"{value['distribution']}, " if isinstance(value.get("distribution"), str) else ""
        return family + wording.shortened(parts, 40)
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    text = number(value, 12) if is_number else wording.on_one_line(key, wording.value(value))
    if time_unit and key in (*_TIMES, *_RATES):
        return f"{text if is_number else f'({text})'} {'per ' if key in _RATES else ''}{time_unit}"
    return text
