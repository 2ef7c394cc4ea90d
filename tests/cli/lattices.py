"""Models that are too wide to sum, with ln Z from closed forms."""

import itertools
import math
import random

import numpy as np

HARD_SQUARES = 0.407495101261  # for each site at fugacity 1 (Baxter)


def ising_torus(side, beta):
    """Kaufman's sum of four products."""
    k = np.arange(2 * side)
    gamma = np.arccosh(np.cosh(2 * beta) / np.tanh(2 * beta) - np.cos(np.pi * k / side))
    gamma[0] = 2 * beta + math.log(math.tanh(beta))
    terms = [2 * f(side * gamma[odd::2] / 2) for odd in (0, 1) for f in (np.cosh, np.sinh)]
    logs = np.array([np.log(np.abs(term)).sum() for term in terms])
    signs = np.array([np.sign(term).prod() for term in terms])
    total = logs.max() + math.log((signs * np.exp(logs - logs.max())).sum())
    return total - math.log(2) + side**2 / 2 * math.log(2 * math.sinh(2 * beta))


def potts_at_transition(side, q):
    """Baxter's free energy, and q + 1 phases of equal weight."""
    theta = math.acosh(math.sqrt(q) / 2)
    series = sum(math.exp(-k * theta) * math.tanh(k * theta) / k for k in range(1, 99))
    return side**2 * (math.log(q) / 2 + theta + 2 * series) + math.log(q + 1)


def torus_edges(side, dimensions):
    def number(place):
        return sum(x % side * side**axis for axis, x in enumerate(place))

    return [
        (number(place), number([x + (axis == step) for axis, x in enumerate(place)]))
        for place in itertools.product(range(side), repeat=dimensions)
        for step in range(dimensions)
    ]


def spins_text(couplings):
    """A positive coupling favours equal spins."""
    return "# vartype=SPIN\n" + "".join(f"{u} {v} {-j}\n" for u, v, j in couplings)


def disguised_ising(side):
    """The ferromagnet, with its spins renumbered and half of them turned over."""
    rng = random.Random(1)
    names = rng.sample(range(side**2), side**2)
    signs = [rng.choice((-1, 1)) for _ in names]
    return spins_text((names[u], names[v], signs[u] * signs[v]) for u, v in torus_edges(side, 2))


def planar_glass(side, beta):
    """Couplings of random sign on an open grid, and ln Z by the Kac-Ward determinant."""
    rng = random.Random(2)
    edges = [(v, v + 1) for v in range(side**2) if (v + 1) % side]
    edges += [(v, v + side) for v in range(side**2 - side)]
    couplings = [(u, v, rng.choice((-1, 1))) for u, v in edges]
    arcs = couplings + [(v, u, j) for u, v, j in couplings]
    leaving = {}
    for index, (u, _, _) in enumerate(arcs):
        leaving.setdefault(u, []).append(index)
    way = [complex(v % side - u % side, v // side - u // side) for u, v, _ in arcs]
    matrix = np.eye(len(arcs), dtype=complex)
    for index, (u, v, j) in enumerate(arcs):
        for onward in leaving[v]:
            if arcs[onward][1] != u:
                matrix[index, onward] -= math.tanh(beta * j) * (way[onward] / way[index]) ** 0.5
    ln_z = side**2 * math.log(2) + len(edges) * math.log(math.cosh(beta))
    return spins_text(couplings), ln_z + np.linalg.slogdet(matrix)[1] / 2


def hidden_state(spins=300, factors=900, gain=0.6):
    """Three-spin factors that one random state satisfies, and ln Z from sampling around it.

    Disorder has e^-27 of the weight. The proposal turns each spin by itself.
    """
    rng = np.random.default_rng(3)
    scopes = np.array([rng.choice(spins, 3, replace=False) for _ in range(factors)])
    parities = rng.integers(2, size=spins)[scopes].sum(1) % 2
    lines = ["MARKOV", spins, "2 " * spins, factors, *(f"3 {a} {b} {c}" for a, b, c in scopes)]
    for parity in parities:
        table = (math.exp(gain * (k.bit_count() % 2 == parity)) for k in range(8))
        lines += [8, " ".join(map(str, table))]
    costs = gain * np.bincount(scopes.ravel(), minlength=spins)
    turned = rng.random((200_000, spins), dtype=np.float32) < 1 / (1 + np.exp(costs))
    broken = np.count_nonzero(
        turned[:, scopes[:, 0]] ^ turned[:, scopes[:, 1]] ^ turned[:, scopes[:, 2]], axis=1
    )
    logs = turned.astype(np.float32) @ costs.astype(np.float32) - gain * broken
    ln_z = gain * factors + np.log1p(np.exp(-costs)).sum() + math.log(np.exp(logs).mean())
    return "\n".join(map(str, lines)) + "\n", ln_z
