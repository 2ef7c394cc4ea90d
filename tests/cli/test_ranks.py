import pytest
from conftest import MPIEXEC, ranks, second_rank

pytestmark = pytest.mark.skipif(not MPIEXEC, reason="this build was made without MPI")


def test_ranks_change_no_result(orbitmc, seeded_command):
    expected = orbitmc.outcome(seeded_command)
    for count in (2, 3):
        assert orbitmc.outcome(seeded_command, launcher=ranks(count)) == expected


@pytest.mark.parametrize(
    "line",
    [
        "sample torus:12 --chains 100 --start empty --steps 2e6 --thin 1e5",
        "converge grid:4 --chains 100 --steps 400000",
        "marginals ising:6 --beta 0.3 --chains 1024 --steps 10000",
    ],
)
def test_a_checkpoint_moves_between_numbers_of_ranks(orbitmc, line):
    out = ["--out", "outcome.npy"] if line.startswith("sample") else []
    saving = f"{line} --checkpoint run.ck"
    assert orbitmc.json(f"{saving} --seed 7 --max-seconds 0.05", *out, launcher=ranks(3))["partial"]
    orbitmc.json(f"{saving} --max-seconds 0.05", *out)
    assert orbitmc.outcome(saving, launcher=ranks(2)) == orbitmc.outcome(line)


def test_bad_input_is_reported_once(orbitmc):
    result = orbitmc.run("logz missing.col", launcher=ranks(3))
    assert (result.returncode, result.stderr.count("there is no file")) == (2, 1)


def test_one_failing_rank_ends_the_job(orbitmc):
    result = orbitmc.run("logz grid:3", launcher=second_rank('"$1" logz missing.col'))
    assert (result.returncode, "rank 1: there is no file" in result.stderr) == (2, True)
