"""One way to make all of a study's decisions."""

from typing import NamedTuple

Order = tuple[int, ...]
"""The phases as flown, by their places in the study's list."""


class Setting(NamedTuple):
    """One subsystem's decisions: an option of each group, a count of each kind of unit, and the kinds' order."""

    choices: tuple[int, ...]
    counts: tuple[int, ...]
    arrangement: tuple[int, ...]


class Design(NamedTuple):
    order: Order
    settings: tuple[Setting, ...]
    parameters: tuple[float, ...] = ()
