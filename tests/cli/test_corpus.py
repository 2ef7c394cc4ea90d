"""Public models with known answers."""

import csv
import math
import os
import sys
from pathlib import Path

import pytest

CORPUS = Path(os.environ["ORBITMC_CORPUS"])
BEYOND_EXACT = {"graphs/sloane_1zc_128.gph"}

pytestmark = pytest.mark.skipif(not CORPUS.is_dir(), reason=f"there is no corpus at {CORPUS}")
sys.set_int_max_str_digits(0)


def table(name):
    if not CORPUS.is_dir():
        return []
    with open(CORPUS / name) as file:
        return list(csv.DictReader(file, delimiter="\t"))


GRAPHS = [row for row in table("expected.tsv") if row["file"].startswith("graphs/")]


@pytest.mark.parametrize("row", GRAPHS, ids=lambda row: row["file"])
def test_graph(orbitmc, row):
    model = [CORPUS / row["file"]]
    if "graph 2 of" in row["how_obtained"]:
        model += ["--graph-index", 2]
    found = orbitmc.json("symmetry", *model)
    assert found["variables"] == int(row["variables"])
    assert found["edges"] == int(row["edges_or_factors"])
    assert found["group_order"] == row["group_order"]
    assert found["variable_orbits"] == int(row["vertex_orbits"])
    if row["exact_count"] and row["file"] not in BEYOND_EXACT:
        assert orbitmc.json("exact", *model)["count"] == row["exact_count"]
    estimate = orbitmc.json("logz --error 0.01 --seed 1", *model)
    assert estimate["std_error"] <= 0.01
    assert estimate["warnings"] == found["warnings"]
    if row["ln_z"]:
        assert abs(estimate["ln_z"] - float(row["ln_z"])) <= 4 * estimate["std_error"]


@pytest.mark.parametrize("name", ["queen8_8.col", "hamming6-4.clq"])
def test_the_main_job_on_a_file(orbitmc, name):
    result = orbitmc.json(
        "converge --sampler gibbs,drag,orbital --seed 1", CORPUS / "graphs" / name
    )
    gibbs, drag, orbital = (curve["points"][-1] for curve in result["curves"])
    assert gibbs["tv"] > drag["tv"] > orbital["tv"] > 0.99 * orbital["noise_floor"]
    assert result["warnings"] == []


@pytest.mark.parametrize("model", ["grid:30", "hypercube:6", "torus:64"])
def test_logz_on_a_known_value(orbitmc, model):
    known = {
        f"{row['family']}:{row['parameter']}": row["exact_value"]
        for row in table("known-values.tsv")
    }
    if model == "torus:64":
        constant = next(value for name, value in known.items() if name.startswith("hard-square"))
        expected = 64 * 64 * math.log(float(constant))
    else:
        expected = math.log(int(known[model]))
    result = orbitmc.json("logz --error 0.01 --seed 1", model)
    assert abs(result["ln_z"] - expected) <= 4 * result["std_error"] <= 0.04
    assert result["warnings"] == []
