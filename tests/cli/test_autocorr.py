"""Autocorrelation times against exact matrices, closed forms and published values."""

import math

import exact_dynamics
import lattices
import numpy as np
import pytest

SIGMAS = 4.5
CRITICAL = 0.4406868


def by_name(result, sampler=0):
    return {times["name"]: times for times in result["samplers"][sampler]["observables"]}


def ring(sites):
    return [(v, (v + 1) % sites) for v in range(sites)]


@pytest.mark.parametrize(
    ("model", "exact"),
    [
        ("ising:3 --beta 0.44", lambda: exact_dynamics.ising(9, lattices.torus_edges(3, 2), 0.44)),
        ("ising:10x1 --beta 0.7", lambda: exact_dynamics.ising(10, ring(10), 0.7)),
        (
            "torus:12x1 --lambda 4 --site-order own",
            lambda: exact_dynamics.hard_core(12, ring(12), 4, (-1.0) ** np.arange(12)),
        ),
    ],
)
def test_errors_cover_the_exact_times(orbitmc, model, exact):
    """Errors from 16 groups have Student's law, whose mean square is 1 once they are widened."""
    seeds = 24
    runs = [
        by_name(orbitmc.json(f"autocorr {model} --sampler gibbs --seed {s}")) for s in range(seeds)
    ]
    for name, (integrated, _) in exact().items():
        scores = [
            (run[name]["tau_int"] - integrated) / run[name]["tau_int_std_error"] for run in runs
        ]
        assert np.mean(np.square(scores)) < 1 + SIGMAS * math.sqrt(2.5 / seeds), name
        assert np.mean(np.square(scores)) > 0.25, name
        assert all(run[name]["tau_int_std_error"] <= 0.02 * run[name]["tau_int"] for run in runs)


def test_the_curve_of_a_long_ring(orbitmc):
    order = by_name(orbitmc.json("autocorr ising:200x1 --beta 0.5 --sampler gibbs --seed 1"))[
        "order"
    ]
    decay = 1 - (1 - math.tanh(1)) / 200
    for point in order["curve"]:
        assert point["rho"] == pytest.approx(decay ** point["lag"], abs=6 * point["std_error"])
    assert order["tau_exp"] == pytest.approx(
        -1 / math.log(decay), abs=SIGMAS * order["tau_exp_std_error"]
    )


def test_a_study_over_sides_meets_the_relaxation_times_and_fits_their_growth(orbitmc):
    result = orbitmc.json(
        f"autocorr ising:3 ising:4 ising:8 --beta {CRITICAL} --sampler gibbs --seed 1"
    )
    for run, sweeps in zip(result["runs"], (42.8343, 82.8125), strict=False):
        order = by_name(run)["order"]
        steps = sweeps * run["variables"]
        assert order["tau_exp"] == pytest.approx(steps, abs=SIGMAS * order["tau_exp_std_error"])
    (fit,) = (fit for fit in result["exponents"] if fit["observable"] == "order")
    # Sides this small are within 0.1 of Nightingale and Blöte's 2.1665.
    assert fit["z"] == pytest.approx(2.1665, abs=0.1 + SIGMAS * fit["z_std_error"])


def test_an_orbital_chain_has_the_correlations_of_its_real_moves(orbitmc):
    """The command makes no moves, so this compares it with draws that were moved."""
    model = "grid:4 --lambda 2 --sampler orbital --seed 1"
    curve = by_name(orbitmc.json(f"autocorr {model} --error 0.005"))["sites"]["curve"]
    (point,) = (point for point in curve if point["lag"] == 8)
    chains = 200_000
    orbitmc.json(f"sample {model} --chains {chains} --burn-in 2000 --steps 16 --thin 8 --out d.npy")
    draws = np.load(orbitmc.folder / "d.npy").astype(float)
    draws -= draws.mean(axis=(0, 1))
    products = (draws[:, 0] * draws[:, 1]).sum(axis=1) / draws.var(axis=(0, 1)).sum()
    error = math.hypot(products.std() / math.sqrt(chains), point["std_error"])
    assert point["rho"] == pytest.approx(products.mean(), abs=SIGMAS * error)
    assert point["rho"] > 10 * error


@pytest.mark.parametrize("model", ["torus:12 --lambda 12", "potts:6,3 --beta 2.5"])
def test_a_stuck_chain_never_looks_fast(orbitmc, model):
    line = f"autocorr {model} --sampler gibbs,orbital --effort 0.05 --seed 1"
    result = orbitmc.json(line)
    stuck = by_name(result)["sites"]
    assert stuck["at_least"]
    assert stuck["tau_int_std_error"] is None
    assert stuck["tau_int"] > 100 * max(times["tau_int"] for times in by_name(result, 1).values())
    assert "unresolved" in result["warning_codes"]
    assert [row.split()[1] for row in orbitmc.run(line).stdout.splitlines()[-2:]] == [
        "orbital",
        "gibbs",
    ]


def test_the_effective_sample_size_of_marginals_is_steady(orbitmc):
    line = "torus:12 --lambda 3 --sampler sweep"
    time = by_name(orbitmc.json(f"autocorr {line} --seed 1"))["size"]["tau_int"]
    for seed in range(6):
        ess = orbitmc.json(f"marginals {line} --chains 2048 --steps 2000 --seed {seed}")["ess"]
        assert ess == pytest.approx(2048 * 2000 / (2 * time), rel=SIGMAS * 0.05)


def test_phases_that_cluster_moves_only_shuffle_are_remembered(orbitmc):
    """Moves exchange equal parts, and never change how many of them are in each phase."""
    side, copies = 60, 4
    rng = np.random.default_rng(1)
    part = {(u, side + v) for _ in range(10) for u, v in enumerate(rng.permutation(side))}
    edges = [f"{2 * side * k + u} {2 * side * k + v}" for k in range(copies) for u, v in part]
    model = orbitmc.write("parts.txt", "\n".join(edges))
    result = orbitmc.json(f"autocorr {model} --lambda 2 --sampler cluster --error 0.1 --seed 1")
    assert by_name(result)["sites"]["at_least"]
    assert "chains-forget" not in result["grounds"]
    assert "chains-forget" in orbitmc.json("autocorr torus:6 --sampler cluster --seed 1")["grounds"]
