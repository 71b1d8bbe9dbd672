"""A model's gates and house events, written as the expressions of a fault tree."""

from pmsopt.files.open_psa.elements import Element
from pmsopt.files.open_psa.names import EVENTS, Definition, Namespace
from pmsopt.study.expression import quoted

_REFERENCES = (*EVENTS, "event")
_CONNECTIVES = ("and", "or", "not", "xor", "iff", "nand", "nor", "imply", "atleast", "cardinality")


class Gates:
    def __init__(self, events: Namespace) -> None:
        self.texts: dict[str, str] = {}
        self.inputs: dict[str, list[str]] = {}
        self.negating: dict[str, Element] = {}
        """The gates that negate something other than a house event."""
        self.undeclared: dict[str, Element] = {}
        """The first mention of each name that nothing defines. The format takes it for a basic event."""
        self._events = events
        for gate in events.defined.values():
            if gate.kind != "basic-event":
                self.inputs[gate.name] = []
                unset = gate.kind == "house-event" and not gate.element.children
                self.texts[gate.name] = "false" if unset else self._formula(gate.element.parts(1)[0], gate)
        events.in_order({gate: [each for each in self.inputs[gate] if each in self.inputs] for gate in self.inputs})
        self.used = {name for inputs in self.inputs.values() for name in inputs}
        self.tops = [name for name, each in events.defined.items() if each.kind == "gate" and name not in self.used]

    def _formula(self, element: Element, gate: Definition) -> str:
        tag = element.tag
        if tag in _REFERENCES:
            return self._reference(element, gate)
        if tag == "constant":
            return "true" if element.truth() else "false"
        if tag not in _CONNECTIVES:
            raise element.unsupported([*_CONNECTIVES, "constant", *_REFERENCES])
        parts = element.parts(1) if tag == "not" else element.parts(2) if tag == "imply" else element.parts()
        if tag == "cardinality":
            return self._cardinality(element, gate)
        before = len(self.inputs[gate.name])
        inputs = [self._formula(each, gate) for each in parts]
        if tag in ("and", "or"):
            return f"({f' {tag} '.join(inputs)})"
        if tag == "atleast":
            return f"atleast({_least(element)}, {', '.join(inputs)})"
        if not all(map(self._is_house_event, self.inputs[gate.name][before:])):
            self.negating.setdefault(gate.name, element)
        if tag == "not":
            return f"not {inputs[0]}"
        if tag == "imply":
            return f"(not {inputs[0]} or {inputs[1]})"
        if tag in ("nand", "nor"):
            return f"not ({f' {tag[1:]} '.join(inputs)})"
        # Each `iff` of a chain is a negated `xor`, and the negations cancel in pairs.
        return f"{'not ' * (tag == 'iff' and len(inputs) % 2 == 0)}({' xor '.join(inputs)})"

    def _is_house_event(self, name: str) -> bool:
        return name in self._events.defined and self._events.defined[name].kind == "house-event"

    def _reference(self, element: Element, gate: Definition) -> str:
        kind = element.attributes.get("type") if element.tag == "event" else element.tag
        if element.children:
            element.parts(0)
        if kind is not None and kind not in EVENTS:
            raise element.error(f"the type of an event is {', '.join(EVENTS)}, not '{kind[:40]}'")
        if found := self._events.find(element, kind, gate.scope):
            name = found.name
        elif kind in (None, "basic-event"):
            name = element.attribute("name")
            self.undeclared.setdefault(name, element)
        else:
            raise self._events.undefined(element, "If another file defines it, give that file too.")
        self.inputs[gate.name].append(name)
        return quoted(name)

    def _cardinality(self, element: Element, gate: Definition) -> str:
        least, most = _least(element), element.count("max")
        if most < least:
            raise element.error(f"<cardinality> has min {least} above max {most}; swap them")
        inputs = ", ".join(self._named(each, gate) for each in element.children)
        if most >= len(element.children):
            return f"atleast({least}, {inputs})"
        self.negating.setdefault(gate.name, element)
        return f"(atleast({least}, {inputs}) and not atleast({most + 1}, {inputs}))"

    def _named(self, element: Element, gate: Definition) -> str:
        """Give a formula a gate of its own. Written out twice, it would double the text at each level."""
        text = self._formula(element, gate)
        if element.tag in _REFERENCES:
            return text
        name = f"{gate.name}#{len(self.texts)}"
        while name in self._events.defined:
            name += "#"
        self.texts[name], self.inputs[name] = text, []
        self.inputs[gate.name].append(name)
        return quoted(name)


def _least(element: Element) -> int:
    if (least := element.count("min")) > len(element.children):
        raise element.error(f"<{element.tag}> has min {least}, but only {len(element.children)} inputs")
    return least
