"""Where the chains of `sample` begin."""

import math

import numpy as np
import pytest

SIGMAS = 4.5
HARD_SQUARES = 0.2265708  # the density at λ = 1 (Baxter)


@pytest.mark.parametrize(
    "options", ["--steps 1000", "--sampler gibbs --steps 10", "--sampler sweep --draws 1024"]
)
def test_with_no_start_and_no_burn_in_they_are_stationary(orbitmc, options):
    result = orbitmc.json(f"sample torus:64 {options} --seed 1")
    assert result["start"] == "perfect"
    assert result["warnings"] == []
    allowed = SIGMAS * result["mean_size_std_error"]
    assert result["mean_size"] == pytest.approx(4096 * HARD_SQUARES, abs=allowed)


def test_annealed_starts_give_the_phases_equal_shares(orbitmc):
    line = "sample ising:24 --beta 0.6 --sampler sweep --chains 4096 --steps 1 --seed 1 --out d.npy"
    assert orbitmc.json(line)["start"] == "annealed"
    up = np.load(orbitmc.folder / "d.npy").mean(axis=(1, 2)) > 0.5
    assert up.mean() == pytest.approx(0.5, abs=SIGMAS * 0.5 / math.sqrt(len(up)))


def test_a_stated_start_is_kept_and_checked(orbitmc):
    result = orbitmc.json("sample torus:8 --start empty --steps 1 --seed 1")
    assert result["mean_size"] <= 1
    assert result["warning_codes"] == ["start-not-forgotten"]
    assert orbitmc.json("sample torus:8 --start empty --steps 5000 --seed 1")["trusted"]


@pytest.mark.parametrize(
    "line",
    [
        "sample torus:200 --start empty --steps 1000 --chains 64",
        "sample torus:200 --burn-in 10 --steps 1000 --chains 64",
        "sample torus:8 --start empty --steps 5000 --chains 2",
        "sample torus:150 --start empty --sampler sweep --draws 64",
        "marginals torus:150 --start empty --chains 512 --steps 64",
    ],
)
def test_a_start_that_could_not_be_checked_is_not_trusted(orbitmc, line):
    result = orbitmc.json(f"{line} --seed 1")
    assert result["start"] == "empty"
    assert "unconfirmed" in result["warning_codes"]
    assert not result["trusted"]


def test_chains_weigh_the_phases_of_a_weak_transition(orbitmc):
    """Annealing leaves an eighth of the starts ordered, with 268 equal bonds on average. A separate
    Swendsen-Wang program gives 379.3 +- 1.9, and a heat capacity of 57.9."""
    beta, chains = 1.42, 256
    result = orbitmc.json(f"sample potts:16,10 --beta {beta} --chains {chains} --steps 1 --seed 1")
    error = math.hypot(1.9, math.sqrt(57.9 * 16**2 / chains) / beta)
    assert result["mean_log_weight"] / beta == pytest.approx(379.3, abs=4.5 * error)
    assert result["trusted"]
