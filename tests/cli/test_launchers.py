"""What batch systems and launchers put in the environment."""

import os
import shutil
import subprocess

import pytest
from conftest import MPIEXEC, ranks

LINE = "sample grid:2 --steps 100 --burn-in 100 --backend cpu"


def test_omp_num_threads_is_the_default_for_threads(orbitmc):
    for threads in (1, 3):
        by_option = orbitmc.json(LINE, "--threads", threads, env={"OMP_NUM_THREADS": "5"})
        by_variable = orbitmc.json(LINE, env={"OMP_NUM_THREADS": f"{threads},2"})
        assert by_variable["device"] == by_option["device"]
        assert f"{threads} thread" in by_option["device"]


def test_tasks_of_srun_without_mpi_are_refused(orbitmc):
    daemon = shutil.copy("/bin/sh", orbitmc.folder / "slurmstepd")
    launcher = [daemon, "-c", '"$@"; exit $?', "sh"]
    tasks = {"SLURM_STEP_NUM_TASKS": "4"}
    assert "--mpi=pmix" in orbitmc.refusal(LINE, env=tasks, launcher=launcher)
    through_a_script = orbitmc.run(LINE, "--quiet", env=tasks)
    assert (through_a_script.returncode, "4 tasks" in through_a_script.stderr) == (0, True)
    alone = orbitmc.run(LINE, "--quiet", env={"SLURM_STEP_NUM_TASKS": "1"}, launcher=launcher)
    assert (alone.returncode, alone.stderr) == (0, "")


@pytest.mark.skipif(not MPIEXEC, reason="this build was made without MPI")
def test_ranks_of_another_mpi_are_refused(orbitmc):
    result = orbitmc.run(LINE, env={"PMI_SIZE": "2", "OMPI_MCA_btl": "self", "OMPI_MCA_pml": "ob1"})
    assert (result.returncode, "2 ranks were started" in result.stderr) == (2, True)


@pytest.mark.skipif(not MPIEXEC, reason="this build was made without MPI")
def test_a_binding_that_leaves_processors_idle_is_noted(orbitmc):
    own = os.sched_getaffinity(0)
    if len(own) < 2:
        pytest.skip("one processor cannot be left idle")
    free = [*ranks(1), "--bind-to", "none"]
    bound = orbitmc.run(LINE, launcher=[*free, "taskset", "-c", str(min(own))])
    assert "--bind-to none" in bound.stderr
    if len(own) == int(subprocess.check_output(["nproc", "--all"])):
        assert "--bind-to" not in orbitmc.run(LINE, launcher=free).stderr


@pytest.mark.skipif(not MPIEXEC, reason="this build was made without MPI")
@pytest.mark.parametrize(
    "rank", [{"PALS_RANKID": "1"}, {"PALS_RANKID": "0", "PALS_LOCAL_SIZE": "2"}]
)
def test_ranks_of_pals_do_not_each_make_the_whole_run(orbitmc, rank):
    result = orbitmc.run(LINE, env={**rank, "OMPI_MCA_btl": "self", "OMPI_MCA_pml": "ob1"})
    assert (result.returncode, "2 ranks were started" in result.stderr) == (2, True)
