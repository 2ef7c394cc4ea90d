"""Peers that take only spins: peapods and mcising sweep lattices, and dwave-samplers seeks cuts."""

import gzip
import os
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from common import ONE_THREAD, ROUNDS, corpus, orbitmc, publish, table
from peers.models import lattice

PAGE = "peers.md"
SECONDS = 10
BEST_KNOWN = {"G1": 11624, "G11": 564, "G14": 3064, "G22": 13359, "G32": 1410}


def mcising_rate(side: int, beta: float) -> float:
    """Times its Metropolis sweeps of the square ferromagnet, after as many to warm up."""
    import mcising

    sweeps = 2000
    peer = mcising.IsingSimulation(side, 1.0, 0.0, 0.0, 0.0, 1)
    peer.sweep(sweeps, temperature=1 / beta)
    begun = time.perf_counter()
    peer.sweep(sweeps, temperature=1 / beta)
    return sweeps * side**2 / (time.perf_counter() - begun)


def compare_lattices(folder: Path) -> None:
    os.environ["RAYON_NUM_THREADS"] = "1"
    import peapods

    normal = np.random.default_rng(1).normal(size=(16, 16, 16, 3))
    rows = []
    for name, couplings, beta in [
        ("64×64 ferromagnet, β = 0.44", np.ones((64, 64, 2)), 0.44),
        ("16×16×16, couplings ±1, β = 0.9", np.sign(normal), 0.9),
        ("16×16×16, normal couplings, β = 0.9", normal, 0.9),
    ]:
        shape = couplings.shape[:-1]
        path = folder / "lattice.coo"
        listed = np.c_[lattice(shape[0], len(shape)), -np.moveaxis(couplings, -1, 0).ravel()]
        np.savetxt(path, listed, fmt="%d %d %g")
        line = ["sample", path, "--beta", beta, "--sampler", "sweep", "--chains", 512]
        line += ["--start", "empty"]
        peer = peapods.Ising(shape, couplings, np.array([1 / beta]), n_replicas=4)
        ours = theirs = uniform = 0.0
        for _ in range(ROUNDS):
            ours = max(ours, orbitmc(*line, "--steps", 500, *ONE_THREAD)["updates_per_second"])
            begun = time.perf_counter()
            peer.sample(1000, warmup_ratio=0.99)
            theirs = max(theirs, 4 * 1000 * peer.n_spins / (time.perf_counter() - begun))
            if (couplings == 1).all():  # mcising has no random couplings.
                uniform = max(uniform, mcising_rate(shape[0], beta))
        cells = [f"{rate:.2g}" if rate else "no such model" for rate in (ours, theirs, uniform)]
        rows.append([name, *cells, f"{ours / max(theirs, uniform):.0f}"])
    columns = ["updates/s", "orbitmc", "peapods", "mcising", "× the fastest"]
    publish(PAGE, "lattices", table(columns, rows))


def cut_by_dwave(path: Path, sweeps: int) -> int:
    """The best of as many runs of so many sweeps as fit in the time."""
    import dimod
    from dwave.samplers import SimulatedAnnealingSampler

    text = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    edges = np.loadtxt(text.splitlines()[1:], dtype=int)
    model = dimod.BQM.from_ising({}, {(u, v): w for u, v, w in edges.tolist()})
    end = time.perf_counter() + SECONDS
    found = SimulatedAnnealingSampler().sample(
        model,
        num_reads=10_000,
        num_sweeps=sweeps,
        seed=1,
        interrupt_function=lambda: time.perf_counter() > end,
    )
    return round((int(edges[:, 2].sum()) - float(found.first.energy)) / 2)


def compare_cuts() -> None:
    if (folder := corpus()) is None:
        return
    rows = []
    for name, best in BEST_KNOWN.items():
        path = next(folder.glob(f"*/{name}.txt*"))
        ours = orbitmc("map", path, "--max-seconds", SECONDS, "--threads", 2, "--seed", 1)
        with ProcessPoolExecutor(2) as pool:
            theirs = max(pool.map(cut_by_dwave, [path] * 2, (1000, 10_000)))
        rows.append(
            [name, best, f"{ours['cut']:.0f}" + (", proved" if ours["proved"] else ""), theirs]
        )
    publish(PAGE, "cuts", table(["cut", "best known", "`map`", "dwave-samplers"], rows))
