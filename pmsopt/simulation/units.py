"""Simulate load sharing and lines, unit by unit."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from pmsopt._arrays import Flags, Floats
from pmsopt.evaluators.consecutive.line import Line
from pmsopt.evaluators.lifetime import NO_WEAR, in_phase
from pmsopt.evaluators.load_sharing.sharing import LoadSharing
from pmsopt.simulation.lifetimes import Life, distribution


class LoadSampler:
    """Draws one failure after another, each under the load that the survivors then carry."""

    def __init__(self, model: LoadSharing) -> None:
        self._model, self.size = model, 10 + len(model.need)

    def _tampering(self, load: float, survivors: Floats) -> Floats:
        model, share = self._model, load / survivors / self._model.rated_load
        return share**model.exponent if model.law == "power" else np.exp(model.exponent * (share - 1))

    def down(self, samples: int, generator: np.random.Generator) -> Flags:
        model, clock, down = self._model, 0.0, []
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
            down.append(lost.copy())
        return np.column_stack(down)


class LineSampler:
    def __init__(self, line: Line) -> None:
        self._line, self.size = line, int(line.counts.sum()) * 4 + line.runs.shape[1]
        self._lives = {kind: Life(wear, line.durations) for kind, wear in enumerate(line.wears) if wear is not NO_WEAR}
        self._kinds = line.arrangement.repeat(line.counts[line.arrangement])

    def down(self, samples: int, generator: np.random.Generator) -> Flags:
        line, kinds, phases = self._line, self._kinds, self._line.runs.shape[1]
        luck = generator.random((samples, len(kinds)))
        when = np.where(luck < line.initial[kinds], 0, phases)
        for kind, life in self._lives.items():
            when[:, kinds == kind] = life.phases(luck[:, kinds == kind])
        shorted = generator.random(luck.shape) < line.shares[1, kinds]
        lost = np.full((samples, phases), len(kinds) == 0)
        for mode, runs in enumerate(line.runs):
            failed_in = np.where(shorted == mode, when, phases)
            for run in np.unique(runs[runs <= len(kinds)]).tolist():
                row = np.hstack([failed_in, failed_in[:, : (run - 1) * line.ring]])
                last_of_run = maximum_filter1d(row, run, axis=1, mode="constant", cval=phases)
                lost |= (last_of_run.min(axis=1)[:, None] <= np.arange(phases)) & (runs == run)
        return np.logical_or.accumulate(lost, axis=1)
