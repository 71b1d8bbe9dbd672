"""Which diagrams a result gets: one for each distinct structure, and one for each distinct small tree."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from markupsafe import Markup

from pmsopt.report import rules, summary, wording
from pmsopt.report.diagrams.blocks import in_rows, stages
from pmsopt.report.diagrams.picture import Picture, TooLarge, box
from pmsopt.report.diagrams.trees import fault_tree
from pmsopt.result.result import Result, Source
from pmsopt.study.structure import names_used

MOST_DIAGRAMS = 12
_MOST_BLOCKS = 80


class Diagram(NamedTuple):
    title: str
    rule: str
    """The logic as the study has it."""
    svg: Markup | None
    """None if it is too large to draw."""


def structures(result: Result, source: Source) -> list[Diagram]:
    structure = source.study.structure
    in_series = [name for name in result.subsystems if not structure or name not in structure.named]

    def drawn(rule: rules.Rule | None) -> Picture:
        if len(in_series) + (len(names_used(rule.key, rule.text)) if rule else 0) > _MOST_BLOCKS:
            raise TooLarge
        block = partial(_subsystem, result, rule.positions if rule else range(len(result.phases)))
        return in_rows([*(stages(rule.key, rule.text, block) if rule else ()), *map(block, in_series)])

    if [each.model for each in result.subsystems.values()] == ["fault_tree"]:
        return []
    if not structure:
        title = f"{len(in_series):,} subsystems in series" if len(in_series) > 1 else "One subsystem"
        return [Diagram(title, "", _if_small(partial(drawn, None)))]
    own = rules.of_system(source)[:MOST_DIAGRAMS]
    return [_diagram(result, "Structure", "", rule, partial(drawn, rule)) for rule in own]


def trees(result: Result, source: Source) -> list[Diagram]:
    fields, by_name = rules.chosen_fields(source), rules.of_trees(source)

    def drawn(name: str, rule: rules.Rule) -> Picture:
        if rule.key == "fails_when":
            return fault_tree(f"{name} fails", rule.text, fields[name].get("gates", {}))
        if len(names_used(rule.key, rule.text)) > _MOST_BLOCKS:
            raise TooLarge
        return in_rows(stages(rule.key, rule.text, box))

    found = [(name, rule) for name in summary.riskiest(result) for rule in by_name.get(name, ())][:MOST_DIAGRAMS]
    return [_diagram(result, "Fault tree", f" of {name}", rule, partial(drawn, name, rule)) for name, rule in found]


def _diagram(result: Result, kind: str, whose: str, rule: rules.Rule, drawn: Callable[[], Picture]) -> Diagram:
    names = [result.phases[position].name for position in rule.positions]
    always = len(names) == len(result.phases)
    title = kind + whose if always else f"{kind} {rule.letter}{whose}, in {wording.listed(names, 6)}"
    return Diagram(
        title, f"{rule.key}: {wording.clipped(wording.on_one_line(rule.key, rule.text), 600)}", _if_small(drawn)
    )


def _if_small(drawn: Callable[[], Picture]) -> Markup | None:
    try:
        return drawn().framed()
    except TooLarge:
        return None


def _subsystem(result: Result, positions: Sequence[int], name: str) -> Picture:
    chosen, entry = result.decisions.subsystems[name], result.subsystems[name]
    if chosen.n == 0:
        return box(name, ["left out"], "absent")
    needs = [result.phases[position].need[name] for position in positions if name in result.phases[position].need]
    count = entry.model.replace("_", " ") if chosen.n is None else f"n = {chosen.n}"
    need = f", need {wording.between(min(needs), max(needs))}" if needs else ""
    options = [", ".join(chosen.choices.values())] if chosen.choices else []
    return box(name, [count + need, *options, wording.probability(entry.unreliability, entry.underflow)])
