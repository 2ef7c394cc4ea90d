"""Each model twice: as words for orbitmc, and as the spins or clauses that the peers take."""

import itertools
import random
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Integers = NDArray[np.int64]
Spins = NDArray[np.int8]

# The energy of an edge inside the set. The peers have no hard constraints.
PENALTY = 30.0


@dataclass(frozen=True, eq=False)
class SpinModel:
    """The weight is e^-E, with E = sum of couplings s_i s_j + sum of fields s_i."""

    name: str
    words: list[object]
    edges: Integers
    couplings: Reals
    fields: Reals

    @property
    def size(self) -> int:
        return len(self.fields)

    def probabilities(self) -> Reals:
        """Of every state, by enumeration, in the order of `numbered`."""
        spins = 2 * (np.arange(2**self.size)[:, None] >> np.arange(self.size) & 1) - 1
        energies = spins[:, self.edges].prod(axis=2) @ self.couplings + spins @ self.fields
        weights: Reals = np.exp(energies.min() - energies)
        return weights / float(weights.sum())


def numbered(spins: Spins) -> Integers:
    """Spin i, of the last axis, is bit i."""
    return np.asarray((spins > 0) @ (1 << np.arange(spins.shape[-1])), dtype=np.int64).ravel()


def lattice(side: int, dimensions: int = 2, wraps: bool = True) -> Integers:
    sites = np.arange(side**dimensions).reshape((side,) * dimensions)
    kept = range(side if wraps else side - 1)
    pairs = [
        [ends.take(kept, axis).ravel() for ends in (sites, np.roll(sites, -1, axis))]
        for axis in range(dimensions)
    ]
    return np.concatenate(pairs, axis=1).T


def hard_core(family: str, side: int, fugacity: float) -> SpinModel:
    edges = lattice(side, wraps=family == "torus")
    fields = np.bincount(edges.ravel()) * PENALTY / 4 - np.log(fugacity) / 2
    name = f"{family}:{side}"
    couplings = np.full(len(edges), PENALTY / 4)
    words: list[object] = [name, "--lambda", fugacity]
    return SpinModel(f"`{name}`, λ = {fugacity}", words, edges, couplings, fields)


def ising(side: int, beta: float) -> SpinModel:
    edges = lattice(side)
    name = f"ising:{side}"
    couplings, fields = np.full(len(edges), -beta), np.zeros(side**2)
    return SpinModel(f"`{name}`, β = {beta}", [name, "--beta", beta], edges, couplings, fields)


def spin_glass(folder: Path, side: int, dimensions: int, wraps: bool = True) -> SpinModel:
    """Normal couplings of deviation 0.5, and fields of 0.2."""
    edges = lattice(side, dimensions, wraps)
    normal = np.random.default_rng(1).normal
    couplings, fields = normal(0, 0.5, len(edges)), normal(0, 0.2, side**dimensions)
    rows = [f"{i} {i} {field}" for i, field in enumerate(fields)]
    rows += [f"{i} {j} {coupling}" for (i, j), coupling in zip(edges, couplings, strict=True)]
    path = folder / f"glass-{side}-{dimensions}.coo"
    path.write_text("\n".join(["# vartype=SPIN", *rows, ""]))
    shape = "x".join([str(side)] * dimensions)
    return SpinModel(f"spin glass, {shape}", [path], edges, couplings, fields)


@dataclass(frozen=True)
class Formula:
    name: str
    words: list[object]
    clauses: list[list[int]]


def independent_sets(name: str, edges: Integers) -> Formula:
    return Formula(f"`{name}`", [name], (-1 - edges).tolist())


def hypercube(dimensions: int) -> Integers:
    return lattice(2, dimensions, wraps=False)


def written(folder: Path, name: str, clauses: list[list[int]]) -> Formula:
    """Without the variables that no clause names, which counters treat differently."""
    named = sorted({abs(literal) for clause in clauses for literal in clause})
    numbers = {sign * old: sign * new for new, old in enumerate(named, 1) for sign in (1, -1)}
    clauses = [[numbers[literal] for literal in clause] for clause in clauses]
    variables = len(named)
    rows = [" ".join(map(str, [*clause, 0])) for clause in clauses]
    path = folder / f"formula-{variables}-{len(clauses)}.cnf"
    path.write_text("\n".join([f"p cnf {variables} {len(clauses)}", *rows, ""]))
    return Formula(f"{name}, {variables} variables", [path], clauses)


def random_clauses(folder: Path, variables: int, count: int) -> Formula:
    draw = random.Random(1)
    clauses = [
        [draw.choice((v, -v)) for v in draw.sample(range(1, variables + 1), 3)]
        for _ in range(count)
    ]
    return written(folder, f"3-SAT, {count} clauses", clauses)


def parities(folder: Path, variables: int, count: int) -> Formula:
    """Random equations modulo 2, of three variables each: no single change keeps them true."""
    draw = random.Random(1)
    odd = [signs for signs in itertools.product((1, -1), repeat=3) if signs.count(-1) % 2]
    scopes = [draw.sample(range(1, variables + 1), 3) for _ in range(count)]
    clauses = [[s * v for s, v in zip(signs, at, strict=True)] for at in scopes for signs in odd]
    return written(folder, f"3-XOR, {count} equations", clauses)
