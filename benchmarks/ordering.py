"""The search for orders beside general-purpose ones, with equal time, one core and the same evaluator."""

import math
import random
import time
from collections.abc import Callable
from statistics import median
from typing import Any

import numpy as np
from deap import algorithms, base, tools
from joblib import Parallel, delayed
from joblib.externals.loky import get_reusable_executor

import pmsopt
from benchmarks import studies
from benchmarks.measure import duration, race, ratio

Evaluate = Callable[[Any], np.ndarray]


def ea_simple(evaluate: Evaluate, phases: int, seconds: float, seed: int) -> float:
    class Fitness(base.Fitness):
        weights = (-1.0,)

    class Order(list):
        def __init__(self, genes: list[int], values: tuple[float, ...] = ()) -> None:
            super().__init__(genes)
            self.fitness = Fitness(values)

    random.seed(seed)
    toolbox, best, end = base.Toolbox(), tools.HallOfFame(1), time.time() + seconds
    toolbox.register("clone", lambda order: Order(order, order.fitness.values))
    toolbox.register("mate", tools.cxOrdered)
    toolbox.register("mutate", tools.mutShuffleIndexes, indpb=2 / phases)
    toolbox.register("select", tools.selTournament, tournsize=3)
    toolbox.register("evaluate", evaluate)
    toolbox.register("map", lambda function, orders: [(each,) for each in function(orders)])
    population = [Order(random.sample(range(phases), phases)) for _ in range(100)]
    while time.time() < end:
        algorithms.eaSimple(population, toolbox, 0.7, 0.2, 5, halloffame=best, verbose=False)
    return float(best[0].fitness.values[0])


def pymoo_ga(evaluate: Evaluate, phases: int, seconds: float, seed: int) -> float:
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import PermutationRandomSampling
    from pymoo.optimize import minimize
    from pymoo.termination.max_time import TimeBasedTermination

    class Ordering(Problem):
        def _evaluate(self, orders: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = evaluate(orders.astype(int))

    search = GA(100, sampling=PermutationRandomSampling(), crossover=OrderCrossover(), mutation=InversionMutation())
    problem = Ordering(n_var=phases, n_obj=1, xl=0, xu=phases - 1, vtype=int)
    return float(minimize(problem, search, TimeBasedTermination(seconds), seed=seed).F[0])


def annealing(evaluate: Evaluate, phases: int, seconds: float, seed: int) -> float:
    """Insertion moves on log unreliability. Proposals are scored in batches, and the first accepted one is taken."""
    generator, started = np.random.default_rng(seed), time.time()
    order, places = generator.permutation(phases), np.arange(phases)
    best = current = math.log(evaluate([order])[0])
    while (share := (time.time() - started) / seconds) < 1:
        source, target = generator.integers(phases, size=(2, 16, 1))
        shifted = places + ((source <= places) & (places < target)) - ((target < places) & (places <= source))
        batch = order[np.where(places == target, source, shifted)]
        values = np.log(evaluate(batch))
        accepted = values <= current + 0.02 * 0.005**share * generator.standard_exponential(len(values))
        # A proposal that changes nothing would end the batch for no gain, so it is taken only if no other is.
        if len(taken := np.concatenate([np.flatnonzero(accepted & (values != current)), np.flatnonzero(accepted)])):
            order, current = batch[taken[0]], values[taken[0]]
        best = min(best, values.min())
    return math.exp(best)


def ordering() -> None:
    for phases, subsystems, seconds in ((30, 4, 2), (60, 5, 3), (200, 6, 8)):
        study = pmsopt.load(studies.rival_subsystems(phases, subsystems, seed=1))
        pmsopt.optimize(study, time_limit=0.5, workers=1)
        ours = median(
            pmsopt.optimize(study, seed=seed, time_limit=seconds, workers=1).unreliability for seed in range(5)
        )

        def evaluate(orders: Any, study: pmsopt.Study = study) -> np.ndarray:
            return pmsopt.evaluate_orders(study, orders)

        theirs = {
            peer.__name__: median(peer(evaluate, phases, seconds, seed) for seed in range(5))
            for peer in (ea_simple, pymoo_ga, annealing)
        }
        ratios = ", ".join(f"{name} {value / ours:.4f}x" for name, value in theirs.items())
        verdict = "met" if ours <= min(theirs.values()) * (1 + 1e-9) else "MISSED"
        print(
            f"{phases} phases in {seconds} s, median unreliability: pmsopt {ours:.5g}; {ratios} (no worse: {verdict})",
            flush=True,
        )


def proofs() -> None:
    """How far `method: exact` reaches, on six studies of each size."""
    families = {
        "on 4 pools": (lambda phases, seed: studies.rival_subsystems(phases, 4, seed, any_need=True), (40, 60, 100)),
        "on a structure": (studies.backed_up, (12, 20)),
        "with windows": (studies.windowed, (12, 16)),
        "with values": (studies.valued, (8, 10)),
    }
    for name, (family, sizes) in families.items():
        for phases in sizes:
            searches = [_search(family(phases, seed), method="exact", time_limit=30)[1] for seed in range(6)]
            proven = [each["seconds"] for each in searches if each["proven_optimal"]]
            slowest = f", the slowest in {duration(max(proven))}" if proven else ""
            print(f"Proofs, {phases} phases {name}: {len(proven)} of 6 within 30 s{slowest}", flush=True)


def bounds() -> None:
    """How far the answer of `auto` lies above its bound, and how long the search takes to end, up to 10 s."""
    families: dict[str, Callable[[int], studies.Study]] = {
        "60 phases on 5 pools": lambda seed: studies.rival_subsystems(60, 5, seed),
        "200 phases on 6 pools": lambda seed: studies.rival_subsystems(200, 6, seed),
        "40 phases with windows": lambda seed: studies.windowed(40, seed),
        "40 phases on a structure": lambda seed: studies.backed_up(40, seed),
    }
    _search(studies.rival_subsystems(60, 5, seed=1))
    for name, family in families.items():
        found = [_search(family(seed), time_limit=10) for seed in range(6)]
        gaps = [unreliability / search["unreliability_bound"] for unreliability, search in found]
        seconds, proven = [each["seconds"] for _, each in found], sum(each["proven_optimal"] for _, each in found)
        print(
            f"Bounds, {name}: {proven} of 6 proven; {median(gaps):.2f}x the bound (worst {max(gaps):.2f}x) "
            f"after {duration(median(seconds))} (worst {duration(max(seconds))})",
            flush=True,
        )


def _search(study: studies.Study, **settings: Any) -> tuple[float, dict[str, Any]]:
    result = pmsopt.optimize(pmsopt.load(study), workers=1, **settings).to_dict()
    return result["unreliability"], result["search"]


def workers() -> None:
    study, designs = pmsopt.load(studies.valued(50, seed=1)), []

    def search(count: int) -> None:
        designs.append(pmsopt.optimize(study, seed=1, workers=count).design)

    def side_by_side() -> None:
        Parallel(2)(delayed(pmsopt.optimize)(study, seed=1, workers=1) for _ in range(2))

    (alone, _), _, (cold, _), (warm, _), (both, _) = race(
        lambda: search(1),
        lambda: get_reusable_executor().shutdown(),
        lambda: search(2),
        lambda: search(2),
        side_by_side,
        rounds=3,
    )
    if any(each != designs[0] for each in designs):
        raise SystemExit("One worker and two found different designs.")
    ratio("50 phases with values to the end, on 2 workers that must start", cold, "1 worker", alone, 1.5)
    ratio("50 phases with values to the end, on 2 workers that are running", warm, "1 worker", alone)
    ratio("The machine's ceiling: two whole searches side by side", both, "one after the other", 2 * alone)
