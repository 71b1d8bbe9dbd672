"""Open-PSA files in a study, and as a study by themselves.

A file is written out as the study's own fields before those are checked, so it needs no path of its own after that.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pmsopt._errors import StudyError, suggestion
from pmsopt.files.document import Document
from pmsopt.schema.fields import read_time
from pmsopt.schema.mistakes import Mistakes
from pmsopt.schema.quantities import hours_in
from pmsopt.schema.validation import shown
from pmsopt.study.expression import quoted
from pmsopt.study.fields import Fields, Place
from pmsopt.study.layers import overlaid
from pmsopt.study.study import Study

if TYPE_CHECKING:  # Most studies have no such file, and need not wait for its reader.
    from pmsopt.files.open_psa.deviates import Uncertainties
    from pmsopt.files.open_psa.expressions import Clock
    from pmsopt.files.open_psa.model import Model

_YEAR = 8760
_ANOTHER_FILE = "give the file that has its data too"
_TOP_KEYS = {"fails_when", "works_when", "diagram"}
_DATA_KEYS = {"probability", "failure_rate", "mtbf", "lifetime"}
_WORD = re.compile(r""""([^"]+)"|'([^']+)'|(\w(?:[\w.]|-(?!>))*)""")


class _Alone(list[str]):
    """The `file` of a study that is nothing but those files. It stays in the source, which a sweep reads again."""

    top: str | None = None
    has_phases = False
    time_by_default = False
    frozen: str | None = None


def is_open_psa(path: Path, content: bytes) -> bool:
    start = content[:200].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \r\n\t")
    return path.suffix.lower() in (".xml", ".opsa") or start.startswith((b"<?xml", b"<opsa", b"<!"))


def read_alone(
    paths: Sequence[Path],
    table: Path | None,
    top: str | None,
    mission_time: float | str | None,
    read_document: Callable[[Document, Path, Path | None, list[str]], Study],
) -> Study:
    """Read a model as a mission of one phase that is judged at its end, or as one of the phases in `table`."""
    if table and mission_time is not None:
        raise StudyError("--mission-time and --phases both say how long the mission lasts; keep one")
    files = _Alone(map(str, paths))
    files.top, files.has_phases, files.time_by_default = top, bool(table), not table and mission_time is None
    phase = {"name": "mission", "duration": _time(_YEAR if mission_time is None else mission_time, "h")}
    tree = {"model": "fault_tree", "file": files, "judged": "at_phase_end"}
    data = {"name": paths[0].stem, "time_unit": "h", "phases": [phase], "subsystems": {"tree": tree}}
    try:
        study = read_document(Document(data), Path(), table, [])
    except StudyError as error:
        raise StudyError(
            re.sub(r"(?m)^(subsystems\.tree|parameters)\S*:", lambda _: f"{paths[0]}:", str(error))
        ) from None
    return replace(study, origin=study.origin._replace(model=paths[0], frozen=files.frozen))


def _time(value: object, time_unit: str) -> float:
    return read_time(value, time_unit, "the mission time")


def inline_files(data: Fields, folder: Path, mistakes: Mistakes, notes: list[str]) -> Fields:
    """Replace each `file` by what it holds. One that is at fault stays. `data` itself is left alone."""
    if not (layers := list(_layers_with_files(data))):
        return data
    from pmsopt.files.open_psa.deviates import Uncertainties

    own = data.get("parameters") or {}
    reader, inlined = _Reader(data, folder, Uncertainties(map(str, _mapping(own))), notes), data
    for place, layer, others in layers:
        try:
            inlined = _replaced(inlined, place, reader.inlined(layer, others))
        except StudyError as error:
            if isinstance(layer["file"], _Alone):
                raise
            mistakes.add((*place, "file"), str(error))
    parameters = reader.uncertainties.behind(reader.formulas)
    return inlined | {"parameters": {**own, **parameters}} if parameters and isinstance(own, Mapping) else inlined


def _mapping(value: Any) -> Mapping[Any, Any]:
    """Nothing has been checked yet. What is no mapping gets its message later."""
    return value if isinstance(value, Mapping) else {}


def _layers_with_files(data: Fields) -> Iterator[tuple[Place, Mapping[str, Any], list[Mapping[str, Any]]]]:
    """Yield each tree or option that has a `file`, with the others that may be laid under or over it."""
    for name, tree in _mapping(data.get("subsystems")).items():
        if str(_mapping(tree).get("model")).strip().lower() != "fault_tree":
            continue
        layers: dict[Place, Mapping[str, Any]] = {(): tree}
        for group, options in _mapping(tree.get("choices")).items():
            layers |= {("choices", group, key): _mapping(option) for key, option in _mapping(options).items()}
        for place, layer in layers.items():
            if "file" in layer:
                others = [each for where, each in layers.items() if where[:2] != place[:2]]
                yield ("subsystems", name, *place), layer, others


def _replaced(node: Any, place: Place, value: Any) -> Any:
    return {**node, place[0]: _replaced(node[place[0]], place[1:], value)} if place else value


def _texts(value: Any, depth: int = 3) -> Iterator[str]:
    if isinstance(value, Mapping | list | tuple):
        for each in (value.values() if isinstance(value, Mapping) else value) if depth else ():
            yield from _texts(each, depth - 1)
    elif isinstance(value, str | int):
        yield str(value)


def _named(layer: Mapping[str, Any], key: str) -> dict[str, Any]:
    return {str(name).strip(): each for name, each in _mapping(layer.get(key)).items()}


class _Reader:
    def __init__(self, data: Fields, folder: Path, uncertainties: "Uncertainties", notes: list[str]) -> None:
        self.uncertainties, self._data, self._folder, self._notes = uncertainties, data, folder, notes
        self.formulas: list[str] = []
        self._time_unit = str(data.get("time_unit", ""))

    def inlined(self, layer: Mapping[str, Any], others: list[Mapping[str, Any]]) -> Fields:
        from pmsopt.files.open_psa.model import Model

        files = layer["file"]
        model = Model(self._paths(files), self._clock(files), self.uncertainties, self._notes)
        fields = {key: value for key, value in layer.items() if key != "file"}
        if top := self._top(model, layer, others):
            fields["fails_when"] = quoted(top)
        in_use = model.below(
            _wanted(model, [fields, *others]), _named(layer, "gates").keys() & model.gates.texts.keys()
        )
        found = {
            "components": self._components(model, in_use, layer, others),
            "gates": {name: text for name, text in model.gates.texts.items() if name in in_use},
            "common_cause": {name: each.fields() for name, each in model.groups.items() if each.members[0] in in_use},
        }
        self.formulas += _texts([{**each, "members": ""} for each in found["common_cause"].values()])
        for key, parts in found.items():
            own = layer.get(key, {})
            if isinstance(own, Mapping) and (parts or key != "common_cause"):
                fields[key] = parts | {
                    name: overlaid(parts.get(name, {}), each) if key == "components" and type(each) is dict else each
                    for name, each in _named(layer, key).items()
                }
        self.formulas += _texts(fields.get("components")) if self.uncertainties else ()
        self._notes += [each for each in self._remarks(model, in_use, [layer, *others]) if each not in self._notes]
        return fields

    def _paths(self, files: Any) -> list[Path]:
        names = files if isinstance(files, list | tuple) else [files]
        if not names or not all(isinstance(each, str | PathLike) and str(each).strip() for each in names):
            raise StudyError(f"expected the path of an Open-PSA file, or a list of such paths, not {shown(files)}")
        return [self._folder / str(each).strip() for each in names]

    def _clock(self, files: Any) -> "Clock":
        from pmsopt.files.open_psa.expressions import Clock

        hours = float(hours_in(self._time_unit) or 1)
        if not isinstance(files, _Alone) or files.has_phases:
            return Clock(hours)
        phases = self._data["phases"] if isinstance(self._data["phases"], list) else [None]
        return Clock(hours, sum(_time(_mapping(each).get("duration"), self._time_unit) for each in phases))

    def _top(self, model: "Model", layer: Mapping[str, Any], others: list[Mapping[str, Any]]) -> str | None:
        """Return the gate that ends the mission, unless the study says so itself."""
        files, tops = layer["file"], model.gates.tops
        if isinstance(files, _Alone) and files.top is not None and not _TOP_KEYS & layer.keys():
            if found := next(model.names.events.meanings(files.top.strip(), ""), None):
                return found.name
            near = suggestion(files.top, model.gates.texts)
            hint = near if near.endswith("?") else suggestion(files.top, tops)
            raise StudyError(f"{model.label}: there is no gate '{files.top}'. {hint}")
        said = any(_TOP_KEYS & each.keys() for each in others)
        if _TOP_KEYS & layer.keys() or (said and "model" not in layer):
            return None
        if len(tops) == 1:
            return tops[0]
        if said or (not tops and any("file" in each for each in others)):
            return None
        alone = isinstance(files, _Alone)
        if not tops:
            remedy = "give the file that has them too" if alone else "add the file that has them, or `fails_when`"
            raise StudyError(f"{model.label}: there is no gate, so nothing says how the system fails; {remedy}")
        listed = ", ".join(tops[:50]) + ", ..." * (len(tops) > 50)
        remedy = "with --top" if alone else "under `fails_when`"
        lines = [f"{model.label}: there are {len(tops)} top gates: {listed}. Name one {remedy}."]
        if alone and (name := next(iter(model.gates.undeclared), None)):  # A misspelt reference leaves a gate unused.
            lines.append(str(model.lack(name, _ANOTHER_FILE)))
        raise StudyError("\n".join(lines))

    def _components(
        self, model: "Model", in_use: set[str], layer: Mapping[str, Any], others: list[Mapping[str, Any]]
    ) -> Fields:
        parts = [_named(each, "components") for each in [layer, *others]]
        supplied = {name for each in parts for name, part in each.items() if _DATA_KEYS & _mapping(part).keys()}
        own_gates = {name for each in [layer, *others] for name in _named(each, "gates")}
        alone, components = isinstance(layer["file"], _Alone), {}
        for name in model.basic_events:
            if name not in in_use or (name in own_gates and name in model.gates.undeclared):
                continue
            components[name] = model.component(name) or {}
            if not (components[name] or name in supplied or any("file" in each for each in others)):
                raise model.lack(name, _ANOTHER_FILE if alone else "give it under `components`")
        return components

    def _remarks(self, model: "Model", in_use: set[str], layers: list[Mapping[str, Any]]) -> Iterator[str]:
        timed = [name for name, value in model.values.items() if value.trend and name in in_use]
        files = layers[0]["file"]
        if timed and isinstance(files, _Alone) and files.time_by_default:
            yield f"The mission time is taken as {_YEAR} h. For another, use --mission-time."
        for remark, element in model.expressions.remarks.items():
            yield f"{element.place}: {remark}."
        if frozen := list(filter(model.is_frozen, timed)):
            files.frozen = frozen[0]
            yield (
                f"{model.label}: some events, such as '{frozen[0]}', are taken at their probability at the mission "
                "time. The figures hold for that time only."
            )
        if timed and model.expressions.has_units and not hours_in(self._time_unit):
            yield f"{model.label} has units of time, and the study's durations are taken as hours. Set `time_unit`."
        negation = next((element for gate, element in model.gates.negating.items() if gate in in_use), None)
        changes = timed or any(_named(each, "components") or each.keys() & _TOP_KEYS for each in layers)
        if negation and changes and not any("judged" in each for each in layers):
            yield (
                f"{negation.place} has negation (<{negation.tag}>). By default, `judged: always`, the mission ends the "
                "first moment that the top gate is true, even if it turns false again. The file by itself is judged at "
                "the end only: for that, set `judged: at_phase_end`."
            )


def _wanted(model: "Model", layers: list[Mapping[str, Any]]) -> set[str]:
    """Name what the study refers to, and the events that no gate uses: those are kept for a note to name."""
    texts = [text for each in layers for key in (*_TOP_KEYS, "gates", "common_cause") for text in _texts(each.get(key))]
    names = {"".join(word) for text in texts for word in _WORD.findall(text)}
    names.update(name for each in layers for name in _named(each, "components"))
    if any("column" in _mapping(each.get(key)) for each in layers for key in _TOP_KEYS):
        names.update(model.gates.tops)
    loose = model.names.events.defined.keys() - model.gates.used - set(model.gates.tops)
    return names | {name for name in loose if name in model.gates.texts or model.component(name)}
