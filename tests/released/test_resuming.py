"""Half-finished checkpoints as release 0.1.0 wrote them. Never make them again.

index.json has each one's command, the step that it had reached, the hash of its draws so far, and
what the unbroken run gave where no exact answer is known.
"""

import gzip
import hashlib
import json
import math
import shutil
from pathlib import Path

import numpy as np
import pytest
from version2 import Version2, number

FOLDER = Path(__file__).parent / "0.1.0"
INDEX = json.loads((FOLDER / "index.json").read_text())
SIGMAS = 4.5
MARK = 10**15


def unpack(orbitmc, name):
    shutil.copytree(FOLDER.parent.parent / "cli/hard", orbitmc.folder, dirs_exist_ok=True)
    for packed in FOLDER.glob(f"{name}.ck*.gz"):
        path = orbitmc.folder / packed.stem.replace(name, "run")
        path.write_bytes(gzip.decompress(packed.read_bytes()))


def resume(orbitmc, name):
    line = INDEX[name]["command"]
    out = ["--out", "d.npy"] if line.startswith("sample") else []
    return orbitmc.json(line, *out, "--checkpoint", "run.ck")


def resume_marked(orbitmc, name, file="run.ck"):
    unpack(orbitmc, name)
    path = orbitmc.folder / file
    old = Version2(path.read_bytes())
    old.mark_last_work(MARK)
    path.write_bytes(old.content())
    return resume(orbitmc, name)


def chances_of(orbitmc, model):
    return [item["p"][1] for item in orbitmc.json(f"exact --marginals {model}")["marginals"]]


def assert_same_times(runs, stored):
    found = [times for run in runs for one in run["samplers"] for times in one["observables"]]
    for times, (tau, error) in zip(found, stored, strict=True):
        allowed = SIGMAS * math.hypot(error, times["tau_int_std_error"])
        assert times["tau_int"] == pytest.approx(tau, abs=allowed)


@pytest.mark.parametrize("name", [name for name in INDEX if "draws" in INDEX[name]])
def test_draws_are_kept_and_go_on_with_the_right_law(orbitmc, name):
    result = resume_marked(orbitmc, name)
    assert result["resumed_from_step"] == INDEX[name]["step"]
    assert result["updates"] > MARK
    assert result["warnings"] == []
    count, digest = INDEX[name]["draws"]
    draws = np.load(orbitmc.folder / "d.npy")
    assert hashlib.sha256(draws[:, :count].tobytes()).hexdigest().startswith(digest)
    # The larger torus has Baxter's density, to far more digits than the draws can show.
    is_large = result["model"] == "torus:24"
    truth = 576 * 0.2265708 if is_large else sum(chances_of(orbitmc, result["model"]))
    sizes = draws[:, count:].sum(axis=2)
    assert sizes.mean() == pytest.approx(truth, abs=SIGMAS * sizes.std() / math.sqrt(sizes.size))


def test_integration_from_disorder(orbitmc):
    result = resume_marked(orbitmc, "integration-from-disorder")
    assert result["updates"] > MARK
    for run in result["runs"]:
        truth = orbitmc.json(f"exact torus:10 --lambda {run['lambda']}")["ln_z"]
        assert run["ln_z"] == pytest.approx(truth, abs=SIGMAS * run["std_error"])


def test_integration_from_order(orbitmc):
    result = resume_marked(orbitmc, "integration-from-order")
    assert result["updates"] > MARK
    kaufman = 809.524743
    assert result["ln_z"] == pytest.approx(kaufman, abs=SIGMAS * result["std_error"])


def test_marginals_in_a_shared_order(orbitmc):
    result = resume_marked(orbitmc, "shared-order-marginals")
    assert result["updates"] > MARK
    assert result["site_order"] == "shared"
    for item, chance in zip(result["marginals"], chances_of(orbitmc, "grid:9"), strict=True):
        assert item["p"][1] == pytest.approx(chance, abs=SIGMAS * item["std_error"][1])


def test_joints(orbitmc):
    result = resume_marked(orbitmc, "joints")
    assert result["updates"] > MARK
    [found] = result["joints"]
    [exact] = orbitmc.json("marginals torus:8 --method exact --joint 0,2")["joints"]
    for chance, error, truth in zip(found["p"], found["std_error"], exact["p"], strict=True):
        assert chance == pytest.approx(truth, abs=SIGMAS * error)


def test_autocorr(orbitmc):
    unpack(orbitmc, "autocorr")
    # With another seed in the file, the finished sampler's times could not be worked out again.
    old = Version2((orbitmc.folder / "run.ck").read_bytes())
    old.records["heading"]["seed"] = number(8)
    (orbitmc.folder / "run.ck").write_bytes(old.content())
    result = resume(orbitmc, "autocorr")
    stored = INDEX["autocorr"]["times"]
    finished = [times["tau_int"] for times in result["samplers"][0]["observables"]]
    assert finished == pytest.approx([tau for tau, _ in stored[: len(finished)]])
    assert_same_times([result], stored)


def test_mixing(orbitmc):
    result = resume_marked(orbitmc, "mixing-bracket")
    assert result["updates"] > MARK
    # Both brackets hold the mixing time, so they overlap.
    lower, upper = INDEX["mixing-bracket"]["bracket"]
    assert result["mixing_time_lower"]["gibbs"] <= upper
    assert result["mixing_time_upper"]["gibbs"] >= lower


@pytest.mark.parametrize("name", ["study-of-logz", "study-of-autocorr"])
def test_a_study_keeps_its_finished_point_and_the_one_under_way(orbitmc, name):
    unpack(orbitmc, name)
    stored = Version2((orbitmc.folder / "run.ck").read_bytes()).records["points/0"]["result"]
    runs = resume_marked(orbitmc, name, "run.ck.point-2")["runs"]
    assert runs[0] == json.loads(stored)
    assert runs[1]["updates"] > MARK
    if "times" in INDEX[name]:
        return assert_same_times(runs, INDEX[name]["times"])
    for run in runs:
        truth = orbitmc.json(f"exact {run['model']}")["ln_z"]
        assert run["ln_z"] == pytest.approx(truth, abs=SIGMAS * run["std_error"])


def test_a_stored_refusal_is_tried_again(orbitmc):
    unpack(orbitmc, "study-with-a-refusal")
    result = resume(orbitmc, "study-with-a-refusal")
    assert [run.get("error") for run in result["runs"]] == [None] * 3


@pytest.mark.parametrize("name", ["guided-too-high", "guided-chosen"])
def test_a_guided_estimate_that_may_be_biased_is_made_again(orbitmc, name):
    """The stored one is 212 above the truth, which is from a sum over all states."""
    unpack(orbitmc, name)
    result = resume(orbitmc, name)
    assert result["ln_z_lower"] <= 2426.006761
    assert result["ln_z"] < 2426.006761 + 1


def test_draws_from_guided_starts_are_kept_and_doubted(orbitmc):
    """Their mean is 42 below the law's."""
    unpack(orbitmc, "guided-starts")
    for _ in range(2):
        result = resume(orbitmc, "guided-starts")
        assert result["mean_log_weight"] == 2384
        assert "unconfirmed" in result["warning_codes"]


def test_chains_with_rounded_weights_go_on_as_they_began_and_in_doubt(orbitmc):
    result = resume_marked(orbitmc, "rounded-weights")
    assert result["updates"] > MARK
    assert result["warning_codes"].count("weights-rounded") == 1
    assert result["ln_z_lower"] < -33.85
