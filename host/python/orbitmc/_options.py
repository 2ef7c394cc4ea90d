"""The keywords of each command. Made by ./dev generate, from the tables of options."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, TypedDict

File = str | os.PathLike[str]

RENAMED = {"as_": "as", "fugacity": "lambda"}


class _With_error(TypedDict, total=False):
    error: float


class _With_effort(TypedDict, total=False):
    effort: float


class _With_fugacity(TypedDict, total=False):
    fugacity: float | str | Iterable[float]
    beta: float | str | Iterable[float]


class _With_plot(TypedDict, total=False):
    plot: File


class _With_chains(TypedDict, total=False):
    chains: int | str


class _With_checkpoint(TypedDict, total=False):
    checkpoint: File


class _With_as_(TypedDict, total=False):
    as_: str
    evidence: File | Mapping[Any, int | str | Iterable[float]]
    query: File | Iterable[str]
    complement: bool
    format: str
    graph_index: int
    header: str
    columns: str | Iterable[str | int]
    vertices: int
    vartype: str
    symmetric: bool | str
    maximise: bool
    table_order: str
    loops: str
    vertex_colours: bool
    vertex_weights: bool
    out: File
    quiet: bool


class _With_backend(TypedDict, total=False):
    backend: str
    checkpoint_seconds: float
    threads: int


class _With_seed(TypedDict, total=False):
    seed: int
    max_seconds: float
    simd: str
    memory: int | str


class _With_site_order(TypedDict, total=False):
    site_order: str


class _With_sampler(TypedDict, total=False):
    sampler: str | Iterable[str]


class _With_symmetry(TypedDict, total=False):
    symmetry: str
    generators: File | Iterable[str]
    search_nodes: int


class _With_orbit_draw(TypedDict, total=False):
    orbit_draw: str


class _With_steps(TypedDict, total=False):
    steps: int


class _With_burn_in(TypedDict, total=False):
    burn_in: int
    start: File | Mapping[Any, int | str] | Iterable[Any]


class _With_thin(TypedDict, total=False):
    thin: int


class _With_method(TypedDict, total=False):
    method: str


class _With_fugacity(TypedDict, total=False):
    fugacity: float
    beta: float


class Converge(
    _With_fugacity,
    _With_plot,
    _With_chains,
    _With_checkpoint,
    _With_as_,
    _With_backend,
    _With_seed,
    _With_site_order,
    _With_sampler,
    _With_symmetry,
    _With_orbit_draw,
    _With_steps,
    _With_burn_in,
    _With_thin,
    total=False,
):
    estimator: str
    space: str
    lag: int
    meeting_steps: int


class Autocorr(
    _With_error,
    _With_effort,
    _With_fugacity,
    _With_plot,
    _With_chains,
    _With_checkpoint,
    _With_as_,
    _With_backend,
    _With_seed,
    _With_site_order,
    _With_sampler,
    _With_symmetry,
    total=False,
):
    pass


class Sample(
    _With_chains,
    _With_checkpoint,
    _With_as_,
    _With_backend,
    _With_seed,
    _With_site_order,
    _With_sampler,
    _With_symmetry,
    _With_orbit_draw,
    _With_steps,
    _With_burn_in,
    _With_thin,
    _With_fugacity,
    total=False,
):
    draws: int
    value_names: bool


class Logz(
    _With_error,
    _With_fugacity,
    _With_plot,
    _With_chains,
    _With_checkpoint,
    _With_as_,
    _With_backend,
    _With_seed,
    _With_steps,
    _With_method,
    total=False,
):
    pass


class Marginals(
    _With_error,
    _With_fugacity,
    _With_plot,
    _With_chains,
    _With_checkpoint,
    _With_as_,
    _With_backend,
    _With_seed,
    _With_site_order,
    _With_sampler,
    _With_symmetry,
    _With_steps,
    _With_burn_in,
    _With_thin,
    _With_method,
    total=False,
):
    joint: str | Iterable[Any]
    correlations: Any


class Map(
    _With_effort,
    _With_chains,
    _With_checkpoint,
    _With_as_,
    _With_backend,
    _With_seed,
    _With_steps,
    _With_fugacity,
    total=False,
):
    heaviest: bool


class Exact(
    _With_effort,
    _With_fugacity,
    _With_plot,
    _With_checkpoint,
    _With_as_,
    total=False,
):
    marginals: bool


class Mixing(
    _With_effort,
    _With_fugacity,
    _With_plot,
    _With_checkpoint,
    _With_as_,
    _With_backend,
    _With_seed,
    _With_sampler,
    _With_symmetry,
    _With_method,
    total=False,
):
    epsilon: float
    criteria: bool


class Symmetry(
    _With_as_,
    _With_symmetry,
    _With_fugacity,
    total=False,
):
    list: bool
    assignment_orbits: bool


class Bench(
    _With_plot,
    _With_as_,
    _With_seed,
    _With_sampler,
    _With_symmetry,
    _With_orbit_draw,
    _With_thin,
    _With_fugacity,
    total=False,
):
    site_order: str | Iterable[str]
    chains: int | str | Iterable[int | str]
    backend: str | Iterable[str]
    threads: int | str | Iterable[int | str]
