"""What logz reaches by default on large lattices, against closed forms."""

from concurrent.futures import ProcessPoolExecutor

from common import PAGE, hardware, orbitmc, publish, shuffled, table, textbook_rate

HARD_SQUARES = 0.407495101261  # for each site (Baxter)
# The Ising values are Kaufman's, and that of the Potts model is Baxter's with its 21 phases.
MODELS = [
    ("torus:256", 256**2 * HARD_SQUARES),
    ("torus:256 --error 0.3", 256**2 * HARD_SQUARES),
    ("torus:1000", 1000**2 * HARD_SQUARES),
    ("torus:64 --lambda 8", None),
    ("ising:128 --beta 0.44", 15216.852172),
    ("ising:96 --beta 0.6", 11153.273238),
    ("potts:24,20 --beta 1.6996690256", 1978.644860),
]


def reach() -> None:
    unit = textbook_rate()
    rows = []
    for line, truth in MODELS:
        name, *options = line.split()
        # A child inherits its parent's peak memory, so another process writes the file.
        with ProcessPoolExecutor(1) as pool:
            path = pool.submit(shuffled, name).result()
        for model in filter(None, (name, path)):
            run = orbitmc("logz", model, *options, "--backend", "cpu", "--seed", 1)
            rows.append(
                [
                    f"`{line}`" if model == name else "the same, shuffled",
                    f"{run['ln_z']:.3f} ± {run['std_error']:.2g}{' !' if run['warnings'] else ''}",
                    "" if truth is None else f"{truth:.3f}",
                    f"{run['cpu_seconds'] * unit:.1e}",
                    f"{run['megabytes']:.0f}",
                ]
            )
    head = f"Measured on {hardware()}, with the textbook loop at {unit:.2g} updates/s.\n\n"
    publish(PAGE, "reach", head + table(["model", "ln Z", "true", "time", "MB"], rows))
