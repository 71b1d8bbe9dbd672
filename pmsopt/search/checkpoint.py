"""The state of each stage of a run, kept as versioned JSON."""

import hashlib
import json
import time
from pathlib import Path
from typing import Any

from pmsopt._errors import StudyError
from pmsopt._files import write_atomically
from pmsopt._version import VERSION

FORMAT = 1
_SECONDS_BETWEEN_WRITES = 2.0


class Checkpoint:
    """`identity` says which run this is. Without a path nothing is kept."""

    def __init__(self, path: Path | None = None, identity: dict[str, Any] | None = None) -> None:
        self._path, self._identity = path, identity or {}
        self._stages: dict[str, Any] = {}
        self._written = 0.0

    def recall(self, stage: str) -> Any:
        return self._stages.get(stage)

    def record(self, stage: str, state: Any) -> None:
        """Keep a stage's state, which the caller must not change afterwards."""
        if self._path:
            self._stages[stage] = state
            if time.time() - self._written > _SECONDS_BETWEEN_WRITES:
                self.write()

    def write(self) -> None:
        if self._path:
            run = {"identity": self._identity, "stages": self._stages}
            text = json.dumps(run, default=lambda array: array.tolist())
            header = json.dumps({"format": FORMAT, "version": VERSION, "checksum": _checksum(text)})
            write_atomically(self._path, f'{header[:-1]}, "run": {text}}}\n')
            self._written = time.time()

    def read(self) -> None:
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
        except StudyError:
            raise
        except (OSError, ValueError, LookupError, TypeError, RecursionError) as error:
            raise StudyError(
                f"{self._path}: the checkpoint is damaged ({error}); start again with --overwrite"
            ) from None
        for key, value in self._identity.items():
            if data["run"]["identity"].get(key) != value:
                raise StudyError(
                    f"{self._path}: the checkpoint belongs to another {key}; "
                    "resume with what it was started with, or choose another --out"
                )
        self._stages = data["run"]["stages"]


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
