"""Killed processes, a short memory, damaged caches and failed writes: nothing is lost, and nothing hangs."""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pytest

import pmsopt
from benchmarks import studies
from pmsopt import _batches, _files
from pmsopt._errors import WorkersLostError
from pmsopt.evaluators.fault_tree import builder, isolation
from pmsopt.evaluators.fault_tree.construction import Budget
from pmsopt.search import checkpoint, cluster, workers
from tests.cases import CONFIGS, ROOT, close, one
from tests.test_runs import comparable, start, wait_until, with_no_theorem

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's signals and limits")

SHORT = {"method": "genitor", "genitor": {"population": 30, "offspring": 100, "cycles": 1}}


@pytest.fixture(autouse=True)
def _short_steps(monkeypatch):
    monkeypatch.setattr("pmsopt.search.islands._SECONDS_ALONE", 0)


def with_a_model_that_calls(in_a_worker):
    """Return a study whose model calls a function when it is evaluated away from this thread."""
    home = os.getpid(), threading.get_ident()

    class Model:
        def unreliability(self, orders):
            if (os.getpid(), threading.get_ident()) != home:
                in_a_worker()
            return (orders * range(8)).sum(axis=1) / 1000

    return pmsopt.load(studies.mission([1] * 8, {"s": {"model": "custom", "evaluator": Model()}}, order="free"))


def test_a_killed_local_worker_is_replaced(monkeypatch, tmp_path):
    def die_once():
        if not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os.kill(os.getpid(), signal.SIGKILL)

    study = with_a_model_that_calls(die_once)
    alone = pmsopt.optimize(study, workers=1, **SHORT).to_dict()
    monkeypatch.setattr(workers, "_SECONDS_WORTH_A_TRIP", 0)
    assert comparable(pmsopt.optimize(study, workers=2, **SHORT).to_dict()) == comparable(alone)
    assert (tmp_path / "died").exists()


def test_workers_that_keep_dying_end_the_search_with_its_best_design(monkeypatch):
    monkeypatch.setattr(workers, "_SECONDS_WORTH_A_TRIP", 0)
    monkeypatch.setattr(workers, "_MOST_DEATHS_IN_A_ROW", 1)
    result = pmsopt.optimize(with_a_model_that_calls(partial(os._exit, 9)), workers=2, **SHORT)
    assert result.search.stopped == "workers_lost"
    assert "the workers died" in result.notes[-1]


def test_a_sweep_that_loses_its_workers_keeps_its_rows(monkeypatch):
    def run(self, tasks):
        yield tasks[0]()
        raise WorkersLostError("all gone")

    monkeypatch.setattr(_batches, "_SECONDS_ALONE", 0)
    monkeypatch.setattr(workers.Workers, "run", run)
    rows = pmsopt.sweep(pmsopt.load(CONFIGS / "xing_2012.yaml"), {"subsystems.cluster.n": [100, 101, 102]})["rows"]
    assert [row["error"] for row in rows] == [None, "all gone", "all gone"]


def children(pid):
    return [int(each) for path in Path(f"/proc/{pid}/task").glob("*/children") for each in path.read_text().split()]


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.parametrize("blow", [signal.SIGTERM, signal.SIGKILL])
def test_the_workers_end_with_the_command(tmp_path, blow):
    if not Path(f"/proc/self/task/{os.getpid()}/children").exists():
        pytest.skip("this kernel does not list a process's children")
    source = with_no_theorem(cycles=10_000)
    (tmp_path / "study.json").write_text(json.dumps(source))
    with ExitStack() as stack:
        words = "pmsopt", "run", tmp_path / "study.json", "--out", tmp_path / "out", "--workers", 2, "--json"
        process = start(stack, *words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        wait_until(lambda: len(children(process.pid)) >= 3)  # Up to two only keep track of shared resources.
        started = children(process.pid)
        process.send_signal(blow)
        process.wait(60)
    wait_until(lambda: not any(map(is_running, started)))
    if blow == signal.SIGTERM:
        assert process.returncode == 130
        assert json.loads((tmp_path / "out" / "result.json").read_text())["search"]["stopped"] == "interrupted"


@pytest.mark.parametrize("time_limit", [None, 3])
def test_losing_every_dask_worker_ends_the_search_with_a_design_and_a_checkpoint(monkeypatch, tmp_path, time_limit):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_SECONDS_WORTH_A_TRIP", 0)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp", "silence_logs": 50}
    with distributed.LocalCluster(n_workers=0, processes=False, **local) as nodes, ExitStack() as stack:
        address, quiet = nodes.scheduler_address, {"stderr": subprocess.DEVNULL, "stdout": subprocess.DEVNULL}
        flags = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--no-nanny"
        start(stack, "dask", "worker", address, *flags, "--nthreads", 1, cwd=ROOT, **quiet)
        nodes.wait_for_workers(1, timeout=120)
        monkeypatch.setattr(cluster, "_SECONDS_WITHOUT_WORKERS", 1000 if time_limit else 0.5)
        study, path = with_a_model_that_calls(partial(os._exit, 9)), tmp_path / "c.json"
        result = pmsopt.optimize(study, scheduler=address, checkpoint=path, time_limit=time_limit, **SHORT)
    assert result.search.stopped == "workers_lost"
    assert result.search.seconds < 100
    assert "Dask" in result.notes[-1]
    assert pmsopt.optimize(study, checkpoint=path, workers=1, **SHORT).unreliability <= result.unreliability


def a_vote():
    components = {f"c{index}": {"probability": 0.5} for index in range(31)}
    return {"model": "fault_tree", "components": components, "fails_when": f"atleast(16, {', '.join(components)})"}


@pytest.mark.parametrize("kills", [1, 2])
def test_a_killed_diagram_builder_is_replaced_once_and_then_named(monkeypatch, kills):
    start_builder, left = isolation._start, iter(range(kills))

    def start_and_kill():
        process = start_builder()
        if next(left, None) is not None:
            process.kill()
        return process

    monkeypatch.setattr(builder, "_TINY", Budget(8, 8, 0))
    monkeypatch.setattr(isolation, "_idle", {})
    monkeypatch.setattr(isolation, "_start", start_and_kill)
    system = a_vote()
    system["fails_when"] += f" and (c0 or c{kills} or true)"
    try:
        if kills == 1:
            assert pmsopt.evaluate(one(system, [1])).unreliability == close(0.5)
        else:
            with pytest.raises(pmsopt.StudyError, match=r"subsystems\.s: .* was killed by signal 9, twice"):
                pmsopt.evaluate(one(system, [1]))
    finally:
        isolation._stop_all()


@pytest.mark.parametrize(("megabytes", "printed"), [(400, "0.5"), (10, "which the system refuses")])
def test_a_limit_on_the_address_space_does_not_abort_the_process(megabytes, printed):
    script = f"""
import resource, pmsopt, pmsopt.evaluators.fault_tree.tree
from tests.test_mishaps import a_vote, one
study = one(a_vote(), [1])
pmsopt.evaluate(one(a_vote() | {{"fails_when": "c0 and c1"}}, [1]))
limit = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + ({megabytes} << 20)
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
try:
    print(round(pmsopt.evaluate(study).unreliability, 9))
except pmsopt.StudyError as error:
    print(error)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT, check=True)
    assert printed in done.stdout


KERNEL = """
from pmsopt._compile import compiling, kernel
compiling.say = print

@kernel
def twice(x):
    return 2 * x

print(twice(21))
"""


def test_a_damaged_or_unwritable_cache_is_compiled_again(tmp_path):
    (tmp_path / "twice.py").write_text(KERNEL)
    cache = tmp_path / "cache"

    def run(**environment):
        given = os.environ | {"NUMBA_CACHE_DIR": str(cache), "PYTHONPATH": str(ROOT)} | environment
        return subprocess.check_output([sys.executable, tmp_path / "twice.py"], env=given, text=True)

    compiled = "Compiling the kernels that this study needs. This happens once.\n42\n"
    assert run() == compiled
    (code,), (index,) = cache.rglob("*.nbc"), cache.rglob("*.nbi")
    whole = code.read_bytes()
    elf = whole.index(b"\x7fELF")
    code.write_bytes(whole[: elf + 16] + bytes(200) + whole[elf + 216 :])
    assert run() == compiled
    index.write_bytes(index.read_bytes()[:40])
    assert run() == compiled
    assert run() == "42\n"

    index.unlink()
    index.mkdir()
    assert run().endswith("set NUMBA_CACHE_DIR to a writable folder.\n42\n")
    shutil.rmtree(cache)
    for blocked in (cache, tmp_path / "__pycache__"):
        blocked.touch()
    nowhere = run(XDG_CACHE_HOME=str(cache), HOME=str(cache))
    assert "once" not in nowhere
    assert nowhere.endswith("set NUMBA_CACHE_DIR to a writable folder.\n42\n")


@pytest.mark.parametrize("refused", [range(1), range(1, 9), range(1, 10**6)], ids=["once", "a while", "for good"])
def test_a_checkpoint_that_cannot_be_replaced_does_not_end_the_search(monkeypatch, tmp_path, refused):
    replace, calls = os.replace, iter(range(10**6))

    def held_open(source, target):
        if Path(target).name == "c.json" and next(calls) in refused:
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", held_open)
    monkeypatch.setattr(_files, "_SECONDS_BETWEEN_TRIES", (0,))
    monkeypatch.setattr(checkpoint, "_SECONDS_BETWEEN_WRITES", 0)
    study = with_a_model_that_calls(print)
    result = pmsopt.optimize(study, checkpoint=tmp_path / "c.json", workers=1, **SHORT)
    assert result.design == pmsopt.optimize(study, workers=1, **SHORT).design
    assert any("Access is denied" in note for note in result.notes) == (len(refused) > 100)
    assert [each.name for each in tmp_path.iterdir()] == ["c.json"]


def test_a_checkpoint_that_can_never_be_written_is_refused_before_the_search(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(pmsopt.StudyError, match="cannot be written"):
        pmsopt.optimize(with_a_model_that_calls(print), checkpoint=tmp_path / "file" / "c.json")


def test_a_comparison_does_not_charge_start_up_to_its_first_method(monkeypatch):
    from pmsopt.search import control

    late = [0.0]

    class Loads:
        def unreliability(self, orders):
            late[0] = 3.0  # The first call of all takes three seconds.
            return (orders * range(4)).sum(axis=1) / 1000

    monkeypatch.setattr(_batches, "_warmed", set())
    monkeypatch.setattr(control, "time", type("Clock", (), {"time": lambda: late[0]}))
    study = pmsopt.load(studies.mission([1] * 4, {"s": {"model": "custom", "evaluator": Loads()}}, order="free"))
    rows = pmsopt.compare(study, seeds=1, methods=["sort", "exact"], workers=1)["rows"]
    assert [row["seconds"] <= 0 for row in rows] == [True, True]


def test_an_interrupt_while_a_worker_starts_does_not_hang_the_exit():
    script = """
import os, signal
from joblib.externals.loky.backend.process import LokyProcess
from pmsopt.search.workers import Workers

def start_and_interrupt(self, start=LokyProcess.start):
    start(self)
    signal.raise_signal(signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
LokyProcess.start = start_and_interrupt
try:
    list(Workers(2).run([os.getpid] * 2))
except KeyboardInterrupt:
    print("interrupted")
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True, cwd=ROOT, timeout=60) == "interrupted\n"
