"""Whole commands on a real GPU, beside the processor of the same machine."""

import subprocess

from common import hardware, orbitmc, table

COMMANDS = [
    "sample grid:6 --start empty --steps 20000",
    "sample torus:64 --sampler sweep --lambda 2.3 --start empty --steps 200",
    "sample torus:64 --sampler orbital-sweep --start empty --steps 20 --thin 1",
    "sample ising:64 --sampler sweep --beta 0.44 --start empty --steps 500",
    "sample smokers:30 --sampler gibbs --start empty --steps 5000",
    "sample ising:16 --sampler lifted-mh --beta 0.3 --start empty --steps 100",
    "converge grid:5 --sampler orbital --steps 2000",
    "logz torus:64 --steps 500",
    "logz ising:64 --beta 0.44 --steps 500",
    "marginals ising:32 --beta 0.3 --steps 500",
]
# A slow side is stopped, and its rate is that of what it did.
LIMIT = ("--max-seconds", 10, "--seed", 1)


def gpu() -> None:
    """Prints nothing without a GPU. A simulator's speed is no GPU's."""
    try:
        device = orbitmc("sample", "grid:2", "--steps", 1, "--backend", "cuda", silent=True)
    except subprocess.CalledProcessError:
        return
    if "simulation" in device["device"]:
        return
    rows = []
    for line in COMMANDS:
        runs = [
            orbitmc(*line.split(), *more, *LIMIT)
            for more in (
                ("--backend", "cpu"),
                ("--backend", "cuda"),
                ("--backend", "cuda", "--chains", "fill"),
            )
        ]
        rates = [run["updates"] / run["process_seconds"] for run in runs]
        figures = (f"{rate:.2g}" for rate in rates)
        rows.append([f"`{line}`", *figures, runs[2]["chains"], f"{rates[2] / rates[0]:.1f}"])
    print(f"Updates a second of whole processes, on {device['device']} and {hardware()}.")
    print(f"Starting CUDA and taking one step took {device['process_seconds']:.2f} s.\n")
    columns = ["command", "processor", "GPU", "GPU, filled", "its chains", "× processor"]
    print(table(columns, rows))
