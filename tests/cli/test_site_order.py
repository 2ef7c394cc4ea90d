"""Random scan in a shared order, and the benchmark."""

import csv
import xml.etree.ElementTree as ET

import numpy as np
import pytest

HARD_SQUARE_DENSITY = 0.2265708  # Baxter's. A torus of side 16 has it to seven digits.


def assert_standard(scores):
    """The mean square of so many standard normal scores, within 4.5 of its errors."""
    assert np.mean(np.square(scores)) == pytest.approx(1, abs=4.5 * np.sqrt(2 / len(scores)))


def test_the_error_of_sample_covers_soon_after_the_start(orbitmc):
    """There the chains of a group are far from independent, as they have visited the same sites."""
    line = "sample torus:16 --sampler gibbs --steps 200"
    truth = orbitmc.json(f"{line} --chains 1000000 --seed 1")["mean_size"]
    runs = [orbitmc.json(f"{line} --site-order shared --seed {seed}") for seed in range(150)]
    assert_standard([(run["mean_size"] - truth) / run["mean_size_std_error"] for run in runs])
    assert any("dependent" in note for note in runs[0]["notes"])
    assert orbitmc.json(f"{line} --site-order shared --chains 512")["mean_size_std_error"] is None


def test_marginals_share_an_order_by_themselves_and_their_errors_cover(orbitmc):
    line = "marginals torus:16 --sampler gibbs --steps 2560 --start empty --burn-in 12800"
    line += " --symmetry values"
    runs = [orbitmc.json(f"{line} --seed {seed}") for seed in range(40)]
    assert {(run["site_order"], run["chains"] // run["replicas"] % 512) for run in runs} == {
        ("shared", 0)
    }
    assert_standard(
        [
            (run["mean_size"] - 256 * HARD_SQUARE_DENSITY) / run["mean_size_std_error"]
            for run in runs
        ]
    )
    assert orbitmc.json(f"{line} --chains 512")["site_order"] == "own"


@pytest.mark.parametrize("model", ["ising:4 --beta 0.3 --evidence 0=1", "potts:3,3 --evidence 0=1"])
def test_marginals_of_factor_models(orbitmc, model):
    exact = orbitmc.json(f"exact {model} --marginals")["marginals"]
    found = orbitmc.json(f"marginals {model} --site-order shared --error 0.002 --seed 1")[
        "marginals"
    ]
    for ours, theirs in zip(found, exact, strict=True):
        assert ours["p"][1] == pytest.approx(theirs["p"][1], abs=5 * ours["std_error"][1])


def test_what_cannot_share_an_order_says_why(orbitmc):
    assert "independent" in orbitmc.refusal("converge grid:4 --site-order shared")
    assert "orbital-drag" in orbitmc.refusal("sample grid:4 --site-order shared --sampler sweep")


def test_bench_times_every_combination(orbitmc):
    result = orbitmc.json(
        "bench grid:9 --sampler orbital,sweep --chains 32,512 --threads 1,2"
        " --backend cpu,reference",
        *("--max-seconds", 3, "--out", "rows.csv", "--plot", "rows.svg"),
    )
    rows = [(r["backend"], r["threads"], r["sampler"], r["chains"]) for r in result["rows"]]
    wanted = [
        (*machine, sampler, chains)
        for machine in [("cpu", 1), ("cpu", 2), ("reference", 1)]
        for sampler in ("orbital", "sweep")
        for chains in (32, 512)
    ]
    # A busy machine may run out of time, and must then say so.
    assert rows == wanted[: len(rows)]
    assert result["partial"] == (rows != wanted)
    assert result["baseline_updates_per_second"] > 0
    assert all(row["updates_per_second"] > 0 and row["spread"] >= 0 for row in result["rows"])
    with (orbitmc.folder / "rows.csv").open() as file:
        rates = [float(row["updates_per_second"]) for row in csv.DictReader(file)]
    assert rates == [row["updates_per_second"] for row in result["rows"]]
    assert "textbook loop" in "".join(ET.parse(orbitmc.folder / "rows.svg").getroot().itertext())
