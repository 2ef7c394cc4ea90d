"""Models that fall into connected parts, each of which is too wide for elimination."""

import families
import numpy as np
import pytest
import zoo


def joined(rng, parts):
    """Spins that are the parts side by side, each with its answer, and then shuffled."""
    ends, bonds, first = [], [], 0
    for spins, _ in parts:
        own_ends, own_bonds = families.edges_of(spins.couplings)
        ends.append(own_ends + first)
        bonds.append(own_bonds)
        first += len(spins.fields)
    answer = families.Answer(
        sum(a.ln_z for _, a in parts),
        np.hstack([a.up for _, a in parts]),
        sum(a.mean for _, a in parts),
    )
    fields = np.hstack([spins.fields for spins, _ in parts])
    return families.spin_case(rng, "parts", np.vstack(ends), np.hstack(bonds), fields, answer)


def two_phases(rng, n):
    spins = families.Spins("", 2.5 / n * (1 - np.eye(n)), rng.normal(size=n) * 0.1)
    return spins, families.sum_counts(spins.couplings, spins.fields)


def verdict_on(orbitmc, case, command, *more):
    path = orbitmc.write(f"model.{case.file}", case.text)
    result = orbitmc.json(f"{command} {path} --seed 1", *zoo.words(case.options), *more)
    return zoo.judge(case, command, result, orbitmc.folder / "d.npy")[0], result


def test_equal_parts_are_summed_once(orbitmc):
    """Summing each of so many would be far beyond the budget."""
    rng = np.random.default_rng(1)
    glass = families.draw_glass(rng, 27)
    case = joined(rng, [(glass, families.sum_halves(glass.couplings, glass.fields))] * 150)
    verdict, result = verdict_on(orbitmc, case, "logz")
    assert (verdict, result["method"]) == ("right", "exact")


@pytest.mark.parametrize("command", ["logz", "marginals", "sample"])
def test_each_part_has_its_own_phases(orbitmc, command):
    rng = np.random.default_rng(2)
    case = joined(rng, [two_phases(rng, 36)] * 12 + [two_phases(rng, 40)] * 8)
    more = {"logz": ["--error", 0.1], "marginals": ["--error", 0.005], "sample": ["--out", "d.npy"]}
    assert verdict_on(orbitmc, case, command, *more[command])[0] == "right"


@pytest.mark.parametrize("weight", [1, 1.5])
def test_the_parts_of_a_graph_keep_its_evidence_and_its_size(orbitmc, weight):
    """Beside the copies lies one more edge, with an end that the evidence holds."""
    copies, case = 16, families.expander(np.random.default_rng(3))
    size = len(case.marginals)
    edges = np.loadtxt(case.text.splitlines()[1:], usecols=(1, 2), dtype=int)
    held = copies * size + 1
    edges = np.vstack([*(edges + copy * size for copy in range(copies)), [held, held + 1]])
    lines = [f"p edge {held + 1} {len(edges)}", *(f"e {u} {v}" for u, v in edges)]
    lines += [f"n {vertex + 1} {weight}" for vertex in range(held + 1)]
    path = orbitmc.write("parts.col", "\n".join(lines))
    result = orbitmc.json(
        f"marginals {path} --lambda {case.options['--lambda'] / weight} --evidence {held}=1",
        *["--error", 0.01, "--seed", 1, *(["--vertex-weights"] if weight != 1 else [])],
    )
    assert any("connected parts" in note for note in result["notes"])
    reach = 4.5 * result["mean_size_std_error"] + copies * 0.01
    assert result["mean_size"] == pytest.approx(copies * case.mean + 1, abs=reach)
    expected = np.vstack([*[case.marginals] * copies, [0, 1], [1, 0]])
    found = np.array([item["p"] for item in result["marginals"]])
    assert found == pytest.approx(expected, abs=0.05)
