"""The state of each stage of a run, kept as versioned JSON."""

import hashlib
import json
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from pmsopt._errors import StudyError
from pmsopt._files import write_atomically
from pmsopt._version import VERSION

FORMAT = 2
CARRIED = "carried"
"""The stage that lists, by the stage that found them, the genomes of a checkpoint of an earlier format."""

_STUDY = "study or method"
_SECONDS_BETWEEN_WRITES = 2.0


class Checkpoint:
    """`digest` and `seed` say which run this is. Without a path nothing is kept."""

    def __init__(self, path: Path | None = None, digest: str = "", seed: int = 0) -> None:
        self._path, self._identity = path, {_STUDY: digest, "seed": seed}
        self._stages: dict[str, Any] = {}
        self._written = 0.0
        self.failure: StudyError | None = None
        """Why the last write failed, if it did."""

    def recall(self, stage: str) -> Any:
        return self._stages.get(stage)

    def record(self, stage: str, state: Any) -> None:
        """Keep a stage's state, which the caller must not change afterwards."""
        if self._path:
            self._stages[stage] = state
            if time.time() - self._written > _SECONDS_BETWEEN_WRITES:
                self.write()

    def write(self) -> None:
        """A failure leaves the earlier file whole, and is no reason to end a search."""
        if self._path:
            run = {"identity": self._identity, "stages": self._stages}
            text = json.dumps(run, default=lambda array: array.tolist())
            header = json.dumps({"format": FORMAT, "version": VERSION, "checksum": _checksum(text)})
            try:
                write_atomically(self._path, f'{header[:-1]}, "run": {text}}}\n')
                self.failure = None
            except StudyError as error:
                self.failure = error
            self._written = time.time()

    def read(self, earlier_digests: Callable[[], Iterable[str]]) -> None:
        """Take up the file's stages, if it is whole and belongs to this run."""
        assert self._path is not None
        try:
            data = json.loads(self._path.read_bytes())
            if data["format"] > FORMAT:
                raise StudyError(
                    f"{self._path}: this checkpoint is of format {data['format']}; upgrade pmsopt to resume it"
                )
            if _checksum(json.dumps(data["run"])) != data["checksum"]:
                raise ValueError("its checksum does not match")
            identity, stages = data["run"]["identity"], data["run"]["stages"]
            if data["format"] == 1:
                stages = _from_format_1(stages)
                if identity[_STUDY] in earlier_digests():
                    identity[_STUDY] = self._identity[_STUDY]
        except StudyError:
            raise
        except (OSError, ValueError, LookupError, TypeError, RecursionError) as error:
            raise StudyError(
                f"{self._path}: the checkpoint is damaged ({error}); start again with --overwrite"
            ) from None
        for key, value in self._identity.items():
            if identity.get(key) != value:
                raise StudyError(
                    f"{self._path}: the checkpoint belongs to another {key}; "
                    "resume with what it was started with, or choose another --out"
                )
        self._stages = stages


def _from_format_1(stages: dict[str, Any]) -> dict[str, Any]:
    """Keep every design, and trust no figure: some were wrong, so nothing that they ruled out stays ruled out."""
    kept: dict[str, Any] = {}
    genomes: dict[str, list[list[int]]] = {}
    for stage, state in stages.items():
        if stage == "proof":
            genomes[stage] = [state["order"]]
        elif stage == "orders":
            kept[stage], genomes[stage] = [0, state[1]], state[1]
        elif stage == "front":
            genomes[stage] = [genome for genome, _ in state["archive"]]
        else:
            kept[stage] = state | {"stale": True}
            genomes[stage] = [genome for island in state["islands"] for genome, _ in island["members"]]
    return kept | {CARRIED: genomes}


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
