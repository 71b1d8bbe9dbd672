"""Simulate the models that count units: pools, load sharing and lines."""

import numpy as np

from pmsopt._arrays import Flags, Floats
from pmsopt.evaluators.consecutive.line import Line
from pmsopt.evaluators.k_out_of_n.pool import Pool
from pmsopt.evaluators.lifetime import NO_WEAR, in_phase
from pmsopt.evaluators.load_sharing.sharing import LoadSharing
from pmsopt.simulation.lifetimes import Life, distribution


class PoolSampler:
    def __init__(self, pool: Pool) -> None:
        self._pool, self.size = pool, int(pool.counts.sum()) + len(pool.need)
        self._lives = [Life(wear, pool.durations) for wear in pool.wears]

    def __call__(self, samples: int, generator: np.random.Generator) -> Flags:
        pool, phases = self._pool, len(self._pool.need)
        lost, failures = np.zeros(samples, dtype=bool), np.zeros((samples, phases), dtype=np.int64)
        for life, count, coverage in zip(self._lives, pool.counts, pool.coverage, strict=True):
            when = life.phases(generator.random((samples, count)))
            sample, unit = np.nonzero(when < phases)
            np.add.at(failures, (sample, when[sample, unit]), 1)
            lost[sample[generator.random(len(sample)) >= coverage[when[sample, unit]]]] = True
        faults = failures.sum(axis=1)
        for fault in range(faults.max() if pool.coverage_by_fault else 0):
            covered = pool.coverage_by_fault[min(fault, len(pool.coverage_by_fault) - 1)]
            lost |= (faults > fault) & (generator.random(samples) >= covered)
        return np.asarray(lost | (pool.counts.sum() - failures.cumsum(axis=1) < pool.need).any(axis=1))


class LoadSampler:
    """Draws one failure after another, each under the load that the survivors then carry."""

    size = 10

    def __init__(self, model: LoadSharing) -> None:
        self._model = model

    def _tampering(self, load: float, survivors: Floats) -> Floats:
        model, share = self._model, load / survivors / self._model.rated_load
        return share**model.exponent if model.law == "power" else np.exp(model.exponent * (share - 1))

    def __call__(self, samples: int, generator: np.random.Generator) -> Flags:
        model, clock = self._model, 0.0
        survivors, lost = np.full(samples, float(model.n)), np.zeros(samples, dtype=bool)
        for phase, (need, load) in enumerate(zip(model.need, model.load, strict=True)):
            law = distribution(in_phase(model.lifetimes, phase))
            duration = model.durations[phase] if model.capacity is None else load / (max(need, 1) * model.capacity)
            start, clock = clock if model.aged else 0.0, clock + duration
            lost |= survivors < need
            active = np.flatnonzero(~lost & (survivors > 0) & (duration > 0))
            with np.errstate(all="ignore"):
                left = np.full(
                    len(active), load if model.exact_pace else law.logsf(start) - law.logsf(start + duration)
                )
            while len(active):
                with np.errstate(all="ignore"):
                    stress = survivors[active] * self._tampering(load, survivors[active])
                    hazard = generator.standard_exponential(len(active)) / stress
                    # What is left is work at the exact pace, and otherwise time on the baseline's hazard scale.
                    left -= hazard * law.mean() * survivors[active] * model.capacity if model.exact_pace else hazard
                fails = ~(left <= 0) & (stress > 0)
                survivors[active[fails]] -= 1
                uncovered = generator.random(len(active)) >= model.coverage[phase]
                lost[active] |= fails & (uncovered | (survivors[active] < need))
                going = fails & ~lost[active] & (survivors[active] > 0)
                active, left = active[going], left[going]
        return lost


class LineSampler:
    def __init__(self, line: Line) -> None:
        self._line, self.size = line, int(line.counts.sum()) * 4
        self._lives = {kind: Life(wear, line.durations) for kind, wear in enumerate(line.wears) if wear is not NO_WEAR}
        self._kinds = line.arrangement.repeat(line.counts[line.arrangement])

    def __call__(self, samples: int, generator: np.random.Generator) -> Flags:
        line, kinds, phases = self._line, self._kinds, self._line.runs.shape[1]
        luck = generator.random((samples, len(kinds)))
        when = np.where(luck < line.initial[kinds], 0, phases)
        for kind, life in self._lives.items():
            when[:, kinds == kind] = life.phases(luck[:, kinds == kind])
        shorted = generator.random(luck.shape) < line.shares[1, kinds]
        lost = np.zeros(samples, dtype=bool)
        for mode, runs in enumerate(line.runs):
            for run, phase in {run: phase for phase, run in enumerate(runs.tolist()) if run <= len(kinds)}.items():
                down = (when <= phase) & (shorted == mode)
                padded = np.hstack([np.zeros((samples, 1), dtype=bool), down, down[:, : (run - 1) * line.ring]])
                seen = padded.cumsum(axis=1, dtype=np.int32)
                lost |= (seen[:, run:] - seen[:, :-run] == run).any(axis=1)
        return lost
