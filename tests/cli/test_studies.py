"""Several models and lists of parameters, and the models that studies use."""

import csv
import json
import math
import xml.etree.ElementTree as ET

import lattices
import pytest
from conftest import MPIEXEC, ranks, without_timing


def points_of(result):
    return [
        {key: value for key, value in without_timing(run).items() if key != "side"}
        for run in result["runs"]
    ]


@pytest.mark.parametrize(
    "command",
    [
        "exact",
        "exact --marginals",
        "marginals --seed 1",
        "mixing --seed 1",
        "converge --chains 64 --steps 30 --seed 1",
        "autocorr --sampler sweep --error 0.1 --seed 1",
    ],
)
def test_each_point_is_the_run_that_it_would_be_alone(orbitmc, command):
    study = orbitmc.json(f"{command} grid:2 grid:3 --lambda 1:2:2 --out t.csv --plot t.svg")
    alone = [orbitmc.json(f"{command} grid:{side} --lambda {x}") for side in (2, 3) for x in (1, 2)]
    assert points_of(study) == without_timing(alone)
    with (orbitmc.folder / "t.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [(r["model"], float(r["lambda"])) for r in rows] == [
        (r["model"], r["lambda"]) for r in study["table"]
    ]
    assert len(ET.parse(orbitmc.folder / "t.svg").findall(".//{*}circle")) >= 4


def test_logz_follows_one_path_for_each_model(orbitmc):
    runs = orbitmc.json("logz ising:8 ising:12 --beta 0.3,0.1 --error 0.02 --seed 1")["runs"]
    assert [(run["side"], run["beta"]) for run in runs] == [
        (8, 0.3),
        (8, 0.1),
        (12, 0.3),
        (12, 0.1),
    ]
    for run in runs:
        truth = lattices.ising_torus(run["side"], run["beta"])
        assert run["ln_z"] == pytest.approx(truth, abs=4.5 * run["std_error"])


def test_a_refusal_loses_no_other_point(orbitmc):
    run = orbitmc.run("exact grid:3 missing.col grid:2 --json")
    assert run.returncode == 2
    result = json.loads(run.stdout)
    assert [run.get("count") for run in result["runs"]] == ["63", None, "7"]
    assert "missing.col" in result["runs"][1]["error"]
    assert result["warning_codes"] == ["point-refused"]
    assert "no file" in orbitmc.refusal("exact missing.col absent.col")
    assert "extra argument" in orbitmc.refusal("sample grid:3 grid:4")


def test_a_study_resumes_and_is_shared_among_ranks(orbitmc):
    line = "autocorr torus:6 torus:8 --lambda 1,3 --sampler gibbs,orbital --error 0.03"
    whole = points_of(orbitmc.json(f"{line} --seed 1"))
    saving = f"{line} --checkpoint run.ck"
    assert orbitmc.json(f"{saving} --seed 1 --max-seconds 0.1")["partial"]
    orbitmc.run(f"{saving} --max-seconds 0.3")
    assert points_of(orbitmc.json(saving)) == whole
    assert [path.name for path in orbitmc.folder.glob("run.ck.point*")] == []
    assert "another run" in orbitmc.refusal(saving.replace("torus:8", "torus:4"))
    if MPIEXEC:
        assert points_of(orbitmc.json(f"{line} --seed 1 --threads 1", launcher=ranks(2))) == whole


def test_lattices_of_any_shape(orbitmc):
    ring = math.log((2 * math.cosh(0.5)) ** 12 + (2 * math.sinh(0.5)) ** 12)
    assert orbitmc.json("exact ising:12x1 --beta 0.5")["ln_z"] == pytest.approx(ring)
    assert orbitmc.json("exact grid:20x1")["count"] == "17711"  # a Fibonacci number
    assert orbitmc.json("exact grid:2x2x2x2")["count"] == orbitmc.json("exact hypercube:4")["count"]
    assert orbitmc.json("symmetry torus:3x5x7")["group_order"] == str(6 * 10 * 14)
    for bad in ("torus:4x", "torus:0x4", "complete:3x3", "regular:5,3", "regular:4,4", "regular:8"):
        assert bad in orbitmc.refusal(f"exact {bad}")


@pytest.mark.parametrize(("vertices", "degree"), [(1000, 3), (30, 28), (12, 6), (5, 0)])
def test_a_regular_graph_is_simple_and_always_the_same(orbitmc, vertices, degree):
    line = f"sample regular:{vertices},{degree} --chains 1 --steps 9999 --thin 9999 --sampler gibbs"
    assert orbitmc.json(line)["edges"] == vertices * degree // 2
    assert orbitmc.outcome(line) == orbitmc.outcome(line)
    criteria = orbitmc.json(f"mixing regular:{min(vertices, 30)},{degree} --criteria")
    assert criteria["bounds"]["max_degree"] == degree


def test_other_models_on_a_graph(orbitmc):
    for kind, name in (
        ("ising", "ising:4"),
        ("potts:3", "potts:4,3"),
        ("colourings:3", "colourings:4,3"),
    ):
        ours = orbitmc.json(f"exact torus:4 --as {kind} --beta 0.4")
        assert ours["ln_z"] == pytest.approx(orbitmc.json(f"exact {name} --beta 0.4")["ln_z"])
        assert ours["warnings"] == []
    assert orbitmc.json("exact complete:4 --as colourings:5")["count"] == "120"
    assert "--as" in orbitmc.json("exact torus:4 --beta 0.4")["warnings"][0]
    assert "factor model" in orbitmc.refusal("exact ising:4 --as ising")
    assert "potts:Q" in orbitmc.refusal("exact torus:4 --as potts")


def test_a_study_over_sizes_has_every_quantity_of_the_path(orbitmc):
    line = "logz ising:3 ising:4 --beta 0.3,0.5 --method anneal --seed 1 --plot study.svg"
    table = orbitmc.json(line)["table"]
    for row in table:
        below, above = (
            orbitmc.json(f"exact {row['model']} --beta {row['beta'] + step}")["ln_z"]
            for step in (-1e-5, 1e-5)
        )
        energy = (below - above) / 2e-5
        assert row["energy"] == pytest.approx(energy, abs=4.5 * row["energy_std_error"])
    assert len(table) == 4
    assert "Binder cumulant" in (orbitmc.folder / "study.svg").read_text()


def test_a_study_draws_and_names_models_of_one_size(orbitmc):
    orbitmc.json("exact grid:3 torus:3 ising:3 grid:4 --plot f.svg")
    figure = ET.parse(orbitmc.folder / "f.svg")
    assert len(figure.findall(".//{*}circle")) == 4
    assert {"grid:K", "torus:K", "ising:K"} <= {text.text for text in figure.findall(".//{*}text")}


@pytest.mark.parametrize(
    ("line", "column"),
    [
        ("marginals --joint 0,2", "p"),
        ("marginals --correlations 0", "covariance"),
        ("mixing --criteria", "rho"),
    ],
)
def test_a_study_has_the_rows_of_its_points(orbitmc, line, column):
    def values(models):
        orbitmc.json(f"{line} {models} --seed 1 --out t.csv --plot t.svg")
        assert ET.parse(orbitmc.folder / "t.svg").findall(".//{*}circle")
        with (orbitmc.folder / "t.csv").open() as table:
            return [row[column] for row in csv.DictReader(table)]

    assert values("grid:3 grid:4") == values("grid:3") + values("grid:4")


def test_a_study_shows_no_error_for_a_point_in_doubt(orbitmc):
    line = "logz torus:48 torus:50 --lambda 6 --method anneal --chains 512 --steps 4 --seed 1"
    text = orbitmc.run(line, "--plot", "f.svg").stdout
    assert "torus:48" in text
    assert "±" not in text
    assert "in doubt" in (orbitmc.folder / "f.svg").read_text()
