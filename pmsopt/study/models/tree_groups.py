"""Check a fault tree's `common_cause` groups."""

import math
from typing import Any

from pmsopt._errors import suggestion
from pmsopt.evaluators.fault_tree.common_cause import MODELS, Group
from pmsopt.evaluators.lifetime import NO_WEAR, Lifetime, Wear
from pmsopt.study.fields import Fields, Place, Report
from pmsopt.study.lifetimes import wear_of

MOST_EVENTS = 4096


def component_wear(component: Fields) -> Wear:
    if "failure_rate" in component:
        lifetimes = [Lifetime("exponential", rate) for rate in component["failure_rate"]]
        return Wear(lifetimes, component.get("acceleration", [1.0]))
    return wear_of(component) if "lifetime" in component else NO_WEAR


def groups_of(fields: Fields, report: Report) -> list[Group] | None:
    """Return None if a group is at fault."""
    numbers = {name: index for index, name in enumerate(fields["components"])}
    owners: dict[str, str] = {}
    groups, mistakes = [], list[tuple[Place, str]]()
    for name, written in fields["common_cause"].items():
        mistake = _of_members(name, written, fields, owners) or _of_factors(written)
        if mistake is None:
            model = next(key for key in MODELS if key in written)
            factors = [written[model]] if model == "beta" else written[model]
            groups.append(Group(name, tuple(numbers[each] for each in written["members"]), model, tuple(factors)))
            mistake = _of_sharing(groups[-1], written["members"], fields["components"])
        if mistake:
            mistakes.append((("common_cause", name, *mistake[0]), mistake[1]))
    for place, cause in mistakes:
        report(place, cause)
    return None if mistakes else groups


def _of_members(name: str, group: Fields, fields: Fields, owners: dict[str, str]) -> tuple[Place, str] | None:
    if len(group.get("members", ())) < 2:
        return ("members",), "list the components that can fail together, two at least"
    for index, member in enumerate(group["members"]):
        if member in fields.get("gates", ()):
            cause = f"'{member}' is a gate, and members are components"
        elif member not in fields["components"]:
            cause = f"no component is called '{member}'. {suggestion(member, fields['components'])}"
        elif owners.get(member) == name:
            cause = f"'{member}' is listed twice"
        elif member in owners:
            cause = f"'{member}' is in the group '{owners[member]}' too, and a component can be in only one"
        else:
            owners[member] = name
            continue
        return ("members", index), cause
    return None


def _of_factors(group: Fields) -> tuple[Place, str] | None:
    given, count = [key for key in MODELS if key in group], len(group["members"])
    if not given:
        return (), "give `beta`, `mgl` or `alpha`"
    if len(given) > 1:
        return (given[1],), f"`{given[0]}` and `{given[1]}` exclude each other; keep one"
    if (model := given[0]) == "beta":
        return None
    first = 2 if model == "mgl" else 1
    if len(group[model]) != count - first + 1:
        return (model,), (
            f"{count} members take a factor for each number that fail together, from {first} to {count}: "
            f"that is {count - first + 1}, not {len(group[model])}"
        )
    if model == "alpha" and not any(group[model]):
        return (model,), "these factors are all 0, and should add up to 1"
    return None


def _of_sharing(group: Group, members: list[str], components: dict[str, Fields]) -> tuple[Place, str] | None:
    sizes = [size for size in group.shares() if size > 1]
    if sum(math.comb(len(members), size) for size in sizes) > MOST_EVENTS:
        return (group.model,), (
            f"each set of members has an event, and {len(members)} members with these factors are past the limit of "
            f"{MOST_EVENTS:,} events; `beta` has no such limit"
        )
    first = _data(components[members[0]])
    for member in members[1:] if sizes else ():
        for key, value in _data(components[member]).items():
            if value != first[key]:
                return (
                    "members",
                ), f"members must have the same data, but '{members[0]}' and '{member}' differ in {key}"
    return None


def _data(component: Fields) -> dict[str, Any]:
    wear = component_wear(component)
    laws = [
        each if isinstance(each.family, str) else (each.family.dist.name, each.family.args, each.family.kwds)
        for each in wear.lifetimes
    ]
    return {
        "probability": component.get("probability", 0),
        "failure rate or lifetime": laws,
        "acceleration": wear.accelerations,
        "repair rate": component.get("repair_rate", [0]),
    }
