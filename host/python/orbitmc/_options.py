"""The keywords of each command. Made by ./dev generate, from the tables of options."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, TypedDict

File = str | os.PathLike[str]

RENAMED = {"fugacity": "lambda"}


class _With_plot(TypedDict, total=False):
    plot: File


class _With_orbit_draw(TypedDict, total=False):
    orbit_draw: str


class _With_chains(TypedDict, total=False):
    chains: int | str
    steps: int
    backend: str
    checkpoint: File
    checkpoint_seconds: float
    threads: int


class _With_max_seconds(TypedDict, total=False):
    max_seconds: float
    simd: str
    memory: int | str


class _With_evidence(TypedDict, total=False):
    evidence: File | Mapping[Any, int | str | Iterable[float]]
    query: File | Iterable[str]
    complement: bool
    format: str
    graph_index: int
    header: str
    columns: str | Iterable[str | int]
    vartype: str
    loops: str
    vertex_colours: bool
    vertex_weights: bool
    out: File
    quiet: bool


class _With_seed(TypedDict, total=False):
    seed: int


class _With_site_order(TypedDict, total=False):
    site_order: str
    burn_in: int
    start: File | Mapping[Any, int | str] | Iterable[Any]


class _With_thin(TypedDict, total=False):
    thin: int


class _With_fugacity(TypedDict, total=False):
    fugacity: float
    beta: float


class _With_sampler(TypedDict, total=False):
    sampler: str | Iterable[str]


class _With_symmetry(TypedDict, total=False):
    symmetry: str
    generators: File | Iterable[str]
    search_nodes: int


class _With_method(TypedDict, total=False):
    method: str
    error: float


class _With_effort(TypedDict, total=False):
    effort: float


class Converge(
    _With_plot,
    _With_orbit_draw,
    _With_chains,
    _With_max_seconds,
    _With_evidence,
    _With_seed,
    _With_site_order,
    _With_thin,
    _With_fugacity,
    _With_sampler,
    _With_symmetry,
    total=False,
):
    estimator: str
    space: str
    lag: int
    meeting_steps: int


class Sample(
    _With_orbit_draw,
    _With_chains,
    _With_max_seconds,
    _With_evidence,
    _With_seed,
    _With_site_order,
    _With_thin,
    _With_fugacity,
    _With_sampler,
    _With_symmetry,
    total=False,
):
    pass


class Logz(
    _With_plot,
    _With_chains,
    _With_max_seconds,
    _With_evidence,
    _With_seed,
    _With_method,
    total=False,
):
    fugacity: float | str | Iterable[float]
    beta: float | str | Iterable[float]


class Marginals(
    _With_chains,
    _With_max_seconds,
    _With_evidence,
    _With_seed,
    _With_site_order,
    _With_thin,
    _With_fugacity,
    _With_sampler,
    _With_symmetry,
    _With_method,
    total=False,
):
    pass


class Map(
    _With_chains,
    _With_max_seconds,
    _With_evidence,
    _With_seed,
    _With_fugacity,
    _With_effort,
    total=False,
):
    pass


class Exact(
    _With_evidence,
    _With_fugacity,
    _With_effort,
    total=False,
):
    marginals: bool


class Mixing(
    _With_plot,
    _With_evidence,
    _With_seed,
    _With_fugacity,
    _With_sampler,
    _With_symmetry,
    _With_effort,
    total=False,
):
    epsilon: float
    criteria: bool


class Symmetry(
    _With_evidence,
    _With_fugacity,
    _With_symmetry,
    total=False,
):
    list: bool
    assignment_orbits: bool


class Bench(
    _With_plot,
    _With_orbit_draw,
    _With_max_seconds,
    _With_evidence,
    _With_seed,
    _With_thin,
    _With_fugacity,
    _With_sampler,
    _With_symmetry,
    total=False,
):
    site_order: str | Iterable[str]
    chains: int | str | Iterable[int | str]
    backend: str | Iterable[str]
    threads: int | str | Iterable[int | str]
