"""The keywords of each command. `orbitmc COMMAND --help` describes them."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, TypedDict

File = str | os.PathLike[str]


class Common(TypedDict, total=False):
    fugacity: float
    beta: float
    evidence: File | Mapping[Any, int]
    query: File | Iterable[str]
    format: str
    complement: bool
    graph_index: int
    header: str
    loops: str
    vertex_colours: bool
    out: File
    quiet: bool


class Group(Common, total=False):
    symmetry: str
    generators: File | Iterable[str]
    search_nodes: int


class Run(Common, total=False):
    chains: int
    steps: int
    seed: int
    max_seconds: float
    backend: str
    threads: int
    simd: str
    memory: int | str
    checkpoint: File
    checkpoint_seconds: float


class Chain(Run, Group, total=False):
    sampler: str | Iterable[str]
    burn_in: int
    thin: int
    start: File | Mapping[Any, int] | Iterable[Any]


class Symmetry(Group, total=False):
    list: bool
    assignment_orbits: bool


class Sample(Chain, total=False):
    orbit_draw: str


class Converge(Sample, total=False):
    estimator: str
    space: str
    lag: int
    meeting_steps: int
    plot: File


class Exact(Common, total=False):
    marginals: bool
    effort: float


class Logz(Run, total=False):
    error: float
    plot: File


class Marginals(Chain, total=False):
    error: float


class Mixing(Group, total=False):
    sampler: str | Iterable[str]
    epsilon: float
    criteria: bool
    effort: float
    seed: int
    plot: File
