"""Tell one study from another."""

import hashlib
import json
from typing import Any

from pmsopt.study.study import Study


def digest(study: Study) -> str:
    """Return a SHA-256 of all that decides the answer, tables and files included, however it was written."""
    aims = {key: value for key, value in study.optimize.items() if key not in ("workers", "time_limit", "seed")}
    parts = [(each.name, each.model, each.base, each.groups) for each in study.subsystems]
    text = json.dumps([study.free_order, study.phases.entries, parts, aims], default=_identify)
    return hashlib.sha256(text.replace(".0,", ",").replace(".0]", "]").replace(".0}", "}").encode()).hexdigest()


def _identify(value: Any) -> Any:
    """Describe a frozen distribution or a custom evaluator as far as can be done from outside."""
    if hasattr(value, "dist"):
        return [value.dist.name, repr(value.args), repr(value.kwds)]
    return getattr(value, "__qualname__", type(value).__qualname__)
