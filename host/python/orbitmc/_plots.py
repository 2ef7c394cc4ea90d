"""Results on matplotlib's axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np


def axes(given: Any, title: str, x: str, y: str) -> Any:
    if given is None:
        from matplotlib import pyplot

        given = pyplot.subplots(layout="constrained")[1]
    # A pair of dollar signs in a file's name would be taken for mathematics.
    given.set(title=title.replace("$", r"\$"), xlabel=x, ylabel=y)
    return given


def curves(ax: Any, every: Sequence[Any], x: str) -> Any:
    floor: dict[int, float] = {}
    for curve in every:
        at = [point[x] for point in curve.points]
        name = curve.sampler + (" (lower bound)" if curve.lower_bound else "")
        if curve.lag is None:
            ax.loglog(at, [point.tv for point in curve.points], marker=".", label=name)
            floor |= {point.step: point.noise_floor for point in curve.points if point.noise_floor}
            continue
        (line,) = ax.semilogx(at, [point.tv_upper for point in curve.points], label=name)
        ax.semilogx(at, [point.tv_lower for point in curve.points], color=line.get_color())
        low = [point.tv_lower_interval[0] for point in curve.points]
        high = [point.tv_upper_interval[1] for point in curve.points]
        ax.fill_between(at, low, high, color=line.get_color(), alpha=0.25)
    if floor and x == "step":
        ax.loglog(*zip(*sorted(floor.items()), strict=True), "--", c="grey", label="noise floor")
    if every:
        ax.legend()
    return ax


def marginals(ax: Any, every: Sequence[Any]) -> Any:
    values = max(len(item.p) for item in every)
    for value in range(1 if values == 2 else 0, values):
        rows = [
            (at, item.p[value], 2 * item.std_error[value])
            for at, item in enumerate(every)
            if value < len(item.p)
        ]
        places, chances, errors = np.transpose(rows)
        ax.errorbar(places, chances, errors, fmt=".", label=f"value {value}")
    if len(every) <= 40:
        names = [item.name.replace("$", r"\$") for item in every]
        ax.set_xticks(range(len(every)), names, rotation=90)
    if values <= 12:
        ax.legend()
    return ax


def rates(ax: Any, rows: Sequence[Any], baseline: float) -> Any:
    names = [
        f"{row.sampler}{', shared order' if row.site_order == 'shared' else ''}\n"
        f"{row.chains} chains, {row.device}"
        for row in rows
    ]
    medians = np.array([row.updates_per_second for row in rows])
    ax.barh(names, medians, xerr=medians * [row.spread / 2 for row in rows], log=True)
    ax.axvline(baseline, ls="--", c="grey", label="textbook loop")
    ax.legend()
    return ax
