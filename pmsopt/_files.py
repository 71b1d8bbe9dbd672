"""Write files so that a crash leaves either the old one or the new one."""

import os
import time
from contextlib import suppress
from pathlib import Path

from pmsopt._errors import StudyError

_SECONDS_BETWEEN_TRIES = (0.02, 0.1, 0.3)


def write_atomically(path: Path, text: str) -> None:
    partial = path.with_name(f".{path.name}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("w", encoding="utf-8", newline="") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        _replace(partial, path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise StudyError(f"{path}: cannot be written: {error.strerror or error}") from None


def _replace(partial: Path, path: Path) -> None:
    """Windows refuses while a viewer or a virus scanner has the old file open, which is mostly brief."""
    for seconds in _SECONDS_BETWEEN_TRIES:
        with suppress(OSError):
            partial.replace(path)
            return
        time.sleep(seconds)
    partial.replace(path)
