"""The evaluators of pools whose units depend on each other, through standby or a common cause."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from pmsopt._arrays import Floats, Integers, rows_by
from pmsopt._errors import LimitError
from pmsopt.evaluators import protocol
from pmsopt.evaluators.clocks import BirthChain, Clocked
from pmsopt.evaluators.details import Details
from pmsopt.evaluators.hazard import hazard_from
from pmsopt.evaluators.k_out_of_n.chain import PoolChain, Standby
from pmsopt.evaluators.k_out_of_n.pool import Pool
from pmsopt.evaluators.lifetime import Lifetime, Wear, complement
from pmsopt.evaluators.protocol import Chain, Evaluator, Profile, Sortable, in_chunks, in_series

_MOST_SETTINGS_KEPT = 64


@dataclass(frozen=True, eq=False)
class DependentPool(
    protocol.Profiled,
    protocol.Traced,
    protocol.Surviving,
    protocol.Fallible,
    protocol.Sortable,
    protocol.Counted,
    protocol.Resizable,
    protocol.Arrangeable,
    protocol.Recovering,
    protocol.Covered,
    protocol.Coupled,
    protocol.Explained,
    Clocked,
):
    """The units of `pool`, with the share `beta` (K,) of each kind's hazard a shock, called in `arrangement`."""

    pool: Pool
    beta: Floats
    standby: Standby | None
    arrangement: tuple[int, ...]

    @cached_property
    def _chain(self) -> PoolChain:
        if self.standby and not self.pool.ageing.memoryless:
            causes = " or with ".join(obstacles_to_renewal(self.pool, self.standby))
            raise LimitError(f"under `standby`, a lifetime that is not exponential has no exact method with {causes}")
        return PoolChain(self.pool, self.beta, self.standby, self.arrangement)

    def _in_chunks(self, orders: Integers, tabulate: bool) -> Floats:
        size = len(self.beta) * orders.shape[1]
        return in_chunks(lambda some: self._chain.unreliability(some, tabulate), size, orders)

    def unreliability(self, orders: Integers) -> Floats:
        return self._in_chunks(orders, tabulate=True)

    def _unreliability_once(self, orders: Integers) -> Floats:
        """Mixes of unlike units are too many to be worth a table each."""
        return self.unreliability(orders) if len(self.beta) == 1 else self._in_chunks(orders, tabulate=False)

    def unreliability_of(self, orders: Integers, counts: Integers, arrangements: Integers) -> Floats:
        rows = rows_by(zip(map(tuple, counts.tolist()), map(tuple, arrangements.tolist()), strict=True))
        values = np.empty(len(orders))
        for setting, same in rows.items():
            values[same] = self.configured(*setting)._unreliability_once(orders[same])
        return values

    def at_ends(self, orders: Integers) -> Floats:
        return in_chunks(self._chain.at_ends, len(self.beta) * orders.shape[1], orders)

    def profile(self, order: Integers) -> Profile:
        return Profile(*self._chain.trace(order[None])[:2, 0])

    def hazard(self, order: Integers) -> float:
        _, lost, kept = self._chain.trace(order[None])[:, 0, -1].tolist()
        return hazard_from(lost, lambda: kept)

    def can_fail(self, order: Integers) -> bool:
        """Make everything that can happen likely, and see whether any of it ends the mission."""
        if self.unreliability(order[None])[0] > 0:
            return True
        if self.standby is None:
            return self._own_faults.can_fail(order) or self.pool.with_perfect_coverage().can_fail(order)
        pool, (dormancy, start, running) = self.pool, self.standby
        hazards = np.zeros(pool.coverage.shape)
        hazards[:, order] = pool.ageing.wearing(order) * (pool.counts.sum() - pool.need.min() + 1)
        wears = [Wear([Lifetime("exponential", 1.0)], each) for each in (hazards / np.maximum(running, 1)).tolist()]
        by_fault = _even_odds(np.array(pool.coverage_by_fault)).tolist()
        frail = Pool(np.ones(len(order)), pool.counts.tolist(), wears, pool.need, _even_odds(pool.coverage), by_fault)
        standby = Standby(np.ceil(dormancy), _even_odds(start), running)
        return bool(PoolChain(frail, _even_odds(self.beta), standby, self.arrangement).trace(order[None])[1, 0, -1])

    @cached_property
    def _own_faults(self) -> Pool:
        """The hot pool without its shocks."""
        pool = self.pool
        wears = [wear._replace(share=complement(beta)) for wear, beta in zip(pool.wears, self.beta, strict=True)]
        return Pool(pool.durations, pool.counts.tolist(), wears, pool.need, pool.coverage, pool.coverage_by_fault)

    def chain(self, orders: Integers) -> Chain | None:
        return None if _constant(self.pool.need) else self._chain.chain(orders)

    def details(self, order: Integers) -> Details:
        return Details() if self.beta[self.pool.counts > 0].any() else self.pool.details(order)

    def effort(self) -> float:
        pool = self.pool
        states = float(np.prod(np.clip(pool.counts.sum() - pool.need.min(), 0, pool.counts) + 1.0)) + 1
        if len(self.beta) == 1 and states <= 64 and pool.ageing.memoryless:
            return len(pool.need) * (0.02 + 0.0005 * states**2)
        return len(pool.need) * (1 + 0.1 * min(states, 1e6) * len(self.beta))

    def needed_units(self) -> Integers:
        return self.pool.need

    def demand(self) -> Integers:
        return self.pool.need

    @cached_property
    def _fails_at_the_pace_of_its_need(self) -> bool:
        """Whether the units are like and memoryless, just those needed run, and the rest are cold and always start.

        While the mission lasts, faults are then a Poisson process along the sum of need x hazard. A shock can strike
        only in a phase that it ends, so its chance is the same in every order.
        """
        pool, standby = self.pool, self.standby
        if standby is None or len(self.beta) > 1 or not pool.ageing.memoryless:
            return False
        return bool((standby.running == pool.need).all() and (standby.start == 1).all() and not standby.dormancy.any())

    def sorting_theorem(self) -> str | None:
        """Units must be lost by one process along one clock, whatever the order."""
        theorem, standby = self.pool.sorting_theorem(), self.standby
        if not theorem or standby is None:
            return theorem
        if self._fails_at_the_pace_of_its_need:
            return "its cold spares always start, so its failures follow one clock that runs at the pace of the need"
        if _constant(standby.dormancy) and _constant(standby.start) and _constant(standby.running):
            return "its units age on one clock, and their standby and coverage are the same in every phase"
        return None

    def birth_chain(self) -> BirthChain | None:
        pool, n = self.pool, int(self.pool.counts[0])
        if not (self._fails_at_the_pace_of_its_need and pool.same_coverage) or self.beta.any() or n < pool.need.max():
            return None
        uncovered = pool.uncovered_at_each_fault(n - int(pool.need.min()) + 1)
        return BirthChain(pool.ageing.exposure[0] * pool.need, np.asarray, n - pool.need, 1 - uncovered, uncovered)

    def relaxation(self) -> Sortable | None:
        if self.sorting_theorem():
            return self
        pool, standby = self.pool.relaxation(), self.standby
        if pool is None or standby is None:
            return pool and replace(self, pool=pool)
        if len(self.beta) > 1 or not pool.ageing.memoryless:
            return None
        # Like units that always start are never fewer if they are cold and no more run than are needed, or if they
        # run and age as little as in any phase. Neither bound is always the higher.
        always = np.ones_like(standby.start)
        cold = replace(self, pool=pool, standby=Standby(0 * always, always, pool.need))
        if self.beta.any() or (standby.start < 1).any():
            pool = pool.with_perfect_coverage()  # Units lost in other ways can no longer have an uncovered fault.
        least = Standby(always * standby.dormancy.min(), always, np.full_like(standby.running, standby.running.min()))
        by_need = np.argsort(-pool.need)[None]
        bounds = [each for each in (cold, replace(self, pool=pool, standby=least)) if each.sorting_theorem()]
        return max(bounds, key=lambda each: each.unreliability(by_need)[0])

    @cached_property
    def _settings(self) -> dict[tuple[tuple[int, ...], tuple[int, ...]], Self]:
        return {}

    def configured(self, counts: tuple[int, ...], arrangement: tuple[int, ...]) -> Self:
        if (counts, arrangement) not in self._settings:
            if len(self._settings) >= _MOST_SETTINGS_KEPT:
                self._settings.clear()
            other = replace(self, pool=self.pool.configured(counts, arrangement), arrangement=arrangement)
            self._settings[counts, arrangement] = other
        return self._settings[counts, arrangement]

    def reversible(self) -> bool:
        return self.standby is None

    def invariant_arrangement(self) -> tuple[tuple[int, ...], bool] | None:
        return None if self.standby else self.pool.invariant_arrangement()

    def with_perfect_coverage(self) -> Self:
        pool = self.pool.with_perfect_coverage()
        return self if pool is self.pool else replace(self, pool=pool)

    def with_independent_units(self) -> Evaluator:
        if not self.beta.any():
            return self
        return replace(self, beta=np.zeros_like(self.beta)) if self.standby else self.pool


class ShockedPool(DependentPool):
    """Hot like units with a common cause are in series with their shock, and take the quick route of a plain pool.

    That holds unless a mission that needs no more units could be spared an uncovered fault by a shock.
    """

    @staticmethod
    def suits(pool: Pool) -> bool:
        return len(pool.wears) == 1 and (pool.need.min() > 0 or pool.with_perfect_coverage() is pool)

    @cached_property
    def _shock(self) -> Pool:
        pool, wear = self.pool, self.pool.wears[0]._replace(share=float(self.beta[0]))
        return Pool(pool.durations, [1], [wear], np.minimum(pool.need, 1), np.ones_like(pool.coverage))

    def unreliability(self, orders: Integers) -> Floats:
        return np.asarray(in_series([self._own_faults.unreliability(orders), self._shock.unreliability(orders)]))

    def unreliability_of(self, orders: Integers, counts: Integers, arrangements: Integers) -> Floats:
        own = self._own_faults.unreliability_of(orders, counts, arrangements)
        return np.asarray(in_series([own, self._shock.unreliability(orders)]))

    def at_ends(self, orders: Integers) -> Floats:
        return np.asarray(in_series([self._own_faults.at_ends(orders), self._shock.at_ends(orders)]))

    def profile(self, order: Integers) -> Profile:
        return Profile(*in_series(np.array(each.profile(order)) for each in (self._own_faults, self._shock)))

    def hazard(self, order: Integers) -> float:
        return self._own_faults.hazard(order) + self._shock.hazard(order)

    def effort(self) -> float:
        return self._own_faults.effort() + self._shock.effort()

    def birth_chain(self) -> BirthChain | None:
        if self.pool.need.min() == 0 or (chain := self.pool.birth_chain()) is None:
            return None
        own = complement(self.beta[0])
        return chain._replace(rising=chain.rising * own, fatal=chain.fatal * own + self.beta[0])


def obstacles_to_renewal(pool: Pool, standby: Standby) -> list[str]:
    """Name what keeps the running places from being like renewal processes, whose failures all count the same."""
    obstacles = {
        "unlike `units`": len(pool.wears) > 1,
        "a `lifetime` that changes in more than its scale": not pool.ageing.steady,
        "`dormancy` above 0": standby.dormancy.any(),
        "more units `running` than needed": (standby.running > pool.need).any(),
        "a `need` that changes between phases": not _constant(pool.need),
        "a `start` that changes between phases": not _constant(standby.start),
        "a `coverage` that changes between phases": not pool.same_coverage,
    }
    return [name for name, present in obstacles.items() if present]


def _constant(values: Floats | Integers) -> bool:
    return bool((values == values[0]).all())


def _even_odds(chances: Floats) -> Floats:
    return np.where((chances > 0) & (chances < 1), 0.5, chances)
