"""Small fault trees, drawn from the top event down."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import count

from pmsopt.report.diagrams.picture import PAGE_WIDTH, Picture, TooLarge, box, circle, joined, path, text
from pmsopt.study.expression import Expression, Operation, parse

_MOST_NODES = 70
_GAP, _STEM, _GATE, _EVENT = 10, 12, 34, 8
_SHAPES = {
    "and": "m-19 34v-15a19 19 0 0 1 38 0v15z",
    "or": "m-20 37q0 -28 20 -37q20 9 20 37q-20 -10 -40 0z",
}


def fault_tree(top: str, fails_when: str, gates: Mapping[str, str]) -> Picture:
    """A gate that is used twice is drawn twice.

    Where the tree is too wide, each gate's basic events form a column. Failing that, only its top levels are drawn,
    and a triangle marks a gate that goes on.
    """
    for levels in (_MOST_NODES, 4, 3, 2, 1):
        for compact, room in ((False, PAGE_WIDTH), (True, 1.3 * PAGE_WIDTH)):
            with suppress(TooLarge):
                if (picture := _Tree(gates, compact).event(top, parse(fails_when), levels)).width <= room:
                    return picture
    raise TooLarge


class _Tree:
    def __init__(self, gates: Mapping[str, str], compact: bool) -> None:
        self._gates, self._compact, self._drawn = gates, compact, count()

    def event(self, name: str, cause: Expression, levels: int) -> Picture:
        head = box(name, kind="event")
        return _above(head._replace(port=head.width / 2), [self._part(cause, levels)])

    def _part(self, part: Expression, levels: int) -> Picture:
        if next(self._drawn) > _MOST_NODES:
            raise TooLarge
        if isinstance(part, str):
            if part not in self._gates:
                return _basic(part)
            return self.event(part, parse(self._gates[part]), levels - 1) if levels else _transfer(part)
        if not part.operands:
            return _basic("true" if part.operator == "and" else "false")
        inputs = [self._part(each, levels) for each in part.operands]
        basic = [each for each in part.operands if isinstance(each, str) and each not in self._gates]
        if self._compact and len(basic) > 1:
            inputs = [own for own, each in zip(inputs, part.operands, strict=True) if each not in basic]
            inputs.append(_column(basic))
        return _above(_gate(part), inputs)


def _basic(name: str) -> Picture:
    head = box(name)
    mark = circle(head.width / 2, head.height + _EVENT, _EVENT, "block")
    return Picture(head.width, head.height + 2 * _EVENT, head.width / 2, head.svg + mark)


def _transfer(name: str) -> Picture:
    head = box(name, kind="event")
    mark = path(f"M{head.width / 2:.1f} {head.height}l10 {2 * _EVENT}h-20z", "gate")
    return Picture(head.width, head.height + 2 * _EVENT, head.width / 2, head.svg + mark)


def _column(names: Sequence[str]) -> Picture:
    heads, left = [box(name) for name in names], _STEM + 2 * _EVENT
    top, svg = 0.0, []
    for head in heads:
        y = top + head.port
        svg += [path(f"M0 {y:.1f}h{_STEM}"), circle(_STEM + _EVENT, y, _EVENT, "block"), head.at(left, top)]
        top += head.height + 5
    return Picture(left + max(each.width for each in heads), top, 0, joined([path(f"M0 0V{y:.1f}"), *svg]))


def _gate(part: Operation) -> Picture:
    words = f"{part.threshold}/{len(part.operands)}" if part.operator == "atleast" else part.operator.upper()
    shape = _SHAPES["and" if part.operator in ("and", "not") else "or"]
    svg = path(f"M20 {_GATE - 4}v4") + path(f"M20 0{shape}", "gate") + text(20, 21, words)
    return Picture(40, _GATE, 20, svg)


def _above(head: Picture, inputs: Sequence[Picture]) -> Picture:
    lefts = [sum(each.width + _GAP for each in inputs[:place]) for place in range(len(inputs))]
    ports = [left + each.port for left, each in zip(lefts, inputs, strict=True)]
    shift = max(head.port - (ports[0] + ports[-1]) / 2, 0)
    port = (ports[0] + ports[-1]) / 2 + shift
    bar = head.height + _STEM
    below = bar + (_STEM if len(inputs) > 1 else 0)
    svg = [path(f"M{port:.1f} {head.height}V{bar}M{ports[0] + shift:.1f} {bar}H{ports[-1] + shift:.1f}")]
    for left, own, each in zip(lefts, ports, inputs, strict=True):
        svg += [path(f"M{own + shift:.1f} {bar}V{below}"), each.at(left + shift, below)]
    width = max(lefts[-1] + inputs[-1].width + shift, port - head.port + head.width)
    height = below + max(each.height for each in inputs)
    return Picture(width, height, port, joined([*svg, head.at(port - head.port, 0)]))
