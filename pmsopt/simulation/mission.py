"""Fly a mission many times, and count the failures."""

from collections.abc import Callable
from numbers import Integral
from typing import Any, Protocol

import numpy as np
from scipy import stats

from pmsopt._arrays import Flags
from pmsopt._errors import StudyError
from pmsopt._version import VERSION
from pmsopt.simulation.trees import TreeSampler
from pmsopt.simulation.units import LineSampler, LoadSampler, PoolSampler
from pmsopt.study.study import Study

_NUMBERS_A_BATCH = 4_000_000


class _Sampler(Protocol):
    size: int
    """About how many numbers one sample takes."""

    def __call__(self, samples: int, generator: np.random.Generator) -> Flags:
        """Return whether the subsystem fails in each sample."""


_SAMPLERS: dict[str, Callable[[Any], _Sampler]] = {
    "k_out_of_n": PoolSampler,
    "load_sharing": LoadSampler,
    "consecutive": LineSampler,
    "fault_tree": TreeSampler,
}


def simulate_mission(study: Study, samples: int, listener: Callable[[float], None] | None = None) -> dict[str, Any]:
    """The interval is Clopper and Pearson's, which stays honest when few failures are seen, or none."""
    if not isinstance(samples, Integral) or isinstance(samples, bool) or samples < 1:
        raise StudyError(f"samples: expected a whole number, 1 or more, not {samples!r}")
    samplers = {}
    for subsystem, setting in zip(study.subsystems, study.listed_settings(), strict=True):
        if subsystem.model not in _SAMPLERS:
            raise StudyError(f"subsystems.{subsystem.name}: a custom evaluator cannot be simulated")
        samplers[subsystem.name] = _SAMPLERS[subsystem.model](subsystem.evaluator(setting))
    generator, samples = np.random.default_rng(study.goal.seed), int(samples)
    batch = max(1, _NUMBERS_A_BATCH // max(sum(each.size for each in samplers.values()), 1))
    failures, own = 0, np.zeros(len(samplers), dtype=np.int64)
    for done in range(0, samples, batch):
        lost = np.array([sampler(min(batch, samples - done), generator) for sampler in samplers.values()])
        failures += int(lost.any(axis=0).sum())
        own += lost.sum(axis=1)
        if listener:
            listener(done / samples)
    low = stats.beta.ppf(0.025, failures, samples - failures + 1) if failures else 0.0
    high = stats.beta.isf(0.025, failures + 1, samples - failures) if failures < samples else 1.0
    return {
        "format": 1,
        "name": study.name,
        "version": VERSION,
        "reliability": 1 - failures / samples,
        "unreliability": failures / samples,
        "interval": [float(low), float(high)],
        "samples": samples,
        "failures": failures,
        "seed": study.goal.seed,
        "subsystems": {name: {"failures": count} for name, count in zip(samplers, own.tolist(), strict=True)},
        "notes": list(study.notes),
    }
