"""The studies that the benchmarks and the tests share: published ones, and seeded families."""

import math
import random
from typing import Any

Study = dict[str, Any]

WEIBULL = {"distribution": "weibull", "scale": 5000, "shape": 2}

# Fyffe, Hines and Lee 1968, "System reliability allocation and a computational algorithm":
# the (reliability, cost, weight) of each type of unit in each of 14 subsystems.
FYFFE = [
    [(0.90, 1, 3), (0.93, 1, 4), (0.91, 2, 2), (0.95, 2, 5)],
    [(0.95, 2, 8), (0.94, 1, 10), (0.93, 1, 9)],
    [(0.85, 2, 7), (0.90, 3, 5), (0.87, 1, 6), (0.92, 4, 4)],
    [(0.83, 3, 5), (0.87, 4, 6), (0.85, 5, 4)],
    [(0.94, 2, 4), (0.93, 2, 3), (0.95, 3, 5)],
    [(0.99, 3, 5), (0.98, 3, 4), (0.97, 2, 5), (0.96, 2, 4)],
    [(0.91, 4, 7), (0.92, 4, 8), (0.94, 5, 9)],
    [(0.81, 3, 4), (0.90, 5, 7), (0.91, 6, 6)],
    [(0.97, 2, 8), (0.99, 3, 9), (0.96, 4, 7), (0.91, 3, 8)],
    [(0.83, 4, 6), (0.85, 4, 5), (0.90, 5, 6)],
    [(0.94, 3, 5), (0.95, 4, 6), (0.96, 5, 6)],
    [(0.79, 2, 4), (0.82, 3, 5), (0.85, 4, 6), (0.90, 5, 7)],
    [(0.98, 2, 5), (0.99, 3, 5), (0.97, 2, 6)],
    [(0.90, 4, 6), (0.92, 4, 7), (0.95, 5, 6), (0.99, 6, 9)],
]


def exponential(rate: float) -> dict[str, Any]:
    return {"distribution": "exponential", "rate": rate}


def mission(durations: list[float], subsystems: dict[str, Any], **rest: Any) -> Study:
    phases = [{"name": f"p{index + 1}", "duration": each} for index, each in enumerate(durations)]
    return {"phases": phases, "subsystems": subsystems, **rest}


def xing(lifetime: dict[str, Any] = WEIBULL, **changes: Any) -> Study:
    """Xing, Amari and Wang 2012, example 2, with imperfect coverage."""
    phases = range(1, 201)
    pool = {
        "model": "k_out_of_n",
        "n": 100,
        "need": [10 + j % 75 for j in phases],
        "acceleration": [1 + 0.1 * (j % 10) for j in phases],
        "coverage": [1 - 0.002 * (j % 10) for j in phases],
        "lifetime": lifetime,
    }
    return mission([1 + j % 10 for j in phases], {"system": pool | changes})


def chen() -> Study:
    """Chen, He and Wei, example 2: the system of 24 units, with alpha = 0.015."""
    fails_at = [3, 4, 5, 6, 10, 12, 14, 16]
    system = {"model": "load_sharing", "n": 24, "fails_at": fails_at, "load": 1, "lifetime": exponential(0.015)}
    return mission([40] * 8, {"system": system})


def fyffe(weight: int) -> Study:
    def unit(reliability: float, cost: int, mass: int) -> dict[str, Any]:
        lifetime = {"distribution": "exponential", "reliability": reliability, "at": 1}
        return {"n": {"min": 0, "max": 8}, "lifetime": lifetime, "per_unit": {"cost": cost, "weight": mass}}

    pool = {"model": "k_out_of_n", "need": 1, "n": {"min": 1, "max": 8}}
    subsystems = {
        f"s{index}": pool | {"units": {f"type{kind}": unit(*each) for kind, each in enumerate(types)}}
        for index, types in enumerate(FYFFE)
    }
    return mission([1], subsystems, optimize={"limits": {"cost": 130, "weight": weight}})


def rival_subsystems(phases: int, subsystems: int, seed: int, any_need: bool = False) -> Study:
    """Pools that each want another order. Up to 30 phases they have seven levels of need, unless `any_need`."""
    rng = random.Random(seed)
    durations = [round(rng.lognormvariate(3, 0.9), 2) for _ in range(phases)]
    pools = {}
    for index in range(subsystems):
        n = rng.randint(10, 24)
        pools[f"s{index}"] = {
            "model": "k_out_of_n",
            "n": n,
            "need": [rng.randint(1 if any_need or phases > 30 else n - 7, n - 1) for _ in durations],
            "acceleration": [round(rng.uniform(0.3, 2), 2) for _ in durations],
            "lifetime": {
                "distribution": "weibull",
                "scale": sum(durations) * rng.uniform(4, 6),
                "shape": rng.uniform(1.3, 2.2),
            },
        }
    return mission(durations, pools, order="free")


def two_budgets(subsystems: int, seed: int, phases: int = 6) -> Study:
    """Counts, grades and monitors, with whole costs and fractional masses."""
    rng, pools, cost, mass = random.Random(seed), {}, 0.0, 0.0
    for index in range(subsystems):
        need, price, weight = (
            [rng.randint(1, 3) for _ in range(phases)],
            rng.randint(2, 8),
            round(rng.uniform(0.5, 4), 3),
        )
        grades = {
            name: {
                "lifetime": {"distribution": "weibull", "scale": rng.uniform(800, 1400) * life, "shape": 1.5},
                "per_unit": {"cost": price * dearer, "mass": weight * life**0.3},
            }
            for name, life, dearer in (("standard", 1, 1), ("hardened", 1.8, 2))
        }
        monitors = {
            "watchdog": {"coverage": 0.95},
            "self_test": {"coverage": 0.99, "per_unit": {"cost": 1}},
            "voter": {"coverage": 0.999, "fixed": {"cost": 3 * price, "mass": round(rng.random(), 3)}},
        }
        pools[f"s{index}"] = {
            "model": "k_out_of_n",
            "n": {"min": max(need), "max": max(need) + 5},
            "need": need,
            "acceleration": [round(rng.uniform(0.3, 2), 2) for _ in need],
            "choices": {"grade": grades, "monitor": monitors},
        }
        cost, mass = cost + price * (max(need) + 2) * 1.6, mass + weight * (max(need) + 1.6)
    durations = [round(rng.uniform(5, 45), 1) for _ in range(phases)]
    return mission(durations, pools, optimize={"limits": {"cost": math.floor(cost), "mass": round(mass, 1)}})


def vote_groups(components: int, phase: int) -> list[list[str]]:
    return [[f"c{(first + phase + each) % components}" for each in range(3)] for first in range(0, components, 3)]


def shifted_votes(components: int = 30, phases: int = 6) -> Study:
    """Each phase fails on two of any group of three, and the groups shift by one from phase to phase."""
    trees = [
        " or ".join(f"atleast(2, {', '.join(group)})" for group in vote_groups(components, j)) for j in range(phases)
    ]
    parts = {f"c{index}": {"failure_rate": 1e-4 * (1 + index / components)} for index in range(components)}
    return mission([10] * phases, {"tree": {"model": "fault_tree", "components": parts, "fails_when": trees}})


def trains(functions: int = 8, phases: int = 5) -> Study:
    """Functions of three trains of four components, on two buses and two controllers. Idle trains are repaired."""
    parts: dict[str, Any] = {name: {"failure_rate": 1e-5} for name in ("bus0", "bus1", "control0", "control1")}
    gates, causes = {}, [list[str]() for _ in range(phases)]
    for function in range(functions):
        for train in range(3):
            idle = [(function + phase) % 3 == train for phase in range(phases)]
            names = [f"f{function}_t{train}_{each}" for each in ("pump", "valve", "motor", "sensor")]
            parts |= {name: {"failure_rate": 1e-4, "repair_rate": [0.1 * each for each in idle]} for name in names}
            gates[f"f{function}_t{train}"] = " or ".join(
                [*names, f"bus{train % 2}", f"control{(train + function) % 2}"]
            )
        for phase in range(phases):
            causes[phase].append(" and ".join(f"f{function}_t{t}" for t in range(3) if (function + phase) % 3 != t))
    tree = {
        "model": "fault_tree",
        "components": parts,
        "gates": gates,
        "fails_when": [" or ".join(each) for each in causes],
    }
    return mission([24] * phases, {"plant": tree})


def valued(phases: int, seed: int) -> Study:
    """Three rival pools, and a value for each phase."""
    study, rng = rival_subsystems(phases, 3, seed), random.Random(seed)
    for phase in study["phases"]:
        phase["value"] = rng.randint(1, 30)
    return study | {"optimize": {"maximize": "expected_value"}}


def windowed(phases: int, seed: int) -> Study:
    """Three rival pools, and windows around the times of a hidden order."""
    study, rng, time = rival_subsystems(phases, 3, seed), random.Random(seed), 0.0
    slack = 0.2 * sum(phase["duration"] for phase in study["phases"])
    for phase in rng.sample(study["phases"], phases):
        start, time = time, time + phase["duration"]
        if rng.random() < 0.4:
            phase["not_before"] = max(0, math.floor(start - rng.random() * slack))
        if rng.random() < 0.4:
            phase["finish_by"] = math.ceil(time + rng.random() * slack)
    return study


def backed_up(phases: int, seed: int) -> Study:
    """A main and a backup pool, of which some phases need both, and a third pool in series."""
    study, rng = rival_subsystems(phases, 3, seed), random.Random(seed)
    for pool in study["subsystems"].values():
        pool |= {"n": 6, "need": [rng.randint(2, 5) for _ in range(phases)]}
    structures = ["(s0 or s1) and s2", "s0 and s1 and s2"]
    return study | {"works_when": rng.choices(structures, weights=[4, 1], k=phases)}
