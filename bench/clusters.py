"""Independent draws a second of the slowest observable, with cluster moves and without."""

from pathlib import Path
from typing import Any

from common import ONE_THREAD, PAGE, ROOT, measured, orbitmc, publish, shuffled, table

SAMPLERS = ("sweep", "cluster")
# A symmetry changes the sign of the order parameter for nothing, so only what it keeps is timed.
INVARIANTS = ("order_magnitude", "size", "log_weight")


def slowest_invariant(model: str, *options: object) -> dict[str, dict[str, Any]]:
    """The times of each sampler."""
    found = {}
    for sampler in SAMPLERS:
        budget = ("--chains", 512, "--error", 0.05, "--max-seconds", 10)
        run = orbitmc("autocorr", model, *options, "--sampler", sampler, *budget, *ONE_THREAD)
        kept = [t for t in run["samplers"][0]["observables"] if t["name"] in INVARIANTS]
        found[sampler] = max(kept, key=lambda times: times["tau_int"])
    return found


def draw_times(times: dict[tuple[str, str], dict[int, float]], path: Path) -> None:
    from matplotlib import pyplot

    pyplot.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "orbitmc"})
    figure, axes = pyplot.subplots(1, 2, figsize=(8, 3.2), sharey=True, layout="constrained")
    for ax, family in zip(axes, dict.fromkeys(family for family, _ in times), strict=True):
        for sampler in SAMPLERS:
            sides = times[family, sampler]
            ax.loglog(list(sides), list(sides.values()), "o-", label=sampler)
        ax.set(title=family, xlabel="side of the torus", xticks=list(sides), xticklabels=sides)
        ax.minorticks_off()
    axes[0].set_ylabel("autocorrelation time, in steps")
    axes[0].legend()
    figure.savefig(path, metadata={"Date": None})


def clusters() -> None:
    families = {
        "hard squares, λ = 3.8": "torus:{} --lambda 3.8",
        "Ising, β = 0.4407": "ising:{} --beta 0.4407",
    }
    times: dict[tuple[str, str], dict[int, float]] = {}
    rows = []

    def compare(name: str, line: str) -> dict[str, dict[str, Any]]:
        found = slowest_invariant(*line.split())
        few, many = (found[sampler]["effective_draws_per_second"] for sampler in SAMPLERS)
        steps = [f"{'≥ ' * t['at_least']}{t['tau_int']:,.1f}" for t in found.values()]
        rows.append([name, *steps, f"{many / few:.2g}"])
        return found

    for family, pattern in families.items():
        for side in (8, 16, 32, 64):
            line = pattern.format(side)
            for sampler, found in compare(f"`{line}`", line).items():
                times.setdefault((family, sampler), {})[side] = found["tau_int"]
    compare("`torus:40` shuffled, `--lambda 3.8`", f"{shuffled('torus:40')} --lambda 3.8")
    for line in ("potts:16,3 --beta 1.005", "torus:32 --lambda 1", "ising:32 --beta 0.25"):
        compare(f"`{line}`", line)
    columns = [f"`{sampler}`" for sampler in SAMPLERS]
    rows = [
        row for row in rows if ":8 " not in row[0] and ":16 " not in row[0]
    ]  # The figure has those.
    publish(PAGE, "clusters", measured(table(["model", *columns, "gain"], rows)))
    draw_times(times, ROOT / "docs/figures/clusters.svg")
