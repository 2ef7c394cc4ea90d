"""Writes the tables of docs/peers.md. Takes the build folder, in the peers' environment."""

import importlib
import os
import tempfile
from pathlib import Path

from common import hardware, publish, table
from peers import counters, models, races, rates, spins, times
from peers.samplers import SAMPLERS, Sampler

PAGE = "peers.md"
Peers = list[type[Sampler]]


def is_installed(module: str) -> bool:
    try:
        importlib.import_module(module)
    except ImportError:
        return False
    return True


def verdict(wins: list[str]) -> str:
    listed = "".join(f"\n- {win}" for win in wins)
    return f"\nWe lose these:\n{listed}\n" if wins else ""


def compare_rates(peers: Peers, folder: Path) -> None:
    pairs = [[models.hard_core("torus", side, at) for side in (64, 3)] for at in (1, 2.3)]
    pairs.append([models.ising(side, 0.3) for side in (64, 3)])
    pairs.append([models.spin_glass(folder, side, 2) for side in (64, 3)])
    pairs.append([models.spin_glass(folder, 16, 3), models.spin_glass(folder, 2, 3, wraps=False)])
    rows, wins = [], []
    for model, small in pairs:
        ours, theirs = rates.measure(peers, model, small)
        cells = [f"{r.updates_per_second:.2g}" + ("" if r.right else ", wrong law") for r in theirs]
        lead = ours / max(rate.updates_per_second for rate in theirs)
        rows.append([model.name, f"{ours:.2g}", *cells, f"{lead:.0f}"])
        wins += [model.name] if lead < 1 else []
    columns = ["updates/s", "orbitmc", *(peer.name for peer in peers), "× the fastest"]
    publish(PAGE, "rates", table(columns, rows) + verdict(wins))


def compare_errors(peers: Peers, folder: Path) -> None:
    small_grid = models.hard_core("grid", 3, 2.3)
    glasses = [models.spin_glass(folder, side, 2, wraps=False) for side in (12, 3)]
    contests: list[tuple[races.Race, models.SpinModel]] = [
        (races.Marginals(models.hard_core("grid", 12, 2.3), 0.002), small_grid),
        (races.Marginals(glasses[0], 0.002), glasses[1]),
        (races.TotalVariation(models.hard_core("grid", 5, 2.3), 2.3, 0.1), small_grid),
    ]
    rows, wins = [], []
    for race, small in contests:
        cells, ours = [], races.our_seconds(race)
        for peer, rate in zip(peers, rates.measure(peers, race.model, small)[1], strict=True):
            updates = races.peer_updates(race, peer) if rate.right else None
            if updates is None:
                cells.append("not reached" if rate.right else "wrong law")
                continue
            seconds = updates / rate.updates_per_second
            cells.append(f"{seconds:.2g}")
            wins += [f"{peer.name}: {race.name} on {race.model.name}"] if seconds < ours else []
        rows.append([race.model.name, race.name, f"{ours:.2g}", *cells])
    columns = ["seconds", "goal", "orbitmc", *(peer.name for peer in peers)]
    publish(PAGE, "errors", table(columns, rows) + verdict(wins))


def count_cell(count: counters.Count | None, exact: float | None) -> str:
    if count is None:
        return "none"
    error = "" if exact is None else f" ({count.ln_z - exact:+.2f})"
    return f"{count.seconds:.2g}{error}{', warned' if count.warned else ''}"


def compare_counts(peers: list[counters.Counter], folder: Path) -> None:
    formulas = [
        *(models.independent_sets(f"grid:{n}", models.lattice(n, wraps=False)) for n in (8, 16)),
        models.independent_sets("torus:32", models.lattice(32)),
        models.independent_sets("hypercube:6", models.hypercube(6)),
        models.random_clauses(folder, 60, 150),
        models.random_clauses(folder, 150, 600),
        models.parities(folder, 150, 120),
    ]
    rows, wins = [], []
    for formula in formulas:
        ours = {name: counters.by_orbitmc(name, formula) for name in ("exact", "logz")}
        theirs = {peer.name: peer.count(formula) for peer in peers}
        counts = ours | theirs
        exacts = [count.ln_z for name in ("exact", "Ganak") if (count := counts.get(name))]
        if exacts and max(exacts) - min(exacts) > 1e-9:
            raise AssertionError(f"the exact counts of {formula.name} differ: {exacts}")
        exact = exacts[0] if exacts else None
        cells = [
            count_cell(count, None if name in ("exact", "Ganak") else exact)
            for name, count in counts.items()
        ]
        rows.append([formula.name, "unknown" if exact is None else f"{exact:.2f}", *cells])
        # Only an exact count competes with `exact`, but either kind serves in place of `logz`.
        for command, rival in (("exact", "Ganak"), ("logz", "Ganak"), ("logz", "ApproxMC")):
            own, other = ours[command], theirs.get(rival)
            if other and (own is None or own.warned or other.seconds < own.seconds):
                wins.append(f"{rival} beats `{command}` on {formula.name}.")
    columns = ["seconds (error)", "ln Z", "`exact`", "`logz`", *(peer.name for peer in peers)]
    publish(PAGE, "counts", table(columns, rows) + verdict(wins))


def main() -> None:
    if is_installed("dwave.samplers"):
        spins.compare_cuts()
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})  # which every child inherits
    os.environ["JAX_PLATFORMS"] = "cpu"
    samplers = [peer for peer in SAMPLERS if is_installed(peer.module)]
    counting = [peer for peer in counters.COUNTERS if is_installed(peer.module)]
    absent = [peer.name for peer in SAMPLERS if peer not in samplers]
    absent += [peer.name for peer in counters.COUNTERS if peer not in counting]
    absent += [
        name for name in ("peapods", "mcising", "emcee", "pyerrors") if not is_installed(name)
    ]
    state = f" Could not be installed: {', '.join(absent)}." if absent else ""
    publish(PAGE, "machine", f"Measured on {hardware()}.{state}\n")
    with tempfile.TemporaryDirectory() as folder:
        if samplers:
            compare_rates(samplers, Path(folder))
            compare_errors(samplers, Path(folder))
        if not {"peapods", "mcising"} & {*absent}:
            spins.compare_lattices(Path(folder))
        if not {"emcee", "pyerrors"} & {*absent}:
            times.compare_times(Path(folder))
        compare_counts(counting, Path(folder))


if __name__ == "__main__":
    main()
