"""Probabilities on a decision diagram, carrying each component's last known state."""

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._compile import helper, kernel
from pmsopt.evaluators.fault_tree.components import two_state_move
from pmsopt.evaluators.fault_tree.flat_diagram import EITHER


@kernel
def variable_chains(
    component: Integers, moment: Integers, orders: Integers, hazards: Floats, repairs: Floats, initial: Floats
) -> Floats:
    """Return (variables, 3, 2). Rows 0 and 1: the variable's state given the one before it. Row 2: given nothing."""
    chains = np.zeros((len(component), 3, 2))
    for variable in range(len(component)):
        own, since = component[variable], 0
        chains[variable, 0, 0] = chains[variable, 1, 1] = 1.0
        chains[variable, 2, 0], chains[variable, 2, 1] = initial[own, 0], initial[own, 1]
        if variable and component[variable - 1] == own:
            since = moment[variable - 1]
            chains[variable, 2, 0], chains[variable, 2, 1] = chains[variable - 1, 2, 0], chains[variable - 1, 2, 1]
        for position in range(since, moment[variable]):
            still, fails, mended = two_state_move(hazards[own, 0, position], repairs[own, orders[0, position]])
            for given in range(3):
                up, down = chains[variable, given, 0], chains[variable, given, 1]
                chains[variable, given, 0] = up * (still + mended) + down * mended
                chains[variable, given, 1] = up * fails + down * (still + fails)
    return chains


@helper
def _within(variable: Integers, component: Integers, node: int, child: int) -> bool:
    """Whether a node and its child ask about the same component."""
    return bool(min(variable[node], variable[child]) >= 0 and component[variable[child]] == component[variable[node]])


@helper
def _carry(chains: Floats, state: int, first: int, last: int) -> tuple[float, float]:
    """Return the chances of up and down at variable `last`, given `state` at variable `first`."""
    up, down = chains[first + 1, state, 0], chains[first + 1, state, 1]
    for step in range(first + 2, last + 1):
        up, down = (
            up * chains[step, 0, 0] + down * chains[step, 1, 0],
            up * chains[step, 0, 1] + down * chains[step, 1, 1],
        )
    return up, down


@kernel
def node_chances(variable: Integers, children: Integers, component: Integers, chains: Floats, true: bool) -> Floats:
    """Return (nodes, 3): the chance of reaching `true` if the node's component is up, if it is down, and in all."""
    chance = np.zeros((len(variable), 3))
    chance[int(true), 2] = 1.0
    for node in range(2, len(variable)):
        own = variable[node]
        if own == EITHER:
            one, other = chance[children[node, 0], 2], chance[children[node, 1], 2]
            chance[node, 2] = one + (1 - one) * other if true else one * other
            continue
        for state in range(2):
            child = children[node, state]
            if _within(variable, component, node, child):
                up, down = _carry(chains, state, own, variable[child])
                chance[node, state] = up * chance[child, 0] + down * chance[child, 1]
            else:
                chance[node, state] = chance[child, 2]
        chance[node, 2] = chains[own, 2, 0] * chance[node, 0] + chains[own, 2, 1] * chance[node, 1]
    return chance


@kernel
def sensitivities(
    variable: Integers, children: Integers, component: Integers, chains: Floats, chance: Floats, root: int, count: int
) -> Floats:
    """Return (2, count): the root's chance with each component held down, and as it is, less that with it held up.

    One pass from the root finds the chance of entering each component's variables at each node.
    """
    gains = np.zeros((2, count))
    entering, reaching = np.zeros(root + 2), np.zeros((root + 2, 2))
    entering[root] = 1.0
    held = np.empty((root + 2, 2))
    for node in range(2, root + 1):
        for state in range(2):
            child = children[node, state]
            inside = _within(variable, component, node, child)
            held[node, state] = held[child, state] if inside else chance[child, 2]
    for node in range(root, 1, -1):
        own = variable[node]
        if own == EITHER:
            for side in range(2):
                entering[children[node, side]] += entering[node] * (1 - chance[children[node, 1 - side], 2])
            continue
        gains[0, component[own]] += entering[node] * (held[node, 1] - held[node, 0])
        gains[1, component[own]] += entering[node] * (chance[node, 2] - held[node, 0])
        for state in range(2):
            flow, child = reaching[node, state] + entering[node] * chains[own, 2, state], children[node, state]
            if _within(variable, component, node, child):
                up, down = _carry(chains, state, own, variable[child])
                reaching[child, 0] += flow * up
                reaching[child, 1] += flow * down
            else:
                entering[child] += flow
    return gains
