"""Checkpoints of version 2, as the release that introduced it wrote them. Never make them again.

index.json has each one's command, and what that release's unbroken run gave.
"""

import gzip
import hashlib
import json
import math
import shutil
from pathlib import Path

import numpy as np
import pytest
from version2 import Version2

FOLDER = Path(__file__).parent / "checkpoint-version-2"
INDEX = json.loads((FOLDER / "index.json").read_text())
SIGMAS = 4.5
MARK = 10**15
FINISHED = b"\2"


def unpack(orbitmc, name):
    for model in ("formula.cnf", "core.wcnf", "needle.uai"):
        shutil.copy(FOLDER / model, orbitmc.folder)
    for suffix in (".ck", ".ck.draws"):
        if (packed := FOLDER / f"{name}{suffix}.gz").exists():
            (orbitmc.folder / f"run{suffix}").write_bytes(gzip.decompress(packed.read_bytes()))
    return orbitmc.folder / "run.ck"


@pytest.mark.parametrize("name", INDEX)
def test_it_resumes_with_its_work_and_the_same_answer(orbitmc, name):
    stored = INDEX[name]
    path = unpack(orbitmc, name)
    old = Version2(path.read_bytes())
    updates = old.updates()
    old.mark_last_work(MARK)
    path.write_bytes(old.content())
    out = ["--out", "d.npy"] if stored["command"].startswith("sample") else []
    result = orbitmc.json(stored["command"], *out, "--checkpoint", "run.ck")
    assert result["resumed_from_step"] == stored["step"]
    # No second method reaches that formula, and its particles are far from their bound.
    assert result["warning_codes"] == (["unconfirmed"] if "looking-ahead" in name else [])
    assert result["updates"] >= MARK + max(updates.values())
    if "draws" in stored:
        draws = np.load(orbitmc.folder / "d.npy").tobytes()
        assert hashlib.sha256(draws).hexdigest().startswith(stored["draws"])
    for field, error in [("ln_z", "std_error")] + [
        (mean, f"{mean}_std_error") for mean in ("mean_size", "mean_log_weight")
    ]:
        if field in stored and error in stored:
            allowed = SIGMAS * math.hypot(stored[error], result[error])
            assert result[field] == pytest.approx(stored[field], abs=allowed + 1e-9)
    if "log_weight" in stored:
        assert result["log_weight"] == stored["log_weight"]


def test_a_stored_order_parameter_enters_the_path(orbitmc):
    unpack(orbitmc, "logz-anneal")
    result = orbitmc.json(INDEX["logz-anneal"]["command"], "--checkpoint", "run.ck")
    assert None not in [point["order_parameter"] for point in result["path"]]


def test_the_annealing_of_a_core_is_taken_up(orbitmc):
    path = unpack(orbitmc, "logz-core")
    stored = INDEX["logz-core"]
    result = orbitmc.json("logz core.wcnf --error 0.01 --checkpoint run.ck --max-seconds 3")
    run = Version2(path.read_bytes()).records["runs/contest/core/runs/0"]
    assert (run["inherited"], run["stage"]) == (b"\1", FINISHED)
    assert result["ln_z_lower"] < stored["ln_z"] < result["ln_z_upper"]
