"""Notes on what is valid, but is more often a slip than meant."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import Any

from pmsopt.schema.pool_notes import pool_slips
from pmsopt.schema.tree_notes import listing, tree_slips
from pmsopt.study.fields import Fields
from pmsopt.study.formula import NAME, names_in
from pmsopt.study.layers import PARTS, fields_set_by
from pmsopt.study.study import Study
from pmsopt.study.subsystem import Subsystem

_LARGEST_USUAL_MU = 12  # A median of 18 years, in hours.
_MISSIONS_IN_A_LIFE = 1e6


def slips(study: Study) -> Iterator[str]:
    mission = sum(study.phases.durations)
    for subsystem in study.subsystems:
        yield from _overlaps(subsystem)
        yield from _prices_in_options(subsystem)
        if subsystem.model == "k_out_of_n":
            yield from pool_slips(subsystem)
        for variant in subsystem.known_variants:
            yield from _mu_as_a_time(subsystem, variant.fields, mission)
            yield from _forgotten_wear(subsystem, variant.fields)
    yield from tree_slips([each for each in study.subsystems if each.model == "fault_tree"])
    yield from _two_spellings(study.resources)
    if study.parameters:
        yield from _idle_parameters(study)
    if study.samples and not study.parameters.uncertain:
        yield "`uncertainty` has no effect, since no parameter has a `distribution`."


def _overlaps(subsystem: Subsystem) -> Iterator[str]:
    touched = {group: set().union(*map(fields_set_by, each.values())) for group, each in subsystem.groups.items()}
    for first, second in combinations(touched, 2):
        if shared := touched[first] & touched[second]:
            yield (
                f"In '{subsystem.name}', options of both '{first}' and '{second}' set `{min(shared)}`; "
                f"where both do, '{second}' wins."
            )


def _prices_in_options(subsystem: Subsystem) -> Iterator[str]:
    """Written on the subsystem, a unit's own price would replace the shared one. Written in an option, it adds."""
    shared = subsystem.base.get("per_unit", {})
    for option, key in ((option, key) for option in subsystem.layers[1:] for key in PARTS):
        for name, part in option.get(key, {}).items():
            both = shared.keys() & part.get("per_unit", {}).keys()
            if both and name not in subsystem.base.get(key, {}):
                yield (
                    f"In '{subsystem.name}', the `per_unit` {min(both)} that an option gives to '{name}' adds to the "
                    "subsystem's, and does not replace it."
                )
                return


def _mu_as_a_time(subsystem: Subsystem, fields: Fields, mission: float) -> Iterator[str]:
    parts = [fields, *(part for key in PARTS for part in fields.get(key, {}).values())]
    given = [each["mu"] for part in parts for each in part.get("lifetime", ()) if type(each) is dict and "mu" in each]
    if given and (mu := max(given)) > max(_LARGEST_USUAL_MU, math.log(_MISSIONS_IN_A_LIFE * (mission or 1))):
        yield (
            f"In '{subsystem.name}', a lognormal `mu` of {mu:g} means a median life of e^{mu:g}, since `mu` is a "
            "logarithm. If it is a time, give it as `median`."
        )


def _forgotten_wear(subsystem: Subsystem, fields: Fields) -> Iterator[str]:
    by_default = subsystem.model == "load_sharing" and "between_phases" not in fields
    if by_default and len(subsystem.phases.names) > 1 and any(map(_wears, fields["lifetime"])):
        yield (
            f"In '{subsystem.name}', the lifetime depends on age, but by default the units are `renewed`: they start "
            "each phase as new. Set `between_phases: aged` to keep their age, or `renewed` if that is meant."
        )


def _wears(lifetime: Any) -> bool:
    if not isinstance(lifetime, dict):
        return bool(lifetime.dist.name != "expon")
    constant = lifetime["distribution"] == "exponential" or lifetime.get("shape") == 1
    return not constant or bool(lifetime.get("location"))


def _two_spellings(resources: Iterable[str]) -> Iterator[str]:
    first: dict[str, str] = {}
    for name in resources:
        plain = "".join(character for character in name.casefold() if character not in " _-")
        other = first.setdefault(plain.removesuffix("s") if len(plain) > 3 else plain, name)
        if other != name:
            yield f"'{other}' and '{name}' count as two resources. If they are one, spell them alike."


def _idle_parameters(study: Study) -> Iterator[str]:
    used = set(names_in(study.phases.written)).union(*(each.parameter_names for each in study.subsystems))
    used |= {study.optimize.get("minimize", ""), study.optimize.get("maximize", "")}
    used.update(name for text in _texts(study.parameters.written()) for name in re.findall(NAME, text))
    if idle := [name for name in study.parameters.names if name not in used]:
        yield f"No formula uses the {listing('parameter', idle)}."


def _texts(section: Fields) -> Iterator[str]:
    for entry in section.values():
        yield from (each for each in (entry.values() if isinstance(entry, dict) else [entry]) if isinstance(each, str))
