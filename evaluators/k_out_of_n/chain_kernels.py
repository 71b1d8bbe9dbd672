"""Push the probabilities of a pool's states through phases, by uniformization, from positive terms only.

Time runs from 0 to 1 in a phase. When running units are lost, spares are called at once and may fail to start. A
move therefore ends in a layer of `pending` that says how many places are empty, and the calls empty the layers.
"""

import math
from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._compile import helper, kernel
from pmsopt.evaluators.k_out_of_n.like_units import NEGLIGIBLE, SMALLEST
from pmsopt.evaluators.k_out_of_n.states import FAULT, NO_START, SHOCK, States

MAX_MATRIX_STATES = 1000
MAX_OPERATIONS = 5e9

_SLICE = 300.0
_INSTANT = 1e20  # A state left at this rate takes up no time that a double could tell.


class Rules(NamedTuple):
    """The first four are (M,), by listed phase. Kinds are in their calling order."""

    need: Integers
    running: Integers
    dormancy: Floats
    unstarted: Floats
    """The chance that a spare does not start."""
    uncovered: Floats
    """(K, M)"""
    uncovered_by_fault: Floats
    """Takes the place of `uncovered`, unless it is empty."""
    shared: Floats
    """(2, K): the shares of a unit's hazard that are a shock, and that are its own."""


class _Moves(NamedTuple):
    """The covered moves out of state s are numbers first[s] to first[s + 1], and lead to `target` in `pending`."""

    first: Integers
    target: Integers
    rate: Floats
    fatal: Floats
    leaving: Floats
    layers: int
    running: int
    unstarted: float


@helper
def _moves(states: States, rules: Rules, hazards: Floats, phase: int) -> _Moves:
    alive, total, faults, after, _ = states
    size, kinds = alive.shape
    places, dormancy, unstarted = rules.running[phase], rules.dormancy[phase], rules.unstarted[phase]
    by_kind, by_fault, shared = rules.uncovered, rules.uncovered_by_fault, rules.shared
    first, target = np.zeros(size + 1, dtype=np.int64), np.empty(3 * size * kinds, dtype=np.int64)
    rate, fatal, leaving = np.empty(len(target)), np.zeros(size), np.zeros(size)
    count, layers = 0, 1
    for state in range(size):
        free = places
        for kind in range(kinds):
            running = min(alive[state, kind], free)
            waiting, free, hazard = alive[state, kind] - running, free - running, min(hazards[kind], _INSTANT)
            uncovered = by_fault[faults[state]] if len(by_fault) else by_kind[kind, phase]
            own, shock = hazard * shared[1, kind], hazard * shared[0, kind]
            for way, speed, emptied in (
                (FAULT, own * running, 1),
                (FAULT, own * waiting * dormancy, 0),
                (SHOCK, shock * (1.0 if running else dormancy if waiting else 0.0), running),
            ):
                if speed > 0:
                    reached, escapes = after[way, state, kind], uncovered if way == FAULT else 0.0
                    calls = unstarted > 0 and reached < size and total[reached] > places - emptied
                    layer = emptied if calls else 0
                    target[count], rate[count] = layer * (size + 1) + reached, speed * (1 - escapes)
                    fatal[state] += speed * escapes
                    leaving[state] += speed
                    count, layers = count + 1, max(layers, layer + 1)
        first[state + 1] = count
    return _Moves(first, target, rate, fatal, leaving, layers, places, unstarted)


@helper
def _call(mass: Floats, offset: int, states: States, place: int, unstarted: float) -> None:
    """With `place` units running, call spares until one starts. The states are at mass[offset:]."""
    alive, total, _, after, _ = states
    for state in range(len(total)):
        here = mass[offset + state]
        if here > 0 and total[state] > place:
            kind, passed = 0, alive[state, 0]
            while passed <= place:
                kind += 1
                passed += alive[state, kind]
            mass[offset + after[NO_START, state, kind]] += here * unstarted
            mass[offset + state] = here * (1 - unstarted)


@helper
def _enter(mass: Floats, states: States, rules: Rules, running: int, phase: int) -> None:
    """Call the spares that a phase runs beyond the `running` of the one before."""
    if rules.unstarted[phase] > 0 and len(states.total):
        for place in range(running, min(rules.running[phase], states.total[0])):
            _call(mass, 0, states, place, rules.unstarted[phase])


@helper
def _uniformize(mass: Floats, states: States, moves: _Moves, low: int, fastest: float, time: float) -> int:
    """Advance `mass`, which has none below state `low`, by `time`. Return the number of terms that took."""
    first, target, rate, fatal, leaving, layers, running, unstarted = moves
    size, mean, slowness = len(fatal), fastest * time, 1 / fastest
    term, pending = np.empty(size + 1), np.zeros(layers * (size + 1))
    weight = beyond_depth = math.exp(-mean)
    for state in range(np.uint64(low), np.uint64(size + 1)):
        term[state] = mass[state]
        mass[state] *= weight
    jumps = 0
    # A state that is d moves away has all its digits once the series has converged d terms ago.
    while jumps <= 2 * mean or weight > max(NEGLIGIBLE * mass[size], SMALLEST):
        jumps += 1
        weight *= mean / jumps
        if jumps > states.depth:
            beyond_depth *= mean / (jumps - states.depth)
            if jumps - states.depth > mean and beyond_depth < NEGLIGIBLE:
                break
        lost = 0.0
        for state in range(np.uint64(low), np.uint64(size)):
            if term[state] > SMALLEST:
                here = term[state] * slowness
                pending[state] += here * (fastest - leaving[state])
                lost += here * fatal[state]
                for move in range(np.uint64(first[state]), np.uint64(first[state + np.uint64(1)])):
                    pending[np.uint64(target[move])] += here * rate[move]
        pending[size] += lost + term[size]
        for layer in range(layers - 1, 0, -1):
            _call(pending, layer * (size + 1), states, running - layer, unstarted)
            for index in range(layer * (size + 1) + low, (layer + 1) * (size + 1)):
                pending[index - size - 1] += pending[index]
                pending[index] = 0.0
        for state in range(np.uint64(low), np.uint64(size + 1)):
            term[state], pending[state] = pending[state], 0.0
            mass[state] += weight * term[state]
    return jumps


@helper
def _fastest(leaving: Floats, low: int) -> float:
    fastest = 1e-150
    for state in range(low, len(leaving)):
        fastest = max(fastest, leaving[state])
    return fastest


@helper
def _matrix(states: States, moves: _Moves, time: float) -> Floats:
    """Return the chances of going from state to state, by scaling and squaring."""
    size, fastest = len(moves.fatal), _fastest(moves.leaving, 0)
    squarings = max(0, math.ceil(math.log2(fastest * time / 8)))
    time, matrix = time * 0.5**squarings, np.zeros((size + 1, size + 1))
    for state in range(size + 1):
        matrix[state, state] = 1.0
        if state < size:
            _uniformize(matrix[state], states, moves, state, fastest, time)
    for _ in range(squarings):
        time, squared = time * 2, np.zeros((size + 1, size + 1))
        for state in range(size + 1):
            _multiply(matrix[state], matrix, squared[state])
            # Rounding errors on the diagonal would double with each squaring.
            squared[state, state] = math.exp(-moves.leaving[state] * time) if state < size else 1.0
        matrix = squared
    return matrix


@helper
def _multiply(mass: Floats, matrix: Floats, product: Floats) -> None:
    """Add `mass` times an upper triangular matrix to `product`."""
    for state in range(len(mass)):
        here = mass[state]
        if here > 0:
            for reached in range(np.uint64(state), np.uint64(len(mass))):
                product[reached] += here * matrix[state, reached]


@helper
def _advance(mass: Floats, states: States, moves: _Moves) -> Floats:
    """Return the mass after a phase. Past the limit, that of the last state is NaN."""
    size, left, low, operations = len(moves.fatal), 1.0, 0, 0.0
    while left > 0:
        while low < size and mass[low] < SMALLEST:
            mass[low], low = 0.0, low + 1
        fastest = _fastest(moves.leaving, low)
        if size <= MAX_MATRIX_STATES and fastest * left > _SLICE + size * (20 + size / 4):
            product = np.zeros(size + 1)
            _multiply(mass, _matrix(states, moves, left), product)
            return product
        if operations > MAX_OPERATIONS:
            mass[size] = math.nan
            break
        time = min(left, _SLICE / fastest)
        left -= time
        each_term = moves.first[size] - moves.first[low] + moves.layers * (size - low)
        operations += each_term * _uniformize(mass, states, moves, low, fastest, time)
    return mass


@helper
def _drop_short(mass: Floats, total: Integers, need: int) -> float:
    """Count as lost the states with too few units, and return the mass of the others."""
    lost = kept = 0.0
    for state in range(len(total)):
        if total[state] < need:
            lost, mass[state] = lost + mass[state], 0.0
        kept += mass[state]
    mass[-1] += lost
    return kept


@kernel
def fly(states: States, rules: Rules, hazards: Floats, phases: Integers, starts: Integers) -> Floats:
    """Return (3, N): the unreliability on entering and on leaving each step, and the reliability on leaving it.

    The N steps of B orders lie end to end from `starts` (B + 1,), with their `hazards` (N, K) and `phases` (N,).
    """
    figures = np.empty((3, len(phases)))
    for row in range(len(starts) - 1):
        mass = np.zeros(len(states.total) + 1)
        mass[0] = 1.0
        for step in range(starts[row], starts[row + 1]):
            phase = phases[step]
            _enter(mass, states, rules, rules.running[phases[max(step - 1, starts[row])]], phase)
            _drop_short(mass, states.total, rules.need[phase])
            figures[0, step] = mass[-1]
            mass = _advance(mass, states, _moves(states, rules, hazards[step], phase))
            figures[2, step] = _drop_short(mass, states.total, rules.need[phase])
            figures[1, step] = mass[-1]
    return figures


@kernel
def phase_matrices(states: States, rules: Rules, hazards: Floats, phases: Integers) -> Floats:
    """Return (N, S + 1, S + 1): from the start to the end of N `phases` with `hazards` (N, K), whatever they need."""
    size = len(states.total) + 1
    matrices = np.zeros((len(phases), size, size))
    for step, phase in enumerate(phases):
        matrix = _matrix(states, _moves(states, rules, hazards[step], phase), 1.0)
        for state in range(size):
            for reached in range(state, size):
                matrices[step, state, reached] = matrix[state, reached]
    return matrices


@kernel
def entry_matrices(states: States, rules: Rules, running: Integers, phases: Integers) -> Floats:
    """Return (N, S + 1, S + 1): the calls on entering N `phases` with so many units `running`."""
    size = len(states.total) + 1
    matrices = np.zeros((len(phases), size, size))
    for step, phase in enumerate(phases):
        for state in range(size):
            matrices[step, state, state] = 1.0
            _enter(matrices[step, state], states, rules, running[step], phase)
    return matrices


@kernel
def by_table(table: Floats, levels: Integers, orders: Integers) -> Floats:
    """Return the chance of the last state after each position, (B, M).

    table[level, phase] is a phase's whole step, [to, from], where the phase before it had that one of `levels`.
    """
    size = np.uint64(table.shape[2])
    lost, mass = np.empty(orders.shape), np.empty(size)
    for row in range(len(orders)):
        for state in range(size):
            mass[state] = state == 0
        level = np.uint64(levels[orders[row, 0]])
        for position in range(orders.shape[1]):
            phase = np.uint64(orders[row, position])
            for back in range(size):
                reached, total = size - back - np.uint64(1), 0.0
                for state in range(size - back):
                    total += mass[state] * table[level, phase, reached, state]
                mass[reached] = total
            lost[row, position], level = min(mass[size - np.uint64(1)], 1.0), np.uint64(levels[phase])
    return lost
