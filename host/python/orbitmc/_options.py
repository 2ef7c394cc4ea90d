"""The keywords of each command. Made by ./dev generate, from the tables of options."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, TypedDict

File = str | os.PathLike[str]

RENAMED = {"as_": "as", "fugacity": "lambda"}


class _With_error_for_autocorr(TypedDict, total=False):
    error: float


class _With_effort_for_autocorr(TypedDict, total=False):
    effort: float


class _With_fugacity_for_converge(TypedDict, total=False):
    fugacity: float | str | Iterable[float]
    beta: float | str | Iterable[float]


class _With_plot_for_converge(TypedDict, total=False):
    plot: File


class _With_chains_for_converge(TypedDict, total=False):
    chains: int | str


class _With_checkpoint_for_converge(TypedDict, total=False):
    checkpoint: File


class _With_as__for_converge(TypedDict, total=False):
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


class _With_backend_for_converge(TypedDict, total=False):
    backend: str
    checkpoint_seconds: float
    threads: int


class _With_seed_for_converge(TypedDict, total=False):
    seed: int
    max_seconds: float
    simd: str
    memory: int | str


class _With_search_nodes_for_converge(TypedDict, total=False):
    search_nodes: int


class _With_site_order_for_converge(TypedDict, total=False):
    site_order: str


class _With_sampler_for_converge(TypedDict, total=False):
    sampler: str | Iterable[str]


class _With_symmetry_for_converge(TypedDict, total=False):
    symmetry: str
    generators: File | Iterable[str]


class _With_orbit_draw_for_converge(TypedDict, total=False):
    orbit_draw: str


class _With_steps_for_converge(TypedDict, total=False):
    steps: int


class _With_burn_in_for_converge(TypedDict, total=False):
    burn_in: int
    start: File | Mapping[Any, int | str] | Iterable[Any]


class _With_thin_for_converge(TypedDict, total=False):
    thin: int


class _With_method_for_logz(TypedDict, total=False):
    method: str


class _With_fugacity_for_sample(TypedDict, total=False):
    fugacity: float
    beta: float


class Converge(
    _With_fugacity_for_converge,
    _With_plot_for_converge,
    _With_chains_for_converge,
    _With_checkpoint_for_converge,
    _With_as__for_converge,
    _With_backend_for_converge,
    _With_seed_for_converge,
    _With_search_nodes_for_converge,
    _With_site_order_for_converge,
    _With_sampler_for_converge,
    _With_symmetry_for_converge,
    _With_orbit_draw_for_converge,
    _With_steps_for_converge,
    _With_burn_in_for_converge,
    _With_thin_for_converge,
    total=False,
):
    estimator: str
    space: str
    lag: int
    meeting_steps: int


class Autocorr(
    _With_error_for_autocorr,
    _With_effort_for_autocorr,
    _With_fugacity_for_converge,
    _With_plot_for_converge,
    _With_chains_for_converge,
    _With_checkpoint_for_converge,
    _With_as__for_converge,
    _With_backend_for_converge,
    _With_seed_for_converge,
    _With_search_nodes_for_converge,
    _With_site_order_for_converge,
    _With_sampler_for_converge,
    _With_symmetry_for_converge,
    total=False,
):
    pass


class Sample(
    _With_chains_for_converge,
    _With_checkpoint_for_converge,
    _With_as__for_converge,
    _With_backend_for_converge,
    _With_seed_for_converge,
    _With_search_nodes_for_converge,
    _With_site_order_for_converge,
    _With_sampler_for_converge,
    _With_symmetry_for_converge,
    _With_orbit_draw_for_converge,
    _With_steps_for_converge,
    _With_burn_in_for_converge,
    _With_thin_for_converge,
    _With_fugacity_for_sample,
    total=False,
):
    draws: int
    value_names: bool


class Logz(
    _With_error_for_autocorr,
    _With_fugacity_for_converge,
    _With_plot_for_converge,
    _With_chains_for_converge,
    _With_checkpoint_for_converge,
    _With_as__for_converge,
    _With_backend_for_converge,
    _With_seed_for_converge,
    _With_search_nodes_for_converge,
    _With_steps_for_converge,
    _With_method_for_logz,
    total=False,
):
    pass


class Marginals(
    _With_error_for_autocorr,
    _With_fugacity_for_converge,
    _With_plot_for_converge,
    _With_chains_for_converge,
    _With_checkpoint_for_converge,
    _With_as__for_converge,
    _With_backend_for_converge,
    _With_seed_for_converge,
    _With_search_nodes_for_converge,
    _With_site_order_for_converge,
    _With_sampler_for_converge,
    _With_symmetry_for_converge,
    _With_steps_for_converge,
    _With_burn_in_for_converge,
    _With_thin_for_converge,
    _With_method_for_logz,
    total=False,
):
    joint: str | Iterable[Any]
    correlations: Any


class Map(
    _With_effort_for_autocorr,
    _With_chains_for_converge,
    _With_checkpoint_for_converge,
    _With_as__for_converge,
    _With_backend_for_converge,
    _With_seed_for_converge,
    _With_steps_for_converge,
    _With_fugacity_for_sample,
    total=False,
):
    heaviest: bool


class Exact(
    _With_effort_for_autocorr,
    _With_fugacity_for_converge,
    _With_plot_for_converge,
    _With_checkpoint_for_converge,
    _With_as__for_converge,
    total=False,
):
    marginals: bool


class Mixing(
    _With_effort_for_autocorr,
    _With_fugacity_for_converge,
    _With_plot_for_converge,
    _With_checkpoint_for_converge,
    _With_as__for_converge,
    _With_backend_for_converge,
    _With_seed_for_converge,
    _With_search_nodes_for_converge,
    _With_sampler_for_converge,
    _With_symmetry_for_converge,
    _With_method_for_logz,
    total=False,
):
    epsilon: float
    criteria: bool


class Symmetry(
    _With_as__for_converge,
    _With_search_nodes_for_converge,
    _With_symmetry_for_converge,
    _With_fugacity_for_sample,
    total=False,
):
    list: bool
    assignment_orbits: bool


class Bench(
    _With_plot_for_converge,
    _With_as__for_converge,
    _With_seed_for_converge,
    _With_search_nodes_for_converge,
    _With_sampler_for_converge,
    _With_symmetry_for_converge,
    _With_orbit_draw_for_converge,
    _With_thin_for_converge,
    _With_fugacity_for_sample,
    total=False,
):
    site_order: str | Iterable[str]
    chains: int | str | Iterable[int | str]
    backend: str | Iterable[str]
    threads: int | str | Iterable[int | str]
