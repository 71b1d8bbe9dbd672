"""What earlier releases stored must open, whole, and their searches must resume."""

import json
import shutil
from pathlib import Path

import pytest

import pmsopt
from tests.cases import close

STORED = Path(__file__).parent / "stored"
RUNS = sorted(each.parent for each in STORED.rglob("checkpoint.json"))
each_run = pytest.mark.parametrize("folder", RUNS, ids=[each.name for each in RUNS])


@each_run
def test_a_stored_result_opens_whole(folder):
    assert pmsopt.Result.load(folder / "result.json").to_dict() == json.loads((folder / "result.json").read_text())


@each_run
def test_a_stored_checkpoint_resumes_to_the_figure_of_the_unbroken_run(folder, tmp_path):
    stored = pmsopt.Result.load(folder / "result.json")
    checkpoint = shutil.copy(folder / "checkpoint.json", tmp_path)
    resumed = pmsopt.optimize(pmsopt.load(folder / "study.yaml"), checkpoint=checkpoint, workers=1)
    assert resumed.unreliability == close(stored.unreliability)
    assert resumed.design["subsystems"] == stored.design["subsystems"]


@pytest.mark.parametrize("path", sorted(STORED.rglob("best.yaml")), ids=lambda path: path.parent.name)
def test_a_stored_design_evaluates_to_its_result(path):
    stored = pmsopt.Result.load(path.with_name("result.json"))
    assert pmsopt.evaluate(pmsopt.load(path)).unreliability == close(stored.unreliability)
