import json
import os
import random
import signal
import subprocess
import time

import numpy as np
import pytest

KILLS = int(os.environ.get("ORBITMC_KILLS", 50))
# With less memory a run would choose smaller tables, if it were not killed before that choice.
MACHINES = ["--threads 1", "--threads 2", "--simd portable", "--backend reference", "--memory 1G"]


def start(orbitmc, line):
    command = [orbitmc.path, *line.split()]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, cwd=orbitmc.folder, **pipes)


def await_save(process, path):
    def stamp():
        return path.stat().st_mtime_ns if path.exists() else None

    before = stamp()
    while process.poll() is None and stamp() == before:
        time.sleep(0.001)


@pytest.mark.parametrize(
    "lines",
    [
        [
            "sample grid:6 --chains 100 --burn-in 9000 --steps 2000000 --thin 20000",
            "sample torus:8 --chains 70 --start annealed --steps 3000 --thin 300 "
            "--orbit-draw product-replacement",
            "sample smokers:3 --chains 200",
            "sample torus:24 --chains 100 --draws 3000",
            "sample ising:16 --beta 0.5 --chains 200",
        ],
        [
            "converge grid:4 --chains 100 --steps 100000 --sampler gibbs,orbital",
            "converge ising:3 --beta 0.3 --chains 2000 --estimator ensemble --space orbits",
            "converge torus:10 --estimator bounds --sampler gibbs,sweep --lambda 1.5",
        ],
        [
            "logz torus:24 --lambda 2 --error 0.02",
            "logz ising:6 --beta 0.4 --error 0.005 --method anneal",
        ],
        [
            "logz torus:10 --lambda 1,3 --method integrate --error 0.002",
            "logz ising:32 --beta 0.7 --method integrate --error 0.05",
        ],
        [
            "marginals grid:9 --error 0.0003 --method anneal",
            "marginals smokers:3 --start empty --error 0.0001",
            "marginals torus:10 --method anneal --correlations 0 --error 0.0002",
        ],
        [
            "autocorr torus:8 --lambda 2 --sampler gibbs,orbital,sweep --error 0.01",
            "mixing torus:16 --sampler gibbs",
        ],
    ],
    ids=lambda lines: lines[0].split()[0],
)
def test_a_run_that_is_killed_again_and_again_ends_as_an_unbroken_one(orbitmc, lines):
    moments = random.Random(1)
    path = orbitmc.folder / "run.ck"
    expected = {line: orbitmc.outcome(line) for line in lines}
    kills = rounds = 0
    while kills < KILLS or rounds < len(lines):
        line = lines[rounds % len(lines)]
        rounds += 1
        saving = f"{line} --checkpoint run.ck --checkpoint-seconds 0.003"
        out = " --out outcome.npy" if line.startswith("sample") else ""
        path.unlink(missing_ok=True)
        for _ in range(KILLS // len(lines) + 1):
            with start(orbitmc, f"{saving} --seed 7{out} {moments.choice(MACHINES)}") as process:
                await_save(process, path)
                time.sleep(moments.uniform(0, 0.04))
                process.kill()
                errors = process.communicate()[1]
            assert process.returncode in (0, -signal.SIGKILL), errors
            if process.returncode == 0:
                break
            kills += 1
        assert orbitmc.outcome(saving) == expected[line], line


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_and_leaves_partial_results_aside(orbitmc, number):
    line = (
        "sample grid:6 --chains 16 --steps 1e11 --thin 1e5 --out d.npy --checkpoint run.ck --json"
    )
    orbitmc.write("d.npy", "old")
    with start(orbitmc, f"{line} --checkpoint-seconds 0.1") as process:
        await_save(process, orbitmc.folder / "run.ck")
        process.send_signal(number)
        result = json.loads(process.communicate()[0])
    assert (process.returncode, result["partial"]) == (130, True)
    assert np.load(orbitmc.folder / "d.partial.npy").shape == (16, result["draws"], 36)
    assert (orbitmc.folder / "d.npy").read_text() == "old"
    later = orbitmc.json(line, "--max-seconds", 0.05)
    assert later["seed"] == result["seed"]
    assert later["resumed_from_step"] // 10**5 == result["draws"]


def test_a_time_limit_is_only_a_moment_to_stop_at(orbitmc):
    line = "logz torus:24 --error 0.01"
    assert orbitmc.json(f"{line} --seed 7 --checkpoint run.ck --max-seconds 0.01")["partial"]
    assert orbitmc.outcome(line, "--checkpoint", "run.ck") == orbitmc.outcome(line)


def test_a_damaged_or_foreign_checkpoint_is_refused_and_left_alone(orbitmc):
    line = "sample grid:4 --steps 100 --out d.npy --checkpoint run.ck"
    path = orbitmc.folder / "run.ck"
    orbitmc.json(line, "--seed", 1)
    good = path.read_bytes()
    for content, command, message in [
        (good[:-9], line, "damaged"),
        (good[:60] + bytes([good[60] ^ 1]) + good[61:], line, "damaged"),
        (b"my thesis", line, "not an orbitmc checkpoint"),
        (good, line.replace("grid:4", "torus:4"), "the model"),
        (good, line + " --lambda 2", "--lambda 2"),
        (good, line + " --seed 2", "--seed 2"),
    ]:
        path.write_bytes(content)
        assert message in orbitmc.refusal(command)
        assert path.read_bytes() == content
    orbitmc.write("run.ck.draws", "lost")
    assert "missing or damaged" in orbitmc.refusal(line)


def test_a_closed_pipe_is_reported(orbitmc):
    ours, theirs = os.pipe()
    os.close(ours)
    result = subprocess.run(
        [orbitmc.path, "exact", "grid:3"], stdout=theirs, stderr=subprocess.PIPE
    )
    os.close(theirs)
    assert (result.returncode, b"cannot write to standard output" in result.stderr) == (1, True)


def test_a_second_run_on_one_checkpoint_is_refused_until_the_first_is_dead(orbitmc):
    line = "sample grid:6 --chains 16 --steps 1e11 --thin 1e5 --out d.npy --checkpoint"
    (orbitmc.folder / "link.ck").symlink_to("run.ck")
    with start(orbitmc, f"{line} run.ck --checkpoint-seconds 0.05") as first:
        try:
            await_save(first, orbitmc.folder / "run.ck")
            for name in ("run.ck", "link.ck"):
                assert "another run is using" in orbitmc.refusal(f"{line} {name} --max-seconds 1")
        finally:
            first.kill()
    assert orbitmc.json(f"{line} run.ck --max-seconds 0.05")["resumed_from_step"] > 0
    assert not list(orbitmc.folder.glob("*.lock"))


def test_finished_batches_are_saved_while_the_next_one_gets_its_starts(orbitmc):
    line = "sample torus:24 --lambda 2 --sampler sweep --start perfect --chains 600000 --steps 1"
    process = start(orbitmc, f"{line} --memory 4M --checkpoint run.ck --checkpoint-seconds 0.01")
    path = orbitmc.folder / "run.ck"
    deadline = time.monotonic() + 30
    # This field, with its length and value, says that the run is between two batches.
    between = b"batch/count" + (4).to_bytes(8, "little") + bytes(4)
    while not (path.exists() and between in path.read_bytes()) and time.monotonic() < deadline:
        time.sleep(0.01)
    process.kill()
    process.communicate()
    assert time.monotonic() < deadline
    assert orbitmc.json(f"{line} --memory 4M --checkpoint run.ck --max-seconds 1")["chains"] > 0
