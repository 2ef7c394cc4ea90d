import itertools
from math import ceil, log

import numpy as np
import pytest

SIGMAS = 4.5


@pytest.mark.parametrize(
    ("model", "times"),
    [
        ("grid:3", [187, 104, 187]),
        ("complete:6", [51, 19, 6]),
        ("bipartite:4 --lambda 4", [6701, 1282, 37]),
    ],
)
def test_exact_mixing_times(orbitmc, model, times):
    assert list(orbitmc.json(f"mixing {model}")["mixing_time"].values()) == times


def test_the_papers_criteria(orbitmc):
    assert orbitmc.json("mixing grid:4 --criteria")["rho"] == pytest.approx(2832 / 2876)
    result = orbitmc.json("mixing complete:200 --sampler orbital")
    assert (result["rho"], result["orbits"], result["bounds"]["orbital_lambda"]) == (0, 2, None)
    assert result["bounds"]["orbital_steps"] == ceil(200 * log(200 / 0.01))


def test_rho_is_estimated_where_it_cannot_be_counted(orbitmc):
    # In separate edges, every shift is a symmetry; a path of three adds shifts that are none.
    pairs = "".join(f"a{k} b{k}\n" for k in range(14)) + "x y\ny z\n"
    result = orbitmc.json("mixing - --criteria --seed 1", input=pairs)
    assert abs(result["rho"] - 6 / (14 * 5 + 6)) < SIGMAS * result["rho_std_error"] < 0.03


class Chain:
    """The hard-core model on a path of four, as dense matrices made from the definitions."""

    def __init__(self, fugacity):
        self.states = [s for s in range(16) if not s & s >> 1]
        weights = np.array([fugacity ** s.bit_count() for s in self.states])
        self.stationary = weights / weights.sum()
        sites = []
        for v in range(4):
            alike = np.array([[a | 1 << v == b | 1 << v for b in self.states] for a in self.states])
            sites.append(alike * weights / (alike @ weights)[:, None])
        mirrored = [[int(f"{a:04b}"[::-1], 2) == b for b in self.states] for a in self.states]
        gibbs = sum(sites) / 4
        self.steps = {
            "gibbs": gibbs,
            "orbital": gibbs @ (np.eye(len(weights)) + mirrored) / 2,
            "sweep": sites[0] @ sites[2] @ sites[1] @ sites[3],
        }

    def distance(self, sampler, start, steps):
        law = np.linalg.matrix_power(self.steps[sampler], steps)[self.states.index(start)]
        return abs(law - self.stationary).sum() / 2


PATH = "0 1\n1 2\n2 3\n"


def test_gaps_and_curves_match_dense_matrices(orbitmc):
    result = orbitmc.json("mixing - --lambda 3 --sampler gibbs,orbital,sweep", input=PATH)
    chain = Chain(3)
    for curve in result["curves"]:
        name = curve["sampler"]
        second = sorted(abs(np.linalg.eigvals(chain.steps[name])))[-2]
        assert result["spectral_gap"][name] == pytest.approx(1 - second)
        for point in curve["points"]:
            worst = max(chain.distance(name, start, point["step"]) for start in chain.states)
            assert point["tv"] == pytest.approx(worst)


@pytest.mark.parametrize(("start", "state"), [("empty", 0), ("0,2", 5), ("0,3", 9), ("1", 2)])
def test_bounds_enclose_the_exact_distance(orbitmc, start, state):
    line = "converge - --lambda 3 --estimator bounds --sampler gibbs,orbital,sweep --chains 8192"
    result = orbitmc.json(f"{line} --start {start} --seed 1", input=PATH)
    chain = Chain(3)
    for curve in result["curves"]:
        for point in curve["points"]:
            exact = chain.distance(curve["sampler"], state, point["step"])
            assert point["tv_lower_interval"][0] <= exact <= point["tv_upper_interval"][1]
        assert curve["points"][-1]["tv_upper"] < 0.01
    assert result["curves"][0]["points"][0]["tv_lower"] > 0.1


def test_bounds_on_a_large_torus(orbitmc):
    line = "converge torus:32 --sampler gibbs --estimator bounds --chains 1024 --steps 150000"
    points = {p["step"]: p for p in orbitmc.json(line, "--seed", 1)["curves"][0]["points"]}
    assert points[500]["tv_lower"] > 0.8
    assert points[150000]["tv_upper"] < 0.05


def test_a_mode_that_no_chain_reaches_leaves_the_upper_bound_at_one(orbitmc):
    line = "converge ising:6 --estimator bounds --sampler sweep --meeting-steps 500 --seed 1"
    result = orbitmc.json(line)
    assert {point["tv_upper"] for point in result["curves"][0]["points"]} == {1}
    assert "had not met" in result["warnings"][0]


def test_orbits_give_the_same_distance_with_less_noise(orbitmc):
    line = (
        "converge - --lambda 3 --estimator ensemble --sampler orbital,gibbs --start 0,2 --steps 30"
    )
    by_states, by_orbits = (
        orbitmc.json(f"{line} --space {space} --seed 1", input=PATH)
        for space in ("states", "orbits")
    )
    assert [curve["lower_bound"] for curve in by_orbits["curves"]] == [False, True]
    pairs = zip(by_orbits["curves"][0]["points"], by_states["curves"][0]["points"], strict=True)
    for point, other in pairs:
        exact = Chain(3).distance("orbital", 5, point["step"])
        assert abs(point["tv"] - exact) < SIGMAS * point["noise_floor"]
        assert point["noise_floor"] < other["noise_floor"]


@pytest.mark.parametrize("model", ["cliques:7", "grid:6 --lambda 0.1", "smokers:4 --beta 0.5"])
def test_orbits_of_states_too_many_to_list(orbitmc, model):
    line = f"converge {model} --space orbits --estimator ensemble --chains 600 --burn-in 20000"
    point = orbitmc.json(line, "--steps", 1, "--seed", 1)["curves"][0]["points"][0]
    # One draw changes the distance by at most 1/600, so its deviation is below 1/(2 sqrt 600).
    assert abs(point["tv"] - point["noise_floor"]) < SIGMAS / 2 / 600**0.5


@pytest.mark.parametrize("model", ["cliques:4", "ising:4", "smokers:4"])
def test_generators_come_back_as_they_were_written(orbitmc, model):
    found = orbitmc.json(f"symmetry {model} --out group.g")
    again = orbitmc.json(f"symmetry {model} --generators group.g")
    for field in ("group_order", "variable_orbits", "factor_orbits"):
        assert again[field] == found[field]


def test_generators_as_gap_prints_them(orbitmc):
    name = orbitmc.write("g", "Group([ ( 0, 1)( 2,\n  3), (0,1,2,\\\n3,4), () ])\n")
    assert orbitmc.json("symmetry complete:6 --generators", name)["group_order"] == "60"
    assert "g:1: this generator breaks the edge" in orbitmc.refusal("sample grid:3 --generators g")


def test_lifted_mh_is_exact_under_a_false_symmetry(orbitmc):
    fields = np.random.default_rng(1).uniform(-0.1, 0.1, 16)
    rows = [f"{v} {v} {field}" for v, field in enumerate(fields)]
    for row, column in itertools.product(range(4), repeat=2):
        v = 4 * row + column
        rows += [f"{v} {4 * row + (column + 1) % 4} -1", f"{v} {(v + 4) % 16} -1"]
    flip = "".join(f"({v}=0,{v}=1)" for v in range(16))
    model = [orbitmc.write("m", "\n".join(rows)), "--generators", orbitmc.write("g", flip)]
    assert "breaks the factor 'table 0 on (0)'" in orbitmc.refusal("sample", *model)
    exact = orbitmc.json("exact m --marginals")["marginals"]
    line = "marginals --sampler lifted-mh --start empty --chains 512 --steps 1600 --seed 1"
    result = orbitmc.json(line, *model)
    for found, expected in zip(result["marginals"], exact, strict=True):
        assert abs(found["p"][1] - expected["p"][1]) < SIGMAS * found["std_error"][1]
    assert 0.5 < result["acceptance_rate"] < 1
    assert result["warnings"] == []
    orbitmc.json(
        "sample m --start empty --sampler gibbs --chains 1 --steps 1600 --seed 1 --out d.npy"
    )
    assert np.load(orbitmc.folder / "d.npy").mean(axis=2).max() < 0.5


@pytest.mark.parametrize(
    "line", ["mixing torus:32 --method exact", "converge torus:32 --estimator pooled"]
)
def test_too_large_a_model_is_sent_to_the_bounds(orbitmc, line):
    assert " bounds" in orbitmc.refusal(line)
