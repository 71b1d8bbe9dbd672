import itertools
import random

import numpy as np
import pytest

import pmsopt
from benchmarks import studies
from benchmarks.studies import exponential, mission
from pmsopt.problems.dominance import undominated
from pmsopt.problems.redundancy import knapsack
from pmsopt.problems.redundancy import listing as options
from tests import cases
from tests.cases import CONFIGS, close


def random_study(rng, free):
    """Return a study, and for each subsystem every fixed version of it with its cost and mass."""
    scale, subsystems, versions = rng.choice([300, 1e7]), {}, []
    for name in "abc":
        fixed = rng.choice([cases.pool, cases.sharing])(rng, 3, scale)
        fixed["need"] = [rng.randint(1, 2) for _ in range(3)]
        cost, mass, extra = rng.randint(1, 4), round(rng.uniform(0.1, 0.9), 1), rng.randint(1, 6)
        better = {"coverage": 1, "lifetime": exponential(0.3 / scale)}
        choices = {"grade": {"plain": {}, "better": better | {"per_unit": {"cost": 1}, "fixed": {"cost": extra}}}}
        subsystems[name] = fixed | {
            "n": {"min": 0, "max": 4},
            "per_unit": {"cost": cost, "mass": mass},
            "choices": choices,
        }
        upgraded = {key: value for key, value in fixed.items() if key != "coverage_by_fault"} | better
        counts = range(max(fixed["need"]), 5)
        versions.append(
            [(fixed | {"n": n}, n * cost, n * mass) for n in counts]
            + [(upgraded | {"n": n}, n * (cost + 1) + extra, n * mass) for n in counts]
        )
    return mission([rng.uniform(1, 40) for _ in range(3)], subsystems, order="free" if free else "fixed"), versions


def every_design(source, versions):
    """Return the (unreliability, cost, mass) of every design in every order."""
    durations, orders = [each["duration"] for each in source["phases"]], list(itertools.permutations(range(3)))
    orders = orders if source["order"] == "free" else orders[:1]
    tables = [
        [(pmsopt.evaluate_orders(cases.one(s, durations), orders), *used) for s, *used in each] for each in versions
    ]
    return [
        (a + (1 - a) * (b + (1 - b) * c), sum(row[1] for row in rows), round(sum(row[2] for row in rows), 9))
        for rows in itertools.product(*tables)
        for a, b, c in zip(*(row[0] for row in rows), strict=True)
    ]


def pareto(points):
    kept = []
    for point in sorted(points):
        if not any(all(a <= b * (1 + 1e-13) for a, b in zip(other, point, strict=True)) for other in kept):
            kept = [
                each for each in kept if not all(a <= b * (1 + 1e-13) for a, b in zip(point, each, strict=True))
            ] + [point]
    return sorted(kept, key=lambda point: point[1:])


def points_of(result, resources):
    return [(each["unreliability"], *(each["resources"][name] for name in resources)) for each in result["front"]]


@pytest.mark.parametrize("free", [False, True], ids=["sizing", "joint"])
@pytest.mark.parametrize("seed", range(15))
def test_every_goal_agrees_with_full_enumeration(seed, free, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(knapsack, "_FEW_SUMS", 0)
    rng = random.Random(seed)
    source, versions = random_study(rng, free)
    study, designs = pmsopt.load(source), every_design(source, versions)
    target, cost, mass = rng.choice(designs)
    limits = {"cost": cost, "mass": mass}

    result = pmsopt.optimize(study, limits=limits).to_dict()
    best = min(u for u, c, m in designs if c <= cost and m <= mass)
    assert result["search"]["proven_optimal"]
    assert result["unreliability"] == close(best)
    assert result["unreliability"] <= min(result["search"]["baselines"].values(), default=1)
    assert free or result["budgets"]["cost"]["binds"] == (
        min(u for u, _, m in designs if m <= mass) < best * (1 - 1e-10)
    )

    found = pmsopt.optimize(study, limits=limits, method="genitor", genitor={"cycles": 1, "offspring": 400}).to_dict()
    assert (found["search"]["unreliability_bound"] or 0) <= best * (1 + 1e-10) <= found["unreliability"] * (1 + 1e-9)
    assert all(found["resources"][name] <= most for name, most in limits.items())

    result = pmsopt.optimize(study, minimize="cost", max_unreliability=target, limits={"mass": mass}).to_dict()
    cheapest, its_risk = min((c, u) for u, c, m in designs if u <= target * (1 + 1e-12) and m <= mass)
    assert (result["resources"]["cost"], result["unreliability"]) == (cheapest, close(its_risk))

    result = pmsopt.optimize(study, tradeoff=["cost", "mass"]).to_dict()
    assert np.ravel(points_of(result, limits)).tolist() == close(np.ravel(pareto(designs)).tolist())
    result = pmsopt.optimize(study, tradeoff="cost", limits={"mass": mass}).to_dict()
    expected = pareto((u, c) for u, c, m in designs if m <= mass)
    assert np.ravel(points_of(result, ["cost"])).tolist() == close(np.ravel(expected).tolist())
    assert result["unreliability"] == close(expected[-1][0])


@pytest.mark.parametrize("seed", range(40))
def test_pruning_by_prices_loses_nothing_at_any_scale(seed):
    generator, columns = np.random.default_rng(seed), 3 + seed % 2
    tables = [generator.random((24, columns)) for _ in range(4)]
    for table in tables:
        table[:, 0] = np.exp(-(3 if seed % 3 else 40) * table[:, 1:].sum(axis=1) + table[:, 0]) * (
            1e-12 if seed % 4 else 1
        )
    sums = sum(
        table.reshape([-1 if axis == index else 1 for axis in range(4)] + [columns])
        for index, table in enumerate(tables)
    )
    sums, column = sums.reshape(-1, columns), seed // 20
    caps = np.quantile(sums, generator.uniform(0.01, 0.5), axis=0)
    caps[column] = np.inf
    fitting, rows = sums[(sums <= caps).all(axis=1)], knapsack.best(tables, caps, column, lambda: None)
    if len(fitting):
        assert sum(table[row, column] for table, row in zip(tables, rows, strict=True)) == close(
            fitting[:, column].min()
        )
    else:
        assert rows is None


@pytest.mark.parametrize("columns", [1, 2, 3, 5])
def test_dominance_agrees_with_comparing_every_pair(columns):
    points = np.random.default_rng(columns).integers(1, 9, size=(300, columns)).astype(float)
    assert sorted(map(tuple, points[undominated(points)])) == sorted(pareto(map(tuple, points)))


@pytest.mark.parametrize(("weight", "published"), [(191, 0.986811), (190, 0.986416), (189, 0.985922), (159, 0.954565)])
def test_fyffes_optima(weight, published):
    result = pmsopt.optimize(pmsopt.load(studies.fyffe(weight))).to_dict()
    assert result["search"]["proven_optimal"]
    assert result["reliability"] == pytest.approx(published, abs=1e-6)


def test_genitor_alone_comes_near_fyffes_optimum():
    assert pmsopt.optimize(pmsopt.load(studies.fyffe(191)), method="genitor").unreliability < 1.05 * (1 - 0.986811)


@pytest.mark.parametrize(
    ("reliability", "coverage", "n", "printed"),
    [
        (0.999999, 0.9999, 2, 2.01e-10),
        (0.999, 0.9999, 3, 3.01e-7),
        (0.9, 0.999, 4, 4.99541e-4),
        (0.8, 0.9999, 7, 1.52783e-4),
    ],
)
def test_myers_optimal_redundancy_is_the_peak(reliability, coverage, n, printed):
    lifetime = {"distribution": "exponential", "reliability": reliability, "at": 1}
    system = {"model": "k_out_of_n", "n": {"min": 1, "max": 900}, "need": 1, "lifetime": lifetime, "coverage": coverage}
    result = pmsopt.optimize(cases.one(system, [1])).to_dict()
    entry = result["subsystems"]["s"]
    assert result["design"]["subsystems"]["s"]["n"] == entry["sizing"][0]["peak"] == entry["sizing"][0]["chosen"] == n
    assert result["unreliability"] == close(printed, 1e-3)
    assert entry["from_running_out"] == close((1 - reliability) ** n, 1e-8)
    assert entry["from_running_out"] + entry["from_uncovered_faults"] == close(result["unreliability"])


def test_chen_needs_21_units():
    assert pmsopt.optimize(pmsopt.load(CONFIGS / "chen_example_1.yaml")).design["subsystems"]["system"]["n"] == 21


def test_a_target_that_is_met_exactly_counts_and_so_does_a_fractional_budget():
    lifetime = {"distribution": "exponential", "reliability": 0.9, "at": 1}
    system = {
        "model": "k_out_of_n",
        "n": {"min": 1, "max": 20},
        "need": 1,
        "lifetime": lifetime,
        "per_unit": {"mass": 0.1},
    }
    study = cases.one(system, [1])
    assert pmsopt.optimize(study, minimize="mass", min_reliability=0.999999999999).to_dict()["resources"] == {
        "mass": 1.2
    }
    assert pmsopt.optimize(study, limits={"mass": 0.3}).design["subsystems"]["s"]["n"] == 3


def test_options_merge_by_name_and_resources_add():
    tree = {
        "model": "fault_tree",
        "components": {"a": {"failure_rate": 0.1, "repair_rate": 0}, "b": {"probability": 0.5}},
        "fails_when": "a and b",
        "fixed": {"cost": 1},
        "choices": {
            "part": {"plain": None, "good": {"components": {"a": {"probability": 0.01}}, "fixed": {"cost": 2}}}
        },
    }
    pool = {
        "model": "k_out_of_n",
        "need": 1,
        "lifetime": exponential(1),
        "per_unit": {"cost": 10, "mass": 1},
        "units": {"x": {"n": 2}, "y": {"per_unit": {"cost": 100}}},
        "choices": {"only": {"coated": {"per_unit": {"mass": 0.5}, "units": {"y": {"acceleration": 0}}}}},
    }
    result = pmsopt.optimize(pmsopt.load(mission([1], {"tree": tree, "pool": pool}))).to_dict()
    assert result["unreliability"] == close(0.005)
    assert result["resources"] == {"cost": 123, "mass": 4.5}


@pytest.mark.parametrize("method", ["auto", "genitor"])
@pytest.mark.parametrize(
    ("goal", "words"),
    [
        ({"limits": {"cost": 5}}, r"limits\.cost: 5 cannot be met; .* is 13\."),
        ({"min_reliability": 0.9999, "limits": {"cost": 16}}, r"min_reliability: 0\.9999 cannot be met; .* 0\.2213"),
    ],
)
def test_when_nothing_is_feasible_the_nearest_is_named(goal, words, method):
    with pytest.raises(pmsopt.InfeasibleError, match=words):
        pmsopt.optimize(pmsopt.load(CONFIGS / "chen_example_1.yaml"), **{"min_reliability": 0, **goal}, method=method)


def test_a_fixed_design_is_held_to_its_limits():
    system = {"model": "k_out_of_n", "n": 3, "need": [1, 2], "lifetime": exponential(0.1), "per_unit": {"cost": 2}}
    for order in ("fixed", "free"):
        with pytest.raises(pmsopt.InfeasibleError, match=r"cost: 5 cannot be met.* 6\."):
            pmsopt.optimize(cases.one(system, [1, 1], order=order), limits={"cost": 5})


@pytest.mark.parametrize("goal", [{}, {"tradeoff": ["cost"], "limits": {"mass": 42}}], ids=["design", "front"])
def test_with_too_many_options_to_list_the_search_takes_over_and_claims_nothing(monkeypatch, goal):
    study = pmsopt.load(CONFIGS / "rover.yaml")
    proven = pmsopt.optimize(study, **goal).to_dict()
    monkeypatch.setattr(options, "MAX_SETTINGS", 1)
    found = pmsopt.optimize(study, workers=1, **goal).to_dict()
    assert not found["search"]["proven_optimal"]
    assert "too many to list" in found["search"]["reason"]
    assert found["unreliability"] == close(proven["unreliability"])
    assert np.ravel(points_of(found, ["cost"])).tolist() == close(np.ravel(points_of(proven, ["cost"])).tolist())
    with pytest.raises(pmsopt.StudyError, match="past the limits of `exact`"):
        pmsopt.optimize(study, method="exact")


def test_a_joint_search_is_never_worse_than_sizing_first_and_sequencing_after():
    study = pmsopt.load(studies.two_budgets(4, seed=3, phases=12) | {"order": "free"})
    result = pmsopt.optimize(study, workers=1, islands=1, genitor={"cycles": 1}).to_dict()
    baselines = result["search"]["baselines"]
    assert (
        result["search"]["unreliability_bound"]
        < result["unreliability"]
        <= baselines["size_then_sequence"]
        < baselines["as_listed"]
    )
