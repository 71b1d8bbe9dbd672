"""Workers, clusters, interrupts and checkpoints: none of them may change the result."""

import hashlib
import json
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import pmsopt
from benchmarks import studies
from pmsopt import _batches
from pmsopt.search import cluster, islands, local_search, memo, workers
from pmsopt.search.checkpoint import Checkpoint
from pmsopt.search.individuals import Individual
from pmsopt.study.digest import earlier_digests
from tests.cases import CONFIGS, close

STORED = Path(__file__).parent / "stored"
POSIX = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


def comparable(result):
    return result | {"search": result["search"] | {"seconds": 0}}


def with_no_theorem(cycles, phases=45):
    """With a coverage for each phase only the general methods apply."""
    source = studies.rival_subsystems(phases, 4, seed=4)
    for shift, each in enumerate(source["subsystems"].values()):
        each["coverage"] = [1 - 0.002 * ((phase + shift) % 5) for phase in range(phases)]
    return source | {"optimize": {"genitor": {"cycles": cycles}}}


@pytest.fixture(scope="module")
def hard(tmp_path_factory):
    """A study that takes some seconds, and the result of an unbroken run on one worker."""
    path = tmp_path_factory.mktemp("hard") / "study.json"
    path.write_text(json.dumps(with_no_theorem(cycles=4)))
    return path, comparable(pmsopt.optimize(pmsopt.load(path), workers=1).to_dict())


def wait_until(condition):
    for _ in range(2400):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("waited two minutes in vain")


def start(stack, *words, **options):
    process = stack.enter_context(subprocess.Popen([sys.executable, "-m", *map(str, words)], text=True, **options))
    stack.callback(process.kill)
    return process


def searching(folder):
    path = folder / "checkpoint.json"
    return path.exists() and bool(json.loads(path.read_text())["run"]["stages"])


def test_two_workers_give_the_same_result(hard, monkeypatch):
    monkeypatch.setattr(islands, "_SECONDS_WORTH_SPREADING", 0)
    assert comparable(pmsopt.optimize(pmsopt.load(hard[0]), workers=2).to_dict()) == hard[1]


@pytest.mark.parametrize("seed", range(8))
def test_the_choice_among_equally_good_orders_does_not_depend_on_timing(monkeypatch, seed):
    class OnlyTheFirstMatters:
        def unreliability(self, orders):
            return (1 + orders[:, 0]) / 1000

    mission = studies.mission([1] * 12, {"s": {"model": "custom", "evaluator": OnlyTheFirstMatters()}}, order="free")
    designs = []
    for seconds in (0, 100):
        monkeypatch.setattr(islands, "_SECONDS_ALONE", seconds)
        settings = {"method": "genitor", "islands": 3, "genitor": {"population": 20, "offspring": 600, "cycles": 3}}
        designs.append(pmsopt.optimize(pmsopt.load(mission), seed=seed, workers=1, **settings).design)
    assert designs[0] == designs[1]


def test_costly_fitness_goes_to_the_workers_and_gives_the_same_result(monkeypatch, tmp_path):
    class Slow:
        def unreliability(self, orders):
            import os

            (tmp_path / str(os.getpid())).touch()
            return (orders * np.arange(8)).sum(axis=1) / 1000

    study = pmsopt.load(studies.mission([1] * 8, {"s": {"model": "custom", "evaluator": Slow()}}, order="free"))
    settings = {"method": "genitor", "genitor": {"population": 30, "offspring": 100, "cycles": 1}}
    cheap = pmsopt.optimize(study, workers=2, **settings).to_dict()
    assert len(list(tmp_path.iterdir())) == 1
    monkeypatch.setattr(workers, "_SECONDS_WORTH_A_TRIP", 0)
    assert comparable(pmsopt.optimize(study, workers=2, **settings).to_dict()) == comparable(cheap)
    assert len(list(tmp_path.iterdir())) > 1


def test_a_sweep_hands_long_runs_to_the_workers_whole(monkeypatch):
    study, vary = pmsopt.load(CONFIGS / "survey_satellite.yaml"), {"optimize.seed": [1, 2]}
    alone = pmsopt.sweep(study, vary, workers=1)["rows"]
    monkeypatch.setattr(_batches, "_SECONDS_ALONE", 0.02)
    spread = pmsopt.sweep(study, vary, workers=2)["rows"]
    assert [row | {"seconds": 0} for row in spread] == [row | {"seconds": 0} for row in alone]


@POSIX
@pytest.mark.parametrize("blow", ["SIGKILL", "SIGINT"])
def test_a_broken_run_resumes_to_the_result_of_an_unbroken_one(hard, tmp_path, blow):
    words = ["pmsopt", "run", hard[0], "--out", tmp_path, "--json", "--workers", 1]
    with ExitStack() as stack:
        process = start(
            stack, *words, stdout=subprocess.PIPE, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
        )
        wait_until(lambda: searching(tmp_path))
        process.send_signal(getattr(signal, blow))
        printed = process.communicate()[0]
        if blow == "SIGINT":
            assert process.returncode == 130
            assert json.loads(printed) == json.loads((tmp_path / "result.json").read_text())
            assert json.loads(printed)["search"]["stopped"] == "interrupted"
        else:
            assert not (tmp_path / "result.json").exists()
        resumed = start(stack, *words, "--resume", stdout=subprocess.PIPE).communicate()[0]
    assert comparable(json.loads(resumed)) == hard[1]


@pytest.mark.parametrize(
    ("source", "goal"),
    [
        (with_no_theorem(cycles=1, phases=7), {"method": "exact"}),
        (studies.rival_subsystems(20, 3, seed=1), {"method": "genitor", "genitor": {"cycles": 4, "offspring": 200}}),
        (studies.two_budgets(3, seed=1, phases=6) | {"order": "free"}, {"method": "exact", "tradeoff": ["cost"]}),
        (studies.two_budgets(3, seed=1), {"method": "genitor", "tradeoff": ["cost"], "genitor": {"cycles": 6}}),
    ],
    ids=["proof", "genitor", "all orders", "front"],
)
def test_every_method_resumes(tmp_path, monkeypatch, source, goal):
    study, record, calls = pmsopt.load(source), Checkpoint.record, iter(range(2, -99_999, -1))

    def interrupted_once(*arguments):
        record(*arguments)
        if next(calls) == 0:
            raise KeyboardInterrupt

    unbroken = pmsopt.optimize(study, **goal).to_dict()
    monkeypatch.setattr(Checkpoint, "record", interrupted_once)
    with pytest.raises(pmsopt.Interrupted) as caught:
        pmsopt.optimize(study, checkpoint=tmp_path / "c.json", **goal)
    assert not caught.value.result.to_dict()["search"]["proven_optimal"]
    resumed = pmsopt.optimize(study, checkpoint=tmp_path / "c.json", **goal).to_dict()
    assert resumed | {"search": None} == unbroken | {"search": None}


def test_a_foreign_or_damaged_checkpoint_is_refused_by_name_and_left_alone(tmp_path):
    study, path = pmsopt.load(CONFIGS / "chen_example_3b.yaml"), tmp_path / "c.json"
    pmsopt.optimize(study, method="genitor", checkpoint=path)
    whole = path.read_text()
    for text, other, seed, words in (
        (whole, pmsopt.load(CONFIGS / "somani.yaml"), 0, "another study"),
        (whole, study, 1, "another seed"),
        (whole[:-40], study, 0, "damaged"),
        (whole.replace('"cycle": 3', '"cycle": 2'), study, 0, "damaged"),
        (whole.replace('"format": 2', '"format": 3'), study, 0, "upgrade"),
    ):
        path.write_text(text)
        with pytest.raises(pmsopt.StudyError, match=rf"c\.json: .*{words}"):
            pmsopt.optimize(other, method="genitor", seed=seed, checkpoint=path)
        assert path.read_text() == text


def test_files_of_format_1_still_open(tmp_path):
    stored = pmsopt.Result.load(STORED / "result.json")
    assert pmsopt.evaluate(pmsopt.load(STORED / "best.yaml")).unreliability == close(stored.unreliability)
    assert pmsopt.plots.convergence(stored).axes
    resumed = pmsopt.optimize(
        pmsopt.load(STORED / "study.yaml"), checkpoint=shutil.copy(STORED / "checkpoint.json", tmp_path)
    )
    assert resumed.design == stored.design


def test_the_memo_stays_bounded(monkeypatch):
    monkeypatch.setattr(memo, "_MOST_BYTES", 50_000)
    remembering = memo.Memo(lambda genomes: genomes.astype(float))
    for batch in np.arange(20_000).reshape(-1, 10, 1):
        assert remembering(batch) == list(map(tuple, batch))
    assert len(remembering._known) < 200


def test_a_dask_cluster_gives_the_same_result_though_a_worker_is_killed(hard, tmp_path):
    distributed = pytest.importorskip("distributed")
    quiet = {"cwd": tmp_path, "stderr": subprocess.DEVNULL, "stdout": subprocess.DEVNULL}
    local, card = (
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
        tmp_path / "scheduler.json",
    )
    with ExitStack() as stack:
        start(stack, "dask", "scheduler", *local, "--port", 0, "--scheduler-file", card, **quiet)
        wait_until(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
        address = json.loads(card.read_text())["address"]
        nodes = {
            name: start(
                stack, "dask", "worker", address, *local, "--nthreads", 1, "--no-nanny", "--name", name, **quiet
            )
            for name in "ab"
        }
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        victim = next(key for key, each in client.scheduler_info()["workers"].items() if each["name"] == "a")
        run = start(stack, "pmsopt", "run", hard[0], "--scheduler", address, "--json", stdout=subprocess.PIPE)
        wait_until(lambda: client.processing()[victim])
        nodes["a"].kill()
        assert comparable(json.loads(run.communicate()[0])) == hard[1]
        rows = pmsopt.sweep(
            pmsopt.load(CONFIGS / "xing_2012.yaml"), {"subsystems.cluster.n": [100, 101]}, scheduler=address
        )["rows"]
        assert rows[0]["reliability"] == pytest.approx(0.86049, abs=1e-5)


def test_an_unreachable_scheduler_is_a_clear_error(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_SECONDS_TO_CONNECT", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(pmsopt.StudyError, match=r"no Dask scheduler answers at tcp://127\.0\.0\.1"):
            pmsopt.optimize(
                pmsopt.load(CONFIGS / "somani.yaml"), scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}"
            )


def as_format_1(path, study, stages):
    """Write a checkpoint as release 1.0.0 did."""
    run = {"identity": {"study or method": earlier_digests(study)[0], "seed": 0}, "stages": stages}
    checksum = hashlib.sha256(json.dumps(run).encode()).hexdigest()
    path.write_text(json.dumps({"format": 1, "version": "1.0.0", "checksum": checksum, "run": run}))
    return path


def test_no_figure_in_a_checkpoint_of_format_1_is_trusted(tmp_path):
    source = with_no_theorem(cycles=1, phases=6)
    best = pmsopt.optimize(pmsopt.load(source), method="exact")
    order = [pmsopt.load(source).phase_names.index(name) for name in best.design["order"]]

    study = pmsopt.load(source | {"optimize": {"method": "exact"}})
    finished = {"proof": {"order": order[::-1], "evaluations": 9, "nodes": [], "bounds": []}}
    resumed = pmsopt.optimize(study, checkpoint=as_format_1(tmp_path / "c.json", study, finished))
    assert resumed.unreliability == close(best.unreliability)
    assert "earlier release" in resumed.notes[-1]

    study = pmsopt.load(source | {"optimize": {"method": "genitor", "genitor": {"cycles": 1}}})
    island = {"number": 0, "members": [[order[::-1], [0.0, 0.0]], [order, [0.0, 1.0]]], "evaluations": 2}
    finished = {"order": {"islands": [island], "logbook": [{"evaluations": 1, "score": [0.0, 0.0]}], "cycle": 1}}
    resumed = pmsopt.optimize(study, checkpoint=as_format_1(tmp_path / "c.json", study, finished))
    assert [each.unreliability for each in resumed.search.history] == close([best.unreliability])
    assert json.loads((tmp_path / "c.json").read_text())["format"] == 2
    assert pmsopt.optimize(study, checkpoint=tmp_path / "c.json").design == resumed.design == best.design


def test_a_descent_among_costly_neighbours_stops_near_its_deadline(monkeypatch):
    scored = []  # Each takes a second, by the clock below.

    def score(genomes):
        scored.extend(genomes.tolist())
        return np.column_stack([0 * genomes, -genomes]).astype(float)

    monkeypatch.setattr(local_search, "time", SimpleNamespace(time=lambda: len(scored)))
    problem = SimpleNamespace(patience=2, neighbours=lambda genome, _: genome + np.arange(1, 49)[:, None])
    descent = local_search.descend(problem, memo.Memo(score), Individual([0], (0, 0)), None, deadline=7)
    assert (len(scored), descent.tried, list(descent.best)) == (7, 7, [7])
