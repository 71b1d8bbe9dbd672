"""Draw small studies that mix all features, and hold every claim of a result against brute force.

The brute force writes each design as a study of its own, and only evaluates it. Of a continuous decision it tries a
few values. `python -m tests.mixed 0 3000` runs many more seeds than the tests do.
"""

import itertools
import random
import re
import sys
import tempfile
import traceback
from pathlib import Path
from typing import NamedTuple

from scipy.stats import binom

import pmsopt
from benchmarks.studies import exponential
from pmsopt.report.best_yaml import to_yaml
from pmsopt.solve.review import review
from pmsopt.study.fixing import fixed_study
from tests import cases
from tests.cases import close

DECIDED = {"min": 5e-4, "max": 2e-3}
UNCERTAIN = {"distribution": "lognormal", "mean": 1e-3, "error_factor": 4}
FLIGHTS = 10_000
QUICK = {"population": 6, "offspring": 12, "cycles": 2}
_NOT_BY_PHASE = ("coverage_by_fault", "members", "mgl", "alpha")


class Known(NamedTuple):
    """One design's figures. Under `risk: mean` they are means."""

    order: tuple
    risk: float
    loss: float
    cost: float
    mass: float


def by_name(value, names):
    """Write per-phase lists as mappings, so that they travel with their phases."""
    if isinstance(value, dict):
        return {key: each if key in _NOT_BY_PHASE else by_name(each, names) for key, each in value.items()}
    return dict(zip(names, value, strict=True)) if isinstance(value, list) else value


def spares(rng, count):
    system = {"model": "k_out_of_n", "n": 3, "failure_rate": rng.uniform(1, 4) / 1000, **cases.coverage(rng, count)}
    if rng.random() < 0.7:
        system["standby"] = {"dormancy": rng.choice([0, 0.2]), "start": rng.choice([1, 0.95])}
    if rng.random() < 0.5:
        system["common_cause"] = {"beta": 0.05}
    return system


def grouped_tree(rng, count):
    names = ["x", "y", "z"]
    return {
        "model": "fault_tree",
        "components": {name: {"failure_rate": 2e-3} for name in names},
        "common_cause": {"all": {"members": names, **rng.choice([{"beta": 0.1}, {"mgl": [0.1, 0.3]}])}},
        "fails_when": [rng.choice(["x and y", "atleast(2, x, y, z)", "x and y and z", "z"]) for _ in range(count)],
    }


def subsystem(rng, count, rate, is_open):
    """Return a subsystem, and every way to fix it."""
    kind = rng.choice(["pool", "pool", "spares", "spares", "formula", "grouped", *cases.MODELS])
    makers = {"spares": spares, "grouped": grouped_tree, "formula": spares} | cases.MODELS
    system = makers[kind](rng, count)
    if kind == "formula":
        system["failure_rate"] = rate
    system |= {"fixed": {"mass": rng.randint(0, 3)}}
    counts, options = [{}], {"only": {}}
    if system["model"] in ("k_out_of_n", "load_sharing") and "units" not in system:
        least = int(system["model"] == "load_sharing")
        system |= {
            "n": 3,
            "need": [rng.randint(least, 2) for _ in range(count)],
            "per_unit": {"cost": rng.randint(1, 4)},
        }
        if kind == "formula":
            system["fixed"] = {"mass": "n ^ 2 / 4"}
        if is_open and rng.random() < 0.8:
            low = rng.randint(0, 2)
            counts, system["n"] = [{"n": n} for n in range(low, 4)], {"min": low, "max": 3}
    if is_open and (len(counts) == 1 or rng.random() < 0.4):
        better = {"lifetime": exponential(5e-4)} if kind in ("pool", "sharing") else {}
        better |= {"standby": "cold"} if kind in ("spares", "formula") else {}
        better |= {"judged": "at_phase_end"} if system["model"] == "fault_tree" else {}
        better |= {"open_run": 5} if kind == "line" else {}
        options = {"plain": {"fixed": {"mass": 1}}, "better": better | {"fixed": {"cost": rng.randint(1, 5)}}}
    versions = [system | n | {"choices": {"grade": {name: each}}} for n in counts for name, each in options.items()]
    return system | {"choices": {"grade": options}}, versions


def draw(seed):
    """Return a study with no goal, and the versions of each subsystem."""
    rng = random.Random(seed)
    count = rng.choice([1, 2, 3, 3, 3, 4])
    phases = [{"name": f"p{index}", "duration": rng.randint(5, 60)} for index in range(count)]
    names = [each["name"] for each in phases]
    source = {"phases": phases, "order": "free" if count > 1 and rng.random() < 0.7 else "fixed"}
    if source["order"] == "free":
        if rng.random() < 0.3:
            cases.constrain(rng, source)
        for phase in phases if rng.random() < 0.3 else ():
            total = sum(each["duration"] for each in phases)
            phase |= rng.choice(
                [{}, {}, {"not_before": rng.randint(0, total // 2)}, {"finish_by": rng.randint(total // 2, total)}]
            )
    for phase in phases if rng.random() < 0.4 else ():
        phase["value"] = rng.randint(0, 9) + (phase is phases[0])
    base = rng.choices([1e-3, UNCERTAIN, DECIDED], [15, 3, 2])[0]
    uncertain = base is UNCERTAIN
    source |= {"parameters": {"base": base}} | ({"uncertainty": {"samples": 8}} if uncertain else {})
    opened = rng.choice([0, 1, 2, 2] if count < 4 else [0, 0, 1])
    drawn = [subsystem(rng, count, "2 * base", index < opened) for index in range(rng.randint(1, 3))]
    drawn[0][0]["fixed"] = drawn[0][0]["fixed"] | {"cost": "2e-3 / base" if base is DECIDED else 1}
    for version in drawn[0][1]:
        version["fixed"] = drawn[0][0]["fixed"]
    source["subsystems"] = {f"s{index}": by_name(each, names) for index, (each, _) in enumerate(drawn)}
    if any("capacity" in each for each, _ in drawn):
        source["phases"] = [
            {key: each[key] for key in each if key not in ("not_before", "finish_by")} for each in phases
        ]
    if len(drawn) > 1 and rng.random() < 0.5:
        shapes = ["s0 or s1", "s0 and s1", "s0", "s1"]
        if len(drawn) == 3:
            shapes = ["atleast(2, s0, s1, s2)", "(s0 or s1) and s2", "s0 or s1 and s2", "s0 or s1 or s2", "s1"]
        source["works_when"] = {name: rng.choice(shapes[: 2 + 3 * (name != "p0")]) for name in names}
    risk = "mean" if uncertain and rng.random() < 0.6 else "nominal"
    return source | {"optimize": {"risk": risk}}, [[by_name(one, names) for one in each] for _, each in drawn]


def keeps_windows(phases):
    ends = itertools.accumulate(each["duration"] for each in phases)
    return all(
        end - each["duration"] >= each.get("not_before", 0) and end <= each.get("finish_by", end)
        for each, end in zip(phases, ends, strict=True)
    )


def known(result, risk):
    """The loss is summed anew from the phases."""
    loss = sum(each.get("value", 0) * each["unreliability_at_end"] for each in result["phases"])
    assert result.get("expected_loss", 0) == close(loss)
    unreliability = result["uncertainty"]["mean"] if risk == "mean" else result["unreliability"]
    used = result["resources"]
    return Known(tuple(result["design"]["order"]), unreliability, loss, used["cost"], used["mass"])


def every_design(source, versions):
    orders = cases.allowed_orders(source) if source["order"] == "free" else [range(len(source["phases"]))]
    flown = [phases for order in orders if keeps_windows(phases := [source["phases"][each] for each in order])]
    found = []
    bases = [*DECIDED.values(), 1e-3] if source["parameters"]["base"] is DECIDED else [source["parameters"]["base"]]
    for base, *chosen in itertools.product(bases, *versions):
        fixed = {"parameters": {"base": base}, "subsystems": dict(zip(source["subsystems"], chosen, strict=True))}
        for phases in flown:
            try:
                study = pmsopt.load(source | fixed | {"order": "fixed", "phases": phases})
            except pmsopt.StudyError as error:
                if "is above n" not in str(error):
                    raise
                break
            found.append(known(pmsopt.evaluate(study).to_dict(), source["optimize"]["risk"]))
    return found


def draw_goal(rng, source, designs):
    """Limits lie at or near some design's figures, and now and then beyond them all."""
    one, other = rng.choice(designs), rng.choice(designs)
    tight = rng.choice([1, 1, 1, 0.7])
    limits = {
        name: getattr(rng.choice([one, one, other]), name) * tight
        for name in rng.sample(["cost", "mass"], rng.randint(0, 2))
    }
    aims = [{}, {}, {"minimize": "cost"}, {"maximize": "mass"}, {"tradeoff": ["cost"]}, {"tradeoff": ["cost", "mass"]}]
    if "value" in source["phases"][0] and source["optimize"]["risk"] == "nominal":
        aims += [{"maximize": "expected_value"}] * 3 + [{"tradeoff": ["expected_value"]}] * 2
    goal = {"limits": limits, **rng.choice(aims)}
    if "minimize" in goal or goal.get("maximize") == "mass" or rng.random() < 0.25:
        goal["max_unreliability"] = min(one.risk * rng.choice([1.000001, 1.2, 0.5]), 1)
    return goal


def within(designs, goal):
    target, limits = goal.get("max_unreliability", 1), goal["limits"].items()
    return [
        each
        for each in designs
        if each.risk <= target * (1 + 1e-12) and all(getattr(each, name) <= most + 1e-12 for name, most in limits)
    ]


def objective(goal):
    if "minimize" in goal:
        return lambda each: each.cost
    return {"mass": lambda each: -each.mass, "expected_value": lambda each: each.loss, None: lambda each: each.risk}[
        goal.get("maximize")
    ]


def no_worse(value, than):
    return value <= than + 1e-9 * abs(than)


def check_front(result, allowed, goal, proven):
    names = ["loss" if name == "expected_value" else name for name in goal["tradeoff"]]
    truth = [(each.risk, *(getattr(each, name) for name in names)) for each in allowed]
    front = [
        (
            each["unreliability"],
            *(each["expected_loss"] if name == "loss" else each["resources"][name] for name in names),
        )
        for each in result["front"]
    ]
    for point in front:
        assert any(list(point) == close(list(each), 1e-8) for each in truth), f"{point} is no design"
        assert point[0] < 1, "a design on the front is certain to fail"
        assert not any(
            other != point and all(map(float.__le__, map(float, other), map(float, point))) for other in front
        )
    for each in truth if proven else ():
        assert each[0] > 1 - 1e-9 or any(all(map(no_worse, point, each)) for point in front), (
            f"{each} is missing from the front"
        )


def check_budgets(result, designs, goal):
    aim, own = objective(goal), [each for each in designs if each.order == tuple(result["design"]["order"])]
    for name, budget in result.get("budgets", {}).items():
        lifted = goal | {"limits": {other: most for other, most in goal["limits"].items() if other != name}}
        with_it, without = (min(map(aim, within(own, each))) for each in (goal, lifted))
        if budget["binds"] is not None and (without == with_it or not no_worse(with_it, without)):
            assert budget["binds"] == (without < with_it), f"{name} binds"


def check_nearest(message, study, designs, goal):
    for line in message.splitlines():
        if found := re.match(r"optimize\.(?:limits\.)?(\w+): .* the nearest that can be met is \D*([-+.e\d]*\d)", line):
            name, offer = found[1], float(found[2])
            is_target, rest = name == "max_unreliability", {"limits": {}} if "whatever" in line else goal
            changed = rest | ({name: offer} if is_target else {"limits": rest["limits"] | {name: offer}})
            assert within(designs, changed), f"the offer is not met: {line}"
            best = min(getattr(each, "risk" if is_target else name) for each in within(designs, changed))
            assert offer <= best * (1 + 2e-5), f"{best} is nearer: {line}"
            if "whatever" not in line:
                pmsopt.optimize(study, workers=1, **changed)


def check_best_yaml(result):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "best.yaml")
        path.write_text(to_yaml(fixed_study(result.source.study, result.source.design)), encoding="utf-8")
        again = pmsopt.evaluate(pmsopt.load(path)).to_dict()
    data = result.to_dict()
    for key in ("unreliability", "expected_loss"):
        assert again.get(key, 0) == close(data.get(key, 0))
    assert again["resources"] == close(data["resources"])
    assert again["design"]["order"] == data["design"]["order"]


def check_simulated(result):
    """The simulator shares no formula with the evaluators."""
    failures = round(pmsopt.simulate(result.study, samples=FLIGHTS)["unreliability"] * FLIGHTS)
    chance = binom(FLIGHTS, result.unreliability)
    assert min(chance.cdf(failures), chance.sf(failures - 1)) > 1e-6, f"{failures} of the simulated missions failed"


def check_continuous(study, designs, goal):
    """The designs are a few of infinitely many, so they bound the answer from one side alone."""
    allowed, aim = within(designs, goal), objective(goal)
    try:
        answer = pmsopt.optimize(study, workers=1, **goal, **({"genitor": QUICK} if "tradeoff" in goal else {}))
    except pmsopt.InfeasibleError as error:
        answer = str(error)
    if isinstance(answer, str):
        assert not allowed or "may exist" in answer, "a design is feasible"
        return
    result = answer.to_dict()
    own = known(result, "nominal")
    assert within([own], goal), "not a feasible design"
    assert not result["search"]["proven_optimal"], "a proof with no global argument"
    assert all(no_worse(result["search"]["unreliability_bound"] or 0, each.risk) for each in allowed), "a false bound"
    assert "tradeoff" in goal or all(aim(own) <= aim(each) + 1e-3 * abs(aim(each)) for each in allowed), "a poor design"
    check_best_yaml(answer)
    review(answer)


def check_run(study, designs, goal, method):
    allowed, aim, risk = within(designs, goal), objective(goal), study.goal.risk
    try:
        answer = pmsopt.optimize(
            study, method=method, workers=1, **goal, **({"genitor": QUICK} if method == "genitor" else {})
        )
    except pmsopt.InfeasibleError as error:
        answer = str(error)
    if isinstance(answer, str):
        assert not allowed or (method != "auto" and "may exist" in answer), "a design is feasible"
        check_nearest(answer, study, designs, goal)
        return
    result = answer.to_dict()
    search, own = result["search"], known(result, risk)
    assert any(own.order == each.order and list(own[1:]) == close(list(each[1:]), 1e-8) for each in allowed), (
        "not a feasible design"
    )
    assert search["proven_optimal"] or method != "auto" or risk == "mean", "so small a study should be proven"
    assert not search["proven_optimal"] or no_worse(aim(own), min(map(aim, allowed))), "a false proof"
    assert no_worse(search["unreliability_bound"] or 0, min(each.risk for each in allowed)), "a false bound"
    assert no_worse(search.get("expected_loss_bound", 0), min(each.loss for each in allowed)), (
        "a false bound on the loss"
    )
    if "tradeoff" in goal:
        check_front(result, allowed, goal, search["proven_optimal"])
    check_budgets(result, designs, goal)
    check_best_yaml(answer)
    check_simulated(answer)
    for each in review(answer).alternatives if method == "auto" else ():
        assert any(each.outcome.unreliability == close(one.risk, 1e-8) for one in designs), f"{each} is no design"


def check(seed):
    """Return whether the study was solved. One that is refused must be refused by name."""
    source, versions = draw(seed)
    try:
        designs, study = every_design(source, versions), pmsopt.load(source)
    except pmsopt.StudyError as error:
        if not re.search(r"subsystems\.s\d.*(limit|simulate)", str(error)):
            raise
        return False
    rng = random.Random(-seed)
    if not designs:
        try:
            pmsopt.optimize(study, workers=1)
        except pmsopt.InfeasibleError:
            return True
        raise AssertionError("no order keeps the windows")
    if study.parameters.decisions:
        check_continuous(study, designs, draw_goal(rng, source, designs))
        return True
    check_run(study, designs, draw_goal(rng, source, designs), "auto")
    try:
        check_run(study, designs, draw_goal(rng, source, designs), rng.choice(["exact", "genitor", "sort"]))
    except pmsopt.StudyError as error:
        if not str(error).startswith("optimize.method"):
            raise
    return True


if __name__ == "__main__":
    outcomes = []
    for number in range(*map(int, sys.argv[1:])):
        try:
            outcomes.append("held" if check(number) else "refused")
        except Exception as fault:
            outcomes.append("failed")
            frame = traceback.extract_tb(fault.__traceback__)[-1]
            print(f"seed {number}: {Path(frame.filename).name}:{frame.lineno}: {fault!r:.250}", flush=True)
    print({each: outcomes.count(each) for each in set(outcomes)})
    sys.exit("failed" in outcomes)
