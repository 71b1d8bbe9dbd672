"""Anneal the order of the phases on a sum over cut sets, which costs far less than an exact figure."""

from collections.abc import Callable

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt._compile import helper, kernel
from pmsopt.problems.sequencing.problem import SequencingProblem
from pmsopt.problems.sequencing.tree_terms import Terms, charge
from pmsopt.problems.sequencing.windows import Windows, missed_time

_HOT, _COLD = 0.05, 1e-4
_OPERATIONS_A_STRETCH = 5e7
_MOST_OPERATIONS = 1e9


def annealed(
    problem: SequencingProblem,
    terms: Terms,
    start: Integers,
    moves: int,
    generator: np.random.Generator,
    tick: Callable[[], None],
) -> tuple[Integers, int]:
    """Return the best order of one run that keeps the windows, or else `start`, and how many moves were tried."""
    precedence, windows = problem.precedence, Windows.of(problem.study.phases)
    operations = terms.exposure.size / 4 + terms.phases.size + terms.members.size + 10 * len(terms.events)
    temperatures = np.geomspace(_HOT, _COLD, min(moves, int(_MOST_OPERATIONS / operations) + 1))
    pairs = np.column_stack([np.arange(len(start)).repeat(np.diff(precedence.starts)), precedence.successors])
    order, best, least = start.copy(), start.copy(), np.inf
    for stretch in np.array_split(temperatures, 1 + int(len(temperatures) * operations / _OPERATIONS_A_STRETCH)):
        tick()
        draws = generator.random((len(stretch), 4))
        least = _anneal(order, best, least, stretch, draws, terms, pairs, windows)
    return best, len(temperatures)


@kernel
def _anneal(
    order: Integers,
    best: Integers,
    least: float,
    temperatures: Floats,
    draws: Floats,
    terms: Terms,
    pairs: Integers,
    windows: Windows,
) -> float:
    """Move `order` on, and keep in `best` the order of the least estimate, which is returned.

    A missed window is a penalty that grows as the run cools, so that it can cross between orders that keep them.
    """
    count, events = terms.exposure.shape
    trials, place = np.empty((1, count), dtype=np.int64), np.empty(count, dtype=np.int64)
    trial, mission = trials[0], max(windows.durations.sum(), 1e-300)
    charges, changed = np.zeros(len(terms.phases)), np.zeros(len(terms.phases))
    room = np.empty(events), np.ones(events + 1), np.empty(len(terms.phases), dtype=np.bool_)
    estimate, lateness = np.inf, 0.0
    for move in range(-1, len(draws)):
        for position in range(count):
            trial[position] = order[position]
        low, high = _move(trial, draws[move], terms.phases) if move >= 0 else (0, count)
        if low == high or not _in_turn(trial, pairs, place):
            continue
        for milestone in range(len(charges)):
            changed[milestone] = charges[milestone]
        new_estimate = _charged(trial, low, high, terms, changed, room)
        new_lateness = missed_time(trials, windows)[0] / mission
        allowed = -temperatures[move] * np.log(draws[move, 3]) - (new_lateness - lateness) * _HOT / temperatures[move]
        if move < 0 or np.log(new_estimate / estimate) <= allowed:
            estimate, lateness, charges, changed = new_estimate, new_lateness, changed, charges
            is_best = lateness == 0 and estimate < least
            least = estimate if is_best else least
            for position in range(count):
                order[position] = trial[position]
                best[position] = trial[position] if is_best else best[position]
    return least


@helper
def _move(order: Integers, draws: Floats, milestones: Flags) -> tuple[int, int]:
    """Move one phase, or bring a milestone forward with all its phases. Return the positions that changed."""
    if draws[0] < 0.5:
        source, target = int(draws[1] * len(order)), int(draws[2] * len(order))
        _shift(order, source, target)
        return min(source, target), max(source, target) + (source != target)
    phases, high = milestones[int(draws[1] * len(milestones))], len(order)
    while not phases[order[high - 1]]:
        high -= 1
    low = target = int(draws[2] * high)
    for source in range(low, high):
        if phases[order[source]]:
            _shift(order, source, target)
            target += 1
    return low, high if target < high else low


@helper
def _shift(order: Integers, source: int, target: int) -> None:
    phase, step = order[source], 1 if source < target else -1
    for position in range(source, target, step):
        order[position] = order[position + step]
    order[target] = phase


@helper
def _in_turn(order: Integers, pairs: Integers, place: Integers) -> bool:
    for position in range(len(order)):
        place[order[position]] = position
    kept = True
    for pair in range(len(pairs)):
        kept &= place[pairs[pair, 0]] < place[pairs[pair, 1]]
    return kept


@helper
def _charged(
    order: Integers, low: int, high: int, terms: Terms, charges: Floats, room: tuple[Floats, Floats, Flags]
) -> float:
    """Charge anew the milestones at the positions from `low` up to `high`, and return the sum over all."""
    ages, chances, passed = room
    for event in range(len(ages)):
        ages[event] = 1.0
    for milestone in range(len(charges)):
        passed[milestone] = False
    for position in range(len(order) - 1, low - 1, -1):
        phase = order[position]
        for milestone in range(len(charges)):
            if terms.phases[milestone, phase] > passed[milestone]:
                passed[milestone] = True
                if position < high:
                    charges[milestone] = charge(terms, milestone, ages, chances)
        for event in range(len(ages)):
            ages[event] -= terms.exposure[phase, event]
    total = 1e-300
    for milestone in range(len(charges)):
        total += charges[milestone]
    return total
