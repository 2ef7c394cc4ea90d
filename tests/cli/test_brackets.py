"""Mixing times at any size, and bounds that see symmetry."""

import random

import lattices
import pytest


@pytest.mark.parametrize(
    "line",
    [
        "grid:3",
        "grid:3 --lambda 3 --epsilon 0.25",
        "bipartite:4 --lambda 4",
        "complete:6",
        "grid:3 --evidence 0=1 --sampler gibbs,drag,sweep",
        "ising:3 --beta 0.3 --sampler gibbs,orbital,sweep,orbital-sweep",
        "ising:7x1 --beta -0.6",
        "potts:2,3",
    ],
)
def test_the_bracket_holds_the_exact_time(orbitmc, line):
    exact = orbitmc.json(f"mixing {line}")
    bounds = orbitmc.json(f"mixing {line} --method bounds --effort 0.02 --seed 1")
    assert (exact["method"], bounds["method"]) == ("exact", "bounds")
    for sampler, steps in exact["mixing_time"].items():
        assert exact["mixing_time_lower"][sampler] == exact["mixing_time_upper"][sampler] == steps
        assert steps // 8 <= bounds["mixing_time_lower"][sampler] <= steps
        assert (bounds["mixing_time_upper"][sampler] or steps) >= steps
    has_none = None in bounds["mixing_time_upper"].values()
    assert has_none == ("no-upper-bound" in bounds["warning_codes"])
    assert has_none or not line.startswith("potts")


def test_a_large_torus_is_bracketed_within_a_factor_of_five(orbitmc):
    result = orbitmc.json("mixing torus:64 --sampler gibbs --seed 1")
    lower, upper = (result[f"mixing_time_{end}"]["gibbs"] for end in ("lower", "upper"))
    assert lower < upper < 5 * lower
    assert "too many states" in orbitmc.refusal("mixing torus:64 --method exact")


def test_bounds_show_the_gain_of_the_orbital_chain_on_a_shuffled_ordered_torus(orbitmc):
    names = random.Random(1).sample(range(1, 257), 256)
    edges = "".join(f"e {names[u]} {names[v]}\n" for u, v in lattices.torus_edges(16, 2))
    orbitmc.write("torus.col", "p edge 256 512\n" + edges)
    board = ",".join(str(names[v]) for v in range(256) if (v + v // 16) % 2 == 0)
    line = f"converge torus.col --lambda 5 --start {board} --sampler gibbs,orbital --steps 384000"
    plain, orbital = orbitmc.json(f"{line} --meeting-steps 4e6 --seed 1 --estimator bounds")[
        "curves"
    ]
    assert plain["points"][-1]["tv_lower"] >= 0.4
    assert plain["mixed_by_step"] is None
    assert orbital["points"][-1]["tv_upper"] <= 0.1
    assert orbital["mixed_by_step"] < 384000


def test_bounds_are_added_to_a_histogram_that_is_all_noise(orbitmc):
    line = "converge torus:8 --chains 64 --steps 5000 --seed 1"
    result = orbitmc.json(line)
    last = result["curves"][0]["points"][-1]
    assert last["noise_floor"] > 0.99
    assert last["tv"] > 0.99
    assert last["tv_upper"] < 0.05
    text = orbitmc.run(line).stdout
    assert text.index("has mixed") < text.index("noise floor")
    assert "bounds_curves" not in orbitmc.json(f"{line} --estimator pooled")
    assert orbitmc.json("converge torus:20 --seed 1")["estimator"] == "bounds"
