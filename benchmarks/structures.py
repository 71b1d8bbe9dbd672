"""Subsystems that back each other up: evaluation, orders, and exact sizing beside RePyability."""

import json
import random
import re
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

import pmsopt
from benchmarks import studies
from benchmarks.measure import agree, duration, race, ratio, timed
from benchmarks.studies import Study

_SECONDS_FOR_THE_PEER = 90
_SECONDS_A_PROBLEM = 5
_BRIDGE = "({0} and {1} or {2} and {3} or {0} and {4} and {3} or {2} and {4} and {1})"


def ladder(names: list[str], rng: random.Random) -> str:
    """Return the diagram of two strings, with cross-straps here and there."""
    main, backup = ["in", *names[::2], "out"], ["in", *names[1::2], "out"]
    straps = [
        f"{one[stage]} -> {other[stage + 1]}"
        for stage in range(1, len(main) - 2)
        for one, other in ((main, backup), (backup, main))
        if rng.random() < 0.4
    ]
    return "; ".join([" -> ".join(main), " -> ".join(backup), *straps])


def cross_strapped(subsystems: int, phases: int, structures: int, recovering: bool, seed: int = 0) -> Study:
    """Wearing pools of four on two strings, whose straps change with the phase. A pool recovers if its need varies."""
    rng, names = random.Random(seed), [f"s{index}" for index in range(subsystems)]
    pools = {
        name: {
            "model": "k_out_of_n",
            "n": 4,
            "need": [rng.randint(1, 3) for _ in range(phases)] if recovering else 2,
            "acceleration": [round(rng.uniform(0.3, 2), 2) for _ in range(phases)],
            "lifetime": {"distribution": "weibull", "scale": rng.uniform(100, 200) * phases, "shape": 1.5},
        }
        for name in names
    }
    diagrams = [ladder(names, rng) for _ in range(structures)]
    durations = [round(rng.uniform(5, 35), 1) for _ in range(phases)]
    return studies.mission(durations, pools, diagram=[diagrams[phase % structures] for phase in range(phases)])


def to_size(source: Study, seed: int = 0) -> Study:
    """Open each pool's count, from 0 to 5, and its grade. The budget buys about three plain units of each."""
    rng, pools, budget = random.Random(seed), {}, 0
    for name, pool in source["subsystems"].items():
        price, lifetime = rng.randint(2, 8), pool["lifetime"]
        grades = {
            "plain": {"per_unit": {"cost": price}},
            "hardened": {"lifetime": lifetime | {"scale": 1.8 * lifetime["scale"]}, "per_unit": {"cost": 2 * price}},
        }
        pools[name], budget = pool | {"n": {"min": 0, "max": 5}, "choices": {"grade": grades}}, budget + 3 * price
    return source | {"subsystems": pools, "optimize": {"limits": {"cost": budget}}}


def with_bridges(source: Study, bridges: int) -> Study:
    """Link the first subsystems, five at a time, and leave the rest in series."""
    names = list(source["subsystems"])
    parts = [_BRIDGE.format(*names[first : first + 5]) for first in range(0, 5 * bridges, 5)]
    return source | {"works_when": " and ".join([*parts, *names[5 * bridges :]])}


def structures() -> None:
    def evaluating(source: Study) -> Any:
        return lambda: pmsopt.evaluate(pmsopt.load(source))

    seconds = race(evaluating(cross_strapped(20, 10, 10, True)), rounds=2)[0][0]
    print(f"20 linked pools, 10 phases with a diagram each, load to result: {duration(seconds)}", flush=True)

    series = {key: each for key, each in cross_strapped(200, 10, 1, True).items() if key != "diagram"}
    (ours, _), (plain, _) = race(evaluating(with_bridges(series, 4)), evaluating(series), rounds=3)
    print(f"200 pools, load to result: {duration(ours)} with 4 bridges, {duration(plain)} in series", flush=True)

    orders = np.random.default_rng(0).permuted(np.tile(np.arange(20), (500, 1)), axis=1)
    for subsystems, count, recovering in ((6, 1, False), (6, 3, False), (20, 3, False), (4, 3, True), (20, 3, True)):
        study = pmsopt.load(cross_strapped(subsystems, 20, count, recovering))
        seconds = race(lambda study=study: pmsopt.evaluate_orders(study, orders), rounds=1)[0][0] / len(orders)
        what = f"{subsystems} pools with {'varying' if recovering else 'constant'} needs and {count} diagram(s)"
        print(f"An order of 20 phases, {what}: {duration(seconds)}", flush=True)


def structure_proofs() -> None:
    pmsopt.optimize(pmsopt.load(to_size(cross_strapped(8, 3, 3, True))), workers=1)
    sizes = [(24, 3, 1, False), (16, 5, 3, False), (16, 5, 3, True), (12, 10, 3, True), (6, 40, 3, True)]
    sources = {
        f"{n} linked pools with {'varying' if varying else 'constant'} needs, {phases} phases, {count} diagram(s)": (
            to_size(cross_strapped(n, phases, count, varying))
        )
        for n, phases, count, varying in sizes
    }
    sources["200 pools with 4 bridges, two budgets"] = with_bridges(studies.two_budgets(200, seed=1), 4)
    for what, source in sources.items():
        seconds, result = timed(lambda source=source: pmsopt.optimize(pmsopt.load(source), time_limit=20).to_dict())
        print(f"Sizing {what}: {duration(seconds)}, proven: {result['search']['proven_optimal']}", flush=True)


def _by_repyability(source: Study) -> float:
    """Each path of `works_when` is a chain of its own, in which a subsystem's later mentions are repeated nodes."""
    from repyability import ComponentOption, NonRepairableRBD
    from surpyval import FixedEventProbability

    nodes: dict[str, Any] = {}
    edges = []
    for number, path in enumerate(source["works_when"].split(" or ")):
        chain = ["in"]
        for name in re.findall(r"s\d+", path):
            chain.append(f"{name}.{number}" if name in nodes else name)
            nodes[chain[-1]] = name if name in nodes else FixedEventProbability.from_params(0.1)
        edges += zip(chain, [*chain[1:], "out"], strict=True)
    pools = source["subsystems"]
    options = {
        name: [
            ComponentOption(kind, unit["lifetime"]["reliability"], unit["per_unit"])
            for kind, unit in pool["units"].items()
        ]
        for name, pool in pools.items()
    }
    most = {name: pool["n"]["max"] for name, pool in pools.items()}
    best = NonRepairableRBD(edges, nodes).allocate_redundancy(
        options, budget=source["optimize"]["limits"], max_units=most
    )
    return float(1 - best.reliability)


def _solved(source: Study, **goal: Any) -> dict[str, Any]:
    return pmsopt.optimize(pmsopt.load(source), **goal).to_dict()


def networks(path: Path) -> None:
    """The problems of Feng, Chen, Che and Chu, as a case a line, each with its `study` and the figures to `expect`."""
    problems = [json.loads(line) for line in path.read_text().splitlines()]
    for problem in problems[:: max(1, len(problems) // 4)]:
        _solved(problem["study"])
    runs, proven = [timed(lambda each=each: _solved(each["study"])) for each in problems], 0
    for problem, (_, result) in zip(problems, runs, strict=True):
        agree(result["unreliability"], problem["expect"]["unreliability"]["at_most"], 1e-6)
        proven += result["search"]["proven_optimal"]
    times = [seconds for seconds, _ in runs]
    print(
        f"{len(problems)} networks, load to result: {proven} proven in {duration(sum(times))}, "
        f"the slowest in {duration(max(times))}",
        flush=True,
    )

    smallest = sorted(zip(problems, runs, strict=True), key=lambda each: _size(each[0]["study"]))
    _by_repyability(smallest[0][0]["study"])
    ours, theirs, finished, stopped = 0.0, 0.0, 0, 0
    for problem, (seconds, result) in smallest:
        try:
            with _at_most(_SECONDS_A_PROBLEM):
                spent, unreliability = timed(lambda problem=problem: _by_repyability(problem["study"]))
        except TimeoutError:
            stopped += 1
        else:
            agree(result["unreliability"], unreliability, 1e-9)
            ours, theirs, finished = ours + seconds, theirs + spent, finished + 1
        if theirs + stopped * _SECONDS_A_PROBLEM > _SECONDS_FOR_THE_PEER:
            break
    what = (
        f"Of the {finished + stopped} smallest, the {finished} that RePyability solves in {_SECONDS_A_PROBLEM} s each"
    )
    ratio(what, ours, "RePyability", theirs)


@contextmanager
def _at_most(seconds: int) -> Iterator[None]:
    def stop(*_: Any) -> None:
        raise TimeoutError

    signal.signal(signal.SIGALRM, stop)
    signal.alarm(seconds)
    try:
        yield
    finally:
        signal.alarm(0)


def _size(source: Study) -> tuple[int, int]:
    return len(source["subsystems"]), sum(len(pool["units"]) for pool in source["subsystems"].values())


def networks_by_genitor(path: Path) -> None:
    gaps, seconds = [], 0.0
    for problem in map(json.loads, path.read_text().splitlines()[::10]):
        spent, result = timed(lambda problem=problem: _solved(problem["study"], method="genitor", workers=1))
        gaps.append(result["unreliability"] / problem["expect"]["unreliability"]["at_most"] - 1)
        seconds += spent
    print(
        f"GENITOR alone on every tenth network, one seed: {sum(gap <= 0 for gap in gaps)} of {len(gaps)} optimal, "
        f"worst {max(gaps):.1%} above, in {duration(seconds)}",
        flush=True,
    )
