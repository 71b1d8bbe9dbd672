"""The time that each model takes for one order of 20 phases, in a batch such as a search asks for."""

import random
from functools import partial

import numpy as np

import pmsopt
from benchmarks import studies
from benchmarks.measure import duration, race
from pmsopt.problems.sequencing.problem import BATCH
from pmsopt.study.system import mission_of

_PHASES = 20
_MICROSECONDS_A_BATCH = 100_000


def _missions() -> dict[str, studies.Study]:
    rng = random.Random(1)
    durations = [rng.uniform(5, 60) for _ in range(_PHASES)]

    def each_phase(least: int, most: int) -> list[int]:
        return [rng.randint(least, most) for _ in durations]

    def alone(system: studies.Study) -> studies.Study:
        return studies.mission(durations, {"s": system})

    worn, steady = {"lifetime": studies.WEIBULL}, {"failure_rate": 2e-4}
    pool = {"model": "k_out_of_n", "n": 12, "need": each_phase(5, 11), "acceleration": each_phase(1, 3)}
    kinds = {
        f"kind{index}": {"n": 4, "lifetime": studies.WEIBULL | {"scale": 4000 + 999 * index}} for index in range(3)
    }
    sharing = {"model": "load_sharing", "n": 12, "need": each_phase(5, 11), "load": each_phase(5, 12)}
    line = {"model": "consecutive", "n": 20, "open_run": each_phase(2, 4)} | worn
    return {
        "12 like units": alone(pool | worn),
        "12 like units, with a coverage for each phase": alone(
            pool | worn | {"coverage": [1 - each / 1000 for each in each_phase(0, 9)]}
        ),
        "12 like units, with a common cause": alone(pool | worn | {"common_cause": {"beta": 0.05}}),
        "12 units of three kinds": alone(pool | {"units": kinds}),
        "12 standby units": alone(pool | steady | {"standby": {"dormancy": 0.1, "start": 0.99}}),
        "12 cold units that wear": alone(pool | worn | {"need": 9, "standby": "cold"}),
        "12 units that share a load": alone(sharing | steady),
        "12 units that share a load, and age": alone(sharing | worn | {"between_phases": "aged"}),
        "A line of 20 units": alone(line),
        "A ring of 20 units": alone(line | {"topology": "ring"}),
        "A fault tree of 15 linked components": studies.shifted_votes(15, _PHASES),
        "A fault tree of 28 components, with repair": studies.trains(2, _PHASES),
        "A structure of three pools": studies.backed_up(_PHASES, seed=1),
    }


def order_times() -> None:
    orders = np.random.default_rng(1).permuted(np.tile(np.arange(_PHASES), (BATCH, 1)), axis=1)
    for name, source in _missions().items():
        study = pmsopt.load(source)
        mission = mission_of(study, study.listed_settings())
        some = orders[: 2 + int(_MICROSECONDS_A_BATCH / mission.effort())]
        timings = race(partial(mission.unreliability, some), partial(mission.at_ends, some), rounds=2)
        whole, ends = (duration(seconds / len(some)) for seconds, _ in timings)
        print(f"{name}: {whole} an order, or {ends} with values", flush=True)
