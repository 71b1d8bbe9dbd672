"""Seeded random subsystems, and helpers that the tests share."""

import itertools
import math
from pathlib import Path

import pytest

import pmsopt
from benchmarks.studies import exponential, mission
from tests.reference import text_of

ROOT = Path(__file__).parent.parent
CONFIGS = ROOT / "configs"


def close(expected, rel=1e-10):
    """Unlike `pytest.approx` alone, this has no absolute tolerance to hide small values behind."""
    return pytest.approx(expected if isinstance(expected, list | dict) else float(expected), rel=rel, abs=0)


def one(system, durations, **rest):
    return pmsopt.load(mission(list(durations), {"s": system}, **rest))


def unreliability(system, durations):
    return pmsopt.evaluate(one(system, durations)).unreliability


def evaluator_of(system, durations):
    study = one(system, durations)
    return study.subsystems[0].evaluator(study.listed_settings()[0])


def curve(study):
    phases = pmsopt.evaluate(study).to_dict()["phases"]
    return [each[f"unreliability_at_{end}"] for each in phases for end in ("start", "end")]


def reordered(value, order):
    """Put every per-phase list of a subsystem into another order."""
    if isinstance(value, dict):
        return {key: each if key == "coverage_by_fault" else reordered(each, order) for key, each in value.items()}
    return [value[phase] for phase in order] if isinstance(value, list) else value


def allowed_orders(source):
    phases = source["phases"]
    for order in itertools.permutations(range(len(phases))):
        place = {phases[phase]["name"]: position for position, phase in enumerate(order)}
        ends = {"first": 0, "last": len(phases) - 1}
        if all(
            all(place[other] < place[each["name"]] for other in each.get("after", ()))
            and ends.get(each.get("position"), place[each["name"]]) == place[each["name"]]
            for each in phases
        ):
            yield order


def constrain(rng, source):
    """Add `after` and `position` that some order satisfies."""
    hidden = rng.sample(source["phases"], len(source["phases"]))
    for _ in range(rng.randint(0, 3)):
        earlier, later = sorted(rng.sample(range(len(hidden)), 2))
        hidden[later].setdefault("after", []).append(hidden[earlier]["name"])
    for index, position in ((0, "first"), (-1, "last")):
        if rng.random() < 0.2:
            hidden[index]["position"] = position
    return source


def durations_for(rng, count):
    return [0 if rng.random() < 0.08 else rng.uniform(1, 60) for _ in range(count)]


def law(rng, scale):
    scale *= rng.uniform(0.5, 2)
    return rng.choice(
        [
            exponential(1 / scale),
            {"distribution": "weibull", "scale": scale, "shape": rng.uniform(0.6, 2.5)},
            {"distribution": "gamma", "scale": scale, "shape": rng.uniform(0.6, 2.5)},
            {"distribution": "lognormal", "mu": math.log(scale), "sigma": rng.uniform(1, 2) * math.log10(scale) / 2},
        ]
    )


def maybe_by_phase(rng, count, draw, chance=0.5):
    return [draw() for _ in range(count)] if rng.random() < chance else draw()


def wear(rng, count, scale):
    return {
        "lifetime": maybe_by_phase(rng, count, lambda: law(rng, scale), 0.25),
        "acceleration": maybe_by_phase(rng, count, lambda: rng.choice([0, 1, 1, 1]) * rng.uniform(0.2, 3), 0.9),
    }


def coverage(rng, count):
    return {"coverage": maybe_by_phase(rng, count, lambda: rng.uniform(0.9, 1))} if rng.random() < 0.4 else {}


def pool(rng, count, scale=400, unlike=False):
    system = {"model": "k_out_of_n", "n": rng.randint(1, 7), **wear(rng, count, scale), **coverage(rng, count)}
    if unlike:
        kinds = range(rng.randint(2, 4))
        system["units"] = {f"u{kind}": {"n": rng.randint(1, 2), "lifetime": law(rng, scale)} for kind in kinds}
        if rng.random() < 0.4:
            system["units"]["u0"] |= wear(rng, count, scale)
        system["n"] = sum(unit["n"] for unit in system["units"].values())
    if "coverage" not in system and rng.random() < 0.3:
        system["coverage_by_fault"] = [rng.choice([1, 0.999, 0.9]) for _ in range(rng.randint(1, 3))]
    return system | {"need": [rng.randint(0, system["n"]) for _ in range(count)]}


def sharing(rng, count, scale=400):
    n = rng.randint(1, 6)
    system = {
        "model": "load_sharing",
        "n": n,
        "need": [rng.randint(1, n) for _ in range(count)],
        "load": [rng.uniform(0.5, 5) for _ in range(count)],
        "lifetime": maybe_by_phase(rng, count, lambda: law(rng, scale), 0.2),
        "tampering": {
            "law": rng.choice(["power", "power", "exponential"]),
            "exponent": rng.choice([0, 1, 1 + 1e-9, 2.5]),
            "rated_load": 2,
        },
        "between_phases": rng.choice(["renewed", "aged"]),
        **coverage(rng, count),
    }
    pace = rng.choice(
        [{}, {}, {"capacity": 0.1}, {"capacity": 0.1, "pace": "exact", "lifetime": exponential(1 / scale)}]
    )
    return system | pace


def line(rng, count, scale=150):
    def unit():
        if rng.random() < 0.25:
            return {"q_open": rng.uniform(0, 0.3), "q_short": rng.uniform(0, 0.3)}
        return {"lifetime": law(rng, scale), "short_share": rng.random()} | (
            {} if rng.random() < 0.8 else wear(rng, count, scale)
        )

    system = {
        "model": "consecutive",
        "topology": rng.choice(["line", "ring"]),
        "open_run": [rng.randint(1, 4) for _ in range(count)],
    }
    if rng.random() < 0.7:
        system["short_run"] = maybe_by_phase(rng, count, lambda: rng.randint(1, 4))
    n = rng.randint(1, 5)
    return system | ({"n": n, **unit()} if rng.random() < 0.3 else {"units": {f"u{i}": unit() for i in range(n)}})


def formula(rng, names, negation, depth=2):
    if depth == 0 or rng.random() < 0.15:
        return rng.choice(names)
    operator = rng.choice(["and", "and", "or", 2, *(["not", "xor"] * negation)])
    width = {"not": 1, 2: 3}.get(operator, 2)
    return (operator, *(formula(rng, names, negation, depth - 1) for _ in range(width)))


def tree_parts(rng, count, size=4, scale=300):
    """Return components, a formula for each phase, and how they are judged."""
    always, negation, repair = rng.random() < 0.5, rng.random() < 0.4, rng.random() < 0.6

    def component():
        draw = rng.random()
        if draw < 0.25:
            return {"probability": rng.uniform(0, 0.2)}
        if draw < 0.45 and not (always and (negation or repair)):
            return wear(rng, count, scale)
        rates = [rng.uniform(0, 2) / scale for _ in range(count)]
        return {"failure_rate": rates, "repair_rate": [repair * rng.choice([0, 0.1]) for _ in range(count)]}

    components = {f"c{index}": component() for index in range(size)}
    return components, [formula(rng, list(components), negation) for _ in range(count)], always


def tree_of(components, formulas, always):
    judged = "always" if always else "at_phase_end"
    return {
        "model": "fault_tree",
        "components": components,
        "fails_when": list(map(text_of, formulas)),
        "judged": judged,
    }


MODELS = {
    "pool": pool,
    "unlike": lambda rng, count: pool(rng, count, unlike=True),
    "sharing": sharing,
    "line": line,
    "tree": lambda rng, count: tree_of(*tree_parts(rng, count)),
}
