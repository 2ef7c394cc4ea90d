"""`autocorr` against the estimators of emcee and pyerrors, which are given saved draws."""

from pathlib import Path

import numpy as np

from common import orbitmc, publish, table

CHAINS = 64
DRAWS = 20_000
# A model, its side, a sampler, and the steps between saved draws, which is far below every time.
CASES = [
    ("ising:8 --beta 0.4406868", 8, "sweep", 1),
    ("ising:16 --beta 0.4406868", 16, "sweep", 1),
    ("torus:8 --lambda 3", 8, "gibbs", 64),
]


def compare_times(folder: Path) -> None:
    import emcee
    import pyerrors

    rows = []
    for line, side, sampler, thin in CASES:
        run = [*line.split(), "--sampler", sampler, "--seed", 1]
        found = orbitmc("autocorr", *run)["samplers"][0]["observables"]
        ours = next(times for times in found if times["name"] == "order_magnitude")
        sizes = ["--chains", CHAINS, "--steps", DRAWS * thin, "--thin", thin]
        orbitmc("sample", *run, *sizes, "--burn-in", 2000 * thin, "--out", folder / "draws.npy")
        draws = np.load(folder / "draws.npy")
        if line.startswith("ising"):
            order = 2.0 * draws.sum(axis=2) - side**2
        else:
            order = draws @ (-1.0) ** np.add.outer(range(side), range(side)).ravel()
        series = np.abs(order)
        # emcee's time is twice that of the convention here, and of pyerrors.
        windowed = emcee.autocorr.integrated_time(series.T)[0] / 2 * thin
        gamma = pyerrors.Obs(list(series), [f"chains|r{index}" for index in range(CHAINS)])
        gamma.gamma_method(S=4)
        rows.append(
            [
                f"`{line}`, `{sampler}`",
                f"{ours['tau_int']:.2f} ± {ours['tau_int_std_error']:.2f}",
                f"{windowed:.2f}",
                f"{gamma.e_tauint['chains'] * thin:.2f} ± {gamma.e_dtauint['chains'] * thin:.2f}",
            ]
        )
    publish(
        "peers.md", "times", table(["τ_int, in steps", "`autocorr`", "emcee", "pyerrors"], rows)
    )
