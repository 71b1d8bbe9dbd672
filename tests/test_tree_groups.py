"""Common-cause groups in fault trees."""

import itertools
import math
import random

import mpmath as mp
import pytest
from scipy import stats

import pmsopt
from benchmarks.studies import mission
from pmsopt import analysis
from tests import cases, reference
from tests.cases import close, one, unreliability
from tests.trees import TREE, route, voters  # noqa: F401  `route` is a fixture.

ALPHA_8 = [0.95, 0.02, 0.01, 0.008, 0.005, 0.003, 0.002, 0.002]
PUMP = {"failure_rate": 1e-3}


def share(group, k):
    """The table of the manual."""
    m = len(group["members"])
    if "beta" in group:
        return {1: 1 - mp.mpf(group["beta"]), m: mp.mpf(group["beta"])}.get(k, 0)
    if "mgl" in group:
        rho = [1, *map(mp.mpf, group["mgl"]), 0]
        return mp.fprod(rho[:k]) * (1 - rho[k]) / math.comb(m - 1, k - 1)
    alpha = group["alpha"]
    return (
        k * mp.mpf(alpha[k - 1]) / math.comb(m - 1, k - 1) / mp.fsum((j + 1) * mp.mpf(a) for j, a in enumerate(alpha))
    )


def grouped(system, **factors):
    return system | {"common_cause": {"g": {"members": list(system["components"]), **factors}}}


def written_out(system):
    """Make each event a component, and each member a gate."""
    components, gates = dict(system["components"]), {}
    for name, group in system["common_cause"].items():
        part, events = components[group["members"][0]], {member: [] for member in group["members"]}
        for k in range(1, len(events) + 1):
            factor = float(share(group, k))
            for members in itertools.combinations(events, k) if factor else ():
                event = f"{name}[{', '.join(members)}]" if k > 1 else f"own {members[0]}"
                if "probability" in part:
                    components[event] = {"probability": part["probability"] * factor}
                else:
                    components[event] = part | {"failure_rate": [each * factor for each in part["failure_rate"]]}
                for member in members:
                    events[member].append(f'"{event}"')
        gates |= {member: " or ".join(own) for member, own in events.items()}
    components = {name: part for name, part in components.items() if name not in gates}
    return {key: system[key] for key in system if key != "common_cause"} | {"components": components, "gates": gates}


def drawn(seed):
    rng = random.Random(seed)
    components, formulas, always = cases.tree_parts(rng, 3, 5, 100)
    members = [f"c{index}" for index in range(rng.choice([2, 3, 3]))]
    rates = {"failure_rate": [rng.uniform(0, 0.01) for _ in range(3)], "repair_rate": [0, rng.choice([0, 0.1]), 0]}
    components |= dict.fromkeys(members, rng.choice([rates, rates, {"probability": 0.1}]))
    components = {name: {"probability": 0.05} if "lifetime" in part else part for name, part in components.items()}
    weights = [rng.random() for _ in members]
    factors = [{"beta": weights[0]}, {"mgl": weights[1:]}, {"alpha": [each / sum(weights) for each in weights]}]
    system = cases.tree_of(components, formulas, always)
    return system | {"common_cause": {"g": {"members": members} | factors[seed % 3]}}, cases.durations_for(rng, 3)


@pytest.mark.usefixtures("route")
@pytest.mark.parametrize("seed", range(18))
def test_a_group_is_its_events_written_out(seed):
    system, durations = drawn(seed)
    study, plain = one(system, durations), one(written_out(system), durations)
    assert cases.curve(study) == close(cases.curve(plain))
    found = analysis.importance(study)
    for name, expected in analysis.importance(plain).items():
        assert found[name.removeprefix("own ")]["birnbaum"] == pytest.approx(expected["birnbaum"], abs=1e-13)


@pytest.mark.parametrize("seed", range(12))
def test_the_simulator_agrees(seed):
    system, durations = drawn(seed)
    failures = pmsopt.simulate(one(system, durations), samples=40_000, seed=seed)["failures"]
    assert stats.binomtest(failures, 40_000, unreliability(system, durations)).pvalue > 1e-5


def by_counts(group, hazards, thresholds):
    """The number of members that are down is a Markov chain, whose steps follow by inclusion and exclusion."""
    m = len(group["members"])
    touching = [
        mp.fsum(share(group, k) * (math.comb(m, k) - math.comb(m - j, k)) for k in range(1, m + 1))
        for j in range(m + 1)
    ]
    mass = {m: mp.mpf(1)}
    for hazard, threshold in zip(hazards, thresholds, strict=True):
        mass = {
            left: mp.fsum(
                before
                * math.comb(up, left)
                * (-1) ** more
                * math.comb(up - left, more)
                * mp.exp(-hazard * touching[left + more])
                for up, before in mass.items()
                for more in range(up - left + 1)
            )
            for left in range(m - threshold + 1, m + 1)
        }
    return 1 - mp.fsum(mass.values())


@pytest.mark.parametrize("scale", [300, 1e9])
@pytest.mark.parametrize(
    ("count", "factors"), [(8, {"alpha": ALPHA_8}), (6, {"mgl": [0.1, 0.3, 0.5, 0, 0]}), (60, {"beta": 0.05})]
)
def test_large_groups_of_wearing_members_keep_their_digits(count, factors, scale):
    law, thresholds = {"distribution": "weibull", "scale": scale, "shape": 1.5}, [3, 5, 6]
    system = grouped(voters(count, 1, {"lifetime": law}), **factors)
    system["fails_when"] = [voters(count, each, {})["fails_when"] for each in thresholds]
    cumulative = [-mp.log(1 - reference.failed_by(law, age)) for age in (0, 10, 30, 60)]
    hazards = [after - before for before, after in itertools.pairwise(cumulative)]
    expected = by_counts(system["common_cause"]["g"], hazards, thresholds)
    assert pmsopt.evaluate_orders(one(system, [10, 20, 30]), [[0, 1, 2]])[0] == close(expected, 1e-12)


def test_a_group_of_eight_in_a_large_tree():
    system = grouped(voters(8, 5, PUMP), alpha=ALPHA_8)
    others = {f"x{index}": {"probability": 0.9 + index / 1000} for index in range(30)}
    system |= {"components": system["components"] | others, "fails_when": " and ".join([system["fails_when"], *others])}
    expected = by_counts(system["common_cause"]["g"], [mp.mpf(0.03)], [5])
    assert unreliability(system, [10, 20]) == close(
        expected * math.prod(each["probability"] for each in others.values())
    )


def test_a_hundred_repaired_disks_with_a_common_cause():
    generator, own, shock = mp.zeros(4), mp.mpf(1e-5) * 0.99, mp.mpf(1e-5) * 0.01
    for down in range(3):
        generator[down, down + 1] += (100 - down) * own
        generator[down, 3] += shock
        generator[down, max(down - 1, 0)] += down * mp.mpf(0.1)
        generator[down, down] -= (100 - down) * own + shock + down * mp.mpf(0.1)
    system = grouped(voters(100, 3, {"failure_rate": 1e-5, "mttr": 10}), beta=0.01)
    assert unreliability(system, [8760]) == close(mp.expm(generator * 8760)[0, 3])


def test_the_result_gives_the_part_due_to_common_cause():
    entry = pmsopt.evaluate(one(grouped(voters(2, 2, {"probability": 0.01}), beta=0.1), [1])).subsystems["s"]
    assert entry.unreliability == close(0.001 + 0.999 * 0.009**2)
    assert entry.from_common_cause == close(entry.unreliability - 1e-4)
    assert list(entry.importance) == ["c0", "c1", "g[c0, c1]"]
    assert pmsopt.evaluate(one(voters(2, 2, PUMP), [1])).subsystems["s"].from_common_cause is None


def test_options_and_formulas_set_factors_and_the_best_design_reads_back():
    system = grouped(voters(3, 3, {"failure_rate": [1e-3, 2e-3]}), mgl=["rho", "2 * rho"])
    system["common_cause"] = {"gates": system["common_cause"]["g"]}
    apart = {"common_cause": {"gates": {"mgl": ["rho / 2", 0.1]}}, "fixed": {"cost": 1}}
    diverse = {"common_cause": {"gates": {"beta": 0}}, "components": {"c2": {"mtbf": 900}}, "fixed": {"cost": 2}}
    system["choices"] = {"layout": {"together": {}, "apart": apart, "diverse": diverse}}
    source = mission([10, 20], {"s": system}, parameters={"rho": 0.1}, order="free", optimize={"limits": {"cost": 1}})
    result = pmsopt.optimize(pmsopt.load(source))
    group = {"members": ["c0", "c1", "c2"], "mgl": [0.05, 0.1]}
    assert result.unreliability == close(by_counts(group, [mp.mpf(0.05)], [3]))
    assert pmsopt.evaluate(result.study).unreliability == close(result.unreliability)
    source["optimize"]["limits"]["cost"] = 2
    assert pmsopt.optimize(pmsopt.load(source)).unreliability == close(math.expm1(-0.05) ** 2 * -math.expm1(-30 / 900))


@pytest.mark.parametrize(
    ("group", "words"),
    [
        ({"members": ["a"], "beta": 0.1}, r"g\.members: .*two at least"),
        ({"beta": 0.1}, r"g\.members: "),
        ({"members": ["a", "bb"], "beta": 0.1}, r"g\.members.*no component is called 'bb'"),
        ({"members": ["a", "both"], "beta": 0.1}, "'both' is a gate"),
        ({"members": ["a", "a"], "beta": 0.1}, "listed twice"),
        ({"members": ["a", "e"], "beta": 0.1}, "in the group 'first' too"),
        ({"members": ["a", "odd"], "beta": 0.1}, "'a' and 'odd' differ in failure rate"),
        ({"members": ["a", "mended"], "beta": 0.1}, "differ in repair rate"),
        ({"members": ["a", "b"]}, "give `beta`, `mgl` or `alpha`"),
        ({"members": ["a", "b"], "beta": 0.1, "mgl": [0.1]}, "exclude each other"),
        ({"members": ["a", "b"], "beta": 1.5}, r"g\.beta: .*from 0 to 1"),
        ({"members": ["a", "b"], "mgl": [0.1, 0.2]}, r"g\.mgl: .*from 2 to 2: that is 1, not 2"),
        ({"members": ["a", "b"], "alpha": [1]}, r"g\.alpha: .*that is 2, not 1"),
        ({"members": ["a", "b"], "alpha": [0.9, 0.3]}, r"g\.alpha: .*add up to 1\.2"),
    ],
)
def test_a_bad_group_is_named(group, words):
    components = dict.fromkeys("abef", PUMP) | {"odd": {"mtbf": 5}, "mended": PUMP | {"mttr": 2}}
    groups = {"first": {"members": ["e", "f"], "beta": 0.1}, "g": group}
    with pytest.raises(pmsopt.StudyError, match=words):
        one(
            TREE
            | {"components": components, "gates": {"both": "a and b"}, "fails_when": "both", "common_cause": groups},
            [1],
        )


def test_thirteen_members_are_past_the_limit_under_alpha():
    one(grouped(voters(12, 2, PUMP), alpha=[1 / 12] * 12), [1])
    with pytest.raises(pmsopt.StudyError, match=r"g\.alpha: .*limit of 4,096 events"):
        one(grouped(voters(13, 2, PUMP), alpha=[1 / 13] * 13), [1])
