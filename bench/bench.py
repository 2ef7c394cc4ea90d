"""Runs the benchmarks, and writes the tables of docs/performance.md and docs/peers.md.

After the build folder, the names of some parts choose among them, such as `speed` or `reach`.
"""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from clusters import clusters
from common import (
    BUILD,
    ONE_THREAD,
    PAGE,
    ROOT,
    ROUNDS,
    measured,
    orbitmc,
    peers_python,
    publish,
    table,
)
from gpu import gpu
from reach import reach
from speed import commands, speed
from uai import uai


def ranks() -> None:
    if not (BUILD / "orbitmc_mpi.so").exists():
        return

    def seconds(line: str, chains: int, count: int) -> float:
        launcher = ["mpirun", "--allow-run-as-root", "--oversubscribe", "-n", str(count)]
        words = [*line.split(), "--chains", chains, *ONE_THREAD]
        return float(orbitmc(*words, launcher=launcher if count > 1 else [])["seconds"])

    def halves_apart(line: str, chains: int) -> float:
        with ThreadPoolExecutor(2) as pool:
            return max(pool.map(seconds, [line] * 2, [chains // 2] * 2, [1] * 2))

    rows = []
    for line, chains in [
        ("sample grid:6 --start empty --steps 1000000", 4096),
        ("sample torus:64 --sampler sweep --lambda 2.3 --start empty --steps 2000", 2048),
        ("logz torus:64 --steps 2000", 2048),
    ]:
        rounds = [
            (seconds(line, chains, 1), seconds(line, chains, 2), halves_apart(line, chains))
            for _ in range(ROUNDS)
        ]
        one, two, apart = map(min, zip(*rounds, strict=True))
        rows.append(
            [f"`{line} --chains {chains}`", *(f"{x:.2f}" for x in (one, one / two, one / apart))]
        )
    columns = ["one thread a rank", "1 rank, s", "× with 2 ranks", "× with 2 halves apart"]
    publish(PAGE, "ranks", measured(table(columns, rows)))


def peers() -> None:
    """One that fails to install is named in the tables, and does not stop the others."""
    python = peers_python(
        [
            "numpy",
            "dwave",
            "openjij",
            "thrml",
            "pyapproxmc",
            "pyganak",
            "peapods",
            "mcising",
            "emcee",
            "pyerr",
        ]
    )
    subprocess.run([python, "-B", "-m", "peers", BUILD], cwd=ROOT / "bench", check=True)


if __name__ == "__main__":
    for part in (speed, commands, clusters, ranks, reach, uai, peers, gpu):
        if part.__name__ in sys.argv[2:] or not sys.argv[2:]:
            part()
