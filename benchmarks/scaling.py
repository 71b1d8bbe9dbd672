"""Time and memory at a usual size and at ten times that, each in a process of its own."""

import multiprocessing
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pmsopt
from benchmarks import studies
from benchmarks.measure import duration, race, timed
from benchmarks.studies import Study, exponential, mission
from benchmarks.trees import loaded_afresh


def _pool(n: int, phases: int) -> Study:
    need = [round(n * (0.995 - 0.3 * j / phases)) for j in range(1, phases + 1)]
    return mission(
        [1] * phases, {"s": {"model": "k_out_of_n", "n": n, "need": need, "lifetime": exponential(0.25 / phases)}}
    )


def _sharing(n: int) -> Study:
    need = [round(n * (0.95 - 0.01 * j)) for j in range(20)]
    system = {
        "model": "load_sharing",
        "n": n,
        "need": need,
        "load": n,
        "lifetime": exponential(0.008),
        "tampering": {"exponent": 2},
    }
    return mission([1] * 20, {"s": system})


def _line(n: int, unlike: bool) -> Study:
    units = (
        {"units": {f"u{i}": {"q_open": 0.01 + i / n / 100, "q_short": 0.01} for i in range(n)}} if unlike else {"n": n}
    )
    return mission(
        [1], {"s": {"model": "consecutive", "open_run": 4, "short_run": 5, "q_open": 0.01, "q_short": 0.01} | units}
    )


FAMILIES: dict[str, tuple[int, Callable[[int], Study]]] = {
    "k-out-of-n, units (1,000 binding phases)": (1000, lambda n: _pool(n, 1000)),
    "k-out-of-n, phases (100 units)": (1000, lambda phases: _pool(100, phases)),
    "load sharing, units (20 phases)": (1000, _sharing),
    "line, identical units": (100_000, lambda n: _line(n, unlike=False)),
    "line, unlike units": (10_000, lambda n: _line(n, unlike=True)),
    "fault tree, components (shifted votes)": (30, studies.shifted_votes),
    "fault tree, phases (shifted votes)": (6, lambda phases: studies.shifted_votes(30, phases)),
    "fault tree, functions of 12 repaired components": (8, studies.trains),
    "sizing, subsystems (two budgets)": (20, lambda count: studies.two_budgets(count, seed=1)),
}


def _measure(name: str, size: int) -> str:
    usual, family = FAMILIES[name]
    pmsopt.optimize(pmsopt.load(family(usual)))
    source = family(size)
    seconds, _ = timed(lambda: pmsopt.optimize(loaded_afresh(source)))
    # Linux only. `getrusage` would give the parent's peak, which a new process inherits.
    peak = int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) / 1024
    return f"{size:,}: {duration(seconds)}, {peak:.0f} MB"


def scaling() -> None:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for name, (usual, _) in FAMILIES.items():
            print(
                f"{name}: {'; '.join(pool.submit(_measure, name, size).result() for size in (usual, 10 * usual))}",
                flush=True,
            )


def start_up() -> None:
    configs = Path(__file__).parent.parent / "configs"
    commands = {
        "pmsopt --help": ["--help"],
        "An error in a study": ["run", configs / "survey_satellite.yaml", "--method", "unknown"],
        "A small study, whole command": ["run", configs / "amari_xing_2011.yaml"],
    }
    for name, words in commands.items():
        ((seconds, _),) = race(
            lambda words=words: subprocess.run([sys.executable, "-m", "pmsopt", *words], capture_output=True)
        )
        print(f"{name}: {duration(seconds)}", flush=True)
