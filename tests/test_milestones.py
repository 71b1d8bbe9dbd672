import itertools
import random

import numpy as np
import pytest

import pmsopt
from benchmarks import studies
from pmsopt.evaluators.system.series import hazard_of
from pmsopt.problems.sequencing.beam import Beam
from pmsopt.problems.sequencing.birth_chains import chain_of
from pmsopt.problems.sequencing.branch_and_bound import BranchAndBound
from pmsopt.problems.sequencing.milestones import Milestones
from pmsopt.problems.sequencing.problem import SequencingProblem
from pmsopt.search.checkpoint import Checkpoint
from tests import cases, schedules
from tests.cases import CONFIGS, close
from tests.schedules import Truth


def problem_of(study):
    return SequencingProblem(study, study.listed_settings(), study.goal)


def raised_chains(problem):
    chains = filter(None, map(chain_of, problem.evaluators))
    return [each._replace(tolerated=-problem.precedence.raised(-each.tolerated[None])[0]) for each in chains]


@pytest.mark.parametrize("seed", range(60))
def test_the_bounds_hold_at_every_step_and_a_wide_pass_ends_on_the_optimum(seed, monkeypatch):
    rng = random.Random(seed)
    scale = rng.choice([300, 3000, 1e6])
    source = schedules.schedule(rng, 6, rng.randint(2, 4), lambda *given: schedules.clocked_pool(*given, scale))
    for system in source["subsystems"].values():
        if "common_cause" in system:
            system["need"] = [max(each, 1) for each in system["need"]]
    cases.constrain(rng, source)
    if windowed := seed % 3 == 0:
        schedules.with_windows(rng, source)
    if seed % 4 == 0:  # Too few states for every level.
        monkeypatch.setattr("pmsopt.problems.sequencing.milestones._MOST_STATES", 30)
    truth = Truth.of(source)
    problem, hazards = problem_of(truth.study), hazard_of(truth.unreliabilities)
    cutoff = min(rng.choice([hazards.min() * 1.001, hazards.min() * 1.3, hazards.max() * 1.001]), 15)
    milestones = Milestones(raised_chains(problem), cutoff, problem.precedence.windows)
    assert milestones.bound <= hazards.min() * (1 + 1e-10)
    for width in (1, 10_000):
        beam = Beam(milestones, width)
        while not beam.finished:
            beam.step()
            assert beam.bound <= hazards.min() * (1 + 1e-10)
    if not windowed and hazards.min() < cutoff:
        order = beam.order(problem.sorting.overall)
        assert beam.exhaustive
        assert beam.bound == close(hazards.min())
        assert hazards[truth.orders.tolist().index(order.tolist())] == close(hazards.min())


@pytest.mark.parametrize("seed", range(40))
def test_the_method_claims_no_more_than_is_true_of_any_mix_of_models(seed, monkeypatch):
    monkeypatch.setattr("pmsopt.solve.ordering.pools._FEWEST_PHASES", 2)
    monkeypatch.setattr("pmsopt.solve.ordering.proofs._MOST_PHASES_TO_TRY_A_PROOF", 0)
    rng = random.Random(seed)
    source = schedules.schedule(rng, 5, 3, schedules.any_subsystem)
    source["subsystems"] |= {f"pool{index}": schedules.clocked_pool(rng, 5) for index in range(2)}
    cases.constrain(rng, source)
    if seed % 3 == 0:
        schedules.with_windows(rng, source)
    if seed % 4 == 0:
        schedules.with_structure(rng, source)
    truth = Truth.of(source)
    result = pmsopt.optimize(truth.study, genitor={"population": 2, "offspring": 1, "cycles": 1}, islands=1, workers=1)
    assert truth.allows(result.design["order"])
    assert result.search.unreliability_bound <= truth.unreliabilities.min() * (1 + 1e-10)


@pytest.mark.parametrize("seed", range(4))
def test_milestones_and_branch_and_bound_prove_the_same_figure(seed):
    study = pmsopt.load(cases.constrain(random.Random(seed), studies.rival_subsystems(18, 4, seed)))
    problem, result = problem_of(study), pmsopt.optimize(study)
    tree = BranchAndBound(problem, problem.sorting.overall)
    while not tree.finished:
        tree.step()
    assert "milestones" in result.search.reason
    assert -np.log1p(-result.unreliability) == close(tree.hazard)


def test_sixty_phases_are_proven():
    assert pmsopt.optimize(pmsopt.load(studies.rival_subsystems(60, 4, seed=1))).search.proven_optimal


def test_a_bound_rules_a_target_out():
    source = studies.rival_subsystems(40, 4, seed=1) | {"optimize": {"max_unreliability": 0.03}}
    with pytest.raises(pmsopt.InfeasibleError, match=r"No design is feasible.\n.*can be met is .* 0\.0354649"):
        pmsopt.optimize(pmsopt.load(source))


def test_the_survey_satellite_ends_within_a_few_percent_of_its_bound():
    study = pmsopt.load(CONFIGS / "survey_satellite.yaml")
    result = pmsopt.optimize(study, genitor={"population": 2, "offspring": 1, "cycles": 1}, islands=1, workers=1)
    assert result.unreliability < 1.03 * result.search.unreliability_bound


@pytest.mark.parametrize(
    ("source", "records"),
    [(studies.rival_subsystems(60, 4, seed=2), 1), (studies.valued(9, seed=1), 2), (studies.backed_up(14, seed=1), 2)],
    ids=["milestones", "value", "structure"],
)
def test_an_interrupted_proof_resumes_to_the_same_result(tmp_path, monkeypatch, source, records):
    study, record, calls = pmsopt.load(source), Checkpoint.record, itertools.count(1)

    def interrupted_once(*arguments):
        record(*arguments)
        if next(calls) == records:
            raise KeyboardInterrupt

    unbroken = pmsopt.optimize(study, method="exact")
    monkeypatch.setattr(Checkpoint, "record", interrupted_once)
    with pytest.raises(pmsopt.Interrupted) as caught:
        pmsopt.optimize(study, method="exact", checkpoint=tmp_path / "c.json")
    assert not caught.value.result.search.proven_optimal
    resumed = pmsopt.optimize(study, method="exact", checkpoint=tmp_path / "c.json")
    assert resumed.search.proven_optimal
    assert (resumed.design, resumed.search.evaluations) == (unbroken.design, unbroken.search.evaluations)
