"""The objects of other packages as models: graphs, matrices, dicts and dimod's."""

import math
import os
import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from . import _core
from ._models import Model, _names

Term = tuple[int, int, float]
Options = Mapping[str, Any]

WEIGHTS_DROPPED = (
    "edge-weights-ignored",
    'ignored the weights of its edges; vartype="spin" or "binary" reads them as couplings',
)
DIRECTIONS_DROPPED = ("directions-ignored", "ignored the directions of its edges")


def _has_vartype(options: Options) -> bool:
    return bool(options.get("vartype", "auto") != "auto")


def _from_edges(labels: Sequence[Hashable], edges: Iterable[tuple[int, int]]) -> Model:
    return Model(_core.Model.graph(_names(labels), list(edges)), labels)


def _from_terms(
    labels: Sequence[Hashable], terms: Sequence[Term], options: Options, offset: float = 0
) -> Model:
    """A state has the weight exp(-energy). A term on one variable twice is its field."""
    on_spins = options.get("vartype") == "spin"
    values = (-1, 1) if on_spins else (0, 1)
    pairs = {(i, j) for i, j, _ in terms}
    # A symmetric matrix that is listed whole already has each entry twice.
    is_triangle = options.get("symmetric") == "yes" and any((j, i) not in pairs for i, j in pairs)
    built = _core.Model.variables(_names(labels), [2] * len(labels))
    built.declare_energy(on_spins)
    if offset:
        built.add_table([], [-offset])
    for i, j, bias in terms:
        if not math.isfinite(bias):
            raise ValueError(f"the coupling of {labels[i]!r} and {labels[j]!r} is {bias}")
        if i != j:
            whole = 2 * bias if is_triangle else bias
            built.add_table([i, j], [-whole * a * b for a in values for b in values])
        elif bias:
            built.add_table([i], [-bias * value for value in values])
    return Model(built, labels)


def _from_networkx(graph: Any, options: Options) -> Model:
    index = {node: at for at, node in enumerate(graph)}
    weights = [weight for _, weight in graph.nodes(data="weight")]
    has_weights = any(weight is not None for weight in weights)
    if _has_vartype(options):
        # dimod's to_networkx_graph calls both fields and couplings `bias`.
        terms = [(index[u], index[u], float(h)) for u, h in graph.nodes(data="bias", default=0)]
        terms += [
            (index[u], index[v], float(data.get("weight", data.get("bias", 1))))
            for u, v, data in graph.edges(data=True)
        ]
        model = _from_terms(list(index), terms, options)
        remedy = "give a field as the attribute 'bias'"
    else:
        model = _from_edges(list(index), ((index[u], index[v]) for u, v in graph.edges()))
        if any(weight != 1 for _, _, weight in graph.edges(data="weight", default=1)):
            model._notices.append(WEIGHTS_DROPPED)
        if graph.is_directed() and any(not graph.has_edge(v, u) for u, v in graph.edges()):
            model._notices.append(DIRECTIONS_DROPPED)
        if has_weights and (options.get("vertex_weights") or options.get("heaviest")):
            model._built.set_vertex_weights([1.0 if w is None else float(w) for w in weights])
            return model
        remedy = "vertex_weights=True reads them"
    if has_weights:
        message = f"ignored the weights of its vertices; {remedy}"
        model._notices.append(("vertex-weights-ignored", message))
    return model


def _from_matrix(matrix: Any, options: Options, is_dense: bool) -> Model:
    """Without `vartype`, a sparse matrix is a graph, and so is a dense one that looks like one."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"a matrix must be square, and this is {matrix.shape}")
    if matrix.dtype.kind not in "biuf":
        raise ValueError(f"a matrix must hold real numbers, and this holds {matrix.dtype}")
    rows, columns = matrix.nonzero()
    entries = matrix if is_dense else matrix.tocsr()
    values = np.asarray(entries[rows, columns] if len(rows) else [], dtype=float).ravel()
    pairs = list(zip(rows.tolist(), columns.tolist(), strict=True))
    labels = range(matrix.shape[0])
    is_symmetric = set(pairs) == {(j, i) for i, j in pairs}
    is_adjacency = is_symmetric and (values == 1).all() and (rows != columns).all()
    is_qubo = options.get("maximise") or "symmetric" in options
    if _has_vartype(options) or is_qubo or (is_dense and not is_adjacency):
        terms = [(i, j, value) for (i, j), value in zip(pairs, values.tolist(), strict=True)]
        return _from_terms(labels, terms, options)
    model = _from_edges(labels, pairs)
    if is_dense:
        message = 'read as an adjacency matrix; vartype="binary" reads it as a QUBO'
        model._notices.append(("format-guessed", message))
    if (values != 1).any():
        model._notices.append(WEIGHTS_DROPPED)
    if not is_symmetric:
        model._notices.append(DIRECTIONS_DROPPED)
    return model


def _from_dict(entries: Mapping[Any, Any], options: Options) -> Model:
    index: dict[Hashable, int] = {}
    terms = []
    for key, bias in entries.items():
        if not isinstance(key, tuple) or len(key) not in (1, 2):
            raise ValueError(f"a QUBO's keys are pairs of labels, and this one is {key!r}")
        i, j = (index.setdefault(label, len(index)) for label in (key[0], key[-1]))
        terms.append((i, j, float(bias)))
    return _from_terms(list(index), terms, options)


def _from_dimod(model: Any, options: Options) -> Model:
    vartype = model.vartype.name.lower()
    if _has_vartype(options) and options["vartype"] != vartype:
        raise ValueError(f"this dimod model is {vartype}; leave out vartype")
    index = {label: at for at, label in enumerate(model.variables)}
    terms = [(index[u], index[u], float(bias)) for u, bias in model.linear.items()]
    terms += [(index[u], index[v], float(bias)) for (u, v), bias in model.quadratic.items()]
    return _from_terms(list(index), terms, {**options, "vartype": vartype}, float(model.offset))


def as_model(model: object, options: Options) -> Model:
    if isinstance(model, Model):
        return model
    if isinstance(model, str | os.PathLike):
        return Model(_core.Model.named(os.fspath(model)))
    if isinstance(model, np.ndarray):
        return _from_matrix(np.asarray(model), options, is_dense=True)
    # An object of an optional package can exist only if that package has been imported.
    if (networkx := sys.modules.get("networkx")) and isinstance(model, networkx.Graph):
        return _from_networkx(model, options)
    if (sparse := sys.modules.get("scipy.sparse")) and sparse.issparse(model):
        return _from_matrix(model, options, is_dense=False)
    if (dimod := sys.modules.get("dimod")) and isinstance(model, dimod.BinaryQuadraticModel):
        return _from_dimod(model, options)
    if isinstance(model, Mapping):
        return _from_dict(model, options)
    raise TypeError(
        "a model is a path, a built-in name, a NetworkX graph, a NumPy or SciPy matrix, a dict of "
        f"couplings, a dimod model or an orbitmc.Model, and this is a {type(model).__name__}"
    )
