"""How subsystems back each other up: an expression or a block diagram for each phase."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from pmsopt._errors import StudyError
from pmsopt.evaluators.fault_tree.logic import Logic
from pmsopt.study.block_diagram import IN, OUT, Inputs, parse_diagram
from pmsopt.study.expression import Expression, parse

KEYS = ("works_when", "fails_when", "diagram")
_DUAL = {"and": "or", "or": "and", "atleast": "atleast"}


@dataclass(frozen=True)
class Structure:
    """`key` is one of `KEYS`. `texts` has one entry, or one for each phase. `subsystems` names them all, as listed."""

    key: str
    texts: tuple[str, ...]
    subsystems: tuple[str, ...]

    @cached_property
    def named(self) -> frozenset[str]:
        return frozenset(name for text in set(self.texts) for name in names_used(self.key, text))

    @cached_property
    def wiring(self) -> tuple[Logic, list[int]]:
        """The gates over the subsystems' failures, and for each text the node that ends the mission."""
        logic = Logic(len(self.subsystems))
        nodes = {name: index for index, name in enumerate(self.subsystems)}
        in_series = [index for name, index in nodes.items() if name not in self.named]
        tops = {
            text: logic.add("or", [failure_node(logic, self.key, text, nodes), *in_series])
            for text in dict.fromkeys(self.texts)
        }
        return logic, [tops[text] for text in self.texts]

    @cached_property
    def _fatal_alone(self) -> list[int]:
        """For each text, bit i says that subsystem i alone ends the mission. It is -1 if no failure is needed."""
        logic, tops = self.wiring
        bits = [1 << subsystem for subsystem in range(logic.components)]
        for operator, inputs, threshold in logic.gates.values():
            needed = {"and": len(inputs), "or": 1}.get(operator, threshold)
            at_least = [-1] + [0] * needed
            for seen, child in enumerate(inputs, start=1):
                for count in range(min(seen, needed), max(0, needed - len(inputs) + seen - 1), -1):
                    at_least[count] |= at_least[count - 1] & bits[child]
            bits.append(at_least[needed])
        return [bits[top] for top in tops]

    @property
    def hopeless(self) -> list[int]:
        """The texts that fail with every subsystem working."""
        return [index for index, bits in enumerate(self._fatal_alone) if bits == -1]

    @cached_property
    def backed_up(self) -> frozenset[str]:
        """The subsystems that some phase can do without."""
        distinct = set(self._fatal_alone)
        return frozenset(
            name for index, name in enumerate(self.subsystems) if not all(bits >> index & 1 for bits in distinct)
        )


def names_used(key: str, text: str) -> list[str]:
    """Raises `StudyError` if the text is not a sound diagram, or an expression without negation."""
    if key == "diagram":
        return [block for block in parse_diagram(text) if block not in (IN, OUT)]
    return list(dict.fromkeys(_names(parse(text))))


def _names(part: Expression) -> Iterator[str]:
    if isinstance(part, str):
        yield part
    elif part.operator not in _DUAL:
        raise StudyError(f"`{part.operator}` would let a failure help; use `and`, `or` and `atleast` here")
    else:
        for operand in part.operands:
            yield from _names(operand)


def failure_node(logic: Logic, key: str, text: str, nodes: Mapping[str, int]) -> int:
    """Add the gates of a text, and return the node that is true on failure. So are those in `nodes`."""
    if key == "diagram":
        return _diagram_failure(logic, parse_diagram(text), nodes)

    def add(part: Expression) -> int:
        if isinstance(part, str):
            return nodes[part]
        inputs = [add(operand) for operand in part.operands]
        operator, threshold = part.operator, part.threshold
        if key == "works_when":
            operator, threshold = _DUAL[operator], len(inputs) - threshold + 1
        if operator != "atleast":
            return logic.add(operator, inputs)
        if threshold > len(inputs):
            return logic.add("and", [*inputs, logic.add("or", ())])
        return logic.add("or", inputs) if threshold == 1 else logic.add(operator, inputs, threshold)

    return add(parse(text))


def _diagram_failure(logic: Logic, inputs: Inputs, nodes: Mapping[str, int]) -> int:
    """Start afresh at each junction that all paths pass, so that stages in series share no gate."""
    outputs: dict[str, list[str]] = {block: [] for block in inputs}
    for block, sources in inputs.items():
        for source in sources:
            outputs[source].append(block)
    cut_off = {IN: logic.add("or", ())}
    ahead, fed, stages = set(outputs[IN]), set[str](), []
    for block, sources in list(inputs.items())[1:]:
        if block not in fed and all(set(inputs[other]) == set(sources) for other in ahead):
            stages.append(logic.add("and", [cut_off[source] for source in sources]))
            fed = set(ahead)
        if block != OUT:
            upstream = [] if block in fed else [logic.add("and", [cut_off[source] for source in sources])]
            cut_off[block] = logic.add("or", [nodes[block], *upstream])
            ahead = (ahead - {block}).union(outputs[block])
    return logic.add("or", stages)
