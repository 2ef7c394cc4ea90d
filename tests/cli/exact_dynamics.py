"""Exact autocorrelation times of random-scan Gibbs on a few spins or vertices, from the matrix."""

import numpy as np


def times(sites, log_weights, observables):
    """For each observable its integrated time, and the decay time of its slowest mode, in steps.

    State i has bit v of i at site v. An observable is an array [state] or [state, site].
    """
    allowed = np.flatnonzero(np.isfinite(log_weights))
    place = np.full(len(log_weights), -1)
    place[allowed] = range(len(allowed))
    law = np.exp(log_weights[allowed]) / np.exp(log_weights[allowed]).sum()
    step = np.zeros((len(allowed), len(allowed)))
    for site in range(sites):
        other = place[allowed ^ 1 << site]
        moves = np.flatnonzero(other >= 0)
        step[moves, other[moves]] = law[other[moves]] / (law[moves] + law[other[moves]]) / sites
    step += np.diag(1 - step.sum(axis=1))
    root = np.sqrt(law)
    decays, modes = np.linalg.eigh(root[:, None] * step / root)
    decays, modes = decays[:-1], modes[:, :-1]
    found = {}
    for name, values in observables.items():
        weights = np.square(modes.T @ (root[:, None] * values[allowed].reshape(len(law), -1)))
        weights = weights.sum(axis=1) / weights.sum()
        slowest = decays[weights > 1e-9].max()
        found[name] = (0.5 + np.sum(weights * decays / (1 - decays)), -1 / np.log(slowest))
    return found


def bits(sites):
    return (np.arange(2**sites)[:, None] >> np.arange(sites) & 1).astype(float)


def ising(sites, edges, beta):
    spins = 2 * bits(sites) - 1
    logs = beta * sum(spins[:, u] * spins[:, v] for u, v in edges)
    order = spins.sum(axis=1)
    observables = {
        "log_weight": logs,
        "order": order,
        "order_magnitude": abs(order),
        "sites": spins,
    }
    return times(sites, logs, observables)


def hard_core(sites, edges, fugacity, signs):
    state = bits(sites)
    size, order = state.sum(axis=1), state @ signs
    clashes = sum(state[:, u] * state[:, v] for u, v in edges)
    observables = {"size": size, "order": order, "order_magnitude": abs(order), "sites": state}
    return times(sites, np.where(clashes > 0, -np.inf, size * np.log(fugacity)), observables)
