import functools
import itertools
import random
from typing import NamedTuple

import numpy as np
import pytest

import pmsopt
from benchmarks.studies import exponential, mission
from pmsopt.problems.dominance import undominated
from pmsopt.problems.redundancy import structured
from tests import cases, structure_reference
from tests.cases import close
from tests.reference import text_of

BRIDGE = ("or", ("and", "a", "b"), ("and", "c", "d"), ("and", "a", "e", "d"), ("and", "c", "e", "b"))
SHAPES = {
    3: [("or", "a", "b", "c"), (2, "a", "b", "c"), ("and", "a", ("or", "b", "c")), ("and", "a", "b", "c")],
    4: [("or", ("and", "a", "b"), ("and", "c", "d")), ("and", ("or", "a", "b"), ("or", "c", "d")), (3, *"abcd")],
    5: [BRIDGE, ("and", "e", ("or", "a", "b"), ("or", "c", "d")), ("and", "a", (2, *"bcde"))],
}


class Designs(NamedTuple):
    risk: np.ndarray
    cost: np.ndarray
    mass: np.ndarray


def open_subsystem(rng, count, scale, steady):
    """Return a subsystem, and each way to fix it with its cost and mass."""
    if rng.random() < 0.15:
        fixed, counts, prices = cases.line(rng, count, scale), [{}], (0, 0)
        grades = {"plain": {}, "better": {"open_run": 5}}
    else:
        need = rng.randint(1, 2) if steady else [rng.randint(0, 2) for _ in range(count)]
        fixed = {"model": "k_out_of_n", "need": need, "lifetime": exponential(rng.uniform(0.5, 2) / scale)}
        fixed |= {"acceleration": [rng.uniform(0.2, 2) for _ in range(count)], **cases.coverage(rng, count)}
        fixed |= {"common_cause": {"beta": 0.125}} if rng.random() < 0.25 else {}
        better = [{"lifetime": cases.law(rng, 2 * scale)}, {"standby": {"dormancy": 0, "start": 0.96875}}]
        grades, prices = {"plain": {}, "better": rng.choice(better)}, (rng.randint(1, 4), rng.randint(1, 9) / 10)
        counts = [{"n": n} for n in range(rng.choice([0, 0, 2]), 4)]
    extras = {"plain": 0, "better": rng.randint(0, 5)}
    bulky = counts != [{}] and rng.random() < 0.3  # Its mass is least at two units.
    versions = [
        (fixed | option | each, extras[name] + n * prices[0], n * prices[1] + bulky * (n - 2) ** 2 / 4)
        for name, option in grades.items()
        for each in counts
        for n in [each.get("n", 0)]
    ]
    options = {name: option | {"fixed": {"cost": extras[name]}} for name, option in grades.items()}
    system = fixed | {"choices": {"grade": options}, "fixed": {"mass": "(n - 2) ^ 2 / 4" if bulky else 0}}
    if counts != [{}]:
        system |= {"n": {"min": counts[0]["n"], "max": 3}, "per_unit": {"cost": prices[0], "mass": prices[1]}}
    return system, versions


def random_study(rng):
    """Return a study, and all its designs. One shape in four is a series, and one study in four has a free order."""
    free = rng.random() < 0.25
    count, names = rng.randint(1 + free, 3), "abcde"[: 3 if free else rng.randint(3, 5)]
    steady, scale, shapes = rng.random() < 0.3, rng.choice([150, 1e6]), SHAPES[len(names)]
    formulas = [rng.choice(shapes)] * count
    if not steady:
        others = [*shapes, ("or", "a", "b"), cases.formula(rng, names, False)]
        formulas[1:] = [rng.choice([formulas[0], *others]) for _ in formulas[1:]]
    drawn = {name: open_subsystem(rng, count, scale, steady) for name in names}
    durations = [rng.uniform(5, 40) for _ in range(count)]
    source = mission(
        durations, {name: each[0] for name, each in drawn.items()}, works_when=list(map(text_of, formulas))
    )
    risks = []
    for order in itertools.permutations(range(count)) if free else [range(count)]:
        flown = functools.partial(cases.reordered, order=order)
        pasts = {
            name: [structure_reference.histories(flown(each), flown(durations)) for each, *_ in versions]
            for name, (_, versions) in drawn.items()
        }
        risks.append(structure_reference.of_every_design(pasts, flown(formulas)).ravel())
    cost, mass = (
        functools.reduce(np.add.outer, [[each[column] for each in versions] for _, versions in drawn.values()]).ravel()
        for column in (1, 2)
    )
    risk = np.min(risks, axis=0)
    possible = risk < 1 - 1e-13
    designs = Designs(risk[possible], cost[possible], mass[possible].round(9))
    return pmsopt.load(source | {"order": "free" if free else "fixed"}), designs


def proven(study, **goal):
    result = pmsopt.optimize(study, workers=1, **goal).to_dict()
    assert result["search"]["proven_optimal"]
    assert result["search"]["reason"] != "Every design was evaluated."
    return result


def check_front(study, designs, traded, **limits):
    front = proven(study, tradeoff=traded, limits=limits)["front"]
    found = np.array([[each["unreliability"], *(each["resources"][name] for name in traded)] for each in front])
    fits = np.all([designs.risk < 1, *(getattr(designs, name) <= most for name, most in limits.items())], axis=0)
    truth = np.column_stack([designs.risk, *(getattr(designs, name) for name in traded)])[fits]
    truth = truth[undominated(truth)]
    slack = 1 + 1e-10
    assert (found[:, None] <= truth * slack).all(axis=2).any(axis=0).all()
    assert (truth[:, None] <= found * slack).all(axis=2).any(axis=0).all()
    assert not ((truth[:, None] <= found).all(axis=2) & (truth[:, :1] * slack < found[:, 0])).any()
    assert found[:, 0].max() < 1


@pytest.mark.parametrize("seed", range(30))
def test_every_goal_agrees_with_all_designs(seed, monkeypatch):
    if seed % 3:
        monkeypatch.setattr(structured, "_MOST_ENUMERATED", 0)
    rng = random.Random(seed)
    study, designs = random_study(rng)
    risk, cost, mass = (float(each[pick]) for pick in [rng.randrange(len(designs.risk))] for each in designs)
    cheap, light, safe = designs.cost <= cost, designs.mass <= mass, designs.risk <= risk * (1 + 1e-9)

    result = proven(study, limits={"cost": cost, "mass": mass})
    best = designs.risk[cheap & light].min()
    assert result["unreliability"] == close(best)
    if not study.free_order and (lifted := designs.risk[light].min()) != close(best, 1e-9):
        assert result["budgets"]["cost"]["binds"] is bool(lifted < best)

    target = {"max_unreliability": min(risk * (1 + 1e-9), 1 - 1e-13)}
    result = proven(study, minimize="cost", limits={"mass": mass}, **target)
    least = designs.cost[safe & light].min()
    assert result["resources"]["cost"] == least
    assert result["unreliability"] == close(designs.risk[light & (designs.cost == least)].min())
    assert (result["search"]["unreliability_bound"] or 0) <= designs.risk[light].min() * (1 + 1e-10)

    result = proven(study, maximize="mass", limits={"cost": cost}, **target)
    assert result["resources"]["mass"] == close(designs.mass[safe & cheap].max())

    check_front(study, designs, ["cost"], mass=mass)
    check_front(study, designs, ["cost", "mass"])

    quick = {"population": 6, "offspring": 30, "cycles": 1}
    found = pmsopt.optimize(study, limits={"cost": float(designs.cost.max())}, method="genitor", genitor=quick)
    assert (found.to_dict()["search"]["unreliability_bound"] or 0) <= designs.risk.min() * (1 + 1e-10)
    if best > 1e-200:
        with pytest.raises(pmsopt.InfeasibleError, match="cannot be met"):
            pmsopt.optimize(study, limits={"cost": cost, "mass": mass}, max_unreliability=best * 0.999)
