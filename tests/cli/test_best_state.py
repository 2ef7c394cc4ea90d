"""`map`, against enumeration and published optima."""

import itertools
import math
import os
import random
from pathlib import Path

import pytest

CORPUS = Path(os.environ["ORBITMC_CORPUS"])


def values_of(result):
    return [item["value"] for item in result["state"]]


@pytest.mark.parametrize("search", ["", "--steps 200"], ids=["elimination", "annealing"])
@pytest.mark.parametrize("seed", range(6))
def test_a_random_model_with_zeros_and_evidence(orbitmc, seed, search):
    draw = random.Random(seed)
    sizes = [draw.choice((2, 3)) for _ in range(7)]
    scopes = [draw.sample(range(7), draw.choice((1, 2, 3))) for _ in range(10)]
    tables = [
        {
            values: 0 if any(values) and draw.random() < 0.15 else round(draw.uniform(0.1, 3), 2)
            for values in itertools.product(*(range(sizes[v]) for v in scope))
        }
        for scope in scopes
    ]
    words = ["MARKOV", 7, *sizes, 10]
    words += [word for scope in scopes for word in (len(scope), *scope)]
    words += [word for table in tables for word in (len(table), *table.values())]

    def weight(state):
        pairs = zip(scopes, tables, strict=True)
        return math.prod(table[tuple(state[v] for v in scope)] for scope, table in pairs)

    best = max(weight(s) for s in itertools.product(*map(range, sizes)) if s[3] == 0)
    name = orbitmc.write("m.uai", " ".join(map(str, words)))
    found = orbitmc.json(f"map {name} --evidence 3=0 --seed 1 {search}")
    assert weight(values_of(found)) == pytest.approx(best)
    assert found["log_weight"] == pytest.approx(math.log(best))
    assert (values_of(found)[3], found["proved"]) == (0, search == "")


@pytest.mark.parametrize(
    ("model", "size", "proved"),
    [
        ("grid:9", 41, True),
        ("torus:5 --lambda 3 --steps 100", 10, True),
        ("grid:3 --evidence 1=1 --steps 50", 4, True),
        ("grid:3 --lambda 0.5", 0, True),
        ("hypercube:8", 128, False),
    ],
)
def test_a_largest_independent_set(orbitmc, model, size, proved):
    found = orbitmc.json(f"map {model} --seed 1")
    assert (found["size"], sum(values_of(found)), found["proved"]) == (size, size, proved)


def test_a_best_cut_and_its_files(orbitmc):
    """Of the five edges of a ring, four can be cut."""
    name = orbitmc.write("ring", "5 5\n1 2 1\n2 3 1\n3 4 1\n4 5 1\n5 1 1\n")
    found = orbitmc.json(f"map {name} --beta 0.3 --out s.MAP")
    assert (found["cut"], found["energy"]) == (4, -3)
    written = (orbitmc.folder / "s.MAP").read_text().split()
    assert written == ["MAP", "5", *map(str, values_of(found))]


def test_a_search_resumes(orbitmc):
    line = "map ising:41 --beta -1 --chains 512 --steps 4000"
    whole = orbitmc.outcome(line)
    assert orbitmc.json(f"{line} --seed 7 --checkpoint c --max-seconds 0.05")["partial"]
    assert orbitmc.outcome(f"{line} --checkpoint c") == whole


@pytest.mark.parametrize(("name", "cut"), [("ising/G11.txt", 564), ("gset/G1.txt.gz", 11624)])
def test_published_cuts(orbitmc, name, cut):
    if not CORPUS.is_dir():
        pytest.skip(f"there is no corpus at {CORPUS}")
    assert orbitmc.json("map --steps 2000 --seed 1", CORPUS / name)["cut"] == cut


@pytest.mark.parametrize("seed", range(3))
def test_elimination_finds_the_best_state_where_its_tables_are_made_twice(orbitmc, seed):
    """Tables this wide are not all kept. A cold Z is its best state's weight, times at most 2^n."""
    rng, side = random.Random(seed), 14
    pairs = [(v, v + 1) for v in range(side**2) if (v + 1) % side]
    pairs += [(v, v + side) for v in range(side**2 - side)]
    rows = "".join(f"{u} {v} {rng.randint(-9, 9)}\n" for u, v in pairs)
    orbitmc.write("glass.coo", f"# vartype=SPIN\n{rows}")
    best = orbitmc.json("map glass.coo --beta 200")
    assert (best["proved"], best["chains"]) == (True, 0)
    assert 0 <= orbitmc.json("exact glass.coo --beta 200")["ln_z"] - best["log_weight"] < 200
