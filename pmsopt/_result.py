"""The result of an evaluation or a run."""

import copy
import json
import os
from pathlib import Path
from typing import Any

from pmsopt._errors import StudyError

FORMAT = 1


class Result:
    """A design with its figures. `to_dict()` is the object that `--json` prints and `result.json` holds."""

    def __init__(self, data: dict[str, Any]) -> None:
        self._data = data

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Result":
        """Read a `result.json`."""
        try:
            data = json.loads(Path(path).read_bytes())
            version, _, _ = data["format"], data["unreliability"], data["design"]
            newer = version > FORMAT
        except (OSError, ValueError, LookupError, TypeError) as error:
            raise StudyError(f"{path}: not a readable pmsopt result ({error})") from None
        if newer:
            raise StudyError(f"{path}: this result is of format {version}; upgrade pmsopt to read it")
        return cls(data)

    @property
    def unreliability(self) -> float:
        """The probability that the mission fails, to full relative precision."""
        return float(self._data["unreliability"])

    @property
    def reliability(self) -> float:
        return float(self._data["reliability"])

    @property
    def design(self) -> dict[str, Any]:
        """The `order` of the phases, and the counts, choices and arrangement of the `subsystems`."""
        return dict(copy.deepcopy(self._data["design"]))

    def to_dict(self) -> dict[str, Any]:
        return dict(json.loads(json.dumps(self._data)))

    def __repr__(self) -> str:
        return f"<Result {self._data['name']!r}: unreliability {self.unreliability:.6g}>"


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `optimize`. `result` is the best design so far."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result
