"""Runs the benchmarks, and writes the tables of docs/performance.md.

After the build folder, `speed`, `ranks` or `uai` choose among them.
"""

import csv
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

from common import BUILD, hardware, orbitmc, publish, table

PAGE = "performance.md"


def speed() -> None:
    run = subprocess.run([BUILD / "orbitmc_bench"], stdout=subprocess.PIPE, text=True, check=True)
    chains, commands = (part.splitlines()[1:] for part in run.stdout.split("\n\n"))
    ratios: dict[str, dict[str, str]] = defaultdict(dict)
    for name, rate, ratio in map(str.split, chains):
        if name.startswith("textbook"):
            unit = f"Measured on {hardware()}, with the textbook loop at {rate} updates/s.\n\n"
        else:
            workload, machine = name.rsplit("/", 1)
            ratios[workload][machine] = ratio
    order = ["reference", "avx2", "avx512", "two-threads", "cuda"]
    machines = [name for name in order if any(name in row for row in ratios.values())]
    rows = [[f"`{name}`", *(row[m] for m in machines)] for name, row in ratios.items()]
    publish(PAGE, "chains", unit + table(["× textbook", *machines], rows))
    rows = [[f"`{name}`", *figures] for name, *figures in map(str.split, commands)]
    publish(PAGE, "commands", table(["one thread", "seconds", "textbook updates"], rows))


def ranks() -> None:
    if not (BUILD / "orbitmc_mpi.so").exists():
        return
    rows = []
    for line in [
        "sample torus:64 --sampler sweep --lambda 2.3 --chains 4096 --steps 1000",
        "logz torus:64 --chains 8192 --steps 300",
    ]:
        best = [float("inf")] * 2
        for count in [1, 2] * 3:
            launcher = ["mpirun", "--allow-run-as-root", "--oversubscribe", "-n", str(count)]
            run = orbitmc(
                *line.split(), "--backend", "cpu", "--threads", 1, "--seed", 1, launcher=launcher
            )
            best[count - 1] = min(best[count - 1], run["seconds"])
        rows.append([f"`{line}`", f"{best[0]:.2f}", f"{best[1]:.2f}", f"{best[0] / best[1]:.2f}"])
    publish(PAGE, "ranks", table(["one thread a rank", "1 rank, s", "2 ranks, s", "ratio"], rows))


def uai() -> None:
    found = re.search(r"ORBITMC_CORPUS:PATH=(.*)", (BUILD / "CMakeCache.txt").read_text())
    if found is None or not (corpus := Path(found[1])).is_dir():
        return
    rows = []
    with open(corpus / "expected.tsv") as file:
        for row in csv.DictReader(file, delimiter="\t"):
            if not row["file"].startswith("uai/"):
                continue
            model = [corpus / row["file"], "--evidence", corpus / row["evidence"]]
            logz, marginals = (
                orbitmc(c, *model, "--max-seconds", 10, "--seed", 1) for c in ("logz", "marginals")
            )
            exact = orbitmc("exact", *model, "--marginals")["marginals"]
            miss = logz["ln_z"] - float(row["ln_z"])
            worst = max(
                abs(p - q)
                for ours, theirs in zip(marginals["marginals"], exact, strict=True)
                for p, q in zip(ours["p"], theirs["p"], strict=True)
            )
            warned = [
                name for name, run in [("logz", logz), ("marginals", marginals)] if run["warnings"]
            ]
            within = "yes" if abs(miss) <= 0.1 and worst <= 0.02 else "**no**"
            figures = [f"{miss:+.3f} ± {logz['std_error']:.3f}", f"{worst:.4f}"]
            rows.append([Path(row["file"]).stem, *figures, within, ", ".join(warned)])
    publish(
        PAGE,
        "uai",
        table(["model", "error of ln Z", "worst marginal", "within both", "warned"], rows),
    )


if __name__ == "__main__":
    for part in (speed, ranks, uai):
        if part.__name__ in sys.argv[2:] or not sys.argv[2:]:
            part()
