"""A subsystem with its open decisions, and the evaluator of each way to make them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from pmsopt._errors import StudyError
from pmsopt.study.design import Setting
from pmsopt.study.fields import Fields, Place, Report
from pmsopt.study.layers import Amounts, added, merged
from pmsopt.study.models import PLANNERS
from pmsopt.study.models.common import Counts, Plan
from pmsopt.study.phases import Phases

if TYPE_CHECKING:
    from pmsopt.evaluators.protocol import Evaluator


@dataclass(eq=False)
class Variant:
    """A subsystem with its choices made. Counts and arrangement may still be open."""

    fields: Fields
    plan: Plan

    @cached_property
    def evaluator(self) -> "Evaluator":
        return self.plan.build()

    def __getstate__(self) -> dict[str, Any]:
        return {"fields": self.fields, "plan": self.plan}  # A worker builds its own evaluator.

    @property
    def counts(self) -> Counts:
        return self.plan.counts

    @property
    def arranges(self) -> bool:
        return self.fields.get("arrangement") == "free" and len(self.counts.each) > 1

    @cached_property
    def only_counts(self) -> tuple[int, ...] | None:
        """The counts, if the ranges leave no choice."""
        each, (fewest, most) = self.counts
        lows, highs = tuple(low for low, _ in each), tuple(high for _, high in each)
        if sum(lows) == most or sum(highs) == fewest:
            return lows if sum(lows) == most else highs
        if fewest == most and sum(low < high for low, high in each) == 1:
            return tuple(low + (most - sum(lows)) * (low < high) for low, high in each)
        return None

    @cached_property
    def fixed(self) -> Amounts:
        components = self.fields.get("components", {}).values()
        once = {} if self.counts.each else self.fields.get("per_unit", {})
        return added(self.fields.get("fixed", {}), once, *(each.get("per_unit", {}) for each in components))

    @cached_property
    def per_kind(self) -> list[Amounts]:
        kinds = self.fields.get("units", {"": self.fields}).values() if self.counts.each else ()
        return [kind.get("per_unit", {}) for kind in kinds]


@dataclass(eq=False)
class Subsystem:
    name: str
    model: str
    base: Fields
    groups: dict[str, dict[str, Fields]]
    phases: Phases
    _variants: dict[tuple[int, ...], Variant] = field(default_factory=dict)

    @cached_property
    def option_counts(self) -> list[int]:
        return [len(options) for options in self.groups.values()]

    def chosen(self, choices: tuple[int, ...]) -> dict[str, str]:
        return {
            group: list(options)[index] for (group, options), index in zip(self.groups.items(), choices, strict=True)
        }

    def check(self, choices: tuple[int, ...], report: Report) -> None:
        """Report the mistakes of one combination of options, each at the option that set its field."""
        chosen = self.chosen(choices)
        options = [self.groups[group][option] for group, option in chosen.items()]
        fields, found = merged(self.base, options), []
        plan = PLANNERS[self.model](fields, self.phases, lambda *mistake: found.append(mistake))
        for place, cause in found:
            setters = [pair for pair, option in zip(chosen.items(), options, strict=True) if _sets(option, place)]
            report(("choices", *setters[-1], *place) if setters else place, cause)
        if plan and not found:
            if len(self._variants) > 4096:
                self._variants.clear()
            self._variants[choices] = Variant(fields, plan)

    def variant(self, choices: tuple[int, ...]) -> Variant:
        def refuse(place: Place, cause: str) -> None:
            where = ".".join(map(str, ("subsystems", self.name, *place)))
            raise StudyError(f"{where}, with the choices {self.chosen(choices)}: {cause}")

        if choices not in self._variants:
            self.check(choices, refuse)
        return self._variants[choices]

    @cached_property
    def listed(self) -> Setting | None:
        """The subsystem as the study lists it, unless a count or a choice is open."""
        if any(count > 1 for count in self.option_counts):
            return None
        choices = (0,) * len(self.groups)
        counts = self.variant(choices).only_counts
        return None if counts is None else Setting(choices, counts, tuple(range(len(counts))))

    @property
    def is_open(self) -> bool:
        return self.listed is None or self.variant(self.listed.choices).arranges

    def evaluator(self, setting: Setting) -> "Evaluator":
        from pmsopt.evaluators.protocol import configured

        return configured(self.variant(setting.choices).evaluator, setting.counts, setting.arrangement)

    def resources(self, setting: Setting) -> Amounts:
        variant = self.variant(setting.choices)
        kinds = zip(variant.per_kind, setting.counts, strict=True)
        return added(variant.fixed, *({key: each * n for key, each in kind.items()} for kind, n in kinds if kind))

    def describe(self, setting: Setting) -> dict[str, Any]:
        """Return a setting as a result shows it."""
        variant = self.variant(setting.choices)
        design: dict[str, Any] = {"n": sum(setting.counts)} if setting.counts else {}
        if self.groups:
            design["choices"] = self.chosen(setting.choices)
        units = variant.fields.get("units", {})
        if units and ("open_run" not in variant.fields or any("n" in unit for unit in units.values())):
            design["units"] = dict(zip(units, setting.counts, strict=True))
        if variant.fields.get("arrangement") == "free":
            names = list(units)
            design["arrangement"] = [names[kind] for kind in setting.arrangement]
        return design


def _sets(option: Any, place: Place) -> bool:
    for key in place:
        if not isinstance(option, dict) or key not in option:
            return False
        option = option[key]
    return bool(place)
