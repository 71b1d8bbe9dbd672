import functools
import itertools
import random
from typing import NamedTuple

import numpy as np
import pytest

import pmsopt
from benchmarks import structures, studies
from benchmarks.studies import exponential, mission
from pmsopt.problems.dominance import undominated
from pmsopt.problems.redundancy import block_front, branch_and_reduce, structured
from pmsopt.solve.sizing import series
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


@pytest.mark.parametrize("seed", range(15))
def test_every_goal_agrees_with_all_designs(seed, monkeypatch):
    if seed % 3:  # Blocks this small would seldom be left to branch and reduce.
        monkeypatch.setattr(block_front, "MAX_PARTIAL_DESIGNS", 0)
    else:
        monkeypatch.setattr(structured, "_FEW_DESIGNS", 1e9)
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


def test_a_line_is_arranged_for_the_phase_that_needs_it_and_not_for_the_missions_end():
    def study(units, **arrangement):
        line = {"model": "consecutive", "open_run": 2, "units": dict(units), **arrangement}
        other = {"model": "k_out_of_n", "n": 1, "need": 1, "lifetime": exponential(1e-9)}
        return pmsopt.load(mission([1, 1], {"line": line, "other": other}, works_when=["line", "other"]))

    rates = {"a": [0.01, 0.9], "b": [0.1, 0.5], "c": [0.2, 0.2], "d": [0.3, 0.0]}
    units = [(name, {"lifetime": exponential(1), "acceleration": each}) for name, each in rates.items()]
    best = min(pmsopt.evaluate(study(each)).unreliability for each in itertools.permutations(units))
    assert proven(study(units, arrangement="free"))["unreliability"] == close(best)


@pytest.mark.parametrize("recovering", [False, True])
def test_a_count_curve_shows_the_mission_with_all_else_as_chosen(recovering):
    source = structures.to_size(structures.cross_strapped(4, 3, 1, recovering))
    result = proven(pmsopt.load(source))
    fixed = {
        name: pool | {"n": chosen["n"], "choices": {"grade": {grade: pool["choices"]["grade"][grade]}}}
        for name, pool in source["subsystems"].items()
        for chosen in [result["design"]["subsystems"][name]]
        for grade in chosen["choices"].values()
    }
    for name, entry in result["subsystems"].items():
        (curve,) = entry["sizing"]
        others = [source | {"subsystems": fixed | {name: fixed[name] | {"n": n}}} for n in curve["n"]]
        assert curve["unreliability"] == close([pmsopt.evaluate(pmsopt.load(each)).unreliability for each in others])


def test_both_ways_to_join_bridges_with_a_series_agree(monkeypatch):
    source = structures.with_bridges(studies.two_budgets(9, seed=2, phases=2), 1)
    merged = proven(pmsopt.load(source))
    monkeypatch.setattr(structured, "_FEW_PARTS", 100)
    assert proven(pmsopt.load(source))["unreliability"] == close(merged["unreliability"])


def test_when_branch_and_reduce_is_stopped_the_search_takes_over_and_claims_nothing(monkeypatch):
    study = pmsopt.load(structures.to_size(structures.cross_strapped(8, 3, 1, recovering=False)))
    best = proven(study)["unreliability"]
    monkeypatch.setattr(series, "_NANOSECONDS_TO_SEARCH", 0)
    monkeypatch.setattr(branch_and_reduce, "_WORK_A_STEP", 1)
    result = pmsopt.optimize(study, workers=1, islands=1).to_dict()
    assert not result["search"]["proven_optimal"]
    assert result["search"]["unreliability_bound"] is None
    assert result["unreliability"] == close(best)


def test_no_sorted_order_is_claimed_for_a_structure_that_changes():
    source = structures.to_size(structures.cross_strapped(4, 3, 2, recovering=True)) | {"order": "free"}
    search = proven(pmsopt.load(source))["search"]
    assert "sorted" not in search["baselines"]
    assert search["reason"] == "Every order was sized exactly."


@pytest.mark.parametrize("works_when", ["a or a and b", "b or a and b"])
def test_a_subsystem_that_makes_no_difference_can_be_sized_with_no_budget(works_when):
    lifetimes = {"plain": {"lifetime": exponential(0.2)}, "better": {"lifetime": exponential(0.1)}}
    pool = {"model": "k_out_of_n", "n": {"min": 1, "max": 2}, "need": [1, 2], "choices": {"grade": lifetimes}}
    study = pmsopt.load(mission([1, 1], {"a": pool, "b": pool}, works_when=works_when))
    assert proven(study)["unreliability"] == close(-np.expm1(-0.4))
