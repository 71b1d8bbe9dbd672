"""Simulate pools unit by unit: hot or under standby, with or without a common cause."""

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt.evaluators.k_out_of_n.chain import Standby
from pmsopt.evaluators.k_out_of_n.dependent import DependentPool
from pmsopt.evaluators.k_out_of_n.pool import Pool
from pmsopt.evaluators.lifetime import Lifetime, Wear
from pmsopt.simulation.lifetimes import Life, carried, laws_and_exposures


def pool_sampler(model: Pool | DependentPool) -> "HotSampler | StandbySampler":
    if isinstance(model, Pool):
        return HotSampler(model, np.zeros(len(model.counts)))
    if model.standby is None:
        return HotSampler(model.pool, model.beta)
    return StandbySampler(model.pool, model.beta, model.standby, model.arrangement)


class HotSampler:
    """Hot units age alike whatever befalls the others, so each one's fate is drawn at the outset."""

    def __init__(self, pool: Pool, beta: Floats) -> None:
        self._pool, self._beta, self.size = pool, beta, int(pool.counts.sum()) + len(pool.need)
        self._lives = [Life(wear, pool.durations) for wear in pool.wears]

    def down(self, samples: int, generator: np.random.Generator) -> Flags:
        pool, phases = self._pool, len(self._pool.need)
        lost_in = np.full(samples, phases)
        deaths, faults = np.zeros((2, samples, phases), dtype=np.int64)
        for life, count, coverage, beta in zip(self._lives, pool.counts, pool.coverage, self._beta, strict=True):
            own = generator.random((samples, count))
            shock = _thinned(generator.random((samples, 1)), beta) if beta else np.ones((samples, 1))
            own = _thinned(own, 1 - beta) if beta else own
            when = life.phases(np.minimum(own, shock))
            sample, unit = np.nonzero(when < phases)
            when, is_fault = when[sample, unit], own[sample, unit] < shock[sample, 0]
            np.add.at(deaths, (sample, when), 1)
            np.add.at(faults, (sample[is_fault], when[is_fault]), 1)
            uncovered = is_fault & (generator.random(len(sample)) >= coverage[when])
            np.minimum.at(lost_in, sample[uncovered], when[uncovered])
        lost, faults = lost_in[:, None] <= np.arange(phases), faults.cumsum(axis=1)
        for fault in range(faults.max() if pool.coverage_by_fault else 0):
            covered = pool.coverage_by_fault[min(fault, len(pool.coverage_by_fault) - 1)]
            lost |= (faults > fault) & (generator.random((samples, 1)) >= covered)
        return np.asarray(lost | (pool.counts.sum() - deaths.cumsum(axis=1) < pool.need))


def _thinned(luck: Floats, share: float) -> Floats:
    """Return the luck against a cause that has only a share of the hazard."""
    return np.minimum(1 - (1 - luck) ** (1 / share), 1 - 2.0**-53) if share else np.ones_like(luck)


class StandbySampler:
    """Follows every unit's own age from event to event, so it takes any lifetimes, dormancy and needs."""

    def __init__(self, pool: Pool, beta: Floats, standby: Standby, arrangement: tuple[int, ...]) -> None:
        self.pool, self.beta, self.standby = pool, beta, standby
        self.kinds = np.repeat(arrangement, pool.counts[list(arrangement)])
        """The kind of each unit, in calling order."""
        by_kind = [laws_and_exposures(_at_one_rate(wear), pool.durations) for wear in pool.wears]
        self.laws = [laws for laws, _ in by_kind]
        self.exposures = np.array([exposures for _, exposures in by_kind])[self.kinds]
        self.size = 8 * len(self.kinds) + len(pool.need)

    def down(self, samples: int, generator: np.random.Generator) -> Flags:
        flight, down = _Flight(self, samples, generator), []
        for phase, need in enumerate(self.pool.need):
            flight.enter(phase)
            flight.fly(phase)
            down.append(flight.lost | (flight.alive.sum(axis=1) < need))
        return np.column_stack(down)


def _at_one_rate(wear: Wear) -> Wear:
    """A change of a constant rate is a change of pace, which spares carrying every unit's age over."""
    if any(each.family != "exponential" for each in wear.lifetimes):
        return wear
    paces = np.multiply([each.first for each in wear.lifetimes], wear.accelerations)
    return Wear([Lifetime("exponential", 1.0)], paces.tolist())


class _Flight:
    """A batch of missions under way. The arrays are (samples, units).

    A unit is struck at the age `due`, where the share of its population that survives falls to its `luck`.
    """

    def __init__(self, plan: StandbySampler, samples: int, generator: np.random.Generator) -> None:
        self._plan, self._random = plan, generator.random
        shape = samples, len(plan.kinds)
        self.alive, self.lost = np.ones(shape, dtype=bool), np.zeros(samples, dtype=bool)
        self._running = self.alive & (np.arange(shape[1]) < plan.standby.running[0])
        self._age, self._due, self._luck = np.zeros(shape), np.zeros(shape), 1 - self._random(shape)
        self._faults = np.zeros(samples, dtype=np.int64)

    def enter(self, phase: int) -> None:
        for kind, laws in enumerate(self._plan.laws):
            units = self._plan.kinds == kind
            if not phase or laws[phase] is not laws[phase - 1]:
                self._due[:, units] = laws[phase].isf(self._luck[:, units])
                if phase:
                    self._age[:, units] = carried(laws[phase - 1], laws[phase], self._age[:, units])
        self._running &= self._running.cumsum(axis=1) <= self._plan.standby.running[phase]
        self._call_spares(np.arange(len(self.lost)), phase)

    def fly(self, phase: int) -> None:
        """Time runs from 0 to 1 in the phase."""
        rows = np.flatnonzero(~self.lost & self.alive.any(axis=1))
        left = np.ones(len(rows))
        while len(rows):
            activity = np.where(self._running[rows], 1.0, self._plan.standby.dormancy[phase] * self.alive[rows])
            pace = activity * self._plan.exposures[:, phase]
            with np.errstate(all="ignore"):
                waits = np.where(pace > 0, np.fmax(self._due[rows] - self._age[rows], 0.0) / pace, np.inf)
            wait = waits.min(axis=1)
            self._age[rows] += pace * np.minimum(wait, left)[:, None]
            struck = wait < left
            rows, units, left = rows[struck], waits[struck].argmin(axis=1), (left - wait)[struck]
            shared = self._random(len(rows)) < self._plan.beta[self._plan.kinds[units]]
            self._fault(rows[~shared], units[~shared], phase)
            self._shock(rows[shared], units[shared], phase)
            self._running[rows] &= self.alive[rows]
            self._call_spares(rows, phase)

    def _fault(self, rows: Integers, units: Integers, phase: int) -> None:
        pool = self._plan.pool
        coverage = pool.coverage[self._plan.kinds[units], phase]
        if pool.coverage_by_fault:
            coverage = np.take(pool.coverage_by_fault, self._faults[rows], mode="clip")
        self.lost[rows] |= self._random(len(rows)) >= coverage
        self._faults[rows] += 1
        self.alive[rows, units] = False

    def _shock(self, rows: Integers, units: Integers, phase: int) -> None:
        """A shock has the mean hazard of its kind's running units, or if none runs that of the waiting ones.

        Each of those r units therefore passes on one in r of its shocks. From the others it goes on unharmed.
        """
        kinds = self._plan.kinds
        kin = self.alive[rows] & (kinds == kinds[units, None])
        running = kin & self._running[rows]
        exposed = np.where(running.any(axis=1, keepdims=True), running, kin)
        passed_on = exposed[np.arange(len(rows)), units] & (self._random(len(rows)) * exposed.sum(axis=1) < 1)
        self.alive[rows[passed_on]] &= ~kin[passed_on]
        self._luck[rows, units] *= 1 - self._random(len(rows))
        for kind in np.unique(kinds[units]):
            spared = rows[kinds[units] == kind], units[kinds[units] == kind]
            self._due[spared] = self._plan.laws[kind][phase].isf(self._luck[spared])

    def _call_spares(self, rows: Integers, phase: int) -> None:
        standby = self._plan.standby
        while True:
            running = self._running[rows]
            waiting = self.alive[rows] & ~running
            calls = waiting.any(axis=1) & (running.sum(axis=1) < standby.running[phase])
            if not calls.any():
                return
            rows, units = rows[calls], waiting[calls].argmax(axis=1)
            self._running[rows, units] = self.alive[rows, units] = self._random(len(rows)) < standby.start[phase]
