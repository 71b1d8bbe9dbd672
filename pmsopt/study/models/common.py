"""What the models' plans share: counts, needs, and the rules of inheritance."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

from pmsopt.study import limits
from pmsopt.study.fields import Fields, Place, Report
from pmsopt.study.layers import overlaid
from pmsopt.study.phases import Phases

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from pmsopt.evaluators.protocol import Evaluator

Range = tuple[int, int]


class Counts(NamedTuple):
    """How many units of each kind a subsystem may have, and how many in all."""

    each: list[Range]
    total: Range


class Plan(NamedTuple):
    """A subsystem with its choices made: what is still open, and how to build its evaluator."""

    counts: Counts
    build: Callable[[], "Evaluator"]
    in_use: frozenset[str] | None = None
    """The `components` that are charged their `per_unit`. None stands for all."""


Planner = Callable[[Fields, Phases, Report], Plan | None]
"""Reports every mistake that takes more than one field to see. Its answer counts only if there was none."""


def kinds_of(fields: Fields, inherited: Iterable[str]) -> list[tuple[Place, Fields]]:
    """Return each kind of unit with its place. What a unit leaves out comes from its subsystem."""
    if "units" not in fields:
        return [((), fields)]
    shared = {key: fields[key] for key in inherited if key in fields}
    return [(("units", name), overlaid(shared, unit) if shared else unit) for name, unit in fields["units"].items()]


def require(fields: Fields, keys: Iterable[str], place: Place, report: Report) -> bool:
    missing = [key for key in keys if key not in fields]
    for key in missing:
        report((*place, key), "this is required; add it")
    return not missing


def require_durations(phases: Phases, report: Report) -> None:
    if phases.untimed:
        names = ", ".join(f"'{phases.names[index]}'" for index in phases.untimed[:5])
        report((), f"this subsystem needs a `duration` for every phase; add one to {names}")


def _range(n: Any) -> Range:
    return (n, n) if isinstance(n, int) else (n["min"], n["max"])


def counts_of(fields: Fields, phases: Phases, most: int, report: Report) -> Counts | None:
    if "units" not in fields and not require(fields, ["n"], (), report):
        return None
    each = [_range(unit.get("n", 1)) for unit in fields.get("units", {"": fields}).values()]
    low, high = sum(low for low, _ in each), sum(high for _, high in each)
    bounds = _range(fields["n"]) if "n" in fields else (low, high)
    total = max(low, bounds[0]), min(high, bounds[1])
    if total[0] > total[1]:
        report(
            ("n",), f"the `units` add up to {low if low == high else f'{low} to {high}'}; make `n` agree or remove it"
        )
    elif total[1] > most:
        report(("n",), f"{total[1]:,} units are past this model's limit of {most:,}")
    elif len(each) * len(phases.names) > limits.KINDS_TIMES_PHASES:
        report(("units",), f"kinds of unit x phases is past the limit of {limits.KINDS_TIMES_PHASES:,}")
    else:
        return Counts(each, total)
    return None


def at_least(counts: Counts, units: int) -> Counts:
    """Pass over the counts that are too few."""
    total = max(counts.total[0], units), counts.total[1]
    return Counts([total] if len(counts.each) == 1 else counts.each, total)


def needs_of(fields: Fields, phases: Phases, report: Report) -> tuple[list[int], Counts] | None:
    """Return the need of each phase (or one for all), and the counts that can meet it, or all if it is backed up."""
    counts = counts_of(fields, phases, limits.UNITS, report)
    key = "fails_at" if "fails_at" in fields else "need"
    if key not in fields:
        report(("need",), "give `need` (the units that must work) or `fails_at` (the failures that end the mission)")
    if counts is None or key not in fields:
        return None
    low, n = counts.total
    if key == "fails_at" and low < n:
        report((key,), "with a range of `n`, `fails_at` would never let an added unit be a spare; give `need` instead")
        return None
    need = fields["need"] if key == "need" else [n - each + 1 for each in fields[key]]
    backed_up = fields.get("backed_up", False)
    wrong = [phase for phase, each in enumerate(need) if each < 0 or (each > n and not backed_up)]
    for phase in wrong[:5]:
        where = f" in '{phases.names[phase]}'" if len(need) > 1 else ""
        report((key,), f"{key} {fields[key][phase]}{where} is above n = {n}; lower it or add units")
    return None if wrong else (need, at_least(counts, 0 if backed_up else max(need)))


def by_phase(rows: list[list[Any]], phases: Phases, dtype: type = float) -> "NDArray[Any]":
    """Spread lists of one value, or of one for each phase, into an array (rows, M)."""
    import numpy as np

    count = len(phases.names)
    return np.array([row if len(row) == count else row * count for row in rows], dtype=dtype).reshape(len(rows), count)
