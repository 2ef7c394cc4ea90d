"""The work that it takes to come within a given error of the exact answer."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from common import ONE_THREAD, orbitmc
from peers.models import Integers, Reals, SpinModel, Spins, numbered
from peers.samplers import Sampler

CHAINS = 1024
FREE_SWEEPS = 1000
MOST_DRAWS = 10_000_000
SWEEPS_AT_ONCE = 250


class Race(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def model(self) -> SpinModel: ...
    @property
    def goal(self) -> float: ...

    def tally(self, spins: Spins) -> Integers:
        """What one draw of each chain adds to the counts."""

    def error(self, frequencies: Reals) -> float: ...

    def ours(self, sweeps: int) -> tuple[float, float]:
        """The error of a whole orbitmc command, and its seconds."""


@dataclass
class Marginals:
    model: SpinModel
    goal: float

    def __post_init__(self) -> None:
        self.name = f"marginals to {self.goal}, root mean square"
        exact = orbitmc("exact", *self.model.words, "--marginals")["marginals"]
        self.exact = np.array([variable["p"][1] for variable in exact])

    def tally(self, spins: Spins) -> Integers:
        return np.asarray((spins > 0).sum(axis=0), np.int64)

    def error(self, frequencies: Reals) -> float:
        return float(np.sqrt(np.mean((frequencies - self.exact) ** 2)))

    def ours(self, sweeps: int) -> tuple[float, float]:
        length = ["--chains", CHAINS, "--steps", sweeps]
        run = orbitmc("marginals", *self.model.words, *length, *ONE_THREAD)
        return self.error(np.array([v["p"][1] for v in run["marginals"]])), run["process_seconds"]


@dataclass
class TotalVariation:
    """Of all draws pooled, for a hard-core model."""

    model: SpinModel
    fugacity: float
    goal: float

    def __post_init__(self) -> None:
        self.name = f"TV to {self.goal}"
        self.sets = np.zeros(1, np.int64)  # the independent ones, in increasing order
        for vertex in range(self.model.size):
            near = sum(1 << min(edge) for edge in self.model.edges.tolist() if max(edge) == vertex)
            self.sets = np.append(self.sets, self.sets[self.sets & near == 0] | 1 << vertex)
        weights = self.fugacity ** np.array([int(members).bit_count() for members in self.sets])
        self.exact = weights / weights.sum()

    def tally(self, spins: Spins) -> Integers:
        states = numbered(spins)
        places = np.searchsorted(self.sets, states) % len(self.sets)
        return np.bincount(places[self.sets[places] == states], minlength=len(self.sets))

    def error(self, frequencies: Reals) -> float:
        return float(np.maximum(self.exact - frequencies, 0).sum())

    def ours(self, sweeps: int) -> tuple[float, float]:
        length = [
            "--chains",
            CHAINS,
            "--steps",
            sweeps * self.model.size,
            "--thin",
            self.model.size,
        ]
        run = orbitmc("converge", *self.model.words, "--sampler", "orbital", *length, *ONE_THREAD)
        return run["curves"][0]["points"][-1]["tv"], run["process_seconds"]


def our_seconds(race: Race) -> float:
    """Of the first run, in a series that grows by a quarter, to reach the goal."""
    sweeps = 8
    while race.ours(sweeps)[0] > race.goal:
        sweeps += sweeps // 4
    return min(race.ours(sweeps)[1] for _ in range(3))


def peer_updates(race: Race, peer: type[Sampler]) -> int | None:
    """After a burn-in that is not counted, with a draw after every sweep. None if it never gets
    there."""
    sampler = peer(race.model, CHAINS)
    sampler.sweep(FREE_SWEEPS)
    counts, draws = np.zeros_like(race.tally(sampler.spins)), 0
    while draws < MOST_DRAWS:
        for spins in sampler.draws(SWEEPS_AT_ONCE):
            counts += race.tally(spins)
            draws += CHAINS
            if race.error(counts / draws) <= race.goal:
                return draws * race.model.size
    return None
