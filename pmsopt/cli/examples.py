"""The studies that ship with pmsopt."""

import re
from importlib.resources import files
from pathlib import Path

from pmsopt._errors import StudyError, suggestion
from pmsopt._files import write_atomically


def _shipped() -> dict[str, str]:
    found = (each for each in files("pmsopt.configs").iterdir() if each.name.endswith((".yaml", ".csv")))
    return {each.name: each.read_text(encoding="utf-8") for each in sorted(found, key=lambda each: each.name)}


def summaries() -> dict[str, str]:
    """Each study's first line is a comment that says what it shows."""
    studies = ((name, text) for name, text in _shipped().items() if name.endswith(".yaml"))
    return {name.removesuffix(".yaml"): text.partition("\n")[0].lstrip("# ") for name, text in studies}


def copy_here(name: str) -> list[str]:
    """Copy a study and its table, unless that would replace a file of the user's."""
    shipped, study = _shipped(), f"{name.removesuffix('.yaml')}.yaml"
    if study not in shipped:
        raise StudyError(f"there is no example '{name}'. {suggestion(name, summaries())}")
    names = [study, *re.findall(r"^phases: (\S+\.csv)", shipped[study], re.MULTILINE)]
    for each in names:
        if Path(each).exists() and (not Path(each).is_file() or Path(each).read_bytes() != shipped[each].encode()):
            raise StudyError(f"{each} is here already; move it away first")
    for each in names:
        write_atomically(Path(each), shipped[each])
    return names
