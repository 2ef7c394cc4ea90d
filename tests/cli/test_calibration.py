"""The default method's errors are true, on models that it cannot sum.

ORBITMC_CALIBRATION_SEEDS gives the whole study, with so many seeds at both aims.
"""

import math
import os
from concurrent.futures import ThreadPoolExecutor

import lattices

SEEDS = int(os.environ.get("ORBITMC_CALIBRATION_SEEDS", "0"))


def models(orbitmc):
    """Each has its ln Z, and the error of that."""
    glass, of_glass = lattices.planar_glass(28, 1)
    hidden, of_hidden = lattices.hidden_state()
    orbitmc.write("glass.coo", glass)
    orbitmc.write("hidden.uai", hidden)
    orbitmc.write("disguised.coo", lattices.disguised_ising(32))
    orbitmc.write("cube.coo", lattices.spins_text((*e, 1) for e in lattices.torus_edges(12, 3)))
    return {
        "torus:32": (32**2 * lattices.HARD_SQUARES, 0),
        "torus:96": (96**2 * lattices.HARD_SQUARES, 0),
        # A quarter of torus:64, at 4503.955 from its ordered side, less its two phases.
        "torus:32 --lambda 8": ((4503.955 - math.log(2)) / 4 + math.log(2), 0.004),
        "ising:48 --beta 0.3": (lattices.ising_torus(48, 0.3), 0),
        "ising:24 --beta 0.44": (lattices.ising_torus(24, 0.44), 0),
        "ising:40 --beta 0.44": (lattices.ising_torus(40, 0.44), 0),
        "ising:48 --beta 0.6": (lattices.ising_torus(48, 0.6), 0),
        "disguised.coo --beta 0.47": (lattices.ising_torus(32, 0.47), 0),
        "cube.coo --beta 0.2216": (1344.66, 0.02),  # from long runs of annealing
        "glass.coo": (of_glass, 0),
        "potts:24,20 --beta 1.6996690256": (lattices.potts_at_transition(24, 20), 0),
        "hidden.uai": (of_hidden, 0.01),
    }


def test_kaufman_gives_the_published_value():
    assert abs(lattices.ising_torus(128, 0.44) - 15216.852172) < 1e-5


def test_unwarned_runs_are_within_their_errors(orbitmc):
    truths = models(orbitmc)
    aims = (0.3, 0.05) if SEEDS else (0.3,)
    runs = [(m, aim, seed) for seed in range(SEEDS or 2) for m in truths for aim in aims]

    def score(run):
        model, aim, seed = run
        result = orbitmc.json(f"logz {model} --error {aim} --seed {seed} --threads 1")
        ln_z, error = truths[model]
        found = (result["ln_z"] - ln_z) / math.hypot(result["std_error"], error)
        print(
            *run,
            result["method"],
            f"{found:.2f} {result['seconds']:.1f}s",
            *result["warning_codes"],
            flush=True,
        )
        return abs(found) if result["trusted"] else None

    with ThreadPoolExecutor(2) as pool:
        scores = [found for found in pool.map(score, runs) if found is not None]
    assert len(scores) >= 0.8 * len(runs)
    assert max(scores) < 5
    # A few runs can only refute the 92% that the whole study must show.
    least = 0.92 * len(scores) - (0 if SEEDS else 3.5 * math.sqrt(0.92 * 0.08 * len(scores)))
    assert sum(found < 2 for found in scores) >= least
