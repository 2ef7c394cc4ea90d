"""What whole commands ask of the host, and the threads that they start. These are not speeds."""

import json
import math
from collections import Counter

import pytest
from conftest import MPIEXEC, ranks

H100 = {"PTXRUN_SMS": "132"}


def recorded(orbitmc, line, variable, env=None):
    path = orbitmc.folder / "records.jsonl"
    path.unlink(missing_ok=True)
    orbitmc.json(f"{line} --backend cuda --seed 1", env={variable: str(path), **(env or {})})
    return [json.loads(record) for record in path.read_text().splitlines()]


def step_launches(orbitmc, line, env=None):
    launches = recorded(orbitmc, line, "PTXRUN_STATS", env)
    return [launch for launch in launches if "step_kernel" in launch["kernel"]]


def threads(launch):
    return math.prod(launch["grid"] + launch["block"])


def lanes(launches):
    work = sum(launch["thread_instructions"] for launch in launches)
    return work / sum(launch["warp_instructions"] for launch in launches)


@pytest.mark.parametrize(
    "line",
    [
        "logz grid:9 --chains 512 --steps",
        "logz ising:4 --chains 512 --steps",
        "sample torus:10 --sampler orbital-sweep --thin 1 --chains 64"
        " --out d.npy --start empty --steps",
        "sample ising:4 --sampler lifted-mh --thin 1 --chains 64 --out d.npy --start empty --steps",
        "converge ising:3 --sampler orbital --steps",
        "marginals grid:9 --chains 512 --steps",
        "marginals smokers:2 --chains 512 --steps",
        "converge grid:3 --estimator bounds --sampler gibbs --chains 32 --steps",
        "converge bipartite:9 --lambda 4 --estimator bounds --sampler gibbs --chains 16"
        " --steps 1 --meeting-steps",
    ],
)
def test_further_steps_leave_the_host_out(orbitmc, line):
    short, long = (
        Counter(record["call"] for record in recorded(orbitmc, f"{line} {steps}", "PTXRUN_CALLS"))
        for steps in (100, 300)
    )
    long.subtract(short)
    waits = long.pop("wait") / 200
    others = sum(long.values()) / 200
    print(f"{line}: {waits:.3f} waits and {others:.2f} other calls for each further step")
    assert waits <= 0.05
    assert others <= 1


def test_autocorr_waits_for_whole_rounds_alone(orbitmc):
    line = "autocorr ising:4 --beta 0.3 --sampler sweep --error 0.2"
    calls = Counter(record["call"] for record in recorded(orbitmc, line, "PTXRUN_CALLS"))
    finer = line.replace("0.2", "0.02")
    more = Counter(record["call"] for record in recorded(orbitmc, finer, "PTXRUN_CALLS"))
    steps = [orbitmc.json(f"{x} --seed 1")["samplers"][0]["steps"] for x in (line, finer)]
    assert more["wait"] - calls["wait"] <= 0.05 * (steps[1] - steps[0])
    assert steps[1] > steps[0]


def test_a_warp_shares_a_hub(orbitmc):
    found = lanes(
        step_launches(
            orbitmc, "sample smokers:30 --sampler gibbs --chains 64 --start empty --steps 500"
        )
    )
    print(f"smokers:30: {found:.1f} lanes")
    assert found >= 16


def test_a_warp_shares_a_vertex_of_a_dense_graph(orbitmc):
    launches = step_launches(orbitmc, "sample complete:200 --sampler sweep --start empty --steps 1")
    assert min(map(threads, launches)) >= 1024
    assert lanes(launches) >= 16


@pytest.mark.parametrize(
    "line",
    [
        "converge grid:3 --steps 1",
        "sample torus:24 --sampler sweep --start empty --steps 1",
        "sample ising:8 --sampler sweep --start empty --steps 1",
        "sample ising:3 --sampler gibbs --start empty --steps 1",
        "logz torus:24 --steps 1",
    ],
)
def test_fill_gives_every_multiprocessor_its_threads(orbitmc, line):
    # A graph's sweep needs over a million chains for an H100, which take long to simulate.
    count = 4 if "torus" in line else 132
    launches = step_launches(orbitmc, f"{line} --chains fill", {"PTXRUN_SMS": str(count)})
    assert threads(launches[-1]) >= 1024 * count


def test_the_printed_number_repeats_a_filled_run_on_a_processor(orbitmc):
    for line in ("sample grid:4 --start empty --steps 5", "logz ising:3 --steps 5"):
        filled = orbitmc.outcome(line, "--chains", "fill")
        chains = filled[0]["chains"]
        assert f"--chains {chains} repeats" in orbitmc.run(line, "--chains", "fill").stderr
        assert filled == orbitmc.outcome(line, "--chains", chains, "--backend", "cpu")


def test_a_note_names_fill_where_the_default_leaves_the_device_idle(orbitmc):
    line = "converge grid:3 --steps 1 --backend cuda"
    assert "--chains fill" in orbitmc.run(line, env=H100).stderr
    assert "idle" not in orbitmc.run(line, env={"PTXRUN_SMS": "1"}).stderr


def test_little_work_never_starts_cuda(orbitmc):
    calls = orbitmc.folder / "calls.jsonl"
    result = orbitmc.json("logz grid:3", env={"PTXRUN_CALLS": str(calls)})
    assert (result["backend"], calls.exists()) == ("cpu", False)


@pytest.mark.skipif(not MPIEXEC, reason="this build was made without MPI")
def test_ranks_divide_a_device_only_if_they_share_it(orbitmc):
    line = "sample torus:300 --sampler sweep --start empty --steps 1 --backend cuda"
    for devices, available in ((2, "1.78 MB"), (1, "891 kB")):
        env = {"PTXRUN_DEVICES": str(devices), "PTXRUN_MEMORY_MB": "2"}
        assert f"{available} is available" in orbitmc.run(line, env=env, launcher=ranks(2)).stderr
    line = "logz ising:3 --chains 512 --steps 30"
    on_two = orbitmc.outcome(
        line, "--backend", "cuda", env={"PTXRUN_DEVICES": "2"}, launcher=ranks(2)
    )
    assert on_two == orbitmc.outcome(line, "--backend", "cpu")
