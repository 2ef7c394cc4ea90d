"""ln Z and marginals of the corpus's UAI models in ten seconds, against their known values."""

import csv
import gzip
import math
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from common import BUILD, PAGE, ROOT, corpus, measured, orbitmc, peers_python, publish, table

SECONDS = 10
TIMED_OUT = 124  # This is the exit status of `timeout`, and pyGMs runs until it is stopped.
LN_Z_AIM, MARGINAL_AIM = 0.1, 0.02
# The published values have six digits.
PUBLISHED_ROUNDING = 1e-5


@dataclass(frozen=True)
class Known:
    name: str
    path: Path
    evidence: Path | None
    ln_z: float
    marginals: list[float] | None  # of every value of every variable

    def run(self, command: str, *more: str) -> dict[str, Any]:
        evidence = ["--evidence", self.evidence] if self.evidence else []
        return orbitmc(command, self.path, *evidence, *more, "--max-seconds", SECONDS, "--seed", 1)


def read_marginals(path: Path) -> list[float]:
    words = iter(path.read_text().split("-BEGIN-")[-1].replace("MAR", "").split())
    return [float(next(words)) for _ in range(int(next(words))) for _ in range(int(next(words)))]


def known_models(folder: Path) -> list[Known]:
    with open(folder / "expected.tsv") as file:
        listed = {folder / row["file"]: row["ln_z"] for row in csv.DictReader(file, delimiter="\t")}
    models = []
    for path in [*folder.glob("uai/*.uai"), *folder.glob("uai2014/*.uai.gz")]:
        stem = str(path).removesuffix(".gz")
        evidence = [Path(f"{name}.evid") for name in (stem, stem.removesuffix(".uai"))]
        published = Path(f"{stem}.PR")
        # A file with neither is a Bayesian network without evidence, whose Z is 1.
        log10 = float(published.read_text().split()[-1]) if published.exists() else 0
        marginals = Path(f"{stem}.MAR")
        models.append(
            Known(
                Path(stem).stem,
                path,
                next((name for name in evidence if name.exists()), None),
                float(listed[path]) if path in listed else log10 * math.log(10),
                read_marginals(marginals) if marginals.exists() else None,
            )
        )
    return sorted(models, key=lambda model: model.name.lower())


def by_pygms(python: Path, model: Known) -> float | None:
    """Gives its last estimate in time, NaN if there is none, or None if it crashed."""
    packed = model.path.read_bytes()
    plain = BUILD / f"peers/{model.name}.uai"
    plain.write_bytes(gzip.decompress(packed) if model.path.suffix == ".gz" else packed)
    command = ["timeout", SECONDS, python, ROOT / "bench/peers/mini_buckets.py", plain]
    command += [model.evidence] if model.evidence else []
    run = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    if run.returncode != TIMED_OUT:
        print(f"pyGMs crashed on {model.name}: {run.stderr[-400:]}")
        return None
    return float(["nan", *run.stdout.split()][-1])


def miss(run: dict[str, Any], model: Known) -> float:
    return float(run["ln_z"] - model.ln_z)


def marked(figure: str, run: dict[str, Any]) -> str:
    return f"{figure}, {run['method']}" + (" !" if run["warnings"] else "")


def uai() -> None:
    if (folder := corpus()) is None:
        return
    models = known_models(folder)
    python = peers_python(["pygms"])
    with ThreadPoolExecutor(2) as pool:
        peers = list(pool.map(by_pygms, [python] * len(models), models))
    rows, misses, worsts, overconfident = [], [], [], 0
    for model, peer in zip(models, peers, strict=True):
        auto = model.run("logz")
        sampled = model.run("logz", "--method", "guided")
        if sampled["warnings"]:
            sampled = max(
                sampled,
                model.run("logz", "--method", "anneal"),
                key=lambda run: (not run["warnings"], run["ln_z_lower"]),
            )
        peers_miss = math.nan if peer is None else peer - model.ln_z
        misses.append([miss(auto, model), miss(sampled, model), peers_miss])
        allowed = 5 * auto["std_error"] + PUBLISHED_ROUNDING * max(1, abs(model.ln_z))
        overconfident += abs(miss(auto, model)) > allowed
        marginals = ""
        if model.marginals:
            run = model.run("marginals")
            chances = [p for item in run["marginals"] for p in item["p"]]
            worsts.append(max(abs(p - q) for p, q in zip(chances, model.marginals, strict=True)))
            marginals = marked(f"{worsts[-1]:.4f}", run)
        estimates = (
            marked(f"{miss(run, model):+.3f} ± {run['std_error']:.3f}", run)
            for run in (auto, sampled)
        )
        theirs = f"{peers_miss:+.2f}" if math.isfinite(peers_miss) else "none"
        rows.append([model.name, *estimates, "crashed" if peer is None else theirs, marginals])
    columns = ["model", "error of ln Z", "without exact sums", "pyGMs", "worst marginal"]
    print(table(columns, rows))
    auto_hits, sampled_hits, peer_hits = (
        sum(abs(x) <= LN_Z_AIM for x in column) for column in zip(*misses, strict=True)
    )
    silent = sum(row[3] == "none" for row in rows)
    summary = (
        f"Of {len(models)} models, `logz` meets the aim on {auto_hits}, and without exact sums on "
        f"{sampled_hits}. It is off by over five of its stated errors on {overconfident}. "
        f"pyGMs meets the aim on {peer_hits}, has no finite estimate in time on {silent}, "
        f"and crashes on {peers.count(None)}. `marginals` meets its aim on "
        f"{sum(worst <= MARGINAL_AIM for worst in worsts)} of {len(worsts)}.\n\n"
    )
    hard = [
        row[:4] for row, own in zip(rows, misses, strict=True) if max(map(abs, own[:2])) > LN_Z_AIM
    ]
    publish(PAGE, "uai", measured(summary + table(columns[:4], hard)))
