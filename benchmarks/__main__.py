"""Run the benchmarks. A missing peer is reported, and makes the exit code 1."""

import argparse
import inspect
from pathlib import Path

from benchmarks import (
    cut_sets,
    evaluation,
    order_times,
    ordering,
    parameters,
    scaling,
    sizing,
    spares,
    structures,
    trees,
)

BENCHMARKS = {
    each.__name__: each
    for each in (
        evaluation.k_out_of_n,
        evaluation.storm,
        evaluation.load_sharing,
        evaluation.tree_mission,
        evaluation.aralia,
        trees.tree_growth,
        trees.tree_order_time,
        trees.tree_samples,
        spares.standby,
        spares.hot_or_cold,
        cut_sets.cut_sets,
        sizing.fyffe,
        sizing.fyffe_by_genitor,
        structures.structures,
        structures.structure_proofs,
        structures.networks,
        structures.networks_by_genitor,
        ordering.ordering,
        ordering.proofs,
        ordering.bounds,
        order_times.order_times,
        cut_sets.tree_orders,
        ordering.workers,
        parameters.reliability_redundancy,
        parameters.sampling,
        scaling.scaling,
        scaling.start_up,
    )
}
_OPTIONS = {"folder": "aralia", "path": "networks"}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"default: all of {', '.join(BENCHMARKS)}")
    parser.add_argument("--aralia", type=Path, metavar="DIR", help="the folder of the Aralia trees and expected.csv")
    parser.add_argument("--networks", type=Path, metavar="FILE", help="the sizing problems on networks, one a line")
    arguments, missing = parser.parse_args(), 0
    if unknown := set(arguments.names) - BENCHMARKS.keys():
        parser.error(f"there is no benchmark {min(unknown)}")
    for name in arguments.names or BENCHMARKS:
        try:
            option = next((_OPTIONS[each] for each in inspect.signature(BENCHMARKS[name]).parameters), None)
            if option is None:
                BENCHMARKS[name]()
            elif path := getattr(arguments, option):
                BENCHMARKS[name](path)
            else:
                print(f"{name}: not run; name its data with --{option}")
        except (ImportError, FileNotFoundError) as error:
            print(f'{name}: not run ({error}); install ".[benchmark]", and Debian\'s scram')
            missing = 1
    return missing


if __name__ == "__main__":
    raise SystemExit(main())
