"""One function for each command."""

from typing import Unpack

from . import _options, _results
from ._keywords import with_options
from ._running import run


@with_options
def symmetry(model: object, **options: Unpack[_options.Symmetry]) -> _results.SymmetryResult:
    """Finds the automorphism group and its orbits. ``list=True`` also names their members."""
    return _results.SymmetryResult._of(run("symmetry", model, options))


@with_options
def sample(model: object, **options: Unpack[_options.Sample]) -> _results.SampleResult:
    """Draws states: perfect ones where it can, unless `sampler`, `start` or `steps` is named.

    Without `steps`, a pilot run chooses the burn-in and the thinning. `start` may be labels, a
    mapping from labels to values, or an array with a state for each chain, such as an earlier
    result's `draws`. With `out`, the draws go to that file instead of to memory.
    """
    return _results.SampleResult._of(run("sample", model, options))


@with_options
def converge(model: object, **options: Unpack[_options.Converge]) -> _results.ConvergeResult:
    """Measures the total variation distance as chains run, for each of `sampler`.

    ``estimator="bounds"`` bounds it instead, for a model of any size.
    """
    return _results.ConvergeResult._of(run("converge", model, options))


@with_options
def autocorr(model: object, **options: Unpack[_options.Autocorr]) -> _results.AutocorrResult:
    """Measures autocorrelation times for each of `sampler`, and their growth over sizes."""
    return _results.AutocorrResult._of(run("autocorr", model, options))


@with_options
def exact(model: object, **options: Unpack[_options.Exact]) -> _results.ExactResult:
    """Computes Z, and with ``marginals=True`` the marginals. Raises ValueError past its budget."""
    return _results.ExactResult._of(run("exact", model, options))


@with_options
def logz(model: object, **options: Unpack[_options.Logz]) -> _results.LogzResult:
    """Estimates ln Z, with bounds, until its standard error is at most `error`."""
    return _results.LogzResult._of(run("logz", model, options))


@with_options
def marginals(model: object, **options: Unpack[_options.Marginals]) -> _results.MarginalsResult:
    """Estimates the chance of each value of each variable, with standard errors.

    `joint` takes the labels of some variables, or several such lists, and `correlations` one.
    """
    return _results.MarginalsResult._of(run("marginals", model, options))


@with_options
def map(model: object, **options: Unpack[_options.Map]) -> _results.MapResult:
    """Finds the most probable state: by elimination where that is cheap, and else by annealing."""
    return _results.MapResult._of(run("map", model, options))


@with_options
def mixing(model: object, **options: Unpack[_options.Mixing]) -> _results.MixingResult:
    """Gives mixing times: exact for a small model, and bracketed for any other."""
    return _results.MixingResult._of(run("mixing", model, options))


@with_options
def bench(model: object, **options: Unpack[_options.Bench]) -> _results.BenchResult:
    """Times samplers on this machine. `sampler`, `chains`, `threads` and `backend` take lists."""
    return _results.BenchResult._of(run("bench", model, options))
