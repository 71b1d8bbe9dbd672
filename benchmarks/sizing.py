"""Exact sizing beside RePyability, and GENITOR beside the exact optimum."""

import pmsopt
from benchmarks import studies
from benchmarks.measure import agree, duration, race, ratio, timed


def fyffe() -> None:
    from repyability import ComponentOption, NonRepairableRBD
    from surpyval import FixedEventProbability

    def repyability() -> float:
        nodes = list(range(len(studies.FYFFE)))
        edges = list(zip(["start", *nodes], [*nodes, "end"], strict=True))
        diagram = NonRepairableRBD(edges, {node: FixedEventProbability.from_params(0.1) for node in nodes})
        options = {
            node: [
                ComponentOption(kind, p, {"cost": cost, "weight": weight})
                for kind, (p, cost, weight) in enumerate(types)
            ]
            for node, types in enumerate(studies.FYFFE)
        }
        best = diagram.allocate_redundancy(options, budget={"cost": 130, "weight": 191}, max_units=8, mixing=True)
        return float(1 - best.reliability)

    source = studies.fyffe(191)
    (ours, value), (theirs, expected) = race(
        lambda: pmsopt.optimize(pmsopt.load(source)).unreliability, repyability, rounds=5
    )
    agree(value, expected, 1e-9)
    ratio("Fyffe, weight 191, load to result", ours, "RePyability", theirs, 20)

    source = studies.two_budgets(200, seed=1)
    seconds, result = timed(lambda: pmsopt.optimize(pmsopt.load(source)).to_dict())
    print(f"200 subsystems, two budgets: {duration(seconds)}, proven: {result['search']['proven_optimal']}", flush=True)


def fyffe_by_genitor() -> None:
    gaps = []
    for weight in range(159, 192):
        study = pmsopt.load(studies.fyffe(weight))
        optimum, best = pmsopt.optimize(study).unreliability, 1.0
        for seed in range(5):
            best = min(best, pmsopt.optimize(study, method="genitor", seed=seed).unreliability)
            if best <= optimum * (1 + 1e-9):
                break
        gaps.append(best / optimum - 1)
    exact = sum(gap <= 1e-9 for gap in gaps)
    print(f"GENITOR alone on Fyffe's 33, best of five seeds: {exact} optimal, worst {max(gaps):.2%} above", flush=True)
