"""What every stage of a run shares: the seed, the clock, the workers, the checkpoint and the listener."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from pmsopt._compile import compiling
from pmsopt.search.checkpoint import Checkpoint
from pmsopt.search.workers import Workers

Listener = Callable[[float | None], None]
"""Hears what share of the work is done, or None where that cannot be known."""


@dataclass
class Control:
    seed: int
    time_limit: float | None
    workers: Workers
    checkpoint: Checkpoint
    listener: Listener | None = None
    _started: float = field(default_factory=lambda: time.time() - compiling.seconds)
    timed_out: bool = False
    """Whether the time limit cut some stage short."""

    @property
    def started(self) -> float:
        """The clock stands still while kernels compile, so that a first run searches as long as any other."""
        return self._started + compiling.seconds

    @property
    def deadline(self) -> float:
        return self.started + (self.time_limit or math.inf)

    def elapsed(self) -> float:
        return time.time() - self.started

    def remaining(self) -> float:
        return max(0.0, self.deadline - time.time())

    def expired(self) -> bool:
        self.timed_out = self.timed_out or self.remaining() == 0
        return self.timed_out

    def report(self, share: float | None) -> None:
        if self.listener:
            self.listener(max(share or 0, self.elapsed() / self.time_limit) if self.time_limit else share)
