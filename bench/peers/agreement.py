"""Whether draws come from a model's distribution."""

import numpy as np

from peers.models import SpinModel, Spins, numbered


def follows(model: SpinModel, spins: Spins) -> bool:
    """Pearson's test of independent draws, with the rare states pooled. A right sampler fails about
    once in a million."""
    expected = model.probabilities() * len(spins)
    seen = np.bincount(numbered(spins), minlength=len(expected))
    rare = expected < 10
    # One is added to the pool on both sides, since it may be empty.
    expected, seen = (np.append(v[~rare], v[rare].sum() + 1) for v in (expected, seen))
    freedom = len(expected) - 1
    ratio = ((seen - expected) ** 2 / expected).sum() / freedom
    variance = 2 / (9 * freedom)  # Wilson and Hilferty: the cube root is nearly normal
    return bool(np.cbrt(ratio) < 1 - variance + 4.75 * np.sqrt(variance))
