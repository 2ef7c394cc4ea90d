"""Cold models and huge weights, whose products are far beyond the range of a float."""

import csv
import itertools
import random
from pathlib import Path

import numpy as np
import pytest

FOLDER = Path(__file__).parent / "hard"
with open(FOLDER / "expected.tsv") as table:
    EXPECTED = list(csv.DictReader(table, delimiter="\t"))
SIGMAS = 4.5


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: f"{row['command']} {row['file']}")
def test_the_default_is_right_and_trusted(orbitmc, row):
    seed = [] if row["command"].startswith("exact") else ["--seed", 1]
    result = orbitmc.json(row["command"], FOLDER / row["file"], *seed)
    assert result["trusted"], result["warnings"]
    found = result
    for key in row["field"].split("/"):
        found = found[int(key) if key.isdigit() else key]
    truth, tolerance = float(row["value"]), float(row["tolerance"])
    error = result["marginals"][0]["std_error"][1] if "marginals" in result else 0
    assert found == pytest.approx(truth, abs=tolerance + SIGMAS * result.get("std_error", error))
    if "ln_z_lower" in result:
        assert result["ln_z_lower"] - tolerance <= truth <= result["ln_z_upper"] + tolerance


@pytest.mark.parametrize(
    "row",
    [row for row in EXPECTED if row["command"].startswith("logz")],
    ids=lambda row: f"{row['command']} {row['file']}",
)
def test_guided_particles_are_never_too_high(orbitmc, row):
    result = orbitmc.json(
        f"{row['command']} --method guided --chains 4096 --seed 1", FOLDER / row["file"]
    )
    most = float(row["value"]) + float(row["tolerance"])
    assert result["ln_z_lower"] <= most
    # By Markov's inequality, an unbiased estimate is e^12 too high once in 160,000 runs.
    assert result["ln_z"] <= most + 12


def light_clauses(seed):
    rng = random.Random(seed)
    return [
        (
            round(rng.uniform(0.1, 2), 3),
            [v * rng.choice([-1, 1]) for v in rng.sample(range(1, 13), 3)],
        )
        for _ in range(30)
    ]


def enumerated(clauses):
    """ln Z and the marginals, where a false clause costs its weight."""
    states = np.array(list(itertools.product([0, 1], repeat=12)))
    logs = np.zeros(len(states))
    for weight, literals in clauses:
        holds = np.any([states[:, abs(v) - 1] == (v > 0) for v in literals], axis=0)
        logs -= weight * ~holds
    ln_z = np.logaddexp.reduce(logs)
    return ln_z, np.exp(logs - ln_z) @ states


def write_wcnf(orbitmc, clauses):
    lines = (f"{weight} {' '.join(map(str, literals))} 0\n" for weight, literals in clauses)
    return orbitmc.write("model.wcnf", "".join(lines))


@pytest.mark.parametrize(
    "heavy",
    [
        [(10**7, [1, 2])],
        [(10**18, [3])],
        [(10**12, [1, 2]), (3 * 10**11, [-1, 4, 5]), (10**12, [-2, -5])],
        [(10**15, [1, 2]), (10**9, [-1, 3]), (10**9, [-2, 3])],
    ],
)
def test_chains_keep_the_light_weights_beside_huge_ones(orbitmc, heavy):
    clauses = heavy + light_clauses(len(heavy))
    model = write_wcnf(orbitmc, clauses)
    ln_z, chances = enumerated(clauses)
    result = orbitmc.json(f"logz {model} --method anneal --seed 1")
    assert result["warnings"] == []
    assert result["ln_z"] == pytest.approx(ln_z, abs=SIGMAS * result["std_error"])
    result = orbitmc.json(f"marginals {model} --method anneal --error 0.003 --seed 1")
    assert result["warnings"] == []
    for item, chance in zip(result["marginals"], chances, strict=True):
        assert item["p"][1] == pytest.approx(chance, abs=SIGMAS * item["std_error"][1] + 1e-9)


def test_a_huge_entry_of_a_table_is_hard_too(orbitmc):
    rows = [(0, 1, 1e13), (0, 0, -1.3), (1, 1, -0.7), (1, 2, 0.9), (2, 2, -0.4)]
    orbitmc.write("q.coo", "# vartype=BINARY\n" + "".join(f"{i} {j} {w}\n" for i, j, w in rows))
    states = itertools.product([0, 1], repeat=3)
    truth = np.logaddexp.reduce([-sum(w * x[i] * x[j] for i, j, w in rows) for x in states])
    result = orbitmc.json("logz q.coo --method anneal --seed 1")
    assert result["warnings"] == []
    assert result["ln_z"] == pytest.approx(truth, abs=SIGMAS * result["std_error"])


def test_huge_weights_that_conflict_are_doubted_only_where_chains_answer(orbitmc):
    clauses = [(10**10, [1]), (10**10, [-1]), *light_clauses(1)]
    model = write_wcnf(orbitmc, clauses)
    ln_z, _ = enumerated(clauses)
    by_chains = orbitmc.json(f"logz {model} --method anneal --chains 512 --steps 200 --seed 1")
    assert "weights-rounded" in by_chains["warning_codes"]
    assert by_chains["ln_z_lower"] <= ln_z + 1e-4
    by_default = orbitmc.json(f"logz {model} --seed 1")
    assert by_default["trusted"]
    assert by_default["ln_z"] == pytest.approx(ln_z, abs=1e-4)


def write_one_hot(orbitmc, groups, penalty):
    """A QUBO whose penalty leaves one bit of each group set. Returns ln Z."""
    size = 4 * groups
    costs = np.triu(np.random.default_rng(groups).normal(size=(size, size)).round(2) / 2)
    states = np.array(list(itertools.product(np.eye(4), repeat=groups))).reshape(-1, size)
    logs = -np.einsum("si,ij,sj->s", states, costs, states)
    ln_z = np.logaddexp.reduce(logs)
    costs += penalty * np.kron(np.eye(groups), 2 * np.triu(np.ones((4, 4)), 1) - np.eye(4))
    rows = (f"{i} {j} {costs[i, j]:.3f}\n" for i, j in zip(*np.triu_indices(size), strict=True))
    orbitmc.write("q.coo", "# vartype=BINARY\n" + "".join(rows))
    return groups * penalty + ln_z


@pytest.mark.parametrize("penalty", [300, 10**4])
def test_integration_sees_a_penalty_take_hold_before_its_first_node(orbitmc, penalty):
    ln_z = write_one_hot(orbitmc, 5, penalty)
    result = orbitmc.json("logz q.coo --method integrate --error 1 --seed 1")
    assert result["ln_z"] == pytest.approx(ln_z, abs=SIGMAS * result["std_error"])


@pytest.mark.parametrize("penalty", [1, 10**5, 10**9])
def test_an_exact_mean_states_the_rounding_of_weights_that_cancel(orbitmc, penalty):
    rows = f"0 0 {penalty + 0.375}\n1 1 {penalty}\n0 1 {-2 * penalty}\n2 2 -0.7\n1 2 0.3\n"
    orbitmc.write("q.coo", f"# vartype=BINARY\n{rows}")
    states = itertools.product([0, 1], repeat=3)
    logs = np.array(
        [-penalty * (a - b) ** 2 - 0.375 * a + 0.7 * c - 0.3 * b * c for a, b, c in states]
    )
    mean = np.exp(logs - np.logaddexp.reduce(logs)) @ logs
    result = orbitmc.json("marginals q.coo")
    assert result["mean_log_weight"] == pytest.approx(mean, abs=result["mean_log_weight_std_error"])
