"""The kernel of branch and reduce. A node holds the settings that each subsystem may still have."""

from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt._compile import helper, kernel
from pmsopt.evaluators.system.unrolling import Nodes


class Model(NamedTuple):
    """N subsystems with S settings in all. Arrays by history (H), figure (F) and moment (Q) are padded."""

    firsts: Integers
    """(N + 1,): where each subsystem's settings begin."""
    shapes: Integers
    """(N, 3): each subsystem's histories, figures and moments."""
    down: Flags
    """(N, H, Q)"""
    paths: Integers
    """(N, H, Q)"""
    chances: Floats
    """(S, H)"""
    figures: Floats
    """(S, F)"""
    amounts: Floats
    """(S, budgets)"""
    blends: Floats
    """(budgets, resources): each budget's weights. The first budgets are the resources themselves."""
    layers: Integers
    """(N + 2,): where each layer's nodes begin, and the terminals."""
    root: int
    arcs: Nodes
    """(nodes, H)"""


class Tree(NamedTuple):
    """A depth-first search: a stack of nodes, and the best design so far."""

    alive: Integers
    """(depth, S): each subsystem's settings, from its `first` on."""
    counts: Integers
    """(depth, N)"""
    caps: Floats
    """On the unreliability and each resource. That of the objective stays just below the best so far."""
    best: Integers
    """(N,): settings, or -1."""


@helper
def _fit_budgets(model: Model, alive: Integers, counts: Integers, caps: Floats, least: Floats) -> int:
    """Drop the settings that leave too little for the others. Return how many went, or -1 if none can fit."""
    dropped, budgets = 0, len(model.blends)
    for budget in range(budgets):
        slack = 0.0
        for resource in range(model.blends.shape[1]):
            slack += model.blends[budget, resource] * caps[1 + resource]
        for member in range(len(counts)):
            low = np.inf
            for place in range(model.firsts[member], model.firsts[member] + counts[member]):
                low = min(low, model.amounts[alive[place], budget])
            least[member], slack = low, slack - low
        if slack < 0:
            return -1
        for member in range(len(counts)):
            first = kept = model.firsts[member]
            for place in range(first, first + counts[member]):
                alive[kept] = alive[place]
                kept += model.amounts[alive[place], budget] - least[member] <= slack
            dropped += first + counts[member] - kept
            counts[member] = kept - first
    return dropped


@helper
def _hope(model: Model, alive: Integers, counts: Integers, figures: Floats, hoped: Floats) -> None:
    """Give each subsystem in `hoped` (N, H) the chances of one with the best figures of all its settings."""
    for member in range(len(counts)):
        first = model.firsts[member]
        for figure in range(model.shapes[member, 1]):
            figures[figure] = 1.0
            for place in range(first, first + counts[member]):
                figures[figure] = min(figures[figure], model.figures[alive[place], figure])
        for history in range(model.shapes[member, 0]):
            chance = 1.0
            for moment in range(model.shapes[member, 2]):
                failing = figures[model.paths[member, history, moment]]
                chance *= failing if model.down[member, history, moment] else 1 - failing
            hoped[member, history] = chance if counts[member] > 1 else model.chances[alive[first], history]


@helper
def _weigh(model: Model, hoped: Floats, values: Floats, flows: Floats, given: Floats) -> float:
    """Return the unreliability, and put into `given` (N, H) what it is given each history of each subsystem."""
    for member in range(len(hoped) - 1, -1, -1):
        for node in range(model.layers[member], model.layers[member + 1]):
            value = 0.0
            for history in range(model.shapes[member, 0]):
                value += hoped[member, history] * values[model.arcs[node, history]]
            values[node], flows[node] = value, node == model.root
    for member in range(len(hoped)):
        for history in range(model.shapes[member, 0]):
            value = 0.0
            for node in range(model.layers[member], model.layers[member + 1]):
                child = model.arcs[node, history]
                value += flows[node] * values[child]
                flows[child] += flows[node] * hoped[member, history]
            given[member, history] = value
    return min(float(values[model.root]), 1.0)


@helper
def _fit_target(model: Model, alive: Integers, counts: Integers, cap: float, given: Floats, worst: Floats) -> int:
    """Drop the settings that miss the cap even if all others are at their best. Return as `_fit_budgets`."""
    dropped = 0
    for member in range(len(counts)):
        first = kept = model.firsts[member]
        worst[member] = 0.0
        for place in range(first, first + counts[member]):
            value = 0.0
            for history in range(model.shapes[member, 0]):
                value += model.chances[alive[place], history] * given[member, history]
            if min(value, 1.0) <= cap or counts[member] == 1:
                alive[kept], worst[member] = alive[place], max(worst[member], value)
                kept += 1
        if kept == first:
            return -1
        dropped += first + counts[member] - kept
        counts[member] = kept - first
    return dropped


@helper
def _record(model: Model, tree: Tree, alive: Integers, objective: int, unreliability: float, margin: float) -> None:
    total = 0.0 if objective else unreliability
    for member in range(len(tree.best)):
        tree.best[member] = alive[model.firsts[member]]
        total += model.amounts[tree.best[member], objective - 1] if objective else 0.0
    tree.caps[objective] = total * (1 - margin) - 1e-320


@helper
def _split(model: Model, tree: Tree, depth: int, member: int, better_first: bool) -> None:
    """Leave half of one subsystem's settings in the node, and put a node with the other half on top of it."""
    for other in range(len(tree.best)):
        tree.counts[depth + 1, other] = tree.counts[depth, other]
        for place in range(model.firsts[other], model.firsts[other] + tree.counts[depth, other]):
            tree.alive[depth + 1, place] = tree.alive[depth, place]
    better, worse = (depth + 1, depth) if better_first else (depth, depth + 1)
    first, half = model.firsts[member], tree.counts[depth, member] // 2
    tree.counts[worse, member] -= half
    tree.counts[better, member] = half
    for place in range(first, first + tree.counts[worse, member]):
        tree.alive[worse, place] = tree.alive[worse, place + half]


@kernel
def advance(model: Model, tree: Tree, depth: int, objective: int, margin: float, until: int) -> tuple[int, int, int]:
    """Search until the stack is empty or the work has reached `until`. Return its depth, the work and the nodes.

    A design must be better than the best so far by the share `margin`.
    """
    members, work, nodes = len(tree.best), 0, 0
    values, flows, figures = np.zeros(model.layers[-1]), np.zeros(model.layers[-1]), np.empty(model.figures.shape[1])
    hoped, given = np.empty((members, model.arcs.shape[1])), np.empty((members, model.arcs.shape[1]))
    worst, values[-1] = np.empty(members), 1.0
    while depth >= 0 and work < until:
        alive, counts, dropped, bound, nodes = tree.alive[depth], tree.counts[depth], 1, 0.0, nodes + 1
        while dropped > 0:
            work += 3 * model.arcs.size
            for member in range(members):
                work += (2 + counts[member]) * (2 * len(model.blends) + len(figures) + model.arcs.shape[1])
            dropped = _fit_budgets(model, alive, counts, tree.caps, worst)
            if dropped >= 0:
                _hope(model, alive, counts, figures, hoped)
                bound = _weigh(model, hoped, values, flows, given)
                missed = _fit_target(model, alive, counts, tree.caps[0], given, worst) if bound <= tree.caps[0] else -1
                dropped = dropped + missed if missed >= 0 else -1
        chosen = -1
        for member in range(members if dropped == 0 else 0):
            if counts[member] > 1 and (chosen < 0 or worst[member] > worst[chosen]):
                chosen = member
        if chosen >= 0:
            _split(model, tree, depth, chosen, True)
        elif dropped == 0:
            _record(model, tree, alive, objective, bound, margin)
        depth += 1 if chosen >= 0 else -1
    return depth, work, nodes
