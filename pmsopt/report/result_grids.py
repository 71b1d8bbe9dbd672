"""A result's figures as tables of words."""

from collections.abc import Mapping

from pmsopt.report import summary, wording
from pmsopt.report.grid import Column, Grid, spread
from pmsopt.report.wording import UNKNOWN, counted, in_unit, number, probability, share
from pmsopt.result.records import SubsystemFigures
from pmsopt.result.result import Result


def baselines(result: Result) -> Grid:
    if not (search := summary.search_of(result)):
        return Grid()
    losses, aim = search.baseline_losses or {}, search.minimize or search.maximize

    def gain(key: str) -> str:
        gains = [wording.risk_against(summary.judged(result), search.baselines[key])]
        if aim in result.resources:
            gains.insert(0, wording.amount_against(result.resources[aim], search.baseline_resources[key][aim], aim))
        if key in losses and result.expected_loss is not None:
            gains.insert(0, wording.amount_against(-result.expected_loss, -losses[key], "value", 3))
        return ", ".join(filter(None, gains))

    values = {key: summary.gained(result, summary.total_value(result) - loss) for key, loss in losses.items()}
    return Grid.of(
        ("Baseline", map(wording.baseline_name, search.baselines)),
        (summary.judged_title(result), (probability(each, result.underflow) for each in search.baselines.values())),
        ("Expected value", (values.get(key, "") for key in search.baselines)),
        ("This design has", map(gain, search.baselines)),
    )


def subsystems(result: Result) -> Grid:
    entries = summary.riskiest(result)
    shared = result.unreliability and len(entries) > 1
    return Grid.of(
        ("Subsystem", entries),
        ("Unreliability", (probability(each.unreliability, each.underflow) for each in entries.values())),
        ("Share", (share(each.share) if shared else UNKNOWN for each in entries.values())),
        ("Birnbaum", (probability(each.birnbaum) for each in entries.values())),
        ("Criticality", (share(each.criticality) for each in entries.values())),
        ("Design", (wording.setting(result.decisions.subsystems[name]) for name in entries)),
    )


def causes(result: Result) -> Grid:
    """The parts of each subsystem's unreliability that are due to uncovered faults and to common cause."""
    entries = {
        name: each
        for name, each in summary.riskiest(result).items()
        if each.unreliability and (each.from_uncovered_faults or each.from_common_cause)
    }

    def part(amount: float | None, entry: SubsystemFigures) -> str:
        return f"{probability(amount)} ({share(amount / entry.unreliability)})" if amount else UNKNOWN

    return Grid.of(
        ("Subsystem", entries),
        ("From uncovered faults", (part(each.from_uncovered_faults, each) for each in entries.values())),
        ("From common cause", (part(each.from_common_cause, each) for each in entries.values())),
    )


def phases(result: Result) -> Grid:
    flown = result.phases
    return Grid.of(
        ("Phase", (each.name for each in flown)),
        ("Unreliability at start", (probability(each.unreliability_at_start, result.underflow) for each in flown)),
        ("At end", (probability(each.unreliability_at_end, result.underflow) for each in flown)),
        ("Share", (share(each.share) if result.unreliability else UNKNOWN for each in flown)),
    )


def schedule(result: Result) -> Grid:
    flown, figures = result.phases, phases(result)
    name, *risks = zip(figures.headers, zip(*figures.rows, strict=True), strict=True)
    return Grid.of(
        ("#", map(str, range(1, len(flown) + 1))),
        name,
        (in_unit("Start", result.time_unit), (number(each.start, 7) for each in flown)),
        (in_unit("End", result.time_unit), (number(each.end, 7) for each in flown)),
        ("Window", (_window(each.not_before, each.finish_by) for each in flown)),
        ("Value", (number(each.value) for each in flown)),
        *risks,
    )


def _window(opens: float | None, closes: float | None) -> str:
    ends = [f"{word} {number(time, 7)}" for word, time in (("from", opens), ("by", closes)) if time is not None]
    return ", ".join(ends)


def importances(result: Result, most: int) -> Grid:
    """Components are ranked by their weight in the mission."""
    found = [
        (name, component, figures, (figures.criticality or 0) * summary.weight(entry))
        for name, entry in result.subsystems.items()
        for component, figures in (entry.importance or {}).items()
        if figures.birnbaum is not None
    ]
    shown = sorted(found, key=lambda each: -abs(each[3]))[:most]
    return Grid.of(
        ("Component", (component for _, component, _, _ in shown)),
        _owners(result, [name for name, _, _, _ in shown]),
        ("Birnbaum", (probability(figures.birnbaum) for _, _, figures, _ in shown)),
        ("Criticality", (share(figures.criticality) for _, _, figures, _ in shown)),
        caption=f"The {most} most critical of {len(found):,} components." if len(found) > most else "",
    )


def cut_sets(result: Result, most: int) -> Grid:
    """Sets are ranked by their probability, times the chance that their subsystem's failure ends the mission."""
    trees = {name: entry for name, entry in result.subsystems.items() if entry.cut_sets}
    found = [(name, each) for name, entry in trees.items() if entry.cut_sets for each in entry.cut_sets.likeliest]
    matters = {name: 1.0 if entry.birnbaum is None else entry.birnbaum for name, entry in trees.items()}
    shown = sorted(found, key=lambda pair: -pair[1].probability * matters[pair[0]])[:most]
    count = sum(entry.cut_sets.count for entry in trees.values() if entry.cut_sets)
    some = f"The {len(shown)} likeliest of " if count > len(shown) else ""
    return Grid.of(
        ("Cut set", (" + ".join(each.components) or "(no failure is needed)" for _, each in shown)),
        _owners(result, [name for name, _ in shown]),
        ("Last phase", (each.phase if len(result.phases) > 1 else "" for _, each in shown)),
        ("Probability", (probability(each.probability) for _, each in shown)),
        ("", ("single point" if len(each.components) == 1 else "" for _, each in shown)),
        caption=f"{some}{counted(count, 'minimal cut set')}.",
    )


def _owners(result: Result, names: list[str]) -> Column:
    return "Subsystem", names if len(result.subsystems) > 1 else [""] * len(names)


def drivers(result: Result) -> Grid:
    shares: Mapping[str, float] = result.uncertainty.drivers if result.uncertainty else {}
    names = sorted(shares, key=lambda name: -shares[name])
    return Grid.of(("Uncertain parameter", names), ("Share of the variance", (share(shares[name]) for name in names)))


def front(result: Result, most: int) -> Grid:
    if not result.front or not result.search:
        return Grid()
    shown, traded = spread(result.front, most), result.search.tradeoff
    some = f"{len(shown)} of the " if len(shown) < len(result.front) else ""
    return Grid.of(
        *((name, [number(each.resources[name]) for each in shown]) for name in traded if name in result.resources),
        ("Expected value", (summary.gained(result, each.expected_value) for each in shown)),
        (summary.judged_title(result), (probability(each.unreliability, result.underflow) for each in shown)),
        ("Design", wording.differences([each.design for each in shown])),
        caption=f"{some}{counted(len(result.front), 'design')} on the front.",
    )
