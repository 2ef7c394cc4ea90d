"""Checkpoints that the first release wrote, stopped in every kind of stage. Never make them again.

index.json has each one's command, and what it holds of that release's result: the hash of the
stored draws, the last stored points of a curve or a path, and the updates of the whole run where
its size was settled by then.
"""

import gzip
import hashlib
import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest
from version1 import Version1

FOLDER = Path(__file__).parent / "checkpoint-version-1"
INDEX = json.loads((FOLDER / "index.json").read_text())
SIGMAS = 4.5
FALSE_ALARM = 1e-5
MARK = 10**15
# These have too few chains to check their start, or the release did not store the draws for it.
UNCHECKED = {"sample-words-finished", "sample-host-replacement", "sample-second-batch"}

pytestmark = pytest.mark.parametrize("name", INDEX)


def unpack(orbitmc, name):
    """Returns the checkpoint's path."""
    if "draws" in INDEX[name]:
        draws = gzip.decompress((FOLDER / f"{name}.ck.draws.gz").read_bytes())
        (orbitmc.folder / "run.ck.draws").write_bytes(draws)
    path = orbitmc.folder / "run.ck"
    path.write_bytes(gzip.decompress((FOLDER / f"{name}.ck.gz").read_bytes()))
    return path


def resume(orbitmc, name, *more):
    line = INDEX[name]["command"]
    out = ["--out", "draws.npy"] if line.startswith("sample") else []
    return orbitmc.json(line, *out, "--checkpoint", "run.ck", *more)


def holds(values, part):
    return any(values[at : at + len(part)] == pytest.approx(part) for at in range(len(values)))


def test_the_stored_work_is_used(orbitmc, name):
    """With another seed in the file, nothing that it holds could be worked out again."""
    stored = INDEX[name]
    path = unpack(orbitmc, name)
    old = Version1(path.read_bytes())
    path.write_bytes(old.altered(seed=8, more_updates=MARK))
    result = resume(orbitmc, name)
    assert (result["seed"], result["resumed_from_step"]) == (8, stored["step"])
    # Those two were stopped in pilot runs that chose sizes, and are not made any more.
    assert result["updates"] >= MARK or name in ("sample-start-check", "sample-pilot")
    if "updates" in stored:
        more = result["updates"] - MARK - stored["updates"]
        # Pilot runs tune annealing and check starts, and today's are not those of that release.
        has_pilots = name.startswith("marginals") or "annealed" in name
        is_right = more <= stored["updates"] // 3 if has_pilots else more == 0
        assert is_right, "a step was left out or repeated"
    if "draws" in stored:
        chains, draws, digest = stored["draws"]
        found = np.load(orbitmc.folder / "draws.npy")[:chains, :draws]
        assert hashlib.sha256(found.tobytes()).hexdigest().startswith(digest)
    if "first_curve" in stored:
        assert holds([p["tv"] for p in result["curves"][0]["points"]], stored["first_curve"])
    if "path" in stored:
        assert holds([point["ln_z"] for point in result["path"]], stored["path"])


def gibbs_distances(steps):
    """From the empty set of grid:3, by the chain's matrix."""
    edges = [(v, v + 1) for v in range(9) if v % 3 != 2] + [(v, v + 3) for v in range(6)]
    sets = [x for x in range(512) if not any(x >> u & x >> v & 1 for u, v in edges)]
    matrix = np.zeros((len(sets), len(sets)))
    for (row, x), v, joins in itertools.product(enumerate(sets), range(9), (False, True)):
        to = x | 1 << v if joins else x & ~(1 << v)
        matrix[row, sets.index(to) if to in sets else row] += 1 / 18
    return [abs(np.linalg.matrix_power(matrix, t)[0] - 1 / len(sets)).sum() / 2 for t in steps]


def check_curves(result):
    for curve in result["curves"]:
        points = curve["points"]
        assert points[-1]["step"] == result["steps"]
        if result["estimator"] == "bounds":
            for point, tv in zip(points, gibbs_distances(p["step"] for p in points), strict=True):
                assert point["tv_lower_interval"][0] <= tv <= point["tv_upper_interval"][1]
            assert points[-1]["tv_upper"] < 0.05
            continue
        # The last draws are as good as exact, and one of them moves the distance by 1/draws.
        each = result["steps"] // result["thin"] if result["estimator"] == "pooled" else 1
        margin = math.sqrt(math.log(2 / FALSE_ALARM) / (2 * result["chains"] * each))
        assert points[-1]["tv"] == pytest.approx(points[-1]["noise_floor"], abs=margin)


def test_the_result_agrees_with_the_exact_answer(orbitmc, name):
    unpack(orbitmc, name)
    result = resume(orbitmc, name)
    assert not result["partial"]
    assert result["warning_codes"] == (["unconfirmed"] if name in UNCHECKED else [])
    if "curves" in result:
        return check_curves(result)
    weights = f"--lambda {result.get('lambda', 1)} --beta {result.get('beta', 1)}"
    exact = orbitmc.json(f"exact {result['model']} {weights} --marginals")
    chances = np.array([item["p"][1] for item in exact["marginals"]])
    if "ln_z" in result:
        assert result["ln_z"] == pytest.approx(exact["ln_z"], abs=SIGMAS * result["std_error"])
    elif "marginals" in result:
        for item, chance in zip(result["marginals"], chances, strict=True):
            assert item["p"][1] == pytest.approx(chance, abs=SIGMAS * item["std_error"][1])
    else:
        sizes = np.load(orbitmc.folder / "draws.npy").sum(axis=2).mean(axis=1)
        error = sizes.std(ddof=1) / math.sqrt(len(sizes))
        assert sizes.mean() == pytest.approx(chances.sum(), abs=SIGMAS * error)
