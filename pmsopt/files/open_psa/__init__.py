"""Read the fault trees of an Open-PSA Model Exchange Format file as `components` and `gates`."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.sax import ContentHandler, SAXParseException

from defusedxml import DefusedXmlException, sax

from pmsopt._errors import StudyError, suggestion
from pmsopt.files.text import read_bytes
from pmsopt.study import limits
from pmsopt.study.expression import parse, quoted
from pmsopt.study.fields import Fields
from pmsopt.study.wiring import gate_order

_CONTAINERS = ("opsa-mef", "define-fault-tree", "model-data")
_DEFINITIONS = ("define-gate", "define-basic-event", "define-house-event", "define-parameter")
_REFERENCES = ("gate", "basic-event", "house-event", "event")
_REMARKS = ("label", "attributes")
_PLAIN_UNITS = ("bool", "int", "float", "hours", "hours-1", "demands")
_MISSION_TIME = "the mission time"


@dataclass
class _Element:
    tag: str
    attributes: dict[str, str]
    line: int
    children: list["_Element"] = field(default_factory=list)


class _Handler(ContentHandler):
    _locator: Any

    def __init__(self, label: str) -> None:
        super().__init__()
        self._label = label
        self.open = [_Element("", {}, 0)]

    def line(self) -> int:
        return int(self._locator.getLineNumber())

    def startElement(self, name: str, attrs: Any) -> None:
        if len(self.open) > limits.NESTING // 2:
            raise StudyError(
                f"{self._label}, line {self.line()}: nested past the limit of {limits.NESTING // 2} levels"
            )
        element = _Element(name, dict(attrs), self.line())
        if name not in _REMARKS:
            self.open[-1].children.append(element)
        self.open.append(element)

    def endElement(self, name: str) -> None:
        self.open.pop()


def read_open_psa(path: Path) -> Fields:
    """Return `components`, `gates`, and in `roots` the gates that no other gate uses."""
    handler = _Handler(str(path))
    try:
        sax.parseString(read_bytes(path), handler)
    except SAXParseException as error:
        raise StudyError(f"{path}, line {error.getLineNumber()}: not valid XML: {error.getMessage()}") from None
    except DefusedXmlException:
        raise StudyError(f"{path}, line {handler.line()}: entities and external references are refused") from None
    except StudyError:
        raise
    except (LookupError, ValueError) as error:
        raise StudyError(f"{path}: not readable XML ({error}); save it as UTF-8") from None
    return _Model(str(path), handler.open[0]).fields()


class _Model:
    def __init__(self, label: str, document: _Element) -> None:
        self._label = label
        self._events: dict[str, _Element] = {}
        self._parameters: dict[str, _Element] = {}
        self._used: set[str] = set()
        self._collect(document)

    def _error(self, element: _Element, cause: str) -> StudyError:
        return StudyError(f"{self._label}, line {element.line}: {cause}")

    def _unsupported(self, element: _Element, known: tuple[str, ...]) -> StudyError:
        return self._error(
            element, f"the element <{element.tag}> is not supported; here pmsopt reads {', '.join(known)}"
        )

    def _attribute(self, element: _Element, key: str) -> str:
        if not (value := element.attributes.get(key, "").strip()):
            raise self._error(element, f"<{element.tag}> needs the attribute '{key}'")
        return value

    def _parts(self, element: _Element, count: int) -> list[_Element]:
        if len(element.children) != count:
            raise self._error(element, f"<{element.tag}> must hold {count} element(s), not {len(element.children)}")
        return element.children

    def _collect(self, parent: _Element) -> None:
        for element in parent.children:
            if element.tag in _CONTAINERS:
                self._collect(element)
                continue
            if element.tag not in _DEFINITIONS:
                raise self._unsupported(element, _CONTAINERS + _DEFINITIONS)
            if element.attributes.get("role") == "private":
                raise self._error(element, 'role="private" is not supported; make the name unique and public')
            if element.attributes.get("unit", "float") not in _PLAIN_UNITS:
                raise self._error(element, f'unit="{element.attributes["unit"]}" is not supported; convert to hours')
            name = self._attribute(element, "name")
            first = (self._parameters if element.tag == "define-parameter" else self._events).setdefault(name, element)
            if first is not element:
                raise self._error(element, f"'{name}' is defined twice, first on line {first.line}")

    def fields(self) -> Fields:
        components, gates = {}, {}
        for parameter in self._parameters.values():
            self._value(self._parts(parameter, 1)[0], 0)
        for name, element in self._events.items():
            if element.tag == "define-basic-event":
                components[name] = self._component(self._parts(element, 1)[0])
            elif element.tag == "define-house-event" and not element.children:
                gates[name] = "false"
            else:
                gates[name] = self._formula(self._parts(element, 1)[0])
                try:
                    parse(gates[name])
                except StudyError as error:
                    raise self._error(element, str(error)) from None

        def blame(gate: str | int, cause: str) -> None:
            raise self._error(self._events[str(gate)], cause)

        gate_order(list(components), gates, [], blame)
        roots = [name for name in gates if name not in self._used and self._events[name].tag == "define-gate"]
        return {"components": components, "gates": gates, "roots": roots}

    def _formula(self, element: _Element) -> str:
        tag = element.tag
        if tag in _REFERENCES:
            self._parts(element, 0)
            name = self._attribute(element, "name")
            if name not in self._events:
                raise self._error(element, f"'{name}' is not defined. {suggestion(name, self._events)}")
            self._used.add(name)
            return quoted(name)
        if tag == "constant":
            if (value := self._attribute(element, "value")) not in ("true", "false", "1", "0"):
                raise self._error(element, f"a constant is true or false, not '{value}'")
            return "true" if value in ("true", "1") else "false"
        if tag == "not":
            return f"not {self._formula(self._parts(element, 1)[0])}"
        if tag not in ("and", "or", "xor", "nand", "nor", "atleast"):
            raise self._unsupported(
                element, ("and", "or", "not", "xor", "nand", "nor", "atleast", "constant", *_REFERENCES)
            )
        if not (inputs := [self._formula(each) for each in element.children]):
            raise self._error(element, f"<{tag}> has no inputs")
        if tag == "atleast":
            return f"atleast({self._attribute(element, 'min')}, {', '.join(inputs)})"
        joined = f" {tag.removeprefix('n')} ".join(inputs)
        return f"not ({joined})" if tag in ("nand", "nor") else f"({joined})"

    def _component(self, element: _Element) -> Fields:
        value = self._value(element, 0)
        if isinstance(value, dict):
            return value
        if isinstance(value, str) or value > 1:
            raise self._error(element, f"a basic event needs a probability from 0 to 1, not {value}")
        return {"probability": value}

    def _value(self, element: _Element, depth: int) -> float | str | Fields:
        """Return a number, the mission time, or the fields of a component that fails over the mission."""
        if element.tag in ("float", "int"):
            text = self._attribute(element, "value")
            try:
                if 0 <= float(text) <= 1e150:
                    return float(text)
            except ValueError:
                pass
            raise self._error(element, f"expected a number, 0 or more, not '{text}'")
        if element.tag == "system-mission-time":
            return _MISSION_TIME
        if element.tag == "parameter":
            name = self._attribute(element, "name")
            if name not in self._parameters:
                raise self._error(
                    element, f"the parameter '{name}' is not defined. {suggestion(name, self._parameters)}"
                )
            if depth > limits.NESTING:
                raise self._error(element, f"the parameter '{name}' depends on itself, or is nested too deeply")
            return self._value(self._parts(self._parameters[name], 1)[0], depth + 1)
        if element.tag != "exponential":
            raise self._unsupported(element, ("float", "int", "parameter", "exponential", "system-mission-time"))
        # The large step in depth stops exponentials of exponentials, whose work would double at each level.
        rate, time = (self._value(each, depth + limits.NESTING // 2) for each in self._parts(element, 2))
        if not isinstance(rate, float) or isinstance(time, dict):
            raise self._error(element, "<exponential> takes a rate, and then a time or <system-mission-time>")
        return {"failure_rate": [rate]} if isinstance(time, str) else {"probability": -math.expm1(-rate * time)}
