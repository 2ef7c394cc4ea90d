"""Random models that are too wide to sum, with exact answers that follow from their construction.

Solvers take log-weights with β multiplied in. The writers draw a β and divide it out again.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

Array = np.ndarray[Any, Any]
log_sum = np.logaddexp.reduce


@dataclass
class Case:
    name: str
    file: str
    text: str
    options: dict[str, Any]  # The first is β or λ.
    ln_z: float
    marginals: Array  # A row holds the chances of one variable's values.
    mean: float  # This is the mean log-weight, with β multiplied in, or the mean size of a set.
    statistic: Callable[[Array], Array]  # It gives that log-weight or size of each row of values.
    tolerance: float = 1e-7  # This covers the construction's error in ln Z and in each chance.
    mean_tolerance: float = 0.0


class Answer(NamedTuple):
    ln_z: float
    up: Array  # This is the chance that each variable has the value 1.
    mean: float


class Spins(NamedTuple):
    """A state s has the log-weight s·couplings·s / 2 + fields·s."""

    name: str
    couplings: Array
    fields: Array


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def slope(ln_z: Callable[[float], float]) -> float:
    """Differentiates ln Z by a factor on all log-weights, which gives their mean."""
    return (8 * (ln_z(1.0005) - ln_z(0.9995)) - ln_z(1.001) + ln_z(0.999)) / 0.006


def draw_bonds(rng: Generator, count: int) -> tuple[str, Array]:
    law = str(rng.choice(["pm", "gaussian", "spread"]))
    sizes = {"pm": 1, "gaussian": rng.normal(size=count), "spread": 3 * 1e-3 ** rng.random(count)}
    return law, rng.choice([-1.0, 1.0], count) * sizes[law]


def edges_of(couplings: Array) -> tuple[Array, Array]:
    ends = np.argwhere(np.triu(couplings, 1))
    return ends, couplings[ends[:, 0], ends[:, 1]]


def coo_case(name: str, vartype: str, ends: Array, costs: Array, beta: float, a: Answer) -> Case:
    rows = sorted(zip(np.sort(ends).tolist(), costs.tolist(), strict=True))
    text = f"# vartype={vartype}\n" + "".join(f"{i} {j} {w}\n" for (i, j), w in rows if w)

    def log_weights(values: Array) -> Array:
        x = np.where(values, 1, -1 if vartype == "SPIN" else 0).astype(np.int8)
        i, j = ends.T
        return -beta * (x[:, i] * np.where(i == j, 1, x[:, j])) @ costs

    marginals = np.c_[1 - a.up, a.up]
    return Case(name, "coo", text, {"--beta": beta}, a.ln_z, marginals, a.mean, log_weights)


def spin_case(rng: Generator, name: str, ends: Array, bonds: Array, h: Array, a: Answer) -> Case:
    """Writes spins with shuffled labels, a random gauge and a random unit of energy."""
    label, gauge = rng.permutation(len(h)), rng.choice([-1, 1], len(h))
    beta = float(abs(bonds).max() * 10.0 ** rng.integers(-2, 3))
    costs = -np.r_[bonds * gauge[ends].prod(1), h * gauge] / beta
    up = np.where(gauge > 0, a.up, 1 - a.up)[label.argsort()]
    rows = np.r_[label[ends], np.c_[label, label]]
    return coo_case(name, "SPIN", rows, costs, beta, a._replace(up=up))


def table_case(
    rng: Generator,
    name: str,
    tables: Sequence[tuple[Any, Array]],
    ln_z: float,
    p: Array,
    mean: float,
    observed: Sequence[int] = (),
) -> Case:
    """Writes tables of log-weights with shuffled labels and values, and a random unit."""
    n, q = p.shape
    label, values = rng.permutation(n), rng.random((n, q)).argsort()
    beta = log_uniform(rng, 0.1, 10)
    scopes, entries = [], []
    for k in rng.permutation(len(tables)):
        scope, table = list(tables[k][0]), tables[k][1]
        scopes.append([len(scope), *label[scope]])
        entries.append([table.size, *(table[np.ix_(*values[scope])] / beta).ravel().tolist()])
    rows = [["MARKOV"], [n], [q] * n, [len(tables)], *scopes, *entries]
    text = "".join(" ".join(map(str, row)) + "\n" for row in rows)
    marginals = np.take_along_axis(p, values, 1)[label.argsort()]

    def log_weights(x: Array) -> Array:
        return sum(
            table[tuple(values[v, x[:, label[v]]] for v in scope)] for scope, table in tables
        )

    evidence = ",".join(f"{label[v]}={marginals[label[v]].argmax()}" for v in observed)
    options = {"--beta": beta, "--evidence": evidence or None}
    return Case(name, "lg", text, options, ln_z, marginals, mean, log_weights)


def sum_halves(couplings: Array, fields: Array, low: float = -1.0) -> Answer:
    """Sums all states of variables that are `low` or 1, as blocks of a matrix of two halves."""
    k = len(fields) // 2
    bits = [np.arange(2**m)[:, None] >> np.arange(m) & 1 for m in (k, len(fields) - k)]
    a, b = (np.where(x, 1.0, low) for x in bits)
    own_a = (a @ couplings[:k, :k] * a).sum(1) / 2 + a @ fields[:k]
    own_b = (b @ couplings[k:, k:] * b).sum(1) / 2 + b @ fields[k:]
    left = np.c_[a, own_a, np.ones(len(a))]
    right = np.vstack([couplings[:k, k:] @ b.T, np.ones(len(b)), own_b])
    top, rows, columns, total = -np.inf, np.zeros(len(a)), np.zeros(len(b)), 0.0
    for i in range(0, len(a), 4):
        block = left[i : i + 4] @ right
        if (peak := block.max()) > top:
            shrink, top = np.exp(top - peak), peak
            rows, columns, total = rows * shrink, columns * shrink, total * shrink
        weights = np.exp(np.maximum(block - top, -100))
        rows[i : i + 4] = weights.sum(1)
        columns += weights.sum(0)
        total += np.vdot(weights, block)
    z = rows.sum()
    return Answer(top + np.log(z), np.r_[rows @ bits[0], columns @ bits[1]] / z, total / z)


def count_weights(fields: Array) -> list[Array]:
    """Item i has the log-weight of each number of up spins among the first i, in their fields."""
    table = [np.zeros(1)]
    for h in fields:
        table.append(np.logaddexp(np.r_[table[-1] - h, -np.inf], np.r_[-np.inf, table[-1] + h]))
    return table


def count_chances(fields: Array, rest: Array) -> Array:
    """Gives each spin's chance to be up, where k up spins gain the log-weight rest[k]."""
    table, up = count_weights(fields), np.empty(len(fields))
    ln_z = log_sum(table[-1] + rest)
    for i, h in reversed(list(enumerate(fields))):
        up[i] = np.exp(log_sum(table[i] + h + rest[1:]) - ln_z)
        rest = np.logaddexp(rest[:-1] - h, rest[1:] + h)
    return up


def sum_counts(couplings: Array, fields: Array) -> Answer:
    """Sums spins whose couplings are all equal, by the number that are up."""
    n = len(fields)
    pairs = couplings[0, 1] * (np.arange(-n, n + 1, 2) ** 2 - n) / 2
    law, up = count_weights(fields)[-1] + pairs, count_chances(fields, pairs)
    return Answer(log_sum(law), up, np.exp(law - log_sum(law)) @ pairs + fields @ (2 * up - 1))


def draw_glass(rng: Generator, n: int) -> Spins:
    (law, bonds), cold = draw_bonds(rng, n * n), log_uniform(rng, 0.5, 30)
    upper = np.triu(bonds.reshape(n, n), 1) * cold / n**0.5
    fields = rng.normal(size=n) * cold * log_uniform(rng, 0.003, 1)
    return Spins(f"glass(n={n},{law},cold={cold:.3g})", upper + upper.T, fields)


def draw_uniform(rng: Generator, n: int) -> Spins:
    ferro, noise = rng.random() < 0.65, log_uniform(rng, 0.01, 1)
    bond = log_uniform(rng, 0.7, 10) / n if ferro else -log_uniform(rng, 0.01, 5)
    fields = rng.normal(size=n) * noise * (max(1, bond * n * 0.7) if ferro else 3)
    if ferro:
        # A uniform field brings the log-odds of the two phases near to a drawn value.
        m, odds = np.arange(-n, n + 1, 2), rng.uniform(-4, 4)
        for _ in range(6):
            law = count_weights(fields)[-1] + bond * m**2 / 2
            fields += (odds - log_sum(law[m > 0]) + log_sum(law[m < 0])) / (2 * n)
    else:
        fields -= bond * n * rng.uniform(0, 0.8)
    return Spins(
        f"uniform(n={n},nJ={bond * n:.3g},noise={noise:.2g})", bond * (1 - np.eye(n)), fields
    )


def dense(rng: Generator, small: bool = False) -> Case:
    """A complete glass, or an integer QUBO that may have a penalty on a weighted sum."""
    n = 13 if small else int(rng.integers(27, 30))
    if rng.random() < 0.5:
        name, couplings, h = draw_glass(rng, n)
        return spin_case(rng, name, *edges_of(couplings), h, sum_halves(couplings, h))
    top, penalty = int(log_uniform(rng, 3, 1000)), int(rng.choice([0, 1]))
    sizes, cold = rng.integers(1, 10, n), log_uniform(rng, 0.5, 50)
    q = np.triu(rng.integers(1, top + 1, (n, n)) * rng.choice([-1, 1], (n, n)))
    square = 2 * np.triu(np.outer(sizes, sizes), 1) + np.diag(sizes * (sizes - sizes.sum()))
    q, beta = q + penalty * top * square, cold / top
    answer = sum_halves(-beta * (np.triu(q, 1) + np.triu(q, 1).T), -beta * np.diag(q), low=0)
    name = f"qubo(n={n},top={top},penalty={penalty},cold={cold:.3g})"
    return coo_case(name, "BINARY", np.argwhere(q), q[q != 0], beta, answer)


def mean_field(rng: Generator, small: bool = False) -> Case:
    """Spins with one coupling between all pairs, and a field of its own for each."""
    name, couplings, h = draw_uniform(rng, 14 if small else int(log_uniform(rng, 60, 401)))
    return spin_case(rng, name, *edges_of(couplings), h, sum_counts(couplings, h))


def kac_ward(points: Array, ends: Array, bonds: Array) -> float:
    """Gives ln Z of planar spins at complex points, where no edge skips a row of them."""
    tail, head = np.r_[ends, ends[:, ::-1]].T
    way, t = points[head] - points[tail], np.tanh(np.r_[bonds, bonds])
    rows = [np.flatnonzero(points[tail].imag == y) for y in np.unique(points.imag)]

    def steps(e: Array, f: Array) -> Array:
        i, j = np.nonzero((head[e, None] == tail[f]) & (tail[e, None] != head[f]))
        block = np.zeros((len(e), len(f)), complex)
        block[i, j] = t[e[i]] * np.exp(0.5j * np.angle(way[f[j]] / way[e[i]]))
        return block

    # The matrix is block tridiagonal, so its determinant is that of its Schur complements.
    ln_det, carried = 0.0, np.zeros(1)
    for row, following in zip(rows, [*rows[1:], rows[0][:0]], strict=True):
        pivot = np.eye(len(row)) - steps(row, row) - carried
        ln_det += np.linalg.slogdet(pivot)[1]
        carried = steps(following, row) @ np.linalg.solve(pivot, steps(row, following))
    return float(len(points) * np.log(2) + np.log(np.cosh(bonds)).sum() + ln_det / 2)


def lattice_glass(rng: Generator, side: int, ways: Sequence[complex]) -> Case:
    """A glass on an open square of points, each joined to those that lie `ways` from it."""
    points = (np.arange(side) + 1j * np.arange(side)[:, None]).ravel()
    ends = np.argwhere(np.isin(points - points[:, None], ways))
    (law, bonds), cold = draw_bonds(rng, len(ends)), log_uniform(rng, 0.3, 5)
    # The model is warmed until elimination by rows and by columns agree in double precision.
    while True:
        ln_z = kac_ward(points, ends, cold * bonds)
        if abs(ln_z - kac_ward(1j * points, ends, cold * bonds)) < 1e-8:
            break
        cold *= 0.75
    mean = slope(lambda x: kac_ward(points, ends, x * cold * bonds))
    name, h = f"lattice(side={side},{law},cold={cold:.3g})", np.zeros(side**2)
    case = spin_case(rng, name, ends, cold * bonds, h, Answer(ln_z, h + 0.5, mean))
    case.tolerance, case.mean_tolerance = 1e-6, 1e-3
    return case


def planar(rng: Generator, small: bool = False) -> Case:
    """A glass on an open square lattice, by the Kac-Ward determinant."""
    return lattice_glass(rng, 12 if small else int(rng.integers(26, 33)), [1, 1j])


def polymers(joined: Array, fugacity: float) -> tuple[float, Array, Array, float]:
    """Expands the phase in which the columns fill, to pairs of occupied rows.

    It gives ln Z, the chances of the rows and of the columns, and the size of the next order.
    """
    w = fugacity * (1 + fugacity) ** -joined.sum(1)
    p, gain = w / (1 + w), np.expm1(joined @ joined.T * np.log1p(fugacity))
    np.fill_diagonal(gain, 0)
    pairs = np.log1p(np.outer(p, p) * gain)
    ln_z = joined.shape[1] * np.log1p(fugacity) + np.log1p(w).sum() + pairs.sum() / 2
    loss = np.log1p(w) + pairs.sum(1)
    free = np.exp((pairs @ joined * joined).sum(0) / 2 - loss @ joined)
    link = gain * p
    triples = p @ link.sum(1) ** 2 / 2 + (link @ link * link.T).sum() / 6
    return ln_z, -np.expm1(-loss), free * fugacity / (1 + fugacity), triples


def expander(rng: Generator, small: bool = False) -> Case:
    """The hard-core model on a random bipartite graph, whose larger side is likelier to fill."""
    n, degree = 30 if small else int(log_uniform(rng, 60, 1001)), int(rng.integers(8, 13))
    extra, fugacity = int(rng.integers(1, 5)), log_uniform(rng, 1, 20)
    joined, rows = np.zeros((n, n + extra)), np.arange(n)
    for _ in range(degree):
        match = rng.permutation(n)
        while len(repeats := np.flatnonzero(joined[rows, match])):
            swap = [repeats[0], rng.integers(n)]
            match[swap] = match[swap[::-1]]
        joined[rows, match] = 1
    for column in range(n, n + extra):
        joined[rng.choice(n, degree, replace=False), column] = 1
    # The fugacity rises until ten times the first omitted order is below 0.001.
    while True:
        a, b = polymers(joined, fugacity), polymers(joined.T, fugacity)
        if (error := 10 * max(a[3], b[3]) + 1e-7) < 1e-3:
            break
        fugacity *= 1.25
    ln_z, label = np.logaddexp(a[0], b[0]), rng.permutation(2 * n + extra)
    up = np.exp(a[0] - ln_z) * np.r_[a[1], a[2]] + np.exp(b[0] - ln_z) * np.r_[b[2], b[1]]
    ends = sorted(np.sort(label[np.argwhere(joined) + [0, n]] + 1).tolist())
    text = f"p edge {len(label)} {len(ends)}\n" + "".join(f"e {i} {j}\n" for i, j in ends)
    name, p = f"bipartite(n={n}+{extra},degree={degree})", np.c_[1 - up, up][label.argsort()]
    options = {"--lambda": fugacity}
    return Case(
        name, "col", text, options, ln_z, p, up.sum(), lambda x: x.sum(1), error, 10 * error
    )


def given_first(part: Spins, solve: Callable[[Array, Array], Answer], spin: int) -> Answer:
    a = solve(part.couplings[1:, 1:], part.fields[1:] + spin * part.couplings[0, 1:])
    own = spin * part.fields[0]
    return Answer(a.ln_z + own, np.r_[spin > 0, a.up], a.mean + own)


def necklace(rng: Generator, small: bool = False) -> Case:
    """Wide parts whose first spins are joined in a chain or a tree."""
    count, chain, kinds = int(rng.integers(3, 21)), rng.random() < 0.5, []
    for _ in range(rng.integers(1, 4)):
        if rng.random() < 0.5:
            part, solve = draw_glass(rng, 7 if small else 28), sum_halves
        else:
            part, solve = draw_uniform(rng, 8 if small else int(rng.integers(60, 101))), sum_counts
        kinds.append((part, given_first(part, solve, -1), given_first(part, solve, 1)))
    parts, downs, ups = zip(*(kinds[k % len(kinds)] for k in range(count)), strict=True)
    tree, strength = np.zeros((count, count)), log_uniform(rng, 0.1, 5)
    for k in range(1, count):
        tree[k - 1 if chain else rng.integers(k), k] = strength * rng.normal()
    # Each part acts on its first spin as a field.
    pull = np.array([(u.ln_z - d.ln_z) / 2 for d, u in zip(downs, ups, strict=True)])
    joints = sum_halves(tree + tree.T, pull)
    mixed = list(zip(joints.up, downs, ups, strict=True))
    answer = Answer(
        joints.ln_z + sum(a.ln_z for a in downs + ups) / 2,
        np.concatenate([(1 - p) * d.up + p * u.up for p, d, u in mixed]),
        joints.mean
        - pull @ (2 * joints.up - 1)
        + sum((1 - p) * d.mean + p * u.mean for p, d, u in mixed),
    )
    starts = np.cumsum([0, *(len(part.fields) for part in parts)])
    couplings = np.zeros((starts[-1], starts[-1]))
    couplings[np.ix_(starts[:-1], starts[:-1])] = tree
    for part, i, j in zip(parts, starts, starts[1:], strict=False):
        couplings[i:j, i:j] = part.couplings
    name = f"{'chain' if chain else 'tree'}({count} of {'+'.join(k[0].name for k in kinds)})"
    return spin_case(rng, name, *edges_of(couplings), np.hstack([p.fields for p in parts]), answer)


def parity(rng: Generator, small: bool = False) -> Case:
    """Three-spin terms, about three to a spin, and a few fields, by the series in tanh."""
    n = 18 if small else int(rng.integers(100, 401))
    while True:
        triples = np.sort(rng.random((3, n)).argsort().T)
        if np.diff(triples).all():
            break
    scopes = triples[rng.integers(8) :].tolist() + [[i] for i in range(rng.integers(4))]
    (law, bonds), cold = draw_bonds(rng, len(scopes)), log_uniform(rng, 0.3, 4)
    bonds *= cold
    # Elimination over GF(2) keeps a set of spins in the high bits, and its terms in the low ones.
    m, basis, loops = len(scopes), dict[int, int](), [0]

    def reduced(x: int) -> int:
        while x.bit_length() in basis:
            x ^= basis[x.bit_length()]
        return x

    for k, scope in enumerate(scopes):
        if (x := reduced(sum(1 << m + i for i in scope) | 1 << k)) >> m:
            basis[x.bit_length()] = x
        else:
            loops += [x ^ loop for loop in loops]
    closed = np.array([[loop >> k & 1 for k in range(m)] for loop in loops])

    def series(terms: int, scale: float = 1.0) -> float:
        chosen = closed ^ [terms >> k & 1 for k in range(m)]
        return float(np.where(chosen, np.tanh(scale * bonds), 1).prod(1).sum())

    def ln_z(scale: float) -> float:
        return float(
            n * np.log(2) + np.log(np.cosh(scale * bonds)).sum() + np.log(series(0, scale))
        )

    paths = [reduced(1 << m + i) for i in range(n)]
    spin = np.array([0 if x >> m else series(x) for x in paths]) / series(0)
    signs = {k: (2 * np.indices([2] * k) - 1).prod(0) for k in (1, 3)}
    tables = [(scope, w * signs[len(scope)]) for scope, w in zip(scopes, bonds, strict=True)]
    name = f"parity(n={n},terms={m},rank={len(basis)},{law},cold={cold:.3g})"
    return table_case(rng, name, tables, ln_z(1), np.c_[1 - spin, 1 + spin] / 2, slope(ln_z))


def kaufman(a: int, b: int, bond: float) -> float:
    gamma = np.arccosh(
        np.cosh(2 * bond) / np.tanh(2 * bond) - np.cos(np.arange(1, 2 * b) * np.pi / b)
    )
    x = a / 2 * np.r_[2 * bond + np.log(np.tanh(bond)), gamma]
    terms = [
        np.logaddexp(y, -y).sum() + np.log1p(np.tanh(y).prod())
        for y in (x[::2], x[1::2])
        if np.tanh(y).prod() > -1
    ]
    return float(a * b / 2 * np.log(2 * np.sinh(2 * bond)) + log_sum(terms) - np.log(2))


def torus(rng: Generator, small: bool = False) -> Case:
    """The ferromagnet on a torus, often near its critical point, by Kaufman's formula."""
    a, b = map(int, rng.integers(4, 8, 2) if small else rng.integers(24, 97, 2))
    bond = rng.uniform(0.41, 0.48) if rng.random() < 0.4 else log_uniform(rng, 0.1, 3)
    sites, h = np.arange(a * b).reshape(a, b), np.zeros(a * b)
    ends = np.vstack([np.c_[sites.ravel(), np.roll(sites, 1, axis).ravel()] for axis in (0, 1)])
    answer = Answer(kaufman(a, b, bond), h + 0.5, slope(lambda x: kaufman(a, b, x * bond)))
    return spin_case(rng, f"torus({a}x{b},J={bond:.3g})", ends, np.full(2 * a * b, bond), h, answer)


def symmetric_sums(logs: Array) -> Array:
    """Gives the logarithms of the elementary symmetric polynomials in the weights."""
    return count_weights(logs / 2)[-1] + logs.sum() / 2


def rooks(rng: Generator, small: bool = False) -> Case:
    """Hard constraints: at most one rook to a row or a column, where each of those has a weight."""
    a, b = map(int, rng.integers(3, 6, 2) if small else rng.integers(16, 25, 2))
    activity, spread = log_uniform(rng, 0.01, 10), log_uniform(rng, 0.1, 2)
    u, v = rng.normal(np.log(activity), spread, a), rng.normal(0, spread, b)

    def ln_z(rows: Array, columns: Array) -> float:
        k = min(len(rows), len(columns))
        orders = np.r_[0, np.log(np.arange(1, k + 1)).cumsum()]
        return log_sum(orders + symmetric_sums(rows)[: k + 1] + symmetric_sums(columns)[: k + 1])

    cells, logs = list(np.ndindex(a, b)), np.add.outer(u, v).ravel()
    rest = np.array([ln_z(np.delete(u, i), np.delete(v, j)) for i, j in cells])
    up = np.exp(logs + rest - ln_z(u, v))
    tables = [([k], np.array([0, log])) for k, log in enumerate(logs)]
    for (k, (i, j)), (other, (row, column)) in combinations(enumerate(cells), 2):
        if i == row or j == column:
            tables.append(([k, other], np.array([[0, 0], [0, -np.inf]])))
    name = f"rooks({a}x{b},activity={activity:.3g})"
    return table_case(rng, name, tables, ln_z(u, v), np.c_[1 - up, up], up @ logs)


def potts(rng: Generator, small: bool = False) -> Case:
    """Three or four values, with a gain for every equal pair and a field on each variable."""
    q = int(rng.integers(3, 5))
    n = 7 if small else int(rng.integers(25, 81 if q == 3 else 41))
    bond = log_uniform(rng, 1, 8) / n * rng.choice([1, -4], p=[0.75, 0.25])
    fields = rng.normal(size=(n, q)) * log_uniform(rng, 0.03, 1)
    # An array has an axis for the count of each value but the last.
    counts = np.indices([n + 1] * (q - 1))
    counts = np.r_[counts, [n - counts.sum(0)]]
    pairs = np.where(counts[-1] >= 0, bond * (counts * (counts - 1)).sum(0) / 2, -np.inf)

    def shifted(logs: Array, field: Array, by: int) -> Array:
        moved = [np.roll(logs, by, axis) for axis in range(q - 1)]
        return np.array([table + h for table, h in zip([*moved, logs], field, strict=True)])

    before = [np.where(counts[-1] == n, 0.0, -np.inf)]
    for field in fields:
        before.append(log_sum(shifted(before[-1], field, 1)))
    law, after, p = before[-1] + pairs, pairs, np.empty((n, q))
    ln_z = log_sum(law.ravel())
    for i in reversed(range(n)):
        by_value = shifted(after, fields[i], -1)
        p[i] = np.exp(log_sum((before[i] + by_value).reshape(q, -1), axis=1) - ln_z)
        after = log_sum(by_value)
    mean = np.vdot(np.exp(law - ln_z), np.nan_to_num(pairs, neginf=0)) + np.vdot(p, fields)
    tables = [([i], field) for i, field in enumerate(fields)]
    tables += [(pair, bond * np.eye(q)) for pair in combinations(range(n), 2)]
    return table_case(rng, f"potts(n={n},q={q},nJ={n * bond:.3g})", tables, ln_z, p, mean)


def sensors(rng: Generator, small: bool = False) -> Case:
    """Evidence: causes of two kinds, and for each pair of them a sensor that was seen to fire."""
    sizes = rng.integers(3, 6, 2) if small else rng.integers(16, 33, 2)
    n, kind, strength = sizes.sum(), np.repeat([0, 1], sizes), log_uniform(rng, 1, 40)
    h = rng.normal(size=n) * log_uniform(rng, 0.1, 1.5)
    # A sensor's chance depends on how many of its causes are of the second kind, and are on.
    fires = 1 / (1 + np.exp(-rng.normal(size=(3, 3)) * strength / n))
    on = np.indices(sizes + 1)
    off = sizes[:, None, None] - on
    within = [[y * (y - 1) / 2, x * y, x * (x - 1) / 2] for x, y in zip(on, off, strict=True)]
    across = [off[0] * off[1], on[0] * off[1] + off[0] * on[1], on[0] * on[1]]
    seen = np.tensordot(np.log(fires), [within[0], across, within[1]])
    own = [count_weights(h[kind == k])[-1] for k in (0, 1)]
    law, norm = seen + np.add.outer(*own), np.logaddexp(h, -h)
    up = np.r_[
        count_chances(h[kind == 0], log_sum(seen + own[1], axis=1)),
        count_chances(h[kind == 1], log_sum(seen.T + own[0], axis=1)),
    ]
    total = log_sum(law.ravel())
    mean = np.vdot(np.exp(law - total), seen) + h @ (2 * up - 1) - norm.sum()
    tables = [([i], np.array([-h[i], h[i]]) - norm[i]) for i in range(n)]
    for i, j in combinations(range(n), 2):
        chance = fires[kind[i] + kind[j]][np.indices([2, 2]).sum(0)]
        tables.append(([i, j, len(tables)], np.log(np.stack([1 - chance, chance], -1))))
    up, name = np.r_[up, np.ones(len(tables) - n)], f"sensors(n={n},strength={strength:.3g})"
    observed = range(n, len(tables))
    return table_case(rng, name, tables, total - norm.sum(), np.c_[1 - up, up], mean, observed)


FAMILIES = [dense, mean_field, planar, expander, necklace, parity, torus, rooks, potts, sensors]
