"""What is cheap stays cheap, and a time limit holds. Work is capped by limits of CPU time that are
many times what a run needs, and far below what a wrong choice of method would take."""

import math
import resource
import time

import pytest

LENGTH = 4000


def capped():
    resource.setrlimit(resource.RLIMIT_CPU, (10, 10))


def fibonacci_log(index):
    return index * math.log((1 + math.sqrt(5)) / 2) - math.log(5) / 2


LITERALS = " ".join(map(str, range(1, LENGTH + 1)))
CHEAP = {
    "xor.cnf": (f"p cnf {LENGTH} 1\nx{LITERALS} 0\n", (LENGTH - 1) * math.log(2), 0.5),
    "clause.cnf": (f"p cnf {LENGTH} 1\n{LITERALS} 0\n", LENGTH * math.log(2), 0.5),
    "table.uai": ("MARKOV 2 60000 2 1 2 0 1 120000" + " 1 3" * 60000, math.log(240000), 1 / 60000),
    "path.txt": (
        "".join(f"{v} {v + 1}\n" for v in range(199999)),
        fibonacci_log(200002),
        (3 - math.sqrt(5)) / 2,
    ),
}


@pytest.mark.parametrize("name", CHEAP)
def test_what_exact_does_at_once_every_command_does_exactly(orbitmc, name):
    text, ln_z, first = CHEAP[name]
    orbitmc.write(name, text)
    result = orbitmc.json(f"logz {name}", preexec_fn=capped)
    assert (result["method"], result["ln_z"]) == ("exact", pytest.approx(ln_z, rel=1e-10))
    assert result["path"][-1]["ln_z"] == result["ln_z"]
    result = orbitmc.json(f"marginals {name}", preexec_fn=capped)
    assert (result["method"], result["marginals"][0]["p"][1]) == ("exact", pytest.approx(first))
    if name == "table.uai":
        assert result["mean_log_weight"] == pytest.approx(0.75 * math.log(3), abs=1e-5)
    result = orbitmc.json(f"map {name}", preexec_fn=capped)
    assert (result["proved"], result.get("size", 100000)) == (True, 100000)


def test_there_is_one_exact_driver(orbitmc):
    expected = orbitmc.json("exact cliques:35")["ln_z"]
    assert orbitmc.json("logz cliques:35 --method exact")["ln_z"] == expected
    assert orbitmc.json("map cliques:35")["proved"]


@pytest.mark.parametrize(
    "line",
    [
        "sample ising:700",
        "logz ising:700",
        "marginals torus:700",
        "map torus:700",
        "converge torus:700 --estimator bounds",
        "logz xor.cnf --method anneal",
        "sample xor.cnf",
    ],
)
def test_a_time_limit_ends_every_phase(orbitmc, line):
    orbitmc.write("xor.cnf", CHEAP["xor.cnf"][0])
    begun = time.monotonic()
    result = orbitmc.run(f"{line} --max-seconds 1 --seed 1", preexec_fn=capped)
    assert result.returncode == 0 or "--max-seconds passed" in result.stderr
    assert time.monotonic() - begun < 6
