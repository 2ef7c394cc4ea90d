"""Kernels, their ceilings and whole commands, each against the textbook loop of the same run."""

import subprocess
from collections import defaultdict
from dataclasses import dataclass

from common import BUILD, ONE_THREAD, PAGE, ROUNDS, hardware, orbitmc, publish, table

MACHINES = ["reference", "avx2", "avx512", "two-threads", "cuda"]
Rates = dict[str, dict[str, float]]  # [workload][machine]


@dataclass(frozen=True)
class Bound:
    workload: str
    ceiling: str
    cost: float = 1  # of an update, in the ceiling's units


BOUNDS = [
    Bound("orbital-thinned/grid:6", "generator"),
    Bound("sweep/ising:64", "generator"),
    Bound("sweep/torus:64/lambda:1", "generator", 1 / 32),
    # No vector's coins are decided with fewer than the leading digits.
    Bound("sweep/torus:64/lambda:2.3", "generator", 8 / 32),
    Bound("sweep/torus:1000/lambda:1", "memory"),
]


def figure(ratio: float) -> str:
    return f"{ratio:.0f}" if ratio >= 10 else f"{ratio:.2g}"


def publish_chains(rates: Rates, unit: float) -> None:
    machines = [name for name in MACHINES if name in rates["ceiling/generator"]]
    rows = [
        [f"`{name}`", *(figure(row[m] / unit) for m in machines)] for name, row in rates.items()
    ]
    head = f"Measured on {hardware()}, with the textbook loop at {unit:.2g} updates/s.\n\n"
    publish(PAGE, "chains", head + table(["× textbook", *machines], rows))
    rows = []
    for bound in BOUNDS:
        reached, most = rates[bound.workload], rates[f"ceiling/{bound.ceiling}"]
        shares = (f"{reached[m] * bound.cost / most[m]:.0%}" for m in machines)
        rows.append([f"`{bound.workload}`", bound.ceiling, *shares])
    publish(PAGE, "ceilings", table(["share reached", "ceiling", *machines], rows))


def best_rates(*lines: str) -> list[float]:
    """Of whole processes, in interleaved rounds."""
    rounds = [[orbitmc(*line.split(), *ONE_THREAD) for line in lines] for _ in range(ROUNDS)]
    return [
        max(run["updates"] / run["process_seconds"] for run in runs)
        for runs in zip(*rounds, strict=True)
    ]


def publish_processes(unit: float) -> None:
    line = "converge grid:5 --sampler orbital --steps 200000"
    rows = [[f"`{line}`", figure(best_rates(line)[0] / unit), ""]]
    for model in [
        "torus:64 --steps 50000",
        "torus:64 --lambda 2.3 --steps 10000",
        "ising:64 --beta 0.3 --steps 1000",
    ]:
        tallied, bare = best_rates(
            *(f"{name} {model} --chains 512 --sampler sweep" for name in ("marginals", "sample"))
        )
        rows.append([f"`marginals {model}`", figure(tallied / unit), f"{tallied / bare:.0%}"])
    seconds = min(orbitmc("exact", "grid:3")["process_seconds"] for _ in range(ROUNDS))
    start = (
        f"`exact grid:3` takes {1000 * seconds:.0f} ms, or {seconds * unit:.1g} textbook updates."
    )
    text = table(["whole process", "× textbook", "of the bare sweep"], rows)
    publish(PAGE, "processes", f"{text}\n{start}\n")


def speed() -> None:
    run = subprocess.run([BUILD / "orbitmc_bench"], stdout=subprocess.PIPE, text=True, check=True)
    chains, commands = (part.splitlines()[1:] for part in run.stdout.split("\n\n"))
    rates: Rates = defaultdict(dict)
    for name, rate, _ in map(str.split, chains):
        workload, machine = name.rsplit("/", 1)
        rates[workload][machine] = float(rate)
    unit = rates.pop("textbook")["grid:6"]
    publish_chains(rates, unit)
    rows = [[f"`{name}`", *figures] for name, *figures in map(str.split, commands)]
    publish(PAGE, "commands", table(["one thread", "seconds", "textbook updates"], rows))
    publish_processes(unit)
