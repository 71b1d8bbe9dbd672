"""Moves on permutations, made in compiled batches."""

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._compile import kernel


@kernel
def moved(order: Integers, draws: Floats, demands: Integers, swaps: int) -> Integers:
    """Return one neighbour for each row of four uniform draws. The last `swaps` of them swap any two phases.

    A neighbour is an insertion, a block move, a swap, or, given `demands` (D, M), a recall: the phases that a
    subsystem finds hardest among those after some point all move up to that point.
    """
    count = len(order)
    batch = np.empty((len(draws), count), dtype=np.int64)
    for row in range(len(draws)):
        kind, source, size = draws[row, 0], int(draws[row, 1] * count), 1
        for position in range(count):
            batch[row, position] = order[position]
        if row >= len(draws) - swaps:
            target = int(draws[row, 2] * count)
            batch[row, source], batch[row, target] = order[target], order[source]
            continue
        if kind < 0.25 and len(demands):
            subsystem, hardest, last = int(draws[row, 2] * len(demands)), -1, source
            for position in range(source, count):
                if demands[subsystem, order[position]] >= hardest:
                    hardest, last = demands[subsystem, order[position]], position
            free = source = int(last * (1 - draws[row, 3] ** 2))
            for recalled in (True, False):
                for position in range(source, count):
                    if (demands[subsystem, order[position]] >= hardest) == recalled:
                        batch[row, free] = order[position]
                        free += 1
            continue
        reach = 1 + int(draws[row, 2] ** 2 * (count - 1))  # Short moves are the likelier to help.
        target = (source + (reach if draws[row, 3] < 0.5 else -reach)) % count
        if kind > 0.9:
            batch[row, source], batch[row, target] = order[target], order[source]
            continue
        if kind > 0.7:
            size = 2 + int((draws[row, 3] * 2 % 1) ** 2 * count / 4)
        low, high = min(source, target), max(source, target) + 1
        shift = size if source < target else -size
        for position in range(low, high):
            batch[row, position] = order[low + (position - low + shift) % (high - low)]
    return batch


@kernel
def settle(orders: Integers, demands: Integers, overall: Integers, starts: Integers, successors: Integers) -> None:
    """Put each phase off as far as it can go without raising any later demand, in place.

    Where every subsystem obeys the sorting theorem this never harms, and turns one insertion into the block move
    that it calls for. Phases that end up under the same demands are flown in the `overall` order.
    """
    count = orders.shape[1]
    group, sizes = np.empty(count, dtype=np.int64), np.empty(count + 1, dtype=np.int64)
    first_reaching, level = np.empty((len(demands), count), dtype=np.int64), np.empty(len(demands), dtype=np.int64)
    for row in range(len(orders)):
        groups = 0
        for subsystem in range(len(demands)):
            level[subsystem] = -1
        for position in range(count - 1, -1, -1):  # Groups are numbered from the end of the mission.
            phase, own = np.uint64(orders[row, position]), 0
            for subsystem in range(len(demands)):
                while level[subsystem] < demands[subsystem, phase]:
                    level[subsystem] += 1
                    first_reaching[subsystem, level[subsystem]] = groups
                own = max(own, first_reaching[subsystem, np.uint64(demands[subsystem, phase])])
            for edge in range(starts[phase], starts[phase + np.uint64(1)]):
                own = max(own, group[successors[edge]])
            if own == groups:
                sizes[groups] = 0
                groups += 1
            group[phase] = own
            sizes[own] += 1
        begin = count
        for each in range(groups):
            sizes[each] = begin = begin - sizes[each]
        for member in overall:
            orders[row, sizes[group[member]]] = member
            sizes[group[member]] += 1
