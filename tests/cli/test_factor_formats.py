"""Each dialect against a Z worked out by hand."""

from math import exp, log

import numpy as np
import pytest

UAI = "MARKOV\n3\n2 3 1\n2\n2 1 0\n0\n6\n1 2 3 4 5 0\n1\n2\n"
SMOKERS = "person = {A, B}\nS(person)\nF(person, person)\n"
e = exp(1)


@pytest.mark.parametrize(
    ("text", "z"),
    [
        ("c title\np cnf 3 2\n1 -2\n0 2 2 0\n%\n0\n", 2),
        ("p cnf 2 2\n1 -1 0\n1 2 0\n", 3),
        ("p wcnf 2 3 10\n10 1 2 0\n1 -1 0\n1 -1 0\n", 1 + 2 * exp(-2)),
        ("p wcnf 1 2\n0.5 1 0\n-1 -1 0\n", e + exp(-0.5)),
        ("p wcnf 1 1 9007199254740993\n9007199254740993 1 0\n", 1),
        ("c 2022\nh 1 2 0\n3 -2 0\n", 1 + 2 * exp(-3)),
        (
            "c t wmc\np cnf 3 1\nc p weight 1 0.3 0\nc p weight 2 2\nc p weight -2 1/2 0\n1 2 0\n",
            4.3,
        ),
        ("p cnf 1 0\nc p show 1 0\n", 2),
        ("p wcnf 2 1\n1 2 0\nw 1 0.2\nw -1 3\n", 3.4),
        ("p cnf 3 1\nw 1 0.2\nw 2 -1\n1 3 0\n", 1.2),
        (UAI, 30),
        ("a title\nbayes\n1\n2\n1\n1 0\n2\n0,25 0,75\n", 1),
        ("3 2\n1 2 1\n2 3 2\n", 2 * (e + 1 / e) * (exp(2) + exp(-2))),
        ("0 0 -1\n0 1 0.5\n1 0 0.5\n", (e + 1 / e) ** 2),
        ("0 1 \u22121\n", 2 * (e + 1 / e)),
        ("# vartype=BINARY\n0 1 2\n", 3 + exp(-2)),
        (SMOKERS + "1 S(x)\n", 16 * (1 + e) ** 2),
        (SMOKERS + "1 S(A) <=> S(B)\n", 16 * (2 + 2 * e)),
        (SMOKERS + "S(x) =>\n  EXIST y F(x,y) ^ !(x = y).\n", 36),
        (SMOKERS + "1 S(A) v S(B) ^ F(A,A) /* and binds first */\n", 8 * (5 * e + 3)),
        (SMOKERS + "1 *S(A) ^ *S(B)\n", 64 * e),
        ("t = {1, ..., 3}\nu = {K}\nP(u, t!)\n1 P(x, 2)\n", 2 + e),
        ("t = {1,...,4}\nP(t)\nQ(t)\n1 EXIST x P(x) ^ Q(x)\n", 81 + 175 * e),
    ],
)
def test_z(orbitmc, text, z):
    result = orbitmc.json("exact", orbitmc.write("model", text))
    assert (result["ln_z"], result["warnings"]) == (pytest.approx(log(z), abs=1e-12), [])


@pytest.mark.parametrize(
    ("model", "evidence", "more", "z"),
    [
        (UAI, "1 1 1", "", 14),
        (UAI, "1\n1 1 1", "", 14),
        (UAI, "0", "", 30),
        ("p cnf 2 1\n1 2 0\n", "1=0", "", 1),
        ("a b\nb c\n", "a", "--lambda 2", 6),
        (SMOKERS + "1 F(x,y) => S(x)\n", "F(A, B)", "", 2 * exp(3) * (1 + e)),
        (SMOKERS + "1 S(x)\n", "S(A) !F(A,A)", "--query S", e * (1 + e)),
        (SMOKERS + "1 S(x)\n", "?S(A) !S(B) F(A,A)", "", 1 + e),
        (SMOKERS.replace("F(", "*F(") + "1 S(x)\n", "S(A)", "", e * (1 + e)),
    ],
)
def test_evidence(orbitmc, model, evidence, more, z):
    files = [orbitmc.write("model", model), "--evidence", orbitmc.write("evidence", evidence)]
    assert orbitmc.json(f"exact {more}", *files)["ln_z"] == pytest.approx(log(z), abs=1e-12)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p cnf 2 2\n1 2 0\n", "model:2: the file ends after 1 of the 2"),
        ("p cnf 2 1\n1 3 0\n", "model:2: variable 3 is out of range"),
        ("p cnf 2 1\nc p show 1 0\n1 2 0\n", "model:2: this asks for projected counting"),
        ("p wcnf 1 1\nnan 1 0\n", "model:2: expected a clause's weight"),
        (UAI[:-2], "model:9: the file ends before the end of table 1"),
        (UAI.replace("6\n", "5\n"), "model:7: the length of table 0"),
        (UAI.replace("5 0", "5 -1"), "model:8: table 0 has the entry '-1'"),
        (UAI.replace("5 0", "5 NaN"), "model:8: table 0 has the entry 'NaN'"),
        ("4 3\n1 2 1\n2 3 1\n", "model:3: the header states 3 couplings"),
        (SMOKERS + "1 G(x)\n", "model:4: the predicate 'G' is not declared"),
        (SMOKERS + "S(x) => S(y)\n", "model:4: this formula is unweighted"),
        (SMOKERS + "1 F(x)\n", "model:4: F takes 2 arguments"),
    ],
)
def test_a_fault_is_named_with_its_line(orbitmc, text, message):
    assert message in orbitmc.refusal("exact", orbitmc.write("model", text))


def test_contradictory_evidence(orbitmc):
    files = [orbitmc.write("m.uai", UAI), "--evidence", orbitmc.write("e", "2 0 0 0 1")]
    assert orbitmc.json("exact", *files)["ln_z"] is None
    for command in ("sample", "logz", "marginals", "converge"):
        assert "contradictory" in orbitmc.refusal(command, *files)


def test_three_columns_say_how_they_were_read(orbitmc):
    name = orbitmc.write("model", "1 2 0.5\n2 3 1.5\n")
    assert orbitmc.json("exact", name)["format"] == "edgelist"
    assert "Ising" in orbitmc.json("exact --format coo", name)["notes"][0]


def test_uai_result_files(orbitmc):
    name = orbitmc.write("m.uai", UAI)
    orbitmc.json("exact --out m.PR", name)
    orbitmc.json("exact --out m.MAR", name)
    assert float((orbitmc.folder / "m.PR").read_text().split()[1]) == pytest.approx(np.log10(30))
    head, *numbers = (orbitmc.folder / "m.MAR").read_text().split()
    assert head == "MAR"
    assert list(map(float, numbers)) == pytest.approx([3, 2, 0.6, 0.4, 3, 0.2, 7 / 15, 1 / 3, 1, 1])


def test_large_domains_give_wide_draws(orbitmc):
    name = orbitmc.write("m.uai", "MARKOV 1 300 1 1 0 300 " + "0 " * 298 + "1 1")
    orbitmc.json("sample --chains 64 --steps 1 --out d.npy", name)
    draws = np.load(orbitmc.folder / "d.npy")
    assert (draws.dtype, set(draws.flat)) == (np.uint16, {298, 299})


def test_empty_evidence_is_warned_about(orbitmc):
    result = orbitmc.json("exact ising:2 --evidence", orbitmc.write("e", ""))
    assert result["warnings"] == ["e is empty"]
