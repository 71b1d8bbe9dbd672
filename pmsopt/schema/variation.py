"""Change a study's fields by their paths, for a sweep."""

import re
from decimal import Decimal
from typing import Any

from pmsopt._errors import StudyError, suggestion
from pmsopt.files.document import Document, scalar
from pmsopt.schema.dimensions import power_of_text
from pmsopt.schema.mistakes import Mistakes
from pmsopt.schema.open_psa import inline_files
from pmsopt.study import limits
from pmsopt.study.fields import Fields
from pmsopt.study.layers import overlaid
from pmsopt.study.study import Study

_NUMBER = r"\s*([-+]?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?)\s*"
_OPTIONAL_SECTIONS = {"optimize", "limits", "genitor", "uncertainty"}
_OPTIONAL_SECTIONS |= {"tampering", "standby", "common_cause", "per_unit", "fixed"}
_RANGE = re.compile(rf"{_NUMBER}(?::|\.\.){_NUMBER}(?::\s*(x?){_NUMBER})?")


def parse_variation(text: str) -> tuple[str, list[Any]]:
    """Read PATH=VALUES, where VALUES is `a,b,c`, `FIRST:LAST`, `FIRST:LAST:STEP` or `FIRST:LAST:xFACTOR`."""
    path, _, values = (part.strip() for part in text.partition("="))
    if not path or not values:
        raise StudyError(
            f"--vary {text}: write PATH=VALUES, such as subsystems.pumps.n=3,4,5 or optimize.limits.cost=20:60:10"
        )
    if not (match := _RANGE.fullmatch(values)):
        listed = Document.parse(f"[{values}]", f"--vary {path}").data
        return path, listed[0] if len(listed) == 1 and isinstance(listed[0], list) else listed
    value, last, step, found = Decimal(match[1]), Decimal(match[2]), Decimal(match[4] or 1), []
    if value > last or step <= bool(match[3]) or (match[3] and value <= 0):
        raise StudyError(f"--vary {text}: a range must rise from its first value to its last")
    while value <= last:
        found.append(scalar(str(value)))
        value = value * step if match[3] else value + step
        if len(found) > limits.SWEEP_POINTS:
            raise StudyError(f"--vary {text}: the sweep is past the limit of {limits.SWEEP_POINTS:,} points")
    if len(found) == 1 and Decimal(match[1]) < last:
        raise StudyError(f"--vary {text}: {_too_long_a_step(Decimal(match[1]), last, bool(match[4]))}")
    return path, found


def _too_long_a_step(first: Decimal, last: Decimal, given: bool) -> str:
    step = "x10" if 0 < 100 * first <= last else f"{float((last - first) / 5):.12g}"
    cause = "the step" if given else "the default step of 1"
    example = f"{float(first):.12g}:{float(last):.12g}:{step}"
    return f"{cause} goes past the last value at once; give a shorter one, as in {example}"


def varied(study: Study, changes: dict[str, Any]) -> Document:
    """Return the study's source with a value set at each dotted path. The source itself is left alone."""
    data = study.origin.data
    # An Open-PSA file's parameters exist only once it has been read, with all other changes made.
    brought = set(study.parameters.names) - set(data.get("parameters") or {})
    late = {path for path in changes if path.startswith("parameters.") and path.split(".")[1] in brought}
    for path, value in sorted(changes.items(), key=lambda change: change[0] in late):
        if path in late:
            if any(map(power_of_text, value.values() if isinstance(value, dict) else [value])):
                raise StudyError(f"{path}: an Open-PSA file keeps its own unit for this parameter; give bare numbers")
            data = inline_files(data, study.origin.folder, Mistakes(Document(data)), [])
        keys = re.sub(r"\[(\d+)\]", r".\1", path).split(".")
        if (
            keys[0] == "phases"
            and len(keys) > 1
            and (study.origin.table or not isinstance(data["phases"], list | tuple))
        ):
            raise StudyError(f"{path}: the phases come from a table, which cannot be varied; list them in the study")
        try:
            if keys[0] == "parameters" and len(keys) > 1:
                data = data | {"parameters": _with_parameter(study, data.get("parameters") or {}, keys[1:], value)}
            else:
                data = _set(data, keys, value, study.phase_names)
        except KeyError as error:
            raise StudyError(f"{path}: {error.args[0]}") from None
    return Document(data)


def _with_parameter(study: Study, section: Fields, keys: list[str], value: Any) -> Fields:
    """A new parameter would change nothing, so its name can only be a slip."""
    name, *rest = keys
    if name not in study.parameters.names:
        raise KeyError(f"the study has no parameter '{name}'. {suggestion(name, study.parameters.names)}")
    current = section.get(name, study.parameters.written()[name])
    return {**section, name: _set(current, rest, value, [])}


def _set(node: Any, keys: list[str], value: Any, phases: list[str]) -> Any:
    if not keys:
        return value
    known = [str(key) for key in node] if isinstance(node, dict) else phases
    # A name may itself hold dots.
    taken = next((count for count in range(len(keys), 1, -1) if ".".join(keys[:count]) in known), 1)
    key, rest = ".".join(keys[:taken]), keys[taken:]
    if isinstance(node, dict):
        if key not in node and rest and key not in _OPTIONAL_SECTIONS:
            raise KeyError(f"the study has no '{key}' there. {suggestion(key, known)}")
        current = node.get(key)
        if key == "standby" and current in ("cold", "hot"):
            current = {"dormancy": int(current == "hot")}
        return overlaid(node, {key: _set({} if current is None else current, rest, value, phases)})
    if isinstance(node, list | tuple):
        by_name = key in phases and len(node) == len(phases)
        index = phases.index(key) if by_name else int(key) if key.isdecimal() else len(node)
        if index >= len(node):
            raise KeyError(f"'{key}' is no phase, nor an index from 0 to {len(node) - 1}. {suggestion(key, phases)}")
        return [*node[:index], _set(node[index], rest, value, phases), *node[index + 1 :]]
    if key in phases and not rest:
        return {"default": node, key: value}
    raise KeyError(f"the value before '{key}' has no parts; only a phase's name may follow it")
