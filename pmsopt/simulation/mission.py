"""Fly a mission many times, and count the failures."""

from collections.abc import Callable
from numbers import Integral
from typing import Any, Protocol

import numpy as np
from scipy import stats

from pmsopt._arrays import Flags
from pmsopt._errors import StudyError
from pmsopt._version import VERSION
from pmsopt.simulation.pools import pool_sampler
from pmsopt.simulation.structures import missions_lost
from pmsopt.simulation.trees import TreeSampler
from pmsopt.simulation.units import LineSampler, LoadSampler
from pmsopt.study.study import Study

_NUMBERS_A_BATCH = 4_000_000
_AS_LISTED = (
    "The order is free, but the phases were flown in the order listed. To simulate the best order, use the `best.yaml` "
    "of `pmsopt run`."
)


class _Sampler(Protocol):
    size: int
    """About how many numbers one sample takes."""

    def down(self, samples: int, generator: np.random.Generator) -> Flags:
        """Return whether the subsystem is down at the end of each phase, (samples, M)."""


_SAMPLERS: dict[str, Callable[[Any], _Sampler]] = {
    "k_out_of_n": pool_sampler,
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
    flags = len(samplers) * len(study.phases.names) // 8
    batch = max(1, _NUMBERS_A_BATCH // max(flags + sum(each.size for each in samplers.values()), 1))
    failures, own = 0, np.zeros(len(samplers), dtype=np.int64)
    for done in range(0, samples, batch):
        down = {name: each.down(min(batch, samples - done), generator) for name, each in samplers.items()}
        lost = np.array([each.any(axis=1) for each in down.values()])
        failures += int((missions_lost(study.structure, down) if study.structure else lost.any(axis=0)).sum())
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
        "notes": [*study.notes, *([_AS_LISTED] if study.free_order else [])],
    }
