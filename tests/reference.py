"""Slow, plain models in high precision. They read a study's dict directly, and share no code with pmsopt."""

import functools
import itertools

import mpmath as mp

mp.mp.dps = 160  # So that one less a reliability keeps its digits at 1e-100.


def at(value, phase):
    return value[phase] if isinstance(value, list) else value


def failed_by(law, age):
    age = mp.mpf(age)
    if age == 0:
        return mp.mpf(0)
    if law["distribution"] == "exponential":
        return 1 - mp.exp(-law["rate"] * age)
    if law["distribution"] == "weibull":
        return 1 - mp.exp(-((age / law["scale"]) ** law["shape"]))
    if law["distribution"] == "lognormal":
        return mp.ncdf((mp.log(age) - law["mu"]) / law["sigma"])
    return mp.gammainc(law["shape"], 0, age / law["scale"], regularized=True)


def age_at(law, failed):
    if failed == 0:
        return 0
    low, high = mp.mpf(-700), mp.mpf(60)
    for _ in range(70):
        middle = (low + high) / 2
        low, high = (middle, high) if failed_by(law, mp.exp(middle)) < failed else (low, middle)
    return mp.exp(high)


def first_failures(unit, durations):
    """The chance that a unit fails in each phase, under cumulative exposure."""
    chances, age, failed = [], mp.mpf(0), mp.mpf(0)
    for phase, duration in enumerate(durations):
        law = at(unit["lifetime"], phase)
        if phase and law != at(unit["lifetime"], phase - 1):
            age = age_at(law, failed)
        before = failed_by(law, age)
        age += mp.mpf(duration) * at(unit.get("acceleration", 1), phase)
        chances.append(failed_by(law, age) - before)
        failed += chances[-1]
    return chances


def units_of(system):
    kinds = [system | {"n": 1} | unit for unit in system["units"].values()] if "units" in system else [system]
    return [kind for kind in kinds for _ in range(kind["n"])]


def pool(system, durations):
    """Go through the units, keeping how many have failed in each phase."""
    states, units = {(0,) * len(durations): mp.mpf(1)}, units_of(system)
    known = {id(unit): first_failures(unit, durations) for unit in {id(each): each for each in units}.values()}
    for unit in units:
        chances, following = known[id(unit)], {}
        for state, mass in states.items():
            following[state] = following.get(state, 0) + mass * (1 - sum(chances))
            for phase, chance in enumerate(chances):
                more = tuple(count + (each == phase) for each, count in enumerate(state))
                following[more] = following.get(more, 0) + mass * chance * at(unit.get("coverage", 1), phase)
        states = following
    by_fault = system.get("coverage_by_fault", [1])
    return 1 - sum(
        mass * mp.fprod(by_fault[min(fault, len(by_fault) - 1)] for fault in range(sum(state)))
        for state, mass in states.items()
        if all(len(units) - down >= at(system["need"], j) for j, down in enumerate(itertools.accumulate(state)))
    )


def load_sharing(system, durations):
    n, tampering = system["n"], {"law": "power", "exponent": 1, "rated_load": 1} | system.get("tampering", {})
    mass, clock = mp.matrix([[1] + [0] * n]), 0
    for phase, duration in enumerate(durations):
        need, load, law = at(system["need"], phase), mp.mpf(at(system["load"], phase)), at(system["lifetime"], phase)
        if "capacity" in system:
            duration = load / (need * mp.mpf(system["capacity"]))
        start, clock = clock if system.get("between_phases") == "aged" else 0, clock + mp.mpf(duration)
        hazard = mp.log((1 - failed_by(law, start)) / (1 - failed_by(law, start + mp.mpf(duration))))
        generator = mp.zeros(n + 1)
        for failed in range(n):
            left = n - failed
            x, power = load / left / tampering["rated_load"], tampering["exponent"]
            if system.get("pace") == "exact":
                hazard = law["rate"] * load / left / system["capacity"]
            rate = left * hazard * (x**power if tampering["law"] == "power" else mp.exp(power * (x - 1)))
            generator[failed, failed], generator[failed, failed + 1] = (
                -rate,
                rate * at(system.get("coverage", 1), phase),
            )
        mass = mass * mp.expm(generator)
        mass = mp.matrix([[mass[failed] * (n - failed >= need) for failed in range(n + 1)]])
    return 1 - sum(mass)


def line(system, durations):
    """Go through every mode and phase in which each unit may fail."""
    fates, last = [], len(durations) - 1
    for unit in units_of(system):
        if "lifetime" in unit:
            short = mp.mpf(unit.get("short_share", 0))
            chances = enumerate(first_failures(unit, durations))
            own = [(mode, j, p * share) for j, p in chances for mode, share in (("o", 1 - short), ("s", short))]
        else:
            own = [("o", 0, mp.mpf(unit["q_open"])), ("s", 0, mp.mpf(unit["q_short"]))]
        fates.append([(mode, j, float(p)) for mode, j, p in [*own, ("-", last, 1 - sum(each[2] for each in own))]])
    total = 0.0
    for fate in itertools.product(*fates):
        for phase in range(last + 1):
            row = "".join(mode if when <= phase else "-" for mode, when, _ in fate)
            runs = [mode * at(system.get(key, 99), phase) for mode, key in (("o", "open_run"), ("s", "short_run"))]
            if any(len(run) <= len(row) and run in row * (1 + (system.get("topology") == "ring")) for run in runs):
                total += functools.reduce(float.__mul__, (chance for _, _, chance in fate))
                break
    return total


def is_true(formula, down):
    """A formula is a name, or (operator, operands...), where a number as the operator is a vote."""
    if isinstance(formula, str):
        return down[formula]
    operator, values = formula[0], [is_true(each, down) for each in formula[1:]]
    known = {"and": all(values), "or": any(values), "not": not values[0], "xor": sum(values) % 2 == 1}
    return known[operator] if operator in known else sum(values) >= operator


def text_of(formula):
    if isinstance(formula, str):
        return formula
    operator, parts = formula[0], [text_of(each) for each in formula[1:]]
    if isinstance(operator, int):
        return f"atleast({operator}, {', '.join(parts)})"
    return f"not {parts[0]}" if operator == "not" else f"({f' {operator} '.join(parts)})"


def tree(components, formulas, durations, always):
    """Return the unreliability on entering and leaving each phase, from the chain of all the components."""
    with mp.workdps(50):
        names = list(components)
        states = [dict(zip(names, each, strict=True)) for each in itertools.product((0, 1), repeat=len(names))]
        initial = {name: mp.mpf(part.get("probability", 0)) for name, part in components.items()}
        mass = mp.matrix([[mp.fprod(initial[c] if state[c] else 1 - initial[c] for c in names) for state in states]])
        trace = []
        for phase, (formula, duration) in enumerate(zip(formulas, durations, strict=True)):
            safe = [not is_true(formula, state) for state in states]
            trace.append(1 - sum(each for each, alive in zip(mass, safe, strict=True) if alive))
            generator = mp.zeros(len(states))
            for row, state in enumerate(states):
                for name, part in components.items() if safe[row] or not always else ():
                    rate = at(part.get("repair_rate" if state[name] else "failure_rate", 0), phase) * mp.mpf(duration)
                    if "lifetime" in part and not state[name]:
                        chances = first_failures(part, durations[: phase + 1])
                        rate = mp.log((1 - sum(chances[:-1])) / (1 - sum(chances)))
                    generator[row, states.index(state | {name: 1 - state[name]})] += rate
                    generator[row, row] -= rate
            mass = mp.matrix([[each * alive for each, alive in zip(mass * mp.expm(generator), safe, strict=True)]])
            trace.append(1 - sum(mass))
        return [float(each) if each > 1e-45 else 0.0 for each in trace]
