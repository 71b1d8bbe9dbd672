import random
import re

import pytest

import pmsopt
from benchmarks.studies import mission
from pmsopt.evaluators.system.series import unreliability_of
from pmsopt.problems.sequencing.branch_and_bound import BranchAndBound
from pmsopt.problems.sequencing.problem import SequencingProblem
from tests import cases, schedules
from tests.cases import close
from tests.schedules import Truth

POOL = {"model": "k_out_of_n", "n": 3, "need": 2, "failure_rate": 1e-3}
QUICK = {"population": 12, "offspring": 60, "cycles": 3}


def timed(durations, windows, pool=POOL, **rest):
    source = mission(durations, {"s": pool}, **({"order": "free"} | rest))
    for index, window in windows.items():
        source["phases"][index] |= window
    return source


@pytest.mark.parametrize("seed", range(50))
def test_every_claim_holds_against_all_orders_that_keep_the_windows(seed):
    rng = random.Random(seed)
    draw = rng.choice([schedules.clocked_pool, schedules.any_subsystem])
    source = cases.constrain(rng, schedules.schedule(rng, rng.randint(2, 6), rng.choice([1, 1, 2, 3]), draw))
    truth = Truth.of(schedules.with_windows(rng, source))
    best = truth.unreliabilities.min()
    for method in ("auto", "sort", "genitor"):
        result = pmsopt.optimize(truth.study, method=method, genitor=QUICK)
        assert truth.allows(result.design["order"])
        assert result.search.proven_optimal or method != "auto"
        assert not result.search.proven_optimal or result.unreliability == close(best)
        assert (result.search.unreliability_bound or 0) <= best * (1 + 1e-10)
        assert min(result.search.baselines.values()) >= best * (1 - 1e-10)


@pytest.mark.parametrize("seed", range(30))
def test_lawlers_rule_proves_deadlines_on_one_pool(seed):
    rng = random.Random(seed)
    source = cases.constrain(rng, schedules.schedule(rng, 6, 1))
    truth = Truth.of(schedules.with_windows(rng, source, keys=["finish_by"]))
    result = pmsopt.optimize(truth.study, method="sort")
    assert result.search.proven_optimal
    assert ("Lawler" in result.search.reason) == any("finish_by" in each for each in source["phases"])
    assert result.unreliability == close(truth.unreliabilities.min())


@pytest.mark.parametrize("seed", range(30))
def test_branch_and_bound_holds_under_windows_from_a_poor_start(seed):
    rng = random.Random(seed)
    source = cases.constrain(rng, schedules.schedule(rng, 6, rng.randint(1, 3)))
    study, orders, values = Truth.of(schedules.with_windows(rng, source))
    tree = BranchAndBound(SequencingProblem(study, study.listed_settings(), study.goal), orders[values.argmax()])
    while not tree.finished:
        assert unreliability_of(tree.bound) <= values.min() * (1 + 1e-10)
        tree.step()
    assert values[orders.tolist().index(tree.order.tolist())] == close(values.min())


def test_phases_have_their_times_and_rounding_breaks_no_window():
    result = pmsopt.optimize(pmsopt.load(timed([5, 0.1, 0.2], {1: {"finish_by": 0.1}, 2: {"finish_by": 0.3}})))
    assert [each.name for each in result.phases] == ["p2", "p3", "p1"]
    assert [each.end for each in result.phases] == close([0.1, 0.3, 5.3])


@pytest.mark.parametrize("seed", range(40))
def test_the_windows_that_are_named_conflict_and_each_is_needed(seed):
    rng = random.Random(seed)
    windows = {}
    for index in rng.sample(range(5), 4):
        start = rng.randint(0, 14)
        windows[index] = rng.choice([{"not_before": start}, {"finish_by": start + 6}])
    source = cases.constrain(rng, timed([rng.randint(2, 6) for _ in range(5)], windows))

    def can_be_kept(names):
        phases = [each if each["name"] in names else {"duration": each["duration"]} for each in source["phases"]]
        return any(schedules.in_time(phases, order) for order in cases.allowed_orders(source))

    if can_be_kept({each["name"] for each in source["phases"]}):
        assert pmsopt.optimize(pmsopt.load(source)).search.proven_optimal
        return
    with pytest.raises(pmsopt.InfeasibleError, match="no order keeps") as raised:
        pmsopt.optimize(pmsopt.load(source))
    named = set(re.findall(r"'(p\d)'", str(raised.value)))
    assert not can_be_kept(named)
    assert all(can_be_kept(named - {name}) for name in named)


@pytest.mark.parametrize("method", ["auto", "exact", "genitor", "sort"])
@pytest.mark.parametrize(
    "rest",
    [
        {},
        {"pool": POOL | {"n": {"min": 2, "max": 4}, "per_unit": {"cost": 1}}, "optimize": {"limits": {"cost": 3}}},
        {"pool": POOL | {"coverage": "c"}, "parameters": {"c": {"min": 0.9, "max": 0.99}}},
    ],
)
def test_a_conflict_is_named_whatever_else_is_open(method, rest):
    source = timed([4, 4, 4], {0: {"finish_by": 6}, 1: {"not_before": 1}, 2: {"finish_by": 7}}, **rest)
    with pytest.raises(pmsopt.InfeasibleError, match=r"together: 'p1' \(duration 4, finish_by 6\), 'p3'"):
        pmsopt.optimize(pmsopt.load(source), method=method)


def test_a_search_that_finds_no_order_says_that_this_is_no_proof(monkeypatch):
    monkeypatch.setattr("pmsopt.problems.sequencing.precedence.MOST_DEAD_ENDS", 200)
    # No even durations add up to an odd start, but only trying every subset would show it.
    source = timed([1, *range(2, 90, 2)], {0: {"not_before": 991, "finish_by": 992}})
    with pytest.raises(pmsopt.InfeasibleError, match=r"no order was found.*no proof"):
        pmsopt.optimize(pmsopt.load(source), method="sort")


def test_a_target_that_only_the_windows_put_out_of_reach_offers_the_nearest():
    source = timed([10, 10], {1: {"not_before": 10}}, POOL | {"need": [1, 3]}, optimize={"max_unreliability": 0.04})
    with pytest.raises(pmsopt.InfeasibleError, match=r"nearest that can be met is an unreliability of 0\.058235"):
        pmsopt.optimize(pmsopt.load(source))  # 1 - exp(-3 x 20 / 1000)


def test_a_fixed_order_must_keep_its_windows_and_have_fixed_durations():
    with pytest.raises(pmsopt.StudyError, match=r"'p2' ends at 9, which breaks its `finish_by` of 8"):
        pmsopt.load(timed([4, 5], {1: {"finish_by": 8}}, order="fixed"))
    paced = {"model": "load_sharing", "n": 3, "need": 2, "load": 1, "capacity": 0.1, "failure_rate": 1e-3}
    with pytest.raises(pmsopt.StudyError, match="durations are fixed, but the `capacity` of 's'"):
        pmsopt.load(timed([4, 5], {1: {"finish_by": 8}}, paced))
