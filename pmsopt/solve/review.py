"""Why this design: what the nearest other designs would cost or lose, and what more of each budget would buy."""

from collections.abc import Iterator
from dataclasses import replace

from pmsopt.evaluators.system.series import unreliability_of
from pmsopt.problems.ranking import Ranking
from pmsopt.problems.redundancy.counts import fitted
from pmsopt.result.result import Result
from pmsopt.result.review import Alternative, Margin, Outcome, Review
from pmsopt.search.checkpoint import Checkpoint
from pmsopt.search.control import Control
from pmsopt.search.workers import hire
from pmsopt.solve.assessment import resources_of
from pmsopt.solve.findings import Finding, Standing, merged
from pmsopt.solve.method import Method, Search, most_reliable, narrowed, solve
from pmsopt.solve.methods import METHODS, QUICK_PROOFS
from pmsopt.study.design import Design, Setting
from pmsopt.study.goal import EXPECTED_VALUE, Goal
from pmsopt.study.subsystem import Subsystem

_SECONDS_A_QUESTION = 3.0
_MOST_ALTERNATIVES = 200
_MOST_PHASES_TO_SWAP = 60


def review(result: Result) -> Review:
    """A result that was only evaluated, or was read from a file, has nothing to compare."""
    if result.source is None or result.search is None:
        return Review([], [])
    study, design = result.source.study, result.source.design
    with hire(1, None) as workers:

        def timed(search: Search) -> Search:
            return replace(search, control=Control(study.goal.seed, _SECONDS_A_QUESTION, workers, Checkpoint()))

        search = Search.of(study, Control(study.goal.seed, None, workers, Checkpoint()))
        search = narrowed(search, tradeoff=())
        in_order = replace(search, order=design.order)
        return Review(
            _alternatives(search, design), [_margin(timed(in_order), design, name) for name in study.goal.limits]
        )


def _outcome(search: Search, design: Design) -> Outcome:
    study = search.study.at(search.study.decided(design))
    figures = search.scorer.figures([design], Ranking(Goal(maximize=EXPECTED_VALUE if study.phases.values else None)))
    value = None if figures.expected_loss is None else sum(study.phases.values or ()) - float(figures.expected_loss[0])
    return Outcome(unreliability_of(figures.hazard[0]), resources_of(study, design), value, study.decided(design))


def _alternatives(search: Search, design: Design) -> list[Alternative]:
    """Where a change can be made in several ways, the best of them stands for it."""
    study, ranking = search.study.at(search.study.decided(design)), search.ranking
    changes: list[tuple[str | None, str, Design]] = []
    for index, (subsystem, setting) in enumerate(zip(study.subsystems, design.settings, strict=True)):
        for change, other in _changed_settings(subsystem, setting):
            settings = (*design.settings[:index], other, *design.settings[index + 1 :])
            changes.append((subsystem.name, change, design._replace(settings=settings)))
    if search.order is None and len(design.order) <= _MOST_PHASES_TO_SWAP:
        changes += _swaps(search, design)
    if not changes:
        return []
    own, *scores = map(tuple, search.scorer.scores([design, *(each for _, _, each in changes)], ranking).tolist())
    best: dict[tuple[str | None, str], tuple[str, Design]] = {}
    for row in sorted(range(len(changes)), key=scores.__getitem__):
        name, change, other = changes[row]
        if name is not None or scores[row] != own:
            best.setdefault((name, change.partition(", with")[0] if name else ""), (change, other))
    found = []
    for (name, _), (change, other) in list(best.items())[:_MOST_ALTERNATIVES]:
        figures = search.scorer.figures([other], ranking)
        breaks = [resource for resource, most in ranking.limits.items() if figures.amounts[resource][0] > most]
        breaks += ["the target"] if figures.hazard[0] > ranking.most_hazard else []
        found.append(Alternative(name, change, _outcome(search, other), breaks))
    return found


def _changed_settings(subsystem: Subsystem, setting: Setting) -> Iterator[tuple[str, Setting]]:
    variant = subsystem.variant(setting.choices)
    for kind, name in enumerate(variant.fields.get("units", ["unit"]) if subsystem.is_open and setting.counts else ()):
        for step, word in ((-1, "fewer"), (1, "more")):
            counts = tuple(count + step * (index == kind) for index, count in enumerate(setting.counts))
            if counts == fitted(counts, variant.counts):
                yield f"one {name} {word}", setting._replace(counts=counts)
    for place, (group, options) in enumerate(subsystem.groups.items()):
        for index, option in enumerate(options):
            choices = (*setting.choices[:place], index, *setting.choices[place + 1 :])
            other = subsystem.variant(choices)
            for step in (0, -1, 1)[: 3 if len(setting.counts) == 1 else 1] if choices != setting.choices else ():
                counts = fitted(tuple(count + step for count in setting.counts), other.counts)
                kept = other.arranges and len(counts) == len(setting.counts)
                resized = f", with n = {sum(counts)}" if sum(counts) != sum(setting.counts) else ""
                yield (
                    f"{group}: {option}{resized}",
                    Setting(choices, counts, setting.arrangement if kept else tuple(range(len(counts)))),
                )


def _swaps(search: Search, design: Design) -> Iterator[tuple[None, str, Design]]:
    order, phases = design.order, search.study.phases
    for place in range(len(order) - 1):
        first, second = order[place : place + 2]
        swapped = (*order[:place], second, first, *order[place + 2 :])
        if (first, second) not in phases.precedence and not any(phases.broken_windows(swapped)):
            yield None, f"{phases.names[second]} before {phases.names[first]}", design._replace(order=swapped)


def _margin(search: Search, design: Design, name: str) -> Margin:
    limits = search.goal.limits
    raised = narrowed(search, limits=limits | {name: limits[name] + 1}, method="auto")
    own = merged(Standing(), Finding([design]), raised.scorer, raised.ranking)
    found = solve(raised, [Method(lambda *_: True, lambda *_: Finding([design])), *METHODS["auto"]])
    gains, next_gain = raised.ranking.improves(found.score, own.score), None
    if not gains and not search.ranking.aim:
        target = unreliability_of(raised.ranking.progress(0, own.score).hazard) * (1 - 1e-9)
        others = {other: most for other, most in limits.items() if other != name}
        cheapest = solve(
            narrowed(most_reliable(search), minimize=name, max_unreliability=target, limits=others), QUICK_PROOFS
        )
        if cheapest.proof and cheapest.feasible and target > 0:
            next_gain = _outcome(search, cheapest.best).resources[name]
    return Margin(name, limits[name] + 1, _outcome(search, found.best), gains, found.proof is not None, next_gain)
