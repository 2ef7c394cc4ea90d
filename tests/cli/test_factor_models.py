from math import exp, factorial, log

import numpy as np
import pytest

SIGMAS = 4.5
STICKY = "MARKOV 2 2 2 1 2 0 1 4 0.01 0.49 0.49 0.01"


def test_two_clauses(orbitmc):
    result = orbitmc.json("symmetry - --list", input="p wcnf 3 2\n1 1 -3 0\n1 2 -3 0\n")
    assert (result["group_order"], result["factor_orbits"]) == ("2", 1)
    assert result["variable_orbit_list"] == [["1", "2"], ["3"]]


@pytest.mark.parametrize(
    ("text", "order"),
    [
        ("p cnf 4 3\n1 2 0\n2 1 1 0\n3 4 0\n", 8),
        ("p wcnf 4 3\n1 1 2 0\n1 2 1 0\n1 3 4 0\n", 4),
        ("MARKOV 4 2 3 3 2 2 2 0 1 2 2 3 6 1 2 3 4 5 6 6 1 4 2 5 3 6", 2),
        ("MARKOV 2 3 3 1 2 0 1 9 0 1 1 1 0 1 1 1 0", 12),
    ],
)
def test_repeats_scope_orders_and_colours(orbitmc, text, order):
    assert orbitmc.json("symmetry -", input=text)["group_order"] == str(order)


def test_values_add_the_spin_flip(orbitmc):
    orders = [orbitmc.json(f"symmetry ising:5 --symmetry {k}") for k in ("values", "variables")]
    assert [result["group_order"] for result in orders] == ["400", "200"]


def test_smokers_has_the_papers_graph(orbitmc):
    result = orbitmc.json("symmetry smokers:50")
    assert (result["graph_nodes"], result["graph_edges"]) == (4 * 2500 + 350, 5 * 2500 + 300)
    assert (int(result["group_order"]), result["factor_orbits"]) == (factorial(50), 7)


def test_gibbs_sticks_where_the_orbital_chain_does_not(orbitmc):
    line = "converge - --sampler gibbs,orbital --estimator ensemble --start 1 --steps 2 --seed 1"
    gibbs, orbital = (c["points"][-1]["tv"] for c in orbitmc.json(line, input=STICKY)["curves"])
    assert gibbs > 0.45
    assert orbital < 0.02


@pytest.mark.parametrize(
    ("model", "ln_z", "smokes"),
    [
        ("smokers:3", 67.484067, 0.066859),
        ("smokers:20", 2391.159020, 0.060911),
        ("ising:4 --beta 0.44", 15.504727, 0.5),
    ],
)
def test_exact_values(orbitmc, model, ln_z, smokes):
    result = orbitmc.json(f"exact {model} --marginals")
    assert (result["ln_z"], result["marginals"][0]["p"][1]) == pytest.approx(
        (ln_z, smokes), abs=1e-6
    )


@pytest.mark.parametrize(
    ("model", "ln_z"), [("ising:32 --beta 0.44", 951.642126), ("smokers:20", 2391.159020)]
)
def test_estimated_values(orbitmc, model, ln_z):
    result = orbitmc.json(f"logz {model} --method anneal --error 0.15 --seed 1")
    assert abs(result["ln_z"] - ln_z) < SIGMAS * result["std_error"]
    assert result["warnings"] == []


def test_smokers_marginals(orbitmc):
    smokes = orbitmc.json("marginals smokers:100 --start empty --chains 512 --steps 40 --seed 1")
    first = smokes["marginals"][0]
    assert abs(first["p"][1] - 0.037921) < SIGMAS * first["std_error"][1] < 0.002


@pytest.mark.parametrize(("sampler", "share"), [("orbital", 0.5), ("gibbs", 0)])
def test_one_cold_ising_chain(orbitmc, sampler, share):
    orbitmc.json(
        f"sample ising:8 --sampler {sampler} --chains 1 --start empty"
        " --steps 10000 --seed 1 --out d.npy"
    )
    up = (np.load(orbitmc.folder / "d.npy")[0].mean(axis=1) > 0.5).mean()
    assert abs(up - share) <= SIGMAS * (share * (1 - share) / 10000) ** 0.5


def test_huge_weights_cancel_exactly(orbitmc):
    name = orbitmc.write("m.wcnf", "p wcnf 2 3\n1000 1 0\n1000.5 -1 0\n-1000 2 0\n")
    result = orbitmc.json("logz --method anneal --seed 1", name)
    assert abs(result["ln_z"] - log(1 + exp(-0.5))) < SIGMAS * result["std_error"]
    first, second = orbitmc.json("marginals --method anneal --seed 1", name)["marginals"]
    assert abs(first["p"][1] - 1 / (1 + exp(0.5))) < SIGMAS * first["std_error"][1]
    assert second["p"] == [1, 0]


def test_weights_too_far_apart_are_warned_about(orbitmc):
    name = orbitmc.write("m.wcnf", "p wcnf 2 3\n1e15 1 0\n1e15 -1 0\n1 -1 2 0\n")
    assert "too wide a range" in orbitmc.json("sample --steps 1", name)["warnings"][0]


def test_locked_states_get_their_weights_or_a_warning(orbitmc):
    name = orbitmc.write("m.cnf", "p cnf 2 2\nc p weight 1 0.8 0\n1 2 0\n-1 -2 0\n")
    result = orbitmc.json("marginals --method anneal --seed 1 --error 0.003", name)
    first = result["marginals"][0]
    assert abs(first["p"][1] - 0.8) < SIGMAS * first["std_error"][1]
    assert result["warnings"] == []
    for line in (
        "sample --start empty",
        "sample --burn-in 0 --steps 100",
        "marginals --start empty --steps 100",
    ):
        assert orbitmc.json(f"{line} --seed 1", name)["warnings"], line
