"""Kernels, their ceilings and whole commands, each against the textbook loop of the same run.

The chains and the commands go into the manual. The other tables are printed, for those who tune.
On AVX-512 these limit the loops:

- Thinned random scan is bound by the vector ports. A step of 16 chains on grid:6 is 28 operations,
  of which the generator is 9.
- Product replacement is bound by the one shuffle port, at 12 operations a step, since without VBMI
  a byte shuffle reaches only 16 bytes.
- Counting a state is a scalar read and write that misses the first cache.
- Random scan in own orders makes one scalar read for each neighbour.
- A shared order is bound by its coins, and past about 10,000 sites by reads from a tile that has
  outgrown the second cache.
- Bit-sliced spins take about ten digits, each of 9 operations for the generator and 5 or 6 more.
"""

import math
import random
import statistics
import subprocess

from common import (
    BUILD,
    ONE_THREAD,
    PAGE,
    ROUNDS,
    corpus,
    hardware,
    measured,
    orbitmc,
    publish,
    shuffled,
    table,
    textbook_rate,
)

SETS = {"avx2": "AVX2", "avx512": "AVX-512"}
# Each model is timed in random scan with own orders and with a shared one, and in sweeps.
MODELS = [
    "grid:6",
    "grid:9",
    "torus:64",
    "shuffled --lambda 2.3",
    "torus:256 --lambda 2.3",
    "torus:1000",
    "ising:64 --beta 0.44",
    "potts:32,3",
    "potts:24,20",
    "uai/Grids_15.uai",
    "uai/ObjectDetection_74.uai",
]
OTHERS = [
    "torus:64 --sampler gibbs --chains 1",
    "torus:64 --sampler drag",
    "torus:64 --sampler drag --site-order shared",
    "grid:6 --sampler orbital --thin 1000 --chains 4096",
    "grid:6 --sampler orbital-drag --thin 1000 --chains 4096",
    "grid:6 --sampler orbital --thin 1000 --orbit-draw product-replacement",
]
# Each has a model, the row of its benchmark, its ceiling, and what an update costs of that. The
# ceiling `generator` only draws random words, and `memory` only reads and writes 256 MB.
BOUNDS = [
    ("grid:6", 0, "generator", 1),
    ("torus:64", 2, "generator", 1 / 32),
    # No vector's coins are decided with fewer than the leading digits.
    ("shuffled --lambda 2.3", 2, "generator", 8 / 32),
    ("ising:64 --beta 0.44", 2, "generator", 8 / 32),
    ("torus:1000", 2, "memory", 1),
]


def figure(ratio: float) -> str:
    return f"{ratio:.0f}" if ratio >= 10 else f"{ratio:.2g}"


def supported_sets() -> list[str]:
    def runs(name: str) -> bool:
        line = [str(BUILD / "orbitmc"), "sample", "grid:2", "--steps", "1", "--simd", name]
        return subprocess.run(line, capture_output=True, check=False).returncode == 0

    return list(filter(runs, SETS))


def timed(line: str, simd: str) -> list[dict[str, float]]:
    """The rows of `orbitmc bench`, or none for a file that is not here."""
    model, *options = line.split()
    if model.startswith("uai/"):
        if (folder := corpus()) is None:
            return []
        model = str(folder / model)
    path = shuffled("torus:64") if model == "shuffled" else model
    seconds = 30 if model == "torus:1000" else 2 if "--sampler" in options else 5
    return list(
        orbitmc("bench", path, *options, *ONE_THREAD, "--simd", simd, "--max-seconds", seconds)[
            "rows"
        ]
    )


def name_of(line: str) -> str:
    return f"`{line}`".replace("`shuffled ", "`torus:64` shuffled, `").replace("uai/", "")


def publish_chains() -> None:
    sets = supported_sets()
    found = {line: [timed(line, simd) for simd in sets] for line in MODELS + OTHERS}
    cells = {
        line: [
            "; ".join(figure(row["times_baseline"]) for row in rows)
            for rows in zip(*by_set, strict=True)
        ]
        for line, by_set in found.items()
    }
    names = "; ".join(SETS[simd] for simd in sets)
    head = (
        f"Measured on {hardware()}, with the textbook loop at {textbook_rate():.2g} updates/s.\n\n"
    )
    columns = [f"× textbook: {names}", "`gibbs`, own orders", "`gibbs`, shared order", "`sweep`"]
    usual = table(columns, [[name_of(line), *cells[line]] for line in MODELS if cells[line]])
    others = table(["× textbook", names], [[name_of(line), *cells[line]] for line in OTHERS])
    publish(PAGE, "chains", f"{head}{usual}\n{others}")

    ceilings = []
    for simd in sets:
        rates = subprocess.check_output([BUILD / "orbitmc_ceilings", simd]).split()
        ceilings.append(dict(zip(("generator", "memory"), map(float, rates), strict=True)))
    rows = [
        [
            f"{name_of(line)}, `{found[line][0][row]['sampler']}`",
            ceiling,
            *(
                f"{own[row]['updates_per_second'] * cost / most[ceiling]:.0%}"
                for own, most in zip(found[line], ceilings, strict=True)
            ),
        ]
        for line, row, ceiling, cost in BOUNDS
    ]
    print(table(["share reached", "of", *(SETS[simd] for simd in sets)], rows))


def write_glasses() -> None:
    """On a 16×16×16 torus."""
    draw = random.Random(1)
    edges = [
        (site, site + step * (1 if site // step % 16 != 15 else -15))
        for site in range(16**3)
        for step in (1, 16, 256)
    ]
    normal = [draw.gauss() for _ in edges]
    for name, couplings in [("signs", [math.copysign(1, j) for j in normal]), ("normal", normal)]:
        rows = (f"{u} {v} {j}\n" for (u, v), j in zip(edges, couplings, strict=True))
        (BUILD / f"{name}.coo").write_text("".join(rows))


def print_orbit_costs() -> None:
    rows = []
    for model in ("grid:5", "cliques:5", "complete:25"):
        line = ["converge", model, "--sampler", "gibbs,orbital", "--steps", 50000, *ONE_THREAD]
        runs = [
            [c["points"][-1]["seconds"] for c in orbitmc(*line)["curves"]] for _ in range(ROUNDS)
        ]
        plain, orbital = map(min, zip(*runs, strict=True))
        rows.append([f"`{model}`", f"{orbital / plain:.1f}"])
    print(table(["`converge`", "an `orbital` step, in `gibbs` steps"], rows))


def process_rate(line: str) -> float:
    run = orbitmc(*(BUILD / w if w.endswith(".coo") else w for w in line.split()), *ONE_THREAD)
    return float(run["updates"] / run["process_seconds"])


def print_processes(unit: float) -> None:
    lines = ["converge grid:5 --sampler orbital --steps 200000"]
    lines += [
        f"{command} torus:64 --lambda {fugacity} --sampler sweep"
        f" --chains 512 {start}--steps {steps}"
        for fugacity, steps in [(1, 50000), (2.3, 10000)]
        for command, start in [("sample", "--start empty "), ("marginals", "")]
    ]
    lines += [
        f"sample {model} --sampler sweep --chains 512 --start empty --steps {steps}"
        for model, steps in [
            ("ising:64 --beta 0.44", 5000),
            ("signs.coo --beta 0.9", 5000),
            ("normal.coo", 1000),
        ]
    ]
    write_glasses()
    rounds = []
    for _ in range(ROUNDS):
        textbook = textbook_rate()
        rounds.append([process_rate(line) / textbook for line in lines])
    ratios = map(statistics.median, zip(*rounds, strict=True))
    rows = [[f"`{line}`", figure(ratio)] for line, ratio in zip(lines, ratios, strict=True)]
    seconds = min(orbitmc("exact", "grid:3")["process_seconds"] for _ in range(ROUNDS))
    start = (
        f"`exact grid:3` takes {1000 * seconds:.0f} ms, or {seconds * unit:.1g} textbook updates."
    )
    print(table(["whole process", "× textbook"], rows), start, sep="\n")


def commands() -> None:
    """Times whole commands, from the model's name to the result, by the better of two runs."""
    unit = textbook_rate()
    files = {"shuffled.col": shuffled("torus:64"), "draws.npy": BUILD / "draws.npy"}
    rows = []
    for line in [
        "logz torus:64 --error 0.02",
        "sample shuffled.col --sampler perfect --draws 20480 --out draws.npy",
        "sample torus:1000 --sampler orbital-sweep --chains 512 --start empty --steps 100",
        "symmetry torus:1000",
    ]:
        words = [files.get(word, word) for word in line.split()]
        machine = () if line.startswith("symmetry") else ONE_THREAD
        seconds = min(orbitmc(*words, *machine)["process_seconds"] for _ in range(2))
        rows.append([f"`{line}`", f"{seconds:.3g}", f"{seconds * unit:.1e}"])
    publish(PAGE, "commands", measured(table(["one thread", "seconds", "textbook updates"], rows)))


def speed() -> None:
    publish_chains()
    print_processes(textbook_rate())
    print_orbit_costs()
