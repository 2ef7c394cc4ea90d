"""ln Z, where Z counts a formula's solutions, by each counter within a time limit."""

import math
import multiprocessing
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass

from common import ONE_THREAD, orbitmc
from peers.models import Formula

SECONDS_ALLOWED = 20
STANDARD_ERROR = 0.05


@dataclass(frozen=True)
class Count:
    ln_z: float
    seconds: float
    warned: bool = False


def by_orbitmc(command: str, formula: Formula) -> Count | None:
    options = ["--error", STANDARD_ERROR, *ONE_THREAD] if command == "logz" else ["--effort", 10]
    limit = ["timeout", "--foreground", "--signal=KILL", str(SECONDS_ALLOWED)]
    try:
        run = orbitmc(command, *formula.words, *options, launcher=limit)
    except subprocess.CalledProcessError:
        return None
    return Count(run["ln_z"], run["process_seconds"], bool(run["warnings"]))


def by_ganak(formula: Formula) -> Count:
    import pyganak

    counter = pyganak.Counter()
    counter.add_clauses(formula.clauses)
    begun = time.perf_counter()
    return Count(math.log(counter.count()), time.perf_counter() - begun)


def by_approxmc(formula: Formula) -> Count:
    """With its default promise: within a factor of 1.8, four times in five."""
    import pyapproxmc

    counter = pyapproxmc.Counter(seed=1, epsilon=0.8, delta=0.2)
    counter.add_clauses(formula.clauses)
    begun = time.perf_counter()
    cells, hashes = counter.count()
    return Count(math.log(cells << hashes), time.perf_counter() - begun)


@dataclass(frozen=True)
class Counter:
    name: str
    module: str
    method: Callable[[Formula], Count]

    def count(self, formula: Formula) -> Count | None:
        """In a process of its own, since nothing else can stop it."""
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            pool.apply(math.log, (1,))  # so that its start is not charged to the limit
            try:
                return pool.apply_async(self.method, (formula,)).get(SECONDS_ALLOWED)
            except multiprocessing.TimeoutError:
                return None


COUNTERS = [Counter("Ganak", "pyganak", by_ganak), Counter("ApproxMC", "pyapproxmc", by_approxmc)]
