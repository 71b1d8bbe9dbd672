"""Number the sequences c[0] <= c[1] <= ... with c[j] <= limits[j], for rising limits.

They are the states of a walk along the units: c[j] counts the units that have failed by the j-th binding
phase. State 0 is all zeros, and states are numbered in dictionary order.
"""

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._compile import helper


@helper
def completions(limits: Integers) -> Floats:
    """Entry [j, c] counts the ways to finish from place j with c[j] >= c. Entry [0, 0] counts the states."""
    top = limits[-1] if len(limits) else 0
    ways = np.zeros((len(limits) + 1, top + 2))
    for count in range(top + 2):
        ways[len(limits), count] = 1.0
    for place in range(len(limits) - 1, -1, -1):
        for count in range(limits[place], -1, -1):
            ways[place, count] = ways[place, count + 1] + ways[place + 1, count]
    return ways


@helper
def list_states(limits: Integers, ways: Floats) -> Integers:
    """Return every state, (states, places)."""
    states = np.zeros((int(ways[0, 0]), len(limits)), dtype=np.int64)
    for state in range(1, len(states)):
        raised = len(limits) - 1
        while states[state - 1, raised] == limits[raised]:
            raised -= 1
        for place in range(len(limits)):
            states[state, place] = states[state - 1, place] if place < raised else states[state - 1, raised] + 1
    return states


@helper
def successors(limits: Integers, ways: Floats, states: Integers, kept: int) -> Integers:
    """Entry [s, j] is the state after adding one to c[j:], or -1 past a limit. c[:j] is multiplied by `kept`."""
    table = np.empty(states.shape, dtype=np.int64)
    for state in range(len(states)):
        for first in range(len(limits)):
            number, before = 0.0, 0
            for place in range(len(limits)):
                count = states[state, place] + 1 if place >= first else states[state, place] * kept
                if count > limits[place]:
                    number = -1.0
                    break
                number += ways[place, before] - ways[place, count]
                before = count
            table[state, first] = int(number)
    return table
