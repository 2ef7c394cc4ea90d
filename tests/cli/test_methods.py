"""logz, marginals and --start annealed choose among methods, and check one against another."""

import json
import math

import numpy as np
import pytest

FEATURES = 40


@pytest.fixture
def needle(orbitmc):
    """A naive Bayes network. Class 1, of chance 0.3, fixes 40 features that class 0 leaves free."""
    scopes = ["1 0", *(f"2 0 {feature + 1}" for feature in range(FEATURES))]
    tables = ["2 0.7 0.3", *["4 0.5 0.5 0.000001 0.999999"] * FEATURES]
    head = ["BAYES", FEATURES + 1, " ".join(["2"] * (FEATURES + 1)), FEATURES + 1]
    return orbitmc.write("needle.uai", "\n".join(map(str, [*head, *scopes, *tables])) + "\n")


@pytest.mark.parametrize("method", ["auto", "guided", "exact"])
def test_a_narrow_mode_is_found(orbitmc, needle, method):
    result = orbitmc.json(f"logz {needle} --method {method} --seed 1")
    assert result["method"] == method.replace("auto", "exact")
    assert result["ln_z_lower"] - 1e-9 <= 0 <= result["ln_z_upper"] + 1e-9
    assert (result["ln_z"], result["warnings"]) == (pytest.approx(0, abs=1e-5), [])
    assert len(result["path"]) == 1, "annealing misses the mode, so its path is not given"
    result = orbitmc.json(f"marginals {needle} --method {method} --seed 1")
    first = result["marginals"][0]
    assert first["p"][1] == pytest.approx(0.3, abs=1e-9 + 4.5 * first["std_error"][1])
    assert result["warnings"] == []
    entropy = -0.7 * math.log(0.7) - 0.3 * math.log(0.3) + 0.7 * FEATURES * math.log(2)
    error = 4.5 * result["mean_log_weight_std_error"]
    assert result["mean_log_weight"] == pytest.approx(-entropy, abs=error)


def test_annealing_that_misses_it_says_so_and_widens_its_error(orbitmc, needle):
    line = f"logz {needle} --chains 2048 --steps 100 --seed 1"
    result = orbitmc.json(line)
    assert (result["method"], result["ln_z"] < -0.3) == ("anneal", True)
    assert "missed some of the weight" in result["warnings"][0]
    assert abs(result["ln_z"]) <= 3 * result["std_error"]
    text = orbitmc.run(line).stdout
    assert ("±" in text, result["trusted"]) == (False, False)
    assert text.index("ln Z is at least") < text.index("the estimate is in doubt")
    result = orbitmc.json(f"marginals {needle} --chains 2048 --seed 1")
    assert "missed some of the weight" in result["warnings"][0]
    assert result["marginals"][0]["std_error"][1] > 0.1


def test_annealed_starts_have_it_too(orbitmc, needle):
    line = f"sample {needle} --start annealed --chains 4000 --steps 1 --seed 1 --out d.npy"
    assert orbitmc.json(line)["warnings"] == []
    share = np.load(orbitmc.folder / "d.npy")[:, 0, 0].mean()
    assert share == pytest.approx(0.3, abs=4.5 * math.sqrt(0.21 / 4000))


def test_the_smokers_of_the_paper(orbitmc):
    result = orbitmc.json("logz smokers:100 --seed 1")
    assert (result["ln_z"], result["warnings"]) == (pytest.approx(57633.341561, abs=0.05), [])
    result = orbitmc.json("marginals smokers:100 --seed 1")
    smokes = result["marginals"][0]["p"][1]
    assert (smokes, result["warnings"]) == (pytest.approx(0.037921, abs=0.001), [])


def test_chains_that_forget_their_starts_are_not_annealed_at_length(orbitmc):
    line = "marginals ising:64 --chains 512 --steps 100 --seed 1 --beta"
    result = orbitmc.json(line, 0.3)
    assert (result["annealing_steps"], result["warnings"]) == (0, [])
    # Onsager's energy for each spin, which a torus of this size has to many digits.
    error = 4.5 * result["mean_log_weight_std_error"]
    assert result["mean_log_weight"] == pytest.approx(0.3 * 0.704499 * 64**2, abs=error)
    assert orbitmc.json(line, 0.6)["annealing_steps"] > 0


@pytest.mark.parametrize("command", ["logz", "marginals"])
def test_guided_particles_resume(orbitmc, command):
    line = f"{command} ising:24 --beta 0.3 --method guided --chains 200000"
    saving = f"{line} --checkpoint run.ck --seed 7 --checkpoint-seconds 0.01"
    limit = 0.1
    while True:
        # A run that has nothing to give yet says so, and has saved its work all the same.
        cut = orbitmc.run(f"{saving} --max-seconds {limit} --json")
        assert cut.returncode == 0 or "nothing to give yet" in cut.stderr
        if cut.returncode == 0 and not json.loads(cut.stdout)["partial"]:
            break
        limit *= 1.6
    assert orbitmc.outcome(line, "--checkpoint", "run.ck") == orbitmc.outcome(line)


def test_options_of_the_chains_are_refused_by_other_methods(orbitmc):
    assert "--steps belongs" in orbitmc.refusal("logz grid:3 --method guided --steps 5")
    assert "--start belongs" in orbitmc.refusal("marginals grid:3 --method exact --start empty")
    assert "beyond" in orbitmc.refusal("logz ising:64 --method exact")


def ln_z_of_ordered_squares(orbitmc, side, fugacity):
    """Two equal phases, whose free energy a small torus already gives to many digits."""
    small = orbitmc.json(f"exact torus:10 --lambda {fugacity}")["ln_z"]
    return math.log(2) + (small - math.log(2)) * side**2 / 100


@pytest.mark.parametrize("options", ["--seed 1", "--seed 2"])
def test_particles_are_right_about_the_phases_or_say_that_they_may_not_be(orbitmc, options):
    result = orbitmc.json(f"logz torus:24 --lambda 12 --method guided --error 0.1 {options}")
    error = result["ln_z"] - ln_z_of_ordered_squares(orbitmc, 24, 12)
    assert abs(error) < 4.5 * result["std_error"]
    assert result["trusted"] or {"unconfirmed", "weight-missed"} & set(result["warning_codes"])


def write_squares(orbitmc):
    """Hard squares as clauses. Two weights differ a little, so no symmetry exchanges the phases."""
    steps = [(v, (v + 24) % 576) for v in range(576)]
    steps += [(v, v - v % 24 + (v + 1) % 24) for v in range(576)]
    lines = [f"p cnf 576 {len(steps)}", *(f"-{u + 1} -{v + 1} 0" for u, v in steps)]
    weights = [12.1, 11.9] + [12] * 574
    lines += [f"c p weight {v} {w} 0\nc p weight -{v} 1 0" for v, w in enumerate(weights, 1)]
    return orbitmc.write("squares.cnf", "\n".join(lines) + "\n")


@pytest.mark.parametrize("model", ["torus:24", "squares.cnf"])
def test_both_phases_are_counted(orbitmc, model):
    write_squares(orbitmc)
    weight = "--lambda 12" if model == "torus:24" else ""
    result = orbitmc.json(f"logz {model} {weight} --error 0.1 --seed 1")
    truth = ln_z_of_ordered_squares(orbitmc, 24, 12)
    assert (result["ln_z"], result["warnings"]) == (pytest.approx(truth, abs=0.45), [])


def test_marginals_have_both_phases_or_say_that_they_may_not(orbitmc):
    result = orbitmc.json("marginals --method guided --error 0.05 --seed 1", write_squares(orbitmc))
    # The phases weigh nearly the same, and in each one sublattice is 92% full.
    assert not result["trusted"] or result["marginals"][0]["p"][1] == pytest.approx(0.46, abs=0.25)


def test_particles_far_from_their_bound_are_no_surer_than_their_witness(orbitmc):
    result = orbitmc.json("logz torus:20 --lambda 12 --method guided --error 0.05 --seed 1")
    truth = ln_z_of_ordered_squares(orbitmc, 20, 12)
    assert result["ln_z_upper"] > truth + 5  # or the bound alone would vouch for them
    assert result["grounds"] == (["second-method"] if result["trusted"] else [])
    assert result["ln_z"] == pytest.approx(truth, abs=4.5 * result["std_error"])


def write_magnets(orbitmc, count=6, size=40):
    """Cold complete magnets in weak fields of their own. Returns the file, and its ln Z."""
    rows, ln_z, totals = [], 0, np.arange(-size, size + 1, 2)
    ways = np.log([float(math.comb(size, up)) for up in range(size + 1)])
    for magnet in range(count):
        spins, bond = range(magnet * size, (magnet + 1) * size), 0.5 + magnet / 100
        rows += [f"{i} {j} {-0.02 if i == j else -bond}" for i in spins for j in spins if i <= j]
        ln_z += np.logaddexp.reduce(ways + bond * (totals**2 - size) / 2 + 0.02 * totals)
    return orbitmc.write("magnets.coo", "\n".join(["# vartype=SPIN", *rows]) + "\n"), ln_z


def test_integration_does_not_answer_with_chains_that_are_frozen(orbitmc):
    name, ln_z = write_magnets(orbitmc)
    result = orbitmc.json(f"logz {name} --method integrate --chains 512 --max-seconds 2 --seed 1")
    assert {"chains-frozen", "chains-lag"} & set(result["warning_codes"])
    assert result["grounds"] == []
    assert result["ln_z_lower"] <= ln_z + 1e-9


@pytest.mark.parametrize(
    ("line", "ground"),
    [
        ("logz grid:4", "exact-sum"),
        ("logz torus:8 --method anneal", "replicas-agree"),
        ("logz torus:32 --method integrate --error 0.1", "chains-forget"),
        ("logz ising:8 --beta 0.3 --method guided", "near-bound"),
        ("marginals ising:40 --beta 0.3", "symmetry"),
        ("sample torus:32 --draws 512", "chains-met"),
        ("sample torus:8 --start empty --steps 5000", "second-method"),
        ("autocorr grid:3 --sampler sweep --error 0.2", "exact-sum chains-forget"),
    ],
)
def test_a_trusted_result_says_what_it_rests_on(orbitmc, line, ground):
    result = orbitmc.json(f"{line} --seed 1")
    assert result["trusted"]
    assert result["grounds"] == ground.split()
    assert "this result rests on" in orbitmc.run(f"{line} --seed 1").stdout
