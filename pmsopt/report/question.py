"""What a study asked: its goal in a sentence, and the decisions that it left open."""

from collections.abc import Iterator

from pmsopt.report import summary, wording
from pmsopt.report.grid import Grid
from pmsopt.report.wording import between, counted, listed, number
from pmsopt.result.records import Chosen
from pmsopt.result.result import Result, Source
from pmsopt.study.design import Setting
from pmsopt.study.goal import EXPECTED_VALUE
from pmsopt.study.study import Study
from pmsopt.study.subsystem import Subsystem

_Row = tuple[str, str, str]


def scope(result: Result) -> str:
    end = result.phases[-1].end
    length = f", over {number(end, 7)} {result.time_unit}" if end and result.time_unit else ""
    return f"{counted(len(result.subsystems), 'subsystem')} and {counted(len(result.phases), 'phase')}{length}"


def goal(result: Result, study: Study) -> str:
    conditions = _conditions(study)
    if not summary.search_of(result):
        against = f" The study asks for {conditions}." if conditions else ""
        return f"Evaluate the mission as listed.{against}"
    own, risk = study.goal, _risk(study)
    if own.tradeoff:
        aim = f"the best trade-offs of {risk} against {listed(list(map(_named, own.tradeoff)))}"
    elif own.maximize:
        aim = f"the design with the greatest {_named(own.maximize)}"
    else:
        aim = f"the design with the least {own.minimize or risk}"
    return f"Find {aim}, given {conditions}." if conditions else f"Find {aim}."


def _named(aim: str) -> str:
    return "expected value" if aim == EXPECTED_VALUE else aim


def _risk(study: Study, word: str = "unreliability") -> str:
    if not study.parameters.uncertain:
        return word
    return f"{'mean' if study.goal.risk == 'mean' else 'nominal'} {word}"


def _conditions(study: Study) -> str:
    conditions = [f"{name} at most {number(limit)}" for name, limit in study.goal.limits.items()]
    if "min_reliability" in study.optimize:
        conditions.append(f"{_risk(study, 'reliability')} at least {number(study.optimize['min_reliability'], 15)}")
    elif study.goal.max_unreliability is not None:
        conditions.append(f"{_risk(study)} at most {number(study.goal.max_unreliability, 15)}")
    return listed(conditions, 20)


def decisions(result: Result, source: Source) -> Grid:
    study = source.study.at(source.study.decided(source.design))
    if not summary.search_of(result):
        return Grid()
    rows = []
    if study.free_order and len(result.phases) > 1:
        kept = [
            word for word, any_ in (("sequences", study.phases.precedence), ("windows", study.phases.windowed)) if any_
        ]
        orders = f"any that keeps the required {listed(kept)}" if kept else "any"
        rows.append(("order of the phases", orders, wording.shortened(result.decisions.order, 40, " → ")))
    for subsystem, setting in zip(study.subsystems, source.design.settings, strict=True):
        own = _of_subsystem(subsystem, setting, result.decisions.subsystems[subsystem.name])
        rows += [(f"{subsystem.name}: {what}", options, chosen) for what, options, chosen in own]
    for name, chosen in (result.decisions.parameters or {}).items():
        span = study.parameters.decisions[name]
        rows.append((name, between(span.low, span.high), number(chosen, 6)))
    return Grid(["Decision", "What was open", "Chosen"], rows)


def _of_subsystem(subsystem: Subsystem, setting: Setting, chosen: Chosen) -> Iterator[_Row]:
    variant = subsystem.variant(setting.choices)
    fewest, most = variant.counts.total
    if fewest < most:
        yield "number of units", between(fewest, most), str(chosen.n)
    for name, (low, high), count in zip(chosen.units or (), variant.counts.each, setting.counts, strict=False):
        if low < high:
            yield f"number of {name}", between(low, high), str(count)
    for group, option in (chosen.choices or {}).items():
        if len(subsystem.groups[group]) > 1:
            yield group, wording.shortened(list(subsystem.groups[group]), 12), option
    if chosen.arrangement:
        yield "arrangement", "any", wording.shortened(chosen.arrangement, 40)
