"""Tell one study from another."""

import hashlib
import json
from typing import Any

from pmsopt.study.fields import Fields
from pmsopt.study.formula import Formula
from pmsopt.study.layers import PARTS
from pmsopt.study.study import Study
from pmsopt.study.wiring import names_in

_NO_BEARING = ("workers", "time_limit", "seed")

# Release 1.0.0 hashed each model's keys in these orders.
_POOL = "n lifetime acceleration coverage per_unit need fails_at fixed coverage_by_fault units"
_SHARING = "need fails_at per_unit fixed n load lifetime coverage tampering between_phases capacity pace"
_LINE = "n q_open q_short lifetime acceleration short_share per_unit fixed open_run short_run topology arrangement"
_TREE = "failure_rate repair_rate lifetime acceleration probability per_unit fixed components gates fails_when judged"
_EARLIER_KEYS = {
    "k_out_of_n": _POOL,
    "load_sharing": _SHARING,
    "consecutive": f"{_LINE} units",
    "fault_tree": _TREE,
    "custom": "per_unit fixed evaluator n",
}


def digest(study: Study) -> str:
    """Return a SHA-256 of all that decides the answer, tables and files included, however it was written.

    The keys are those of a study file, and they are sorted but where a design refers to things by their order.
    """
    subsystems = [
        {
            "name": each.name,
            "model": each.model,
            **_in_order(each.base),
            "choices": [
                [group, [[name, _in_order(option)] for name, option in options.items()]]
                for group, options in each.groups.items()
            ],
        }
        for each in study.subsystems
    ]
    content = {
        "order": "free" if study.free_order else "fixed",
        "phases": study.phases.written or study.phases.entries,
        "subsystems": subsystems,
        "optimize": _aims(study),
    }
    optional: Fields = {"parameters": list(study.parameters.written().items()), "uncertainty": study.samples}
    optional |= {study.structure.key: study.structure.texts} if study.structure else {}
    return _hashed(content | {key: value for key, value in optional.items() if value}, sort_keys=True)


def earlier_digests(study: Study) -> list[str]:
    """Return what earlier releases gave as this study's digest, so that their checkpoints resume."""
    if study.structure or study.parameters:
        return []
    parts = []
    for each in study.subsystems:
        rank = {key: index for index, key in enumerate(_EARLIER_KEYS[each.model].split())}
        groups = {
            group: {name: _ranked(option, rank) for name, option in options.items()}
            for group, options in each.groups.items()
        }
        base, raw = _ranked(each.base, rank), study.origin.data["subsystems"].get(each.name, {})
        parts.append((each.name, each.model, _with_roots(base, raw) if "file" in raw else base, groups))
    return [_hashed([study.free_order, study.phases.entries, parts, _aims(study)], sort_keys=False)]


def _with_roots(tree: Fields, raw: Fields) -> Fields:
    """Release 1.0.0 put the parts of an Open-PSA file first, with its top gate, which was not in `fails_when`."""
    used = {name for text in tree["gates"].values() for name in names_in(text)}
    roots = [name for name, text in tree["gates"].items() if name not in used and text not in ("true", "false")]
    rest = {key: value for key, value in tree.items() if key != "fails_when" or key in raw}
    return {"components": tree["components"], "gates": tree["gates"], "roots": roots} | rest


def _aims(study: Study) -> Fields:
    return {key: value for key, value in study.optimize.items() if key not in _NO_BEARING}


def _in_order(layer: Fields) -> Fields:
    return layer | {"units": list(layer["units"].items())} if "units" in layer else layer


def _ranked(layer: Fields, rank: dict[str, int]) -> Fields:
    ranked = {key: layer[key] for key in sorted(layer, key=lambda key: rank.get(key, -1))}
    parts = {key: {name: _ranked(each, rank) for name, each in layer[key].items()} for key in PARTS if key in layer}
    return ranked | parts


def _hashed(content: Any, sort_keys: bool) -> str:
    text = json.dumps(content, default=_identify, sort_keys=sort_keys)
    return hashlib.sha256(text.replace(".0,", ",").replace(".0]", "]").replace(".0}", "}").encode()).hexdigest()


def _identify(value: Any) -> Any:
    """Describe a formula, a frozen distribution or a custom evaluator as far as can be done from outside."""
    if isinstance(value, Formula):
        return "".join(value.text.split())
    if hasattr(value, "dist"):
        return [value.dist.name, repr(value.args), repr(value.kwds)]
    return getattr(value, "__qualname__", type(value).__qualname__)
