"""Machines whose GPUs are small, broken or divided among ranks."""

import json
import os
import subprocess

import pytest
from conftest import MPIEXEC, second_rank, without_timing

LONG = "sample torus:300 --sampler sweep --start empty --steps 200 --thin 200 --threads 1"


def test_auto_leaves_a_gpu_that_is_too_small(orbitmc):
    small = {"PTXRUN_MEMORY_MB": "2"}
    said = orbitmc.run(LONG, env=small)
    assert (said.returncode, "ran on the CPU: on the GPU" in said.stderr) == (0, True)
    expected = orbitmc.outcome(LONG, "--backend", "cpu")
    assert orbitmc.outcome(LONG, env=small) == expected
    assert orbitmc.outcome(LONG, "--checkpoint", "run.ck", env=small) == expected


def test_an_old_driver_is_told_from_none(orbitmc):
    old = orbitmc.run(LONG, env={"PTXRUN_DRIVER": "12020"}).stderr
    assert "CUDA failed to start" in old
    assert "driver is for CUDA 12, and this build needs one for CUDA 13" in old
    none = orbitmc.run(LONG, env={"PTXRUN_DRIVER": "0"}).stderr
    assert ("no NVIDIA driver" in none, "failed" in none) == (True, False)


@pytest.mark.skipif(not MPIEXEC, reason="this build was made without MPI")
@pytest.mark.parametrize(("second_sees", "each"), [(0, ""), (2, "2 × ")])
def test_ranks_take_all_the_gpus_that_they_see(orbitmc, second_sees, each):
    line = "sample grid:3 --start empty --steps 1 --backend cuda --json"
    launcher = second_rank(f'env PTXRUN_FIRST_DEVICE={second_sees} "$@"')
    result = orbitmc.run(line, env={"PTXRUN_DEVICES": "2"}, launcher=launcher)
    assert json.loads(result.stdout)["device"].startswith(f"2 ranks of {each}ptxrun")


@pytest.mark.parametrize(
    ("line", "opened"),
    [
        ("sample grid:3 --start empty --steps 9 --chains 64", "ptxrun"),
        ("sample grid:3 --start empty --steps 9 --chains 2000", "2 × "),
        ("sample grid:3 --start empty --steps 9 --chains fill", "3 × "),
        ("marginals ising:3 --sampler gibbs --chains 2048 --steps 36", "2 × "),
    ],
)
def test_a_job_opens_only_the_gpus_that_it_can_use(orbitmc, line, opened):
    three = {"PTXRUN_DEVICES": "3", "PTXRUN_SMS": "1"}  # Each has 1,024 threads.
    result = orbitmc.json(f"{line} --backend cuda --seed 1", env=three)
    assert result["device"].startswith(opened)
    on_cpu = orbitmc.json(f"{line} --backend cpu --seed 1 --chains", result["chains"])
    assert without_timing(result) == without_timing(on_cpu)


def test_a_run_leaves_its_callers_device_selected():
    program = os.path.join(os.path.dirname(os.environ["ORBITMC"]), "orbitmc_beside_cuda")
    env = {**os.environ, "PTXRUN_DEVICES": "2"}
    assert subprocess.check_output([program, "selects"], env=env, text=True) == "1\n"


def test_runs_leave_another_threads_cuda_alone():
    program = os.path.join(os.path.dirname(os.environ["ORBITMC"]), "orbitmc_beside_cuda")
    for mode in ("waits", "captures"):
        result = subprocess.run([program, mode], capture_output=True, text=True)
        assert result.returncode == 0, result.stdout + result.stderr


def test_callers_of_the_library_hear_that_cuda_failed():
    program = os.path.join(os.path.dirname(os.environ["ORBITMC"]), "orbitmc_beside_cuda")
    env = {**os.environ, "PTXRUN_DRIVER": "12020"}
    said = subprocess.run([program, "remarks"], env=env, capture_output=True, text=True)
    assert "CUDA failed to start" in said.stdout
