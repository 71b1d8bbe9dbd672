"""Lay options over their subsystem: fields replace, `units` and `components` merge by name, and resources add."""

from pmsopt.study.fields import Fields, Place, Report

PARTS = ("units", "components")
Amounts = dict[str, float]

_RIVALS = (
    (("need",), ("fails_at",)),
    (("coverage",), ("coverage_by_fault",)),
    (("failure_rate",), ("lifetime", "mtbf")),
    (("mtbf",), ("lifetime",)),
    (("mttr",), ("repair_rate",)),
    (("probability",), ("failure_rate", "mtbf", "repair_rate", "mttr", "lifetime", "acceleration")),
    (("q_open", "q_short"), ("failure_rate", "mtbf", "lifetime", "acceleration", "short_share")),
    (("fails_when",), ("works_when", "diagram")),
    (("works_when",), ("diagram",)),
    (("beta", "mgl"), ("alpha", "phi")),
    (("beta", "alpha"), ("mgl", "phi")),
)
_RIVALS_OF: dict[str, set[str]] = {}
for _pair in _RIVALS:
    for _own, _others in (_pair, _pair[::-1]):
        for _key in _own:
            _RIVALS_OF.setdefault(_key, set()).update(_others)


def overlaid(under: Fields, over: Fields) -> Fields:
    """Lay fields over others. A field also removes those that say the same thing another way."""
    displaced = {rival for key in over for rival in _RIVALS_OF.get(key, ())}
    return {key: value for key, value in under.items() if key not in displaced} | over


def check_rivals(fields: Fields, place: Place, report: Report) -> None:
    if len(fields) > 1:
        for key in fields:
            if clash := [rival for rival in _RIVALS_OF.get(key, ()) if rival in fields]:
                report((*place, min(clash)), f"`{key}` and `{min(clash)}` exclude each other; keep one")
                return


def added(*amounts: Amounts) -> Amounts:
    total: Amounts = {}
    for each in amounts:
        for resource, amount in each.items():
            total[resource] = total.get(resource, 0) + amount
    return total


def merged(base: Fields, options: list[Fields]) -> Fields:
    """Return the fields with the options applied. Where there are parts, `per_unit` ends up on each of them."""
    fields = base
    for option in options:
        under, fields = fields, overlaid(fields, option)
        for key in (*PARTS, "common_cause"):
            if key in under and key in option and all(type(part) is dict for part in option[key].values()):
                changed = {name: overlaid(under[key].get(name, {}), part) for name, part in option[key].items()}
                fields[key] = under[key] | changed
        if "gates" in under and "gates" in option:
            fields["gates"] = under["gates"] | option["gates"]
    return _with_resources(fields, base, options) if any(map(resource_names, [base, *options])) else fields


def _with_resources(fields: Fields, base: Fields, options: list[Fields]) -> Fields:
    fields = fields | {"fixed": added(*(layer.get("fixed", {}) for layer in [base, *options]))}
    shared, extras = base.get("per_unit", {}), [option.get("per_unit", {}) for option in options]
    key = next((key for key in PARTS if key in fields), None)
    if key is None:
        return fields | {"per_unit": added(shared, *extras)}

    def per_unit(name: str) -> Amounts:
        own, *more = (layer.get(key, {}).get(name, {}).get("per_unit", {}) for layer in [base, *options])
        return added(shared | own, *extras, *more)

    fields.pop("per_unit", None)
    return fields | {key: {name: part | {"per_unit": per_unit(name)} for name, part in fields[key].items()}}


def resource_names(layer: Fields) -> list[str]:
    parts = (part["per_unit"] for key in PARTS for part in layer.get(key, {}).values() if "per_unit" in part)
    return [name for amounts in (layer.get("per_unit", {}), layer.get("fixed", {}), *parts) for name in amounts]


def fields_set_by(option: Fields) -> set[str]:
    """Name the fields that an option replaces."""
    own = {key for key in option if key not in (*PARTS, "gates")}
    inner = {f"{name}.{each}" for key in PARTS for name, part in option.get(key, {}).items() for each in part}
    return {key for key in own | inner if not key.endswith(("per_unit", "fixed"))}
