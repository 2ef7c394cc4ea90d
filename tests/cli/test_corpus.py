"""Public models with known answers."""

import csv
import math
import os
import sys
from pathlib import Path

import pytest

CORPUS = Path(os.environ["ORBITMC_CORPUS"])
BEYOND_EXACT = {"graphs/sloane_1zc_128.gph"}

if not CORPUS.is_dir():
    pytest.skip(f"there is no corpus at {CORPUS}", allow_module_level=True)
sys.set_int_max_str_digits(0)


def table(name):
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
    estimate = orbitmc.json("logz --method anneal --error 0.01 --seed 1", *model)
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


FACTOR_MODELS = [
    row for row in table("expected.tsv") if row["ln_z"] and not row["file"].startswith("graphs/")
]


def arguments(row):
    evidence = ["--evidence", CORPUS / row["evidence"]] if row["evidence"] else []
    query = ["--query", "Smokes,Cancer"] if "query Smokes,Cancer" in row["how_obtained"] else []
    return [CORPUS / row["file"], *evidence, *query]


def published_marginals(name):
    words = iter((CORPUS / f"uai/{name}.uai.MAR").read_text().split("-BEGIN-")[-1].split())
    count = next(int(word) for word in words if word != "MAR")
    return [[float(next(words)) for _ in range(int(next(words)))] for _ in range(count)]


@pytest.mark.parametrize("row", FACTOR_MODELS, ids=lambda row: row["file"])
def test_exact_on_a_factor_model(orbitmc, row):
    result = orbitmc.json("exact", *arguments(row))
    if row["ln_z"] == "-inf":
        assert (result["ln_z"], result["count"]) == (None, "0")
        assert "unsatisfiable" in orbitmc.refusal("sample", *arguments(row))
    else:
        assert result["ln_z"] == pytest.approx(float(row["ln_z"]), abs=1e-8)
        assert result.get("count", row["exact_count"]) == row["exact_count"]


@pytest.mark.parametrize("name", ["Grids_11", "DBN_11", "ObjectDetection_74"])
def test_estimates_on_a_uai_model(orbitmc, name):
    row = next(row for row in FACTOR_MODELS if name in row["file"])
    estimate = orbitmc.json("logz --method anneal --error 0.03 --seed 1", *arguments(row))
    assert abs(estimate["ln_z"] - float(row["ln_z"])) <= 4 * estimate["std_error"]
    found = orbitmc.json("marginals --chains 8192 --steps 50 --seed 1", *arguments(row))
    for item, chances in zip(found["marginals"], published_marginals(name), strict=True):
        assert item["p"] == pytest.approx(chances, abs=1e-3 + 5 * max(item["std_error"]))


@pytest.mark.parametrize("name", ["linkage_21", "Promedus_17", "CSP_13", "ObjectDetection_11"])
def test_guided_particles_on_a_competition_model(orbitmc, name):
    stem = CORPUS / f"uai2014/{name}.uai"
    ln_z = float(Path(f"{stem}.PR").read_text().split()[-1]) * math.log(10)
    line = "logz --method guided --error 0.05 --seed 1"
    result = orbitmc.json(line, f"{stem}.gz", "--evidence", f"{stem}.evid")
    assert result["ln_z"] == pytest.approx(ln_z, abs=1e-3 + 4.5 * result["std_error"])
    assert result["ln_z_lower"] - 1e-3 < ln_z < result["ln_z_upper"] + 1e-3
