"""Resolve the names in a tree's expressions, and join them into one graph."""

from collections.abc import Callable, Iterator
from graphlib import CycleError, TopologicalSorter

from pmsopt._errors import suggestion
from pmsopt.evaluators.fault_tree.logic import Logic
from pmsopt.study.expression import Expression, parse

Blame = Callable[[str | int, str], None]
"""Takes the name of the gate, or the index of the top, that is at fault, and the cause."""


def names_in(text: str) -> Iterator[str]:
    stack = [parse(text)]
    while stack:
        part = stack.pop()
        if isinstance(part, str):
            yield part
        else:
            stack.extend(part.operands)


def gate_order(components: list[str], gates: dict[str, str], tops: list[str], blame: Blame) -> list[str] | None:
    """Return the gates, inputs first, or None after blaming every undefined name or a cycle."""
    known, sound = {*components, *gates}, True
    texts: dict[str | int, str] = {**gates, **dict(enumerate(tops))}  # type: ignore[dict-item]
    uses = {owner: list(dict.fromkeys(names_in(text))) for owner, text in texts.items()}
    for gate in gates.keys() & set(components):
        blame(gate, f"'{gate}' is both a gate and a component; rename one")
        sound = False
    for owner, names in uses.items():
        for name in names:
            if name not in known:
                blame(owner, f"'{name}' is neither a component nor a gate. {suggestion(name, [*components, *gates])}")
                sound = False
    try:
        order = list(
            TopologicalSorter({gate: [each for each in uses[gate] if each in gates] for gate in gates}).static_order()
        )
    except CycleError as error:
        cycle = error.args[1][::-1]
        blame(cycle[0], f"these gates make a cycle: {' -> '.join(cycle[:12])}; a gate cannot depend on itself")
        return None
    return order if sound else None


def wire(components: list[str], ordered_gates: dict[str, str], tops: list[str]) -> tuple[Logic, list[int]]:
    logic = Logic(len(components))
    node = {name: index for index, name in enumerate(components)}

    def add(part: Expression) -> int:
        if isinstance(part, str):
            return node[part]
        return logic.add(part.operator, [add(each) for each in part.operands], part.threshold)

    for name, text in ordered_gates.items():
        node[name] = add(parse(text))
    return logic, [add(parse(text)) for text in tops]
