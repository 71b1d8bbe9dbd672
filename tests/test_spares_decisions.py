"""Pools with standby and common cause: what may be claimed about them, and every decision on them."""

import copy
import itertools
import random

import numpy as np
import pytest
from scipy import linalg

import pmsopt
from benchmarks.studies import exponential, mission
from pmsopt.evaluators.protocol import Arrangeable, ability
from pmsopt.report.best_yaml import to_yaml
from pmsopt.study.fixing import fixed_study
from tests import cases, spares
from tests.cases import CONFIGS, close, evaluator_of, one, unreliability

POOL = {"model": "k_out_of_n"}
ORDERS = np.array(list(itertools.permutations(range(4))))


def steadier(rng, system):
    """Make it likely that the sorting theorem applies, or all but does."""
    if isinstance(system.get("standby"), dict) and rng.random() < 0.7:
        kept = {key: each[0] if isinstance(each, list) else each for key, each in system["standby"].items()}
        system["standby"] = kept | ({"running": int(np.max(system["need"]))} if rng.random() < 0.7 else {})
    for unit in system.get("units", {}).values() if rng.random() < 0.8 else ():
        unit.pop("acceleration", None)
        unit["lifetime"] = exponential(rng.uniform(0.002, 0.02))
    return system


def test_sorting_theorems_and_relaxations_hold_in_every_order():
    theorems = relaxations = beaten = 0
    for seed in range(400):
        rng = random.Random(seed)
        study = one(steadier(rng, spares.pool(rng, 4, 100)), cases.durations_for(rng, 4))
        setting = study.listed_settings()[0]
        model = study.subsystems[0].evaluator(setting)
        values, by_demand = model.unreliability(ORDERS), np.argsort(-model.demand(), kind="stable")[None]
        beaten += values.min() < 0.99 * model.unreliability(by_demand)[0]
        if model.sorting_theorem():
            theorems += 1
            assert model.unreliability(by_demand)[0] == close(values.min())
        elif relaxed := model.relaxation():
            relaxations += 1
            bounds = relaxed.unreliability(ORDERS)
            assert (bounds <= values * (1 + 1e-10)).all()
            assert relaxed.unreliability(by_demand)[0] == close(bounds.min())
            counts = tuple(rng.randint(0, 4) for _ in setting.counts), setting.arrangement
            bounds, values = (each.configured(*counts).unreliability(ORDERS) for each in (relaxed, model))
            assert (bounds <= values * (1 + 1e-10)).all()
    assert min(theorems, relaxations) > 50
    assert beaten > 10


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("cold", [False, True])
def test_the_birth_chain_of_a_shocked_or_cold_pool_has_its_unreliability(seed, cold):
    rng = random.Random(seed)
    system = POOL | {"n": 5, "need": [rng.randint(1 - cold, 5) for _ in range(4)]}
    system |= rng.choice([{"coverage": 0.9}, {"coverage_by_fault": [1, 0.9, 0.7]}])
    if cold:
        system |= {"standby": "cold", "mtbf": [rng.uniform(100, 500) for _ in range(4)]}
    else:
        system |= {"common_cause": {"beta": 0.2}, "lifetime": cases.law(rng, 300)}
    model = evaluator_of(system, cases.durations_for(rng, 4))
    chain, order = model.birth_chain(), ORDERS[rng.randrange(24)]
    generator, mass = np.diag(chain.rising[:-1], 1) - np.diag(chain.rising + chain.fatal), np.eye(len(chain.fatal))[0]
    for phase, time in zip(order, np.diff(chain.clock(chain.exposure[order].cumsum()), prepend=0), strict=True):
        mass = mass @ linalg.expm(generator * time) * (np.arange(len(mass)) <= chain.tolerated[phase])
    assert 1 - mass.sum() == close(model.unreliability(order[None])[0], 1e-9)


@pytest.mark.parametrize("seed", range(2))
def test_the_proven_order_of_rival_cold_pools_is_the_best_of_all(seed):
    """Nine phases are enough for the method of milestones, which reads the birth chains."""
    rng = random.Random(seed)
    pools = {
        name: POOL | {"n": 6, "need": [rng.randint(0, 5) for _ in range(9)], "mtbf": 2000, "standby": standby}
        for name, standby in (("a", "cold"), ("b", rng.choice(["cold", {"dormancy": 0.1, "start": 0.99}])))
    }
    study = pmsopt.load(mission([rng.uniform(1, 60) for _ in range(9)], pools, order="free"))
    result, best = pmsopt.optimize(study), pmsopt.evaluate_orders(study, list(itertools.permutations(range(9)))).min()
    assert result.search.proven_optimal
    assert result.unreliability == close(best)


def test_only_a_hot_pool_claims_that_its_arrangement_does_not_matter():
    system = POOL | {"need": 1, "units": {"a": {"mtbf": 100}, "b": {"mtbf": 900}}, "common_cause": {"beta": 0.1}}
    hot = ability(evaluator_of(system, [50]), Arrangeable)
    warm = ability(evaluator_of(system | {"standby": {"dormancy": 0.3}}, [50]), Arrangeable)
    assert (hot.reversible(), hot.invariant_arrangement()) == (True, ((0, 1), True))
    assert (warm.reversible(), warm.invariant_arrangement()) == (False, None)


def sized_study(rng):
    def kind():
        return {"n": {"min": 0, "max": 2}, "mtbf": rng.uniform(100, 900), "per_unit": {"cost": rng.randint(1, 4)}}

    modes = {"hot": {}, "waiting": {"standby": spares.standby(rng, 3, 3), "fixed": {"cost": 1}}}
    system = POOL | {"need": [rng.randint(1, 2) for _ in range(3)], "units": {"a": kind(), "b": kind()}}
    system |= {"arrangement": "free", "common_cause": {"beta": rng.choice([0, 0.1])}, "choices": {"spares": modes}}
    return mission([rng.uniform(5, 60) for _ in range(3)], {"s": system}, order="free")


def every_design(source):
    """Return (cost, unreliability) of each design in its best order, from studies that leave nothing else open."""
    system, designs = source["subsystems"]["s"], []
    for option, counts, calling in itertools.product(
        system["choices"]["spares"].values(), itertools.product(range(3), repeat=2), ("ab", "ba")
    ):
        if sum(counts) >= max(system["need"]):
            units = {name: system["units"][name] | {"n": n} for name, n in zip(calling, counts, strict=True)}
            fixed = {key: each for key, each in system.items() if key not in ("choices", "arrangement")}
            study = pmsopt.load(copy.deepcopy(source | {"subsystems": {"s": fixed | option | {"units": units}}}))
            cost = sum(each["n"] * each["per_unit"]["cost"] for each in units.values()) + bool(option)
            designs.append((cost, pmsopt.evaluate_orders(study, list(itertools.permutations(range(3)))).min()))
    return designs


@pytest.mark.parametrize("seed", range(5))
def test_order_counts_choices_and_calling_order_together_agree_with_brute_force(seed):
    source = sized_study(random.Random(seed))
    designs = every_design(source)
    limit = sorted(cost for cost, _ in designs)[len(designs) // 2]
    result = pmsopt.optimize(pmsopt.load(source), limits={"cost": limit})
    assert result.search.proven_optimal
    assert result.unreliability == close(min(value for cost, value in designs if cost <= limit))
    assert pmsopt.evaluate(result.study).unreliability == close(result.unreliability)

    front = pmsopt.optimize(pmsopt.load(source), tradeoff=["cost"]).front
    for budget, _ in designs:
        offered = min(each.unreliability for each in front if each.resources["cost"] <= budget)
        assert offered == close(min(value for cost, value in designs if cost <= budget))


def test_best_yaml_keeps_the_calling_order_and_reorders_the_standby(tmp_path):
    units = {"frail": {"mtbf": 100}, "fair": {"mtbf": 400}, "sound": {"mtbf": 900}}
    standby = {"dormancy": [0.5, 0.1, 0.3], "start": [0.9, 0.99, 0.95], "running": [1, 3, 2]}
    system = POOL | {"need": [1, 1, 2], "units": units, "arrangement": "free", "standby": standby}
    result = pmsopt.optimize(one(system, [30, 5, 10], order="free"))
    assert result.decisions.order != ["p1", "p2", "p3"]
    assert result.decisions.subsystems["s"].arrangement != list(units)
    (tmp_path / "best.yaml").write_text(to_yaml(fixed_study(result.source.study, result.source.design)))
    assert pmsopt.evaluate(pmsopt.load(tmp_path / "best.yaml")).unreliability == close(result.unreliability)


def test_formulas_and_sweeps_reach_standby_and_common_cause():
    def system(dormancy, start, beta):
        fields = {"standby": {"dormancy": dormancy, "start": start}, "common_cause": {"beta": beta}}
        return POOL | {"n": 4, "need": [1, 2], "mtbf": 900} | fields

    study = one(system("x / 2", "1 - x / 10", "x / 4"), [30, 50], parameters={"x": 0.4})
    assert pmsopt.evaluate(study).unreliability == close(unreliability(system(0.2, 0.96, 0.1), [30, 50]))
    swept = pmsopt.sweep(one(system(0, 0.96, 0.1), [30, 50]), {"subsystems.s.standby.dormancy": [0, 0.5, 1]})
    expected = [unreliability(system(each, 0.96, 0.1), [30, 50]) for each in (0, 0.5, 1)]
    assert [row["unreliability"] for row in swept["rows"]] == close(expected)


def test_the_result_shows_the_common_cause_and_where_more_units_stop_helping():
    system = POOL | {"n": {"min": 1, "max": 12}, "need": 1, "failure_rate": 1e-3, "common_cause": {"beta": 0.05}}
    result = pmsopt.optimize(one(system | {"per_unit": {"cost": 1}}, [100]), limits={"cost": 6})
    figures, shock, own = result.subsystems["s"], -np.expm1(-0.005), -np.expm1(-0.095)
    assert figures.unreliability == close(shock + (1 - shock) * own**6)
    assert figures.from_common_cause == close(figures.unreliability - np.expm1(-0.1) ** 6)
    assert figures.sizing[0].plateau == next(n for n in range(1, 12) if own**n < shock / 19)


def test_the_probe_keeps_its_receivers_hot_and_its_wheels_cold():
    chosen = pmsopt.optimize(pmsopt.load(CONFIGS / "deep_space_probe.yaml")).decisions.subsystems
    assert (chosen["receivers"].choices, chosen["reaction_wheels"].choices) == ({"spares": "hot"}, {"spares": "cold"})


def test_two_makes_of_pump_beat_any_number_of_the_better_one():
    result = pmsopt.optimize(pmsopt.load(CONFIGS / "pumping_station.yaml"))
    assert all(result.decisions.subsystems["pumps"].units.values())
    one_shock = -np.expm1(-0.08 * (0.3 * 7 * 730 + 5 * 730 + 4 * 72) / (12 * 8760))
    assert result.unreliability < one_shock / 50


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"common_cause": {"beta": 0.1}}, "never fails two units at once"),
        ({"arrangement": "free"}, "no unit is ever called"),
        ({"arrangement": "free", "choices": {"spares": {"hot": {}, "cold": {"standby": "cold"}}}}, None),
        ({"common_cause": {"beta": 0.1}, "units": {"a": {"n": 2}, "b": {}}}, None),
    ],
)
def test_a_field_that_cannot_have_its_effect_gets_a_note(fields, words):
    notes = one(POOL | {"need": 1, "mtbf": 900, "units": {"a": {}, "b": {}}} | fields, [10]).notes
    assert [words in each for each in notes] == ([True] if words else [])
