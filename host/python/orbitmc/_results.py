"""Results, whose attributes are the fields of the program's JSON, or None where none applies."""

import json
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, fields
from decimal import Decimal
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from . import _arviz, _core, _plots


@dataclass(frozen=True, kw_only=True)
class Record:
    """Its fields can also be read as ``record["name"]``."""

    _parts: ClassVar[Mapping[str, type["Record"]]] = {}

    def __getitem__(self, name: str) -> Any:
        return getattr(self, name)

    @classmethod
    def _of(cls, given: Mapping[str, Any]) -> Self:
        def convert(name: str) -> Any:
            value = given.get(name)
            if value is None:
                return None
            if name in ("group_order", "count"):
                return int(Decimal(value))  # int() refuses a string of many digits
            if part := cls if name == "runs" else cls._parts.get(name):
                return [part._of(v) for v in value] if isinstance(value, list) else part._of(value)
            return value

        return cls(**{field.name: convert(field.name) for field in fields(cls)})


@dataclass(frozen=True, kw_only=True)
class Marginal(Record):
    name: str
    p: list[float]
    std_error: list[float]
    values: list[str] | None = None
    """The names of the values, where the model has any."""


@dataclass(frozen=True, kw_only=True)
class Joint(Record):
    names: list[str]
    sizes: list[int] | None
    p: list[float]
    """The last variable changes fastest."""
    std_error: list[float]
    values: list[list[str]] | None = None


@dataclass(frozen=True, kw_only=True)
class Correlation(Record):
    name: str
    distance: int | None
    """None where no path leads there."""
    covariance: float
    std_error: float


@dataclass(frozen=True, kw_only=True)
class CurvePoint(Record):
    step: int
    seconds: float | None
    tv: float | None
    noise_floor: float | None
    distinct_states: int | None
    tv_lower: float | None
    tv_upper: float | None
    tv_lower_interval: list[float] | None
    tv_upper_interval: list[float] | None


@dataclass(frozen=True, kw_only=True)
class Curve(Record):
    _parts = {"points": CurvePoint}
    sampler: str
    points: list[CurvePoint]
    lower_bound: bool | None
    lag: int | None
    met_in: str | None
    mixed_by_step: int | None


@dataclass(frozen=True, kw_only=True)
class Bounds(Record):
    """The paper's criteria. A threshold of None means at any fugacity."""

    max_degree: int
    plain_lambda: float | None
    orbital_lambda: float | None
    plain_steps: float | None
    orbital_steps: float | None


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result(Record):
    _parts = {"marginals": Marginal, "curves": Curve, "bounds_curves": Curve, "bounds": Bounds}
    model: str
    format: str
    variables: int
    edges: int | None
    fugacity: float | None
    factors: int | None
    observed: int | None
    beta: float | None
    seconds: float
    warnings: list[str]
    warning_codes: list[str]
    trusted: bool
    """False if any warning doubts the result."""
    grounds: list[str] | None
    """What a trusted result of `logz`, `marginals`, `sample` or `autocorr` rests on."""
    notes: list[str]
    remarks: list[str]
    """Notes on this machine, such as why the run was on the CPU."""
    labels: list[Hashable] | None
    """Of the variables, in order: the model's own objects, where it had any."""
    text: str
    """What the program prints."""
    runs: list[Self] | None
    """Of a study, a result for each point. The study's own fields for a single result are None."""
    table: list[dict[str, Any]] | None
    """Of a study, its tidy rows."""
    error: str | None
    """Why a point of a study gave no result."""
    _source: tuple[str, str, str]
    """The command, its JSON, and a pointer to this result within that."""

    def __repr__(self) -> str:
        return self.text or f"<a result on {self.model}>"

    def _numbers(self) -> list[dict[str, Any]]:
        own = {field.name: self[field.name] for field in fields(self) if field.name != "text"}
        left_out = (list, dict, tuple, type(None))
        return [{name: v for name, v in own.items() if not isinstance(v, left_out)}]

    def _rows(self) -> list[dict[str, Any]]:
        """The rows of the program's CSV, with the model's own objects as labels."""
        rows = [] if self.error else json.loads(_core.rows(*self._source))
        if items := getattr(self, "marginals", None):
            labels = dict(zip((item.name for item in items), self.labels or [], strict=True))
            for row in rows:
                row["name"] = labels.get(row["name"], row["name"])
        return rows or self._numbers()

    def to_pandas(self) -> Any:
        """A data frame of the main table, or one row of the single numbers."""
        import pandas

        # As objects at first, since a group's order may be too large for any other type.
        frame = pandas.DataFrame(self._rows(), dtype=object)
        exact = [name for name in ("group_order", "count") if name in frame]
        return frame.drop(columns=exact).infer_objects().join(frame[exact])[frame.columns]

    def _draw(self, ax: Any, panel: int | str) -> Any:
        if self.error:
            raise ValueError(f"there is nothing to plot: {self.error}")
        return _plots.draw(ax, json.loads(_core.figure(*self._source)), panel)

    def plot(self, ax: Any = None, *, panel: int | str = 0) -> Any:
        """Draws on matplotlib axes, new ones if none are given, and returns them.

        It draws one panel of what ``--plot`` does, by its number or by a word of its labels.
        """
        return self._draw(ax, panel)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class RunResult(Result):
    seed: int
    backend: str
    device: str
    updates: int
    partial: bool
    resumed_from_step: int | None
    chains: int | None
    steps: int | None


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ChainResult(RunResult):
    burn_in: int | None
    thin: int | None
    start: str | None
    group_order: int | None
    orbit_draw: str | None
    site_order: str | None
    acceptance_rate: float | None


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MeanResult(ChainResult):
    sampler: str | None
    mean_size: float | None
    mean_size_std_error: float | None
    mean_log_weight: float | None
    mean_log_weight_std_error: float | None


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SymmetryResult(Result):
    """Its plot has the sizes of the variable orbits."""

    group_order: int
    generators: int
    variable_orbits: int
    factor_orbits: int
    graph_nodes: int
    graph_edges: int
    assignment_orbits: int | None
    assignment_orbit_sizes: list[int] | None
    generator_list: list[str] | None
    variable_orbit_list: list[list[str]] | None
    factor_orbit_list: list[list[str]] | None

    def _draw(self, ax: Any, panel: int | str) -> Any:
        if self.variable_orbit_list is None:
            raise ValueError("there is nothing to plot; ask for list=True")
        ax = _plots.axes(ax, self.model, "variable orbit", "size")
        ax.bar(range(self.variable_orbits), [len(orbit) for orbit in self.variable_orbit_list])
        return ax


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ExactResult(Result):
    ln_z: float | None
    """None where Z is 0."""
    count: int | None
    marginals: list[Marginal] | None

    def _rows(self) -> list[dict[str, Any]]:
        return super()._rows() if self.marginals or self.table else self._numbers()


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class LogzResult(RunResult):
    ln_z: float
    std_error: float
    ln_z_per_variable: float
    method: str
    ln_z_lower: float
    ln_z_upper: float | None
    replicas: int | None
    """This and the other sizes are None for an exact sum."""
    path: list[dict[str, Any]]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MapResult(RunResult):
    state: list[dict[str, Any]]
    """The `name` and `value` of each variable, which is also what `plot` draws."""
    log_weight: float
    proved: bool
    """Whether no state is better."""
    energy: float | None
    objective: float | None
    cut: float | None
    size: int | None
    total_weight: float | None

    def _rows(self) -> list[dict[str, Any]]:
        return self.state

    def _draw(self, ax: Any, panel: int | str) -> Any:
        ax = _plots.axes(ax, self.model, "variable", "value")
        ax.plot([item["value"] for item in self.state], ".")
        return ax


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MarginalsResult(MeanResult):
    _parts = {"marginals": Marginal, "joints": Joint, "correlations": Correlation}
    marginals: list[Marginal]
    joints: list[Joint] | None
    correlations: list[Correlation] | None
    correlations_with: str | None
    method: str
    rhat: float | None
    """This and the other fields of chains are None where another method answered."""
    ess: float | None
    replicas: int | None
    annealing_steps: int | None
    variable_orbits: int | None
    """None for an exact sum, which needs no group."""


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ConvergeResult(ChainResult):
    curves: list[Curve]
    bounds_curves: list[Curve] | None
    """The bounds that were added, where the histograms were all noise."""
    estimator: str
    space: str | None
    ln_z: float | None

    def plot(self, ax: Any = None, x: str = "step", *, panel: int | str = 0) -> Any:
        """The curves, against "step" or "seconds"."""
        return self._draw(ax, panel or f"against {x}")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MixingResult(Result):
    mixing_time: dict[str, int | None]
    mixing_time_lower: dict[str, int]
    mixing_time_upper: dict[str, int | None]
    method: str
    confidence: float
    spectral_gap: dict[str, float | None]
    rho: float | None
    rho_std_error: float | None
    bounds: Bounds | None
    curves: list[Curve]
    epsilon: float
    group_order: int
    states: int | None
    orbits: int | None
    seed: int | None


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SampleResult(MeanResult):
    """Its plot has the mean value of the variables along each of the first chains."""

    draws: NDArray[Any]
    """Chains by draws by variables. Mapped from the file if `out` is .npy, and None if .csv."""
    draws_per_chain: int
    values: list[list[str]] | None
    """For each variable, the names that the numbers in the draws stand for, if it has any."""
    updates_per_second: float
    ess: float | None
    """The independent draws that all of them are worth, unless the run's length was stated."""

    def _draws(self) -> NDArray[Any]:
        if self.draws is None:
            raise ValueError("the draws are in the CSV file; give out= an .npy file, or none")
        return self.draws

    def to_pandas(self, value_names: bool = False) -> Any:
        """A row for each draw of each chain, and a column for each variable.

        With `value_names`, the columns hold the names of the values, where the model has any.
        """
        import pandas

        chains, draws, variables = self._draws().shape
        index = pandas.MultiIndex.from_product(
            [range(chains), range(draws)], names=["chain", "draw"]
        )
        columns = pandas.Index(self.labels, tupleize_cols=False)
        rows = self._draws().reshape(-1, variables)
        if not (value_names and self.values):
            return pandas.DataFrame(rows, index, columns)
        named = map(pandas.Categorical.from_codes, rows.T.astype(int), self.values)
        return pandas.DataFrame(dict(enumerate(named)), index).set_axis(columns, axis="columns")

    def to_arviz(self) -> Any:
        """The draws as the posterior's `x`, with the dimensions chain, draw and variable."""
        return _arviz.to_arviz(self._draws(), [str(label) for label in self.labels or []])

    def nested_rhat(self, superchains: int) -> NDArray[np.float64]:
        """For each variable, as `marginals` computes it. Consecutive chains make a superchain."""
        chains = len(self._draws())
        if superchains < 2 or chains % superchains != 0:
            raise ValueError(f"give 2 or more superchains that divide the {chains} chains")
        groups = self._draws().reshape(superchains, -1, self.variables).astype(float)
        moments = zip(groups.mean(axis=1).T, (groups**2).mean(axis=1).T, strict=True)
        size = groups.shape[1]
        return np.array([_core.nested_rhat(m.tolist(), s.tolist(), size) for m, s in moments])

    def _draw(self, ax: Any, panel: int | str) -> Any:
        ax = _plots.axes(ax, self.model, "draw", "mean value of the variables")
        ax.plot(self._draws()[:8].mean(axis=2).T)
        return ax


@dataclass(frozen=True, kw_only=True)
class BenchRow(Record):
    sampler: str
    site_order: str | None
    backend: str
    device: str
    chains: int
    threads: int
    updates_per_second: float
    spread: float
    """The distance between the quartiles of the timed runs, as a share of their median."""
    times_baseline: float
    matches_cpu: bool | None
    """Whether a GPU's draws are the processor's."""


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class BenchResult(Result):
    _parts = {"rows": BenchRow}
    rows: list[BenchRow]
    baseline_updates_per_second: float
    baseline_spread: float
    hardware: str
    seed: int
    updates: int
    partial: bool


@dataclass(frozen=True, kw_only=True)
class Lag(Record):
    lag: int
    rho: float
    std_error: float


@dataclass(frozen=True, kw_only=True)
class Observable(Record):
    """Its times are in the sampler's steps."""

    _parts = {"curve": Lag}
    name: str
    at_least: bool
    """Whether the times are only lower bounds."""
    tau_int: float
    tau_int_std_error: float | None
    tau_exp: float | None
    tau_exp_std_error: float | None
    effective_draws_per_second: float
    curve: list[Lag]


@dataclass(frozen=True, kw_only=True)
class SamplerTimes(Record):
    _parts = {"observables": Observable}
    sampler: str
    site_order: str | None
    chains: int
    steps: int
    steps_per_sweep: int
    slowest: str | None
    observables: list[Observable]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class AutocorrResult(Result):
    _parts = {"samplers": SamplerTimes}
    samplers: list[SamplerTimes]
    exponents: list[dict[str, Any]] | None
    """Of a study over sizes, the dynamic exponent `z` of each sampler and observable."""
    seed: int
    backend: str
    device: str
    updates: int
    partial: bool
    resumed_from_step: int | None
