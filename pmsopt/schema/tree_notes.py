"""Notes on the likely slips in fault trees."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain

from pmsopt.study.block_diagram import parse_diagram
from pmsopt.study.expression import parse
from pmsopt.study.structure import names_used
from pmsopt.study.subsystem import Subsystem

_MOST_NAMED = 6
_SUCCESS_KEYS = ("works_when", "diagram")


def listing(noun: str, names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return f"{noun}{'s' * (len(names) > 1)} {', '.join(map(repr, names[:_MOST_NAMED]))}{more}"


def tree_slips(trees: list[Subsystem]) -> Iterator[str]:
    owners: dict[str, str] = {}
    shared: dict[tuple[str, str], list[str]] = {}
    for tree in trees:
        used, repeated = _reached(tree)
        if repeated:
            yield (
                f"In '{tree.name}', an `atleast` repeats the {listing('input', repeated)}, "
                "so one failure counts more than once."
            )
        if inverted := _gates_as_blocks(tree):
            yield (
                f"In '{tree.name}', gates describe failures beside `works_when` or a `diagram` too. So the "
                f"{listing('gate', inverted)} must be false to count as working."
            )
        for key in ("components", "gates"):
            names = dict.fromkeys(name for layer in tree.layers for name in layer.get(key, ()))
            if unused := [name for name in names if name not in used]:
                yield f"In '{tree.name}', no phase's tree uses the {listing(key[:-1], unused)}."
            for name in names if key == "components" else ():
                if name in used and owners.setdefault(name, tree.name) != tree.name:
                    shared.setdefault((owners[name], tree.name), []).append(name)
    for (first, second), names_shared in list(shared.items())[:_MOST_NAMED]:
        yield (
            f"Both '{first}' and '{second}' have the {listing('component', names_shared)}. Each tree's own is taken "
            "as independent of the other's. If they are one, join the trees."
        )


def _gates_as_blocks(tree: Subsystem) -> list[str]:
    texts = dict.fromkeys((key, text) for layer in tree.layers for key in _SUCCESS_KEYS for text in layer.get(key, ()))
    names = dict.fromkeys(name for key, text in texts for name in names_used(key, text))
    return [name for name in names if any(name in layer.get("gates", ()) for layer in tree.layers)]


def _reached(tree: Subsystem) -> tuple[set[str], list[str]]:
    """Return the names that the tree of some phase reaches under some option, and those that a vote repeats."""
    layers, used, repeated = tree.layers, set[str](), dict[str, None]()
    tops = chain.from_iterable(layer.get(key, ()) for layer in layers for key in ("fails_when", "works_when"))
    stack = [parse(text) for text in dict.fromkeys(tops)]
    stack += [name for layer in layers for text in set(layer.get("diagram", ())) for name in parse_diagram(text)]
    gates = [layer["gates"] for layer in layers if "gates" in layer]
    while stack:
        part = stack.pop()
        if not isinstance(part, str):
            stack += part.operands
            if part.operator == "atleast":
                names = [each for each in part.operands if isinstance(each, str)]
                if len(set(names)) < len(names):
                    repeated |= {name: None for name, count in Counter(names).items() if count > 1}
        elif part not in used:
            used.add(part)
            stack += [parse(each[part]) for each in gates if part in each]
    return used, list(repeated)
