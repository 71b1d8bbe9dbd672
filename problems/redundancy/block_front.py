"""The undominated designs of one linked block. Column 0 is the hazard, and the rest are resources."""

from collections.abc import Callable

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt.evaluators.system.layers import FAILED
from pmsopt.evaluators.system.series import hazard_of
from pmsopt.problems.dominance import undominated
from pmsopt.problems.ranking import TOLERANCE
from pmsopt.problems.redundancy.branch_and_reduce import Network

MAX_PARTIAL_DESIGNS = 1_000_000
_MOST_KEPT = 100_000
_MOST_NUMBERS = 30_000_000
_MOST_COMPARISONS = 1e8

Front = tuple[Floats, Integers]
"""The totals (designs, columns), and each layer's setting (designs, layers)."""


def by_layers(network: Network, caps: Floats, tick: Callable[[], None]) -> Front | None:
    """Join the layers' settings from the last to the first. Return None if the partial designs grow too many.

    A partial design is dropped if another uses no more, and is no likelier to fail from any node of its first layer.
    """
    values, used, picks = np.eye(2)[FAILED, None], np.zeros((1, len(caps) - 1)), np.zeros((1, 0), dtype=np.int64)
    least = np.array([each.min(axis=0) for each in network.amounts])
    for layer in reversed(range(len(least))):
        tick()
        arcs, amounts = network.diagram.arcs[layer], network.amounts[layer]
        count, numbers = len(used) * len(amounts), len(used) * (arcs.size + len(arcs) * len(amounts))
        if count > MAX_PARTIAL_DESIGNS or numbers > _MOST_NUMBERS:
            return None
        before, own = np.nonzero((used[:, None] + amounts + least[:layer].sum(axis=0) <= caps[1:]).all(axis=2))
        values = (values[:, arcs] @ network.prospects[layer].chances.T)[before, :, own]
        used, kept = used[before] + amounts[own], np.arange(len(own))
        columns = np.column_stack([values[:, FAILED + 1 :] if layer else values[:, network.diagram.root], used])
        if len(kept) > 1:
            kept = undominated(columns, _MOST_COMPARISONS)
        if len(kept) > _MOST_KEPT:
            return None
        values, used, picks = values[kept], used[kept], np.column_stack([own[kept], picks[before[kept]]])
    totals = np.column_stack([hazard_of(values[:, network.diagram.root]), used])
    return totals[totals[:, 0] <= caps[0]], picks[totals[:, 0] <= caps[0]]


def by_boxes(network: Network, caps: Floats, traded: int, best_in: Callable[[Floats], Integers | None]) -> Front:
    """Find the front of the first `traded` resources a point at a time, the most reliable first.

    What no point so far dominates is a union of boxes of budgets. The best design in any of them is the next
    point, which then cuts every box that holds it (Klamroth, Lacour and Vanderpooten call them search zones).
    """
    front, answers = list[tuple[Floats, Integers]](), list[tuple[Floats, Integers]]()
    boxes, fresh = np.empty((0, len(caps))), caps[None]
    while True:
        for box in fresh:
            if (picks := best_in(box)) is not None:
                boxes = np.vstack([boxes, box])
                answers.append((totals_of(network, picks), picks))
        if not answers:
            return np.array([totals for totals, _ in front]), np.array([picks for _, picks in front])
        front.append(min(answers, key=lambda answer: answer[0][0]))
        corner = just_below(front[-1][0])
        cut = np.asarray((corner < boxes)[:, 1 : 1 + traded].all(axis=1))
        pieces = boxes[cut].repeat(traded, axis=0)
        for column in range(1, 1 + traded):
            pieces[column - 1 :: traded, column] = corner[column]
        boxes, answers = boxes[~cut], [each for each, gone in zip(answers, cut, strict=True) if not gone]
        fresh = pieces[undominated(-pieces)] if len(pieces) > 1 else pieces
        fresh = fresh[~np.asarray((fresh[:, None] <= boxes).all(axis=2)).any(axis=1)]


def just_below(figure: Floats) -> Floats:
    return np.asarray(figure * (1 - TOLERANCE) - 1e-320)


def totals_of(network: Network, picks: Integers) -> Floats:
    values = np.eye(2)[FAILED]
    for arcs, prospects, own in zip(network.diagram.arcs[::-1], network.prospects[::-1], picks[::-1], strict=True):
        values = values[arcs] @ prospects.chances[own]
    used = np.sum([amounts[own] for amounts, own in zip(network.amounts, picks, strict=True)], axis=0)
    return np.concatenate([hazard_of(values[network.diagram.root, None]), used])
