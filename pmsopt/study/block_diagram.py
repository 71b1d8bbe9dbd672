"""Parse block diagrams: chains of arrows from `in` to `out`, apart by `;` or new lines, with `#` comments."""

import re
from collections.abc import Iterator
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from pmsopt._errors import StudyError

IN, OUT = "in", "out"
_MARKS = re.compile(r"""((?<!\w)"[^"]+"|(?<!\w)'[^']+'|<-+>?|-+>|→|[;\n]|(?<!\S)#.*)""")
_BOTH_WAYS = "For a link that works both ways, write a chain through it for each: 'a -> link -> d; c -> link -> b'"

Inputs = dict[str, tuple[str, ...]]
"""What leads to each block. `in` is first, `out` is last, and each block comes after its inputs."""


@lru_cache(maxsize=256)
def parse_diagram(text: str) -> Inputs:
    inputs: dict[str, dict[str, None]] = {IN: {}, OUT: {}}
    for chain in _chains(text):
        for source, target in pairwise(chain):
            if source == OUT or target == IN:
                raise StudyError(f"'{source} -> {target}' points the wrong way: arrows lead from `in` to `out`")
            inputs.setdefault(source, {})
            inputs.setdefault(target, {})[source] = None
    try:
        order = list(TopologicalSorter(inputs).static_order())
    except CycleError as error:
        raise StudyError(f"the arrows make a loop: {' -> '.join(error.args[1][:12])}. {_BOTH_WAYS}") from None
    ordered = {block: tuple(inputs[block]) for block in order}
    _check_paths(ordered)
    return ordered


def _chains(text: str) -> Iterator[list[str]]:
    chain = [""]
    for piece in [*_MARKS.split(text), ";"]:
        if re.fullmatch("<-+>?", piece):
            raise StudyError(f"arrows lead one way, from `in` to `out`, so `{piece}` cannot stand here. {_BOTH_WAYS}")
        if re.fullmatch("-+>|→", piece):
            chain.append("")
        elif piece.startswith("#"):
            continue
        elif piece not in (";", "\n"):
            chain[-1] += piece
        else:
            chain = [name.strip() for name in chain]
            if chain != [""]:
                yield _checked(chain)
            chain = [""]


def _checked(chain: list[str]) -> list[str]:
    shown = " -> ".join(chain).strip()
    if len(chain) == 1:
        raise StudyError(f"'{shown}' has no arrow; write chains such as 'in -> a -> b -> out'")
    if not all(chain):
        raise StudyError(f"an arrow in '{shown}' has nothing at one end; a chain ends at `;` or with its line")
    if any(re.fullmatch(rf"{OUT}[\s,]+{IN}", name) for name in chain):
        raise StudyError(f"two chains run together in '{shown[:60]}'; put `;` between them")
    return [name[1:-1] if len(name) > 2 and name[0] == name[-1] and name[0] in "\"'" else name for name in chain]


def _check_paths(inputs: Inputs) -> None:
    reached, leading = {IN}, {OUT}
    for block, sources in inputs.items():
        if reached.intersection(sources):
            reached.add(block)
    for block, sources in reversed(inputs.items()):
        if block in leading:
            leading.update(sources)
    feeding = {source for sources in inputs.values() for source in sources}
    faults = [f"nothing leads to '{block}'" for block, sources in inputs.items() if not sources and block != IN]
    faults += [f"nothing leads on from '{block}'" for block in inputs if block not in feeding and block != OUT]
    if IN not in feeding or not inputs[OUT]:
        missing = f"starts with `{IN}`" if IN not in feeding else f"ends with `{OUT}`"
        raise StudyError(f"there is no way from `in` to `out`: no chain {missing}")
    if OUT not in reached:
        raise StudyError(f"there is no way from `in` to `out`: {', and '.join(faults[:4])}")
    if stray := [f"'{block}'" for block in inputs if block not in reached or block not in leading]:
        raise StudyError(
            f"no path from `in` to `out` passes {', '.join(stray[:8])}: {', and '.join(faults[:4])}; "
            "add an arrow, or remove the block"
        )
