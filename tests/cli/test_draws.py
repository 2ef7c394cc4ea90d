"""Perfect draws, the defaults of `sample`, and its check of a run that was spelled out."""

import itertools
import math
import random

import numpy as np
import pytest

SIGMAS = 4.5
DENSITY = 0.2265708  # of hard squares at λ = 1


def drawn(orbitmc, line):
    result = orbitmc.json(f"sample {line} --seed 1 --out d.npy")
    draws = np.load(orbitmc.folder / "d.npy")
    return result, draws.reshape(-1, draws.shape[-1])


def assert_marginals(draws, marginals, worth):
    for column, item in zip(draws.T, marginals, strict=True):
        for value, p in enumerate(item["p"]):
            bound = (SIGMAS + 0.5) * math.sqrt(p * (1 - p) / worth) + 3 / worth
            assert np.mean(column == value) == pytest.approx(p, abs=bound), item["name"]


def network(nodes, parents):
    """Of variables with the values yes and no. A third of them are the `or` of their parents."""
    draw = random.Random(1)
    lines = ["network random {}"]
    lines += [f"variable v{v} {{ type discrete [2] {{ yes, no }}; }}" for v in range(nodes)]
    for v in range(nodes):
        own = draw.sample(range(v), min(v, parents))
        lines.append(
            f"probability ( v{v} {'|' if own else ''} {', '.join(f'v{u}' for u in own)} ) {{"
        )
        for row in itertools.product(["yes", "no"], repeat=len(own)):
            p = float("yes" in row) if v % 3 == 2 else draw.randint(1, 40) / 100
            lines.append(f"{'(' + ', '.join(row) + ')' if own else 'table'} {p}, {1 - p:.2f};")
        lines.append("}")
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("model", "way"),
    [
        ("grid:6 --lambda 3", "count of the graph's sets"),
        ("grid:5 --evidence 0=1,12=1:3", "exact sum"),
        ("potts:3,3 --beta 0.8 --evidence 0=2", "exact sum"),
        ("colourings:3,4 --evidence 0=1,4=2", "exact sum"),
        ("net.bif", "parents first"),
        ("net.bif --evidence v23=no,v20=no,v21=yes", "exact sum"),
        ("torus:12 --lambda 1.5 --evidence 0=1,17=1:2", "from the past"),
        ("ising:12 --beta 0.3 --evidence 0=1", "from the past"),
    ],
)
def test_a_default_run_has_the_exact_marginals(orbitmc, model, way):
    orbitmc.write("net.bif", network(24, 3))
    result, draws = drawn(orbitmc, f"{model} --draws 20000")
    assert (result["sampler"], result["ess"], len(draws)) == ("perfect", 20000, 20000)
    assert way in result["notes"][-1]
    assert result["trusted"]
    assert "group_order" in result
    assert_marginals(draws, orbitmc.json(f"exact {model} --marginals")["marginals"], 20000)


def test_a_wide_network_is_drawn_parents_first(orbitmc):
    result, draws = drawn(orbitmc, orbitmc.write("net.bif", network(1500, 4)))
    assert "parents first" in result["notes"][-1]
    assert np.array_equal(draws[:, 2], draws[:, 0] & draws[:, 1])


def test_a_formula_with_few_solutions_is_drawn_through_its_search(orbitmc):
    draw = random.Random(3)
    clauses = [[draw.choice([-v, v]) for v in draw.sample(range(1, 71), 3)] for _ in range(255)]
    rows = "".join(f"{a} {b} {c} 0\n" for a, b, c in clauses)
    model = orbitmc.write("f.cnf", f"p cnf 70 {len(clauses)}\n{rows}")
    _, draws = drawn(orbitmc, f"{model} --sampler perfect --draws 20000")
    assert_marginals(draws, orbitmc.json(f"exact {model} --marginals")["marginals"], 20000)


def test_a_large_torus_has_the_known_density(orbitmc):
    result = orbitmc.json("sample torus:64 --seed 1")
    assert (result["sampler"], result["ess"]) == ("perfect", result["chains"] * result["draws"])
    assert result["mean_size"] == pytest.approx(
        4096 * DENSITY, abs=SIGMAS * result["mean_size_std_error"]
    )


def test_an_ordered_model_gets_rightly_weighted_starts(orbitmc):
    result, draws = drawn(orbitmc, "ising:18 --evidence 0=1")
    assert (result["start"], result["trusted"]) == ("annealed", True)
    assert draws.mean() > 0.99
    assert "--start annealed" in orbitmc.refusal("sample ising:18 --sampler perfect")


def test_a_critical_model_gets_cluster_moves_and_the_worth_that_its_draws_show(orbitmc):
    result, draws = drawn(orbitmc, "ising:32 --beta 0.44")
    assert result["sampler"] == "cluster"
    order = np.abs(draws.mean(axis=1) - 0.5).reshape(result["chains"], -1)
    shown = order.var() / order.mean(axis=1).var() * len(order)
    assert shown / 1.5 < result["ess"] <= min(1.5 * shown, len(draws))


def test_chains_that_cannot_move_are_worth_one_draw_each(orbitmc):
    result = orbitmc.json(
        "sample bipartite:30 --lambda 5 --sampler sweep --start annealed --seed 1"
    )
    assert result["draws"] > 1
    # The error of the starts' weights takes a little more.
    assert 0.9 * result["chains"] < result["ess"] <= result["chains"]


@pytest.mark.parametrize("sampler", ["gibbs", "sweep", "orbital", "cluster"])
def test_perfect_starts_stay_stationary(orbitmc, sampler):
    model = "grid:5 --lambda 4 --evidence 0=1"
    _, draws = drawn(
        orbitmc, f"{model} --sampler {sampler} --start perfect --steps 1 --chains 9000"
    )
    assert_marginals(draws, orbitmc.json(f"exact {model} --marginals")["marginals"], 9000)


def test_perfect_draws_lie_on_the_noise_floor(orbitmc):
    (curve,) = orbitmc.json("converge grid:4 --sampler perfect --steps 200 --seed 1")["curves"]
    # The distance of 1,234 cells has a relative spread of about 0.76 / sqrt(1234).
    last = curve["points"][-1]
    assert last["tv"] == pytest.approx(last["noise_floor"], rel=SIGMAS * 0.025)


@pytest.mark.parametrize(
    ("line", "verdict"),
    [
        ("net.bif --start empty --steps 1000", "far"),
        ("ising:18 --evidence 0=1 --sampler sweep --start empty --steps 50", "unchecked"),
        ("grid:8 --start empty --steps 200 --thin 1", "far"),
        ("grid:8 --burn-in 3000 --steps 200 --thin 1", "fine"),
        ("ising:8 --beta 0.3 --sampler sweep --burn-in 100 --steps 1", "fine"),
        ("torus:200 --sampler sweep --start empty --steps 1", "unchecked"),
        ("grid:8 --chains 1 --start empty --steps 10", "unchecked"),
    ],
)
def test_a_run_that_is_spelled_out_is_made_as_stated_and_checked(orbitmc, line, verdict):
    orbitmc.write("net.bif", network(24, 2))
    result = orbitmc.json(f"sample {line} --seed 1")
    assert result["steps"] == int(line.split("--steps ")[1].split()[0])
    assert "ess" not in result
    codes = {"far": ["start-not-forgotten"], "unchecked": ["unconfirmed"], "fine": []}
    assert result["warning_codes"] == codes[verdict]


def test_a_run_goes_on_from_the_states_in_a_file(orbitmc):
    orbitmc.json("sample grid:9 --draws 300 --chains 100 --seed 1 --out first.npy")
    result, draws = drawn(orbitmc, "grid:9 --start @first.npy --sampler gibbs --steps 1")
    assert result["chains"] == 100
    assert (draws != np.load(orbitmc.folder / "first.npy")[:, -1]).sum(axis=1).max() == 1
    assert "only sample takes" in orbitmc.refusal("marginals grid:9 --start @first.npy")


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.ones((2, 4), int), "chain 0 breaks independence"),
        (np.full((2, 4), 2), "is 2; give one from 0 to 1"),
        (np.zeros((2, 5), int), "wrong shape"),
        (np.zeros((2, 4)), "whole numbers"),
    ],
)
def test_bad_states_are_refused(orbitmc, array, cause):
    np.save(orbitmc.folder / "s.npy", array)
    assert cause in orbitmc.refusal("sample grid:2 --start @s.npy")


def test_a_csv_file_can_name_the_values(orbitmc):
    line = f"sample {orbitmc.write('net.bif', network(3, 2))} --draws 50 --seed 1 --out"
    orbitmc.json(f"{line} numbers.csv")
    orbitmc.json(f"{line} names.csv --value-names")
    numbers, names = (
        np.loadtxt(orbitmc.folder / f"{name}.csv", str, delimiter=",", skiprows=1)[:, 2:]
        for name in ("numbers", "names")
    )
    assert np.array_equal(np.where(numbers == "0", "yes", "no"), names)
