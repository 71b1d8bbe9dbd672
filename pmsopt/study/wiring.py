"""Resolve the names in a tree's expressions, and join them into one graph."""

import threading
from collections.abc import Iterator
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

from pmsopt._errors import suggestion
from pmsopt.evaluators.fault_tree.common_cause import SharedEvent
from pmsopt.evaluators.fault_tree.logic import Logic
from pmsopt.evaluators.fault_tree.shape import Shape
from pmsopt.study.block_diagram import IN, OUT
from pmsopt.study.expression import Expression, parse
from pmsopt.study.fields import Place
from pmsopt.study.structure import failure_node, names_used


def names_in(text: str) -> Iterator[str]:
    stack = [parse(text)]
    while stack:
        part = stack.pop()
        if isinstance(part, str):
            yield part
        else:
            stack.extend(part.operands)


class Texts(NamedTuple):
    """A tree without its data. `key` is `fails_when`, `works_when` or `diagram`, and `tops` has its 1 or M texts."""

    components: tuple[str, ...]
    gates: tuple[tuple[str, str], ...]
    key: str
    tops: tuple[str, ...]
    phases: tuple[str, ...]
    shared: tuple[SharedEvent, ...]


class Wiring:
    """Made by `wiring_of`, so that a tree with other data finds its checks done and its diagrams built."""

    def __init__(self, texts: Texts) -> None:
        self._texts, self._gates = texts, dict(texts.gates)
        self._inputs = {gate: list(dict.fromkeys(names_in(text))) for gate, text in texts.gates}
        self._named = {
            text: list(dict.fromkeys(names_in(text))) if texts.key == "fails_when" else names_used(texts.key, text)
            for text in dict.fromkeys(texts.tops)
        }
        self.mistakes = list(self._misnamed())
        uses = {gate: [each for each in names if each in self._gates] for gate, names in self._inputs.items()}
        try:
            self._gate_order = list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
            cause = f"these gates make a cycle: {' -> '.join(cycle[:12])}; a gate cannot depend on itself"
            self.mistakes.append((("gates", cycle[0]), cause))

    def __reduce__(self) -> tuple[Any, ...]:
        return wiring_of, (self._texts,)

    def _misnamed(self) -> Iterator[tuple[Place, str]]:
        components, _, key, tops, phases, _ = self._texts
        known = dict.fromkeys([*components, *self._gates])
        for gate in sorted(self._gates.keys() & set(components)):
            yield ("gates", gate), f"'{gate}' is both a gate and a component; rename one"
        for end in (IN, OUT) if key == "diagram" else ():
            if end in known:
                yield (key,), f"`{end}` is an end of the `diagram`; rename the component or gate of that name"
        users: list[tuple[Place, str, list[str]]] = [(("gates", gate), "", each) for gate, each in self._inputs.items()]
        for phase, text in zip(phases, tops, strict=False):
            users.append(((key,), f"in '{phase}', " if len(tops) > 1 else "", self._named[text]))
        for place, where, names in users:
            for name in names:
                if name not in known:
                    yield place, f"{where}'{name}' is neither a component nor a gate. {suggestion(name, known)}"

    @cached_property
    def in_use(self) -> frozenset[str]:
        """The components and gates that some phase's tree reaches."""
        reached = {name for names in self._named.values() for name in names}
        for gate in reversed(self._gate_order):
            if gate in reached:
                reached.update(self._inputs[gate])
        return frozenset(reached)

    @cached_property
    def shape(self) -> Shape:
        components, _, key, tops, phases, shared = self._texts
        logic = Logic(len(components))
        node = {name: index for index, name in enumerate(components)}

        def add(part: Expression) -> int:
            if isinstance(part, str):
                return node[part]
            return logic.add(part.operator, [add(each) for each in part.operands], part.threshold)

        for gate in self._gate_order:
            node[gate] = add(parse(self._gates[gate]))
        failure = {
            text: add(parse(text)) if key == "fails_when" else failure_node(logic, key, text, node)
            for text in self._named
        }
        return Shape(logic, [failure[text] for text in tops] * (len(phases) // len(tops)), shared)


_alive: WeakValueDictionary[tuple[int, Texts], Wiring] = WeakValueDictionary()


def wiring_of(texts: Texts) -> Wiring:
    """Return the wiring that some study still holds, or a new one. Each thread has its own, as it keeps diagrams."""
    key = threading.get_ident(), texts
    if (wiring := _alive.get(key)) is None:
        wiring = _alive[key] = Wiring(texts)
    return wiring


def forget() -> None:
    """Let the next study build all again, as tests and benchmarks need."""
    _alive.clear()
