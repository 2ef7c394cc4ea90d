"""Configures against an nvidia-smi of the test's own."""

import os
import shutil
import subprocess
from pathlib import Path

PROJECT = """cmake_minimum_required(VERSION 3.25)
project(probe CXX)
set(ORBITMC_CUDA ON)
include({})
"""


def configured(folder, gpus, **variables):
    module = Path(__file__).parents[2] / "cmake/Cuda.cmake"
    (folder / "CMakeLists.txt").write_text(PROJECT.format(module))
    (folder / "nvidia-smi").write_text("#!/bin/sh\n" + "".join(f"echo {gpu}\n" for gpu in gpus))
    (folder / "nvidia-smi").chmod(0o755)
    env = {**os.environ, "PATH": f"{folder}:{os.environ['PATH']}", "CUDAARCHS": "", **variables}
    command = ["cmake", "-S", folder, "-B", folder / "build"]
    said = subprocess.run(command, env=env, capture_output=True, text=True, check=True)
    return said.stdout + said.stderr


def test_a_gpu_that_nvcc_does_not_know_is_left_out(tmp_path):
    said = configured(tmp_path, [3.5, 8.6, 9.5])
    assert "cannot build for the GPU of architecture 35" in said
    assert "building for CUDA architectures 86;90" in said


def test_a_login_node_builds_for_the_architectures_that_are_named(tmp_path):
    assert "architectures 80-real;90" in configured(tmp_path, [], CUDAARCHS="80-real;90")


def test_a_gpu_that_is_too_old_gives_a_cpu_build(tmp_path):
    assert "CPU alone, as the GPU is too old" in configured(tmp_path, [6.1])


def test_an_unknown_architecture_gives_a_cpu_build(tmp_path):
    said = configured(tmp_path, [], CUDAARCHS="35")
    assert ("CPU alone" in said, "compute_35" in said) == (True, True)


def test_a_host_compiler_that_nvcc_rejects_gives_a_cpu_build(tmp_path):
    newer = tmp_path / "g++"
    newer.write_text(f'#!/bin/sh\nexec {shutil.which("g++")} -U__GNUC__ -D__GNUC__=99 "$@"\n')
    newer.chmod(0o755)
    said = configured(tmp_path, [], CUDAHOSTCXX=str(newer), CXX=shutil.which("g++"))
    assert ("CPU alone" in said, "unsupported GNU version" in said) == (True, True)
