"""Score each genome once."""

from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt.search.protocol import Score

_MOST_BYTES = 100_000_000
_BYTES_AN_ENTRY = 300


def forget_older_half(cache: dict[Any, Any], most: int) -> None:
    """Keep a cache within `most` entries."""
    if len(cache) > most:
        for key in list(islice(cache, len(cache) // 2)):
            del cache[key]


class Memo:
    """Remembers scores, up to 100 MB. `evaluations` counts the genomes that were really scored."""

    def __init__(self, score: Callable[[Integers], Floats]) -> None:
        self._score = score
        self._known: dict[bytes, Score] = {}
        self.evaluations = 0

    def __call__(self, genomes: Integers) -> list[Score]:
        packed = genomes.astype(np.int32, order="C")
        keys = packed.view(f"V{4 * packed.shape[1]}").ravel().tolist()
        forget_older_half(self._known, _MOST_BYTES // (len(keys[0]) + _BYTES_AN_ENTRY))
        if fresh := {key: row for row, key in enumerate(keys) if key not in self._known}:
            scores = self._score(genomes[list(fresh.values())])
            self._known.update(zip(fresh, map(tuple, scores.tolist()), strict=True))
            self.evaluations += len(fresh)
        return [self._known[key] for key in keys]
