"""Solve a wide block on a diagram of the whole mission, one subsystem after another.

Each order has its own diagram, and so has each moment of it. Where one is past its limit, the figures are NaN.
"""

from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt._compile import kernel
from pmsopt.evaluators.system.chains import MAX_HISTORIES, Chains, histories
from pmsopt.evaluators.system.layers import FAILED, WORKS, Graph
from pmsopt.evaluators.system.unrolling import ROOT, decisive, node_values, unroll


class Wiring(NamedTuple):
    """`roots` (M,) and `shows` (M, M) are by listed phase."""

    graph: Graph
    roots: Integers
    shows: Flags


@kernel
def fly(wiring: Wiring, chains: Chains, orders: Integers, first: int, most_arcs: int) -> Floats:
    """Return (2, B, M - first): the reliability and the unreliability at the end of each position from `first` on."""
    figures = np.full((2, len(orders), orders.shape[1] - first), np.nan)
    most_histories = min(MAX_HISTORIES, 2 * most_arcs // orders.shape[1])
    for row in range(len(orders)):
        for last in range(orders.shape[1] - 1, first - 1, -1):
            order = orders[row]
            asked = decisive(wiring.shows, order[: last + 1])
            roots, downs, chances = np.empty(len(asked), dtype=np.int64), [], []
            for moment in range(len(asked)):
                roots[moment] = wiring.roots[order[asked[moment]]]
            for layer in range(len(chains.states) - 1):
                down, own = histories(chains, layer, row, order, asked, most_histories)
                downs.append(down)
                chances.append(own)
            arcs = unroll(wiring.graph, roots, downs, most_arcs)
            if len(arcs) < len(downs):
                break
            failed = node_values(arcs, chances, FAILED)[-1][ROOT]
            works = 1 - failed if failed < 0.5 else node_values(arcs, chances, WORKS)[-1][ROOT]
            figures[WORKS, row, last - first] = works
            figures[FAILED, row, last - first] = failed if failed < 0.5 else 1 - works
    return figures


def sensitivities(wiring: Wiring, chains: Chains, order: Integers, most_arcs: int) -> Floats | None:
    """Return (2, N): the unreliability with each layer held down, and as it is, less that with it held up.

    Each layer gets two more histories, up throughout and down throughout, with no chance of their own.
    """
    asked = decisive(wiring.shows, order)
    found = [histories(chains, layer, 0, order, asked, MAX_HISTORIES) for layer in range(len(chains.states) - 1)]
    if not all(len(own) for _, own in found):
        return None
    held = np.array([[False], [True]]).repeat(len(asked), axis=1)
    downs = [np.concatenate([held, down]) for down, _ in found]
    chances = [np.concatenate([np.zeros(2), own]) for _, own in found]
    if len(layers := unroll(wiring.graph, wiring.roots[order[asked]], downs, most_arcs)) < len(found):
        return None
    values, gains = node_values(layers, chances, FAILED)[::-1], np.empty((2, len(found)))
    reaching = np.eye(ROOT + 1)[ROOT]
    for layer, (arcs, own) in enumerate(zip(layers, chances, strict=True)):
        below = values[layer + 1]
        gained = below[arcs] - below[arcs[:, :1]]
        gains[:, layer] = reaching @ gained[:, 1], reaching @ gained @ own
        reaching = np.bincount(arcs.ravel(), np.outer(reaching, own).ravel(), minlength=len(below))
    return gains
