"""Seeded random schedules, and what brute force says of them."""

import math
from typing import NamedTuple

import numpy as np

import pmsopt
from benchmarks.studies import exponential, mission
from pmsopt.study.system import mission_of
from tests import cases


def clocked_pool(rng, count, scale=600):
    """A pool that obeys the sorting theorem, with zero needs, imperfect coverage and common cause among the draws."""
    n = rng.randint(2, 7)
    if rng.random() < 0.25:
        system = {"model": "load_sharing", "need": [rng.randint(1, n) for _ in range(count)]}
        system |= {"load": [rng.uniform(0.5, 3) for _ in range(count)], "lifetime": exponential(1 / scale)}
        return system | {"n": n, "coverage": rng.choice([1, 0.98])}
    least = rng.choice([0, 1])
    system = {"model": "k_out_of_n", "n": n, "need": [rng.randint(least, n) for _ in range(count)]}
    system |= {"lifetime": cases.law(rng, scale), "acceleration": [rng.uniform(0, 3) for _ in range(count)]}
    extras = [{}, {}, {"coverage": 0.99}, {"coverage_by_fault": [1, 0.9]}, {"common_cause": {"beta": 0.05}}]
    return system | rng.choice(extras)


def standby_pool(rng, count, scale=600):
    n = rng.randint(2, 5)
    standby = {
        "dormancy": cases.maybe_by_phase(rng, count, lambda: rng.choice([0, 0.3]), 0.3),
        "start": rng.choice([1, 0.95]),
    }
    system = {"model": "k_out_of_n", "n": n, "need": [rng.randint(1, n) for _ in range(count)]}
    running = rng.choice([{}, {"running": max(system["need"])}])
    return system | {"failure_rate": 1 / scale, "standby": standby | running} | cases.coverage(rng, count)


def any_subsystem(rng, count):
    """Any model whose phases keep their durations."""
    system = rng.choice([*cases.MODELS.values(), clocked_pool, clocked_pool, standby_pool])(rng, count)
    return {key: value for key, value in system.items() if key not in ("capacity", "pace")}


def schedule(rng, count, subsystems, draw=clocked_pool):
    systems = {f"s{index}": draw(rng, count) for index in range(subsystems)}
    return mission(cases.durations_for(rng, count), systems, order="free")


def with_values(rng, source):
    for phase in source["phases"]:
        phase["value"] = rng.choice([0, rng.randint(1, 30), rng.randint(1, 30)])
    source["phases"][0]["value"] += 1
    return source


def with_windows(rng, source, keys=("not_before", "finish_by")):
    """Add windows that some allowed order keeps."""
    phases, time = source["phases"], 0.0
    for index in rng.choice(list(cases.allowed_orders(source))):
        start, time = time, time + phases[index]["duration"]
        window = {"not_before": max(0, start - rng.uniform(0, 40)), "finish_by": time + rng.uniform(0, 40)}
        phases[index] |= {key: window[key] for key in keys if rng.random() < 0.4}
    return source


def with_structure(rng, source):
    """Link the first three subsystems, by structures that may change with the phase."""
    choices = ["s0 or s1 or s2", "atleast(2, s0, s1, s2)", "s0 or (s1 and s2)", "(s0 or s1) and s2", "s1 or s2"]
    source["works_when"] = cases.maybe_by_phase(rng, len(source["phases"]), lambda: rng.choice(choices))
    return source


def in_time(phases, order):
    time = 0.0
    for phase in (phases[index] for index in order):
        start, time = time, time + phase["duration"]
        if start < phase.get("not_before", 0) - 1e-9 or time > phase.get("finish_by", math.inf) + 1e-9:
            return False
    return True


class Truth(NamedTuple):
    study: pmsopt.Study
    orders: np.ndarray
    unreliabilities: np.ndarray

    @classmethod
    def of(cls, source):
        study = pmsopt.load(source)
        orders = np.array([each for each in cases.allowed_orders(source) if in_time(source["phases"], each)])
        return cls(study, orders, pmsopt.evaluate_orders(study, orders))

    def allows(self, names):
        return [self.study.phase_names.index(name) for name in names] in self.orders.tolist()

    def losses(self):
        """By each order's profile, which is another route than the batches of the search."""
        whole, values = mission_of(self.study, self.study.listed_settings()), np.array(self.study.phases.values)
        return np.array([whole.profile(order).at_end @ values[order] for order in self.orders])
