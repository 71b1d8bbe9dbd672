"""Minimal cut sets beside SCRAM, and the order of fault trees, which is found from them."""

import csv
import random
import re
import subprocess
from pathlib import Path

import pmsopt
from benchmarks import studies
from benchmarks.measure import duration, ratio, timed
from pmsopt import analysis

_SECONDS_FOR_SCRAM = 20


def tasks_on_groups(tasks: int, groups: int, size: int, used: int, seed: int) -> studies.Study:
    """Each task needs enough units of a few groups. The groups are linked, since unit i of each is on bus i."""
    rng = random.Random(seed)
    durations = [round(rng.lognormvariate(3, 0.9), 2) for _ in range(tasks)]

    def component(lives: float) -> studies.Study:
        scale, shape = sum(durations) * lives * rng.uniform(0.7, 1.4), rng.uniform(1.2, 2)
        lifetime = {"distribution": "weibull", "scale": scale, "shape": shape}
        return {"lifetime": lifetime, "acceleration": [round(rng.uniform(0.3, 2), 2) for _ in durations]}

    def too_few(group: int) -> str:
        return f"atleast({rng.randint(2, size)}, {', '.join(f'lost{group}_{unit}' for unit in range(size))})"

    units = [(group, unit) for group in range(groups) for unit in range(size)]
    tree = {
        "model": "fault_tree",
        "components": {f"bus{unit}": component(50) for unit in range(size)}
        | {f"unit{group}_{unit}": component(14) for group, unit in units},
        "gates": {f"lost{group}_{unit}": f"unit{group}_{unit} or bus{unit}" for group, unit in units},
        "fails_when": [" or ".join(map(too_few, rng.sample(range(groups), used))) for _ in durations],
    }
    return studies.mission(durations, {"plant": tree}, order="free")


def tree_orders() -> None:
    """A proof's time; or else the order after 2 s and 10 s against that of a run with no limit, and the bound."""
    pmsopt.optimize(pmsopt.load(tasks_on_groups(12, 6, 3, 2, seed=0)), seed=1)
    for shape in ((8, 4, 3, 2), (12, 8, 3, 2), (20, 12, 4, 4), (40, 16, 3, 5)):
        for seed in (1, 2):
            study = pmsopt.load(tasks_on_groups(*shape, seed))
            seconds, best = timed(lambda study=study: pmsopt.optimize(study, seed=1))  # type: ignore[misc]
            assert best.search
            row = f"{shape[0]} phases of a tree, study {seed}: "
            if best.search.proven_optimal:
                print(f"{row}proven in {duration(seconds)}", flush=True)
                continue
            early = [pmsopt.optimize(study, seed=2, time_limit=limit).unreliability for limit in (2, 10)]
            above = [f"{each / min(best.unreliability, *early) - 1:.3%}" for each in early]
            gap = best.unreliability / (best.search.unreliability_bound or 0.0)
            print(
                f"{row}ends in {duration(seconds)}, {gap:.2f} times its bound; "
                f"{above[0]} above the best after 2 s, and {above[1]} after 10 s",
                flush=True,
            )


def cut_sets(folder: Path) -> None:
    """From the file to the count and the likeliest 20. SCRAM has no way to count the sets but to list them."""
    analysis.cut_sets(pmsopt.load(studies.shifted_votes()))
    ours = theirs = 0.0
    with (folder / "expected.csv").open() as table:
        paths = [folder / f"{row['name']}.xml" for row in csv.DictReader(table) if row["probability"]]
    for path in paths:
        try:
            seconds, found = timed(lambda path=path: analysis.cut_sets(pmsopt.load(path)))  # type: ignore[misc]
        except pmsopt.StudyError as error:
            print(f"{path.stem}: {error}", flush=True)
            continue
        peer_seconds, count = timed(lambda path=path: _count_by_scram(path))  # type: ignore[misc]
        work = f"{path.stem}, {found['count']:,} cut sets"
        if count is None:
            print(f"{work}: pmsopt {duration(seconds)}, scram not within {_SECONDS_FOR_SCRAM} s", flush=True)
        elif count != found["count"]:
            raise SystemExit(f"The answers differ on {work}: the peer has {count:,}.")
        else:
            ratio(work, seconds, "scram", peer_seconds)
            ours, theirs = ours + seconds, theirs + peer_seconds
    ratio("Cut sets of the Aralia trees that scram counts", ours, "scram", theirs, 1)


def _count_by_scram(path: Path) -> int | None:
    """Stop SCRAM once it has written the count, so that the listing itself is not held against it."""
    command = ["timeout", str(_SECONDS_FOR_SCRAM), "scram", "--bdd", "--limit-order", "1000", str(path)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        counts = (re.search(r'<sum-of-products [^>]*products="(\d+)"', line) for line in process.stdout)
        found = next(filter(None, counts), None)
        process.terminate()
    return int(found[1]) if found else None
