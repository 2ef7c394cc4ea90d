"""The benchmarks give the peers the same models as orbitmc, and would notice if they did not."""

import importlib
import math
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture
def peers(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "bench")
    for name in ("agreement", "models"):
        importlib.import_module(f"peers.{name}")
    return importlib.import_module("peers")


def draws(orbitmc, model):
    line = "--sampler sweep --chains 20000 --steps 200 --thin 200 --seed 1 --out d.npy"
    orbitmc.json("sample", *model.words, *line.split())
    return np.load(orbitmc.folder / "d.npy")[:, 0]


def test_spins_have_the_law_of_their_model_and_of_no_nearby_one(orbitmc, peers):
    models, follows = peers.models, peers.agreement.follows
    for model, nearby in [
        (models.hard_core("torus", 3, 2.3), models.hard_core("torus", 3, 2)),
        (models.hard_core("grid", 3, 1), models.hard_core("grid", 3, 1.2)),
        (models.ising(3, 0.3), models.ising(3, 0.27)),
        (models.spin_glass(orbitmc.folder, 3, 2), models.ising(3, 0.3)),
    ]:
        spins = draws(orbitmc, model)
        assert follows(model, spins), model.name
        assert not follows(nearby, spins), model.name


def test_clauses_have_the_count_of_their_graph(orbitmc, peers):
    models = peers.models
    for name, edges, count in [
        ("grid:3", models.lattice(3, wraps=False), 63),
        ("hypercube:4", models.hypercube(4), 743),
    ]:
        clauses = models.independent_sets(name, edges).clauses
        for words in ([name], models.written(orbitmc.folder, name, clauses).words):
            assert orbitmc.json("exact", *words)["ln_z"] == pytest.approx(math.log(count))
