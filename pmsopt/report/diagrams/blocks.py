"""Reliability block diagrams, from an expression or from chains of arrows."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from statistics import fmean

from markupsafe import Markup

from pmsopt.report.diagrams.picture import PAGE_WIDTH, Picture, box, circle, joined, path, text
from pmsopt.study.block_diagram import IN, OUT, Inputs, parse_diagram
from pmsopt.study.expression import Expression, parse

Block = Callable[[str], Picture]
_Node = str | tuple[str, str, int]
"""A block, or the place where the arrow between two blocks crosses a column."""

_LINK, _GAP, _VOTE, _ARROW = 18, 12, 17, 44


def stages(key: str, words: str, block: Block) -> list[Picture]:
    """Return the parts of a structure that are in series."""
    if key == "diagram":
        return [_network(parse_diagram(words), block)]
    return _stages(parse(words), key == "fails_when", block)


def _stages(part: Expression, of_failure: bool, block: Block) -> list[Picture]:
    if isinstance(part, str):
        return [block(part)]
    count = len(part.operands)
    needed = {"and": count, "or": 1}.get(part.operator, part.threshold)
    needed = count - needed + 1 if of_failure else needed
    if not 0 < needed <= count:
        return [box("always works" if needed <= 0 else "never works", kind="absent")]
    branches = [_stages(each, of_failure, block) for each in part.operands]
    if needed == count:
        return [stage for branch in branches for stage in branch]
    return [_parallel([_series(branch) for branch in branches], needed)]


def _series(parts: Sequence[Picture]) -> Picture:
    port, x = max(each.port for each in parts), 0.0
    svg: list[Markup] = []
    for each in parts:
        if svg:
            svg.append(path(f"M{x:.1f} {port:.1f}h{_LINK}"))
            x += _LINK
        svg.append(each.at(x, port - each.port))
        x += each.width
    return Picture(x, port + max(each.height - each.port for each in parts), port, joined(svg))


def _parallel(branches: Sequence[Picture], needed: int) -> Picture:
    width = max(each.width for each in branches) + 2 * _LINK + (_VOTE if needed > 1 else 0)
    y, ports, svg = 0.0, [], []
    for each in branches:
        ports.append(y + each.port)
        svg += [path(f"M0 {ports[-1]:.1f}h{_LINK}m{each.width:.1f} 0H{width:.1f}"), each.at(_LINK, y)]
        y += each.height + _GAP
    port = (ports[0] + ports[-1]) / 2
    svg += [path(f"M{x:.1f} {ports[0]:.1f}V{ports[-1]:.1f}") for x in (0, width)]
    if needed > 1:
        svg += [circle(width, port, _VOTE, "gate"), text(width, port, f"{needed}/{len(branches)}")]
    return Picture(width + (_VOTE if needed > 1 else 0), y - _GAP, port, joined(svg))


def in_rows(parts: Sequence[Picture]) -> Picture:
    """Put parts in series between two ends, and run on in a new row where the page ends."""
    rows: list[list[Picture]] = [[]]
    for each in parts:
        if rows[-1] and sum(part.width + _LINK for part in (*rows[-1], each)) + 2 * _LINK > PAGE_WIDTH:
            rows.append([])
        rows[-1].append(each)
    lines = [_series(row) for row in rows]
    y, svg = 0.0, [circle(0, lines[0].port, 4, "end")]
    for line, following in zip(lines, [*lines[1:], None], strict=True):
        end = line.width + 2 * _LINK
        svg += [path(f"M0 {y + line.port:.1f}h{_LINK}m{line.width:.1f} 0h{_LINK}"), line.at(_LINK, y)]
        if following:
            turn = y + line.height + _GAP
            svg.append(path(f"M{end:.1f} {y + line.port:.1f}V{turn:.1f}H0v{_GAP + following.port:.1f}"))
        else:
            svg.append(circle(end, y + line.port, 4, "end"))
        y += line.height + 2 * _GAP
    return Picture(max(line.width for line in lines) + 2 * _LINK, y - 2 * _GAP, 0, joined(svg))


def _network(inputs: Inputs, block: Block) -> Picture:
    columns, arrows = _columns(inputs)
    junction = Picture(0, 0, 0, circle(0, 0, 2.5, "end"))
    boxes: dict[_Node, Picture] = {name: junction if name in (IN, OUT) else block(name) for name in inputs}
    height = max(map(len, columns)) * (max(each.height for each in boxes.values()) + _GAP)
    x, svg = 0.0, []
    places: dict[_Node, tuple[float, float, float]] = {}  # The left edge, the right edge and the middle's height.
    for column in columns:
        width = max((boxes[node].width for node in column if node in boxes), default=0)
        for row, node in enumerate(column):
            y, own = (row + 0.5) * height / len(column), boxes.get(node)
            places[node] = x, x + width, y
            svg.append(path(f"M{x:.1f} {y:.1f}h{width:.1f}"))
            svg += [own.at(x, y - own.port)] if own else []
        x += width + _ARROW
    svg += [_arrow(places[source][1:], places[target][::2], target in boxes) for source, target in arrows]
    return Picture(x - _ARROW, height, height / 2, joined(svg))


def _arrow(start: tuple[float, float], end: tuple[float, float], pointed: bool) -> Markup:
    (left, top), (right, bottom) = start, end
    bend = (left + right) / 2 - 3
    line = path(f"M{left:.1f} {top:.1f}C{bend:.1f} {top:.1f} {bend:.1f} {bottom:.1f} {right - 6:.1f} {bottom:.1f}h6")
    return line + path(f"M{right:.1f} {bottom:.1f}l-7 -3.5v7z", "end") if pointed else line


def _columns(inputs: Inputs) -> tuple[list[list[_Node]], list[tuple[_Node, _Node]]]:
    """Sugiyama's layout: a block stands right of all its inputs, and level with its neighbours as far as it can."""
    depth: dict[str, int] = {}
    for name, sources in inputs.items():
        depth[name] = max((depth[source] + 1 for source in sources), default=0)
    columns: list[list[_Node]] = [[] for _ in range(depth[OUT] + 1)]
    arrows: list[tuple[_Node, _Node]] = []
    for name, sources in inputs.items():
        columns[depth[name]].append(name)
        for source in sources:
            crossings = [(source, name, column) for column in range(depth[source] + 1, depth[name])]
            for crossing in crossings:
                columns[crossing[2]].append(crossing)
            route: list[_Node] = [source, *crossings, name]
            arrows += pairwise(route)
    linked = {*arrows, *((target, source) for source, target in arrows)}
    for sweep in (columns, columns[::-1], columns):
        for settled, column in pairwise(sweep):
            levels = {
                node: fmean(row for row, other in enumerate(settled) if (other, node) in linked) for node in column
            }
            column.sort(key=levels.__getitem__)
    return columns, arrows
