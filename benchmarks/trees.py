"""Fault trees: how their time grows, like components, common cause, an order, and a sample of uncertain rates."""

import gc
from collections.abc import Callable
from functools import partial

import numpy as np

import pmsopt
from benchmarks import studies
from benchmarks.cut_sets import tasks_on_groups
from benchmarks.measure import agree, duration, race, ratio
from benchmarks.studies import Study, mission
from pmsopt.evaluators.fault_tree.by_diagram import ByDiagram
from pmsopt.evaluators.fault_tree.structure import modules
from pmsopt.evaluators.fault_tree.tree import FaultTree
from pmsopt.study import wiring
from pmsopt.study.expression import parse


def loaded_afresh(source: Study) -> pmsopt.Study:
    """Load as a new process would, with nothing parsed or built for an earlier study of the same trees."""
    parse.cache_clear()
    wiring.forget()
    return pmsopt.load(source)


def _tree(source: Study) -> FaultTree:
    tree = loaded_afresh(source).subsystems[0].variant(()).evaluator
    assert isinstance(tree, FaultTree)
    return tree


def _phases(source: Study) -> None:
    _tree(source).profile(np.arange(len(source["phases"])))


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


def tree_order_time() -> None:
    """Random orders in a batch, beside a decision diagram for each."""
    for phases, groups, size, used in ((8, 4, 3, 2), (12, 8, 3, 2), (20, 12, 4, 4), (40, 16, 3, 5)):
        tree = _tree(tasks_on_groups(phases, groups, size, used, seed=1))
        orders = np.random.default_rng(0).permuted(np.tile(np.arange(phases), (200, 1)), axis=1)
        (module,) = modules(tree.logic, tree.tops)
        own = np.array(module.components)
        by_diagram, few = (
            ByDiagram(module, tree.components.pattern.of(own)),
            tree.components.flights(orders[:5]).of(own),
        )
        (ours, values), (theirs, expected) = race(
            partial(tree.unreliability, orders), partial(by_diagram.unreliability, few), rounds=3
        )
        for pair in zip(values, expected, strict=False):
            agree(*pair, 1e-12)
        ratio(f"An order of {phases} phases on {len(own)} linked components", ours / 200, "a diagram", theirs / 5)


def tree_samples() -> None:
    for components, phases in ((6, 3), (30, 6)):
        source = studies.shifted_votes(components, phases) | {"uncertainty": {"samples": 4096}}
        source["parameters"] = {"rate": {"distribution": "lognormal", "mean": 1e-4, "error_factor": 3}}
        for index, part in enumerate(source["subsystems"]["tree"]["components"].values()):
            part["failure_rate"] = f"rate * {1 + index / components}"
        ((seconds, _),) = race(partial(_result, source), rounds=1)
        print(f"4,096 samples of {components} uncertain components in {phases} phases: {duration(seconds)}", flush=True)
