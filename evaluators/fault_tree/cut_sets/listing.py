"""The minimal cut sets of a mission: how many there are, and the likeliest."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._errors import LimitError, StudyError
from pmsopt.evaluators.details import CutSet, CutSets
from pmsopt.evaluators.fault_tree.cut_sets.families import EMPTY_SET, FIRST_EVENT, NO_SET, Families
from pmsopt.evaluators.fault_tree.cut_sets.minimal import minimal_sets
from pmsopt.evaluators.fault_tree.flat_diagram import Diagram
from pmsopt.evaluators.fault_tree.logic import Logic
from pmsopt.evaluators.fault_tree.reduction import Reduction
from pmsopt.evaluators.fault_tree.structure import Module, modules

if TYPE_CHECKING:
    from pmsopt.evaluators.fault_tree.tree import FaultTree

_MOST_COUNTED_IF_QUICK = 10**300  # Past this, no reader of JSON holds the count.

_NEGATED = "a tree with negation has no minimal cut sets"
_COSTLY = "they are costly to find: see pmsopt.analysis.cut_sets"


def of_mission(tree: "FaultTree", order: Integers, phases: Sequence[str], most: int, quick: bool) -> CutSets:
    """A set belongs to the last phase that it is a cut of, so only the last phase of each tree has any."""
    last = {tree.tops[phase]: position for position, phase in enumerate(order.tolist())}
    tops = sorted(last, key=last.__getitem__, reverse=True)
    if any(map(tree.logic.negated, tops)):
        raise StudyError(_NEGATED)
    try:
        families, roots = _families(tree.logic, tops, quick)
    except LimitError as error:
        raise StudyError(_COSTLY if quick else "the diagram of the cut sets is too large to build") from error
    counts = families.counts()
    count = sum(counts[root] for root in roots)
    if quick and count > _MOST_COUNTED_IF_QUICK:
        raise StudyError("there are more than 10^300: see pmsopt.analysis.cut_sets")
    chances = tree.components.down_at_ends(order)[[last[top] for top in tops]]
    found = [
        CutSet(
            [tree.names[each] for each in events],
            phases[order[last[tops[index]]]],
            math.prod(chances[index, events].tolist(), start=1.0),
        )
        for index, events in families.likeliest(roots, chances, most)
    ]
    found.sort(key=lambda each: (-float(f"{each.probability:.12g}"), len(each.components), each.components))
    return CutSets(count, found[:most])


def of_tree(tree: Module, chances: Floats, likeliest: int, all_up_to: int) -> tuple[list[list[int]], bool]:
    """Return one tree's minimal cut sets if they are few, or else the likeliest, and whether they are all there."""
    families, roots = _families(tree.logic, tree.tops, quick=True)
    count = families.counts()[roots[0]]
    most = count if count <= all_up_to else likeliest
    return [events for _, events in families.likeliest(roots, chances[None], most)], count <= most


def _families(logic: Logic, tops: list[int], quick: bool) -> tuple[Families, list[int]]:
    """Return for each top its minimal cut sets of which no part is a cut of a top listed before it."""
    count = logic.components
    families, roots = Families(count), [NO_SET] * len(tops)
    reduced = Reduction(logic, tops, np.ones(count, dtype=bool))
    stands_for = np.arange(count) + FIRST_EVENT
    for first, other, both in reduced.merged:
        pair = stands_for[[first, other]].tolist()
        stands_for[first] = families.add(NO_SET, *pair) if both else families.union(*pair)

    solved: dict[object, Diagram] = {}
    certain = len(tops)
    for module in modules(reduced.logic, reduced.tops):
        shape = module.logic.components, tuple(module.logic.gates.values()), tuple(module.tops)
        if shape not in solved:
            solved[shape] = minimal_sets(module, quick)
        for index, root in enumerate(_add_diagram(families, solved[shape], stands_for[module.components])):
            roots[index] = families.union(roots[index], root)
            if root == EMPTY_SET:
                certain = min(certain, index)
    if certain < len(tops):  # That tree is true with nothing down, and the empty set is a part of every other.
        roots[certain:] = [EMPTY_SET] + [NO_SET] * (len(tops) - certain - 1)
    return families, roots


def _add_diagram(families: Families, diagram: Diagram, stands_for: Integers) -> list[int]:
    number = np.arange(len(diagram.variable))
    number[2:] += len(families) - 2
    low, high = number[diagram.children[2:]].T
    families.extend(np.column_stack([low, stands_for[diagram.component[diagram.variable[2:]]], high]))
    return list(number[diagram.roots].tolist())
