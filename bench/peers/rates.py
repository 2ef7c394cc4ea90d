"""Updates per second, of samplers that have each been checked on a small model of the same kind."""

import functools
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from common import ONE_THREAD, ROUNDS, orbitmc
from peers.agreement import follows
from peers.models import SpinModel, Spins
from peers.samplers import Sampler

CHECKED_CHAINS = 20_000
CHECKED_SWEEPS = 200
FROM_EMPTY = ("--sampler", "sweep", "--start", "empty")  # The peers draw no starts either.


@dataclass(frozen=True)
class Rate:
    updates_per_second: float
    right: bool  # whether the draws of the small model had its law


def our_draws(model: SpinModel) -> Spins:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "draws.npy")
        length = ["--chains", CHECKED_CHAINS, "--steps", CHECKED_SWEEPS, "--thin", CHECKED_SWEEPS]
        orbitmc("sample", *model.words, *FROM_EMPTY, *length, "--out", path, *ONE_THREAD)
        return np.asarray(np.load(path)[:, 0], np.int8)


def check_ours(model: SpinModel) -> None:
    if not follows(model, our_draws(model)):
        raise AssertionError(f"orbitmc and the peers were not given the same {model.name}")


def is_right(peer: type[Sampler], model: SpinModel) -> bool:
    sampler = peer(model, CHECKED_CHAINS)
    sampler.sweep(CHECKED_SWEEPS)
    return follows(model, sampler.spins)


def our_rate(model: SpinModel) -> float:
    sweeps = 5000 if "--lambda" in model.words else 600
    length = ["--chains", 512, "--steps", sweeps]
    run = orbitmc("sample", *model.words, *FROM_EMPTY, *length, *ONE_THREAD)
    return float(run["updates_per_second"])


def peer_rate(sampler: Sampler) -> float:
    sweeps = max(1, 10**7 // sampler.spins.size)
    return sweeps * sampler.spins.size / sampler.sweep(sweeps)


def measure(
    peers: Sequence[type[Sampler]], model: SpinModel, small: SpinModel
) -> tuple[float, list[Rate]]:
    """orbitmc's rate and each peer's: the best of interleaved rounds, and of a peer's batches."""
    check_ours(small)
    samplers = [[peer(model, chains) for chains in peer.batches] for peer in peers]
    timers = [[functools.partial(our_rate, model)]]
    timers += [[functools.partial(peer_rate, one) for one in batches] for batches in samplers]
    rounds = [[max(timer() for timer in own) for own in timers] for _ in range(ROUNDS)]
    ours, *theirs = np.max(rounds, axis=0).tolist()
    return ours, [Rate(rate, is_right(p, small)) for p, rate in zip(peers, theirs, strict=True)]
