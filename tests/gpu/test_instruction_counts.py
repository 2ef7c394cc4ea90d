"""PTX instructions as the simulator counts them. These are costs, not speeds."""

import json
from collections import Counter

import pytest


def cost(orbitmc, line, kernel):
    """Per update, over all launches of the kernel."""
    path = orbitmc.folder / "launches.jsonl"
    result = orbitmc.json(f"sample {line} --backend cuda --seed 1", env={"PTXRUN_STATS": str(path)})
    totals = Counter()
    for launch in map(json.loads, path.read_text().splitlines()):
        if kernel in launch["kernel"]:
            totals.update({key: value for key, value in launch.items() if isinstance(value, int)})
    per_update = {key: value / result["updates"] for key, value in totals.items()}
    per_update["lanes"] = totals["thread_instructions"] / totals["warp_instructions"]
    print(line, per_update)
    return per_update


def test_random_scan(orbitmc):
    counts = cost(orbitmc, "grid:6 --chains 256 --steps 20000 --thin 1000", "word_step")
    assert 10 < counts["thread_instructions"] <= 50
    assert counts["lanes"] >= 28


def test_factor_sweep(orbitmc):
    counts = cost(orbitmc, "ising:32 --sampler sweep --chains 256 --steps 8", "factor_sweep_step")
    assert counts["lanes"] >= 28
    assert counts["global_sectors"] <= (counts["global_loads"] + counts["global_stores"]) / 8


def test_product_replacement(orbitmc):
    line = "grid:6 --chains 8 --steps 40000 --orbit-draw product-replacement"
    counts = cost(orbitmc, line, "replacement_step")
    assert 10 < counts["warp_instructions"] <= 140
    assert counts["lanes"] >= 28


@pytest.mark.parametrize(("fugacity", "most"), [(1, 3), (2.3, 10)])
def test_sweep_is_coalesced(orbitmc, fugacity, most):
    line = f"torus:64 --sampler sweep --chains 1024 --steps 8 --lambda {fugacity}"
    counts = cost(orbitmc, line, "sweep_step")
    assert 0 < counts["thread_instructions"] <= most
    # A 32-byte sector holds eight words, so scattered accesses would take one each.
    assert counts["global_sectors"] <= (counts["global_loads"] + counts["global_stores"]) / 8
