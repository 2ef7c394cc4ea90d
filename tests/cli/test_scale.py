import os
import subprocess


def peak_megabytes(orbitmc, line, runs=True):
    command = [orbitmc.path, *line.split(), *(["--backend", "cpu", "--seed", "1"] if runs else [])]
    process = subprocess.Popen(command, cwd=orbitmc.folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = status
    assert status == 0
    return usage.ru_maxrss * 1024 / 1e6


def test_a_million_vertices_with_512_chains_fit_in_a_gigabyte(orbitmc):
    line = "sample torus:1000 --sampler orbital-sweep --chains 512 --start empty --steps 4"
    assert peak_megabytes(orbitmc, line) < 1000


def test_memory_is_flat_in_the_steps(orbitmc):
    line = "sample grid:3 --chains 1000 --out draws.npy --start empty --steps"
    short, long = (peak_megabytes(orbitmc, f"{line} {steps}") for steps in (5000, 20000))
    # The further draws are 120 MB. How many wait for the disk, up to 17 MB, depends on timing.
    assert long < short + 20


def test_a_million_nodes_of_smokers(orbitmc):
    assert peak_megabytes(orbitmc, "symmetry smokers:500", runs=False) < 400
    assert (
        peak_megabytes(
            orbitmc, "sample smokers:500 --chains 64 --start empty --steps 2 --out d.npy"
        )
        < 2000
    )
