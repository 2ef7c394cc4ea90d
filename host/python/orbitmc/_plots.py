"""Draws a panel of the program's figure on matplotlib's axes."""

from typing import Any

import numpy as np


def _plain(text: str) -> str:
    """A pair of dollar signs in a file's name would be taken for mathematics."""
    return text.replace("$", r"\$")


def axes(given: Any, title: str, x: str, y: str) -> Any:
    if given is None:
        from matplotlib import pyplot

        given = pyplot.subplots(layout="constrained")[1]
    given.set(title=_plain(title), xlabel=_plain(x), ylabel=_plain(y))
    return given


def _panel(figure: dict[str, Any], wanted: int | str) -> Any:
    labels = [f"{panel['y']['label']} against {panel['x']['label']}" for panel in figure["panels"]]
    words = wanted.replace("_", " ").casefold() if isinstance(wanted, str) else None
    for place, label in enumerate(labels):
        if wanted in (place, place - len(labels)) or (words and words in label.casefold()):
            return figure["panels"][place]
    raise ValueError(f"there is no panel {wanted!r}; this result has {labels or 'nothing to plot'}")


def draw(given: Any, figure: dict[str, Any], wanted: int | str) -> Any:
    from matplotlib import ticker

    panel = _panel(figure, wanted)
    ax = axes(given, figure["title"], panel["x"]["label"], panel["y"]["label"])
    colours: dict[str, str] = {}
    for series in panel["series"]:
        x, y, below, above = (
            np.array([point[key] for point in series["points"]], float)
            for key in ("x", "y", "below", "above")
        )
        label = None if series["name"] in colours else _plain(series["name"])
        # The legend would leave out a name that begins with an underscore.
        label = f" {label}" if label and label.startswith("_") else label
        colour = colours.setdefault(series["name"], f"C{len(colours)}")
        if series["style"] == "baseline":
            ax.plot(x, y, "--", color="grey", label=label)
        elif series["style"] in ("bars", "dots"):
            marks = ".-" if series["style"] == "bars" else "."
            ax.errorbar(x, y, [below, above], fmt=marks, capsize=3, color=colour, label=label)
        else:
            ax.plot(x, y, ".-", color=colour, label=label)
            ax.fill_between(x, y - below, y + above, color=colour, alpha=0.25, linewidth=0)
    for set_scale, axis in (ax.set_xscale, panel["x"]), (ax.set_yscale, panel["y"]):
        if axis["logarithmic"]:
            set_scale("log", nonpositive="mask")
    if panel["x"]["logarithmic"]:
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter(ticker.LogFormatter())
    if colours:
        ax.legend()
    return ax
