"""Continuous decisions beside RePyability, and the speed of sampling uncertain data."""

import math
from functools import partial
from itertools import pairwise
from statistics import median
from typing import Any, NamedTuple

import pmsopt
from benchmarks.measure import agree, duration, race, ratio, timed
from benchmarks.studies import Study, mission


class Allocation(NamedTuple):
    """A reliability-redundancy problem: choose each subsystem's count n and its units' reliability r."""

    alphas: list[float]
    volumes: list[float]
    weights: list[float]
    limits: dict[str, float]
    diagram: str
    best_known: float
    """The reliability, as the literature prints it."""


_FIVE = [2.33e-5, 1.45e-5, 0.541e-5, 8.05e-5, 1.95e-5], [1, 2, 3, 4, 2], [7, 8, 8, 6, 9]
_LIMITS = {"volume": 110, "cost": 175, "weight": 200}

# The classic problems of Tillman, Hwang and Kuo, and of Hikita and others.
CLASSICS = {
    "series": Allocation(*_FIVE, _LIMITS, "in -> s0 -> s1 -> s2 -> s3 -> s4 -> out", 0.931682),
    "series-parallel": Allocation(
        [2.5e-5, 1.45e-5, 0.541e-5, 0.541e-5, 2.1e-5],
        [2, 4, 5, 8, 4],
        [3.5, 4, 4, 3.5, 4.5],
        {"volume": 180, "cost": 175, "weight": 100},
        "in -> s0 -> s1 -> out; in -> s2 -> s4 -> out; in -> s3 -> s4",
        0.99997665,
    ),
    "bridge": Allocation(
        *_FIVE, _LIMITS, "in -> s0 -> s1 -> out; in -> s2 -> s3 -> out; s0 -> s4 -> s3; s2 -> s4 -> s1", 0.99988964
    ),
    "overspeed": Allocation(
        [1e-5, 2.3e-5, 0.3e-5, 2.3e-5],
        [1, 2, 3, 2],
        [6, 6, 8, 7],
        {"volume": 250, "cost": 400, "weight": 500},
        "in -> s0 -> s1 -> s2 -> s3 -> out",
        0.99995467,
    ),
}


def allocation_study(problem: Allocation) -> Study:
    subsystems = {
        f"s{index}": {
            "model": "k_out_of_n",
            "need": 1,
            "n": {"min": 1, "max": 10},
            "lifetime": {"distribution": "exponential", "reliability": f"r{index}", "at": 1000},
            "fixed": {
                "volume": f"{volume} * n ^ 2",
                "cost": f"{alpha} * (-1000 / ln(r{index})) ^ 1.5 * (n + exp(n / 4))",
                "weight": f"{weight} * n * exp(n / 4)",
            },
        }
        for index, (alpha, volume, weight) in enumerate(zip(*problem[:3], strict=True))
    }
    parameters = {f"r{index}": {"min": 0.5, "max": 0.999999} for index in range(len(subsystems))}
    goal = {"limits": problem.limits}
    return mission([1000], subsystems, parameters=parameters, diagram=problem.diagram, optimize=goal)


def _by_pmsopt(problem: Allocation, seed: int = 0) -> float:
    return pmsopt.optimize(pmsopt.load(allocation_study(problem)), seed=seed).unreliability


def _by_repyability(problem: Allocation) -> float:
    from repyability import NonRepairableRBD
    from surpyval import FixedEventProbability

    def use(alpha: float, volume: float, weight: float, r: float, n: int) -> dict[str, float]:
        cost = alpha * (-1000 / math.log(r)) ** 1.5 * (n + math.exp(n / 4))
        return {"volume": volume * n**2, "cost": cost, "weight": weight * n * math.exp(n / 4)}

    uses = {f"s{index}": partial(use, *data) for index, data in enumerate(zip(*problem[:3], strict=True))}
    edges = [pair for chain in problem.diagram.split("; ") for pair in pairwise(chain.split(" -> "))]
    diagram = NonRepairableRBD(edges, {name: FixedEventProbability.from_params(0.1) for name in uses})
    best = diagram.allocate_reliability_redundancy(uses, budget=problem.limits, bounds=(0.5, 0.999999), max_units=10)
    return float(1 - best.reliability)


def reliability_redundancy() -> None:
    for name, problem in CLASSICS.items():
        runs = [timed(partial(_by_pmsopt, problem, seed)) for seed in range(10)]
        theirs, expected = min(timed(partial(_by_repyability, problem)) for _ in range(2))
        digits = len(str(problem.best_known)) - 2
        reached = sum(round(1 - value, digits) >= problem.best_known for _, value in runs)
        agree(max(value for _, value in runs), expected, 1e-6)
        work = f"{name}, best known on {reached} of 10 seeds, median from load to result"
        ratio(work, median(seconds for seconds, _ in runs), "RePyability", theirs, 5)


def uncertain_study(**changes: Any) -> Study:
    """Two pools of three, whose rates share one lognormal parameter."""
    pool = {"model": "k_out_of_n", "n": 3, **changes}
    pools = {
        "a": pool | {"need": [1, 2, 2], "failure_rate": "rate"},
        "b": pool | {"need": [2, 1, 1], "failure_rate": "3 * rate"},
    }
    rate = {"distribution": "lognormal", "mean": 2e-4, "error_factor": 3}
    return mission([40, 17, 21], pools, parameters={"rate": rate}, uncertainty={"samples": 4096})


def sampling() -> None:
    for name, changes in {"plain pools": {}, "pools with a common cause": {"common_cause": {"beta": 0.05}}}.items():
        source = uncertain_study(**changes) | {"optimize": {"workers": 1}}
        [(seconds, _)] = race(partial(lambda each: pmsopt.evaluate(pmsopt.load(each)), source), rounds=2)
        print(f"4,096 samples of two {name}, load to result: {duration(seconds)}", flush=True)
