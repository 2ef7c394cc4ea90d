import csv
import gzip
import json
import xml.etree.ElementTree as ET

import numpy as np
import pytest


def test_back_ends_and_threads_change_no_result(orbitmc, seeded_command):
    expected = orbitmc.outcome(seeded_command, "--backend", "reference")
    for machine in ["--threads 1", "--threads 3", "--simd portable"]:
        assert orbitmc.outcome(f"{seeded_command} --backend cpu {machine}") == expected


def test_a_drawn_seed_is_printed_and_repeats_the_run(orbitmc):
    line = "sample grid:4 --chains 8 --steps 1000 --thin 1"
    first, second = orbitmc.json(line), orbitmc.json(line)
    assert first["seed"] != second["seed"]
    assert orbitmc.json(line, "--seed", first["seed"])["mean_size"] == first["mean_size"]


def test_npy_and_csv_hold_the_same_independent_sets(orbitmc):
    line = "sample grid:9 --chains 5 --burn-in 7 --steps 1030 --thin 100 --seed 1 --out"
    result = orbitmc.json(line, "draws.npy")
    orbitmc.json(line, "draws.csv")
    draws = np.load(orbitmc.folder / "draws.npy")
    assert (draws.shape, draws.dtype) == ((5, 10, 81), np.uint8)
    assert result["updates"] == 5 * 1037
    assert result["mean_size"] == pytest.approx(draws.sum(axis=2).mean())
    squares = draws.reshape(5, 10, 9, 9)
    assert not (squares[:, :, 1:] & squares[:, :, :-1]).any()
    assert not (squares[..., 1:] & squares[..., :-1]).any()
    rows = np.loadtxt(orbitmc.folder / "draws.csv", delimiter=",", skiprows=1, dtype=int)
    assert (rows[:, :2] == list(np.ndindex(5, 10))).all()
    assert (rows[:, 2:] == draws.reshape(50, 81)).all()


def test_converge_writes_its_curves_in_every_form(orbitmc):
    line = "converge grid:3 --sampler gibbs,orbital --steps 250 --seed 1"
    result = orbitmc.json(line, "--out", "tv.csv", "--plot", "tv.svg")
    assert [curve["sampler"] for curve in result["curves"]] == ["gibbs", "orbital"]
    points = [point for curve in result["curves"] for point in curve["points"]]
    assert points[-1]["step"] == 250
    with open(orbitmc.folder / "tv.csv") as file:
        assert [float(row["tv"]) for row in csv.DictReader(file)] == [p["tv"] for p in points]
    lines = ET.parse(orbitmc.folder / "tv.svg").findall(".//{*}polyline")
    assert [len(line.get("points").split()) for line in lines] == [len(points) // 2] * 5
    text = orbitmc.run(line, "--out", "tv.json").stdout
    assert "noise floor" in text
    saved = json.loads((orbitmc.folder / "tv.json").read_text())
    assert saved["curves"][1]["points"][-1]["tv"] == points[-1]["tv"]


def test_symmetry_lists_by_label(orbitmc):
    result = orbitmc.json("symmetry - --list --assignment-orbits", input="a b\nb c\n")
    assert result["group_order"] == "2"
    assert result["generator_list"] == ["(a,c)"]
    assert result["variable_orbit_list"] == [["a", "c"], ["b"]]
    assert result["factor_orbit_list"] == [["a--b", "b--c"]]
    assert (result["assignment_orbits"], result["assignment_orbit_sizes"]) == (6, [1, 2])


def test_gzip_is_known_by_content(orbitmc):
    (orbitmc.folder / "graph").write_bytes(gzip.compress(b"p edge 3 1\ne 1 2\n"))
    assert orbitmc.json("exact graph")["count"] == "6"


def test_labels_stay_text(orbitmc):
    name = '<b>&"x".csv'
    (orbitmc.folder / name).write_text('<b>&,=1+1\n=1+1,"say ""x"""\n')
    result = orbitmc.json("exact --marginals --out out.csv", name)
    assert [item["name"] for item in result["marginals"]] == ["<b>&", "=1+1", 'say "x"']
    assert result["marginals"][1]["p"] == pytest.approx([0.8, 0.2])
    with open(orbitmc.folder / "out.csv") as file:
        assert [row["name"] for row in csv.DictReader(file)][::2] == ["<b>&", "'=1+1", 'say "x"']
    orbitmc.json("logz --plot plot.svg", name)
    assert name in ET.parse(orbitmc.folder / "plot.svg").find("{*}title").text


def test_marginals_are_equal_across_an_ordered_torus(orbitmc):
    result = orbitmc.json("marginals torus:32 --lambda 8 --seed 1")
    assert len({item["p"][1] for item in result["marginals"]}) == 1
    # So deep in the ordered phase, the size of the torus hardly matters.
    expected = orbitmc.json("exact torus:10 --lambda 8 --marginals")["marginals"][0]["p"][1]
    first = result["marginals"][0]
    assert first["p"][1] == pytest.approx(expected, abs=1e-4 + 4.5 * first["std_error"][1])
    assert result["warnings"] == []


@pytest.mark.parametrize(
    "command",
    [
        "sample grid:6 --steps 1e12 --thin 1000 --chains 16 --out draws.npy",
        "converge grid:4 --steps 1e12 --sampler gibbs,orbital",
        "logz torus:32 --error 1e-7",
        "marginals torus:16 --error 1e-9 --method anneal",
        "marginals torus:32 --error 1e-9",
        "marginals torus:16 --chains 512 --steps 1e12",
    ],
)
def test_a_time_limit_gives_what_there_is_and_says_so(orbitmc, command):
    result = orbitmc.json(command, "--max-seconds", 1)
    assert any("--max-seconds" in warning for warning in result["warnings"])
    if command.startswith("sample"):
        assert np.load(orbitmc.folder / "draws.npy").shape == (16, result["draws"], 36)


@pytest.mark.parametrize(
    "command", ["converge", "sample", "logz", "marginals", "exact", "mixing", "symmetry"]
)
def test_every_example_in_the_help_runs(orbitmc, command):
    examples = orbitmc.run(f"{command} --help").stdout.split("Examples:\n")[1].strip().splitlines()
    assert examples
    for example in examples:
        assert orbitmc.json(example.split(maxsplit=1)[1])["model"]
