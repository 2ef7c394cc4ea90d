"""Thermodynamic integration, the path from order, and the points of the curve."""

import math

import lattices
import numpy as np
import pytest

SIGMAS = 4.5


def assert_near(result, ln_z):
    assert result["ln_z"] == pytest.approx(ln_z, abs=1e-6 + SIGMAS * result["std_error"])


@pytest.mark.parametrize(
    "model",
    [
        "grid:9 --lambda 2",
        "grid:6 --evidence 7=1,20=0",
        "ising:6 --beta 0.4",
        "ising:5 --beta -0.5",
        "potts:4,3",
        "smokers:3",
    ],
)
def test_it_agrees_with_an_exact_sum(orbitmc, model):
    result = orbitmc.json(f"logz {model} --method integrate --error 0.005 --seed 1")
    assert (result["method"], result["warnings"]) == ("integrate", [])
    assert 0 < result["std_error"] <= 0.005
    assert_near(result, orbitmc.json(f"exact {model}")["ln_z"])
    assert result["path"][-1]["ln_z"] == result["ln_z"]


def test_a_large_shuffled_graph(orbitmc):
    names = np.random.default_rng(1).permutation(256**2) + 1
    edges = [f"e {names[u]} {names[v]}\n" for u, v in lattices.torus_edges(256, 2)]
    orbitmc.write("torus.col", f"p edge {256**2} {len(edges)}\n" + "".join(edges))
    result = orbitmc.json("logz torus.col --error 0.3 --seed 1")
    assert (result["method"], result["warnings"]) == ("integrate", [])
    assert_near(result, 256**2 * lattices.HARD_SQUARES)
    assert result["ln_z_per_variable"] == result["ln_z"] / 256**2


def test_it_refuses_hard_constraints(orbitmc):
    orbitmc.write("f.cnf", "p cnf 3 1\n1 2 3 0\n")
    assert "no hard constraint" in orbitmc.refusal("logz f.cnf --method integrate")


@pytest.mark.parametrize("method", ["auto", "integrate", "anneal"])
def test_one_path_serves_a_list_of_points(orbitmc, method):
    result = orbitmc.json(
        f"logz ising:24 --beta 0.1,0.25,0.4 --error 0.02 --method {method} --seed 1"
    )
    assert [point["beta"] for point in result["path"]] == [0.1, 0.25, 0.4]
    for point in result["path"]:
        assert_near(point, lattices.ising_torus(24, point["beta"]))
    assert result["path"][0]["std_error"] < result["path"][-1]["std_error"] == result["std_error"]


def test_what_no_chain_showed_is_not_given_as_known(orbitmc):
    last = orbitmc.json("logz ising:6 --beta 2 --seed 1")["path"][-1]
    assert last["heat_capacity"] is None or last["heat_capacity"] == pytest.approx(
        2.9e-5, abs=SIGMAS * last["heat_capacity_std_error"]
    )


@pytest.mark.parametrize("method", ["anneal", "guided"])
def test_a_named_method_is_told_of_a_hidden_state(orbitmc, method):
    text, ln_z = lattices.hidden_state()
    orbitmc.write("hidden.uai", text)
    result = orbitmc.json(f"logz hidden.uai --method {method} --error 0.1 --seed 1")
    assert not result["trusted"] or abs(result["ln_z"] - ln_z) < SIGMAS * result["std_error"]


@pytest.mark.parametrize("side", [8, 10])
def test_phases_that_chains_leave_are_not_passed_over(orbitmc, side):
    line = f"logz potts:{side},20 --beta 1.699669 --error 0.1 --max-seconds 5 --seed 2"
    result = orbitmc.json(line)
    # The clock decides how far the run gets, and so its error. The formula is for large sides, and
    # holds to about 0.05 here.
    miss = abs(result["ln_z"] - lattices.potts_at_transition(side, 20))
    assert not result["trusted"] or miss < 0.1 + SIGMAS * result["std_error"]


def test_marginals_and_starts_weigh_both_phases_of_a_transition(orbitmc):
    """Of the 21 phases of equal weight one is disordered, and the latent heat is Baxter's."""
    beta = math.log(1 + math.sqrt(20))
    model = f"potts:24,20 --beta {beta} --seed 1"
    ordered, disordered = 1.820685 * 576 * beta, 0.626529 * 576 * beta
    orbitmc.json(
        f"sample {model} --start annealed --chains 2048 --steps 1 --sampler sweep --out d.npy"
    )
    spins = np.load(orbitmc.folder / "d.npy").reshape(-1, 24, 24)
    logs = beta * sum((spins == np.roll(spins, 1, axis)).sum((1, 2)) for axis in (1, 2))
    share = np.mean(logs < (ordered + disordered) / 2)
    # The shares come from pilot runs, whose ln Z is good to about 0.3.
    assert abs(math.log(share / (1 - share) * 20)) < SIGMAS * 0.3
    assert len({np.bincount(state.ravel()).argmax() for state in spins}) == 20
