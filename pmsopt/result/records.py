"""The parts of a result. Their fields are the keys of its stored form, which leaves out a field at its default."""

from dataclasses import dataclass

from pmsopt.evaluators.details import Importance

Amounts = dict[str, float]


@dataclass(frozen=True)
class Chosen:
    """One subsystem's decisions."""

    n: int | None = None
    choices: dict[str, str] | None = None
    units: dict[str, int] | None = None
    arrangement: list[str] | None = None


@dataclass(frozen=True)
class Decisions:
    order: list[str]
    subsystems: dict[str, Chosen]


@dataclass(frozen=True)
class PhaseFigures:
    """The unreliabilities are cumulative. They and the share are None beside a custom model with no `profile`."""

    name: str
    duration: float | None
    unreliability_at_start: float | None
    unreliability_at_end: float | None
    share: float | None
    need: dict[str, int]


@dataclass(frozen=True)
class Curve:
    """The unreliability against one count, with all else as chosen. Past the `peak`, more units do harm."""

    unit: str | None
    n: list[int]
    unreliability: list[float]
    chosen: int
    peak: int | None


@dataclass(frozen=True)
class SubsystemFigures:
    model: str
    reliability: float
    unreliability: float
    share: float | None
    """Of the mission's -ln(reliability). None where that has no parts, or is infinite twice over."""
    from_uncovered_faults: float | None = None
    from_running_out: float | None = None
    importance: dict[str, Importance] | None = None
    mean_units_to_failure: float | None = None
    sizing: list[Curve] | None = None
    underflow: bool = False


@dataclass(frozen=True)
class Budget:
    limit: float
    used: float
    binds: bool | None
    unreliability_if_lifted: float | None


@dataclass(frozen=True)
class Improvement:
    evaluations: int
    unreliability: float
    minimized: float | None = None


@dataclass(frozen=True)
class SearchRecord:
    method: str
    proven_optimal: bool
    reason: str
    minimize: str | None
    tradeoff: list[str]
    unreliability_bound: float | None
    baselines: dict[str, float]
    baseline_resources: dict[str, Amounts]
    evaluations: int
    history: list[Improvement]
    seconds: float
    seed: int
    stopped: str | None


@dataclass(frozen=True)
class Point:
    """A design on the front."""

    unreliability: float
    resources: Amounts
    design: Decisions
