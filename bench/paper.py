"""Redoes the experiments of Niepert (2012), and writes the figures and tables of docs/paper.md."""

import random
import sys
import tempfile
from pathlib import Path

from common import ROOT, measured, orbitmc, publish, table

PAGE = "paper.md"
SAMPLERS = ["gibbs", "drag", "orbital"]


def distances() -> None:
    rows = []
    for model in ["grid:5", "grid:6", "cliques:5", "complete:25"]:
        for chains, steps in [(1, 10**6), (2048, 10**4)]:
            figure = ROOT / "docs/figures" / f"{model.replace(':', '')}-{chains}.svg"
            size = ["--chains", chains, "--steps", steps, "--seed", 1]
            run = orbitmc(
                "converge", model, "--sampler", ",".join(SAMPLERS), *size, "--plot", figure
            )
            ends = [curve["points"][-1] for curve in run["curves"]]
            cells = [f"{end['tv']:.3g} in {end['seconds']:.2f} s" for end in ends]
            rows.append(
                [
                    f"[`{model}`](figures/{figure.name})",
                    f"{chains:,} × {steps:,}",
                    *cells,
                    f"{ends[0]['noise_floor']:.3g}",
                ]
            )
    columns = ["model", "chains × steps", *SAMPLERS, "noise floor"]
    publish(PAGE, "distances", measured(table(columns, rows)))


def winners() -> None:
    """The slowest observable decides, as it does in the ranking of `autocorr`."""
    rows = []
    for side in (8, 16, 32, 64):
        for fugacity in (1, 3, 5):
            limits = ["--error", 0.05, "--max-seconds", 6 if side < 32 else 15, "--seed", 1]
            run = orbitmc("autocorr", f"torus:{side}", "--lambda", fugacity, *limits)
            slowest = {
                own["sampler"]: next(t for t in own["observables"] if t["name"] == own["slowest"])
                for own in run["samplers"]
            }
            cells = [
                f"{'≥ ' * times['at_least']}{times['tau_int'] / side**2:.3g}"
                for times in slowest.values()
            ]
            known = {name: times for name, times in slowest.items() if not times["at_least"]}
            in_steps = min(known, key=lambda name: known[name]["tau_int"], default="unknown")
            in_seconds = max(
                known, key=lambda name: known[name]["effective_draws_per_second"], default="unknown"
            )
            rows.append([f"`torus:{side}`", fugacity, *cells, in_steps, in_seconds])
    columns = ["model", "λ", *SAMPLERS, "best in steps", "best in seconds"]
    publish(PAGE, "winners", measured(table(columns, rows)))


def evidence(people: int) -> str:
    """For a tenth of the people, whether they smoke and ten of their friends."""
    draw = random.Random(1)
    lines = []
    for person in draw.sample(range(people), people // 10):
        lines.append(f"{draw.choice(['', '!'])}Smokes({person})\n")
        lines += [f"Friends({person},{other})\n" for other in draw.sample(range(people), 10)]
    return "".join(lines)


def symmetry_detection() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "evidence.db")
        for family, observed in [("smokers", False), ("smokers", True), ("grid", False)]:
            for size in [100, 500]:
                path.write_text(evidence(size))
                given = ["--evidence", str(path)] if observed else []
                run = orbitmc("symmetry", f"{family}:{size}", "--symmetry", "variables", *given)
                counts = [
                    f"{run[key]:,}"
                    for key in ("graph_nodes", "graph_edges", "variable_orbits", "factor_orbits")
                ]
                name = f"`{run['model']}`" + (" with evidence" if observed else "")
                rows.append([name, *counts, f"{run['seconds']:.2f}", f"{run['megabytes']:.0f}"])
    columns = ["model", "nodes", "edges", "variable orbits", "factor orbits", "seconds", "MB"]
    publish(PAGE, "symmetry", measured(table(columns, rows)))


def orbit_moves() -> None:
    ways = {
        "`gibbs`": "--sampler gibbs --steps 50000",
        "exact draw every 1,000 steps": "--steps 50000 --thin 1000",
        "exact draw at every step": "--steps 2000 --thin 1",
        "product replacement": "--steps 10000 --orbit-draw product-replacement",
    }
    rows = []
    for model in ["grid:6", "cliques:5", "complete:25"]:
        runs = [
            ["sample", model, "--start", "empty", "--threads", "1", *way.split()]
            for way in ways.values()
        ]
        rates = [max(orbitmc(*run)["updates_per_second"] for _ in range(3)) for run in runs]
        rows.append([f"`{model}`", *(f"{1e9 / rate:.2f}" for rate in rates)])
    print(measured(table(["ns per step", *ways], rows)))


if __name__ == "__main__":
    (ROOT / "docs/figures").mkdir(exist_ok=True)
    for part in (winners, distances, symmetry_detection, orbit_moves):
        if part.__name__ in sys.argv[2:] or not sys.argv[2:]:
            part()
