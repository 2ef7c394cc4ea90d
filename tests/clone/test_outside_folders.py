"""A clone has no corpus beside it, and may have no nvcc. The tests that need them must skip."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

TESTS = Path(__file__).parents[1]
SKIPPED = 77
READERS = [
    path
    for path in sorted(TESTS.rglob("test_*.py"))
    if "ORBITMC_CORPUS" in path.read_text() and path != Path(__file__)
]


@pytest.fixture
def alone(tmp_path):
    def run(*command):
        absent = {"ORBITMC_CORPUS": str(tmp_path / "absent"), "ORBITMC_NVCC": ""}
        env = {**os.environ, **absent, "ORBITMC_REQUIRE_CUDA": ""}
        return subprocess.run(command, env=env, capture_output=True, text=True)

    return run


def test_what_reads_the_corpus_skips_and_says_why(alone):
    assert READERS
    for path in READERS:
        result = alone(sys.executable, "-m", "pytest", "-rs", "-p", "no:cacheprovider", path)
        assert result.returncode in (0, SKIPPED), result.stdout
        assert "there is no corpus" in result.stdout, path


@pytest.mark.parametrize("flags", [[], ["--simulator"]])
def test_what_needs_a_device_skips_and_says_why(alone, flags):
    result = alone(TESTS / "gpu/on-gpu", *flags, "false")
    assert (result.returncode, result.stdout[:8]) == (SKIPPED, "skipped:")
