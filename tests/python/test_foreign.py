"""What Python users pass: bools, matrices, dicts and graphs with weights."""

import itertools
import math

import dimod
import networkx as nx
import numpy as np
import pytest
import scipy.sparse

import orbitmc
from orbitmc import categories

pytestmark = pytest.mark.filterwarnings("error::orbitmc.OrbitmcWarning")
Q = np.array([[-1, 2, 0], [0, 0.5, -3], [0, 0, 1]])


def summed(q):
    states = np.array(list(itertools.product((0, 1), repeat=3)))
    return pytest.approx(np.logaddexp.reduce(-np.einsum("si,ij,sj->s", states, q, states)))


def coin(folder, states):
    path = folder / "coin.bif"
    path.write_text(
        f"network n {{}}\nvariable A {{ type discrete [2] {{ {states} }}; }}\n"
        "probability (A) { table 0.2, 0.8; }"
    )
    return path


@pytest.mark.parametrize("states", ["True, False", "yes, no", "1, 0"])
@pytest.mark.parametrize(("value", "chance"), [(True, 0.2), (np.False_, 0.8)])
def test_a_bool_is_taken_by_its_meaning(tmp_path, states, value, chance):
    result = orbitmc.exact(coin(tmp_path, states), evidence={"A": value})
    assert result.ln_z == pytest.approx(math.log(chance))


@pytest.mark.parametrize(("states", "value"), [("yes, no", 1), ("low, high", True)])
def test_a_position_that_may_mislead_is_reported(tmp_path, states, value):
    with pytest.warns(categories.ValueByPlace, match="^evidence: read A="):
        result = orbitmc.exact(coin(tmp_path, states), evidence={"A": value})
    assert result.ln_z == pytest.approx(math.log(0.8))


def test_a_spin_may_be_minus_one():
    model = dimod.BQM({"a": 0.3}, {("a", "b"): -1}, 0.5, "SPIN")
    energies = [model.energy({"a": -1, "b": b}) for b in (-1, 1)]
    assert orbitmc.exact(model, evidence={"a": -1}).ln_z == pytest.approx(
        np.logaddexp.reduce(np.negative(energies))
    )
    assert orbitmc.map(model).energy == pytest.approx(
        dimod.ExactSolver().sample(model).first.energy
    )


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (Q, {}),
        ({(i, j): Q[i, j] for i, j in zip(*Q.nonzero(), strict=True)}, {}),
        (scipy.sparse.coo_matrix(Q), {"vartype": "binary"}),
        (scipy.sparse.csr_array(Q), {"vartype": dimod.BINARY}),
        (nx.from_numpy_array(Q, create_using=nx.DiGraph), {"vartype": "BINARY"}),
    ],
)
def test_a_qubo(model, options):
    assert orbitmc.exact(model, **options).ln_z == summed(Q)
    assert orbitmc.exact(model, maximise=True, **options).ln_z == summed(-Q)
    assert orbitmc.exact(model, symmetric=True, **options).ln_z == summed(Q + np.triu(Q, 1).T)


def test_edge_weights_as_couplings_of_spins():
    graph = nx.Graph([("a", "b", {"weight": -2}), ("b", "c")])
    result = orbitmc.exact(graph, vartype="spin")
    assert result.ln_z == pytest.approx(math.log(8 * math.cosh(2) * math.cosh(1)))


@pytest.mark.parametrize(
    ("model", "category"),
    [
        (nx.Graph([(0, 1, {"weight": 2})]), categories.EdgeWeightsIgnored),
        (nx.DiGraph([(0, 1)]), categories.DirectionsIgnored),
        (scipy.sparse.csr_array([[0, 2], [2, 0]]), categories.EdgeWeightsIgnored),
        (np.array([[0, 1], [1, 0]]), categories.FormatGuessed),
    ],
)
def test_what_a_graph_drops_is_reported(model, category):
    with pytest.warns(category) as caught:
        result = orbitmc.exact(model)
    assert result.count == 3
    assert len(result.warning_codes) == 1
    assert caught[0].filename == __file__


def test_the_heaviest_set():
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {0: 0.2, 1: 0.5, 2: 0.4}, "weight")
    assert orbitmc.map(graph, heaviest=True).total_weight == pytest.approx(0.6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"evidence": {99: 1}}, "^evidence: the model has no vertex"),
        ({"fugacity": -1}, "^fugacity "),
        ({"max_seconds": -1}, "^max_seconds "),
        ({"chians": 1}, "no option 'chians'"),
    ],
)
def test_errors_name_keywords(options, message):
    with pytest.raises(ValueError, match=message) as caught:
        orbitmc.sample("grid:3", **options)
    assert "--" not in str(caught.value)
    assert "/" not in str(caught.value)


def test_docstrings_list_the_options():
    assert "fugacity: " in orbitmc.logz.__doc__
    assert "heaviest: " in orbitmc.map.__doc__
    assert "heaviest" not in orbitmc.logz.__doc__
