"""Samplers and whole commands on a real GPU, beside the processor of the same machine."""

import subprocess

from common import PAGE, hardware, orbitmc, publish, table

MODELS = ["grid:6", "torus:64", "torus:64 --lambda 2.3", "ising:64 --beta 0.44", "potts:32,3"]
COMMANDS = [
    "logz torus:1000",
    "logz ising:128 --beta 0.44",
    "logz potts:24,20 --beta 1.6996690256",
    "sample torus:256 --sampler perfect --draws 8192",
    "sample ising:128 --beta 0.44 --sampler cluster --start empty --steps 200",
    "sample torus:64 --sampler sweep --lambda 2.3 --start empty --steps 20000 --chains 65536",
    "converge grid:6 --sampler gibbs,orbital --chains 65536 --steps 5000",
    "autocorr torus:12 --lambda 4 --error 0.1",
]


def rates_row(model: str) -> list[str]:
    rows = orbitmc("bench", *model.split(), "--max-seconds", 5)["rows"]
    on_cpu, on_gpu = (
        [row["updates_per_second"] for row in rows if row["backend"] == backend]
        for backend in ("cpu", "cuda")
    )
    return [f"`{model}`", *(f"{g:.1e} ({g / c:.1f})" for c, g in zip(on_cpu, on_gpu, strict=True))]


def times_row(line: str) -> list[str]:
    backends = "cpu", "cuda", "auto"
    runs = [orbitmc(*line.split(), "--seed", 1, "--backend", backend) for backend in backends]
    return [f"`{line}`", *(f"{run['process_seconds']:.1f}" for run in runs), runs[2]["backend"]]


def gpu() -> None:
    """Prints nothing without a GPU. A simulator's speed is no GPU's."""
    try:
        device = orbitmc("sample", "grid:2", "--steps", 1, "--backend", "cuda", silent=True)
    except subprocess.CalledProcessError:
        return
    if "simulation" in device["device"]:
        return
    samplers = ["`gibbs`, own orders", "`gibbs`, shared order", "`sweep`"]
    parts = [
        f"Measured on one {device['device']}, beside {hardware()}. "
        f"Starting CUDA and taking one step took {device['process_seconds']:.1f} s.\n",
        table(["updates a second (× the processor)", *samplers], map(rates_row, MODELS)),
        table(["seconds", "`cpu`", "`cuda`", "`auto`", "its choice"], map(times_row, COMMANDS)),
    ]
    publish(PAGE, "gpu", "\n".join(parts))
