"""The parts of a result. Their fields are the keys of its stored form, which leaves out a field at its default."""

from dataclasses import dataclass, field

from pmsopt.evaluators.details import CutSets, Importance
from pmsopt.result.deferred import Deferring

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
    parameters: dict[str, float] | None = None


@dataclass(slots=True)  # A frozen one takes longer to make than a phase takes to evaluate.
class PhaseFigures:
    """The unreliabilities are cumulative. They and the share are None beside a custom model with no `profile`."""

    name: str
    duration: float | None
    unreliability_at_start: float | None
    unreliability_at_end: float | None
    share: float | None
    need: dict[str, int]
    start: float | None = None
    """With `end`, the mission time, where durations are fixed."""
    end: float | None = None
    value: float | None = None
    not_before: float | None = None
    finish_by: float | None = None


@dataclass(frozen=True)
class Curve:
    """The unreliability against one count, with all else as chosen. Past the `peak`, more units do harm."""

    unit: str | None
    n: list[int]
    unreliability: list[float]
    chosen: int
    peak: int | None
    plateau: int | None = None
    """Under common cause: the count from which no further units take a twentieth off the unreliability."""
    of_mission: bool = False
    """Whether the figures are the mission's, as on a structure, and not the subsystem's own."""


@dataclass(frozen=True)
class SubsystemFigures(Deferring):
    model: str
    reliability: float
    unreliability: float
    share: float | None
    """Of the mission's -ln(reliability). None where that has no parts, or is infinite twice over."""
    from_uncovered_faults: float | None = None
    from_running_out: float | None = None
    from_common_cause: float | None = None
    unit_unreliability: float | None = None
    """Of one unit, in a pool of like and independent ones."""
    birnbaum: float | None = None
    """With `criticality`, the subsystem's importance in a structure."""
    criticality: float | None = field(default=None, metadata={"beside": "birnbaum"})
    importance: dict[str, Importance] | None = None
    cut_sets: CutSets | None = field(default=None, metadata={"beside": "importance"})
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
    maximized: float | None = None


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
    maximize: str | None = None
    risk: str | None = None
    """`mean` if the goal, and so the baselines, the history and the front, are means over the uncertain data."""
    expected_loss_bound: float | None = None
    baseline_losses: dict[str, float] | None = None


@dataclass(frozen=True)
class Point:
    """A design on the front."""

    unreliability: float
    resources: Amounts
    design: Decisions
    expected_value: float | None = None
    expected_loss: float | None = None


@dataclass(frozen=True)
class Uncertainty:
    """The unreliability over samples of the uncertain parameters."""

    mean: float
    p05: float
    p50: float
    p95: float
    samples: int
    seed: int
    drivers: dict[str, float]
    """The share of the variance of its logarithm that each parameter explains alone."""
    quantiles: list[float]
    """The 0th to the 100th percentile."""
    target_share: float | None = None
    """The share of the samples in which the study's target holds."""
