"""Standby beside a hot pool and RePyability, and the time for an order of each model that counts units."""

import math
from typing import Any

import numpy as np
from scipy import special

import pmsopt
from benchmarks import studies
from benchmarks.measure import agree, duration, race, ratio
from benchmarks.studies import Study, exponential, mission
from pmsopt.study.system import mission_of

_NEEDS = [1 + (7 * j) % 6 for j in range(20)]
_WEAR = {"lifetime": {"distribution": "weibull", "scale": 2000, "shape": 1.5}}
_POOL = {"model": "k_out_of_n", "n": 8, "need": _NEEDS, "lifetime": exponential(2e-4)}
_MAKES = {"units": {"a": {"n": 4}, "b": {"n": 4, "lifetime": exponential(3e-4)}}}
_WARM = {"standby": {"dormancy": 0.1, "start": 0.99}}
_SHOCK = {"common_cause": {"beta": 0.05}}
_SHARING = _POOL | {"model": "load_sharing", "load": _NEEDS, "tampering": {"exponent": 2}}
_LINE = {"model": "consecutive", "n": 30, "open_run": [2 + j % 3 for j in range(20)], "short_run": 3, **_WEAR}
_LIVES = [{"distribution": "weibull", "scale": 2000, "shape": 1 + j % 3 / 2} for j in range(20)]

MODELS: dict[str, dict[str, Any]] = {
    "hot pool": _POOL,
    "hot pool that wears": _POOL | _WEAR,
    "hot pool, a lifetime for each phase": _POOL | {"lifetime": _LIVES},
    "hot pool, common cause": _POOL | _SHOCK,
    "two makes": _POOL | _MAKES,
    "two makes, common cause": _POOL | _MAKES | _SHOCK,
    "two makes that wear, common cause": _POOL | _MAKES | _SHOCK | _WEAR,
    "cold standby": _POOL | {"standby": "cold"},
    "warm standby that may not start": _POOL | _WARM,
    "warm standby, two makes, common cause": _POOL | _MAKES | _WARM | _SHOCK,
    "cold standby that wears": _POOL | _WEAR | {"standby": "cold", "need": 3},
    "load sharing": _SHARING,
    "load sharing, aged": _SHARING | _WEAR | {"between_phases": "aged"},
    "line of 30": _LINE | {"short_share": 0.2},
    "ring of 30": _LINE | {"short_share": 0.2, "topology": "ring"},
}


def _twenty_phases(system: dict[str, Any]) -> pmsopt.Study:
    return pmsopt.load(mission([5 + j for j in range(20)], {"s": system}))


def _orders(count: int) -> np.ndarray:
    return np.random.default_rng(0).permuted(np.tile(np.arange(20), (count, 1)), axis=1)


def models() -> None:
    orders = _orders(500)
    for name, system in MODELS.items():
        study = _twenty_phases(system)
        flown = mission_of(study, study.listed_settings())
        works = (lambda solve=solve: solve(orders) for solve in (flown.unreliability, flown.at_ends))
        end, each_end = (duration(seconds / len(orders)) for seconds, _ in race(*works, rounds=2))
        print(f"An order of 20 phases, {name}: {end}; at every phase's end: {each_end}", flush=True)


def standby() -> None:
    names, orders = ["hot pool", "cold standby", "warm standby that may not start"], _orders(4000)
    pools = [_twenty_phases(MODELS[name]) for name in names]
    hot, *others = race(*(lambda study=study: pmsopt.evaluate_orders(study, orders) for study in pools))
    for name, (seconds, _) in zip(names[1:], others, strict=True):
        ratio(f"An order of 20 phases on 8 units, {name}", seconds / 4000, "the hot pool", hot[0] / 4000, 0.1)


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
        (ours, value), (theirs, expected) = race(
            lambda source=source: proven(source), lambda given=(shape, switch): repyability(*given), rounds=2
        )
        agree(value, expected, 1e-4)
        work = f"Hot or cold for 14 subsystems, {name} lives, a switch of {switch}"
        ratio(work, ours, "RePyability", theirs, 10)
