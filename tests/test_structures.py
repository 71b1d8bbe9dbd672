import itertools
import random

import numpy as np
import pytest
from scipy import stats

import pmsopt
from benchmarks.studies import exponential, mission
from pmsopt.evaluators.system import solving
from pmsopt.study.system import mission_of
from tests import cases, structure_reference
from tests.cases import close
from tests.reference import text_of


def small_pool(rng, count, scale):
    """Hot or on standby, like or unlike, with or without a shock, and perhaps short of its need from the start."""
    on_standby = rng.random() < 0.35

    def unit():
        lifetime = exponential(rng.uniform(0.5, 2) / scale) if on_standby else cases.law(rng, scale)
        return {"lifetime": lifetime} | ({"common_cause": {"beta": 0.125}} if rng.random() < 0.3 else {})

    system = {"model": "k_out_of_n", "n": rng.randint(0, 4), "acceleration": [rng.uniform(0, 2) for _ in range(count)]}
    if rng.random() < 0.3:
        system |= {"units": {name: unit() | {"n": rng.randint(1, 2)} for name in "xy"}}
        system["n"] = sum(each["n"] for each in system["units"].values())
    else:
        system |= unit()
    if on_standby:
        draws = {"dormancy": [0, 0.25, 1], "start": [1, 0.875], "running": [0, 2, 3]}
        system["standby"] = {
            key: cases.maybe_by_phase(rng, count, lambda options=options: rng.choice(options))
            for key, options in draws.items()
        }
    system |= rng.choice([{}, {}, cases.coverage(rng, count), {"coverage_by_fault": [1, 0.75]}])
    return system | {"need": cases.maybe_by_phase(rng, count, lambda: rng.randint(0, max(system["n"], 1)), 0.8)}


def random_structure(rng):
    """Return the durations, the subsystems, and a formula for each phase."""
    count, scale = rng.randint(1, 4), rng.choice([200, 200, 1e5, 1e9])
    others = [cases.sharing, cases.line, lambda *given: cases.tree_of(*cases.tree_parts(*given[:2], 3, scale))]
    names = "abcde"[: rng.randint(2, 5 if count < 4 else 4)]
    subsystems = {name: rng.choice([small_pool] * 5 + others)(rng, count, scale) for name in names}
    leaves = [*names] * 6 + ["true"]
    shapes = [("or", names[0], cases.formula(rng, leaves, False)), cases.formula(rng, leaves, False)]
    shapes += [(2, *names), ("or", ("and", *names[::2]), ("and", *names[1::2]))]
    formulas = [rng.choice(shapes) for _ in range(count)] if rng.random() < 0.7 else [rng.choice(shapes)] * count
    return cases.durations_for(rng, count), subsystems, formulas


def study_of(durations, subsystems, formulas):
    return pmsopt.load(mission(durations, subsystems, works_when=list(map(text_of, formulas))))


def loadable_structure(seed):
    """A pool may be short of its need only where another can stand in."""
    rng = random.Random(seed)
    while True:
        drawn = random_structure(rng)
        try:
            return study_of(*drawn), *drawn
        except pmsopt.StudyError as error:
            if "is above n" not in str(error):
                raise


def with_the_unnamed(study, formulas):
    unnamed = [name for name in study.structure.subsystems if name not in study.structure.named]
    return [("and", each, *unnamed) for each in formulas]


@pytest.fixture(params=["states", "diagram"])
def route(request, monkeypatch):
    monkeypatch.setattr(solving.Solving, "_worth", lambda *_: 0 if request.param == "states" else 10**6)


@pytest.mark.parametrize("seed", range(40))
def test_every_figure_agrees_with_all_joint_histories(seed, route):
    study, durations, subsystems, formulas = loadable_structure(seed)
    formulas = with_the_unnamed(study, formulas)
    pasts = {name: structure_reference.histories(each, durations) for name, each in subsystems.items()}
    expected, result = structure_reference.curve(pasts, formulas), pmsopt.evaluate(study).to_dict()
    found = [each[f"unreliability_at_{end}"] for each in result["phases"] for end in ("start", "end")]
    assert found == close(expected, 1e-12)
    for name, entry in result["subsystems"].items():
        up, down = (
            structure_reference.curve(pasts | {name: structure_reference.held(state, len(durations))}, formulas)[-1]
            for state in (False, True)
        )
        assert entry["birnbaum"] == pytest.approx(down - up, rel=0, abs=1e-12 * down)
        assert entry.get("criticality") == (pytest.approx(1 - up / expected[-1], abs=1e-11) if expected[-1] else None)
        assert entry.get("share") is None


@pytest.mark.parametrize("seed", range(100, 112))
def test_a_batch_of_orders_agrees_with_each_order_written_out(seed, route):
    study, durations, subsystems, formulas = loadable_structure(seed)
    orders = np.array(list(itertools.permutations(range(len(durations)))))
    ends = mission_of(study, study.listed_settings()).at_ends(orders)
    assert pmsopt.evaluate_orders(study, orders).tolist() == close(ends[:, -1].tolist(), 1e-12)
    for order, own in list(zip(orders, ends, strict=True))[::5]:
        flown = (cases.reordered(each, order) for each in (durations, subsystems, formulas))
        assert own.tolist() == close(cases.curve(study_of(*flown))[1::2], 1e-12)


@pytest.mark.parametrize("seed", range(200, 230))
def test_the_simulator_agrees_on_structures(seed):
    study = loadable_structure(seed)[0]
    failures = pmsopt.simulate(study, samples=20_000, seed=seed)["failures"]
    assert stats.binomtest(failures, 20_000, pmsopt.evaluate(study).unreliability).pvalue > 1e-5
