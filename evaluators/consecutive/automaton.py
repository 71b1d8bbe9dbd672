"""Walk along the units with an automaton of run lengths.

A failure keeps its mode, so a phase binds in a mode only if no later one is as strict in that mode. The state
holds, for each binding phase, the length of the run of units that have failed by then. Open runs and short
runs exclude each other, so the states of the two modes stand side by side and share state 0, no run.
"""

import math

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._compile import helper, kernel
from pmsopt.evaluators.staircase import completions, list_states, successors

MAX_STATES = 2_000_000
MAX_OPERATIONS = 3e10

# The tables are (state, outcome). An outcome is a failure in one mode before one binding phase, or anything else.
_NEXT = 0  # The state after the outcome; -1 is a fatal run.
_LENGTH = 1  # The state's run length for the outcome's binding phase.
_ROOM = 2  # How much longer that run may grow.
_GROWN = 3  # The state with the outcome's runs one longer, and the earlier phases' runs kept.
_MODE_END = 4  # One past the last outcome of the same mode.


@kernel
def fatal_runs(
    failing: Floats, shares: Floats, runs: Integers, counts: Integers, arrangements: Integers, ring: bool
) -> Floats:
    """Return (2, B): each row's chance of a fatal run and of none, or NaN past the limits. No units are no line.

    failing (K, B, M + 1): the chance that a unit fails at each position, and last that it never does. shares
    (2, K): how failures split into open and short. runs (B, 2, M): the fatal run in each mode at each position.
    counts, arrangements (B, K): how many adjacent units there are of each kind, and the order of the kinds.
    """
    values = np.empty((2, len(counts)))
    for row in range(len(counts)):
        n = 0
        for count in counts[row]:
            n += count
        open_ends, open_limits = _binding(runs[row, 0], n)
        short_ends, short_limits = _binding(runs[row, 1], n)
        open_ways, short_ways = completions(open_limits[:20]), completions(short_limits[:20])
        size = open_ways[0, 0] + short_ways[0, 0]
        if n == 0 or size * (size if ring else 1) > MAX_STATES:
            values[0, row], values[1, row] = math.nan if n else 1.0, 0.0
            continue
        opens = len(open_ends)
        chances = np.zeros((len(failing), opens + len(short_ends) + 1))
        for kind in range(len(failing)):
            harmless = _add_outcomes(chances[kind, :opens], failing[kind, row], shares[0, kind], open_ends)
            harmless += _add_outcomes(chances[kind, opens:], failing[kind, row], shares[1, kind], short_ends)
            chances[kind, -1] = harmless + failing[kind, row, -1]
        tables = np.zeros((5, int(size) - 1, chances.shape[1]), dtype=np.int64)
        _add_mode(tables, open_limits, open_ways, 0, 0)
        _add_mode(tables, short_limits, short_ways, int(open_ways[0, 0]) - 1, opens)
        values[0, row], values[1, row] = _walk(tables, chances, counts[row], arrangements[row], ring)
    return values


@helper
def _binding(runs: Integers, n: int) -> tuple[Integers, Integers]:
    """Return the binding positions and the longest harmless run at each."""
    ends, limits = np.empty(len(runs), dtype=np.int64), np.empty(len(runs), dtype=np.int64)
    free, strictest = len(runs), n + 1
    for position in range(len(runs) - 1, -1, -1):
        if runs[position] < strictest:
            free, strictest = free - 1, runs[position]
            ends[free], limits[free] = position, strictest - 1
    return ends[free:], limits[free:]


@helper
def _add_outcomes(chances: Floats, failing: Floats, share: float, ends: Integers) -> float:
    """Fill in one mode's outcomes, and return the chance of failing in that mode too late to matter."""
    begin, harmless = 0, 0.0
    for outcome, end in enumerate(ends):
        for position in range(begin, end + 1):
            chances[outcome] += failing[position] * share
        begin = end + 1
    for position in range(begin, len(failing) - 1):
        harmless += failing[position] * share
    return harmless


@helper
def _add_mode(tables: Integers, limits: Integers, ways: Floats, offset: int, first_outcome: int) -> None:
    """Fill one mode's columns. To a mode, a state of the other one is no run."""
    states = list_states(limits, ways)
    following = successors(limits, ways, states, 0)
    grown = successors(limits, ways, states, 1)
    for state in range(tables.shape[1]):
        own = state - offset if 0 < state - offset < len(states) else 0
        for phase in range(len(limits)):
            outcome = first_outcome + phase
            tables[_NEXT, state, outcome] = following[own, phase] + offset if following[own, phase] >= 0 else -1
            tables[_GROWN, state, outcome] = grown[own, phase] + offset
            tables[_LENGTH, state, outcome] = states[own, phase]
            tables[_ROOM, state, outcome] = limits[phase] - states[own, phase]
            tables[_MODE_END, state, outcome] = first_outcome + len(limits)


@helper
def _walk(
    tables: Integers, chances: Floats, counts: Integers, arrangement: Integers, ring: bool
) -> tuple[float, float]:
    """mass[head, tail] is the chance of no fatal run so far, by the runs at both ends. A line ignores its head."""
    size, outcomes = tables.shape[1], tables.shape[2]
    heads = size if ring else 1
    mass, spare = np.zeros((heads, size + 1)), np.zeros((heads, size + 1))
    mass[0, 0], done, growing, operations = 1.0, 0, 0, 0.0
    if ring:
        for room in tables[_ROOM, 0]:
            growing = max(growing, room)
    for count in counts:
        stepping = float(count) * heads * size * outcomes
        operations += min(stepping, size**3 * math.log2(count + 1.0) + float(growing) * heads * size * outcomes)
    if operations > MAX_OPERATIONS:
        return math.nan, math.nan
    for kind in arrangement:
        left = counts[kind]
        while left > 0 and done < growing:
            _grow(mass, spare, tables, chances, kind, done)
            mass, spare, done, left = spare, mass, done + 1, left - 1
        if float(left) * heads * outcomes > (size + 1) ** 2 * math.log2(left + 1.0) + 200:
            mass = _leap(mass, tables, chances[kind], left)
        else:
            _stride(mass, spare, tables, chances, kind, left)
    lost = kept = 0.0
    for head in range(heads):
        lost += mass[head, size]
        for tail in range(size):
            for outcome in range(outcomes - 1):
                if tables[_LENGTH, head, outcome] > tables[_ROOM, tail, outcome]:
                    lost += mass[head, tail]
                    break
            else:
                kept += mass[head, tail]
    return min(lost, 1.0), kept


@helper
def _grow(mass: Floats, following: Floats, tables: Integers, chances: Floats, kind: int, done: int) -> None:
    """Add one unit. The last column of `mass` is a fatal run. A head run that spans all `done` units may grow."""
    size, outcomes = tables.shape[1], tables.shape[2]
    for head in range(len(mass)):
        for tail in range(size):
            following[head, tail] = 0.0
        following[head, size] = mass[head, size]
    for head in range(len(mass)):
        for outcome in range(outcomes):
            grown = head
            for later in range(outcome, tables[_MODE_END, 0, outcome]):
                if tables[_LENGTH, head, later] == done:
                    grown = tables[_GROWN, head, later]
                    break
            for tail in range(size):
                reached = tables[_NEXT, tail, outcome]
                following[grown if reached >= 0 else 0, reached] += mass[head, tail] * chances[kind, outcome]


@helper
def _stride(mass: Floats, spare: Floats, tables: Integers, chances: Floats, kind: int, count: int) -> None:
    """Add `count` like units one by one, in place, once no head run can grow."""
    size, last = np.uint64(tables.shape[1]), np.uint64(tables.shape[2] - 1)
    for head in range(np.uint64(len(mass))):
        for _ in range(count):
            lost = alive = 0.0
            for tail in range(size):
                spare[head, tail] = 0.0
            for tail in range(size):
                here = mass[head, tail]
                alive += here
                for outcome in range(last):
                    reached, moved = tables[_NEXT, tail, outcome], here * chances[np.uint64(kind), outcome]
                    if reached < 0:
                        lost += moved
                    else:
                        spare[head, np.uint64(reached)] += moved
            spare[head, 0] += alive * chances[np.uint64(kind), last]
            for tail in range(size):
                mass[head, tail] = spare[head, tail]
            mass[head, size] += lost


@helper
def _leap(mass: Floats, tables: Integers, chances: Floats, count: int) -> Floats:
    """Add `count` like units by a matrix power."""
    size = tables.shape[1]
    matrix = np.zeros((size + 1, size + 1))
    matrix[size, size] = 1.0
    for state in range(size):
        for outcome, chance in enumerate(chances):
            matrix[state, tables[_NEXT, state, outcome]] += chance
    while count > 1:
        if count & 1:
            mass = _product(mass, matrix)
        matrix = _product(matrix, matrix)
        for state in range(size):  # Rows sum to one; left alone, their rounding errors would double each time.
            total = 0.0
            for chance in matrix[state]:
                total += chance
            for reached in range(size + 1):
                matrix[state, reached] /= total
        count >>= 1
    return _product(mass, matrix)


@helper
def _product(left: Floats, right: Floats) -> Floats:
    """Multiply matrices. `@` in a kernel would load SciPy's BLAS, which takes longer than most studies."""
    product = np.zeros((len(left), right.shape[1]))
    for row in range(np.uint64(len(left))):
        for middle in range(np.uint64(len(right))):
            factor = left[row, middle]
            if factor > 0:
                for column in range(np.uint64(right.shape[1])):
                    product[row, column] += factor * right[middle, column]
    return product
