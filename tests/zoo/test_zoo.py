"""A quick part of the zoo. docs/testing.md says how to run all of it."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import zoo
from families import FAMILIES, expander, mean_field


def run_zoo(*options):
    line = [sys.executable, Path(zoo.__file__), os.environ["ORBITMC"], *options]
    result = subprocess.run(line, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def test_its_answers_are_those_of_exact_sums():
    assert f"total: {3 * len(FAMILIES)} right" in run_zoo("--self-check", "--seeds", "0:3")


@pytest.mark.parametrize("family", ["dense", "mean_field", "parity"])
def test_no_default_result_is_wrong(family):
    run_zoo("--families", family, "--seeds", "1000:1001")


def test_the_marginals_of_an_expander_are_right():
    run_zoo("--families", "expander", "--seeds", "1000:1001", "--commands", "marginals")


@pytest.mark.parametrize(
    ("fault", "verdict"),
    [({}, "right"), ({"ln_z": 1}, "WRONG"), ({"mean": 1}, "WRONG"), ({"lower": 2}, "FALSE BOUND")],
)
def test_it_sees_a_planted_fault(fault, verdict):
    case = mean_field(np.random.default_rng(1), small=True)
    mean = case.mean + fault.get("mean", 0)
    result = {
        "trusted": True,
        "notes": ["the path is only a sketch"],
        "ln_z": case.ln_z + fault.get("ln_z", 0),
        "std_error": 0.01,
        "ln_z_lower": case.ln_z - 1 + fault.get("lower", 0),
        "path": [{"mean_log_weight": mean, "mean_log_weight_std_error": 0.01}],
    }
    assert zoo.judge(case, "logz", result, Path())[0] == verdict


def test_a_phase_too_light_for_a_pilot_still_limits_what_draws_are_worth(orbitmc):
    """The smaller side has almost none of the weight, and no chain leaves either."""
    case = expander(np.random.default_rng(13))
    path = orbitmc.write("model.col", case.text)
    result = orbitmc.json(f"sample {path} --seed 1", *zoo.words(case.options))
    assert 0 < case.marginals[:, 1].min() < 0.005
    assert result["trusted"]
    assert result["ess"] <= result["chains"]
