"""Running the built program, and writing tables into the manual."""

import json
import os
import random
import re
import subprocess
import sys
import tempfile
import time
import venv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
BUILD = Path(sys.argv[1]).resolve()
PAGE = "performance.md"
ROUNDS = 5
ONE_THREAD = ("--backend", "cpu", "--threads", 1, "--seed", 1)


def orbitmc(*words: object, launcher: Sequence[str] = (), silent: bool = False) -> dict[str, Any]:
    """The program's JSON, with peak memory as `megabytes`, `process_seconds` and `cpu_seconds`."""
    command = [*launcher, str(BUILD / "orbitmc"), *map(str, words), "--json", "--quiet"]
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile("w+") as messages:
        begun = time.perf_counter()
        process = subprocess.Popen(command, stdout=out, stderr=messages)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - begun
        if process.returncode != 0:  # otherwise the JSON has them
            messages.seek(0)
            sys.stderr.write("" if silent else messages.read())
            raise subprocess.CalledProcessError(process.returncode, command)
        out.seek(0)
        return {
            **json.load(out),
            "megabytes": usage.ru_maxrss * 1024 / 1e6,
            "process_seconds": seconds,
            "cpu_seconds": usage.ru_utime + usage.ru_stime,
        }


def shuffled(name: str) -> str | None:
    """The path of a file with the same torus, renumbered."""
    family, size = name.split(":")
    if family == "potts":
        return None
    side = int(size)
    names = random.Random(1).sample(range(1, side**2 + 1), side**2)
    edges = [
        (names[v], names[u])
        for v in range(side**2)
        for u in ((v + side) % side**2, v - v % side + (v + 1) % side)
    ]
    edges.sort()
    if family == "torus":
        path, head, form = BUILD / "shuffled.col", f"p edge {side**2} {len(edges)}", "e {} {}"
    else:
        path, head, form = BUILD / "shuffled.coo", "# vartype=SPIN", "{} {} -1"
    path.write_text("\n".join([head, *(form.format(*edge) for edge in edges), ""]))
    return str(path)


def textbook_rate() -> float:
    """The updates a second of the textbook loop, just now."""
    run = orbitmc("bench", "grid:2", "--sampler", "sweep", *ONE_THREAD, "--max-seconds", 3)
    return float(run["baseline_updates_per_second"])


def peers_python(names: Sequence[str]) -> Path:
    """Of the peers' own environment, with those of their packages whose names begin so."""
    python = BUILD / "peers/bin/python"
    if not python.exists():
        venv.create(BUILD / "peers", with_pip=True)
    for package in (ROOT / "bench/peers/requirements.txt").read_text().split():
        if package.startswith(tuple(names)):
            subprocess.run([python, "-m", "pip", "install", "--quiet", package], check=False)
    return python


def corpus() -> Path | None:
    found = re.search(r"ORBITMC_CORPUS:PATH=(.*)", (BUILD / "CMakeCache.txt").read_text())
    return Path(found[1]) if found and Path(found[1]).is_dir() else None


def hardware() -> str:
    run = orbitmc("bench", "grid:2", "--backend", "cpu", "--max-seconds", 0.1)
    return f"{run['hardware']} ({run['rows'][0]['device']})"


def measured(text: str) -> str:
    """Every published speed names its processor and its instruction set."""
    return f"Measured on {hardware()}.\n\n{text}"


def table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [columns, ["---"] * len(columns), *rows]
    return "".join("| " + " | ".join(map(str, line)) + " |\n" for line in lines)


def publish(page: str, name: str, text: str) -> None:
    """Replaces what stands between the page's two marks of that name."""
    print(text, flush=True)
    path = ROOT / "docs" / page
    mark = f"<!-- {name} -->\n"
    before, _, after = path.read_text().split(mark)
    path.write_text(before + mark + text + mark + after)
