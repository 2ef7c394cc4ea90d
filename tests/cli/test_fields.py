"""A field is what its name says, or null."""

from pathlib import Path

import lattices
import pytest

SIGMAS = 4.5
OF_CHAINS = ["sampler", "steps", "burn_in", "thin", "start", "annealing_steps", "rhat", "ess"]


def ising_moments(side, beta):
    """The mean and the variance of the energy, as derivatives of Kaufman's ln Z."""
    step = 1e-4
    below, at, above = (lattices.ising_torus(side, beta + k * step) for k in (-1, 0, 1))
    return (below - above) / (2 * step), (below - 2 * at + above) / step**2


@pytest.mark.parametrize("method", ["anneal", "integrate"])
def test_each_row_of_the_path_has_its_own_moments(orbitmc, method):
    result = orbitmc.json(f"logz ising:16 --beta 0.2,0.3 --method {method} --error 0.02 --seed 1")
    for row in result["path"]:
        energy, variance = ising_moments(16, row["beta"])
        truths = {
            "energy": energy,
            "mean_log_weight": -row["beta"] * energy,
            "variance": row["beta"] ** 2 * variance,
        }
        for key, truth in truths.items():
            assert row[key] == pytest.approx(truth, abs=SIGMAS * row[f"{key}_std_error"]), key


def test_so_has_each_row_of_a_graph_with_evidence(orbitmc):
    result = orbitmc.json("logz grid:4 --evidence 0=1 --lambda 1,3 --seed 1")
    assert result["path"][0]["mean_log_weight"] == 0


def test_marginals_by_symmetry_state_no_mean_and_run_no_chains(orbitmc):
    result = orbitmc.json("marginals ising:32 --beta 0.44")
    assert result["marginals"][0]["p"] == [0.5, 0.5]
    assert result["mean_log_weight"] is None
    assert result["updates"] == 0


def test_exact_marginals_have_an_exact_mean_and_nothing_of_chains(orbitmc):
    result = orbitmc.json("marginals ising:6 --beta 0.44")
    assert result["mean_log_weight"] == pytest.approx(-0.44 * ising_moments(6, 0.44)[0], abs=1e-3)
    assert result["updates"] == 0
    for key in [*OF_CHAINS, "chains", "replicas", "variable_orbits"]:
        assert result[key] is None, key


def test_particles_have_no_diagnostics_of_chains(orbitmc):
    result = orbitmc.json("marginals grid:6 --method guided --chains 1024 --seed 1")
    assert result["chains"] == 1024
    for key in OF_CHAINS:
        assert result[key] is None, key
    assert orbitmc.json("logz grid:6 --method guided --seed 1")["steps"] is None


def test_an_exact_sum_has_no_sizes(orbitmc):
    result = orbitmc.json("logz grid:6 --seed 1")
    assert result["std_error"] == 0
    for key in ("chains", "replicas", "steps"):
        assert result[key] is None, key


def test_a_path_that_missed_the_weight_is_not_given(orbitmc):
    """Annealing does not find the one state that has nearly all of Z."""
    [row] = orbitmc.json("logz --seed 1", Path(__file__).parent / "hard/needle.wcnf")["path"]
    assert row["mean_log_weight"] is None
    assert row["heat_capacity"] is None


def test_perfect_draws_need_no_group(orbitmc):
    result = orbitmc.json("sample grid:4 --seed 1")
    assert result["start"] == "perfect"
    assert result["group_order"] is None


def test_only_perfect_draws_that_are_made_count_as_updates(orbitmc):
    result = orbitmc.json("sample grid:4 --sampler perfect --chains 32 --steps 1000 --thin 100")
    assert result["updates"] == 32 * 10 * 16
    for thin in ([], ["--thin", 1000000]):
        [row] = orbitmc.json(
            "bench torus:8 --sampler perfect --threads 1 --max-seconds 0.5", *thin
        )["rows"]
        # A thread writes at most 512 bits a cycle, at under 10 GHz.
        assert 0 < row["updates_per_second"] < 512e10 / 64


def test_logz_takes_the_option_that_it_advises(orbitmc):
    line = "logz torus:8 --lambda 30 --method integrate --error 0.1 --seed 1"
    assert "subgroup" in orbitmc.json(line, "--search-nodes", 1)["warning_codes"]
    assert "subgroup" not in orbitmc.json(line, "--search-nodes", 1000)["warning_codes"]


def test_no_row_of_a_path_has_tempered_evidence(orbitmc):
    model = "ising:3 --evidence 1=0.01:0.99"
    assert "softens its evidence" in orbitmc.refusal(f"logz {model} --beta 0.2,1")
    [row] = orbitmc.json(f"logz {model} --beta 0.4 --method anneal --seed 1")["path"]
    assert row["beta"] == 0.4
    assert row["energy"] is None
