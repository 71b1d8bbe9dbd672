"""The evaluators beside the papers' methods, Storm, RePyability and relibmss."""

import csv
import math
import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import pmsopt
from benchmarks import peers, studies
from benchmarks.measure import agree, duration, race, ratio, timed
from benchmarks.trees import loaded_afresh


def _against_recursion(work: str, source: studies.Study, orders: np.ndarray, target: int) -> None:
    study, pool = pmsopt.load(source), source["subsystems"]["system"]
    need, coverage = np.array(pool["need"]), np.array(pool["coverage"])
    exposure = np.array([each["duration"] for each in source["phases"]]) * pool["acceleration"]
    inputs = [(need[order], exposure[order], coverage[order]) for order in orders[: len(orders) // 20]]
    (ours, values), (theirs, expected) = race(
        lambda: pmsopt.evaluate_orders(study, orders),
        lambda: [peers.recursion(pool["n"], *each, 5000.0, 2.0) for each in inputs],
    )
    for pair in zip(values, expected, strict=False):
        agree(*pair, 1e-9)
    ratio(work, ours / len(orders), "the recursion", theirs / len(inputs), target)


def k_out_of_n() -> None:
    orders = np.random.default_rng(0).permuted(np.tile(np.arange(200), (4000, 1)), axis=1)
    _against_recursion("k-out-of-n, a random order", studies.xing(), orders, 100)
    binding = studies.xing(n=300, need=[295 - j for j in range(1, 201)])
    _against_recursion("k-out-of-n, every phase binding", binding, np.tile(np.arange(200), (400, 1)), 10)


def storm() -> None:
    import stormpy

    source = studies.xing(studies.exponential(5e-5))
    pool, n = source["subsystems"]["system"], 100

    durations = [each["duration"] for each in source["phases"]]
    phases = list(zip(durations, pool["need"], pool["acceleration"], pool["coverage"], strict=True))
    queries = {each: stormpy.parse_property(f"R=? [C<={each}]") for each in set(durations)}

    def one_chain_a_phase() -> float:
        # Backwards, `risk[a]` is the chance of failing from here on with a units down. Its mean after a phase is its
        # value now plus a cumulative reward: stormpy 2.0.0 gives a wrong value for the instantaneous one.
        risk = np.zeros(n + 1)
        floor = 1e-4  # Added to every reward and taken off again, or Storm spends its time on values near 1e-300.
        for length, need, pace, coverage in reversed(phases):
            lost = n - need + 1
            risk[lost:] = 1.0
            rates, builder = (
                (n - np.arange(lost)) * 5e-5 * pace,
                stormpy.datastructures.SparseMatrixBuilder(force_dimensions=False),
            )
            for failed, rate in enumerate(rates[:-1].tolist()):
                builder.add_next_value(failed, failed + 1, rate * coverage)
                builder.add_next_value(failed, lost, rate * (1 - coverage))
            builder.add_next_value(lost - 1, lost, rates[-1])
            builder.add_next_value(lost, lost, rates[-1])
            drift = rates * (coverage * risk[1 : lost + 1] + 1 - coverage - risk[:lost])
            labels = stormpy.models.StateLabeling(lost + 1)
            labels.add_label("init")
            labels.add_label_to_state("init", 0)
            rewards = {
                "": stormpy.models.SparseRewardModel(optional_state_reward_vector=[*(drift + floor).tolist(), floor])
            }
            chain = stormpy.models.SparseCtmc(
                stormpy.models.SparseModelComponents(builder.build(), labels, rewards, rate_transitions=True)
            )
            risk[: lost + 1] += (
                np.array(stormpy.model_checking(chain, queries[length]).get_value_vector()) - floor * length
            )
        return float(risk[0])

    (ours, value), (theirs, expected) = race(
        lambda: pmsopt.evaluate(pmsopt.load(source)).unreliability, one_chain_a_phase
    )
    agree(value, expected, 1e-4)
    ratio("Xing's example 2, load to result", ours, "Storm", theirs, 20)


def load_sharing() -> None:
    source = studies.chen()
    study, orders = pmsopt.load(source), np.tile(np.arange(8), (10_000, 1))
    fails_at = np.array(source["subsystems"]["system"]["fails_at"])
    (ours, values), (theirs, expected) = race(
        lambda: pmsopt.evaluate_orders(study, orders), lambda: peers.path_sum(fails_at, np.full(8, 0.6))
    )
    agree(values[0], expected, 1e-9)
    ratio("Load sharing, one order", ours / len(orders), "the sum over paths", theirs, 1000)


def tree_mission() -> None:
    import relibmss
    import surpyval
    from repyability import NonRepairableRBD, PerfectReliability, PhasedMission

    source = studies.shifted_votes()
    rates = {name: each["failure_rate"] for name, each in source["subsystems"]["tree"]["components"].items()}

    def repyability() -> float:
        lives, phases = {name: surpyval.Exponential.from_params([rate]) for name, rate in rates.items()}, []
        for phase in range(6):
            groups = studies.vote_groups(30, phase)
            joints = ["start", *(f"vote{index}" for index in range(len(groups)))]
            edges = [
                edge
                for index, group in enumerate(groups)
                for name in group
                for edge in ((joints[index], name), (name, joints[index + 1]))
            ]
            blocks = lives | dict.fromkeys(joints[1:], PerfectReliability)
            phases.append(
                (phase, 10.0, NonRepairableRBD([*edges, (joints[-1], "end")], blocks, dict.fromkeys(joints[1:], 2)))
            )
        return float(PhasedMission(phases).unreliability())

    def multi_state() -> float:
        # A component's state is the phase in which it fails, or 6 if it never does.
        context = relibmss.MSS()
        fails_in = {name: context.defvar(name, 7) for name in rates}
        context.set_varorder(list(rates))
        causes = []
        for phase in range(6):
            for group in studies.vote_groups(30, phase):
                a, b, c = (fails_in[name] <= phase for name in group)
                causes.append(context.Or([context.And([a, b]), context.And([a, c]), context.And([b, c])]))
        chances = {
            name: [*-np.diff(np.exp(-rate * 10 * np.arange(7))), math.exp(-rate * 60)] for name, rate in rates.items()
        }
        return float(context.getmdd(context.Or(causes)).prob(chances, [True]))

    order = np.arange(6)[None]
    (ours, value), (whole, _), (first, one), (second, other) = race(
        lambda: pmsopt.evaluate_orders(loaded_afresh(source), order)[0],
        lambda: pmsopt.evaluate(loaded_afresh(source)),
        repyability,
        multi_state,
    )
    agree(value, one, 1e-9)
    agree(value, other, 1e-9)
    ratio("Fault-tree mission, load to unreliability", ours, "RePyability", first, 10)
    ratio("Fault-tree mission, load to unreliability", ours, "relibmss", second)
    ratio("The same, with every phase and importance", whole, "RePyability (unreliability alone)", first)


def aralia(folder: Path) -> None:
    """`folder` holds the Aralia trees, and `expected.csv` with their `name` and `probability`."""
    pmsopt.evaluate(pmsopt.load(studies.shifted_votes()))
    pmsopt.evaluate(pmsopt.load(studies.shifted_votes(3, 1)))
    ours = theirs = 0.0
    with (folder / "expected.csv").open() as table, tempfile.TemporaryDirectory() as scratch:
        for row in csv.DictReader(table):
            path, report = folder / f"{row['name']}.xml", Path(scratch, "report.xml")

            def solve(path: Path = path) -> float | str:
                try:
                    return pmsopt.evaluate(pmsopt.load(path)).unreliability
                except pmsopt.StudyError as error:
                    return str(error)

            seconds, value = timed(solve)
            if row["probability"]:
                agree(float(value), float(row["probability"]), 1e-9)
            if row["name"] in ("das9701", "nus9601"):
                print(f"Aralia, {row['name']}: pmsopt {duration(seconds)}: {value}", flush=True)
                continue
            command = ["scram", "--bdd", "--probability", "true", "-l", "1", "-o", report, path]
            theirs += timed(lambda command=command: subprocess.run(command, check=True))[0]  # type: ignore[misc]
            ours += seconds
            agree(
                float(value),
                float(re.findall(r'<sum-of-products [^>]*probability="([^"]+)"', report.read_text())[0]),
                1e-5,
            )
    ratio("Aralia, the other 41 trees", ours, "scram", theirs, 1)
