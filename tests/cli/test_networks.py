"""Bayesian networks in BIF and XMLBIF, by the names of their variables and values."""

import csv
import math
import os
from pathlib import Path

import numpy as np
import pytest

FOLDER = Path(os.environ["ORBITMC_CORPUS"]) / "bif"
HEAD = """network "a lawn" { property "made; by {hand}" ; }
variable Rain { type discrete [ 2 ] { <1mm, >=1mm }; } // a comment
variable Grass { property position = (1, 2); type discrete[3] { dry damp wet }; }
probability ( Rain ) { table 0.8, 0.2; }
"""
ROWS = HEAD + "probability (Grass | Rain) { (>=1mm) 0.1, 0.3, 0.6; default 0.7, 0.2, 0.1; }"
TABLE = HEAD + 'probability ("Grass" "Rain") { table 0.7 0.1 0.2 0.3 0.1 0.6; }'
XML = """<?xml version="1.0"?><!DOCTYPE BIF [<!ELEMENT BIF (NETWORK)*>]><BIF><NETWORK>
<VARIABLE><NAME>Rain</NAME><OUTCOME>&lt;1mm</OUTCOME><OUTCOME>&gt;=1mm</OUTCOME></VARIABLE>
<VARIABLE><NAME>Grass</NAME><OUTCOME>dry</OUTCOME><OUTCOME>damp</OUTCOME><OUTCOME>wet</OUTCOME>
</VARIABLE><DEFINITION><FOR>Rain</FOR><TABLE>0.8 0.2</TABLE></DEFINITION>
<DEFINITION><FOR>Grass</FOR><GIVEN>Rain</GIVEN><TABLE>0.7 0.2 0.1 <!-- rain --> 0.1 0.3 0.6</TABLE>
</DEFINITION></NETWORK></BIF>"""


@pytest.mark.parametrize("text", [ROWS, TABLE, XML], ids=["rows", "table", "xml"])
def test_bayes_rule(orbitmc, text):
    name = orbitmc.write("lawn", text)
    found = orbitmc.json("exact --marginals --evidence Grass=wet --out p.csv", name)
    assert found["ln_z"] == pytest.approx(math.log(0.2))
    assert found["marginals"][0]["values"] == ["<1mm", ">=1mm"]
    assert found["marginals"][0]["p"] == pytest.approx([0.4, 0.6])
    assert found["warnings"] == []
    assert "Grass,wet,1," in (orbitmc.folder / "p.csv").read_text()
    soft = orbitmc.json("exact --evidence Rain=>=1mm,Grass=0:1:2", name)
    assert soft["ln_z"] == pytest.approx(math.log(0.2 * 1.5))
    assert "dry, damp, wet" in orbitmc.refusal("exact --evidence Grass=moist", name)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD, "lawn:3: 'Grass' has no table"),
        (ROWS.replace("default 0.7, 0.2, 0.1;", ""), "lawn:5: this table has 1 of its 2 rows"),
        (ROWS.replace("( Rain ) { table", "(Rain | Grass) { default"), "cycle"),
        (ROWS.replace("[3]", "[4]"), "lawn:3: 'Grass' lists 3 values"),
        (ROWS.replace("0.6;", "0.9;"), "sums to 1.3"),
    ],
)
def test_faults_are_named(orbitmc, text, message):
    assert message in orbitmc.run("exact", orbitmc.write("lawn", text)).stderr


def test_public_networks(orbitmc):
    if not FOLDER.is_dir():
        pytest.skip(f"there is no corpus at {FOLDER.parent}")
    for row in csv.DictReader((FOLDER / "expected.tsv").read_text().splitlines(), delimiter="\t"):
        evidence = ["--evidence", row["evidence"]] if row["evidence"] else []
        found = orbitmc.json("exact --marginals", FOLDER / row["file"], *evidence)
        assert found["ln_z"] == pytest.approx(float(row["ln_z"]), abs=1e-5)
        first = {item["name"]: item["p"][0] for item in found["marginals"]}
        if row["variable"]:
            assert first[row["variable"]] == pytest.approx(float(row["p_first_value"]), abs=1e-5)


def test_default_draws_of_public_networks_have_their_marginals(orbitmc):
    if not FOLDER.is_dir():
        pytest.skip(f"there is no corpus at {FOLDER.parent}")
    for row in csv.DictReader((FOLDER / "expected.tsv").read_text().splitlines(), delimiter="\t"):
        for evidence in [], ["--evidence", row["evidence"]]:
            model = [FOLDER / row["file"], *evidence]
            run = orbitmc.json("sample --seed 1 --out d.npy", *model)
            exact = [
                item["p"][0] for item in orbitmc.json("exact --marginals", *model)["marginals"]
            ]
            shares = (np.load(orbitmc.folder / "d.npy") == 0).mean(axis=(0, 1))
            assert shares == pytest.approx(exact, abs=5 * 0.5 / run["ess"] ** 0.5)
