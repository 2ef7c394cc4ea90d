"""Runs a command on a thread of its own, while the caller's shows progress and hears Ctrl-C."""

import json
import os
import shutil
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Any

import numpy as np

from . import _core
from ._foreign import as_model
from ._keywords import flag_of, in_keywords
from ._models import Model
from .categories import BY_CODE

SECONDS_TO_SAVE = 60
POINTS = ("start", "evidence")


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _value(value: Any) -> str:
    """A number, a name, a bool by its meaning, or a weight for each value."""
    if isinstance(value, bool | np.bool_):
        return "true|1" if value else "false|0"
    if isinstance(value, str):
        return value if value.lstrip("+-").isdigit() else _quoted(value)
    if np.ndim(value) != 0:
        return ":".join(str(float(weight)) for weight in value)
    return str(int(value))


def _points(model: Model, points: Iterable[Any]) -> str:
    pairs = points.items() if isinstance(points, Mapping) else ((label, True) for label in points)
    return "".join(f"{_quoted(model._name_of(label))}={_value(value)}\n" for label, value in pairs)


def _joints(model: Model, given: Iterable[Any]) -> str:
    """The labels of one joint law, or of several. A label may itself be a tuple."""
    items = list(given)
    several = any(
        isinstance(item, list) or (isinstance(item, tuple) and item not in (model._labels or ()))
        for item in items
    )
    return "\n".join(
        ",".join(_quoted(model._name_of(label)) for label in joint)
        for joint in (items if several else [items])
    )


def _option(model: Model, name: str, value: Any, folder: Path) -> str | None:
    """None is a flag. What the program takes only from a file is written to one."""
    if name == "correlations":
        return _quoted(model._name_of(value))
    if name == "joint" and not isinstance(value, str):
        return _joints(model, value)
    if name == "start" and isinstance(value, np.ndarray) and value.ndim > 1:
        np.save(
            folder / "start.npy", np.ascontiguousarray(value[:, -1] if value.ndim == 3 else value)
        )
        return f"@{folder}/start.npy"
    if isinstance(value, bool | np.bool_):
        return None
    if isinstance(value, os.PathLike):
        return ("@" if name == "start" else "") + str(os.fspath(value))
    if isinstance(value, str) or not isinstance(value, Iterable):
        return str(value)
    if name not in (*POINTS, "generators"):
        return ",".join(map(str, value))
    if name == "start" and not (value := value if isinstance(value, Mapping) else list(value)):
        return "empty"
    path = folder / name
    lines = "\n".join(value) + "\n" if name == "generators" else _points(model, value)
    path.write_text(lines, encoding="utf-8")
    return _option(model, name, path, folder)


def _await(done: Future[_core.Result], control: _core.Control, quiet: bool) -> None:
    shows = not quiet and ("ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty()))
    width = 0
    try:
        while not wait([done], timeout=0.2).done:
            if shows and (line := control.progress(shutil.get_terminal_size().columns - 1)):
                width = max(width, len(line))
                print("\r" + line.ljust(width), end="", file=sys.stderr, flush=True)
    except BaseException:
        control.stop()
        wait([done], timeout=SECONDS_TO_SAVE)
        raise
    finally:
        if width:
            print("\r" + " " * width + "\r", end="", file=sys.stderr, flush=True)


def _name_parts(fields: dict[str, Any], model: Model, labels: list[str]) -> None:
    """Gives a result Python's name for λ, and the model's own objects as its labels."""
    fields["fugacity"] = fields.pop("lambda", None)
    names = labels or [item["name"] for item in fields.get("marginals", fields.get("state", []))]
    if model._labels is not None and len(names) in (0, len(model._labels)):
        fields["labels"] = model._labels
    else:
        fields["labels"] = names or None


def _stated(options: Mapping[str, Any]) -> dict[str, Any]:
    """Leaves out what is None or False, once a bool has become the choice that it stands for."""
    stated = dict(options)
    if isinstance(stated.get("symmetric"), bool | np.bool_):
        stated["symmetric"] = "yes" if stated["symmetric"] else "no"
    if stated.get("vartype") is not None:  # It may be dimod's, or in capitals.
        stated["vartype"] = str(getattr(stated["vartype"], "name", stated["vartype"])).lower()
    return {
        name: value
        for name, value in stated.items()
        if value is not None and value is not False and value is not np.False_
    }


def _warn(fields: dict[str, Any], models: list[Model], rewrite: Callable[[str], str]) -> None:
    """Raises the result's warnings, after those of reading Python's own objects."""
    own = list(dict.fromkeys(notice for model in models for notice in model._notices))
    fields["warning_codes"] = [code for code, _ in own] + fields["warning_codes"]
    fields["warnings"] = [f"the model: {text}" for _, text in own] + [
        rewrite(text) for text in fields["warnings"]
    ]
    for code, message in zip(fields["warning_codes"], fields["warnings"], strict=True):
        warnings.warn(message, BY_CODE[code], stacklevel=4)
    for remark in fields["remarks"]:
        if remark.startswith("CUDA failed"):
            warnings.warn(remark, RuntimeWarning, stacklevel=4)


def run(command: str, given: object, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of the JSON, and beside them the text, the labels and any draws."""
    options = _stated(keywords)
    several = given if isinstance(given, list | tuple) and given else [given]
    models = [as_model(one, options) for one in several]
    model = models[0]
    by_label = any(not isinstance(options.get(name), str | os.PathLike | None) for name in POINTS)
    if by_label and any(other._labels != model._labels for other in models):
        raise ValueError("evidence and starts by label need models with the same labels")
    control = _core.Control()
    done: Future[_core.Result] = Future()
    with tempfile.TemporaryDirectory() as folder:
        words = [
            (flag_of(name), _option(model, name, value, Path(folder)))
            for name, value in options.items()
        ]

        def rewrite(message: str) -> str:
            return in_keywords(message, command, folder)

        def work() -> None:
            try:
                done.set_result(_core.run(command, [one._built for one in models], words, control))
            except ValueError as error:
                done.set_exception(ValueError(rewrite(str(error))))
            except Exception as error:
                done.set_exception(error)

        threading.Thread(target=work, daemon=True).start()
        _await(done, control, options.get("quiet", False))
    result = done.result()
    fields: dict[str, Any] = json.loads(result.json)
    fields["remarks"] = result.remarks()
    _warn(fields, models, rewrite)
    fields["text"] = result.text.decode(errors="replace")
    fields["_source"] = command, result.json, ""
    _name_parts(fields, model, result.labels)
    for at, point in enumerate(runs := fields.get("runs", [])):
        point["_source"] = command, result.json, f"/runs/{at}"
        _name_parts(point, models[at * len(models) // len(runs)], [])
    if command == "sample":
        out = os.fspath(options.get("out") or "")
        fields["draws_per_chain"] = fields["draws"]
        fields["draws"] = np.load(out, mmap_mode="r") if out.endswith(".npy") else result.draws()
    return fields
