import os
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
KERNEL = re.compile(
    r"Function properties for (\S*step_kernel\S*)\s+(\d+) bytes stack frame, "
    r"(\d+) bytes spill stores, (\d+) bytes spill loads\s+.*Used (\d+) registers"
)


@pytest.mark.parametrize("architecture", ["sm_75", "sm_90", "sm_120"])
@pytest.mark.parametrize(
    "source", sorted(ROOT.glob("kernels/cuda/*_kernels.cu")), ids=lambda path: path.stem
)
def test_step_kernels_have_no_stack_and_no_spills(tmp_path, source, architecture):
    command = [os.environ["ORBITMC_NVCC"], "-std=c++20", f"-arch={architecture}", "-cubin"]
    command += ["-Xptxas", "-v", "-I", ROOT, source, "-o", tmp_path / "kernels.cubin"]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    kernels = KERNEL.findall(report)
    assert len(kernels) == len(re.findall(r"Compiling entry function \S*step_kernel", report)) > 0
    for name, stack, stores, loads, registers in kernels:
        print(architecture, name, registers)
        assert (stack, stores, loads) == ("0", "0", "0"), name
        # With 64, a multiprocessor's 65,536 registers still hold 1,024 threads.
        assert int(registers) <= 64, name


def test_no_product_of_floats_can_be_fused(tmp_path):
    """A simulator keeps a plain mul and add apart, and a GPU may not."""
    source = ROOT / "kernels/cuda/factor_kernels.cu"
    command = [os.environ["ORBITMC_NVCC"], "-std=c++20", "-ptx", "-I", ROOT, source]
    subprocess.run([*command, "-o", tmp_path / "kernels.ptx"], check=True)
    products = re.findall(r"\b(?:mul|mad|fma)\S*\.f32", (tmp_path / "kernels.ptx").read_text())
    assert set(products) == {"mul.rn.f32"}
