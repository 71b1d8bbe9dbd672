"""What to say of a key that is not known. The nearest spelling is the last resort, since it can mislead."""

from collections.abc import Collection

from pmsopt._errors import suggestion

_BARE_K = (
    "'k' means opposite things in the papers. Write `need`, the number of units that must work, "
    "or `fails_at`, the number of failed units that ends the mission (need = n - fails_at + 1)."
)

# Other names for things; a key that must be known here for the advice to fit; and the advice.
_ADVICE = (
    ("eta η characteristic_life theta θ", "distribution", "Write `scale`."),
    ("k slope", "distribution", "Write `shape`."),
    ("beta β", "distribution", "For a Weibull, write `shape`. For a gamma, write `scale`, which is 1 / rate."),
    ("alpha", "distribution", "For a Weibull, write `scale`. For a gamma, write `shape`."),
    ("lambda λ failure_rate hazard fit", "distribution", "Write `rate`, or for the scale of a Weibull, `scale`."),
    ("mttf mtbf", "distribution", "Write `mean`."),
    ("gamma loc threshold t0", "distribution", "Write `location`."),
    ("t50", "distribution", "Write `median`."),
    ("type family dist", "distribution", "Write `distribution`."),
    ("lambda λ rate hazard fit fpmh", "mtbf", "Write `failure_rate`, with its unit if it has one, as in `120 FIT`."),
    ("mttf mean", "mtbf", "Write `mtbf`."),
    ("mu μ repair", "mttr", "Write `repair_rate`, or `mttr` for the mean time that a repair takes."),
    ("repair_time mdt", "mttr", "Write `mttr`."),
    ("mttr repair repair_rate repair_time", "mtbf", "Only the components of a `fault_tree` are repaired."),
    ("beta β ccf", "common_cause", "Give it under `common_cause`, or for a Weibull's shape, under `lifetime`."),
    ("distribution scale shape eta beta mu sigma median", "mtbf", "A distribution goes under `lifetime`."),
    ("reliability", "mtbf", "Write `lifetime: {distribution: exponential, reliability: R, at: TIME}`."),
    ("failure_rate mtbf mttr lifetime", "components", "Give it to each of the `components`."),
    ("cost price mass weight volume power", "per_unit", "A resource goes under `per_unit` or `fixed`."),
    ("count number quantity", "n", "Write `n`."),
    ("deadline due", "finish_by", "Write `finish_by`."),
    ("start earliest release", "not_before", "Write `not_before`."),
    ("before", "after", "Give the later phase an `after`."),
    ("budget budgets constraints", "limits", "Write `limits`."),
    (
        "target max_reliability min_unreliability",
        "limits",
        "Write `min_reliability` or `max_unreliability`.",
    ),
)


def unknown_key(key: object, known: Collection[str]) -> str:
    if key == "k" and "need" in known:
        return _BARE_K
    word = str(key).casefold()
    fitting = (advice for names, sign, advice in _ADVICE if sign in known and word in names.split())
    advice = "" if word in known else next(fitting, "")
    return f"unknown key '{key}'. {advice or suggestion(key, known)}"
