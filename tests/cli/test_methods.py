"""logz, marginals and --start annealed choose among methods, and check one against another."""

import json
import math
import subprocess
import time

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


# In the last, a lucky replica of the test itself finds the other phase.
@pytest.mark.parametrize("options", ["--seed 1", "--seed 2", "--seed 7 --memory 40M"])
def test_particles_are_right_about_the_phases_or_say_that_they_may_not_be(orbitmc, options):
    result = orbitmc.json(f"logz torus:24 --lambda 12 --method guided --error 0.1 {options}")
    error = result["ln_z"] - ln_z_of_ordered_squares(orbitmc, 24, 12)
    assert abs(error) < 4.5 * result["std_error"]
    assert result["trusted"] or {"phase-missed", "weight-missed"} & set(result["warning_codes"])


def test_the_search_for_a_phase_is_killed_and_resumed(orbitmc):
    line = "logz torus:32 --lambda 12 --method guided --error 0.3 --seed 7"
    path = orbitmc.folder / "run.ck"
    for name in (b"phases/found", b"phases/pushed"):
        saving = [orbitmc.path, *line.split(), "--checkpoint", path, "--checkpoint-seconds", "1e-3"]
        with subprocess.Popen(saving, stdout=subprocess.DEVNULL) as process:
            while process.poll() is None and not (path.exists() and name in path.read_bytes()):
                time.sleep(0.001)
            assert process.poll() is None, "the search was over before it could be killed"
            process.kill()
    line = line.removesuffix(" --seed 7")
    assert orbitmc.outcome(f"{line} --checkpoint run.ck") == orbitmc.outcome(line)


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


@pytest.mark.parametrize("seed", [1, 2])
def test_particles_that_reach_both_phases_are_trusted(orbitmc, seed):
    result = orbitmc.json(f"logz torus:20 --lambda 12 --method guided --error 0.05 --seed {seed}")
    truth = ln_z_of_ordered_squares(orbitmc, 20, 12)
    assert result["ln_z_upper"] > truth + 5  # or the bound alone would vouch for them
    assert (result["ln_z"], result["warnings"]) == (pytest.approx(truth, abs=0.25), [])
