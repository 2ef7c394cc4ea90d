"""What ptxas makes of every kernel, on the oldest, a common and the newest architecture."""

import os
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
KERNEL = re.compile(
    r"Compiling entry function '(\S+)'.*?(\d+) bytes stack frame, "
    r"(\d+) bytes spill stores, (\d+) bytes spill loads.*?Used (\d+) registers",
    re.S,
)


@pytest.fixture(
    scope="module",
    params=sorted(ROOT.glob("kernels/cuda/*_kernels.cu")),
    ids=lambda path: path.stem,
)
def ptx(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("ptx") / "kernels.ptx"
    command = [os.environ["ORBITMC_NVCC"], "-std=c++20", "-arch=sm_75", "-ptx", "-I", ROOT]
    subprocess.run([*command, request.param, "-o", path], check=True)
    return path


@pytest.mark.parametrize("architecture", ["sm_75", "sm_90", "sm_120"])
def test_no_kernel_spills(ptx, architecture):
    nvcc = os.environ["ORBITMC_NVCC"]
    known = subprocess.check_output([nvcc, "--list-gpu-code"], text=True).split()
    if architecture not in known:
        pytest.skip(f"this nvcc does not know {architecture}")
    command = [nvcc, f"-arch={architecture}", "-cubin", "-Xptxas", "-v"]
    command += [ptx, "-o", ptx.with_suffix(".cubin")]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    kernels = KERNEL.findall(report)
    assert len(kernels) == report.count("Compiling entry function") > 0
    for name, stack, stores, loads, registers in kernels:
        assert (stores, loads) == ("0", "0"), name
        # An nvcc as old as 12.0 keeps a few words on the stack.
        assert int(stack) <= (0 if "sm_120" in known else 16), name
        # With 64, a multiprocessor's 65,536 registers still hold 1,024 threads. The widest
        # bounding chains of spins make do with 768.
        most = 85 if "SpinRuleILb1EEENS0_9SpinShapeILj16" in name else 64
        assert int(registers) <= most or "step_kernel" not in name, name


def test_no_product_of_reals_can_be_fused(ptx):
    """A simulator keeps a plain mul and add apart, and a GPU may not."""
    products = re.findall(r"\b(?:mul|mad|fma)\S*\.f(?:32|64)", ptx.read_text())
    assert set(products) <= {"mul.rn.f32", "mul.rn.f64"}
    assert products or "factor_sweep_step" not in ptx.read_text()
