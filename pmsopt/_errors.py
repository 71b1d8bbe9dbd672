"""The exceptions that reach a user."""

from collections.abc import Iterable
from difflib import get_close_matches


class StudyError(ValueError):
    """Input that pmsopt cannot use. The message names the place, the cause and the remedy."""


class LimitError(StudyError):
    """A valid model that is past one of the stated limits of the exact methods."""

    def __init__(self, cause: str) -> None:
        advice = "`pmsopt simulate` can estimate the mission instead."
        super().__init__(cause if cause.endswith(advice) else f"{cause}. {advice}")


class WorkersLostError(StudyError):
    """The workers are gone for good. A search ends with its best design, and a sweep with its rows so far."""


class InfeasibleError(Exception):
    """No design was found that meets the limits and the target."""


def suggestion(word: object, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known word, or lists them if none is near."""
    words = list(known)
    folded, wanted = {_folded(each): each for each in words}, _folded(str(word))
    # Long words look alike by chance: `failure_rate` is 70% of `fails_at`.
    near = get_close_matches(wanted, folded, n=1, cutoff=0.6 if len(wanted) < 5 else 0.75)
    if near and near[0] != f"log{wanted}":  # A normal distribution is no misspelt lognormal one.
        return f"Did you mean '{folded[near[0]]}'?"
    if not words:
        return "None is defined."
    return f"Choose from: {', '.join(words[:16])}{', ...' if len(words) > 16 else '.'}"


def _folded(word: str) -> str:
    return word.casefold().replace("-", "_").replace(" ", "_")


def is_interrupt(error: BaseException | None) -> bool:
    """Numba wraps a Ctrl-C that lands as a kernel returns in a SystemError."""
    return error is not None and (isinstance(error, KeyboardInterrupt) or is_interrupt(error.__cause__))
