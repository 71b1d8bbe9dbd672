"""A mission's risk as a sum over its cut sets, which holds without repair or negation and under steady ageing.

The plain sum is a little too high, since sets overlap. So each is also given the chance that it stands alone: that
by the end of the mission no other set is down, but for its own parts. Those events are disjoint, and that chance is
the same in every order.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from pmsopt._arrays import Flags, Floats
from pmsopt._errors import LimitError
from pmsopt.evaluators.cut_sum import CutSum
from pmsopt.evaluators.fault_tree.cut_sets.listing import of_tree
from pmsopt.evaluators.fault_tree.structure import Module, causes_of, modules

if TYPE_CHECKING:
    from pmsopt.evaluators.fault_tree.tree import FaultTree

_MOST_SETS = 10_000
_MOST_SETS_TIMES_NODES = 5_000_000
_MOST_TERMS = 2_000
_TERMS_AT_A_TIME = 100
_MARGIN = 1 - 1e-9  # For the rounding of a chance to stand alone.


def cut_sum(tree: "FaultTree", tick: Callable[[], None]) -> CutSum | None:
    parts, ageing = tree.components, tree.components.ageing
    whole = ageing.exposure.sum(axis=1, keepdims=True)
    lasting = not parts.repairs.any() and not any(map(tree.logic.negated, set(tree.tops)))
    if not (lasting and ageing.steady and np.isfinite(whole).all()):
        return None

    def happened(ages: Floats) -> Floats:
        return np.asarray(parts.initial[:, None] - (1 - parts.initial[:, None]) * np.expm1(-ageing.cumulative(ages)))

    by_the_end = happened(whole)[:, 0].clip(1e-300, 1.0)
    sets: list[list[int]] = []
    found = []
    for module in modules(tree.logic, tree.tops):
        chances = by_the_end[module.components]
        members, complete = _listed(module, chances, tick)
        cut_in, terms = _cut_in(module, members), members[:_MOST_TERMS]
        sets += [np.take(module.components, np.flatnonzero(row)).tolist() for row in terms]
        alone = _alone(terms, members, chances, tick) if complete else np.zeros(len(terms))
        share = (1 + alone) / 2 if complete else np.ones(len(terms))  # An overlap is counted from both of its sides.
        demands = np.unique(cut_in, axis=0) if complete else np.unique(module.tops)[:, None] == module.tops
        found.append((cut_in[: len(terms)], share, alone, demands))
    return CutSum(ageing.exposure, happened, sets, *map(np.concatenate, zip(*found, strict=True))) if found else None


def _listed(module: Module, chances: Floats, tick: Callable[[], None]) -> tuple[Flags, bool]:
    """Return the members (S, N) of the minimal sets of each cause, likeliest first, and whether they are all there."""
    logic = module.logic
    causes = dict.fromkeys(cause for top in dict.fromkeys(module.tops) for cause in causes_of(logic, top))
    most = min(_MOST_SETS, _MOST_SETS_TIMES_NODES // (logic.components + len(logic.gates)))
    each_at_most = max(1, most // len(causes))
    sets: dict[tuple[int, ...], None] = {}
    complete = True
    for cause in causes:
        tick()
        (own,) = modules(logic, [cause])
        try:
            listed, is_all = of_tree(own, chances[own.components], each_at_most, most - len(sets) if complete else 0)
        except LimitError:
            listed, is_all = [], False
        sets |= dict.fromkeys(tuple(own.components[each] for each in events) for events in listed)
        complete = complete and is_all
    members = np.zeros((len(sets), logic.components), dtype=bool)
    for row, events in enumerate(sets):
        members[row, list(events)] = True
    return members[np.argsort(-(members @ np.log(chances)), kind="stable")], complete


def _cut_in(module: Module, members: Flags) -> Flags:
    """Return whether each set makes each phase's tree true, (S, M)."""
    logic = module.logic
    true = np.zeros((logic.components + len(logic.gates), len(members)), dtype=bool)
    true[: logic.components] = members.T
    for node, (operator, inputs, threshold) in logic.gates.items():
        count = true[list(inputs)].sum(axis=0)
        if operator in ("not", "xor"):  # These can stand where their negations cancel.
            true[node] = count % 2 == (operator == "xor")
        else:
            true[node] = count >= {"and": len(inputs), "or": 1, "atleast": threshold}[operator]
    return true[module.tops].T


def _alone(terms: Flags, members: Flags, chances: Floats, tick: Callable[[], None]) -> Floats:
    """Bound from below the chance that no set that is not a part of a term is down, given that the term is.

    Sets only make each other likelier, so the product over them is such a bound (Harris's inequality). Those that
    one more event would complete are counted once for that event, and then so are all others that need it.
    """
    others, alone = members.T.astype(float), np.empty(len(terms))
    for start in range(0, len(terms), _TERMS_AT_A_TIME):
        tick()
        outside = ~terms[start : start + _TERMS_AT_A_TIME]
        missing = outside @ others
        completing = outside & ((missing == 1) @ others.T > 0)
        further = (missing > 1) & (completing @ others == 0)
        one_by_one = np.prod(1 - chances * completing, axis=1)
        set_by_set = np.prod(1 - np.exp((outside * np.log(chances)) @ others) * further, axis=1)
        alone[start : start + len(outside)] = one_by_one * set_by_set * _MARGIN
    return alone
