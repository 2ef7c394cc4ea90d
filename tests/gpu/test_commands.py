import pytest
from conftest import MPIEXEC, ranks


def test_cuda_gives_the_results_of_the_reference(orbitmc, seeded_command):
    on_device = orbitmc.outcome(seeded_command, "--backend", "cuda")
    assert on_device == orbitmc.outcome(seeded_command, "--backend", "reference")


@pytest.mark.parametrize(
    ("options", "backend"),
    [
        ("--chains 512 --max-seconds 4", "cuda"),
        ("--chains 32 --max-seconds 4", "cpu"),
        ("--chains 512 --max-seconds 0.1", "cpu"),
    ],
)
def test_auto_takes_the_device_only_for_a_long_and_wide_run(orbitmc, options, backend):
    result = orbitmc.json(f"sample grid:3 --start empty --steps 1e12 {options}")
    assert result["backend"] == backend


def test_a_histogram_fits_in_little_memory(orbitmc):
    line = "converge grid:3 --estimator ensemble --steps 1"
    little = orbitmc.outcome(line, "--memory", "20M", "--backend", "cuda")
    assert little == orbitmc.outcome(line, "--backend", "cpu")


def test_the_host_moves_where_the_tables_would_not_fit(orbitmc):
    line = "sample torus:9 --sampler orbital-sweep --chains 32 --start empty --steps 2 --thin 1"
    little = ["--backend", "cuda", "--memory", "1M"]
    assert "the host makes the orbit moves" in orbitmc.run(line, *little).stderr
    assert orbitmc.outcome(line, *little) == orbitmc.outcome(line, "--backend", "cpu")


def test_batches_on_the_device_change_nothing(orbitmc):
    line = "sample grid:20 --sampler sweep --chains 5000 --start empty --steps 2 --backend cuda"
    assert orbitmc.outcome(line, "--memory", "1M") == orbitmc.outcome(line)


@pytest.mark.skipif(not MPIEXEC, reason="this build was made without MPI")
def test_two_devices_change_nothing(orbitmc, seeded_command):
    """Ranks divide even a small job, for which one process would open one device."""
    two = {"env": {"PTXRUN_DEVICES": "2"}, "launcher": ranks(2)}
    on_two = orbitmc.outcome(seeded_command, "--backend", "cuda", **two)
    assert on_two == orbitmc.outcome(seeded_command, "--backend", "cpu")


def test_little_device_memory_batches_or_refuses(orbitmc):
    line = "sample grid:30 --sampler sweep --chains 20000 --start empty --steps 1"
    little = {"PTXRUN_MEMORY_MB": "2"}
    batched = orbitmc.outcome(line, "--backend", "cuda", env=little)
    assert batched == orbitmc.outcome(line, "--backend", "cpu")
    line = "sample torus:300 --sampler sweep --start empty --steps 1 --backend cuda --memory 2M"
    assert "would need" in orbitmc.refusal(line, env=little)


def test_a_checkpoint_moves_between_back_ends(orbitmc):
    line = "converge grid:4 --chains 100 --steps 10000"
    saving = f"{line} --checkpoint run.ck"
    orbitmc.json(f"{saving} --seed 7 --backend reference --max-seconds 0.005")
    orbitmc.json(f"{saving} --backend cuda --max-seconds 0.5")
    assert orbitmc.outcome(saving, "--backend", "cpu") == orbitmc.outcome(line, "--backend", "cpu")


def test_bench_checks_the_bytes_of_a_gpu(orbitmc):
    result = orbitmc.json("bench torus:9 --chains 512 --max-seconds 20 --backend cuda")
    assert [row["matches_cpu"] for row in result["rows"]] == [True] * 3
    assert ("simulated" in result["warning_codes"]) == ("simulation" in result["rows"][0]["device"])
