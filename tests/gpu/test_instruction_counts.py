"""PTX instructions as the simulator counts them. These are costs, not speeds."""

import json
import math
from collections import Counter

import pytest


def launches(orbitmc, line, kernel, machine=None):
    path = orbitmc.folder / "launches.jsonl"
    env = {"PTXRUN_STATS": str(path), **(machine or {})}
    result = orbitmc.json(f"sample {line} --start empty --backend cuda --seed 1", env=env)
    found = [
        one for one in map(json.loads, path.read_text().splitlines()) if kernel in one["kernel"]
    ]
    assert found
    return found, result["updates"]


def cost(orbitmc, line, kernel):
    """Per update, over all launches of the kernel."""
    found, updates = launches(orbitmc, line, kernel)
    totals = Counter()
    for launch in found:
        totals.update({key: value for key, value in launch.items() if isinstance(value, int)})
    per_update = {key: value / updates for key, value in totals.items() if value != 0}
    per_update["lanes"] = totals["thread_instructions"] / totals["warp_instructions"]
    print(line, per_update)
    return per_update


def test_random_scan(orbitmc):
    counts = cost(orbitmc, "grid:6 --chains 256 --steps 20000 --thin 1000", "word_step")
    assert 10 < counts["thread_instructions"] <= 35
    assert counts["lanes"] >= 28


def test_factor_sweep(orbitmc):
    counts = cost(
        orbitmc,
        "ising:32 --evidence 0=1e-200:1e200 --sampler sweep --chains 256 --steps 8",
        "factor_sweep_step",
    )
    assert counts["lanes"] >= 28
    assert counts["global_sectors"] <= (counts["global_loads"] + counts["global_stores"]) / 8


def test_spin_sweep(orbitmc):
    counts = cost(
        orbitmc, "ising:32 --beta 0.44 --sampler sweep --chains 1024 --steps 8", "rule_sweep_step"
    )
    assert counts["thread_instructions"] <= 12
    assert counts["lanes"] >= 16


def test_product_replacement(orbitmc):
    line = "grid:6 --chains 8 --steps 40000 --orbit-draw product-replacement"
    counts = cost(orbitmc, line, "replacement_step")
    assert 10 < counts["warp_instructions"] <= 80
    assert counts["lanes"] >= 28


@pytest.mark.parametrize(("fugacity", "most"), [(1, 1), (0.01, 8), (2.3, 8), (1000, 8)])
def test_sweep_is_coalesced(orbitmc, fugacity, most):
    line = f"torus:64 --sampler sweep --chains 1024 --steps 8 --lambda {fugacity}"
    counts = cost(orbitmc, line, "sweep_step")
    assert 0 < counts["thread_instructions"] <= most
    # An update reads four bits and writes one, and a sector is 256. The allowance is for the
    # generators and the graph; stores of single words would exceed it.
    assert counts["global_sectors"] <= 1.6 * 5 / 256


@pytest.mark.parametrize(
    ("model", "most"), [("torus:64", 4), ("torus:64 --lambda 2.3", 8), ("ising:64 --beta 0.44", 20)]
)
def test_a_shared_order_is_coalesced(orbitmc, model, most):
    line = f"{model} --sampler gibbs --site-order shared --chains 1024 --steps 20000"
    counts = cost(orbitmc, line, "shared_scan_step")
    assert 0 < counts["thread_instructions"] <= most
    # An update reads four bits and writes one, and a sector is 256. The rest are indices and keys.
    assert counts["global_sectors"] <= 0.15


def test_a_shared_order_fills_the_device_on_a_million_sites(orbitmc):
    line = "torus:1000 --sampler gibbs --site-order shared --chains fill --steps 256"
    machine = {"PTXRUN_SMS": "1", "PTXRUN_MEMORY_MB": "400", "PTXRUN_RACES": "0"}
    for launch in launches(orbitmc, line, "shared_scan_step", machine)[0]:
        assert math.prod(launch["grid"] + launch["block"]) >= 1024


def test_a_long_call_in_a_shared_order_is_cut_into_launches(orbitmc):
    line = "complete:200 --sampler gibbs --site-order shared --chains 512 --steps 2000"
    for launch in launches(orbitmc, line, "shared_scan_step")[0]:
        assert launch["global_loads"] / math.prod(launch["grid"] + launch["block"]) <= 2**16


# Only a long launch stages its columns, and the simulator has time for that with few chains.
@pytest.mark.parametrize(
    "line", ["complete:20 --chains 4096 --steps 200", "torus:30 --chains 32 --steps 2000"]
)
def test_shared_memory_leaves_room_for_half_the_threads(orbitmc, line):
    """The tightest multiprocessor, sm_75's, has 64 KiB for 1,024 threads."""
    found, _ = launches(orbitmc, line, "step_kernel")
    assert 0 < max(one["shared_bytes"] / math.prod(one["block"]) for one in found) <= 128


def test_a_cluster_move_is_made_of_short_launches(orbitmc):
    """One pass of a flood over this lattice would take each thread some 120 loads."""
    line = "ising:16 --beta 0.44 --sampler cluster --chains 32 --steps 2"
    for launch in launches(orbitmc, line, "Cluster")[0]:
        assert launch["global_loads"] / math.prod(launch["grid"] + launch["block"]) <= 300
