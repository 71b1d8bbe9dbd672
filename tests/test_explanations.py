"""What a run says beside its design: what is in the way, what binds, where the risk lies, and what else there was."""

import json
import math
import re

import pytest

import pmsopt
from benchmarks.studies import exponential, mission
from pmsopt.report import reasons
from pmsopt.solve.review import review
from tests.cases import close, one

WEARING = {"distribution": "weibull", "scale": 100, "shape": 3}


def pool(rate, n=1, **rest):
    return {"model": "k_out_of_n", "n": n, "need": 1, "lifetime": exponential(rate), **rest}


def refusal(study, **goal):
    with pytest.raises(pmsopt.InfeasibleError) as caught:
        pmsopt.optimize(study, **goal)
    return str(caught.value)


def badly_covered_at_the_end(**rest):
    """Flown as listed, the units are oldest when their faults are not covered."""
    system = pool(0, {"min": 2, "max": 3}, coverage=[1, 1, 0.5], per_unit={"cost": 1}) | {"lifetime": WEARING}
    return one(system | rest, [10, 10, 10], order="free")


def test_the_nearest_target_is_that_of_the_best_order_and_works_when_typed_in():
    study, early, late = badly_covered_at_the_end(), -math.expm1(-0.001), math.exp(-0.001) - math.exp(-0.027)
    truth = 1 - (1 - early / 2) ** 3 + (early / 2 + late) ** 3
    offer = float(re.search(r"can be met is an unreliability of (\S+)\.", refusal(study, max_unreliability=1e-3))[1])
    assert truth <= offer <= truth * (1 + 1e-5)
    assert pmsopt.optimize(study, max_unreliability=offer).unreliability == close(truth, 1e-9)


def test_a_target_that_can_be_met_is_not_blamed():
    message = refusal(badly_covered_at_the_end(), max_unreliability=0.002, limits={"cost": 1})
    assert "limits.cost: 1 cannot be met; within the other limits, the nearest that can be met is 2." in message
    assert "max_unreliability" not in message
    assert "subsystems.s.n: its `min` of 2 is in the way" in message


def test_the_nearest_target_is_never_above_one():
    assert "an unreliability of 1." in refusal(one(pool(1, {"min": 1, "max": 2}), [100]), max_unreliability=0.5)


def test_the_nearest_limit_is_rounded_up():
    study = one(pool(0.01, {"min": 1, "max": 2}, per_unit={"cost": 4 / 3}), [1])
    assert "is 1.33333333334." in refusal(study, limits={"cost": 1.33333333333})
    assert pmsopt.optimize(study, limits={"cost": 1.33333333334}).design["subsystems"]["s"]["n"] == 1


def test_a_range_is_named_only_where_more_units_would_help():
    assert "s.n: its `max` of 2 is in the way" in refusal(
        one(pool(0.1, {"min": 1, "max": 2}), [1]), max_unreliability=1e-4
    )
    past_its_peak = pool(0.01, {"min": 1, "max": 2}, coverage=0.9)
    assert "in the way" not in refusal(one(past_its_peak, [1]), max_unreliability=1e-4)


def test_limits_that_conflict_get_values_that_work_together():
    makes = {
        "cheap": {"fixed": {"cost": 1, "mass": 9, "power": 9}},
        "light": {"fixed": {"cost": 9, "mass": 1, "power": 9}},
    }
    study = one(pool(0.1, choices={"make": makes}), [1])
    message = refusal(study, limits={"cost": 5, "mass": 5, "power": 5})
    assert "limits.power: 5 cannot be met; whatever the other limits, the nearest that can be met is 9." in message
    assert re.search(r"one design would need (cost|mass) 9 and power 9\.", message)


@pytest.mark.parametrize(("limit", "binds"), [(1000, False), (4, True)])
def test_whether_a_limit_binds_does_not_depend_on_how_good_the_search_was(limit, binds):
    sized = pool(0.01, {"min": 1, "max": 30}, coverage=0.99, per_unit={"cost": 1})
    study = pmsopt.load(mission([30], {"a": sized, "b": sized}))
    poor = {"population": 4, "offspring": 4, "cycles": 1}
    assert pmsopt.optimize(study, limits={"cost": limit}, method="genitor", genitor=poor).budgets["cost"].binds is binds


def test_shares_and_reliability_keep_their_digits_near_certain_failure():
    result = pmsopt.evaluate(pmsopt.load(mission([100], {"a": pool(2), "b": pool(1)})))
    assert [each.share for each in result.subsystems.values()] == close([2 / 3, 1 / 3])
    assert result.reliability == close(math.exp(-300))
    assert sum("all but certain to fail" in note for note in result.notes) == 2


@pytest.mark.parametrize(("rate", "underflow"), [(1e-7, True), (0, False), (1e-3, False)])
def test_an_underflow_is_told_from_a_true_zero(rate, underflow):
    result = pmsopt.evaluate(one(pool(rate, 50), [1]))
    assert result.to_dict().get("underflow", False) is underflow
    assert any("smallest figure" in note for note in result.notes) is underflow


def test_the_review_prices_the_nearest_designs_and_one_more_unit_of_budget():
    study, q = one(pool(0.1, {"min": 1, "max": 5}, per_unit={"cost": 2}), [1]), -math.expm1(-0.1)
    found = review(pmsopt.optimize(study, limits={"cost": 4}))
    fewer, more = found.alternatives
    assert (fewer.change, fewer.outcome.unreliability, fewer.breaks) == ("one unit fewer", close(q), [])
    assert (more.change, more.outcome.unreliability, more.breaks) == ("one unit more", close(q**3), ["cost"])
    assert [(each.gains, each.next_gain_at) for each in found.margins] == [(False, 6)]
    (margin,) = review(pmsopt.optimize(study, limits={"cost": 5})).margins
    assert (margin.gains, margin.proven, margin.outcome.unreliability) == (True, True, close(q**3))


def test_a_results_study_is_its_design_and_a_loaded_result_says_where_to_find_it(tmp_path):
    result = pmsopt.optimize(badly_covered_at_the_end())
    assert pmsopt.evaluate(result.study).unreliability == close(result.unreliability)
    assert result.study.phase_names == result.design["order"]
    (tmp_path / "result.json").write_text(json.dumps(result.to_dict()))
    with pytest.raises(pmsopt.StudyError, match=r"best\.yaml"):
        _ = pmsopt.Result.load(tmp_path / "result.json").study


def test_a_wider_range_is_not_advised_where_common_cause_sets_the_floor():
    study = one(pool(0.1, {"min": 1, "max": 3}, common_cause={"beta": 0.01}), [1])
    assert "`max` of 3 is in the way" in refusal(study, max_unreliability=1.01e-3)
    assert "`max` of 3 is reached, but more units alone would not" in refusal(study, max_unreliability=0.99e-3)


def test_the_review_tries_other_values_of_a_decision_and_other_calling_orders():
    study = one(pool(0.1, coverage="c"), [1], parameters={"c": {"min": 0.2, "max": 0.4}})
    assert {each.place for each in review(pmsopt.optimize(study)).alternatives} == {"parameters"}
    units = {"good": {"failure_rate": 0.01}, "poor": {"failure_rate": 0.1}}
    spares = {"model": "k_out_of_n", "units": units, "need": 1, "standby": {"start": 0.5}, "arrangement": "free"}
    (swap,) = review(pmsopt.optimize(one(spares, [1]))).alternatives
    assert (swap.place, swap.change) == ("s", "poor before good")


def test_a_subsystem_with_too_few_units_is_not_taken_for_a_slip_of_the_units():
    source = mission([1], {"a": pool(0.1, 0), "b": pool(0.1, 0)}) | {"works_when": "a or b"}
    assert pmsopt.evaluate(pmsopt.load(source)).notes == [
        f"'{name}' is certain to fail, since it has fewer units than it needs." for name in "ab"
    ]


def test_a_front_is_empty_where_every_design_is_certain_to_fail():
    sized = pool(0.1, {"min": 0, "max": 2}, per_unit={"cost": 1})
    study = pmsopt.load(mission([1], {"a": sized, "b": sized}) | {"works_when": "a or b"})
    result = pmsopt.optimize(study, tradeoff=["cost"], limits={"cost": 0})
    assert (result.unreliability, result.front) == (1, [])


def test_a_review_that_runs_out_of_time_says_so(monkeypatch):
    result = pmsopt.optimize(one(pool(0.1, {"min": 1, "max": 5}, per_unit={"cost": 2}), [1]), limits={"cost": 4})
    assert "time ran out" not in reasons.alternatives(result, review(result)).caption
    monkeypatch.setattr("pmsopt.solve.review._SECONDS_A_QUESTION", 1e-9)
    assert "time ran out" in reasons.alternatives(result, review(result)).caption
