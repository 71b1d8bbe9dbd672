"""A subsystem with its open decisions, and the evaluator of each way to make them."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from pmsopt._errors import StudyError
from pmsopt.study.design import Setting
from pmsopt.study.fields import Fields, Place, Report
from pmsopt.study.formula import Formula, Values, bound, names_in
from pmsopt.study.layers import Amounts, added, merged
from pmsopt.study.models import PLANNERS
from pmsopt.study.models.common import Counts, Plan
from pmsopt.study.phases import Phases

if TYPE_CHECKING:
    from pmsopt._arrays import Floats, Integers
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
        """What is charged once, but for the formulas of `n`."""
        own = {name: amount for name, amount in self.fields.get("fixed", {}).items() if name not in self._of_count}
        once = {} if self.counts.each else self.fields.get("per_unit", {})
        components, in_use = self.fields.get("components", {}).items(), self.plan.in_use
        charged = (each for name, each in components if "per_unit" in each and (in_use is None or name in in_use))
        return added(own, once, *(each["per_unit"] for each in charged))

    @cached_property
    def _of_count(self) -> dict[str, Formula]:
        return {name: each for name, each in self.fields.get("fixed", {}).items() if isinstance(each, Formula)}

    @property
    def linear(self) -> bool:
        """Whether `fixed` and `per_kind` say all about the resources."""
        return not self._of_count

    def by_count(self, n: int) -> Amounts:
        """Return the rest of the resources of `n` units in all. They need not grow with `n`."""
        return {name: formula({"n": float(n)}) for name, formula in self._of_count.items()}

    def amounts(self, counts: "Integers", resources: Sequence[str]) -> "Floats":
        """Map counts (B, K) to all that they use of some resources (B, R)."""
        import numpy as np

        prices = np.array([[kind.get(name, 0.0) for name in resources] for kind in [self.fixed, *self.per_kind]], float)
        used: Floats = prices[0] + counts @ prices[1:]
        for column, name in enumerate(resources):
            if name in self._of_count:
                used[:, column] += self._of_count[name]({"n": counts.sum(axis=1).astype(float)})
        return used

    @cached_property
    def per_kind(self) -> list[Amounts]:
        kinds = self.fields.get("units", {"": self.fields}).values() if self.counts.each else ()
        return [kind.get("per_unit", {}) for kind in kinds]


@dataclass(eq=False)
class Subsystem:
    """`base` and `groups` are as written, formulas and all. A variant's fields are numbers, taken at `values`."""

    name: str
    model: str
    base: Fields
    groups: dict[str, dict[str, Fields]]
    phases: Phases
    backed_up: bool = False
    """Whether others can stand in for it, so that counts below its need are real options."""
    values: Values | None = None
    """The parameters' values, or None if it has no formula."""
    _variants: dict[tuple[int, ...], Variant] = field(default_factory=dict, init=False)

    @property
    def layers(self) -> list[Fields]:
        return [self.base, *(option for options in self.groups.values() for option in options.values())]

    @cached_property
    def parameter_names(self) -> frozenset[str]:
        return frozenset() if self.values is None else names_in(self.layers) - {"n"}

    def at(self, values: Values, phases: Phases) -> "Subsystem":
        """Return it for other values of the parameters. If none matters to it, it keeps what it has built."""
        current, same_times = self.values or {}, phases is self.phases or phases.durations == self.phases.durations
        if same_times and all(values[name] == current[name] for name in self.parameter_names):
            return self
        other = copy(self)
        other.phases, other.values, other._variants = phases, None if self.values is None else values, {}
        return other

    @cached_property
    def option_counts(self) -> list[int]:
        return [len(options) for options in self.groups.values()]

    def chosen(self, choices: tuple[int, ...]) -> dict[str, str]:
        return {
            group: list(options)[index] for (group, options), index in zip(self.groups.items(), choices, strict=True)
        }

    def _options(self, choices: tuple[int, ...]) -> list[Fields]:
        return [self.groups[group][option] for group, option in self.chosen(choices).items()]

    def written(self, choices: tuple[int, ...]) -> Fields:
        """Return the fields with these options laid over them, and their formulas still in place."""
        return merged(self.base, self._options(choices))

    def check(self, choices: tuple[int, ...], report: Report) -> None:
        """Report the mistakes of one combination of options, each at the option that set its field."""
        chosen, options = self.chosen(choices), self._options(choices)
        fields, found = merged(self.base, options), []
        if self.values is not None:
            fields = bound(fields, self.values)
        if self.backed_up:
            fields = fields | {"backed_up": True}
        plan = PLANNERS[self.model](fields, self.phases, lambda *mistake: found.append(mistake))
        if plan and not plan.counts.each and not Variant(fields, plan).linear:
            found.append((("fixed",), "this subsystem has no count of units, so a formula cannot use `n`"))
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
            given = [f"the choices {self.chosen(choices)}"] if self.groups else []
            given += [f"{name} = {(self.values or {})[name]:.12g}" for name in sorted(self.parameter_names)]
            raise StudyError(f"{where}, with {', '.join(given)}: {cause}" if given else f"{where}: {cause}")

        if choices not in self._variants:
            self.check(choices, refuse)
        return self._variants[choices]

    @property
    def known_variants(self) -> list[Variant]:
        """Those that have been checked. After loading, each option is in one at least."""
        return list(self._variants.values())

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
        units = ({key: each * n for key, each in kind.items()} for kind, n in kinds if kind)
        return added(variant.fixed, variant.by_count(sum(setting.counts)), *units)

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
