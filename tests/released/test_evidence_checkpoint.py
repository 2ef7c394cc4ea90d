"""The first release ran a graph with evidence as a factor model, and stored that kind of chains."""

import gzip
import hashlib
from pathlib import Path

import numpy as np

FOLDER = Path(__file__).parent / "checkpoint-version-1"
MODEL = "torus:4 --evidence 0=1 --lambda 2"
STORED_DRAWS, DIGEST = 1, "49c74847f9c80d62"


def test_it_resumes(orbitmc):
    for suffix in ("ck", "ck.draws"):
        packed = (FOLDER / f"graph-with-evidence.{suffix}.gz").read_bytes()
        (orbitmc.folder / f"run.{suffix}").write_bytes(gzip.decompress(packed))
    line = f"sample {MODEL} --chains 64 --steps 4e6 --thin 2e5 --sampler gibbs"
    line += " --start empty --burn-in 0 --checkpoint run.ck --out draws.npy"
    result = orbitmc.json(line)
    stored = np.load(orbitmc.folder / "draws.npy")[:, :STORED_DRAWS]
    assert hashlib.sha256(stored.tobytes()).hexdigest().startswith(DIGEST)
    size = sum(item["p"][1] for item in orbitmc.json(f"exact --marginals {MODEL}")["marginals"])
    error = result["mean_log_weight"] - size * np.log(2)
    assert abs(error) < 4 * result["mean_log_weight_std_error"]
    assert orbitmc.json(line)["mean_log_weight"] == result["mean_log_weight"]
