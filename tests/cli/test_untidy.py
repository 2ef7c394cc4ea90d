"""Ordinary files that are easily misread. Each gives its right ln Z, or names the cause."""

import csv
import gzip
import math
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent / "untidy"
ROWS = list(csv.DictReader((FOLDER / "expected.tsv").read_text().splitlines(), delimiter="\t"))
CAUSES = {
    "no-header.cnf.gz": "there is no 'p cnf' line",
    "lower-case-constants.mln": 'write "ann" in quotes',
    "rows-not-summing-to-one.uai": "a child that comes first",
}
PATH = math.log(8)  # of four vertices


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_file(orbitmc, row):
    line = f"exact {row['options']}", FOLDER / row["file"]
    if row["file"] in CAUSES:
        assert row["or_a_message"] == "yes"
        assert CAUSES[row["file"]] in orbitmc.run(*line).stderr
    else:
        assert orbitmc.json(*line)["ln_z"] == pytest.approx(float(row["ln_z"]), abs=1e-8)


@pytest.mark.parametrize(
    "text",
    [
        ",0,1\n0,7,8\n1,8,9\n2,9,5\n",
        ",Unnamed: 0,a,b\n0,0,ant,bee\n1,1,bee,cat\n2,2,cat,dog\n",
        '"","V1","V2"\n"1",5,6\n"2",6,7\n"3",7,8\n',
        '"gene" "partner"\n"4" "ant" "bee"\n"7" "bee" "cat"\n"9" "cat" "dog"\n',
        "from\tto\n1\tant\tbee\n2\tbee\tcat\n3\tcat\tdog\n",
        "0,ant,bee\n1,bee,cat\n2,cat,dog\n",
        "id;left;right\n1;5;6\n2;6;7\n3;7;8\n",
        "0,1\nant,bee\nbee,cat\ncat,dog\n",
        "score,gene_a,gene_b\n0.5,ant,bee\n0.1,bee,cat\n0.2,cat,dog\n",
        "source target\n1 2 0.5\n3 2 0.5\n3 4 1.5\n",
        "\tsource\tnote\ttarget\n0\tant\t\tbee\n1\tbee\t\tcat\n2\tcat\t\tdog\n",
        "ant\t\tbee\nbee\t\tcaterpillar\ncaterpillar\tdog\n",
        "#ant,#bee\n#bee,#cat\n#cat,#dog\n",
        "ant %bee\n%bee cat\ncat dog\n",
        ",source,target\n0,ant,#bee\n1,#bee,cat\n2,cat,dog\n",
        "\t#note\na\tb\n\t#more\nb\tc\nc\td\n",
        "\t#a\t#b\t#c\t#d\n#a\t0\t1\t0\t0\n#b\t1\t0\t1\t0\n#c\t0\t1\t0\t1\n#d\t0\t0\t1\t0\n",
        "1,2\n#2,4\n2,3\n3,4 \n",
        'source,target\n"a\n#b",c\nc,"d ""e"""\n"d ""e""",f(\n',
        '"from" "to"\n"1" "a \\"b\\"" "c"\n"2" "c" "d"\n"3" "d" "e"\n',
        "(0, 0),(0, 1)\n(0, 1),(0, 2)\n(0, 2),(0, 3)\n",
        "0 1 0 0\n1 0 1 0\n0 1 0 1\n0 0 1 0\n",
        "4\n0 2.5 0 0\n2.5 0 1 0\n0 1 0 3\n0 0 3 0\n",
        "0,1,2,3\n0,1,0,0\n1,0,1,0\n0,1,0,1\n0,0,1,0\n",
        ",0,1,2,3\n0,0,1,0,0\n1,1,0,1,0\n2,0,1,0,1\n3,0,0,1,0\n",
        "\t0\t1\t2\t3\n0\t0\t1\t0\t0\n1\t1\t0\t1\t0\n2\t0\t1\t0\t1\n3\t0\t0\t1\t0\n",
        '"a" "b" "c" "d"\n"a" 0 1 0 0\n"b" 1 0 1 0\n"c" 0 1 0 1\n"d" 0 0 1 0\n',
        "name,a,b,c,d\nd,,,1,\nb,1,,1,\na,,1,,\nc,,1,,1\n",
        "a,b,c,d\nFalse,True,False,False\nTrue,False,True,False\n"
        "False,True,False,True\nFalse,False,True,False\n",
        "# GMT\n1 0 2\n0\n2 3\n3\n",
        "a: b\nb: a, c\nc: b, d\nd: c\n",
    ],
)
def test_tables_of_a_path(orbitmc, text):
    (orbitmc.folder / "t.txt.gz").write_bytes(gzip.compress(text.encode()))
    found = orbitmc.json("exact t.txt.gz")
    assert (found["variables"], found["edges"]) == (4, 3)
    assert found["ln_z"] == pytest.approx(PATH)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("person,friend\nant,bee\nbee,cat\n", "could be a header"),
        ("0,7,8\n1,8,9\n2,9,5\n", "--columns 2,3"),
        ("year,who,whom\n1990,ant,bee\n1991,bee,cat\n", "--columns A,B"),
        ("source,target\nant,bee\n#cat,bee\n", "took line 3 for a comment"),
        (",a,b,c,All\na,0,1,0,1\nb,1,0,1,2\nc,0,1,0,1\nAll,1,2,1,4\n", "if they are totals"),
        (
            ",0,1,2,3\n0,0,1,0,0\n1,1,0,1,0\n2,0,1,0,1\n3,0,0,1,0\nSum,1,2,2,1\n",
            "if they are totals",
        ),
        ("from,to\nant,NA\nbee,NA\n", "missing value"),
        ("p cnf 2 1\nc weights 1 100\n1 2 0\n", "took this for a comment"),
    ],
)
def test_a_guess_is_a_warning(orbitmc, text, cause):
    assert cause in " ".join(orbitmc.json("exact", orbitmc.write("t", text))["warnings"])


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\nTotal,1,2,1\n", 1),
        (",a,b,c,Sum\na,0,1,0,1\nb,1,0,1,2\nc,0,1,0,1\n", 1),
        (",a,b,c,Remarks\na,0,1,0,new\nb,1,0,1,\nc,0,1,0,old\n", 1),
        ("Who,Whom,,\n,a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n", 2),
        ("a,b,c,\n0,1,0,a\n1,0,1,b\n0,1,0,c\n", 1),
    ],
)
def test_a_matrix_with_clutter_is_not_read_as_another_graph(orbitmc, text, line):
    message = orbitmc.refusal("exact", orbitmc.write("m.csv", text))
    assert f"m.csv:{line}: these labels name the rows too" in message


@pytest.mark.parametrize("columns", ["who,whom", "2,3"])
def test_columns_settle_a_doubt(orbitmc, columns):
    name = orbitmc.write("t.csv", "year,who,whom\n1990,a,b\n1991,b,c\n1990,c,d\n")
    found = orbitmc.json("exact --header yes --columns", columns, name)
    assert found["ln_z"] == pytest.approx(PATH)
    assert "'who' and 'whom'" in found["notes"][0]
    assert "t.csv:1: --columns asks for 'when'" in orbitmc.refusal("exact --columns when,who", name)


@pytest.mark.parametrize(
    ("name", "text", "options", "z"),
    [
        (
            "m.qs",
            "# ObjectiveOffset 2\n2 2\n1 1 -1\n1 2 3\n",
            "",
            (2 + math.e + math.e**-5) / math.e**2,
        ),
        ("m", "2 1 J\n1 2 1\n", "", 4 * math.cosh(1)),
        ("m", "0 0 1\n0 1 2\n", "--vartype binary", 2 + math.e**-1 + math.e**-3),
        ("m", ",u,v,bias\n0,5,6,-1\n", "", 4 * math.cosh(1)),
        ("m", "p pwcnf 2 1\nvp 1 2 0\nw 1 0.25\nw -1 1\n1 2 0\n", "", 1.5),
        ("m", "p cnf 3 2\nx 1 -2 0\nx-2 3 3 0\n", "", 2),
        ("m", "p cnf 40 1\nx" + " ".join(map(str, range(1, 13))) + " 0\n", "", 2**39),
        ("m", "c MUST MULTIPLY BY 1/4\np cnf 1 0\n", "", 0.5),
        ("m", "p cnf 1 1\nc p weight 1 1.0 0\n1 0\n", "", 1),
        ("m", ":Cdv\n;o\n", "--graph-index 2", 7),
        ("m", "t={A,B}\nS(t)\n1 S(x)\n", "--query S --evidence S(A)=0,S(B)=2:3", 2 + 3 * math.e),
        ("m", "MARKOV 1 3 1 1 0 3 1 2 3", "--evidence 0=0:0.5:2", 7),
        ("m", "3 2 10\n2 2\n3 1 3\n4 2\n", "--vertex-weights", 18),
        ("m", "graph [ node [ id 1 weight 2 ] node [ id 2 ] ]", "--vertex-weights --lambda 2", 15),
        (
            "m",
            '<graphml><key id="k" for="node" attr.name="weight"><default>4</default></key><graph>'
            '<node id="a"><data key="k">0.5</data></node><node id="b"/></graph></graphml>',
            "--vertex-weights",
            7.5,
        ),
    ],
)
def test_other_dialects(orbitmc, name, text, options, z):
    found = orbitmc.json(f"exact {options}", orbitmc.write(name, text))
    assert found["ln_z"] == pytest.approx(math.log(z), abs=1e-9)


@pytest.mark.parametrize(
    ("name", "text", "format_name"),
    [
        ("g", "// made by hand\ngraph G {\na -- b\n}\n", "Graphviz"),
        ("g", '{\n "nodes": [1, 2],\n "links": []}', "JSON"),
        ("g", '<?xml version="1.0"?><gexf></gexf>', "GEXF"),
        ("g.sif", "a pp b\n", "SIF"),
        ("g", "p cnf 2 1\na 1 0\ne 2 0\n1 2 0\n", "QDIMACS"),
        ("g", "a 1\nb {'weight': 2}\nb 0\n", "multiline"),
        ("g", "0,1,1,0,1\n1,0,0,1,1\n1,1,0,0,0\n", "adjacency matrix is square"),
    ],
)
def test_a_format_that_is_not_read_is_named(orbitmc, name, text, format_name):
    assert format_name in orbitmc.refusal("exact", orbitmc.write(name, text))


def test_entities_and_marks_in_labels(orbitmc):
    nodes = 'node [ id 1 label "&eacute;&#xFF;&yuml;" ] node [ id 2 label "a #b" ]'
    name = orbitmc.write("g.gml", f"graph [ {nodes} ]")
    found = orbitmc.json("symmetry --list", name)
    assert found["variable_orbit_list"] == [["éÿÿ", "a #b"]]
    generators = orbitmc.write("gens", found["generator_list"][0] + " # a swap\n")
    assert orbitmc.json("symmetry --generators", generators, name)["group_order"] == "2"


def test_a_query_for_one_atom_says_that_it_opens_all(orbitmc):
    name = orbitmc.write("m.mln", "t={A,B}\nS(t)\n1 S(x)\n")
    assert "every atom of S" in orbitmc.json("exact --query S(B)", name)["notes"][0]


@pytest.mark.parametrize("line", ["t{0}={{1,...,900000}}\n", "t{0}={{1,...,5000}}\nP{0}(t{0}!)\n"])
def test_limits_hold_for_all_parts_together(orbitmc, line):
    name = orbitmc.write("m.mln", "".join(line.format(at) for at in range(50)))
    assert "limit" in orbitmc.refusal("exact", name)


def test_no_marginals_are_written_where_z_is_zero(orbitmc):
    assert "Z is 0" in orbitmc.refusal("exact grid:2 --evidence 0=1,1=1 --out x.MAR")
    assert list(orbitmc.folder.iterdir()) == []


def test_a_log_gets_a_line_of_progress(orbitmc):
    run = orbitmc.run(
        "sample grid:9 --sampler sweep --steps 1e12 --thin 1e11 --threads 1 --max-seconds 11"
    )
    assert run.stderr.startswith("progress: ")
