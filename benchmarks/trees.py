"""Fault trees: how their time grows, like components, common cause, an order, and a sample of uncertain rates."""

import gc
from collections.abc import Callable
from functools import partial

import numpy as np

import pmsopt
from benchmarks import studies
from benchmarks.measure import duration, race
from benchmarks.studies import Study, mission
from pmsopt.evaluators.fault_tree.tree import FaultTree
from pmsopt.study import wiring
from pmsopt.study.expression import parse


def loaded_afresh(source: Study) -> pmsopt.Study:
    """Load as a new process would, with nothing parsed or built for an earlier study of the same trees."""
    parse.cache_clear()
    wiring.forget()
    return pmsopt.load(source)


def _phases(source: Study) -> None:
    tree = loaded_afresh(source).subsystems[0].variant(()).evaluator
    assert isinstance(tree, FaultTree)
    tree.profile(np.arange(len(tree.tops)))


def _result(source: Study) -> None:
    pmsopt.evaluate(loaded_afresh(source))


def _like(count: int, thresholds: list[int], part: Study, **fields: object) -> Study:
    names = [f"c{index}" for index in range(count)]
    trees = [f"atleast({threshold}, {', '.join(names)})" for threshold in thresholds]
    tree = {"model": "fault_tree", "components": dict.fromkeys(names, part), "fails_when": trees, **fields}
    return mission([1000] * len(trees), {"tree": tree})


def _disks(count: int) -> Study:
    return _like(count, [2, 3, 4], {"failure_rate": 1e-5, "repair_rate": 0.1})


def _group(count: int) -> Study:
    alpha = [0.96, *[0.04 / (count - 1)] * (count - 1)]
    group = {"members": [f"c{index}" for index in range(count)], "alpha": alpha}
    return _like(count, [2, 3, count], {"failure_rate": 1e-5}, common_cause={"group": group})


_FAMILIES: dict[str, tuple[Callable[[int], Study], int, int]] = {
    "components of shifted votes": (studies.shifted_votes, 30, 300),
    "phases of shifted votes": (partial(studies.shifted_votes, 30), 6, 60),
    "more phases of shifted votes": (partial(studies.shifted_votes, 30), 60, 600),
    "functions of 12 repaired components": (studies.trains, 8, 80),
    "like disks under repair": (_disks, 10, 100),
    "members of an alpha group": (_group, 4, 8),
}


def tree_growth() -> None:
    for name, (family, *sizes) in _FAMILIES.items():
        for what, work in (("each phase's figures", _phases), ("the whole result", _result)):
            gc.collect()
            (small, _), (large, _) = race(*(partial(work, family(size)) for size in sizes), rounds=3)
            times = f"{duration(small)} to {duration(large)}: {large / small:.1f} times"
            print(f"{sizes[0]} to {sizes[1]} {name}, from load to {what}: {times}", flush=True)


def tree_samples() -> None:
    for components, phases in ((6, 3), (30, 6)):
        source = studies.shifted_votes(components, phases) | {"uncertainty": {"samples": 4096}}
        source["parameters"] = {"rate": {"distribution": "lognormal", "mean": 1e-4, "error_factor": 3}}
        for index, part in enumerate(source["subsystems"]["tree"]["components"].values()):
            part["failure_rate"] = f"rate * {1 + index / components}"
        ((seconds, _),) = race(partial(_result, source), rounds=1)
        print(f"4,096 samples of {components} uncertain components in {phases} phases: {duration(seconds)}", flush=True)
