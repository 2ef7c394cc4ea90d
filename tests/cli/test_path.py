"""The thermodynamics along the path of `logz`, against enumeration."""

import numpy as np
import pytest

STATES = np.arange(2**16)[:, None] >> np.arange(16) & 1
GRID = STATES.reshape(-1, 4, 4)
SIGNS = 1 - 2 * (np.add.outer(range(4), range(4)).ravel() % 2)


def bonds(values):
    return sum((values * np.roll(values, 1, axis)).sum(axis=(1, 2)) for axis in (1, 2))


def truth(logs, order):
    weights = np.exp(logs - logs.max())
    chances = weights / weights.sum()
    moments = [chances @ np.abs(order) ** power for power in (1, 2, 4)]
    return chances, {
        "entropy": -chances @ np.log(chances),
        "order_parameter": moments[0],
        "susceptibility": 16 * (moments[1] - moments[0] ** 2),
        "binder_cumulant": 1 - moments[2] / (3 * moments[1] ** 2),
    }


def variance(chances, values):
    return chances @ (values - chances @ values) ** 2


def assert_agrees(point, expected):
    for name, value in expected.items():
        # A cumulant starts at 0, so its error is judged against its range.
        scale = 2 / 3 if name == "binder_cumulant" else abs(value)
        assert abs(point[name] - value) < 4.5 * point[f"{name}_std_error"] < 0.1 * scale, name


@pytest.mark.parametrize("beta", [0.45, -0.45])
def test_spins(orbitmc, beta):
    spins = 2 * STATES - 1
    energy = bonds(2 * GRID - 1)
    order = (spins * (1 if beta > 0 else SIGNS)).mean(axis=1)
    path = orbitmc.json(f"logz ising:4 --beta {beta} --chains 131072 --steps 40 --seed 1")["path"]
    for point in path[3::8]:
        chances, expected = truth(point["beta"] * energy, order)
        expected["variance"] = variance(chances, point["beta"] * energy)
        expected["energy"] = -chances @ energy
        expected["heat_capacity"] = variance(chances, point["beta"] * energy) / 16
        assert_agrees(point, expected)


def test_hard_squares(orbitmc):
    sets = STATES[bonds(GRID) == 0]
    sizes = sets.sum(axis=1)
    path = orbitmc.json("logz torus:4 --lambda 4 --chains 131072 --steps 40 --seed 1")["path"]
    for point in path[3::8]:
        chances, expected = truth(sizes * np.log(point["lambda"]), sets @ SIGNS / 8)
        expected["compressibility"] = variance(chances, sizes) / 16
        assert_agrees(point, expected)


@pytest.mark.parametrize("model", ["torus:3", "ising:3 --beta -0.4", "ising:4 --evidence 0=1:2"])
def test_frustration_or_a_field_leaves_no_order_parameter(orbitmc, model):
    point = orbitmc.json(f"logz {model} --steps 20 --seed 1")["path"][-1]
    assert ("entropy" in point, "order_parameter" in point) == (True, False)
