"""Standby beside a hot pool, and the choice of hot or cold spares beside RePyability."""

import math
from functools import partial
from typing import Any

import numpy as np
from scipy import special

import pmsopt
from benchmarks import studies
from benchmarks.measure import agree, race, ratio
from benchmarks.studies import Study, exponential, mission


def standby() -> None:
    pool = {"model": "k_out_of_n", "n": 8, "need": [1 + j % 6 for j in range(20)], "lifetime": exponential(2e-4)}
    spares = {"cold": "cold", "warm and may not start": {"dormancy": 0.1, "start": 0.99}}
    orders = np.random.default_rng(0).permuted(np.tile(np.arange(20), (4000, 1)), axis=1)
    systems = [pool, *(pool | {"standby": each} for each in spares.values())]
    loaded = [pmsopt.load(mission([5 + j for j in range(20)], {"s": each})) for each in systems]
    (hot, _), *others = race(*(partial(pmsopt.evaluate_orders, study, orders) for study in loaded))
    for name, (seconds, _) in zip(spares, others, strict=True):
        work = f"An order of 20 phases on 8 units, with spares that are {name}"
        ratio(work, seconds / len(orders), "the hot pool", hot / len(orders), 0.1)


def _rate(reliability: float, shape: int) -> float:
    """Return the rate of the Erlang life that has this reliability at time 1."""
    return float(special.gammainccinv(shape, reliability))


def hot_or_cold_sizing(shape: int, switch: float) -> Study:
    """Fyffe's units with Erlang lives, one type to a subsystem. A switch that fails ends a cold subsystem."""

    def unit(reliability: float, cost: int, weight: int) -> dict[str, Any]:
        rate = _rate(reliability, shape)
        life = exponential(rate) if shape == 1 else {"distribution": "gamma", "shape": shape, "scale": 1 / rate}
        return {"lifetime": life, "per_unit": {"cost": cost, "weight": weight}}

    pool = {"model": "k_out_of_n", "need": 1, "n": {"min": 1, "max": 6}}
    spares = {"hot": {}, "cold": {"standby": "cold", "coverage": switch}}
    subsystems = {
        f"s{index}": pool
        | {"choices": {"type": {f"type{kind}": unit(*each) for kind, each in enumerate(types)}, "spares": spares}}
        for index, types in enumerate(studies.FYFFE)
    }
    return mission([1], subsystems, optimize={"limits": {"cost": 130, "weight": 170}})


def hot_or_cold() -> None:
    import surpyval
    from repyability import ComponentOption, NonRepairableRBD

    def life(reliability: float, shape: int) -> Any:
        rate = _rate(reliability, shape)
        return surpyval.Exponential.from_params([rate]) if shape == 1 else surpyval.Gamma.from_params([shape, rate])

    def repyability(shape: int, switch: float) -> float:
        nodes = list(range(len(studies.FYFFE)))
        edges = list(zip(["start", *nodes], [*nodes, "end"], strict=True))
        diagram = NonRepairableRBD(edges, {node: life(0.9, shape) for node in nodes})
        options = {
            node: [
                ComponentOption(kind, life(p, shape), {"cost": cost, "weight": weight})
                for kind, (p, cost, weight) in enumerate(types)
            ]
            for node, types in enumerate(studies.FYFFE)
        }
        rules = {"max_units": 6, "mixing": False, "strategy": "choose", "switching_probability": switch}
        return float(
            1 - diagram.allocate_redundancy(options, budget={"cost": 130, "weight": 170}, t=1, **rules).reliability
        )

    def proven(source: Study) -> float:
        result = pmsopt.optimize(pmsopt.load(source))
        return result.unreliability if result.search and result.search.proven_optimal else math.nan

    # With a perfect switch, cold always wins and the peer has a closed form, so there is little to choose or to race.
    for name, shape, switch in (("exponential", 1, 0.99), ("Erlang", 2, 0.99), ("exponential", 1, 1.0)):
        source = hot_or_cold_sizing(shape, switch)
        (ours, value), (theirs, expected) = race(partial(proven, source), partial(repyability, shape, switch), rounds=2)
        agree(value, expected, 1e-4)
        work = f"Hot or cold for 14 subsystems, {name} lives, a switch of {switch}"
        ratio(work, ours, "RePyability", theirs, 10)
