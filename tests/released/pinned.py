"""Runs the lines of commands.txt, which between them reach every sampler, chain and estimator."""

import shutil
from pathlib import Path

FOLDER = Path(__file__).parent
COMMANDS = (FOLDER / "commands.txt").read_text().splitlines()


def run(orbitmc, line):
    shutil.copy(FOLDER / "values.uai", orbitmc.folder)
    seed = [] if line.startswith(("symmetry", "exact")) else ["--seed", 7]
    out = ["--out", "d.npy"] if line.startswith("sample") else []
    return orbitmc.json(line, *seed, *out)
