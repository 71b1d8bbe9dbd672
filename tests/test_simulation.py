import random

import pytest
from scipy import stats

import pmsopt
from benchmarks.studies import exponential, mission
from tests import cases


@pytest.mark.parametrize("model", [*cases.MODELS, "all"])
@pytest.mark.parametrize("seed", range(12))
def test_the_simulator_agrees_with_the_exact_evaluators(model, seed):
    rng = random.Random(seed)
    subsystems = {name: draw(rng, 3) for name, draw in cases.MODELS.items() if model in (name, "all")}
    study = pmsopt.load(mission(cases.durations_for(rng, 3), subsystems))
    estimate, exact = pmsopt.simulate(study, samples=30_000, seed=seed), pmsopt.evaluate(study).to_dict()
    for name in subsystems:
        failures, chance = estimate["subsystems"][name]["failures"], exact["subsystems"][name]["unreliability"]
        assert stats.binomtest(failures, 30_000, chance).pvalue > 1e-5
    assert stats.binomtest(estimate["failures"], 30_000, exact["unreliability"]).pvalue > 1e-5


def test_the_interval_is_honest_when_no_failure_is_seen():
    study = cases.one({"model": "k_out_of_n", "n": 4, "need": 1, "lifetime": exponential(1e-9)}, [1])
    estimate = pmsopt.simulate(study, samples=1000)
    assert estimate["unreliability"] == 0
    assert estimate["interval"] == cases.close([0, 1 - 0.025 ** (1 / 1000)])


def test_a_seed_fixes_the_estimate():
    study = pmsopt.load(cases.CONFIGS / "agarwal_mohan.yaml")
    first, again, other = (pmsopt.simulate(study, samples=20_000, seed=seed)["failures"] for seed in (1, 1, 2))
    assert first == again != other
    with pytest.raises(pmsopt.StudyError, match="samples"):
        pmsopt.simulate(study, samples=0)
