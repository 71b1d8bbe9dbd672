"""Estimate what a design costs to score where the data vary. No clock is read, so that a seed fixes the result."""

from pmsopt.study.sampling import microseconds_a_sample, microseconds_to_rebuild, sample_count, sources_of
from pmsopt.study.study import Study

_MICROSECONDS_TO_LOOK_UP = 15
_SHARE_NOT_BUILDING = 0.1


def microseconds_a_design(study: Study, each_changed: bool) -> float:
    """Unless `each_changed`, designs come as for a gradient: each differs from a known one in a single decision."""
    decisions, total, anew = study.parameters.decisions.keys(), 50.0, 0.0
    for subsystem in study.subsystems:
        choices = (0,) * len(subsystem.groups)
        own = len(decisions & sources_of(study, subsystem, choices))
        share = 0.0 if not own else 1.0 if each_changed else (own + 1) / (len(decisions) + 1)
        total += _MICROSECONDS_TO_LOOK_UP + share * microseconds_to_rebuild(subsystem, choices)
        total += subsystem.variant(choices).evaluator.effort() * study.free_order
        anew = max(anew, share)
    if study.goal.risk == "nominal":
        return total
    if study.phases.values or study.structure:  # Such designs may have to be evaluated whole, sample by sample.
        anew = max(anew, 1.0 if study.phases.values else _SHARE_NOT_BUILDING)
    share = max(anew, _SHARE_NOT_BUILDING * study.free_order)
    return total + sample_count(study, None) * (
        0.02 * len(study.subsystems) + share * microseconds_a_sample(study, None)
    )
