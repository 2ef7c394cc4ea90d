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
            for key, style in ("tv", ".-"), ("tv_lower", "^-"), ("tv_upper", "v-"):
                if shown := [(p[x], p[key]) for p in curve.points if p[key] is not None]:
                    ax.loglog(
                        *zip(*shown, strict=True), style, label=name + key[2:].replace("_", ", ")
                    )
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


def correlations(ax: Any, samplers: Sequence[Any]) -> Any:
    for one in samplers:
        for times in (times for times in one.observables if times.name == one.slowest):
            rows = [(p.lag / one.steps_per_sweep, p.rho, p.std_error) for p in times.curve]
            ax.errorbar(*np.transpose(rows), fmt=".-", label=f"{one.sampler}: {times.name}")
    ax.set_xscale("log")
    ax.legend()
    return ax


# What a study may have to draw, each with the field of its error, and whether it spans decades.
STUDIED = [
    ("tau_int", "tau_int_std_error", True),
    ("mixing_time_lower", None, True),
    ("tv_upper", None, False),
    ("tv", None, True),
    ("ln_z", "std_error", False),
    ("mean_size", "mean_size_std_error", False),
    ("mean_log_weight", "mean_log_weight_std_error", False),
]


def study(given: Any, table: Sequence[dict[str, Any]]) -> Any:
    """The main quantity against the first of steps, parameter and size that varies."""
    keys = ("step", "lambda", "beta", "side", "variables", "model", "sampler", "observable")
    varying = [key for key in keys if len({row.get(key) for row in table}) > 1]
    x = next((key for key in varying if key in keys[:5]), "variables")
    y, error, logarithmic = next(kind for kind in STUDIED if kind[0] in table[0])
    sizes = {"side", "variables", "model"} if x in ("side", "variables") else {"side", "variables"}
    series: dict[str, dict[float, tuple[float, ...]]] = {}
    for row in table:
        if row.get(y) is not None and row.get(x) is not None:
            name = ", ".join(str(row.get(key)) for key in varying if key not in {x, *sizes})
            below = 0 if error is None else row.get(error) or 0
            above = (row.get("mixing_time_upper") or row[y]) - row[y] + below
            series.setdefault(name, {})[row[x]] = (row[y], below, above)
    ax = axes(given, "", x, y)
    for name, points in series.items():
        at = sorted(points)
        values, *reach = np.transpose([points[place] for place in at])
        ax.errorbar(at, values, reach, fmt=".-", capsize=3, label=name.replace("$", r"\$") or y)
    ax.set(
        xscale="linear" if x in ("lambda", "beta") else "log",
        yscale="log" if logarithmic else "linear",
    )
    ax.legend()
    return ax
