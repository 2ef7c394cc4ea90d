import _thread
import dataclasses
import inspect
import itertools
import math
import re
import runpy
import sys
import threading
import types
from pathlib import Path

import arviz
import dimod
import matplotlib
import networkx as nx
import numpy as np
import pandas
import pytest
from arviz_stats.base import array_stats

import orbitmc as om

matplotlib.use("Agg")
VARYING = {"seconds", "updates_per_second"}


def assert_same(found, expected):
    if isinstance(expected, dict):
        for key in expected.keys() - VARYING:
            name = {"draws": "draws_per_chain", "lambda": "fugacity"}.get(key, key)
            assert_same(found[key if isinstance(found, dict) else name], expected[key])
    elif isinstance(expected, list):
        for one, other in zip(found, expected, strict=True):
            assert_same(one, other)
    else:
        assert found == expected or str(found) == expected


@pytest.mark.parametrize(
    ("command", "model", "options", "line"),
    [
        ("symmetry", "grid:3", {"list": True}, "--list"),
        ("exact", "ising:3", {"beta": 0.3, "marginals": True}, "--beta 0.3 --marginals"),
        ("mixing", "grid:2", {"fugacity": 2.5}, "--lambda 2.5"),
        (
            "sample",
            "smokers:2",
            {"burn_in": 300, "steps": 9, "seed": 1},
            "--burn-in 300 --steps 9 --seed 1",
        ),
        (
            "converge",
            "grid:3",
            {"sampler": ["gibbs", "drag"], "seed": 1},
            "--sampler gibbs,drag --seed 1",
        ),
        ("converge", "grid:3", {"estimator": "bounds", "seed": 1}, "--estimator bounds --seed 1"),
        ("logz", "grid:3", {"seed": 1}, "--seed 1"),
        ("marginals", "grid:3", {"seed": 1}, "--seed 1"),
    ],
)
def test_results_are_the_programs(orbitmc, command, model, options, line):
    result = getattr(om, command)(model, **options)
    out = " --out d.npy" if command == "sample" else ""
    assert_same(result, orbitmc.json(f"{command} {model} {line}{out}"))
    if out:
        assert (result.draws == np.load(orbitmc.folder / "d.npy")).all()
        assert not result.draws.flags.owndata
    assert result.plot().has_data()
    assert len(result.to_pandas()) > 0
    assert dataclasses.is_dataclass(result)


def test_every_command_has_a_function(orbitmc):
    listed = re.split("(?i)subcommands:|examples:", orbitmc.run("--help").stdout)[1]
    commands = set(re.findall(r"^  (\w+)", listed, re.M))
    assert commands == {name for name in om.__all__ if inspect.isfunction(getattr(om, name))} | {
        om.map.__name__
    }


def test_big_integers():
    result = om.symmetry(nx.empty_graph(2000))
    assert result.group_order == result.to_pandas()["group_order"][0] == math.factorial(2000)


def test_networkx_and_scipy():
    graph = nx.grid_2d_graph(3, 3)
    result = om.exact(graph, marginals=True)
    assert (result.count, result.labels, result.marginals[4].name) == (63, list(graph), "(1, 1)")
    assert om.exact(nx.to_scipy_sparse_array(graph)).count == 63
    assert om.exact(graph, evidence={(1, 1): 1}).count == 16
    draws = om.sample(graph, start=[(0, 0), (2, 2)], steps=1, sampler="gibbs", seed=1).to_pandas()
    assert (draws[(0, 0)] + draws[(2, 2)]).min() == 1


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_dimods_energies_are_our_weights(vartype):
    model = dimod.generators.gnp_random_bqm(list("abcdef"), 0.6, vartype, random_state=1)
    states = np.array(list(itertools.product(sorted(model.vartype.value), repeat=6)))
    weights = np.exp(-0.7 * model.energies((states, list(model.variables))))
    result = om.exact(model, beta=0.7, marginals=True)
    assert result.ln_z == pytest.approx(np.log(weights.sum()))
    assert [m.p[1] for m in result.marginals] == pytest.approx(
        weights @ (states == 1) / weights.sum()
    )


def test_models_built_in_code():
    clauses = om.Model.from_clauses([[1, 2], [-1]], [None, 1.0], variables=3)
    assert om.exact(clauses).ln_z == pytest.approx(math.log(2 * (2 + math.e)))
    tables = om.Model.from_tables([(["a", "b"], [[1, 2, 3], [4, 5, 0]]), (["b"], [1, 0, 2])])
    assert om.exact(tables, marginals=True).marginals[0].p == pytest.approx([7 / 11, 4 / 11])
    with pytest.raises(ValueError, match="negative"):
        om.Model.from_tables([(["a"], [1, -1])])


@pytest.mark.parametrize("draws", [40, 200])
def test_arviz_agrees_on_nested_rhat(draws):
    result = om.sample("grid:3", sampler="gibbs", chains=256, steps=20 * draws, thin=20, seed=1)
    data = result.to_arviz()
    assert arviz.ess(data)["x"].shape == (9,)
    values = data.posterior["x"].values.astype(float)
    superchains = np.repeat(range(8), 32)
    theirs = [
        array_stats.rhat_nested(values[..., v], superchain_ids=superchains, method="identity")
        for v in range(9)
    ]
    # Their variance within a superchain is about ours times 1 + 1/draws.
    assert result.nested_rhat(8) - 1 == pytest.approx(np.ravel(theirs) - 1, rel=1.2 / draws)


def test_weights_and_soft_evidence():
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {0: 2, 1: 3}, "weight")
    assert om.exact(graph, vertex_weights=True).ln_z == pytest.approx(np.log(9))
    assert om.exact(graph, evidence={1: [2, 5]}).ln_z == pytest.approx(np.log(13))


def test_errors_and_warnings(orbitmc):
    with pytest.raises(ValueError, match="fugacity") as caught:
        om.logz("grid:3", fugacity=-1)
    refusal = orbitmc.refusal("logz grid:3 --lambda=-1")
    assert f"orbitmc: {caught.value}\n" == refusal.replace("--lambda", "fugacity")
    with pytest.warns(om.OrbitmcWarning, match="self-loop"):
        om.exact(nx.Graph([(0, 0), (0, 1)]))
    with pytest.raises(TypeError):
        om.exact(3)


def test_a_long_call_shows_progress_and_can_be_interrupted(monkeypatch, capsys, tmp_path):
    monkeypatch.setitem(sys.modules, "ipykernel", types.ModuleType("ipykernel"))
    threading.Timer(1, _thread.interrupt_main).start()  # which needs the GIL
    with pytest.raises(KeyboardInterrupt):
        om.converge("grid:3", steps=10**13, checkpoint=tmp_path / "run.ck")
    assert "left" in capsys.readouterr().err
    assert (tmp_path / "run.ck").exists()


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).parents[2].glob("examples/*.py")), ids=lambda p: p.stem
)
def test_example(path, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(path))
    assert capsys.readouterr().out


def test_each_kind_of_warning_has_its_category():
    with pytest.warns(om.OrbitmcWarning) as caught:
        result = om.logz("torus:32", fugacity=8, chains=512, steps=10, seed=1)
    assert om.categories.WeightsDegenerate in {warning.category for warning in caught}
    assert issubclass(om.categories.WeightsDegenerate, om.categories.Doubt)
    assert ("weights-degenerate" in result.warning_codes, result.trusted) == (True, False)


def test_a_list_of_models_makes_a_study():
    graphs = [nx.cycle_graph("abcde"), "grid:3"]
    study = om.exact(graphs, fugacity=[1, 2], marginals=True)
    assert [run.count for run in study.runs] == [11, None, 63, None]
    assert (study.runs[1].fugacity, study.runs[1].labels) == (2, list("abcde"))
    assert len(study.to_pandas()) == 2 * 2 * (5 + 9)
    assert study.plot().get_xlabel() == "lambda"
    assert om.exact(graphs[0], as_="colourings:3").count == 30


def test_autocorr_and_bench():
    result = om.autocorr("grid:3", sampler=["gibbs", "sweep"], error=0.1, seed=1)
    assert set(result.to_pandas()["observable"]) == {"size", "order", "order_magnitude", "sites"}
    assert result.samplers[0].observables[0].curve[0].lag == 1
    assert result.plot().get_xscale() == "log"
    rows = om.bench("grid:3", sampler="sweep", chains=[32, 64], max_seconds=2)
    assert list(rows.to_pandas()["chains"]) == [32, 64]
    assert list(rows.plot().lines[0].get_xdata()) == [32, 64]


def test_a_run_goes_on_from_an_array():
    first = om.sample("grid:4", draws=120, chains=40, seed=1)
    assert (first.sampler, first.ess, first.draws.shape) == ("perfect", 120, (40, 3, 16))
    for start in first.draws, first.draws[:, -1].astype(int):
        second = om.sample("grid:4", start=start, sampler="gibbs", steps=1, seed=2)
        assert (second.draws[:, 0] != first.draws[:, -1]).sum(axis=1).max() == 1


def test_draws_can_have_the_names_of_their_values(tmp_path):
    path = tmp_path / "coin.bif"
    path.write_text(
        "network n {} variable a { type discrete [2] { yes, no }; }"
        " probability ( a ) { table 0.5, 0.5; }"
    )
    result = om.sample(path, draws=50, seed=1)
    named = result.to_pandas(value_names=True)["a"]
    assert list(named == "yes") == list(result.to_pandas()["a"] == 0)


def test_joint_laws_take_the_model_s_own_labels():
    graph = nx.grid_2d_graph(1, 3)
    one = om.marginals(graph, joint=[(0, 0), (0, 2)], correlations=(0, 0))
    assert one.joints[0].p == pytest.approx([0.4, 0.2, 0.2, 0.2])
    assert list(one.to_pandas()["covariance"].dropna()) == pytest.approx([-0.08, 0.04])
    assert one.plot().get_xlabel() == "distance"
    assert len(om.marginals("grid:2", joint=[(0, 1), (1, 2)]).joints) == 2


@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("logz", {"method": "anneal"}),
        ("marginals", {"joint": [0, 1]}),
        ("converge", {"estimator": "bounds"}),
        ("autocorr", {"error": 0.1}),
        ("mixing", {}),
        ("mixing", {"fugacity": [1, 2]}),
    ],
)
def test_the_table_and_the_figure_are_the_programs(command, options, tmp_path):
    files = {"out": tmp_path / "t.csv", "plot": tmp_path / "p.svg"}
    result = getattr(om, command)("grid:2", seed=1, **options, **files)
    written = pandas.read_csv(files["out"], float_precision="round_trip")
    pandas.testing.assert_frame_equal(result.to_pandas(), written, check_dtype=False)
    assert f">{result.plot().get_ylabel()}<" in files["plot"].read_text()


def test_any_panel_can_be_drawn():
    study = om.logz(["ising:3", "ising:4"], beta=[0.2, 0.4], seed=1)
    ax = study.plot(panel="Binder")
    last_points = [run.path[0] for run in study.runs[:2]]
    assert list(ax.lines[0].get_ydata()) == [point["binder_cumulant"] for point in last_points]
    assert len(study.runs[0].to_pandas()) == 1
    assert om.converge("grid:2", seed=1).plot(x="seconds").get_xlabel() == "seconds"
    with pytest.raises(ValueError, match="heat capacity"):
        study.plot(panel="no such thing")
