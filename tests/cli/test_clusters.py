"""Cluster moves and sums over counts, as whole commands."""

import math
import random

import numpy as np
import pytest


def test_clusters_cross_between_the_phases_of_a_shuffled_torus(orbitmc):
    """From one full sublattice, a sweep is still ordered when cluster moves have forgotten."""
    side = 16
    label = random.Random(1).sample(range(side * side), side * side)
    sites = [(row, column) for row in range(side) for column in range(side)]
    grid = np.reshape(label, (side, side))
    edges = [
        f"{u} {v}"
        for axis in (0, 1)
        for u, v in zip(label, np.roll(grid, 1, axis).ravel(), strict=True)
    ]
    even = [label[row * side + column] for row, column in sites if (row + column) % 2 == 0]
    line = f"sample {orbitmc.write('t', chr(10).join(edges))} --lambda 3.8 --chains 512 --seed 1"
    line += f" --steps 60 --thin 60 --burn-in 0 --out d.npy --start {','.join(map(str, even))}"
    staggered = {}
    for sampler in ("sweep", "cluster"):
        orbitmc.json(line, "--sampler", sampler)
        draws = np.load(orbitmc.folder / "d.npy")[:, 0].astype(int)
        staggered[sampler] = 2 * draws[:, even].sum(axis=1) - draws.sum(axis=1)
    errors = {name: m.mean() / m.std() * math.sqrt(len(m)) for name, m in staggered.items()}
    assert abs(errors["cluster"]) < 4.5 < errors["sweep"] / 4


@pytest.mark.parametrize(
    "model",
    ["torus:6 --lambda 3.8 --evidence 0=1", "ising:4 --beta 0.44", "potts:3,3", "colourings:3,4"],
)
def test_marginals_agree_with_exact_sums(orbitmc, model):
    found = orbitmc.json(
        f"marginals {model} --evidence 1=0 --sampler cluster --error 0.0005 --seed 1"
    )
    exact = orbitmc.json(f"exact {model} --evidence 1=0 --marginals")
    for ours, truth in zip(found["marginals"], exact["marginals"], strict=True):
        assert abs(ours["p"][0] - truth["p"][0]) <= 5 * ours["std_error"][0] + 1e-9


def test_what_cannot_take_clusters_says_why(orbitmc):
    assert "change from step to step" in orbitmc.refusal(
        "mixing grid:3 --sampler cluster --method exact"
    )
    assert "part again" in orbitmc.refusal("converge grid:3 --sampler cluster --estimator bounds")
    found = orbitmc.json("sample grid:3 --sampler cluster --symmetry none --steps 5")
    assert any("only sweeps" in note for note in found["notes"])


def test_colourings_of_the_smallest_odd_torus_are_latin_squares(orbitmc):
    assert orbitmc.json("exact colourings:3,3")["count"] == "12"


def coupled_kinds(orbitmc, sizes):
    """Every pair of spins is coupled. Returns the file, ln Z, and the first spin's chance."""
    kinds = [kind for kind, size in enumerate(sizes) for _ in range(size)]
    coupling, field = [[0.011, -0.02], [-0.02, 0.007]], [0.1, -0.3]
    rows = [
        f"{i} {j} {-(field[a] if i == j else coupling[a][b])}"
        for i, a in enumerate(kinds)
        for j, b in enumerate(kinds[: i + 1])
    ]
    weights = {}
    for ups in np.ndindex(sizes[0] + 1, sizes[1] + 1):
        m = 2 * np.array(ups) - sizes
        log = m @ coupling @ m / 2 - np.diag(coupling) @ sizes / 2 + m @ field
        weights[ups] = math.prod(map(math.comb, sizes, ups)) * math.exp(log)
    z = sum(weights.values())
    chance = sum(ups[0] * weight for ups, weight in weights.items()) / z / sizes[0]
    return orbitmc.write("kinds.coo", "\n".join(rows)), math.log(z), chance


def test_spins_of_two_kinds(orbitmc):
    name, ln_z, chance = coupled_kinds(orbitmc, (90, 60))
    found = orbitmc.json("exact --marginals", name)
    assert found["ln_z"] == pytest.approx(ln_z, abs=1e-9)
    assert found["marginals"][0]["p"][1] == pytest.approx(chance, abs=1e-9)
    assert orbitmc.json("logz", name)["method"] == "exact"


def test_counts_agree_with_elimination(orbitmc):
    """Weights that differ in their ninth digit leave no two variables exchangeable."""
    soft = ",".join(f"Smokes({x})=1:{1 + x * 1e-9}" for x in range(14))
    counted = orbitmc.json("exact smokers:14 --marginals")
    summed = orbitmc.json("exact smokers:14 --marginals --evidence", soft)
    assert counted["ln_z"] == pytest.approx(summed["ln_z"], abs=1e-6)
    for ours, theirs in zip(counted["marginals"], summed["marginals"], strict=True):
        assert ours["p"] == pytest.approx(theirs["p"], abs=1e-7)


def test_every_value_of_a_potts_model_is_recoloured_at_once(orbitmc):
    """One sweep keeps most of the order, so only the move can give most sites another value."""
    for value in range(6):
        start = ",".join(f"{site}={value}" for site in range(64))
        line = f"sample potts:8,6 --beta 1.24 --sampler cluster --start {start} --steps 1"
        orbitmc.json(f"{line} --chains 64 --seed 1 --out d.npy")
        assert (np.load(orbitmc.folder / "d.npy") == value).mean(axis=2).min() < 0.25
