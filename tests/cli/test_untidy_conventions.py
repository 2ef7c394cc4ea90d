"""Files as other tools write them. Each gives its right ln Z, by itself or with the option that
its warning names. Further files of each kind are checked against sums made here."""

import csv
import itertools
import lzma
import math
import re
from pathlib import Path

import numpy as np
import pytest

FOLDER = Path(__file__).parent / "untidy-conventions"
ROWS = list(csv.DictReader((FOLDER / "expected.tsv").read_text().splitlines(), delimiter="\t"))
SETTLED_BY = {
    "minimised.sparse": "--format biqmac",
    "bits-named.sparse": "--symmetric yes",
    "maximised.txt": "--format mqlib",
    "three-by-three.txt": "--format matrix",
}
WARNED = {"parents-reversed.uai", "scopes-unordered.uai", "parents-reversed.xdsl"}
WARNED |= {"unseen-parents.bif"}
Q = np.array([[-3, 2, 0, -1, 0.5], [0, 1, -2, 0, 0], [0, 0, -1, 3, 0], [0, 0, 0, 2, 1], [0] * 5])
FULL = Q + np.triu(Q, 1).T


def ln_z(orbitmc, text, options="", codes=()):
    result = orbitmc.json(f"exact {options}", orbitmc.write("model", text))
    assert result["warning_codes"] == list(codes), result["warnings"]
    return pytest.approx(result["ln_z"], abs=1e-9)


def summed(q, values=(0, 1)):
    """The diagonal holds the fields."""
    states = np.array(list(itertools.product(values, repeat=len(q))))
    pairs = np.einsum("si,ij,sj->s", states, q - np.diag(np.diag(q)), states)
    return np.logaddexp.reduce(-pairs - states @ np.diag(q))


def rows_of(q, first=1):
    return "".join(
        f"{i + first} {j + first} {q[i, j]}\n" for i, j in zip(*q.nonzero(), strict=True)
    )


def dense(q, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in q)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_file(orbitmc, row):
    result = orbitmc.json(f"exact {row['arguments']}", FOLDER / row["file"])
    assert len(result["warnings"]) == (row["file"] in WARNED or row["file"] in SETTLED_BY)
    for warning in result["warnings"]:
        assert re.search(row["cause"], warning)
    if option := SETTLED_BY.get(row["file"]):
        assert option in result["warnings"][0]
        result = orbitmc.json(f"exact {row['arguments']} {option}", FOLDER / row["file"])
        assert result["warnings"] == []
    assert result["ln_z"] == pytest.approx(float(row["ln_z"]), abs=1e-8)


SIZED = f"5 {np.count_nonzero(Q)}\n"
MARKET = "%%MatrixMarket matrix "
LOWER = "".join(f"{FULL[i, j]}\n" for j in range(5) for i in range(j, 5))
QUBOS = {
    "triangle": (SIZED + rows_of(Q), "--vartype binary --symmetric yes", FULL),
    "once": (SIZED + rows_of(Q), "--vartype binary --symmetric no", Q),
    "maximised": (SIZED + rows_of(Q), "--vartype binary --symmetric yes --maximise", -FULL),
    "both triangles": (rows_of(FULL), "--vartype binary --symmetric yes", FULL),
    "second problem": (f"2\n2 1\n1 2 5\n{SIZED}{rows_of(Q)}", "--graph-index 2", -FULL),
    "count, from 1": ("5\n" + rows_of(Q), "--vartype binary", Q),
    "count, one unused": ("6\n" + rows_of(Q, 0), "--vartype binary", np.pad(Q, (0, 1))),
    "dense": (dense(Q, ","), "--vartype binary", Q),
    "dense, with a heading": ("# vartype=BINARY\n" + dense(Q), "", Q),
    "dense, of two": (dense(Q[:2, :2]), "--vartype binary", Q[:2, :2]),
    "dense, of three": (dense(Q[:3, :3]), "--vartype binary", Q[:3, :3]),
    "pandas": (
        ",0,1,2,3\n" + dense([[at, *row[:4]] for at, row in enumerate(Q[:4])], ","),
        "--vartype binary",
        Q[:4, :4],
    ),
    "market": (
        f"{MARKET}coordinate real symmetric\n5 {SIZED}{rows_of(Q.T)}",
        "--vartype binary",
        FULL,
    ),
    "market array": (f"{MARKET}array real symmetric\n5 5\n{LOWER}", "--vartype binary", FULL),
    "scale": ("# vartype=BINARY\n# scale: -0.5\n" + rows_of(Q), "", -Q / 2),
    "prose": ("# a large scale: 3 runs\n" + rows_of(Q), "--vartype binary", Q),
}


@pytest.mark.parametrize("name", QUBOS)
def test_qubo(orbitmc, name):
    text, options, q = QUBOS[name]
    assert summed(q) == ln_z(orbitmc, text, options)


PATH = np.array([[0, -2, 0], [0, 0, 1], [0, 0, 0.5]])
GML_NODES = "".join(f"node [ id {i} ] " for i in range(3))


@pytest.mark.parametrize(
    "text",
    [
        "a b {'colour': 'red', 'weight': np.float64(-2.0)}\nb c {}\nc c {'weight': 0.5}\n",
        "*vertices 3\n*edges\n1 2 -2\n2 3\n3 3 0.5\n",
        f"graph [ {GML_NODES} edge [ source 1 target 2 ] edge [ source 0 target 1 weight -2 ]"
        " edge [ source 2 target 2 weight 0.5 ] ]",
        '<graphml><key id="w" for="edge" attr.name="weight"/><graph><node id="a"/><node id="b"/>'
        '<node id="c"/><edge source="a" target="b"><data key="w">-2</data></edge><edge source="b" '
        'target="c"/><edge source="c" target="c"><data key="w">.5</data></edge></graph></graphml>',
        "3 3\n0 1 -2\n1 2 1\n2 2 0.5\n",
    ],
)
def test_weights_as_couplings(orbitmc, text):
    assert summed(PATH, (-1, 1)) == ln_z(orbitmc, text, "--vartype spin")


def test_the_objective_of_a_maximised_qubo(orbitmc):
    best = max(np.array(x) @ FULL @ x for x in itertools.product((0, 1), repeat=5))
    result = orbitmc.json("map --format mqlib", orbitmc.write("q", SIZED + rows_of(Q)))
    assert (result["objective"], result["energy"]) == (best, -best)


# A path of four vertices has 8 independent sets, and each isolated vertex doubles them.
@pytest.mark.parametrize(
    ("text", "options", "sets", "codes"),
    [
        ("1 2\n2 3\n3 4\n", "--vertices 6", 32, []),
        ("a b\nb c\nc d\n", "--vertices 5", 16, []),
        ("6\n0 1\n1 2\n2 3\n", "", 32, []),
        ("3\n10 11\n11 12\n12 13\n", "", 8, []),
        ("# Nodes: 5 Edges: 3\n10 20\n20 30\n30 40\n", "", 16, []),
        ("# Nodes: 4 Edges: 9\n1 2\n2 3\n3 4\n", "", 8, ["edge-count"]),
        ("% sym unweighted\n% 3 5 5\n1 2\n2 3\n3 4\n", "", 16, []),
        ("% bip unweighted\n% 3 2 3\n1 1\n1 2\n2 2\n", "", 16, []),
        ("% bip unweighted\n1 1\n1 2\n2 2\n", "", 8, []),
        (
            "*Network x\n*Vertices 5\n*Edgeslist\n2 1 3\n3 4\n*Vector v\n*Vertices 1\n7\n",
            "",
            16,
            [],
        ),
        ("*Vertices 4 2\n*Matrix\n1 1\n0 1\n", "", 8, []),
        (
            "*vertices 4\n1 a 0 0 box\n*arcs\n1 2 1.0\n2 3 1.0\n3 4 1.0\n",
            "",
            8,
            ["directions-ignored"],
        ),
        ("0 1 0 n/a\n1 0 1 0\n0 1 0 1\n0 0 1 0\n", "", 8, ["missing-value"]),
        ("-,1,0,0\n1,-,1,0\n0,1,-,1\n0,0,1,-\n", "", 8, []),
        (",a,b,c,d\n,0,1,0,0\n,1,0,1,0\n,0,1,0,1\n,0,0,1,0\n", "", 8, []),
        (",a,b,c,d\na,0,1,0,0\n,1,0,1,0\n,0,1,0,1\nd,0,0,1,0\n", "", 8, []),
        ("\ta\tb\tc\td\n\t0\t1\t0\t0\n\t1\t0\t1\t0\n\t0\t1\t0\t1\n\t0\t0\t1\t0\n", "", 8, []),
        ("  a b c d\na 0 1 0 0\n  1 0 1 0\nc 0 1 0 1\nd 0 0 1 0\n", "", 8, []),
        (",0,1,0,0\n,1,0,1,0\n,0,1,0,1\n,0,0,1,0\n", "", 8, []),
    ],
)
def test_graph(orbitmc, text, options, sets, codes):
    assert math.log(sets) == ln_z(orbitmc, text, options, codes)


def test_igraphs_ids_still_name_vertices(orbitmc):
    assert orbitmc.json("exact --evidence n1=1", FOLDER / "named.graphml")["count"] == "2"


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("0 1 0 0\n1 0 oops 0\n0 1 0 1\n0 0 1 0\n", "", "model:2: this looks like an adjacency"),
        (",a,b,c\na,0,1,0\na,1,0,1\nc,0,1,0\n", "", "model:3: two rows have the label"),
        ("1 2\n2 3\n", "--vertices 2", "name 3"),
        ("p edge 2 1\ne 1 2\n", "--vertices 3", "--vertices is for lists of edges"),
        ("p edge 2 1\ne 1 2\n", "--vartype spin", "no weights on its edges"),
        (SIZED + rows_of(Q), "--maximise", "add --vartype"),
        ("3\n" + SIZED + rows_of(Q), "", "ends after 1 of its 3 problems"),
        ("*Vertices 2\n*Edges\n1 3\n", "", "model:3: vertex 3 is out of range"),
        ('net {}\ndecision d { states = ("a"); }', "", "model:2: expected a discrete chance node"),
        ('net {}\nnode d { states = ("a");', "", "truncated"),
        ('<smile><nodes>\n<utility id="u"/></nodes></smile>', "", "model:2: orbitmc does not read"),
        ("-2 1 0\n3 -1 2 0\n", "", "--format wcnf"),
    ],
)
def test_refusal(orbitmc, text, options, cause):
    assert cause in orbitmc.refusal(f"exact {options}", orbitmc.write("model", text))


def test_xz_in_several_streams_and_cut_short(orbitmc):
    packed = lzma.compress(b"p cnf 3 2\n1 2 0\n") + bytes(4) + lzma.compress(b"-1 3 0\n")
    (orbitmc.folder / "whole").write_bytes(packed)
    (orbitmc.folder / "cut").write_bytes(packed[:-9])
    assert orbitmc.json("exact whole")["count"] == "4"
    assert "xz data is cut short" in orbitmc.refusal("exact cut")


@pytest.mark.parametrize("name", ["parents-reversed.uai", "parents-reversed.xdsl"])
def test_the_order_of_tables_can_be_stated(orbitmc, name):
    (row,) = (row for row in ROWS if row["file"] == name)
    line = f"exact {row['arguments']} --table-order"
    agrum, standard = (orbitmc.json(line, order, FOLDER / name) for order in ("agrum", "standard"))
    assert agrum["ln_z"] == pytest.approx(float(row["ln_z"]))
    assert agrum["warnings"] == []
    late = 0.2 * 0.9 + 0.5 * 0.8 + 0.3 * 0.6
    assert standard["ln_z"] == pytest.approx(math.log(0.3 * (0.7 * late + 0.1 * (1 - late))))


@pytest.mark.parametrize("parents", [1, 3, 30])
def test_noisy_max_has_its_closed_form(orbitmc, parents):
    """The child is later than a value only if every draw is, and the draws are independent."""
    random = np.random.default_rng(parents)
    priors = random.dirichlet([1, 1, 9], parents)
    laws = random.dirichlet([1, 1, 9], (parents, 3))
    orders = [random.permutation(3) for _ in range(parents)]
    leak = [0.01, 0.02, 0.97]
    states = '<state id="high"/><state id="low"/><state id="none"/>'

    def words(values):
        return " ".join(map(str, np.ravel(values)))

    nodes = [
        f'<cpt id="p{at}">{states}<probabilities>{words(prior)}</probabilities></cpt>'
        for at, prior in enumerate(priors)
    ]
    listed = [law[order] for law, order in zip(laws, orders, strict=True)]
    nodes.append(
        f'<noisymax id="y">{states}<parents>{words([f"p{at}" for at in range(parents)])}</parents>'
        f"<strengths>{words(orders)}</strengths>"
        f"<parameters>{words(listed)} {words(leak)}</parameters></noisymax>"
    )
    text = f"<smile><nodes>{''.join(nodes)}</nodes></smile>"
    draws = np.vstack([np.einsum("ps,psv->pv", priors, laws), leak])
    low = (1 - draws[:, 0]).prod() - draws[:, 2].prod()
    assert math.log(low) == ln_z(orbitmc, text, "--evidence y=low")
    if parents < 30:
        assert orbitmc.json("map model")["warning_codes"] == []
        return
    # The table would have 3^31 entries, and helper variables change the weights of states.
    for line in ("map model", "exact model --beta 2", "logz model --beta 0.5,1"):
        assert "whole table" in orbitmc.refusal(line)
    assert orbitmc.json("marginals model")["mean_log_weight"] is None
    assert orbitmc.json("logz model")["path"][0]["entropy"] is None


def coin(states):
    return (
        f"network n {{}}\nvariable A {{ type discrete [2] {{ {states} }}; }}\n"
        "probability (A) { table 0.2, 0.8; }"
    )


@pytest.mark.parametrize(
    ("states", "evidence", "chance", "codes"),
    [
        ("yes, no", "A=true", 0.2, []),
        ("yes, no", "!A", 0.8, []),
        ("absent, present", "A=True", 0.8, []),
        ("1, 0", "A=true", 0.2, []),
        ("True, False", "A=1", 0.8, ["value-by-place"]),
        ("False, True", "A=1", 0.8, []),
        ("low, high", "A=1", 0.8, []),
        ("[0, 1), /* no */ [1, 2)", "A=1", 0.8, []),
        ("f(x) g(x)", "A=f(x)", 0.2, []),
    ],
)
def test_values_by_meaning_and_by_position(orbitmc, states, evidence, chance, codes):
    assert math.log(chance) == ln_z(orbitmc, coin(states), f"--evidence {evidence}", codes)


def test_hugin_as_pyagrum_writes_it(orbitmc):
    text = 'net { name = a; }\nnode A { states = ([0;1[ [1;2] ); label = "5% (a);"; }\n'
    text += "potential (A |) { data = (0.2 0.8); }\n"
    assert math.log(0.8) == ln_z(orbitmc, text, "--evidence A=[1;2]")


@pytest.mark.parametrize("scale", [0.01, 1e6])
def test_the_heaviest_set(orbitmc, scale):
    random = np.random.default_rng(5)
    weights = scale * random.random(14)
    edges = [pair for pair in itertools.combinations(range(14), 2) if random.random() < 0.25]
    lines = [f"p edge 14 {len(edges)}", *(f"n {v + 1} {w}" for v, w in enumerate(weights))]
    orbitmc.write("g", "\n".join(lines + [f"e {u + 1} {v + 1}" for u, v in edges]))
    sets = np.array(list(itertools.product((0, 1), repeat=14)))
    sets = sets[~np.any([sets[:, u] & sets[:, v] for u, v in edges], axis=0)]
    for options in ("", "--chains 256 --steps 300 --seed 1"):
        best = orbitmc.json(f"map g --heaviest {options}")
        assert best["total_weight"] == pytest.approx((sets @ weights).max())
    assert any("--heaviest" in note for note in orbitmc.json("map g --vertex-weights")["notes"])


def test_limits_are_met_before_memory_is_taken(orbitmc):
    wide = orbitmc.write("wide", "MARKOV 1500" + " 65536" * 1500 + " 0")
    assert "wide:1: the domains have 98304000 values" in orbitmc.refusal("exact", wide).replace(
        ",", ""
    )
    ranged = orbitmc.write("m.mln", "t = {1,...,1000001}\nP(t)\n1 P(x)\n")
    assert "over the limit" in orbitmc.refusal("exact", ranged)


@pytest.mark.parametrize("options", ["", "--vertex-weights"])
def test_isolated_vertices_are_summed_in_closed_form(orbitmc, options):
    orbitmc.write("g", "p edge 3000 1\nn 1 1\ne 2 4\n")
    result = orbitmc.json(f"exact g --lambda 3 --marginals {options}")
    assert result["ln_z"] == pytest.approx(2998 * math.log(4) + math.log(7))
    chances = [np.ravel(item["p"])[-1] for item in result["marginals"][:4]]
    assert chances == pytest.approx([3 / 4, 3 / 7, 3 / 4, 3 / 7])
    assert int(orbitmc.json(f"exact g {options}")["count"]) == 3 << 2998


@pytest.mark.parametrize(
    ("text", "format_name"),
    [("node = {A, B}\nP(node)\n1 P(x)\n", "mln"), ("net class {}\nnode net {}\n", "edgelist")],
)
def test_hugins_words_do_not_make_a_file_hugins(orbitmc, text, format_name):
    assert orbitmc.json("exact", orbitmc.write("model", text))["format"] == format_name
