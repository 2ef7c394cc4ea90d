"""Joint laws and covariances, against enumeration and the ring's closed form."""

import math

import exact_dynamics
import lattices
import numpy as np
import pytest

SIGMAS = 4.5


def enumerated(kind):
    """The states and chances of a 3 × 3 torus."""
    states = exact_dynamics.bits(9)
    pairs = [(states[:, u], states[:, v]) for u, v in lattices.torus_edges(3, 2)]
    if kind == "ising":
        weights = np.exp(0.3 * sum((2 * a - 1) * (2 * b - 1) for a, b in pairs)) * states[:, 8]
    else:
        weights = 2 ** states.sum(axis=1) * (sum(a * b for a, b in pairs) == 0)
    return states, weights / weights.sum()


@pytest.mark.parametrize("method", ["auto", "anneal"])
@pytest.mark.parametrize("model", ["ising:3 --beta 0.3 --evidence 8=1", "torus:3 --lambda 2"])
def test_small_models_match_enumeration(orbitmc, model, method):
    states, law = enumerated(model.split(":")[0])
    result = orbitmc.json(
        f"marginals {model} --method {method} --joint 4,0 --joint 0,5,7 --correlations 0 --seed 1"
    )

    def close(found, error, exact):
        assert (error == 0) >= (method == "auto")
        assert found == pytest.approx(exact, abs=SIGMAS * error + 1e-12)

    assert [joint["names"] for joint in result["joints"]] == [["4", "0"], ["0", "5", "7"]]
    for joint in result["joints"]:
        columns = states[:, list(map(int, joint["names"]))].astype(int)
        entries = np.ravel_multi_index(columns.T, [2] * len(joint["names"]))
        for row in zip(joint["p"], joint["std_error"], np.bincount(entries, law), strict=True):
            close(*row)
    values = 2 * states - 1 if model.startswith("ising") else states
    exact = np.cov(values.T, aweights=law, bias=True)[0]
    assert [item["distance"] for item in result["correlations"]] == [1, 1, 1, 2, 2, 1, 2, 2]
    for item in result["correlations"]:
        close(item["covariance"], item["std_error"], exact[int(item["name"])])


def ring_covariance(sites, beta, distance):
    t = math.tanh(beta)
    return (t**distance + t ** (sites - distance)) / (1 + t**sites)


@pytest.mark.parametrize("start", ["perfect", "annealed"])
def test_errors_cover_the_correlations_of_a_ring(orbitmc, start):
    seeds = 40
    line = f"marginals ising:40x1 --beta 0.8 --start {start} --correlations 0 --error 0.004"
    runs = [orbitmc.json(f"{line} --seed {seed}")["correlations"] for seed in range(seeds)]
    for distance in (1, 4, 20):
        items = [run[distance - 1] for run in runs]
        scores = [
            (item["covariance"] - ring_covariance(40, 0.8, distance)) / item["std_error"]
            for item in items
        ]
        assert 0.3 < np.mean(np.square(scores)) < 1.15 + SIGMAS * math.sqrt(3 / seeds)


def test_a_long_ring_is_exact_and_is_plotted_against_distance(orbitmc):
    result = orbitmc.json("marginals ising:300x1 --beta 0.8 --correlations 0 --plot c.svg")
    for item in result["correlations"]:
        assert item["covariance"] == pytest.approx(
            ring_covariance(300, 0.8, item["distance"]), abs=1e-10
        )
    assert ">distance<" in (orbitmc.folder / "c.svg").read_text()


def test_values_of_a_potts_ring_count_by_being_equal(orbitmc):
    decay = (math.e - 1) / (math.e + 2)
    for item in orbitmc.json("marginals potts:60x1,3 --correlations 0")["correlations"][:9]:
        assert item["covariance"] == pytest.approx(2 / 3 * decay ** item["distance"], abs=1e-9)


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("--joint 0,0", "twice"),
        ("--joint 0,99", "no vertex"),
        ("--correlations 0=1", "label alone"),
    ],
)
def test_bad_questions_are_refused(orbitmc, option, cause):
    assert cause in orbitmc.refusal(f"marginals grid:3 {option}")


def test_labels_cannot_drive_the_terminal(orbitmc):
    label = "a\x1b[2J\x9b\u202e\u200cb"
    orbitmc.write("g.csv", f"{label},b\nb,c\n")
    for more in ([], ["--json"]):
        run = orbitmc.run(
            "marginals g.csv --header no --joint", f"{label},c", "--correlations", label, *more
        )
        assert run.returncode == 0, run.stderr
        assert not set("\x1b\x9b\u202e") & set(run.stdout + run.stderr)
        assert more or "\u200cb" in run.stdout, "a joiner of Persian is part of the word"
