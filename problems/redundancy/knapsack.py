"""The multiple-choice knapsack, solved exactly: one row from each table, with sums within caps.

The tables are merged one by one, keeping only partial sums that no other dominates. Prices from the linear
relaxation cut that down: a design's objective is the relaxation's bound plus its rows' reduced costs plus the
priced slack, so only small reduced costs matter. Any prices are valid, so the proof does not rest on the LP
solver's tolerances.
"""

import math
from collections.abc import Callable

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt._compile import kernel
from pmsopt.problems.dominance import undominated
from pmsopt.problems.ranking import TOLERANCE, rounded

MAX_PARTIAL_SUMS = 20_000_000
_MAX_PAIRWISE = 200_000  # With four columns or more, dominance takes quadratic time.
_FEW_SUMS = 20_000
_FEW_ROWS = 600  # With one cap, merging this many outright is quicker than finding prices.


class TooLargeError(Exception):
    """The partial sums are past the limit."""


def front(tables: list[Floats], caps: Floats, between_stages: Callable[[], None]) -> tuple[Floats, Integers]:
    """Return all the undominated sums within the caps, (points, columns), and their rows, (points, tables)."""
    rows = _useful_rows(tables, caps)
    return _merge(tables, rows, caps, np.zeros(len(caps)), math.inf, between_stages)


def best(tables: list[Floats], caps: Floats, column: int, between_stages: Callable[[], None]) -> Integers | None:
    """Return the rows with the least sum in `column`, then in the other columns in turn, or None if none fit."""
    if math.prod(map(len, tables)) <= _FEW_SUMS:
        return _best_of_all(tables, caps, column)
    rows = _useful_rows(tables, caps)
    if not all(len(each) for each in rows):
        return None
    limited = int(np.isfinite(np.delete(caps, column)).sum())
    prices, gap, widest = np.zeros(len(caps)), math.inf, math.inf
    if limited and len(tables) > 2 and sum(map(len, rows)) > _FEW_ROWS / limited**3:
        useful = [table[each] for table, each in zip(tables, rows, strict=True)]
        if (found := _prices(useful, caps, column)) is None:
            return None
        prices = found
        floor = sum(float((table @ prices).min()) for table in useful)
        widest = sum(float(table[:, column].max()) for table in useful) + _worth(prices, caps, column) - floor
        gap = max(floor * 0.1 / len(tables) ** 2, 1e-300)
    while True:
        sums, picks = _merge(tables, rows, caps, prices, gap, between_stages, column)
        if len(sums):
            return np.asarray(picks[_least(sums, column)])
        if gap >= widest:
            return None
        gap = gap * 2 if gap > 1e-300 else widest


def _best_of_all(tables: list[Floats], caps: Floats, column: int) -> Integers | None:
    sums = np.zeros((len(caps), 1))
    for table in tables:
        sums = (sums[:, :, None] + table.T[:, None]).reshape(len(caps), -1)
    if not len(fitting := np.flatnonzero((sums <= caps[:, None]).all(axis=0))):
        return None
    chosen, rows = int(fitting[_least(sums[:, fitting].T, column)]), []
    for table in reversed(tables):
        chosen, row = divmod(chosen, len(table))
        rows.append(row)
    return np.array(rows[::-1])


def _least(sums: Floats, column: int) -> int:
    aim = rounded(sums[:, column])
    tied = np.flatnonzero(aim == aim.min())
    return int(tied[np.lexsort(sums[tied].T[::-1])[0]])


def _worth(prices: Floats, amounts: Floats, column: int) -> float:
    priced = (prices > 0) & (np.arange(len(prices)) != column)
    return float(prices[priced] @ amounts[priced])


def _useful_rows(tables: list[Floats], caps: Floats) -> list[Integers]:
    least = [table.min(axis=0) for table in tables]
    spare = caps - np.sum(least, axis=0)
    fitting = [np.flatnonzero((table - low <= spare).all(axis=1)) for table, low in zip(tables, least, strict=True)]
    return [
        rows[undominated(table[rows])] if len(rows) > 1 else rows for table, rows in zip(tables, fitting, strict=True)
    ]


def _prices(tables: list[Floats], caps: Floats, column: int) -> Floats | None:
    """Return 1 for `column` and the relaxation's dual price for each cap, or None if even the relaxation fails."""
    from scipy import optimize, sparse

    rows, prices = np.concatenate(tables), np.zeros(len(caps))
    capped = np.flatnonzero(np.isfinite(caps) & (caps > 0) & (np.arange(len(caps)) != column))
    owners = np.repeat(np.arange(len(tables)), [len(each) for each in tables])
    one_each = sparse.csr_array((np.ones(len(rows)), (owners, np.arange(len(rows)))))
    scale, prices[column] = sum(float(table[:, column].max()) for table in tables) / len(tables) or 1.0, 1.0
    while scale > 1e-300 and len(capped):
        # The solver's tolerances are absolute, so the objective is scaled until its optimum is near one.
        costs, usage = np.minimum(rows[:, column], 1e6 * scale) / scale, (rows[:, capped] / caps[capped]).T
        relaxed = optimize.linprog(
            costs, usage, np.ones(len(capped)), one_each, np.ones(len(tables)), options={"presolve": False}
        )
        if relaxed.status != 0:
            return None if relaxed.status == 2 else prices
        prices[capped] = np.maximum(-relaxed.ineqlin.marginals, 0.0) * scale / caps[capped]
        if relaxed.fun > 1e-3:
            break
        scale *= max(relaxed.fun, 1e-6)
    return prices


def _merge(
    tables: list[Floats],
    rows: list[Integers],
    caps: Floats,
    prices: Floats,
    gap: float,
    between_stages: Callable[[], None],
    column: int = 0,
) -> tuple[Floats, Integers]:
    """Return the undominated sums whose objective is within `gap` of the relaxation's bound, and their rows."""
    nothing = np.empty((0, len(caps))), np.empty((0, len(tables)), dtype=np.int64)
    if not all(len(each) for each in rows):
        return nothing
    costs = [table[each] @ prices for table, each in zip(tables, rows, strict=True)]
    gap += TOLERANCE * sum(float(each.min()) for each in costs)
    costs = [each - each.min() for each in costs]
    rows = [each[cost <= gap] for each, cost in zip(rows, costs, strict=True)]
    costs = [cost[cost <= gap] for cost in costs]
    # Tables that leave little choice go first, so that the partial sums multiply late.
    stages = sorted(
        range(len(tables)), key=lambda index: -np.sort(costs[index])[1] if len(costs[index]) > 1 else -math.inf
    )
    parts = [tables[index].take(rows[index], axis=0) for index in stages]
    least, most = (_still_to_come([pick(part, axis=0) for part in parts]) for pick in (np.min, np.max))
    slack_prices = np.where(np.arange(len(caps)) == column, 0.0, prices)

    sums, spent, history = np.zeros((1, len(caps))), np.zeros(1), []
    for stage, (index, part) in enumerate(zip(stages, parts, strict=True)):
        between_stages()
        if len(sums) * len(part) > MAX_PARTIAL_SUMS:
            raise TooLargeError
        reach = np.array([caps, least[stage], most[stage], slack_prices])
        parents, picks = np.nonzero(_promising(sums, spent, part, costs[index], reach, gap))
        if not len(picks):
            return nothing
        sums = sums.take(parents, axis=0) + part.take(picks, axis=0)
        if len(part) > 1 and len(picks) > 1:
            if len(caps) > 3 and len(picks) > _MAX_PAIRWISE:
                raise TooLargeError
            kept = undominated(np.column_stack([sums[:, 0], rounded(sums[:, 1:])]))
            sums, parents, picks = sums[kept], parents[kept], picks[kept]
        spent = spent[parents] + costs[index][picks]
        history.append((index, parents.astype(np.int32), rows[index][picks].astype(np.int32)))

    chosen, state = np.empty((len(sums), len(tables)), dtype=np.int64), np.arange(len(sums), dtype=np.int32)
    for index, parent, row in reversed(history):
        chosen[:, index], state = row[state], parent[state]
    return sums, chosen


@kernel
def _promising(sums: Floats, spent: Floats, part: Floats, costs: Floats, reach: Floats, gap: float) -> Flags:
    """Return whether each sum, with each row added, may yet end within the caps and the gap.

    The rows of `reach` are the caps, the least and the most that is still to come, and the prices of slack.
    """
    promising = np.zeros((len(sums), len(part)), dtype=np.bool_)
    for parent in range(len(sums)):
        for row in range(len(part)):
            loss, fits = spent[parent] + costs[row], True
            for column in range(sums.shape[1] if loss <= gap else 0):
                total = sums[parent, column] + part[row, column]
                fits &= total + reach[1, column] <= reach[0, column]
                if reach[3, column] > 0:
                    loss += max(reach[0, column] - total - reach[2, column], 0.0) * reach[3, column]
            promising[parent, row] = fits and loss <= gap
    return promising


def _still_to_come(amounts: list[Floats]) -> Floats:
    """Return, for each stage, the sum of the amounts of the stages after it."""
    return np.cumsum([*amounts[1:], np.zeros_like(amounts[0])][::-1], axis=0)[::-1]
