"""Many-chain MCMC that exploits symmetry.

Each function is a command of the ``orbitmc`` program. It takes a model and then that command's
options as keywords, with ``_`` for ``-`` and ``fugacity`` for ``--lambda``::

    >>> import orbitmc
    >>> orbitmc.exact("grid:3").count
    63

A model is a path, a built-in name, a NetworkX graph, a NumPy or SciPy matrix, a dict of couplings,
a dimod model, or a `Model`. A list of models, or of values for `fugacity` or `beta`, makes a
study, whose result has `runs`. Bad input raises `ValueError`, and a result that should not be
trusted comes with an `OrbitmcWarning`.
"""

from . import _core, categories
from ._commands import autocorr, bench, converge, exact, logz, marginals, mixing, sample, symmetry
from ._commands import map as map  # not in __all__, where it would hide the built-in
from ._models import Model
from ._results import (
    AutocorrResult,
    BenchResult,
    ConvergeResult,
    ExactResult,
    LogzResult,
    MapResult,
    MarginalsResult,
    MixingResult,
    SampleResult,
    SymmetryResult,
)
from .categories import OrbitmcWarning

__version__: str = _core.version()

__all__ = [
    "AutocorrResult",
    "BenchResult",
    "ConvergeResult",
    "ExactResult",
    "LogzResult",
    "MapResult",
    "MarginalsResult",
    "MixingResult",
    "Model",
    "OrbitmcWarning",
    "SampleResult",
    "SymmetryResult",
    "autocorr",
    "bench",
    "categories",
    "converge",
    "exact",
    "logz",
    "marginals",
    "mixing",
    "sample",
    "symmetry",
]
